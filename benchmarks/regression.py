"""R² on real recordings beside LibEMG's, with shuffled targets, and the time of an estimate.

Name parts to run only those: python -m benchmarks.regression scores peer shuffled time
"""

import shutil
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.common import header, imported, peer, row, scratch
from myodeck.core import api
from myodeck.core.analyses.regression.design import (
    choose_rows,
    design_regression,
    regression_method,
    targets_of,
)
from myodeck.core.analyses.sides import Sides
from myodeck.core.study.records import DTYPE, stream_file

METHODS = ["regress", "regress-linear", "regress-forest"]
TIMED_STEPS = 2000


@dataclass(frozen=True)
class Case:
    name: str
    target: str
    test: tuple[str, ...] = ()


GLOVE = Case("ninapro-db1", "glove*", ("repetition=2,5,7",))
CASES = (GLOVE, Case("knee-angle", "FX"))


def spread(scores: list[float]) -> str:
    return f"{fmean(scores):.3f} ({min(scores):.2f} to {max(scores):.2f})"


def scores() -> None:
    header("Set", "Windows", *METHODS)
    for case in CASES:
        result = api.regress(imported(case.name), case.target, METHODS, test=case.test, jobs=1)
        others = [list(other.subjects.values()) for other in result.comparisons]
        own = [subject.r2 for subject in result.subjects]
        row(case.name, result.tested, *map(spread, [own, *others]))


def libemg() -> None:
    """On the same sides, and so on the same windows."""
    for case in CASES:
        study = api.open_study(imported(case.name))
        chosen = choose_rows(study, [regression_method(study, [case.target])])
        design = design_regression(chosen, Sides(test=case.test))
        pipeline = design.subjects[0].pipeline
        arrays = {"subjects": list(design.by_name), "window": [pipeline.length, pipeline.step]}
        for subject in design.subjects:
            (session,), (fold,) = subject.sessions, subject.folds
            names = [channel.name for channel in session.channels]
            columns = [names.index(target.name) for target in targets_of(subject)]
            for side, trials in (("train", fold.train), ("test", fold.test)):
                for number, trial in enumerate(trials):
                    samples = session.read(trial.start, trial.stop)
                    arrays[f"{subject.name}/{side}/x{number}"] = samples[:, subject.pipeline.used]
                    arrays[f"{subject.name}/{side}/y{number}"] = samples[:, columns]
        np.savez("trials.npz", **arrays)
        found = peer("trials.npz", script="peer_regression.py").json
        header(f"LibEMG on {case.name}", "Windows", *found["scores"])
        row("R²", found["tested"], *map(spread, found["scores"].values()))


def shuffled() -> None:
    """Each trial gets another trial's glove, stretched to its own length."""
    study = api.open_study(shutil.copytree(imported(GLOVE.name), "shuffled"))
    random = np.random.default_rng(0)
    for session in study.sessions:
        glove = session.read_stream(1)
        mixed = glove.copy()
        for trial, place in zip(
            session.trials, random.permutation(len(session.trials)), strict=True
        ):
            other = session.trials[place]
            rows = np.linspace(other.start, other.stop - 1, trial.stop - trial.start)
            mixed[trial.start : trial.stop] = glove[rows.round().astype(int)]
        mixed.astype(DTYPE).tofile(stream_file(session.folder, 1))
    result = api.regress(Path("shuffled"), GLOVE.target, test=GLOVE.test, jobs=1)
    print(f"With targets shuffled between trials: {spread([s.r2 for s in result.subjects])}")


def timed() -> None:
    """From a step's samples to its estimate, on the clock and in this thread's CPU time."""
    header("Set", "Median, ms", "99th percentile, ms", "Mean CPU, ms")
    for case in CASES:
        study = api.open_study(imported(case.name))
        session = study.sessions[0]
        halves = ["split.by=halves"]  # One fold is enough for the model's own score.
        model = api.train(study, session.subject, target=case.target, settings=halves)
        step, channels = model.pipeline.step, len(model.card.channels)
        samples = np.resize(session.read(0, 10_000)[:, :channels], (TIMED_STEPS * step, channels))
        decider, times_ms, began_cpu = api.Decider(model), [], time.thread_time()
        for chunk in np.split(samples, TIMED_STEPS):
            began = time.perf_counter()
            list(decider.push(chunk))
            times_ms.append(1000 * (time.perf_counter() - began))
        cpu_ms = 1000 * (time.thread_time() - began_cpu) / TIMED_STEPS
        row(case.name, *(f"{ms:.2f}" for ms in (*np.percentile(times_ms, [50, 99]), cpu_ms)))


PARTS = {"scores": scores, "peer": libemg, "shuffled": shuffled, "time": timed}

if __name__ == "__main__":
    with scratch():
        for name in sys.argv[1:] or PARTS:
            PARTS[name]()
            print()
