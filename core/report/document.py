"""A small HTML document in which everything that is added is escaped."""

import base64
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from myodeck.core.files import safe_name
from myodeck.core.report.figures import render

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
MISSING = "–"
"""What stands for a figure that was not measured."""


def percent(share: float | None) -> str:
    return MISSING if share is None else f"{100 * share:.1f}%"


class Document:
    def __init__(self, title: str) -> None:
        self._title, self._parts = title, [f"<h1>{escape(title)}</h1>"]
        self.figures: dict[str, Figure] = {}

    def add(self, tag: str, text: str, style: str = "") -> None:
        self._parts.append(f'<{tag} class="{style}">{escape(text)}</{tag}>')

    def table(self, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """A column whose title starts with `>` holds numbers. With no titles there is no head."""
        styles = ["number" if title.startswith(">") else "" for title in columns]

        def line(tag: str, cells: Iterable[object]) -> str:
            pairs = zip(styles, cells, strict=True)
            return (
                "<tr>"
                + "".join(f'<{tag} class="{s}">{escape(str(c))}</{tag}>' for s, c in pairs)
                + "</tr>"
            )

        head = line("th", (title.removeprefix(">") for title in columns)) if any(columns) else ""
        body = "".join(line("td", row) for row in rows)
        self._parts.append(f"<table><thead>{head}</thead><tbody>{body}</tbody></table>")

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        self.figures[f"{len(self.figures) + 1:02}-{safe_name(name)}"] = figure
        data, caption = base64.b64encode(render(figure, "svg")).decode(), escape(caption)
        image = f'<img alt="{caption}" src="data:image/svg+xml;base64,{data}">'
        self._parts.append(f"<figure>{image}<figcaption>{caption}</figcaption></figure>")

    def html(self) -> str:
        css = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{escape(self._title)}</title><style>{css}</style></head>\n<body>\n"
            + "\n".join(self._parts)
            + "\n</body></html>\n"
        )
