"""The pattern that a source's paths suggest, and what it would make of them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

from myodeck.core.formats.binary.wav import MARKERS_ENDING
from myodeck.core.formats.catalogue import added_formats
from myodeck.core.formats.companions import is_companion, is_named_as_companion
from myodeck.core.formats.refusals import is_closed_format
from myodeck.core.imports.options import ImportOptions
from myodeck.core.imports.patterns import LABELS, MOST_WILDCARDS, Pattern
from myodeck.core.imports.sources import Source
from myodeck.core.imports.suggesting import probing
from myodeck.core.imports.suggesting.parts import ANY_FOLDERS, Part, Piece, line_up
from myodeck.core.imports.suggesting.probing import Need as Need
from myodeck.core.imports.suggesting.roles import (
    IGNORED,
    assign_roles,
    is_hinted,
    with_lone_subject,
)
from myodeck.core.study.records import natural

_RARE = 0.05
"""Names of a form that is rarer than this are strays, and do not shape the pattern."""
_OTHER_SENSORS = re.compile(r"(?i)imu|acc\w*|gyr\w*|mag|ori\w*|quat\w*|ppg|ecg|eeg|kin\w*|glove")
_SHOWN_VALUES = 8


@dataclass(frozen=True)
class LabelPreview:
    """How many values a label takes, and the first of them."""

    label: str
    count: int
    values: tuple[str, ...]


@dataclass(frozen=True)
class Suggestion:
    """`pieces` make up the paths, and `roles` says what each of the varying ones means.

    `is_clear` says that the pattern covers the recordings and rests on more than a guess.
    """

    pieces: tuple[Piece, ...]
    roles: tuple[str, ...]
    is_clear: bool = False
    preview: tuple[LabelPreview, ...] = ()
    needs: tuple[Need, ...] = ()

    @property
    def parts(self) -> list[Part]:
        return [piece for piece in self.pieces if isinstance(piece, Part)]

    @property
    def pattern(self) -> str:
        return self.pattern_with(self.roles)

    def pattern_with(self, roles: Sequence[str]) -> str:
        """The pattern, if the varying parts meant these instead."""
        remaining, text = iter(roles), ""
        for piece in self.pieces:
            if isinstance(piece, Part):
                role = next(remaining)
                text += IGNORED if role == IGNORED else f"{{{role}}}"
            else:
                text += "\0" if piece == ANY_FOLDERS else re.sub(r"[{}]", "*", piece)
        # One wildcard covers a whole date, and two in a row would mean any folders.
        return re.sub(r"\*(?:[-_. ]*\*)+", "*", text).replace("\0", ANY_FOLDERS)


def suggest(files: Source, options: ImportOptions) -> Suggestion:
    recordings = _recordings(files)
    if not recordings:
        return Suggestion((ANY_FOLDERS, "*"), ())
    if len(recordings) == 1 and not options.dry_run:
        return Suggestion((recordings[0],), ())  # Nothing varies, so a look would only take time.
    wanted = _without_other_sensors(recordings)
    names = _of_the_usual_form(wanted)
    seen = probing.glance(files, names, options)
    if seen.bids:
        return Suggestion((ANY_FOLDERS, "*", PurePosixPath(names[0]).suffix), (), needs=seen.needs)
    pieces = tuple(with_lone_subject(line_up(names)))
    parts = [piece for piece in pieces if isinstance(piece, Part)]

    def most_distinct(candidates: Sequence[int], fixed: Sequence[int]) -> int | None:
        compared, held = ([parts[index] for index in group] for group in (candidates, fixed))
        found = probing.most_distinct(files, names, options, compared, held)
        return None if found is None else candidates[found]

    unwanted = {*options.labels, *(("motion", "repetition") if seen.labelled else ())}
    if any(need.flag == "--onsets" for need in seen.needs) or options.onsets or options.switch:
        unwanted.add("repetition")  # Each burst is one.
    roles = tuple(assign_roles(parts, unwanted, most_distinct))
    text = Suggestion(pieces, roles).pattern
    if len(re.findall(r"\*+|\{", text)) > MOST_WILDCARDS:
        return Suggestion((ANY_FOLDERS, "*"), (), needs=seen.needs)
    found = [labels for labels in map(Pattern(text).labels, wanted) if labels is not None]
    is_clear = len(found) >= (1 - _RARE) * len(wanted) and _says_enough(parts, roles)
    return Suggestion(pieces, roles, is_clear, _preview(found), seen.needs)


def _recordings(files: Source) -> list[str]:
    """The names that may be recordings. A closed format counts only where nothing else does."""
    headers = {name.removesuffix(".hea") for name in files.names if name.endswith(".hea")}
    names = [
        name
        for name in files.names
        if not _is_companion(files, name)
        and not (name.endswith((".dat", ".atr")) and name[: -len(".dat")] in headers)
    ]
    return [name for name in names if not is_closed_format(name)] or names


def _is_companion(files: Source, name: str) -> bool:
    if not is_named_as_companion(PurePosixPath(name).name):
        return name.endswith(MARKERS_ENDING)
    if not added_formats().formats:
        return True
    with files.local(name) as path:
        return is_companion(path)


def _without_other_sensors(names: list[str]) -> list[str]:
    """Where EMG and, say, an IMU have a file each, the EMG's."""

    def words(name: str) -> list[str]:
        return re.findall(r"[a-z]+", name.lower())

    others = {name for name in names if any(map(_OTHER_SENSORS.fullmatch, words(name)))}
    emg = [name for name in names if name not in others]
    return emg if others and emg and all("emg" in words(name) for name in emg) else names


def _of_the_usual_form(names: list[str]) -> list[str]:
    def form(name: str) -> tuple[str, int]:
        path = PurePosixPath(name)
        return path.suffix.lower(), len(re.findall(r"\d+", path.stem))

    forms = Counter(map(form, names))
    ending = Counter(form(name)[0] for name in names).most_common(1)[0][0]
    usual = {f for f, count in forms.items() if f[0] == ending and count > _RARE * len(names)}
    return [name for name in names if form(name) in usual] or names


def _says_enough(parts: Sequence[Part], roles: Sequence[str]) -> bool:
    """A motion with another label, or a subject or session that the path calls so."""
    varying = {role for part, role in zip(parts, roles, strict=True) if part.distinct[1:]}
    named = (role for part, role in zip(parts, roles, strict=True) if is_hinted(part))
    has_motion_and_more = "motion" in varying and len(varying - {IGNORED}) > 1
    return has_motion_and_more or not {"subject", "session"}.isdisjoint(varying.intersection(named))


def _preview(found: list[dict[str, str]]) -> tuple[LabelPreview, ...]:
    previews = []
    for label in LABELS:
        if values := sorted({each[label] for each in found if label in each}, key=natural):
            previews.append(LabelPreview(label, len(values), tuple(values[:_SHOWN_VALUES])))
    return tuple(previews)
