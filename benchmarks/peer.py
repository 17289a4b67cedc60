"""LibEMG's side of speed.py and feature_sets.py. It runs in LibEMG's environment."""

import json
import sys
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from libemg.data_handler import OfflineDataHandler, RegexFilter
from libemg.emg_predictor import EMGClassifier
from libemg.feature_extractor import FeatureExtractor
from libemg.utils import get_windows

EXTRACTOR = FeatureExtractor()


def fitted(group: str, windows: Any, labels: Any) -> Any:
    classifier = EMGClassifier("LDA")
    features = EXTRACTOR.extract_feature_group(group, windows)
    classifier.fit({"training_features": features, "training_labels": labels})
    return classifier


def decided(classifier: Any, group: str, windows: Any) -> Any:
    return classifier.run(EXTRACTOR.extract_feature_group(group, windows))[0]


def fastest(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, number=1, repeat=7))


def one_by_one(classifier: Any, group: str, live: Any) -> list[int]:
    windows = (get_windows(live[at : at + 250], 250, 50) for at in range(0, len(live) - 249, 50))
    return [decided(classifier, group, window)[0] for window in windows]


def speed(path: str, out: str) -> dict[str, float]:
    given = np.load(path)
    x, labels, live = given["x"], given["labels"], given["live"]

    def features() -> Any:
        return EXTRACTOR.extract_feature_group("HTD", get_windows(x, 250, 50), array=True)

    seconds, results = {"features": fastest(features)}, {"features": features()}
    for group in ("HTD", "MSWT"):
        classifier = fitted(group, given["windows"], labels)
        decide = partial(one_by_one, classifier, group, live)
        results[group] = decide()
        seconds[group] = fastest(decide) / len(results[group])
    np.savez(out, **results)
    return seconds


def whole(folder: str) -> dict[str, Any]:
    """From the files of 3DC to per-subject scores, as LibEMG's own guide does it."""
    subjects, sides = [str(n) for n in range(1, 23)], ["train", "test"]
    filters = [
        RegexFilter("Participant", "/", subjects, "subjects"),
        RegexFilter("/", "/EMG", sides, "sets"),
        RegexFilter("_", ".txt", [str(n) for n in range(11)], "classes"),
    ]
    handler = OfflineDataHandler()
    handler.get_data(folder, filters, delimiter=",")
    scores, tested = [], 0
    for subject in sorted({int(column[0, 0]) for column in handler.subjects}):
        own = handler.isolate_data("subjects", [subject])
        (train, known), (test, true) = (
            own.isolate_data("sets", [n]).parse_windows(250, 50) for n in (0, 1)
        )
        classifier = fitted("HTD", train, known["classes"])
        scores.append(float(np.mean(decided(classifier, "HTD", test) == true["classes"])))
        tested += len(test)
    return {"accuracy": float(np.mean(scores)), "tested": tested}


def feature_sets(path: str, out: str) -> list[str]:
    """Save each named set's values for the windows of one signal, beside the signal."""
    given = dict(np.load(path))
    windows = get_windows(given["x"].astype(float), *given["window"])
    values = {
        str(name): EXTRACTOR.extract_feature_group(name, windows, array=True)
        for name in given["sets"]
    }
    np.savez_compressed(out, **given, **values)
    return list(values)


if __name__ == "__main__":
    jobs: dict[str, Callable[..., object]] = {
        "feature_sets": feature_sets,
        "speed": speed,
        "whole": whole,
    }
    print(json.dumps(jobs[sys.argv[1]](*sys.argv[2:])))
