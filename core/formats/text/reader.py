"""Text in a dialect that is known, or else as a plain table."""

import re
from collections.abc import Callable

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.dialects import (
    arduino,
    biopac,
    delsys,
    lvm,
    noraxon,
    openbci,
    opensignals,
    phyphox,
    vicon,
)
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble
from myodeck.core.formats.text.plain import read_table
from myodeck.core.formats.text.source import Source

Reader = Callable[[Source, ReadOptions], Recording]
_TITLE_LINES = 8
_STARTS_NUMERIC = re.compile(r'[\s"]*-?\d')
_DIALECTS = (
    (lvm.matches, lvm.read),
    (opensignals.matches, opensignals.read),
    (openbci.matches, openbci.read),
    (delsys.matches, delsys.read),
    (noraxon.matches, noraxon.read),
    (vicon.matches, vicon.read),
    (biopac.matches, biopac.read),
)
_NOT_TABLES = (
    ("JSON", re.compile(r'\{\s*("|$)|\[\s*([\[{]|$)')),
    ("XML or HTML", re.compile(r"<[?!a-zA-Z]")),
    ("a Git LFS pointer to a file that was not downloaded", re.compile(r"version https://git-lfs")),
    ("a BrainVision header", re.compile(r"Brain ?Vision Data Exchange")),
    ("a TRC marker file", re.compile(r"PathFileType")),
)


def read_text(source: Source, options: ReadOptions) -> Recording:
    source.skip(options.skip_rows or 0)
    source.skip_blank()
    head = [line[:2000] for line in source.peek(_TITLE_LINES + 12)]
    if head and not options.skip_rows:
        _refuse_other_text(source, head[0].strip())
    if head and options.header is None:
        if found := _find_dialect(head):
            source.skip(found[0])
            return found[1](source, options)
        if arduino.matches(source.peek(60)):
            return arduino.read(source, options)
    table = read_table(source, options)
    openbci.recognise_brainflow(table)
    phyphox.recognise(table)
    return assemble(table, options)


def _find_dialect(head: list[str]) -> tuple[int, Reader] | None:
    """The line where a dialect starts, below any titles that someone added, and its reader."""
    for start, line in enumerate(head[:_TITLE_LINES]):
        if _STARTS_NUMERIC.match(line) and start:
            break
        for matches, read in _DIALECTS:
            if matches(head[start : start + 12]):
                return start, read
    return None


def _refuse_other_text(source: Source, line: str) -> None:
    for name, pattern in _NOT_TABLES:
        if pattern.match(line):
            raise MyodeckError(
                f"{source.place} is {name}, which myodeck does not read.",
                "Export the samples as CSV or EDF. --skip-rows passes over lines above a table.",
            )
