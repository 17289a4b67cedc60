"""The accuracy of `auto`, `robust` and `discrete`, with LibEMG run on the same trials."""

import numpy as np

from benchmarks.common import header, imported, peer, row, scratch
from myodeck.core import api
from myodeck.core.signals import to_samples
from myodeck.core.study.study import Study

SHIFTED = "trial_2,trial_3,trial_4"
# Set, method, conditions to train, test and realign on, and the target.
ROWS = (
    ("3dc", "auto", "train", "test", "", 93.5),
    ("minimal-training", "auto", "train", "test", "", 92.5),
    ("contraction-force", "robust", "50P", "20P,80P", "", 78),
    ("electrode-shift", "robust", "training", "trial_*", "", 86),
    ("electrode-shift", "auto", "training", SHIFTED, "trial_1", 95),
    ("discrete-positions", "discrete", "day2", "positions", "", 97),
    ("3dc", "robust", "train", "test", "", None),
    ("minimal-training", "robust", "train", "test", "", None),
    ("contraction-force", "auto", "50P", "20P,80P", "", None),
    ("electrode-shift", "auto", "training", "trial_*", "", None),
)


def libemg(study: Study, sides: dict[str, str], tested: int) -> list[str]:
    """Its score with Hudgins' features, and with the best of five sets, chosen afterwards."""
    results = []
    for subject in study.subjects:
        arrays = {}
        for side, selector in sides.items():
            trials = api.trial_arrays(study, [f"subject={subject}", selector])
            motions = sorted({trial.motion for trial in trials})
            arrays |= {
                f"{side}_{n}_{motions.index(t.motion)}": t.samples for n, t in enumerate(trials)
            }
        np.savez(
            "trials.npz", window=[to_samples(ms, trials[0].rate_hz) for ms in (250, 50)], **arrays
        )
        results.append(peer("accuracy", "trials.npz").json)
    if sum(result["tested"] for result in results) != tested:
        raise SystemExit("LibEMG and myodeck did not score the same windows.")
    means = {g: 100 * np.mean([r["scores"][g] for r in results]) for g in results[0]["scores"]}
    best = max(means, key=lambda group: means[group])
    return [f"{means['HTD']:.1f}", f"{means[best]:.1f} ({best})"]


def main() -> None:
    header(
        "Set", "Method", "Tested", "LibEMG HTD", "LibEMG best", "Target", "myodeck", "95% interval"
    )
    for name, method, train, test, realign, target in ROWS:
        study = api.open_study(imported(name))
        sides = {"train": f"condition={train}", "test": f"condition={test}"}
        result = api.classify(
            study, method, **sides, realign=[f"condition={realign}"] * bool(realign), jobs=0
        )
        compared = target and not realign and result.unit == "window"
        others = libemg(study, sides, result.tested) if compared else ["", ""]
        low, high = (100 * bound for bound in result.interval)
        missed = " (missed)" if target and 100 * result.accuracy < target else ""
        label = name + ", realigned" * bool(realign)
        score = f"{100 * result.accuracy:.1f}{missed}"
        row(
            label,
            f"`{method}`",
            f"{result.tested:,}",
            *others,
            target or "",
            score,
            f"{low:.1f} to {high:.1f}",
        )


if __name__ == "__main__":
    with scratch():
        main()
