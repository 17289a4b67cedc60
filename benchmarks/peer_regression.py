"""LibEMG's regressors on its feature sets. It runs in LibEMG's environment.

It reads the trials that `regression.py` saved, and prints each pair's R² by subject as JSON.
"""

import json
import sys

import numpy as np
from libemg.emg_predictor import EMGRegressor
from libemg.feature_extractor import FeatureExtractor
from libemg.utils import get_windows
from sklearn.ensemble import RandomForestRegressor
from sklearn.metrics import r2_score
from sklearn.neural_network import MLPRegressor
from sklearn.preprocessing import StandardScaler

EXTRACTOR = FeatureExtractor()
PAIRS = [
    *((feature_set, "linear") for feature_set in ("HTD", "LS4", "TDPSD")),
    *((feature_set, "forest") for feature_set in ("HTD", "LS4")),
    ("HTD", "network"),
]


def regressor(name):
    """By name, LibEMG fits a forest or network to each target, which takes 22 times as long."""
    forest = RandomForestRegressor(max_features=1 / 3, random_state=0)
    network = MLPRegressor(hidden_layer_sizes=126, random_state=0)
    return EMGRegressor({"linear": "LR", "forest": forest, "network": network}[name], silent=True)


def side(saved, prefix, length, step):
    """Each feature set's rows, and the targets at each window's last sample."""
    count = sum(name.startswith(f"{prefix}/x") for name in saved)
    windows = np.vstack([get_windows(saved[f"{prefix}/x{n}"], length, step) for n in range(count)])
    y = np.vstack([saved[f"{prefix}/y{n}"][length - 1 :: step] for n in range(count)])
    known = np.isfinite(y).all(axis=1) & np.isfinite(windows).all(axis=(1, 2))
    tables = {}
    for name in {feature_set for feature_set, _ in PAIRS}:
        features = EXTRACTOR.extract_feature_group(name, windows[known])
        tables[name] = np.nan_to_num(np.hstack(list(features.values())), posinf=0, neginf=0)
    return tables, y[known]


def main():
    saved = np.load(sys.argv[1])
    length, step = saved["window"].tolist()
    scores = {f"{feature_set}, {name}": [] for feature_set, name in PAIRS}
    tested = 0
    for subject in saved["subjects"].tolist():
        train, train_y = side(saved, f"{subject}/train", length, step)
        test, test_y = side(saved, f"{subject}/test", length, step)
        tested += len(test_y)
        mean, scale = train_y.mean(axis=0), train_y.std()
        for feature_set, name in PAIRS:
            scaler, model = StandardScaler().fit(train[feature_set]), regressor(name)
            rows = {"training_features": scaler.transform(train[feature_set])}
            model.fit(rows | {"training_labels": (train_y - mean) / scale})
            estimates = model.run(scaler.transform(test[feature_set])).reshape(test_y.shape)
            r2 = r2_score(test_y, estimates * scale + mean, multioutput="variance_weighted")
            scores[f"{feature_set}, {name}"].append(float(r2))
    print(json.dumps({"scores": scores, "tested": tested}))


if __name__ == "__main__":
    main()
