"""Users' TOML documents: finding them, loading them, and saying what is wrong in them."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator, model_validator

from myodeck.core import limits
from myodeck.core.decoding import LEGACY, decode, guess_encoding
from myodeck.core.errors import MyodeckError, choices
from myodeck.core.files import cannot

FORMAT = 1
_MOST_EXTENDS = 8  # Deeper than anyone writes, and it ends a file that extends itself.
_MOST_PROBLEMS = 5
_REPLACED_WHOLE = ("features", "classifier", "regressor")


class Table(BaseModel):
    """A TOML table that refuses unknown keys by listing the known ones."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            for key in sorted(data.keys() - cls.model_fields.keys(), key=str):
                raise ValueError(f"unknown key '{key}'. {choices(str(key), cls.model_fields)}")
        return data


class Document(Table):
    format: int = FORMAT
    name: str = ""
    description: str = ""

    @field_validator("format")
    @classmethod
    def _known_format(cls, version: int) -> int:
        if version != FORMAT:
            raise ValueError(f"this myodeck reads format {FORMAT}, not {version}. Upgrade myodeck.")
        return version


M = TypeVar("M", bound=BaseModel)
D = TypeVar("D", bound=Document)


def validate(model: type[M], data: Any, place: str) -> M:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems = [explain(problem) for problem in error.errors()[:_MOST_PROBLEMS]]
        raise MyodeckError(f"{place} is not valid.", "\n".join(problems)) from None


def explain(problem: Any) -> str:
    """One of pydantic's errors, as the key and what is wrong with it."""
    key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in problem["loc"])
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "missing":
        message = "this key is required. Add it."
    elif problem["type"] == "literal_error":
        valid = re.findall(r"'([^']*)'", problem["ctx"]["expected"])
        message = f"'{problem['input']}' is not allowed. {choices(str(problem['input']), valid)}"
    elif problem["type"] == "tuple_type":
        message = 'write a list in brackets, such as ["a", "b"].'
    elif problem["type"] != "value_error":
        message = f"{message}, not {str(problem['input'])[:60]!r}."
    return f"{key.lstrip('.') or 'Top level'}: {message}"


def parse_toml(text: str, place: str) -> dict[str, Any]:
    try:
        return tomllib.loads(re.sub(r"\r\n?", "\n", text).replace("\xa0", " ").rstrip("\x1a"))
    except RecursionError:
        raise MyodeckError(f"{place} is nested too deeply.", "Flatten its lists.") from None
    except ValueError as error:
        advice = "Correct that line."
        if re.search("[\u201c\u201d\u2018\u2019]", text):
            advice += ' The file holds curly quotes; TOML needs straight ones (").'
        elif "\\" in text:
            advice += " Put a path with backslashes in single quotes."
        raise MyodeckError(f"{place} is not valid TOML: {error}.", advice) from None


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limits.DOCUMENT_BYTES + 1)
    except OSError as error:
        raise cannot("read", path, error) from error
    if len(data) > limits.DOCUMENT_BYTES:
        title = f"{path} is past the limit of {limits.DOCUMENT_BYTES:,} bytes for a TOML file."
        raise MyodeckError(title, "Check that this is the file you meant.")
    # Western words have an accent here and there. A run of such bytes is another script.
    if guess_encoding(data, whole=True) in LEGACY and (run := re.search(rb"[\x80-\xff]{3}", data)):
        line = data.count(b"\n", 0, run.start()) + 1
        raise MyodeckError(f"{path}, line {line}: the code page is unknown.", "Save it as UTF-8.")
    return decode(data, str(path))


def files_with(folder: Path, start: str) -> list[Path]:
    """The TOML files in a folder that have a line with this start, whether valid or not."""

    def has_line(path: Path) -> bool:
        try:
            return any(line.startswith(start) for line in read_text(path).splitlines())
        except MyodeckError:
            return False

    return list(filter(has_line, sorted(folder.glob("*.toml"))))


def apply_setting(data: dict[str, Any], setting: str) -> None:
    """Apply `key=value` or `table.key=value`; a number picks from a list, counting from 1."""
    path, equals, text = setting.partition("=")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        value = text
    *parents, last = path.strip().split(".")
    node: Any = data
    try:
        for key in parents:
            is_list = isinstance(node, list | tuple)
            node = node[int(key) - 1] if is_list else node.setdefault(key, {})
        if not equals:
            raise ValueError
        node[last] = value
    except (ValueError, LookupError, TypeError, AttributeError):
        advice = "Write key=value or table.key=value, such as cut.length_ms=500."
        raise MyodeckError(f"Cannot apply --set {setting}.", advice) from None


def merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Lay one document over another. Tables merge, except features, classifier and regressor."""
    result = base | changes
    for key in base.keys() & changes.keys():
        both_tables = isinstance(base[key], dict) and isinstance(changes[key], dict)
        if both_tables and key not in _REPLACED_WHOLE:
            result[key] = base[key] | changes[key]
    return result


@dataclass(frozen=True)
class Library(Generic[D]):
    """The built-in documents of one sort, and the way to load a user's own."""

    model: type[D]
    noun: str
    folder: Path

    def names(self) -> list[str]:
        return sorted(path.stem for path in self.folder.glob("*.toml"))

    def find(self, name: str, beside: Path = Path()) -> Path:
        if name in self.names():
            return self.folder / f"{name}.toml"
        for path in (beside / name, beside / f"{name}.toml"):
            if path.is_file():
                return path
        advice = f"{choices(name, self.names())} Or give the path of a TOML file."
        raise MyodeckError(f"There is no {self.noun} or file named '{name}'.", advice)

    def load(self, name: str, settings: Sequence[str] = ()) -> D:
        path = self.find(name)
        data = self._read(path, _MOST_EXTENDS)
        for setting in settings:
            apply_setting(data, setting)
        place = f"The {self.noun} {name}" + (" with --set" if settings else "")
        return validate(self.model, data, place)

    def _read(self, path: Path, depth: int) -> dict[str, Any]:
        data = {"name": path.stem} | parse_toml(read_text(path), str(path))
        if "extends" not in data:
            return data
        if not depth:
            title = f"{path} extends more than {_MOST_EXTENDS} files deep."
            raise MyodeckError(title, "Check that no file extends itself.")
        base = self.find(str(data.pop("extends")), path.parent)
        return merged(self._read(base, depth - 1), data)
