"""An import's warnings: one for each cause, with the files that it is about."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from myodeck.core.errors import listing

_NAMED_FILES = 3
# What differs from file to file while the cause stays: counts, places and a line's content.
_PARTICULARS = re.compile(r"(?<=: )'.*'|(?<![A-Za-z_\d])\d[\d,.]*(?: (?:line|value|gap|event)s?)?")


@dataclass
class _Cause:
    text: str
    names: dict[str, None] = field(default_factory=dict)
    varies: bool = False


class Remarks:
    def __init__(self) -> None:
        self._causes: dict[str, _Cause] = {}

    def add(self, text: str, names: Iterable[str]) -> None:
        if text:
            self._causes.setdefault(text, _Cause(text)).names |= dict.fromkeys(names)

    def add_from_reader(self, text: str, name: str) -> None:
        """Warnings that differ only in their figures are one, worded as the first file's."""
        cause = self._causes.setdefault(_PARTICULARS.sub("#", text), _Cause(text))
        cause.names[name] = None
        cause.varies = cause.varies or text != cause.text

    def warnings(self, files: int) -> list[str]:
        """`files` is how many were read."""
        return [f"{cause.text} ({_about(cause, files)})" for cause in self._causes.values()]


def _about(cause: _Cause, files: int) -> str:
    first, *others = cause.names
    if cause.varies and others:
        return f"{first}; the like in {listing(others, _NAMED_FILES - 1)}"
    if len(cause.names) == files > _NAMED_FILES:
        return f"all {files:,} files"
    return listing(cause.names, _NAMED_FILES)
