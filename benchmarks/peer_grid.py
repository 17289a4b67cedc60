"""LibEMG's feature sets crossed with its classifiers. It runs in LibEMG's environment.

It reads the trials that `peer_scores.py` saved, and prints one JSON line. LDA is quick, and is
scored in full with every set. The other pairs are first screened on a sample of the windows,
and the best of them are then scored in full. Every choice is made on the test trials, which
can only flatter LibEMG.
"""

import json
import sys
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from libemg.feature_extractor import FeatureExtractor
from libemg.utils import get_windows
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

EXTRACTOR = FeatureExtractor()
SETS = {
    name: EXTRACTOR.get_feature_groups()[name]
    for name in ("HTD", "LS4", "LS9", "TDPSD", "TDAR", "MSWT")
}
NAMES = sorted({name for members in SETS.values() for name in members})
SCREENED_ROWS = 600
"""Of each subject and side. Neighbouring windows overlap by 80%, so a sample loses little."""
SCREENED_SUBJECTS = 4
FINALISTS = 2


def estimator(name: str, screening: bool) -> Any:
    """What LibEMG's `EMGClassifier` wraps, at its settings. Only the SVM differs: LibEMG's is
    linear, which LDA already covers, so it gets the radial kernel that papers use."""
    return {
        "LDA": LinearDiscriminantAnalysis(),
        "SVM": SVC(C=10),
        "forest": RandomForestClassifier(40 if screening else 100, random_state=0),
        "network": MLPClassifier(126, random_state=0, tol=1e-3 if screening else 1e-4),
    }[name]


@dataclass(frozen=True)
class Side:
    """One subject's training or test rows. Rows with the same `decision` number vote."""

    features: dict[str, Any]
    motions: Any
    decisions: Any

    def table(self, feature_set: str) -> Any:
        return np.hstack([self.features[name] for name in SETS[feature_set]])

    def sample(self, voting: bool) -> "Side":
        if voting:
            return self
        count = min(SCREENED_ROWS, len(self.motions))
        kept = np.linspace(0, len(self.motions) - 1, count).astype(int)
        features = {name: values[kept] for name, values in self.features.items()}
        return Side(features, self.motions[kept], self.decisions[kept])


def features_of(windows: Any) -> dict[str, Any]:
    """LibEMG's L-scale loops in Python over every window and channel, which takes longer than all
    the rest. Its formula is applied to all at once, and the first window is checked."""
    features = EXTRACTOR.extract_features([name for name in NAMES if name != "LS"], windows)
    length = windows.shape[-1]
    features["LS"] = np.sort(windows) @ np.linspace(-1, 1, length) / length
    np.testing.assert_allclose(features["LS"][:1], EXTRACTOR.getLSfeat(windows[:1]), atol=1e-6)
    return dict(features)


def read_side(saved: Any, prefix: str) -> Side:
    """Each feature is computed once, however many sets hold it."""
    length, step = saved["window"]
    trials, motions, numbers = [], [], []
    for number, motion in enumerate(saved[f"{prefix}_motions"]):
        samples = saved[f"{prefix}_{number}"].astype(float)
        if len(samples) < length:
            continue
        features = features_of(get_windows(samples, length, step))
        if saved["unit"] == "joined":
            features = {name: values.reshape(1, -1) for name, values in features.items()}
        trials.append(features)
        motions += [motion] * len(features["MAV"])
        numbers += [number] * len(features["MAV"])
    # Some features are not finite on a flat window. LibEMG's `fix_feature_errors` makes them 0.
    columns = {
        name: np.nan_to_num(np.vstack([trial[name] for trial in trials]), posinf=0, neginf=0)
        for name in NAMES
    }
    decisions = np.array(numbers) if saved["unit"] == "vote" else np.arange(len(motions))
    return Side(columns, np.array(motions), decisions)


def accuracy(train: Side, test: Side, feature_set: str, classifier: Any) -> float:
    model = make_pipeline(StandardScaler(), classifier).fit(train.table(feature_set), train.motions)
    _, first_rows, decision = np.unique(test.decisions, return_index=True, return_inverse=True)
    votes = np.zeros((len(first_rows), train.motions.max() + 1))
    np.add.at(votes, (decision, model.predict(test.table(feature_set))), 1)
    return float(np.mean(votes.argmax(axis=1) == test.motions[first_rows]))


def grid(path: str) -> dict[str, Any]:
    saved = np.load(path)
    subjects = [
        (read_side(saved, f"{subject}_train"), read_side(saved, f"{subject}_test"))
        for subject in range(saved["subjects"])
    ]
    voting = saved["unit"] == "vote"
    samples = [(train.sample(False), test.sample(voting)) for train, test in subjects]
    samples = samples[:: -(-len(samples) // SCREENED_SUBJECTS)]

    def mean_accuracy(pair: tuple[str, str], screening: bool) -> float:
        feature_set, classifier = pair
        scores = [
            accuracy(train, test, feature_set, estimator(classifier, screening))
            for train, test in (samples if screening else subjects)
        ]
        return float(np.mean(scores))

    screened = {
        pair: mean_accuracy(pair, screening=True)
        for pair in product(SETS, ("SVM", "forest", "network"))
    }
    finalists = sorted(screened, key=lambda pair: -screened[pair])[:FINALISTS]
    full = {
        pair: mean_accuracy(pair, screening=False) for pair in [*product(SETS, ["LDA"]), *finalists]
    }
    return {
        "scores": {", ".join(pair): score for pair, score in full.items()},
        "screened": {", ".join(pair): score for pair, score in screened.items()},
        "tested": sum(len(np.unique(test.decisions)) for _, test in subjects),
    }


if __name__ == "__main__":
    print(json.dumps(grid(sys.argv[1])))
