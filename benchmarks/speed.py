"""myodeck's speed beside LibEMG's, after checking that both do the same work."""

import shutil
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.common import (
    PEER,
    SETS,
    header,
    imported,
    measure,
    myodeck,
    peer,
    row,
    scratch,
    unpacked,
)
from myodeck.core import api
from myodeck.core.models.model import Model
from myodeck.core.signals import Array


def fastest(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, number=1, repeat=7))


def same(what: str, agreed: bool) -> None:
    if not agreed:
        raise SystemExit(f"LibEMG and myodeck differ in {what}, so the times do not compare.")


def report(work: str, theirs: float, ours: float, unit: str, target: float) -> None:
    scale = {"s": 1, "ms": 1e3, "µs": 1e6, "MB": 1}[unit]
    verdict = f"{theirs / ours:.1f}×" + " (missed)" * (theirs / ours < target)
    figures = (f"{float(f'{value * scale:.3g}'):g} {unit}" for value in (theirs, ours))
    row(work, *figures, verdict, f"{target:g}×")


def decide(model: Model, live: Array) -> list[str | None]:
    """One decision for every 50 new samples, each with the guard that `live` gives it."""
    decider = api.Decider(model, guard=True)
    motions = []
    for start in range(0, len(live), 50):
        for decision in decider.push(live[start : start + 50]):
            motions.append(decision.motion)
    return motions


def in_process() -> None:
    """The signal is real: one subject of contraction-force, repeated to ten minutes."""
    study, where = api.open_study(imported("contraction-force")), ["subject=1", "condition=50P"]
    trials, models = api.trial_arrays(study, where), {}
    for method in ("hudgins-lda", "auto"):
        models[method] = api.train(study, "1", method, where=where)
    x = np.resize(np.concatenate([trial.samples for trial in trials]), (600_000, 8))
    live, motions = x[:50_000], models["auto"].motions
    windows = [trial.windows().transpose(0, 2, 1) for trial in trials]
    labels = np.repeat([motions.index(t.motion) for t in trials], list(map(len, windows)))
    np.savez("given.npz", x=x, live=live, windows=np.concatenate(windows), labels=labels)
    seconds, theirs = peer("speed", "given.npz", "theirs.npz").json, np.load("theirs.npz")

    def features() -> Array:
        return models["hudgins-lda"].pipeline.cutter().push(x).values

    same("their features", np.allclose(features(), theirs["features"]))
    ours = [motions.index(motion or "") for motion in decide(models["hudgins-lda"], live)]
    same("their decisions", np.mean(ours == theirs["HTD"]) > 0.995)
    report(
        "Hudgins features, 10 min × 8 channels × 1 kHz",
        seconds["features"],
        fastest(features),
        "ms",
        12,
    )
    for method, group, target in (("hudgins-lda", "HTD", 6), ("auto", "MSWT", 2)):
        each = fastest(partial(decide, models[method], live)) / len(ours)
        report(
            f"One guarded decision: `{method}`, against {group} and LDA",
            seconds[group],
            each,
            "µs",
            target,
        )


def whole_processes() -> None:
    folder, runs = unpacked("3dc"), []
    for _ in range(3):
        shutil.rmtree("study", ignore_errors=True)
        first = myodeck("import --rate 1000 --pattern", SETS["3dc"].pattern, folder, "study")
        second = myodeck("classify study --method hudgins-lda --train condition=train --json")
        runs.append((peer("whole", folder), first.seconds + second.seconds))
    theirs = min((run[0] for run in runs), key=lambda measured: measured.seconds)
    same("their windows", theirs.json["tested"] == second.json["tested"])
    same("their scores", abs(theirs.json["accuracy"] - second.json["accuracy"]) < 0.005)
    report(
        "3DC files to per-subject scores: time", theirs.seconds, min(run[1] for run in runs), "s", 5
    )
    report("The same: peak memory", theirs.peak_mb, max(first.peak_mb, second.peak_mb), "MB", 3)


def start_up() -> None:
    theirs = min(measure([*PEER, "-c", "import libemg"]).seconds for _ in range(5))
    ours = min(myodeck("--help").seconds for _ in range(5))
    report("`myodeck --help`, against `import libemg`", theirs, ours, "s", 15)


if __name__ == "__main__":
    with scratch():
        header("Work", "LibEMG", "myodeck", "Gain", "Target")
        # First, because a child process starts with its parent's peak memory.
        whole_processes()
        start_up()
        in_process()
        print(f"\n`myodeck demo`: {myodeck('demo', Path('demo')).seconds:.1f} s")
