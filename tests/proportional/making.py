"""Signals whose targets are known."""

import numpy as np

from myodeck.core.signals import Channel
from tests.making import store

RATE_HZ = 200
CHANNELS = (*(Channel(f"emg{n}", "mV", "emg") for n in (1, 2, 3)), Channel("force", "N", "fmg"))
QUICK = "--set regressor.centres=200"


def pulling(random, seconds):
    """Two muscles pull against each other, a third idles, and the last column is their force."""
    times = np.arange(round(seconds * RATE_HZ))[:, None] / RATE_HZ
    phases = 2 * np.pi * (times * random.uniform(0.15, 0.4, 3) + random.uniform(size=3))
    drive = 1.05 + np.sin(phases)
    force = 10 * (drive[:, 0] - drive[:, 1])
    return np.column_stack([drive * random.normal(size=drive.shape), force])


def pulls(seed=0, count=12, seconds=4):
    random = np.random.default_rng(seed)
    return [("c", "pull", number + 1, pulling(random, seconds)) for number in range(count)]


def stored(root, trials, subject="A", channels=CHANNELS):
    return store(root, trials, subject, RATE_HZ, channels)
