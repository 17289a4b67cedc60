"""Whether a model fits a rig, and whether a live signal is still one that it can trust."""

from collections.abc import Sequence

import numpy as np

from myodeck.core.errors import MyodeckError, listing
from myodeck.core.models.model import Model
from myodeck.core.signals import Array, Channel, numbered_channels, same_rate, to_samples, volts_per

WATCH_MS = 140
OVERRANGE = 10.0


def match_channels(model: Model, channels: Sequence[Channel], rate_hz: float) -> list[int]:
    """The rig's column for each of the model's channels, or an error with every difference."""
    wanted, names = model.card.channels, [channel.name for channel in channels]
    problems = []
    if not same_rate(rate_hz, model.card.rate_hz):
        problems.append(f"Rate: the model has {model.card.rate_hz:g} Hz, the rig {rate_hz:g} Hz.")
    columns = list(range(len(wanted)))
    if all(c.name in names for c in wanted) and not (_unnamed(wanted) and len(names) > len(wanted)):
        columns = [names.index(channel.name) for channel in wanted]
    elif len(wanted) != len(channels) or not (_unnamed(wanted) or _unnamed(channels)):
        columns = []
        problems.append(
            f"Channels: the model has {len(wanted)} ({listing((c.name for c in wanted), 12)}), "
            f"the rig {len(channels)} ({listing(names, 12)})."
        )
    for own, column in zip(wanted, columns, strict=False):
        problems += _differences(own, channels[column])
    if problems:
        advice = "Use the rig that the model was trained with, or train it again."
        raise MyodeckError("The model does not fit this rig.", "\n".join([*problems[:8], advice]))
    return columns


def _unnamed(channels: Sequence[Channel]) -> bool:
    return [c.name for c in channels] == [c.name for c in numbered_channels(len(channels))]


def _differences(own: Channel, given: Channel) -> list[str]:
    found = []
    if own.kind != given.kind and not given.assumed:
        found.append(f"{own.name}: the model has kind {own.kind}, the rig {given.kind}.")
    units = [volts_per(unit) or unit.lower() for unit in (own.unit, given.unit)]
    if all(units) and units[0] != units[1]:
        found.append(f"{own.name}: the model has unit {own.unit}, the rig {given.unit}.")
    return found


def swings(samples: Array, rate_hz: float) -> Array:
    """Each channel's smallest and largest peak-to-peak value over 140 ms."""
    length = min(len(samples), max(3, to_samples(WATCH_MS, rate_hz)))
    parts = samples[: len(samples) // length * length].reshape(-1, length, samples.shape[1])
    sizes = np.ptp(np.nan_to_num(parts), axis=1)
    return np.array([sizes.min(axis=0), sizes.max(axis=0)])


class Guard:
    """Judges the last 140 ms, or a whole event, against what training showed to be normal."""

    def __init__(self, model: Model, channels: Sequence[Channel]) -> None:
        self._used = model.pipeline.used
        self._channels = [channels[column] for column in self._used]
        self.length = max(3, to_samples(WATCH_MS, model.card.rate_hz))
        self._brief = model.card.method.cut.per_trial
        self.span = self.length + 3 * model.pipeline.reach * self._brief
        least, most = model.scales["swing"]
        kinds = np.array([channel.kind for channel in model.pipeline.channels])
        # Slow sensors may rightly hold still, so for them only all at once is a fault.
        self._lively = (least > 0) & (kinds == "emg")
        self._ceiling = np.array([OVERRANGE * most[kinds == kind].max() for kind in kinds])
        self._rails = np.array([c.limits or (-np.inf, np.inf) for c in self._channels]).T
        self._railed = (kinds != "fmg") & np.isfinite(self._rails[0])

    def fault(self, recent: Array) -> str | None:
        for stop in range(
            len(recent), max(self.length, len(recent) - self.span + self.length) - 1, -self.length
        ):
            if found := self._judge(recent[stop - self.length : stop, self._used]):
                return found
        return None

    def _judge(self, recent: Array) -> str | None:
        size = np.ptp(recent, axis=0)
        at_rail = ((recent <= self._rails[0]) | (recent >= self._rails[1])).mean(axis=0) > 0.25
        for name, found in (
            ("flat", (size == 0) & (self._lively | (not self._brief and not size.any()))),
            ("clipped", at_rail & self._railed),
            ("out of range", ~(size <= self._ceiling)),
        ):
            if found.any():
                return f"{self._channels[int(found.argmax())].name} is {name}"
        return None
