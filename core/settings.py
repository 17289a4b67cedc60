"""A part that a method names with `type`, and that owns the other keys of its table."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import Field, PrivateAttr

from myodeck.core.documents import Table
from myodeck.core.errors import MyodeckError, listing
from myodeck.core.parts import Catalogue

Positive = Annotated[float, Field(gt=0)]
Milliseconds = Annotated[float, Field(ge=0, le=600_000)]
Share = Annotated[float, Field(ge=0, le=1)]


class Part(Table, ABC):
    """Its fields are its settings. `type` is the name that a method's file calls it by."""

    type: ClassVar[str]
    _ignored: tuple[str, ...] = PrivateAttr(default=())

    @abstractmethod
    def describe(self) -> str:
        """What it does with these settings, as words that fit into a sentence of a paper."""

    def ignoring(self, keys: Iterable[str]) -> Self:
        self._ignored = tuple(keys)
        return self

    def warnings(self, place: str) -> list[str]:
        """One for the keys that were given in `place`, and belong to other parts."""
        if not self._ignored:
            return []
        keys = listing(f"{place}.{key}" for key in self._ignored)
        verbs = ("does", "is") if len(self._ignored) == 1 else ("do", "are")
        own = listing(self.__class__.model_fields)
        return [f"{keys} {verbs[0]} not apply to {self.type}, and {verbs[1]} ignored. Keys: {own}."]


P = TypeVar("P", bound=Part)


def find_part(catalogue: Catalogue[type[P]], name: object) -> type[P]:
    """Fails as pydantic expects of a validator, so that the error names the file and the key."""
    try:
        return catalogue.find(str(name))
    except MyodeckError as error:
        raise ValueError(f"{error.title} {error.detail}") from None


def read_part(
    catalogue: Catalogue[type[P]], table: Any, format_1: Mapping[str, Any], default_type: str = ""
) -> P:
    """The part that a table names, with its settings checked.

    A key of another built-in part is set aside for a warning, since files that hold one have
    always loaded. A key that no part knows is an error. `format_1` is as in `write_part`.
    """
    if not isinstance(table, dict):
        raise ValueError('write a table, with a key such as type = "NAME".')
    settings = dict(table)
    name = settings.pop("type", default_type)
    if not name:
        raise ValueError(f"the key type is required. Valid choices: {listing(catalogue.names())}.")
    part = find_part(catalogue, name)
    known_keys = {key for other in catalogue.built_in for key in other.model_fields}
    foreign = [key for key in settings if key in known_keys and key not in part.model_fields]
    written_by_myodeck = format_1.keys() <= settings.keys()
    ignored = []
    for key in foreign:
        value = settings.pop(key)
        is_filler = written_by_myodeck and key in format_1 and value == format_1[key]
        if not is_filler:
            ignored.append(key)
    return part.model_validate(settings).ignoring(ignored)


def write_part(part: Part, mode: str, format_1: Mapping[str, Any]) -> dict[str, Any]:
    """A part as a table, in pydantic's `json` or `python` mode.

    The JSON of format 1 gave every part the keys of all its sort, and scripts may read any of
    them. So JSON is filled up from `format_1`, which holds those keys with their defaults.
    """
    table = {"type": part.type, **part.model_dump(mode=mode)}
    if mode == "json":
        table |= {key: value for key, value in format_1.items() if key not in table}
    return table
