"""The public sets that myodeck knows. Each is a TOML file in `library`."""

import tomllib
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from myodeck.core.documents import validate
from myodeck.core.errors import unknown
from myodeck.core.formats.recording import ReadOptions
from myodeck.core.imports.options import ImportOptions

_LIBRARY = Path(__file__).with_name("library")


class DataSet(BaseModel):
    """`url` is a zip of the set as its authors keep it, and `pattern` covers that zip's paths.

    `motions` gives names for the files' own labels, of which `rest` is one. `train` and `test`
    are the selectors of the usual split, and `method` the built-in method that suits the set.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    name: str
    summary: str
    source: str
    url: str
    terms: str
    citation: str
    pattern: str
    subjects: int | None = None
    rate_hz: float
    ring: bool = False
    label_column: str | None = None
    rest: str | None = None
    motions: dict[str, str]
    train: tuple[str, ...]
    test: tuple[str, ...]
    method: str | None = None

    def import_options(self) -> ImportOptions:
        read = ReadOptions(self.rate_hz, kinds=("emg",), label_column=self.label_column)
        return ImportOptions(
            self.pattern, read, ring=self.ring, rest=self.rest, motion_names=self.motions
        )


def data_sets() -> list[DataSet]:
    return [_load(path) for path in sorted(_LIBRARY.glob("*.toml"))]


def find_data_set(name: str) -> DataSet:
    known = {each.name: each for each in data_sets()}
    if name.lower() not in known:
        raise unknown("data set", name, known)
    return known[name.lower()]


def _load(path: Path) -> DataSet:
    content = tomllib.loads(path.read_text(encoding="utf-8"))
    return validate(DataSet, {"name": path.stem, **content}, str(path))
