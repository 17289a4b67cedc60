"""What a column's title says: its name, its unit and its job."""

import re
import unicodedata
from functools import lru_cache

from myodeck.core.formats.tables.table import Column, Role

_SECONDS = (
    (1.0, "s sec secs second seconds"),
    (1e-3, "ms msec millis millisecond milliseconds"),
    (1e-6, "us μs usec micros microsecond microseconds"),
    (1e-9, "ns nsec nanos nanosecond nanoseconds"),
    (60.0, "min minutes"),
)
SECONDS = {word: size for size, words in _SECONDS for word in words.split()}

_UNIT = re.compile(
    r"(?:[mnuk]|[^ -~]{1,3}|\?)?(?:v|volts?)|(?:milli|micro)volts?|[mk]?g|m/\(?s(?:ec)?(?:\^?2|/s)?"
    r"|k?n|newtons?|n[.·* ]?m?m|[mck]?m|mm/s(?:\^?2)?|(?:deg|degrees?|rad|°)(?:/s(?:ec)?| ?[cf])?"
    r"|dps|[muμ]t|gauss|%(?: ?mvc)?|k?hz|[km]?pa|bar|psi|k?ohms?|k?ω|[muμ]a|ml|lbs?|bpm"
    r"|a\.?u\.?|adc|lsb|counts?|bits?|raw"
)
_BRACKETED = re.compile(r"(.*?\S)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])")
_SUFFIXED = re.compile(r"(.*?\S)\s*[,/]\s*(\S+)")
_VOLT_SUFFIX = re.compile(r"[_ ]([muµμ]V|[mu]v)$")

_TIME = r"time|timestamps?|datetime|stamp|elapsed|clock|millis|micros|zeit|tiempo|temps|tempo|czas"
_NUMBER = r"(?: (?:id|idx|index|no|nr|num|number|name|code|label|type))?"
_WHOSE = r"(?:(?:true|cue|trial|current|actual|target|hand) ?)?"
# In order of preference, where a table has several.
LABELS = (
    "label", "motion", "gesture", "class", "restimulus", "stimulus", "movement", "grip", "grasp",
    "pose", "activity", "action", "target", "phase", "state", "cue", "task", "event", "marker",
    "annotation", "trigger",
)  # fmt: skip
_FIELDS = {
    "subject": "subject|participant|subj|sub|user",
    "session": "session|ses",
    "condition": "condition",
    "repetition": "(?:re)?repetition|rep",
    "trial": "trial",
    "run": "run|block|take|exercise",
}
_ROLES: tuple[tuple[Role, str], ...] = (
    ("field", f"(?:{'|'.join(_FIELDS.values())}){_NUMBER}"),
    (
        "label",
        f"{_WHOSE}(?:{'|'.join(LABELS)})(?:e?s)?{_NUMBER}|trial type",
    ),
    ("time", rf"(?:.* )?(?:{_TIME})(?: .*)?|{'|'.join(SECONDS)}"),
    (
        "counter",
        r"(?:sample|frame|packet|package|row|seq|sequence|record|scan|line)s?"
        r"(?: ?(?:id|idx|index|no|nr|num|number|count|counter|cnt))?"
        r"|index|idx|counter|n seq|sub frame|unnamed 0",
    ),
    ("flag", r"(?:.* )?(?:flags?|led|valid|checksum|crc|battery|rssi)(?: .*)?|quality|not used"),
)
_SHORT_TIME = re.compile(rf"ts?(?: (?:{'|'.join(SECONDS)}|monotonic|host|device|unix|rel|abs))*")


def is_unit(text: str) -> bool:
    plain = unicodedata.normalize("NFKC", text).strip("()[] ").lower()
    return plain in SECONDS or bool(_UNIT.fullmatch(plain) or _UNIT.fullmatch(text.lower()))


def titled(title: str, unit: str = "") -> Column:
    """A column from a title such as `Biceps (mV)`. Brackets that hold no unit stay in the name."""
    title = " ".join(title.replace("\uff08", "(").replace("\uff09", ")").split())[:200]
    unit = unit[1:-1].strip() if unit.startswith(("(", "[")) else unit
    unit = "" if unit in ("-", "n/a") else unit
    if found := _BRACKETED.fullmatch(title) or _SUFFIXED.fullmatch(title):
        stated = found[found.lastindex or 2].strip()
        if is_unit(stated) or not stated:
            return Column(found[1], _abbreviated(unit or stated))
    suffix = _VOLT_SUFFIX.search(title)
    return Column(title, _abbreviated(unit) or (suffix[1][0] + "V" if suffix else ""))


def _abbreviated(unit: str) -> str:
    """`mVolt` is mV."""
    return re.sub(r"^([muµμ])[vV]olts?$", r"\1V", unit)


def words_of(name: str) -> str:
    """A name in lower-case words, however it was joined."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    words = " ".join(re.findall(r"[^\W_]+", spaced.lower()))
    return re.sub(r"\b(milli|micro|nano) sec(ond)?s?\b", r"\1seconds", words)


@lru_cache(maxsize=4096)
def role_by_name(name: str, unit: str = "") -> Role | None:
    words = words_of(name)
    if name == "#":
        return "counter"
    if words in ("x", "t") and unit.lower() in SECONDS:
        return "time"
    return next((role for role, pattern in _ROLES if re.fullmatch(pattern, words)), None)


def may_be_time(name: str) -> bool:
    """Whether a name is as likely to mean time as anything else, like `t`."""
    return bool(_SHORT_TIME.fullmatch(words_of(name)))


def is_time_unit(unit: str) -> bool:
    """Letter case counts in short units, since `uS` is a conductance."""
    return (unit.lower() if len(unit) > 2 else unit) in SECONDS


def field_of(name: str) -> str | None:
    words = words_of(name)
    return next(
        (key for key, p in _FIELDS.items() if re.fullmatch(f"(?:{p}){_NUMBER}", words)), None
    )


def label_rank(name: str) -> int:
    words = words_of(name)
    ranks = (rank for rank, word in enumerate(LABELS) if re.search(rf"\b{word}", words))
    return next(ranks, len(LABELS))


def seconds_per(column: Column) -> float | None:
    """The size of a time column's unit, from its unit or its name."""
    words = [words_of(column.unit), *reversed(words_of(column.name).split())]
    return next((SECONDS[word] for word in words if word in SECONDS), None)


def unique(names: list[str]) -> list[str]:
    """Number the second and later uses of a name: `Fx`, `Fx (2)`."""
    taken, uses, result = set(names), dict.fromkeys(names, 0), []
    for name in names:
        uses[name] += 1
        while uses[name] > 1 and f"{name} ({uses[name]})" in taken:
            uses[name] += 1
        result.append(name if uses[name] == 1 else f"{name} ({uses[name]})")
    return result
