"""The two ways in which the blend looks at a row. Each trains a member of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.core.classifiers.blend.muscles import Muscles
from myodeck.core.classifiers.kernel.ridge import RidgeSettings
from myodeck.core.features.texture import partners
from myodeck.core.signals import Array


@dataclass(frozen=True)
class Tuning:
    """A member's settings, as multiples of the method's, and its usual weight in the blend."""

    words: str
    weight: float
    damping: float = 1
    gamma: float = 1
    centres: float = 1
    heavy_tails: bool = False

    def applied_to(self, settings: RidgeSettings) -> RidgeSettings:
        return RidgeSettings(
            damping=settings.damping * self.damping,
            gamma=settings.gamma * self.gamma,
            ridge=settings.ridge,
            centres=round(settings.centres * self.centres),
            heavy_tails=self.heavy_tails,
        )


@dataclass(frozen=True)
class Lens:
    """How much each part of a row counts: the first three for raw EMG, the next for envelopes.

    A level under `faint` times the floor is hardly told from none.
    """

    relations: float
    spectrum: float
    shape: float
    level: float
    ripple: float
    faint: float
    for_raw: Tuning
    for_envelopes: Tuning
    for_others: Tuning

    def tuning(self, envelopes: Array) -> Tuning:
        """By what most of the muscle channels hold, if there are any."""
        if not len(envelopes):
            return self.for_others
        return self.for_envelopes if 2 * envelopes.sum() > len(envelopes) else self.for_raw


# Few dimensions need less damping, and bear a narrower kernel. docs/benchmarks.md says on which
# recordings these values were chosen, and on which they were checked.
LENSES = (
    Lens(
        relations=1,
        spectrum=1,
        shape=1,
        level=0.5,
        ripple=0.4,
        faint=1,
        for_raw=Tuning("relations between channels", 0.7),
        for_envelopes=Tuning("faint levels", 0.5, damping=0.5, gamma=4, heavy_tails=True),
        for_others=Tuning("a wide kernel", 0.7),
    ),
    Lens(
        relations=0,
        spectrum=1,
        shape=0.3,
        level=1,
        ripple=0.5,
        faint=15,
        for_raw=Tuning("each channel's spectrum", 0.3, damping=0.2, gamma=3.5, centres=0.6),
        for_envelopes=Tuning("strong levels", 0.5, damping=0.05, gamma=6, heavy_tails=True),
        for_others=Tuning("a narrow kernel", 0.3, damping=0.2, gamma=3.5, centres=0.6),
    ),
)


class Focus:
    """A lens on one model's channels: it makes the vectors of levelled rows."""

    def __init__(self, lens: Lens, envelopes: Array, level_floor: float) -> None:
        self._lens = lens
        self._raw = np.flatnonzero(~envelopes)
        self._envelopes = np.flatnonzero(envelopes)
        self._added_floor = (lens.faint - 1) * level_floor
        self._cells, self._cell_weights = _raw_cells(envelopes)

    def vectors(self, rows: Muscles, others: Sequence[Array]) -> Array:
        """By (row, dimension). `others` are the other channels' parts, already scaled."""
        lens = self._lens
        parts = list(others)
        if len(self._raw):
            parts.append(lens.spectrum * rows.spectrum.take(self._raw, axis=-1))
            parts.append(lens.shape * rows.shape.take(self._raw, axis=-1))
        if len(self._raw) and lens.relations and rows.relations.size:
            cells = rows.relations.reshape(*rows.relations.shape[:2], -1).take(self._cells, axis=-1)
            parts.append(cells * (lens.relations * self._cell_weights))
        if len(self._envelopes):
            parts.append(lens.level * self._less_faint(rows.level))
            parts.append(lens.ripple * self._less_faint(rows.ripple))
        return np.concatenate([part.reshape(len(part), -1) for part in parts if part.size], axis=1)

    def _less_faint(self, log_powers: Array) -> Array:
        amplitudes = np.exp(log_powers.take(self._envelopes, axis=-1) / 2)
        return np.asarray(2 * np.log(amplitudes + self._added_floor))


def _raw_cells(envelopes: Array) -> tuple[Array, Array]:
    """Each pair of raw channels once, as its place by (lag, channel), with its weight.

    A pair stands for two cells of the matrix, and a channel with itself for one.
    """
    channels = len(envelopes)
    places: dict[frozenset[int], int] = {}
    for place, partner in enumerate(partners(channels).ravel().tolist()):
        channel = place % channels
        if not (envelopes[channel] or envelopes[partner]):
            places.setdefault(frozenset((channel, partner)), place)
    return np.array(list(places.values()), int), np.sqrt([len(pair) for pair in places])
