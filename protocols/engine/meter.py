"""The effort bar: how hard the participant is working now."""

from collections.abc import Sequence

import numpy as np

from myodeck.core.measures.effort import LEVEL_MS, Baseline, lead_columns, share_of_mvc
from myodeck.core.signals import Array, to_samples
from myodeck.core.study.records import Calibration
from myodeck.devices.sources.merging import Merger
from myodeck.devices.sources.source import Arrival
from myodeck.protocols.engine.stage import Stage

# As often as the recorder sends its status to a screen.
UPDATE_EVERY_MS = 50
# Before the first effort the best level is noise, which would fill the bar at rest.
LEAST_FULL_SCALE_IN_NOISES = 20


class EffortMeter:
    """Keeps the status's effort up to date, as a share of the MVC.

    While a calibration has set `baseline`, it is a share of the best level so far.
    """

    def __init__(self, stage: Stage, calibration: Calibration | None) -> None:
        source = stage.source
        self.calibration = calibration
        self.baseline: Baseline | None = None
        self._status = stage.status
        self._columns = lead_columns(source.channels)
        self._merger = Merger(source.streams)
        self._window_samples = to_samples(LEVEL_MS, source.rate_hz)
        self._update_samples = to_samples(UPDATE_EVERY_MS, source.rate_hz)
        self._window = np.empty((0, len(source.channels)))  # (samples, channels)
        self._waiting: list[Array] = []
        self._best_level = 0.0

    def add(self, arrivals: Sequence[Arrival]) -> None:
        if not (self.calibration or self.baseline):
            return
        self._waiting += [samples for samples, _ in self._merger.push(arrivals)]
        if sum(map(len, self._waiting)) < self._update_samples:
            return
        self._window = np.concatenate([self._window, *self._waiting])[-self._window_samples :]
        self._waiting = []
        if self.baseline:
            self._status.effort = round(self._share_of_best(self.baseline), 3)
        elif self.calibration:
            share = share_of_mvc(self._window, self.calibration, self._columns)
            self._status.effort = round(share, 3)

    def _share_of_best(self, baseline: Baseline) -> float:
        centred = (self._window - baseline.offset)[:, self._columns]
        level = float(np.sqrt((centred**2).mean()))
        noise = float(baseline.noise[self._columns].mean())
        self._best_level = max(self._best_level, level, LEAST_FULL_SCALE_IN_NOISES * noise)
        return level / self._best_level if self._best_level else 0.0
