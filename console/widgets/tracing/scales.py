"""Where each channel's lane is centred, and how far it reaches. Both change seldom."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.console.widgets.tracing.history import History, known_mean
from myodeck.core.signals import Array, Channel

LEVEL_S = 0.25  # The same window as that of the effort bar.
CENTRE_S = 2.0  # Long enough that a burst does not shift a trace's middle.
HOLD_S = 60.0  # A scale outlasts a break between conditions, but not a knock on a cable for ever.
QUIET_TIMES = 8  # A lane reaches this far past the quietest signal, so that noise looks flat.
SPIKE_SHARE = 0.6  # Of the tallest spike of EMG that is shown. Whole, it would dwarf the rest.
WILD_TIMES = 4  # A channel this far past its kind's median is cut off, to spare the others.


def alternates(channel: Channel) -> bool:
    """Whether its news is its swing about the mean. For a force or a tilt it is the value."""
    return channel.kind in ("emg", "piezo") and not channel.envelope


def rounded_up(value: float) -> float:
    """To a figure that is easy to read off."""
    if not value > 0:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    figures = (float(f"{step * power:.2g}") for step in (1, 1.5, 2, 3, 5, 7, 10, 15))
    return next(figure for figure in figures if figure >= value)


def alike(channels: Sequence[Channel]) -> dict[tuple[str, str], list[int]]:
    """The columns that share a scale, by kind and unit."""
    groups: dict[tuple[str, str], list[int]] = defaultdict(list)
    for column, channel in enumerate(channels):
        groups[channel.kind, channel.unit].append(column)
    return groups


def typical_peak(swings: Array) -> float:
    """Of channels' swings, the largest that is not wild. Flat channels are left out."""
    live = np.sort(swings[swings > 0])
    return float(min(live[-1], WILD_TIMES * live[len(live) // 2])) if len(live) else 0.0


@dataclass
class _Held:
    """The largest and the smallest swing of one kind, and when the largest was last reached."""

    peak: float = 0.0
    peak_at_s: float = 0.0
    quietest: float = math.inf

    def take(self, peak: float, now_s: float) -> None:
        if rounded_up(peak) >= self.peak or now_s - self.peak_at_s > HOLD_S:
            self.peak, self.peak_at_s = rounded_up(peak), now_s

    @property
    def reach(self) -> float:
        floor = QUIET_TIMES * self.quietest if self.quietest < math.inf else 0.0
        return rounded_up(max(self.peak, floor))


class Scales:
    """For one stream. A lane runs from `centre - reach` to `centre + reach`.

    `level` is the latest RMS: about the centre where a channel alternates, and else about zero.
    All three are (channels,), in the channels' units.
    """

    def __init__(self, channels: Sequence[Channel]) -> None:
        self.alternating = np.array([alternates(channel) for channel in channels])
        self.centre, self.level = np.full((2, len(channels)), np.nan)
        self.reach = np.ones(len(channels))
        self.groups = alike(channels)
        self._held = {group: _Held() for group in self.groups}

    def follow(self, history: History, span_s: float) -> None:
        shown, latest = history.last(span_s), history.last(LEVEL_S)
        least, most = np.fmin.reduce(shown.low), np.fmax.reduce(shown.high)
        swings = (most - least) / 2
        latest_swings = (latest.high.max(axis=0) - latest.low.min(axis=0)) / 2
        for group, columns in self.groups.items():
            held, own = self._held[group], latest_swings[columns]
            if peak := typical_peak(swings[columns]):
                share = SPIKE_SHARE if self.alternating[columns[0]] else 1
                held.take(share * peak, history.seen_s)
            if len(live := np.sort(own[own > 0])):
                held.quietest = min(held.quietest, float(live[len(live) // 2]))
            self.reach[columns] = held.reach
        fits = (least >= self.centre - self.reach) & (most <= self.centre + self.reach)
        kept = np.where(fits, self.centre, (least + most) / 2)
        self.centre = np.where(self.alternating, known_mean(history.last(CENTRE_S).mean), kept)
        about = np.where(self.alternating, self.centre, 0)
        self.level = np.sqrt(known_mean(latest.mean_square(about)))
