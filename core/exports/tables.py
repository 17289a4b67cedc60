"""Delimited tables in which users' text stays text when a spreadsheet opens them."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")


def as_text(value: object) -> object:
    """An apostrophe keeps a spreadsheet from taking a cell for a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky and not _NUMBER.fullmatch(str(value)) else value


def write_rows(file: TextIO, rows: Iterable[Sequence[object]], separator: str = ",") -> None:
    writer = csv.writer(file, delimiter=separator, lineterminator="\n")
    writer.writerows([as_text(value) for value in row] for row in rows)


def write_table(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], separator: str = ","
) -> None:
    with path.open("w", encoding="utf-8", newline="", errors="replace") as file:
        write_rows(file, [header], separator)
        write_rows(file, rows, separator)
