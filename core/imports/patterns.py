"""Path patterns that capture labels, such as `S{subject}/**/{motion}_{repetition}.csv`."""

import re
import unicodedata

from myodeck.core.errors import MyodeckError, unknown

LABELS = ("subject", "session", "condition", "motion", "repetition")
EVERYTHING = "**/*"
_TOKEN = re.compile(r"(\*\*/|\*+|\{[^{}]*\})")
MOST_WILDCARDS = 12
"""Each one multiplies the ways in which a path that does not match must be tried."""
# Labels that touch are parted where letters meet digits, or where a capital begins a word.
_SEAM = r"(?:(?<=\d)(?=\D)|(?<=\D)(?=\d)|(?<=[a-z])(?=[A-Z]))"
_JOINED_REPETITION = r"(?P<repetition>(?<=\D)\d+|(?<=[a-z])[A-Z]|(?<=\D))"
"""A number, or one capital. A name that ends in neither has no repetition, and loses no letter."""


class Pattern:
    def __init__(self, text: str) -> None:
        self.text = text
        parts = _TOKEN.split(_normal(text).removeprefix("./"))
        if len(parts) // 2 > MOST_WILDCARDS:
            title = f"The pattern has more than {MOST_WILDCARDS} wildcards and labels."
            raise MyodeckError(title, "Spell more of the path out.")
        self._seen: set[str] = set()
        plain = list(map(self._translate, parts))
        forms = dict.fromkeys(("".join(_with_seams(parts, plain)), "".join(plain)))
        self._regexes = list(map(re.compile, forms))

    def _translate(self, part: str) -> str:
        if part == "**/":
            return "(?:[^/]+/)*"
        if part.startswith("*"):
            return "[^/]*"
        if part.startswith("{") and part.endswith("}"):
            return self._capture(part[1:-1])
        if "{" in part or "}" in part:
            advice = "Write each label in braces, such as {subject}."
            raise MyodeckError(f"The pattern {self.text} has an unmatched brace.", advice)
        return re.escape(part)

    def _capture(self, label: str) -> str:
        if label not in LABELS:
            raise unknown("pattern label", label, LABELS)
        if label in self._seen:
            return f"(?P={label})"
        self._seen.add(label)
        # A repetition is as short as it can be, so `hand_open_3` is the motion `hand_open`.
        return f"(?P<{label}>[^/]+)" if label == "motion" else f"(?P<{label}>[^/]+?)"

    def labels(self, path: str) -> dict[str, str] | None:
        """The labels that a path gives, or None if it does not match."""
        for regex in self._regexes:
            if match := regex.fullmatch(_normal(path)):
                return {label: value for label, value in match.groupdict().items() if value}
        return None


def _with_seams(parts: list[str], regexes: list[str]) -> list[str]:
    """Where two labels touch, as in `{motion}{repetition}`, say where one may end."""
    seamed = list(regexes)
    for index in range(3, len(parts), 2):
        touches = not parts[index - 1] and parts[index - 2].startswith("{")
        if touches and regexes[index].startswith("(?P<repetition>"):
            seamed[index - 2] = seamed[index - 2].replace("[^/]+)", "[^/]+?)")
            seamed[index] = _JOINED_REPETITION
        elif touches and parts[index].startswith("{"):
            seamed[index - 1] = _SEAM
    return seamed


def _normal(path: str) -> str:
    """Windows writes backslashes, and macOS writes accents as separate marks."""
    return unicodedata.normalize("NFC", path.replace("\\", "/"))
