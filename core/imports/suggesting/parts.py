"""Lining paths up, to find which of their parts are fixed and which vary."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from myodeck.core.study.records import natural

ANY_FOLDERS = "**/"
_SEPARATORS = re.compile(r"([-_. ()]+)")
_RUNS = re.compile(r"\d+|\D+")
_DATE = re.compile(
    r"(?<!\d)(?:20[0-4]\d[-_.]?[01]\d[-_.]?[0-3]\d|[0-3]\d[-_.][0-3]\d[-_.]20[0-4]\d)"
    r"(?:[-_ T]+[0-2]\d(?:[-_.:h]?[0-5]\d){1,2})?(?!\d)"
)
"""A date in a file's name, perhaps with its time of day, is no label."""
_KEYS = ("sub", "ses", "task", "run", "acq", "recording")
"""After these, as in BIDS, the whole word is the label."""
_CROSSED = 0.6
"""Two parts are separate labels if this share of their pairings occurs."""


@dataclass(frozen=True)
class Part:
    """A part that varies. `values` has an entry per path, and `hint` is the word before it."""

    values: tuple[str, ...]
    hint: str = ""
    in_folder: bool = False

    @property
    def distinct(self) -> list[str]:
        return sorted(set(self.values), key=natural)

    @property
    def is_number(self) -> bool:
        return all(value.isdecimal() for value in self.values)


Piece = str | Part
Column = tuple[str, ...]
"""One stretch of text from each path."""


def line_up(paths: Sequence[str]) -> list[Piece]:
    """Fixed text and varying parts that, in order, make up every path."""
    split = [path.split("/") for path in paths]
    depths = {len(names) - 1 for names in split}
    pieces: list[Piece] = []
    for level in range(min(depths)):
        pieces += [*_of_name(tuple(names[level] for names in split), in_folder=True), "/"]
    if len(depths) > 1:
        pieces.append(ANY_FOLDERS)
    stems, dots, endings = zip(*(names[-1].rpartition(".") for names in split), strict=True)
    if all(stems):
        stems = tuple(_DATE.sub(_any_date, stem) for stem in stems)
        pieces += [*_of_name(stems, in_folder=False), dots[0]]
        return [*pieces, endings[0] if len(set(endings)) == 1 else "*"]
    return pieces + _of_name(tuple(names[-1] for names in split), in_folder=False)


def _any_date(found: re.Match[str]) -> str:
    """The start of the year stays, so that the label before it cannot run on into the date."""
    date = found[0]
    day_first = not date[2].isdecimal()
    return f"*{date[5:9]}*" if day_first else f"{date[:3]}*"


def are_crossed(one: Sequence[str], other: Sequence[str]) -> bool:
    pairings = len(set(zip(one, other, strict=True)))
    return pairings > _CROSSED * len(set(one)) * len(set(other))


def _of_name(names: Column, *, in_folder: bool) -> list[Piece]:
    pieces: list[Piece] = []
    before = ""
    for index, column in enumerate(_words(names)):
        if index % 2:
            pieces.append(column[0])
            continue
        pieces += _of_word(column, before, in_folder)
        before = column[0] if _is_fixed(column) else ""
    return pieces


def _is_fixed(column: Column) -> bool:
    return len(set(column)) == 1


def _words(names: Column) -> list[Column]:
    """Words and the separators between them, in turn. What will not line up is one word."""
    rows = [_SEPARATORS.split(name) for name in names]
    left: list[Column] = []
    right: list[Column] = []
    while min(map(len, rows)) > 1 and _splits_off(rows, at_end=True):
        right[:0] = [tuple(row[index] for row in rows) for index in (-2, -1)]
        rows = [row[:-2] for row in rows]
    while min(map(len, rows)) > 1 and _splits_off(rows, at_end=False):
        left += [tuple(row[index] for row in rows) for index in (0, 1)]
        rows = [row[2:] for row in rows]
    return [*left, tuple("".join(row) for row in rows), *right]


def _splits_off(rows: list[list[str]], *, at_end: bool) -> bool:
    """Whether the first or last word is a part of its own, unlike `open` in `hand_open`."""
    word = tuple(row[-1 if at_end else 0] for row in rows)
    if not _is_fixed(tuple(row[-2 if at_end else 1] for row in rows)):
        return False
    if _is_fixed(word) or _runs_of(word):
        return True
    rest = [re.sub(r"\d+", "", "".join(row[:-2] if at_end else row[2:])) for row in rows]
    return all(word) and are_crossed(word, rest)


def _runs_of(word: Column) -> list[Column]:
    """The word's letters and numbers in turn, if only its numbers vary."""
    rows = [_RUNS.findall(value) for value in word]
    if len({tuple("0" if run.isdecimal() else run for run in row) for row in rows}) > 1:
        return []
    return list(zip(*rows, strict=True))


def _of_word(word: Column, before: str, in_folder: bool) -> list[Piece]:
    if before in _KEYS and all(word):
        return [Part(word, before, in_folder)]
    if _is_fixed(word):
        return [word[0]]
    if runs := _runs_of(word):
        pieces: list[Piece] = []
        for run in runs:
            pieces.append(run[0] if _is_fixed(run) else Part(run, before, in_folder))
            before = run[0] if _is_fixed(run) else ""
        return pieces
    # A name with its repetition joined on, as in `fist2`.
    stems = tuple(value.rstrip("0123456789") for value in word)
    numbers = tuple(value[len(stem) :] for value, stem in zip(word, stems, strict=True))
    if not in_folder and all(stems) and len(set(numbers) - {""}) > 1 and not _is_fixed(stems):
        return [Part(stems, before), Part(numbers, "repetition")]
    return [Part(word, before, in_folder)]
