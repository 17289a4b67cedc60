"""Device URIs: `scheme:target?option=value&...`."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from urllib.parse import quote, unquote

from myodeck.core import limits
from myodeck.core.errors import MyodeckError, choices
from myodeck.core.shell import quoted

_BARE_PORT = re.compile(r"COM\d+:?|[/\\].+|\.\.?/.+", re.IGNORECASE)
_BARE_UNIX_PORT = re.compile(r"(tty|cu\.|rfcomm)[\w.-]+")
_SWITCHES = {"on": True, "true": True, "1": True, "off": False, "false": False, "0": False}


@dataclass(frozen=True)
class Address:
    uri: str
    scheme: str
    target: str = ""
    options: dict[str, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, uri: str) -> "Address":
        """A port's name alone, such as COM3 or /dev/ttyACM0, stands for `serial:` and that."""
        head, _, query = uri.strip().partition("?")
        if _BARE_PORT.fullmatch(head):
            head = f"serial:{head.removesuffix(':')}"
        elif _BARE_UNIX_PORT.fullmatch(head):
            head = f"serial:/dev/{head}"
        scheme, _, target = head.partition(":")
        pairs = (item.partition("=") for item in query.split("&") if item)
        return cls(uri, scheme.lower(), target, {key: unquote(value) for key, _, value in pairs})

    def with_options(self, options: Mapping[str, str]) -> str:
        """The URI with these options added."""
        uri = self.uri.strip()
        for name, value in options.items():
            uri += f"{'&' if '?' in uri else '?'}{name}={quote(value, safe=':,')}"
        return uri

    def error(self, problem: str, advice: str = "") -> MyodeckError:
        return MyodeckError(f"Device {self.uri}: {problem}.", advice)

    def allow(self, *names: str) -> None:
        """Refuse any option but these, so that a misspelt one is not ignored."""
        for name in self.options.keys() - names:
            raise self.error(f"unknown option '{name}'", choices(name, names))

    def text(self, name: str, default: str | None = None) -> str:
        """An option's value. With no default, the option is required."""
        value = self.options.get(name, default)
        if value is None:
            advice = f"Add it: {quoted(self.with_options({name: '...'}))}"
            raise self.error(f"the option '{name}' is missing", advice)
        return value

    def choice(self, name: str, valid: Sequence[str], default: str | None = None) -> str:
        if name not in self.options and default is None:
            raise self.error(f"the option '{name}' is missing", choices("", valid))
        value = self.text(name, default).lower()
        if value not in valid:
            raise self.error(f"{name} cannot be '{value}'", choices(value, valid))
        return value

    def switch(self, name: str, default: bool) -> bool:
        return _SWITCHES[self.choice(name, tuple(_SWITCHES), str(default))]

    def number(self, name: str, default: float | None = None) -> float:
        text = self.text(name, None if default is None else repr(default))
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"{name} is '{text}', which is not a number", "Write it in digits.")
        return value

    def count(self, name: str, most: int, default: int | None = None, least: int = 1) -> int:
        value = self.number(name, default)
        if value != int(value) or not least <= value <= most:
            advice = f"Give a whole number from {least} up to the limit of {most:,}."
            raise self.error(f"{name} cannot be {value:g}", advice)
        return int(value)

    def rate(self, default: float | None = None) -> float:
        return limits.check_rate(self.number("rate", default), f"Device {self.uri}")
