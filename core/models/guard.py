"""Whether a live signal is still one that a model can trust."""

from collections.abc import Sequence

import numpy as np

from myodeck.core.measures.forms import FLOOR_SHARE
from myodeck.core.models.model import Model
from myodeck.core.signals import Array, Channel, to_samples

WATCH_MS = 140
"""Long enough that real EMG is never flat for it, and short enough to stop a hand in time."""
FEWEST_WATCHED = 3
"""In samples, for slow sensors."""
OVERRANGE = 10.0
"""No effort swings this many times more than the strongest in training, but a loose lead does."""
CLIPPED_SHARE = 0.25
"""A strong effort may touch the converter's limits. Staying there for this share is a fault."""
WALL_SWING = 0.5
"""Where the converter's limits are unknown, a channel's own extremes stand for them once it swings
this share of the widest EMG in training. A smaller swing has few values, and so many ties."""
FEWEST_FOR_WALLS = 25
"""Among fewer samples, the extremes alone would come near `CLIPPED_SHARE`."""
EVENT_REACHES = 3
"""An event is decided on up to so many of its reaches after it began."""
LOOK_EVERY_MS = 10
"""A method may decide at every sample, and a fault takes longer to show."""


def _watched_samples(rate_hz: float) -> int:
    return max(FEWEST_WATCHED, to_samples(WATCH_MS, rate_hz))


def swings(samples: Array, rate_hz: float) -> Array:
    """By (2, channel): the smallest and the largest peak-to-peak value over 140 ms."""
    length = min(len(samples), _watched_samples(rate_hz))
    parts = samples[: len(samples) // length * length].reshape(-1, length, samples.shape[1])
    sizes = np.ptp(np.nan_to_num(parts), axis=1)
    return np.array([sizes.min(axis=0), sizes.max(axis=0)])


class Guard:
    """Judges the last 140 ms, or a whole event, against what training showed to be normal.

    `length` is the samples judged at once, and `span` is how far back it looks.
    """

    def __init__(self, model: Model, channels: Sequence[Channel]) -> None:
        """`channels` are the rig's, in the model's order."""
        self._used = model.pipeline.used
        self._channels = [channels[column] for column in self._used]
        self.length = _watched_samples(model.card.rate_hz)
        self._by_event = model.card.method.cut.per_trial
        self.span = self.length + (EVENT_REACHES * model.pipeline.reach if self._by_event else 0)
        unbounded = np.repeat([[0.0], [np.inf]], len(self._used), axis=1)
        least, most = unbounded if model.scales.swing is None else model.scales.swing
        kinds = np.array([channel.kind for channel in model.pipeline.channels])
        # Slow sensors may rightly hold still, so for them only all at once is a fault.
        envelopes = np.array([channel.envelope for channel in model.pipeline.channels])
        self._never_still = (least > 0) & (kinds == "emg")
        # An envelope may be still at its floor, unless training shows that it rests otherwise.
        may_idle = envelopes & ((least == 0) | (model.card.rest is None))
        self._idle_below = np.where(may_idle, FLOOR_SHARE * most[envelopes].max(initial=0), -np.inf)
        self._ceiling = np.array([OVERRANGE * most[kinds == kind].max() for kind in kinds])
        limits = [channel.limits or (-np.inf, np.inf) for channel in self._channels]
        self._lowest, self._highest = np.array(limits).T
        self._lowest[envelopes] = -np.inf
        # A force sensor or an envelope rightly rests at its lower limit.
        self._can_clip = (kinds != "fmg") & np.isfinite(self._highest)
        widest = most[kinds == "emg"].max(initial=0)
        has_walls = self._never_still & ~envelopes & ~self._can_clip
        has_walls &= self.length >= FEWEST_FOR_WALLS
        self._wall_swings = np.where(has_walls, WALL_SWING * widest, np.inf)
        self._safe_from_walls = float(self._wall_swings.min()) / 2
        self._uses_all = self._used == list(range(len(channels)))
        self._ones = np.ones(self.length)
        self._safe_swing = float(self._ceiling.min()) / 2
        self._safe_low = float(self._lowest[self._can_clip].max(initial=-np.inf))
        self._safe_high = float(self._highest[self._can_clip].min(initial=np.inf))

    def fault(self, recent: Array) -> str | None:
        """What is wrong with the end of these (sample, channel) samples, if anything."""
        earliest_stop = max(self.length, len(recent) - self.span + self.length)
        for stop in range(len(recent), earliest_stop - 1, -self.length):
            watched = recent[stop - self.length : stop]
            if not self._uses_all:
                watched = watched.take(self._used, axis=1)
            if not self._plainly_sound(watched) and (found := self._judge(watched)):
                return found
        return None

    def _plainly_sound(self, watched: Array) -> bool:
        """Every channel moves, and all stay far from every bound. This is nearly always so, and
        takes a third of the time of judging each channel."""
        first = watched[0]
        distances = watched - first
        np.abs(distances, out=distances)
        farthest = distances.item(distances.argmax())  # A NaN counts as the largest.
        starts = first.tolist()
        return bool(
            farthest <= self._safe_swing
            and self._safe_low < min(starts) - farthest
            and max(starts) + farthest < self._safe_high
            and all(self._ones.dot(distances).tolist())
            and (farthest < self._safe_from_walls or not self._against_walls(watched).any())
        )

    def _against_walls(self, recent: Array) -> Array:
        """By channel: whether it piles up at its own extremes, as a clipped one does."""
        lowest, highest = recent.min(axis=0), recent.max(axis=0)
        piled = self._ones.dot((recent == lowest) | (recent == highest))
        is_wide = highest - lowest >= self._wall_swings
        return np.asarray(is_wide & (piled > CLIPPED_SHARE * self.length))

    def _judge(self, recent: Array) -> str | None:
        size = np.ptp(recent, axis=0)
        all_still = not self._by_event and not size.any()
        at_limit = (recent <= self._lowest) | (recent >= self._highest)
        for fault, found in (
            (
                "flat",
                (size == 0) & (self._never_still | all_still) & (recent[0] > self._idle_below),
            ),
            ("clipped", (at_limit.mean(axis=0) > CLIPPED_SHARE) & self._can_clip),
            ("clipped", self._against_walls(recent)),
            ("out of range", ~(size <= self._ceiling)),  # So written, it holds for NaN too.
        ):
            if found.any():
                return f"{self._channels[int(found.argmax())].name} is {fault}"
        return None


class RunningGuard:
    """A guard on a signal that comes in chunks. How it is cut changes no verdict."""

    def __init__(self, model: Model, channels: Sequence[Channel]) -> None:
        self._guard = Guard(model, channels)
        self._look_every = to_samples(LOOK_EVERY_MS, model.card.rate_hz)
        self._recent = np.empty((0, len(channels)))

    def restart(self) -> None:
        self._recent = self._recent[:0]

    def add(self, chunk: Array) -> None:
        # Twice the guard's span, as it may look back from a little before this chunk.
        self._recent = np.concatenate([self._recent[-2 * self._guard.span :], chunk])

    def faults(self, ends: Sequence[int], seen: int) -> list[str | None]:
        """One for each decision of the last chunk. `ends` and `seen` count from the same start."""
        first_recent = seen - len(self._recent)
        faults, fault, looked_at = [], None, -1
        for end in ends:
            grid_point = end // self._look_every * self._look_every
            if grid_point != looked_at:
                looked_at = grid_point
                fault = self._guard.fault(self._recent[: max(0, grid_point - first_recent)])
            faults.append(fault)
        return faults
