"""What every feature is: a function of windows, with its name, its wording and its setting."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from myodeck.core.errors import MyodeckError
from myodeck.core.features.windows import Windows
from myodeck.core.signals import Array

LARGEST_COUNT = 32
"""No order or number of parts in use comes near it, and it bounds a feature's columns."""


@dataclass(frozen=True)
class Setting:
    """The number after the colon, as in `ar:4`. A `count` is whole and from 1; others from 0."""

    meaning: str
    value: float
    count: bool = False

    def read(self, text: str, feature: str) -> "Setting":
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        title = f"'{text}' is no setting for {feature}."
        if self.count and value not in range(1, LARGEST_COUNT + 1):
            advice = f"Give its {self.meaning} as a whole number from 1 to {LARGEST_COUNT}."
            raise MyodeckError(title, advice)
        if not 0 <= value < math.inf:
            advice = f"Give its {self.meaning} as a number from 0 up, such as {feature}:0.01."
            raise MyodeckError(title, advice)
        return replace(self, value=int(value) if self.count else value)


@dataclass(frozen=True)
class Feature:
    """`function` takes `Windows`, and the setting's value if there is one. It gives a row per
    window, whose columns run over the channels, then over the feature's parts.

    A `joint` feature mixes channels, so its columns belong to no one of them. `suffixes` tell
    its parts apart; without them, several parts, or those of a counted setting, are numbered.
    One that `needs_zero_mean` measures from zero, so that an offset drowns what it is meant for.
    """

    name: str
    function: Callable[..., Array]
    wording: str
    setting: Setting | None = None
    fewest_samples: int = 1
    fewest_channels: int = 1
    joint: bool = False
    suffixes: tuple[str, ...] = ()
    needs_zero_mean: bool = False

    def __call__(self, windows: Windows) -> Array:
        if self.setting is None:
            return self.function(windows)
        return self.function(windows, self.setting.value)

    def with_setting(self, text: str) -> "Feature":
        if self.setting is None:
            raise MyodeckError(f"The feature {self.name} takes no number.", "Remove it.")
        return replace(self, setting=self.setting.read(text, self.name))

    def describe(self) -> str:
        if self.setting is None or not self.setting.value:
            return self.wording
        return f"{self.wording} ({self.setting.meaning} {self.setting.value:g})"

    def part_names(self, parts: int) -> list[str]:
        if self.suffixes:
            return [self.name + suffix for suffix in self.suffixes]
        if parts == 1 and not (self.setting and self.setting.count):
            return [self.name]
        stem = self.name.partition(":")[0]
        return [f"{stem}{part}" for part in range(1, parts + 1)]
