"""The methods named after LibEMG's feature sets, against LibEMG's own values.

With --fixture, it makes the file that tests/core/test_feature_sets.py compares with.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks.common import ROOT, header, imported, peer, row, scratch
from myodeck.core import api
from myodeck.core.pipeline.method import load_method
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.signals import Array, numbered_channels, to_samples

NAMED_SETS = ("HTD", "LS4", "LS9", "TDPSD", "TDAR", "MSWT")
FIXTURE = ROOT / "tests" / "core" / "libemg" / "feature_sets.npz"
FIXTURE_RATE_HZ = 1000
REAL_SETS = ("3dc", "minimal-training", "contraction-force", "many-days")
TRIALS_COMPARED = 10
BURG_ORDER = 4


def our_values(name: str, x: Array, rate_hz: float) -> Array:
    """A method's features of (sample, channel), by (window, feature) in LibEMG's order."""
    channels = x.shape[1]
    pipeline = Pipeline(load_method(name.lower()), numbered_channels(channels), rate_hz)
    values = pipeline.cutter().push(pipeline.chain()(x)).values
    if name == "TDAR":  # LibEMG keeps each channel's coefficients together.
        start = values.shape[1] - BURG_ORDER * channels
        by_order = values[:, start:].reshape(-1, BURG_ORDER, channels)
        values[:, start:] = by_order.transpose(0, 2, 1).reshape(len(values), -1)
    return np.asarray(values)


def save_their_values(x: Array, rate_hz: float, path: Path) -> None:
    window = [to_samples(ms, rate_hz) for ms in (250, 50)]
    np.savez("signal.npz", x=x, window=window, sets=NAMED_SETS)
    peer("feature_sets", "signal.npz", path)


def synthetic_signal() -> Array:
    """Swelling band-limited noise: in volts, as small whole counts, and with an offset."""
    band = signal.butter(2, (20, 300), "bandpass", fs=FIXTURE_RATE_HZ, output="sos")
    noise = signal.sosfilt(band, np.random.default_rng(0).normal(size=(3, 400)))
    volts, counts, offset = noise * np.linspace(0.2, 1, 400)
    return np.column_stack([0.004 * volts, np.round(20 * counts), 512 + 40 * offset])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fixture", action="store_true")
    making_fixture = parser.parse_args().fixture
    with scratch():
        if making_fixture:
            save_their_values(synthetic_signal(), FIXTURE_RATE_HZ, FIXTURE)
            return
        print("The largest difference from LibEMG, in standard deviations of the feature:\n")
        header("Set", "Windows", *NAMED_SETS)
        for data_set in REAL_SETS:
            compare(data_set)


def compare(data_set: str) -> None:
    study = api.open_study(imported(data_set))
    trials = api.trial_arrays(study, f"subject={study.subjects[0]}")
    x = np.vstack([trial.samples for trial in trials[:: len(trials) // TRIALS_COMPARED]])
    save_their_values(x, trials[0].rate_hz, Path("theirs.npz"))
    cells = []
    with np.load("theirs.npz") as saved:
        for name in NAMED_SETS:
            theirs, ours = saved[name], our_values(name, x, trials[0].rate_hz)
            spread = np.where(ours.std(axis=0) > 0, ours.std(axis=0), 1)
            # LibEMG gives no finite value for some flat windows.
            differences = (np.abs(ours - theirs) / spread)[np.isfinite(theirs)]
            cells.append(f"{differences.max():.0e}")
    row(data_set, f"{len(ours):,}", *cells)


if __name__ == "__main__":
    main()
