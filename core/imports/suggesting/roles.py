"""What each varying part of a path means."""

import re
from collections.abc import Callable, Collection, Sequence

from myodeck.core.imports.suggesting.parts import Part, Piece

IGNORED = "*"
_HINTS = {
    "subject": "s|su?bj?|subject|subjet|p|pp|participant|u|user|person|patient|pt|volunteer|id",
    "session": "se?ss?|session|d|day|visit|week",
    "condition": "cond|condition|pos|position|posture|level|load",
    "motion": "c|class|g|gest|gesture|m|mov|move|movement|motion|task|grip|grasp|pose|label",
    "repetition": "r|rep|repetition|run|t|trial|take|attempt",
}
_NUMBERED_SUBJECT = re.compile(rf"(?i)((?:{_HINTS['subject']})[-_ ]?)(\d+)")
_CONDITIONS = re.compile(
    r"(?i)train|test|valid|calib|eval|baseline|left$|right$|pre$|post$|before|after|first|second"
    r"|mvc|position|fatigue|sitting|standing|slow$|fast$|low$|high$|\d+ ?(p|%|kg)$"
)
_CODE = re.compile(r"[A-Za-z]{0,3}\d+[A-Za-z]?|[A-Z]{1,3}")
_LONGEST_COUNT = 5
"""A number with more digits is a time stamp or a serial number."""

MostDistinct = Callable[[Sequence[int], Sequence[int]], int | None]
"""Given candidate parts and parts to hold fixed, the one whose files differ most in activity."""


def assign_roles(
    parts: Sequence[Part], unwanted: Collection[str], most_distinct: MostDistinct
) -> list[str]:
    """A label or `IGNORED` for each part. No part takes an `unwanted` label."""
    roles = _Roles(parts, unwanted)
    roles.by_hints()
    roles.by_values(most_distinct)
    return roles.finished()


def with_lone_subject(pieces: Sequence[Piece]) -> list[Piece]:
    """A folder such as `S7` is the subject even if it is the only one, so nothing else is."""
    found = list(pieces)
    if any(isinstance(piece, Part) and _hinted_label(piece) == "subject" for piece in pieces):
        return found
    start = 0
    for stop in [index for index, piece in enumerate(pieces) if piece == "/"]:
        fixed = [piece for piece in pieces[start:stop] if isinstance(piece, str)]
        named = _NUMBERED_SUBJECT.fullmatch("".join(fixed))
        if named and len(fixed) == stop - start:
            paths = max((len(p.values) for p in pieces if isinstance(p, Part)), default=1)
            found[start:stop] = [named[1], Part((named[2],) * paths, "subject", in_folder=True)]
            break
        start = stop + 1
    return found


def is_hinted(part: Part) -> bool:
    return _hinted_label(part) is not None


def _hinted_label(part: Part) -> str | None:
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", part.hint)
    word = words[-1].lower() if words else ""
    return next((label for label, hints in _HINTS.items() if re.fullmatch(hints, word)), None)


def _is_stamp(part: Part) -> bool:
    is_long = part.is_number and min(map(len, part.values)) > _LONGEST_COUNT
    return is_long and not (part.in_folder or is_hinted(part))


class _Roles:
    """`open` lists the parts that have no role yet, and `twins` those that repeat another."""

    def __init__(self, parts: Sequence[Part], unwanted: Collection[str]) -> None:
        self.parts, self.unwanted = parts, set(unwanted)
        self.places: dict[str, int] = {}
        self.twins: dict[int, int] = {}
        self.open: list[int] = []
        for index, part in enumerate(parts):
            same = (other for other in self.open if parts[other].values == part.values)
            if (twin := next(same, None)) is not None:
                self.twins[index] = twin
            elif not _is_stamp(part):
                self.open.append(index)

    def is_free(self, label: str) -> bool:
        return label not in self.places and label not in self.unwanted

    def give(self, label: str, index: int | None) -> None:
        if index is not None and self.is_free(label):
            self.places[label] = index
            self.open.remove(index)

    def by_hints(self) -> None:
        for label in _HINTS:
            hinted = [i for i in self.open if _hinted_label(self.parts[i]) == label]
            if label in self.unwanted:
                self.open = [index for index in self.open if index not in hinted]
            elif label in ("subject", "session"):
                self.give(label, next(iter(hinted), None))
            elif hinted and not (label == "motion" and self._shares_its_hint(hinted[-1])):
                self.give(label, hinted[-1])

    def _shares_its_hint(self, index: int) -> bool:
        """In `gesture_2_7`, either number may be the gesture."""
        following = self.parts[index + 1 : index + 2]
        return self.parts[index].is_number and any(p.is_number and not p.hint for p in following)

    def by_values(self, most_distinct: MostDistinct) -> None:
        self.open = [index for index in self.open if len(self.parts[index].distinct) > 1]
        self.give("condition", next(filter(self._names_conditions, self.open), None))
        self.give("motion", self._motion(most_distinct))
        counts = [i for i in self.open if self.parts[i].is_number and not self.parts[i].in_folder]
        if "motion" in self.places or self.open[1:] or "subject" in self.places:
            self.give("repetition", counts[-1] if counts else None)
        if (
            counts
            and counts[-1] in self.open
            and counts[-1] > self.places.get("motion", counts[-1])
        ):
            self.give("session", counts[-1])  # It numbers takes, each of many repetitions.
        self.give("subject", next(iter(self.open), None))
        for index in list(self.open):
            in_order = ("session", "condition") if self.parts[index].is_number else ()
            for label in (*in_order, "condition", "session"):
                if index in self.open and (self.parts[index].in_folder or index not in counts):
                    self.give(label, index)

    def _names_conditions(self, index: int) -> bool:
        values = self.parts[index].distinct
        return sum(bool(_CONDITIONS.match(value)) for value in values) >= len(values) / 2

    def _motion(self, most_distinct: MostDistinct) -> int | None:
        """Words before codes, and a file's name before its folder. Among numbers, the signals."""
        if not self.is_free("motion"):
            return None
        unhinted = [i for i in self.open if _hinted_label(self.parts[i]) in (None, "motion")]
        words = [i for i in unhinted if not all(map(_CODE.fullmatch, self.parts[i].distinct))]
        if words:
            in_name = [index for index in words if not self.parts[index].in_folder]
            if len(in_name) > 1 and "subject" not in self.places:
                in_name = in_name[1:]  # A person's name comes first.
            return in_name[0] if in_name else words[-1]
        in_name = [index for index in unhinted if not self.parts[index].in_folder]
        candidates = in_name if in_name[1:] or "repetition" in self.places else unhinted
        candidates = (candidates or unhinted)[-2:]
        if len(self.parts) == 1 and self.parts[0].is_number:
            return None  # Files that differ only by a number are more often people than motions.
        if len(candidates) < 2:
            return next(iter(candidates), None)
        fixed = [i for i in (*self.places.values(), *self.open) if i not in candidates]
        found = most_distinct(candidates, [i for i in fixed if i != self.places.get("repetition")])
        return candidates[0] if found is None else found

    def finished(self) -> list[str]:
        roles = [IGNORED] * len(self.parts)
        for label, index in self.places.items():
            roles[index] = label
        for index, twin in self.twins.items():
            roles[index] = roles[twin]
        return roles
