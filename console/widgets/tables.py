"""Filling a table."""

from collections.abc import Iterable, Sequence

from rich.text import Text
from textual.widgets import DataTable

from myodeck.console.views.text import plain


def fill(table: DataTable[Text], titles: Sequence[str], rows: Iterable[Sequence[Text]]) -> None:
    """Widths are given, since a table that finds its own may first draw some rows cut short."""
    rows = list(rows)
    table.clear(columns=True)
    for number, title in enumerate(map(plain, titles)):
        cells = (title, *(row[number] for row in rows))
        table.add_column(title, width=max(cell.cell_len for cell in cells))
    table.add_rows(rows)
