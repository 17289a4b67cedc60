"""The features by name. `name:number` sets a feature's threshold, order or number of parts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from myodeck.core.errors import MyodeckError, unknown
from myodeck.core.features import amplitude, joint, spectral, texture
from myodeck.core.features.windows import Windows
from myodeck.core.signals import Array

MOST_PARTS = 32


@dataclass(frozen=True)
class Feature:
    """A function of windows whose columns run over channels, then over its parts.

    A `joint` feature mixes channels, so its columns belong to no one of them.
    """

    name: str
    function: Callable[..., Array]
    argument: float | None = None
    fewest_samples: int = 1
    fewest_channels: int = 1
    joint: bool = False

    def __call__(self, windows: Windows) -> Array:
        if self.argument is None:
            return self.function(windows)
        return self.function(windows, self.argument)

    def part_names(self, parts: int) -> list[str]:
        if self.function in (amplitude.timed_maximum, amplitude.timed_minimum):
            return [self.name, f"{self.name}_time"]
        if parts == 1 and self.function is not spectral.ar:
            return [self.name]
        return [f"{self.name.partition(':')[0]}{part}" for part in range(1, parts + 1)]


FEATURES = {
    feature.name.lower(): feature
    for feature in (
        Feature("mav", amplitude.mav),
        Feature("iav", amplitude.iav),
        Feature("rms", amplitude.rms),
        Feature("var", amplitude.var),
        Feature("wl", amplitude.wl, fewest_samples=2),
        Feature("zc", amplitude.zc, 0.0, fewest_samples=2),
        Feature("ssc", amplitude.ssc, 0.0, fewest_samples=3),
        Feature("wamp", amplitude.wamp, 0.002, fewest_samples=2),
        Feature("dasdv", amplitude.dasdv, fewest_samples=2),
        Feature("ssi", amplitude.ssi),
        Feature("tm3", amplitude.tm3),
        Feature("log", amplitude.log),
        Feature("skew", amplitude.skew),
        Feature("kurt", amplitude.kurt),
        Feature("mean", amplitude.mean),
        Feature("ar", spectral.ar, 4),
        Feature("mnf", spectral.mnf),
        Feature("mdf", spectral.mdf),
        Feature("activity", amplitude.var),
        Feature("mobility", amplitude.mobility, fewest_samples=2),
        Feature("complexity", amplitude.complexity, fewest_samples=3),
        Feature("F1", amplitude.maximum),
        Feature("F2", amplitude.minimum),
        Feature("F3", amplitude.timed_maximum),
        Feature("F4", amplitude.timed_minimum),
        Feature("F5", amplitude.norm),
        Feature("share", joint.share, joint=True),
        Feature("quadrants", joint.quadrants, 100.0, fewest_channels=2, joint=True),
        Feature("waveform", joint.waveform),
        Feature("covariance", texture.covariance, 4, fewest_samples=2, joint=True),
        Feature("covariance_thirds", texture.covariance_thirds, 2, fewest_samples=6, joint=True),
        Feature("shape", texture.shape, fewest_samples=2),
        Feature("profile", texture.profile, 2),
    )
}


def find_feature(text: str) -> Feature:
    name, colon, number = text.strip().partition(":")
    feature = FEATURES.get(name.lower())
    if feature is None:
        raise unknown("feature", name, (known.name for known in FEATURES.values()))
    argument = _argument(feature, number) if colon else feature.argument
    return replace(feature, name=text.strip(), argument=argument)


def _argument(feature: Feature, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if feature.argument is None:
        raise MyodeckError(f"The feature {feature.name} takes no number.", "Remove it.")
    if isinstance(feature.argument, int) and value not in range(1, MOST_PARTS + 1):
        advice = f"Give a whole number from 1 to {MOST_PARTS}."
        raise MyodeckError(f"'{text}' is no setting for {feature.name}.", advice)
    if not 0 <= value < math.inf:
        advice = f"Give a number from 0 up, such as {feature.name}:0.01."
        raise MyodeckError(f"'{text}' is no setting for {feature.name}.", advice)
    return value
