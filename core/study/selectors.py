"""Selectors: `field=value[,value]`, with globs and ranges."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from myodeck.core.errors import MyodeckError, listing, unknown
from myodeck.core.study.records import Trial, natural

FIELDS = ("subject", "session", "condition", "motion", "repetition", "status", "trial")
_RANGE = re.compile(r"([0-9]{1,18})(?:-([0-9]{1,18}))?")


def label_of(trial: Trial, field: str) -> str:
    return str(trial.number) if field == "trial" else str(getattr(trial, field))


def labels(trials: Iterable[Trial], field: str) -> list[str]:
    """The distinct values of a field, in natural order."""
    return sorted({label_of(trial, field) for trial in trials}, key=natural)


def _matches(label: str, value: str) -> bool:
    span = _RANGE.fullmatch(value)
    if span and re.fullmatch(r"[0-9]{1,18}", label):
        return int(span[1]) <= int(label) <= int(span[2] or span[1])
    return label == value or fnmatchcase(label, value)


@dataclass(frozen=True)
class Selector:
    field: str
    text: str

    @classmethod
    def parse(cls, text: str) -> "Selector":
        field, _, values = (part.strip() for part in text.partition("="))
        if not values:
            advice = "Write field=value, such as condition=trial_* or repetition=1-5."
            raise MyodeckError(f"'{text}' is not a selector.", advice)
        if field not in FIELDS:
            raise unknown("selector field", field, FIELDS)
        return cls(field, values)

    def accepts(self, label: str) -> bool:
        return label == self.text or any(_matches(label, v.strip()) for v in self.text.split(","))


def matching(trials: Iterable[Trial], selectors: Sequence[str]) -> list[Trial]:
    """The trials that meet every selector, which may be none."""
    kept = list(trials)
    for selector in map(Selector.parse, selectors):
        wanted = set(filter(selector.accepts, labels(kept, selector.field)))
        kept = [trial for trial in kept if label_of(trial, selector.field) in wanted]
    return kept


def select(trials: Iterable[Trial], selectors: Sequence[str]) -> list[Trial]:
    """The trials that meet every selector, or an error that shows the values there are."""
    kept = list(trials)
    for text in selectors:
        before, kept = kept, matching(kept, [text])
        if not kept:
            field = Selector.parse(text).field
            detail = f"The {field} can be: {listing(labels(before, field))}."
            raise MyodeckError(f"No trial matches {text}.", detail)
    return kept
