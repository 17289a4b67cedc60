"""LibEMG's side of the stream scores. It runs in LibEMG's environment.

Each job is a pair of files. The first holds each training trial as `train_number_motion`, and
each whole test file as `test_number`. Its decisions are saved in the second, under the same names.
"""

import json
import sys
from typing import Any

import numpy as np
from libemg.emg_predictor import EMGClassifier
from libemg.feature_extractor import FeatureExtractor
from libemg.utils import get_windows

WINDOW, STEP = 50, 10  # Samples at 200 Hz.
REJECT_BELOW, VOTE = 0.9, 5


def features(samples: Any) -> Any:
    windows = get_windows(samples, WINDOW, STEP)
    return FeatureExtractor().extract_feature_group("HTD", windows, array=True)


def decide(path: str, out: str) -> None:
    given = dict(np.load(path))
    rows, labels = [], []
    for key, samples in given.items():
        if key.startswith("train") and len(samples) >= WINDOW:
            rows.append(features(samples))
            labels += [int(key.split("_")[2])] * len(rows[-1])
    classifier = EMGClassifier("LDA")
    classifier.fit({"training_features": np.vstack(rows), "training_labels": np.array(labels)})
    classifier.add_rejection(REJECT_BELOW)
    classifier.add_majority_vote(VOTE)
    tests = {key: samples for key, samples in given.items() if key.startswith("test")}
    np.savez(out, **{key: classifier.run(features(samples))[0] for key, samples in tests.items()})


if __name__ == "__main__":
    for job in json.loads(sys.argv[1]):
        decide(*job)
