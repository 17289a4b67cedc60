"""What results have in common: they turn into plain data, and print well in a notebook."""

import math
from abc import ABC, abstractmethod
from dataclasses import fields, is_dataclass
from html import escape
from typing import Any

Record = dict[str, Any]
"""One row of a table. Its values are text, numbers, truth values or None."""

SHOWN_ROWS = 20
SHOWN_COLUMNS = 12
"""How much of a long table is printed. `to_records` gives all of it."""


def as_data(value: Any) -> Any:
    """A typed result as JSON data."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if is_dataclass(value):
        return {field.name: as_data(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {key: as_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_data(item) for item in value]
    if hasattr(value, "model_dump"):
        return value.model_dump(mode="json")
    return as_data(value.tolist()) if hasattr(value, "tolist") else str(value)


class Result(ABC):
    """The base of a result's dataclass, which is declared with `repr=False` to keep this one."""

    @abstractmethod
    def sentences(self) -> list[str]:
        """The result in a few sentences. Empty ones are passed over."""

    @abstractmethod
    def to_records(self) -> list[Record]:
        """The main table, as `pandas.DataFrame` and `csv.DictWriter` take it."""

    def to_dict(self) -> dict[str, Any]:
        """Everything, as the command prints it with `--json`."""
        return dict(as_data(self))

    def _shown_records(self) -> tuple[list[Record], int]:
        """The first records, and how many there are in all."""
        records = self.to_records()
        return records[:SHOWN_ROWS], len(records)

    def _page(self) -> tuple[list[str], list[list[str]], list[str]]:
        """The lines above the table, its cells with the head first, and the lines below it."""
        above = [sentence for sentence in self.sentences() if sentence]
        if getattr(self, "simulated", False):
            above.append("The data are SIMULATED.")
        records, rows = self._shown_records()
        columns = list(dict.fromkeys(name for record in records for name in record))
        shown = columns[:SHOWN_COLUMNS]
        cells = [[_cell(record.get(name)) for name in shown] for record in records]
        below = [f"Warning: {text}" for text in getattr(self, "warnings", ())]
        if rows > len(records) or len(columns) > len(shown):
            below.insert(0, f"to_records() gives all {rows:,} rows and {len(columns):,} columns.")
        return above, [shown, *cells] if cells else [], below

    def __repr__(self) -> str:
        above, cells, below = self._page()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        table = ["  ".join(map(str.rjust, row, widths)) for row in cells]
        return "\n".join(map(_printable, [*above, *table, *below]))

    def _repr_html_(self) -> str:
        above, cells, below = self._page()
        rows = [_html_row(row, "td" if number else "th") for number, row in enumerate(cells)]
        table = f"<table>{''.join(rows)}</table>" if rows else ""
        # The class keeps a notebook from reading a label's dollar signs as mathematics.
        content = f"{_html_lines(above)}{table}{_html_lines(below)}"
        return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


def _cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _printable(line: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in line)


def _html_row(cells: list[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _html_lines(lines: list[str]) -> str:
    return f"<p>{'<br>'.join(map(escape, lines))}</p>" if lines else ""
