"""Catalogues of parts: the built-in ones, and those that other packages add by entry point."""

from collections.abc import Callable, Iterable
from importlib.metadata import EntryPoint, entry_points
from typing import Generic, TypeVar

from myodeck.core.errors import MyodeckError, unknown

Part = TypeVar("Part")


class Catalogue(Generic[Part]):
    """Every part of one sort, such as the classifiers, by name and in any letter case.

    Another package's part is imported only when it is asked for, and cannot replace a
    built-in one, since stored methods and models rely on what those names mean.
    """

    def __init__(
        self,
        noun: str,
        group: str,
        built_in: Iterable[Part],
        name_of: Callable[[Part], str],
    ) -> None:
        """`noun` is the sort's name in messages, and `group` its group of entry points."""
        self.noun = noun
        self.group = group
        self.built_in = tuple(built_in)
        self._name_of = name_of
        self._loaded = {name_of(part).lower(): part for part in self.built_in}

    def find(self, name: str) -> Part:
        key = name.lower()
        if key not in self._loaded:
            entry = self._offered().get(key)
            if entry is None:
                error = unknown(self.noun, name, self.names())
                advice = f"{error.detail} If another package adds it, install that package."
                raise MyodeckError(error.title, advice)
            self._loaded[key] = self._load(entry)
        return self._loaded[key]

    def names(self) -> list[str]:
        return [*map(self._name_of, self.built_in), *self.added_names()]

    def added_names(self) -> list[str]:
        """The names that other packages offer. Nothing is imported to list them."""
        return sorted(entry.name for entry in self._offered().values())

    def _offered(self) -> dict[str, EntryPoint]:
        taken = {self._name_of(part).lower() for part in self.built_in}
        entries = entry_points(group=self.group)
        return {entry.name.lower(): entry for entry in entries if entry.name.lower() not in taken}

    def _load(self, entry: EntryPoint) -> Part:
        advice = f"Repair or remove the package that provides {entry.module}."
        try:
            part: Part = entry.load()
            own_name = self._name_of(part)
        except Exception as error:  # Another package's code can fail in any way.
            title = f"The {self.noun} '{entry.name}' cannot be loaded: {error}."
            raise MyodeckError(title, advice) from error
        if own_name.lower() != entry.name.lower():
            title = f"The {self.noun} '{entry.name}' calls itself '{own_name}'."
            raise MyodeckError(title, advice)
        return part
