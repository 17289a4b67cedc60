"""The accuracy of `auto`, `robust` and `discrete`, with LibEMG run on the same trials."""

import argparse
from dataclasses import dataclass

from benchmarks.common import SETS, header, imported, row, scratch
from benchmarks.peer_scores import PeerScores, libemg_scores
from myodeck.core import api
from myodeck.core.analyses.classify import Classification


@dataclass(frozen=True)
class Comparison:
    """`train`, `test` and `realign` are selectors. `target` is in percent."""

    data_set: str
    method: str
    train: str
    test: str
    target: float | None = None
    realign: str = ""


TRAIN_TEST = ("condition=train", "condition=test")
OTHER_FORCES = ("condition=50P", "condition=20P,80P")
SHIFTED = ("condition=training", "condition=trial_*")
SHIFTED_LATER = ("condition=training", "condition=trial_2,trial_3,trial_4")
HALVES = ("repetition=1-5", "repetition=6-10")
# Its runs are numbered on from grip to grip. Each grip's third is tested.
GRIP_RUNS = (
    "repetition=" + ",".join(f"{third - 2}-{third - 1}" for third in range(48, 70, 3)),
    "repetition=" + ",".join(map(str, range(48, 70, 3))),
)

COMPARISONS = (
    Comparison("3dc", "auto", *TRAIN_TEST, 93.5),
    Comparison("minimal-training", "auto", *TRAIN_TEST, 92.5),
    Comparison("envelope", "auto", *HALVES, 90),
    Comparison("ninapro-db1", "auto", "repetition=1,3,4,6,8,9,10", "repetition=2,5,7", 85),
    Comparison("many-days", "auto", "session=0-60", "session=61-200", 96.5),
    Comparison("contraction-force", "robust", *OTHER_FORCES, 78),
    Comparison("electrode-shift", "robust", *SHIFTED, 86),
    Comparison("electrode-shift", "auto", *SHIFTED_LATER, 95, realign="condition=trial_1"),
    Comparison("discrete-positions", "discrete", "condition=day2", "condition=positions", 97),
    Comparison("emg-acc-letters", "discrete", *HALVES),
    Comparison("wrist-accelerometer", "discrete", *HALVES),
    Comparison("fmg-grips", "auto", *GRIP_RUNS),
    Comparison("emg-fmg-continuous", "discrete", "session=1", "session=2"),
    Comparison("3dc", "robust", *TRAIN_TEST),
    Comparison("minimal-training", "robust", *TRAIN_TEST),
    Comparison("contraction-force", "auto", *OTHER_FORCES),
    Comparison("electrode-shift", "auto", *SHIFTED),
)


def run_myodeck(comparison: Comparison) -> Classification:
    return api.classify(
        imported(comparison.data_set),
        comparison.method,
        train=comparison.train,
        test=comparison.test,
        realign=comparison.realign or (),
        jobs=0,
    )


def run_libemg(comparison: Comparison) -> PeerScores:
    study = api.open_study(imported(comparison.data_set))
    per_trial = comparison.method == "discrete"
    return libemg_scores(study, comparison.train, comparison.test, per_trial)


def libemg_cells(theirs: PeerScores | None) -> list[str]:
    if theirs is None:
        return ["", ""]
    best = f"{100 * theirs.scores[theirs.best]:.1f} ({theirs.best})"
    return [f"{100 * theirs.scores['HTD, LDA']:.1f}", best]


def myodeck_cells(ours: Classification | None, target: float | None) -> list[str]:
    if ours is None:
        return ["", ""]
    missed = " (missed)" if target and 100 * ours.accuracy < target else ""
    low, high = (100 * bound for bound in ours.interval)
    return [f"{100 * ours.accuracy:.1f}{missed}", f"{low:.1f} to {high:.1f}"]


def compare(comparison: Comparison, only: str | None) -> None:
    """LibEMG cannot realign, so it has no score in such a row."""
    ours = None if only == "libemg" else run_myodeck(comparison)
    theirs = None if only == "myodeck" or comparison.realign else run_libemg(comparison)
    # myodeck leaves out a recording that repeats another. Then both counts are shown.
    counts = dict.fromkeys(f"{side.tested:,}" for side in (ours, theirs) if side)
    row(
        comparison.data_set + (", realigned" if comparison.realign else ""),
        f"`{comparison.method}`",
        "; LibEMG ".join(counts),
        *libemg_cells(theirs),
        comparison.target or "",
        *myodeck_cells(ours, comparison.target),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", metavar="SET", help="by default, every set")
    parser.add_argument("--only", choices=["myodeck", "libemg"], help="run one side alone")
    given = parser.parse_args()
    if unknown := set(given.sets) - set(SETS):
        parser.error(f"no such set: {', '.join(sorted(unknown))}. Choose from {', '.join(SETS)}.")
    with scratch():
        peers = ("LibEMG HTD, LDA", "LibEMG best")
        header("Set", "Method", "Tested", *peers, "Target", "myodeck", "95% interval")
        for comparison in COMPARISONS:
            if not given.sets or comparison.data_set in given.sets:
                compare(comparison, given.only)


if __name__ == "__main__":
    main()
