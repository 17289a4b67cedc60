"""Signals whose true motions are known: noise that is loud on a motion's own channels."""

import numpy as np

from myodeck.core import api
from tests.making import save

RATE = 200
LOUD = {
    "0": [1, 1, 1, 1, 1, 1],
    "1": [8, 3, 1, 1, 1, 2],
    "2": [1, 2, 8, 3, 1, 1],
    "3": [1, 1, 1, 3, 8, 1],
    "untaught": [14, 1, 1, 1, 1, 14],
}


def signal(script, seed=0):
    """From (motion, seconds) pairs."""
    random = np.random.default_rng(seed)
    return np.vstack([random.normal(size=(round(s * RATE), 6)) * LOUD[m] for m, s in script])


def cued_file(lag_s, seed):
    """Each motion twice, for 3 s after 3 s of rest. The last column is the cue."""
    script = [(step, 3) for motion in "123123" for step in ("0", motion)] + [("0", 3)]
    cues = np.repeat([int(motion) for motion, _ in script], 3 * RATE)
    performed = signal([("0", 3 + lag_s), *script[1:-1], ("0", 3 - lag_s)], seed)
    return np.column_stack([performed, cues])


def cued_study(folder, lag_s, rest="0"):
    for seed, name in enumerate(["first/a", "first/b", "second/a", "second/b"]):
        save(folder / "files" / f"{name}.csv", cued_file(lag_s, seed))
    options = {"rate_hz": RATE, "kind": "emg", "ring": True, "label_column": 7, "rest": rest}
    api.import_files(folder / "files", folder / "study", "{condition}/*.csv", **options)
    return folder / "study"


def moves(decisions, start_s=0.0, stop_s=np.inf):
    """The outputs between two times, with None for rest too."""
    own = [d.motion for d in decisions if start_s * RATE <= d.sample <= stop_s * RATE]
    assert own
    return [None if motion == "0" else motion for motion in own]
