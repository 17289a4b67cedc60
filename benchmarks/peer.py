"""LibEMG's side of the benchmarks. It runs in LibEMG's environment and prints one JSON line."""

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
GROUPS = ("HTD", "LS4", "TDPSD", "MSWT", "TDAR")


def fitted(group: str, windows: Any, labels: Any) -> Any:
    classifier = EMGClassifier("LDA")
    features = EXTRACTOR.extract_feature_group(group, windows)
    classifier.fit({"training_features": features, "training_labels": labels})
    return classifier


def decided(classifier: Any, group: str, windows: Any) -> Any:
    return classifier.run(EXTRACTOR.extract_feature_group(group, windows))[0]


def accuracy(path: str) -> dict[str, Any]:
    """Each feature set's accuracy, on trials that were saved as `side_number_motion`."""
    trials = dict(np.load(path))
    length, step = trials.pop("window")

    def side(name: str) -> tuple[Any, Any]:
        own = {
            k: get_windows(x, length, step)
            for k, x in trials.items()
            if k.startswith(name) and len(x) >= length
        }
        labels = [int(key.split("_")[2]) for key, windows in own.items() for _ in windows]
        return np.concatenate(list(own.values())), np.array(labels)

    train, (windows, labels) = side("train"), side("test")
    scores = {}
    for group in GROUPS:
        # Some sets are NaN on a constant window, which LibEMG's classifier would refuse.
        x, unseen = (
            np.nan_to_num(EXTRACTOR.extract_feature_group(group, w, array=True), posinf=0, neginf=0)
            for w in (train[0], windows)
        )
        classifier = EMGClassifier("LDA")
        classifier.fit({"training_features": x, "training_labels": train[1]})
        scores[group] = float(np.mean(classifier.run(unseen)[0] == labels))
    return {"scores": scores, "tested": len(labels)}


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


if __name__ == "__main__":
    jobs: dict[str, Callable[..., object]] = {"accuracy": accuracy, "speed": speed, "whole": whole}
    print(json.dumps(jobs[sys.argv[1]](*sys.argv[2:])))
