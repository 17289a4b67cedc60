"""Stream scores of `control` on cued-stream, beside LibEMG with its rejection and vote."""

import json
import timeit
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.common import header, imported, peer, row, scratch, unpacked
from myodeck.core import api
from myodeck.core.models.decider import Decider
from myodeck.core.models.drift import DriftWatch
from myodeck.core.models.judging import Judge
from myodeck.core.models.model import Model
from myodeck.core.models.teaching import taught
from myodeck.core.pipeline.cutting import Frames
from myodeck.core.pipeline.method import load_method
from myodeck.core.rules.base import WITHHELD
from myodeck.core.scoring.evaluation import FeatureCache
from myodeck.core.scoring.streams.figures import Figures, Hold, Take, figures_of, mean_figures
from myodeck.core.scoring.trials.choosing import choose_trials
from myodeck.core.signals import Array, runs
from myodeck.core.study.study import Study

RATE, WINDOW, STEP = 200, 50, 10
MOTIONS = tuple("01234567")
FEW = 5
"""Files 0 to 4 are taught where the others stand for untrained motions."""
LEAD_IN_S = 10
"""Each file of `later` opens with a rest and a hold. They are for adapting, and never scored."""
PEER_SKIP_S = {True: 1.0, False: 1.4}
"""LibEMG is trained without the start of each hold and of each rest, which suits it best."""


@dataclass(frozen=True)
class File:
    """One motion alternating with rest, or rest alone. `samples` is (sample, channel)."""

    samples: Array
    cues: Array

    @property
    def holds(self) -> list[tuple[int, int]]:
        return runs(self.cues > 0)

    def take(self, chosen: Array, taught_motions: int, start_s: float) -> Take:
        """`chosen` has each window's motion, with 0 or less for none."""
        start_s = start_s if self.holds else 0
        holds = tuple(
            Hold(str(self.cues[start]), start / RATE, stop / RATE, start >= start_s * RATE)
            for start, stop in self.holds
        )
        times_s = (WINDOW + STEP * np.arange(len(chosen))) / RATE
        moves = np.where(chosen > 0, chosen, WITHHELD)
        stop_s = len(self.cues) / RATE
        return Take("", start_s, stop_s, holds, MOTIONS[:taught_motions], times_s, moves)


def files_of(subject: str, condition: str) -> list[File]:
    folder = unpacked("cued-stream") / f"S{subject}" / condition
    tables = [np.loadtxt(folder / f"{motion}.txt", delimiter=",") for motion in MOTIONS]
    return [File(table[:, :8], table[:, 8].astype(int)) for table in tables]


def figures(
    files: Sequence[File], chosen: Sequence[Array], motions: int = 8, start_s: float = 0
) -> Figures:
    return figures_of([f.take(own, motions, start_s) for f, own in zip(files, chosen, strict=True)])


def fitted(study: Study, method: str, where: Sequence[str], files: int | None = None) -> Model:
    """As `train` fits it, without the folds of its score. `files` keeps the first so many."""
    (subject,) = choose_trials(study, [load_method(method)], where).subjects
    trials = subject.trials
    if files:
        file_of = {trial: subject.sessions[0].stretch_start(trial.start) for trial in trials}
        kept = sorted(set(file_of.values()))[:files]
        trials = [trial for trial in trials if file_of[trial] in kept]
    return FeatureCache.of(subject, trials, level=True).fit(trials)


def decided(model: Model, frames: Sequence[Frames], steadiness: float | None = None) -> list[Array]:
    """As a `Decider` would, on features that were taken once for all the models."""
    rules = None if steadiness is None else model.card.method.decision.with_steadiness(steadiness)
    return [Judge(model, rules)(model, own).chosen for own in frames]


def alarmed(model: Model, frames: Sequence[Frames]) -> bool:
    """Whether `live` would say that the signal has left what was taught."""
    watch, alarms = DriftWatch(model.step_ms), 0
    for own in frames:
        for second in np.array_split(Judge(model)(model, own).strangeness, len(own.ends) // 20 + 1):
            watch.push(second)
            alarms += watch.drifted
    return alarms > 0


def with_a_lesson(model: Model, files: Sequence[File], frames: Sequence[Frames]) -> Model:
    """Three seconds of the first hold of the motion that is worst recognised in it."""
    lessons = {}
    for motion in range(1, len(MOTIONS)):
        cue, own = files[motion].holds[0][0], frames[motion]
        lessons[motion] = own.take((own.ends > cue + 1.5 * RATE) & (own.ends <= cue + 4.5 * RATE))
    right = {m: np.mean(decided(model, [own])[0] == m) for m, own in lessons.items()}
    weakest = min(right, key=lambda motion: right[motion])
    return taught(model, str(weakest), lessons[weakest])


class Table:
    """Each row's figures by subject, and how many subjects had the alarm."""

    def __init__(self) -> None:
        self.rows: dict[tuple[str, str], list[Figures]] = defaultdict(list)
        self.alarms: dict[str, int] = defaultdict(int)

    def add_myodeck(self, study: Study, subject: str) -> Model:
        second, later = files_of(subject, "second"), files_of(subject, "later")
        model = fitted(study, "control", ["condition=first"])
        played = [Decider(model, effort=True).push(file.samples) for file in second]
        frames = [decisions.frames for decisions in played]
        self.rows["second", "control"].append(figures(second, [own.chosen for own in played]))
        for level in (2, 8):
            own = figures(second, decided(model, frames, level))
            self.rows["second", f"control, steadiness {level}"].append(own)
        auto = fitted(study, "auto", ["condition=first"])
        self.rows["second", "auto"].append(figures(second, decided(auto, frames)))
        few = fitted(study, "control", ["condition=first"], FEW)
        self.rows["0 to 4 taught", "control"].append(figures(second, decided(few, frames), FEW))
        self.alarms["second"] += alarmed(model, frames)

        frames = [Decider(model, effort=True).push(file.samples).frames for file in later]
        opening = Frames.join([own.take(own.ends <= LEAD_IN_S * RATE) for own in frames[1:]])
        realigned, _ = model.realigned(opening.values, opening.signatures)
        adapted = {
            "control": model,
            "control, one lesson": with_a_lesson(model, later, frames),
            "control, realigned": realigned,
        }
        for name, each in adapted.items():
            self.rows["later", name].append(figures(later, decided(each, frames), 8, LEAD_IN_S))
        self.alarms["later"] += alarmed(model, frames)
        self.alarms["later, realigned"] += alarmed(realigned, frames)
        return model

    def add_libemg(self, subjects: Sequence[str]) -> None:
        cases = [("second", "second", 8), ("0 to 4 taught", "second", FEW), ("later", "later", 8)]
        jobs, tests = [], []
        for subject in subjects:
            for label, condition, motions in cases:
                files = files_of(subject, condition)
                arrays = _peer_training(files_of(subject, "first")[:motions])
                arrays |= {f"test_{number}": file.samples for number, file in enumerate(files)}
                np.savez(f"peer-{len(jobs)}.npz", **arrays)
                jobs.append([f"peer-{len(jobs)}.npz", f"decided-{len(jobs)}.npz"])
                tests.append((label, files, motions, LEAD_IN_S if condition == "later" else 0))
        peer(json.dumps(jobs), script="peer_live.py")
        for (_, out), (label, files, motions, start_s) in zip(jobs, tests, strict=True):
            chosen = [np.load(out)[f"test_{number}"] for number in range(len(files))]
            self.rows[label, "LibEMG"].append(figures(files, chosen, motions, start_s))

    def show(self) -> None:
        header("Test", "Method", "Wrong a minute", "Held", "At rest", "Delay, ms", "Untrained")
        headline = self.rows["second", "control"], self.rows["0 to 4 taught", "control"]
        for test, each in zip(("second", "0 to 4 taught"), headline, strict=True):
            self.rows[test, "control, the 6 who chose its settings"] = each[::2]
            self.rows[test, "control, the other 5"] = each[1::2]
        for (test, method), each in sorted(self.rows.items()):
            _row(test, method, mean_figures(each))
        for test, count in self.alarms.items():
            print(f"Alarm in {test}: {count} subjects")


def _row(test: str, method: str, mean: Figures) -> None:
    shares = (mean.held, mean.at_rest, mean.untrained)
    held, at_rest, untrained = ("" if s is None else f"{100 * s:.1f}" for s in shares)
    wrong, delay = f"{mean.wrong_a_minute or 0:.2f}", f"{mean.delay_ms or 0:.0f}"
    row(test, method, wrong, held, at_rest, delay, untrained)


def _peer_training(files: Sequence[File]) -> dict[str, Array]:
    arrays: dict[str, Array] = {}
    for file in files:
        for is_hold, skip_s in PEER_SKIP_S.items():
            for start, stop in runs((file.cues > 0) == is_hold):
                kept = file.samples[start + round(skip_s * RATE) : stop]
                arrays[f"train_{len(arrays)}_{file.cues[start]}"] = kept
    return arrays


def another_sitting(study: Study) -> None:
    """By the product's own scorer, on a sitting that had no part in choosing the settings."""
    sides = {"train": "repetition=1-3", "test": "repetition=4-6"}
    result = api.classify_continuous(study, "control", where="condition=later", **sides)
    _row("later, holds 1-3 to 4-6", "control", mean_figures(result.subjects))


def confidence_under_a_turn() -> None:
    """Each trial is played alone. Its first second is left out, for the rules to settle."""
    study = api.open_study(imported("electrode-shift"))
    sure: dict[str, list[bool]] = defaultdict(list)
    windows, alarms = 0, 0
    for subject in study.subjects:
        model = fitted(study.only(subject), "control", ["condition=training"])
        trials = api.trial_arrays(study, [f"subject={subject}", "condition=trial_*"])
        plain = model.card.method.decision.without_memory()
        for trial in trials:
            for name, rules in (("the classifier alone", plain), ("control", None)):
                settled = [d for d in Decider(model, rules).push(trial.samples) if d.sample > RATE]
                sure[name] += [d.motion == trial.motion for d in settled if d.confidence >= 0.95]
            windows += len(settled)
        alarms += alarmed(model, [Decider(model).push(trial.samples).frames for trial in trials])
    for name, right in sure.items():
        share = len(right) / windows
        print(f"At 0.95 or more, {name}: {np.mean(right):.1%} right, {share:.0%} of all")
    print(f"Alarm in electrode-shift: {alarms} of {len(study.subjects)} subjects")


def decision_time(model: Model, samples: Array) -> None:
    chunks = np.split(samples[: 200 * STEP], 200)
    decider = Decider(model)
    runs_s = timeit.repeat(lambda: [list(decider.push(c)) for c in chunks], number=1, repeat=30)
    print(f"One decision: {1e6 * min(runs_s) / len(chunks):.0f} µs")


def main() -> None:
    study = api.open_study(imported("cued-stream"))
    table = Table()
    for subject in study.subjects:
        model = table.add_myodeck(study.only(subject), subject)
    table.add_libemg(study.subjects)
    table.show()
    another_sitting(study)
    confidence_under_a_turn()
    decision_time(model, files_of(subject, "second")[1].samples)


if __name__ == "__main__":
    with scratch():
        main()
