"""What an export or a report wrote."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Written:
    path: str
    files: int
    warnings: tuple[str, ...] = ()
