"""Selectors: `field=value[,value]`, with globs and ranges."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from myodeck.core.errors import MyodeckError, listing, unknown
from myodeck.core.study.records import Trial, natural

FIELDS = ("subject", "session", "condition", "motion", "repetition", "status", "trial")
_RANGE = re.compile(r"([0-9]{1,18})(?:-([0-9]{1,18}))?")
_PLAIN_NUMBER = re.compile(r"0|[1-9][0-9]{0,17}")
MOST_NAMED = 12
"""Labels that a description spells out before it counts the others."""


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

    @property
    def values(self) -> list[str]:
        return [value.strip() for value in self.text.split(",")]

    def accepts(self, label: str) -> bool:
        return label == self.text or any(_matches(label, value) for value in self.values)

    def meanings(self, known: Collection[str]) -> dict[str, set[str]]:
        """The labels that each value stands for. A label may itself hold a comma."""
        if self.text in known and "," in self.text:
            return {self.text: {self.text}}
        return {value: _meaning(value, known) for value in self.values}


def exactly(field: str, label: str) -> str:
    """A selector for this label alone, even if it looks like a glob, a range or another number."""
    if "," in label:
        return f"{field}={label}"
    escaped = re.sub(r"[*?\[]", r"[\g<0>]", label)
    if _RANGE.fullmatch(label) and not _PLAIN_NUMBER.fullmatch(label):
        escaped = f"[{label[0]}]{label[1:]}"
    return f"{field}={escaped}"


def _meaning(value: str, known: Collection[str]) -> set[str]:
    """Letter case is forgiven if nothing matches as typed, and no two matches differ by it."""
    if as_typed := {label for label in known if _matches(label, value)}:
        return as_typed
    forgiven = {label for label in known if _matches(label.casefold(), value.casefold())}
    ambiguous = len({label.casefold() for label in forgiven}) < len(forgiven)
    return set() if ambiguous else forgiven


def matching(
    trials: Iterable[Trial], selectors: Sequence[str], known: Sequence[Trial] | None = None
) -> list[Trial]:
    """The trials that meet every selector, which may be none.

    Where `trials` are only part of a study, give all of its trials as `known`. Otherwise
    `subject=S1` would be taken for a slip of the shift key in a part that holds only `s1`.
    """
    kept = list(trials)
    known = kept if known is None else known
    for selector in map(Selector.parse, selectors):
        meanings = selector.meanings(labels(known, selector.field))
        wanted = set[str]().union(*meanings.values())
        kept = [trial for trial in kept if label_of(trial, selector.field) in wanted]
    return kept


def select(
    trials: Iterable[Trial], selectors: Sequence[str], known: Sequence[Trial] | None = None
) -> list[Trial]:
    """The trials that meet every selector, or an error that shows the values there are."""
    kept = list(trials)
    known = kept if known is None else known
    for text in selectors:
        before, kept = kept, matching(kept, [text], known)
        if not kept:
            field = Selector.parse(text).field
            detail = f"The {field} can be: {listing(labels(before, field))}."
            raise MyodeckError(f"No trial matches {text}.", detail)
    return kept


def unmatched(
    trials: Sequence[Trial], selectors: Sequence[str], known: Sequence[Trial] | None = None
) -> list[str]:
    """A warning for each value that picks none of these trials, which a typing slip would hide."""
    warnings = []
    for selector in map(Selector.parse, selectors):
        present = labels(trials, selector.field)
        spellings = present if known is None else labels(known, selector.field)
        for value, meaning in selector.meanings(spellings).items():
            if meaning.isdisjoint(present):
                warnings.append(
                    f"'{value}' in {selector.field}={selector.text} matches no trial. "
                    f"The {selector.field} can be: {listing(present, MOST_NAMED)}."
                )
    return warnings


def as_used(picked: Sequence[Trial], selectors: Sequence[str]) -> str:
    """The selectors, written with the labels of the trials that they really picked."""
    fields = dict.fromkeys(Selector.parse(text).field for text in selectors)
    return " and ".join(f"{field}={as_ranges(labels(picked, field))}" for field in fields)


def as_ranges(ordered: Sequence[str], most: int = MOST_NAMED) -> str:
    """Labels as a selector's values: 1, 2, 3 and 7 give `1-3,7`."""
    runs: list[list[str]] = []
    for label in ordered:
        if runs and _PLAIN_NUMBER.fullmatch(runs[-1][-1]) and label == str(int(runs[-1][-1]) + 1):
            runs[-1].append(label)
        else:
            runs.append([label])
    values = [run[0] if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs]
    others = sum(map(len, runs[most:]))
    return ",".join(values[:most]) + (f" and {others} more" if others else "")
