"""LibEMG's scores on the trials of a study. They are slow to get, so they are kept on disk."""

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from benchmarks.common import ROOT, peer
from myodeck.core import api
from myodeck.core.signals import Array, to_samples
from myodeck.core.study.study import Study

CACHE = Path(os.environ.get("MYODECK_BENCH_CACHE", ROOT / ".bench-cache"))
GRID_VERSION = 1
"""Part of the name of every kept result. Raise it when peer_grid.py would score differently."""
WINDOW_MS, STEP_MS = 250, 50
GESTURE_MS = 800
"""LibEMG has no cut for brief gestures, so it is given one as long as that of `discrete`."""
PER_TRIAL_STEPS_MS = {"vote": STEP_MS, "joined": (GESTURE_MS - WINDOW_MS) / 2}
"""Two ways to one decision per gesture: its windows vote, or three of them make one row."""


@dataclass(frozen=True)
class PeerScores:
    """`scores` are mean accuracies from 0 to 1, under names such as "HTD, LDA"."""

    scores: dict[str, float]
    tested: int

    @property
    def best(self) -> str:
        return max(self.scores, key=lambda pair: self.scores[pair])


def libemg_scores(study: Study, train: str, test: str, per_trial: bool) -> PeerScores:
    if not per_trial:
        return _kept_or_run(_arrays(study, train, test, "window", STEP_MS))
    ways = [
        _kept_or_run(_arrays(study, train, test, unit, step_ms))
        for unit, step_ms in PER_TRIAL_STEPS_MS.items()
    ]
    pairs = {pair for way in ways for pair in way.scores}
    scores = {pair: max(way.scores.get(pair, 0) for way in ways) for pair in sorted(pairs)}
    return PeerScores(scores, ways[0].tested)


def _gesture(samples: Array, rate_hz: float) -> Array:
    """The stretch of (sample, channel) that holds the most energy. A short trial is mirrored."""
    length = to_samples(GESTURE_MS, rate_hz)
    samples = np.pad(samples, ((0, max(0, length - len(samples))), (0, 0)), mode="reflect")
    energy = ((samples - samples.mean(axis=0)) ** 2).sum(axis=1)
    middle = int(uniform_filter1d(energy, length, mode="constant").argmax())
    start = min(max(middle - length // 2, 0), len(samples) - length)
    return samples[start : start + length]


def _arrays(study: Study, train: str, test: str, unit: str, step_ms: float) -> dict[str, Any]:
    """What peer_grid.py reads. Channels of the kind `other`, such as a glove's, are left out."""
    first = study.sessions[0]
    sensors = [n for n, channel in enumerate(first.channels) if channel.kind != "other"]
    arrays: dict[str, Any] = {
        "unit": unit,
        "window": [to_samples(ms, first.rate_hz) for ms in (WINDOW_MS, step_ms)],
        "subjects": len(study.subjects),
    }
    motions = sorted({trial.motion for trial in study.usable([])})
    for number, subject in enumerate(study.subjects):
        for side, selector in (("train", train), ("test", test)):
            trials = api.trial_arrays(study, [f"subject={subject}", selector])
            arrays[f"{number}_{side}_motions"] = [motions.index(t.motion) for t in trials]
            for place, trial in enumerate(trials):
                samples = trial.samples[:, sensors]
                if unit != "window":
                    samples = _gesture(samples, trial.rate_hz)
                arrays[f"{number}_{side}_{place}"] = samples
    return arrays


def _kept_or_run(arrays: dict[str, Any]) -> PeerScores:
    """A result is named after the samples themselves, so other trials never get a stale one."""
    digest = hashlib.sha256()
    for name, values in arrays.items():
        digest.update(name.encode() + np.asarray(values).tobytes())
    path = CACHE / f"libemg-{GRID_VERSION}-{digest.hexdigest()[:16]}.json"
    if not path.exists():
        np.savez("trials.npz", **arrays)
        result = peer("trials.npz", script="peer_grid.py")
        CACHE.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(result.json | {"seconds": result.seconds}, indent=1))
    kept = json.loads(path.read_text())
    return PeerScores(kept["scores"], kept["tested"])
