"""How well the targets are estimated on trials that the fit never saw."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from myodeck.core.analyses.regression.design import source_of
from myodeck.core.analyses.regression.result import (
    Comparison,
    Regression,
    SubjectRegression,
    TargetScore,
    Trace,
)
from myodeck.core.errors import MyodeckError, listing
from myodeck.core.pipeline.method import Method
from myodeck.core.scoring.intervals import corrected, paired_p
from myodeck.core.scoring.regression.figures import Sums, group_interval
from myodeck.core.scoring.regression.rows import Source, Tested
from myodeck.core.scoring.trials.design import Design, Subject
from myodeck.core.scoring.trials.review import Review
from myodeck.core.scoring.workers import Workers

ENOUGH_TRIALS = 5
"""With fewer test trials, the intervals are taken over stretches of them."""
STRETCH_S = 2.0
MOST_STRETCHES = 8
"""A stretch should outlast a movement, whose errors go together, so they are few and long."""
TRACE_S, TRACE_POINTS = 40.0, 400
"""About a dozen movements, which a terminal's width can still tell apart."""
BEFORE = "R² was {:.3f}"


@dataclass(frozen=True)
class _Task:
    subject: Subject
    source: Source


def regress(design: Design, workers: Workers | None = None) -> Regression:
    """The first method's scores, with the others beside them."""
    warnings = list(design.warnings)
    own, *others = [_scores(design, each, workers, warnings) for each in design.methods]
    before = design.before_review(lambda earlier: _scores(earlier, earlier.method, workers, []))
    earlier = {name: score.r2 for name, score in (before or {}).items()}
    subjects = [
        replace(score, review=design.review(name).with_score(earlier.get(name), BEFORE))
        for name, score in own.items()
    ]
    scores = [subject.r2 for subject in subjects]
    return Regression(
        method=design.method.name,
        simulated=design.simulated,
        split=design.split,
        r2=fmean(scores),
        interval=group_interval(scores, [subject.interval for subject in subjects]),
        tested=sum(subject.tested for subject in subjects),
        subjects=tuple(subjects),
        comparisons=tuple(_compared(own, design.methods[1:], others)),
        review=design.review().with_score(fmean(earlier.values()) if earlier else None, BEFORE),
        warnings=tuple(dict.fromkeys([*warnings, *_mixed_units(subjects)])),
    )


def _scores(
    design: Design, method: Method, workers: Workers | None, warnings: list[str]
) -> dict[str, SubjectRegression]:
    tested = [subject.using(method) for subject in design.subjects if subject.folds]
    tasks = {subject.name: _Task(subject, source_of(design, subject)) for subject in tested}
    return (workers or Workers()).each(_score, tasks, warnings)


def _score(task: _Task) -> SubjectRegression:
    subject, targets = task.subject, task.source.targets
    step_s = subject.pipeline.step / subject.pipeline.rate_hz
    tested = task.source.test(subject.folds)
    sums = _sums(tested, step_s)
    if sums.r2 is None:
        title = "The target never changes in the test trials, so R² has no meaning."
        raise MyodeckError(title, "Test on other trials, or look at it with `myodeck inspect`.")
    scores = []
    for place, target in enumerate(targets):
        own = sums.only(place)
        figures = (own.r2, own.r2_interval(), own.rmse, own.rmse_interval())
        scores.append(TargetScore(target.name, target.unit, *figures))
    one_unit = len({target.unit for target in targets}) == 1
    liveliest = int(sums.squares.sum(axis=0).argmax())
    return SubjectRegression(
        subject=subject.name,
        simulated=subject.simulated,
        r2=sums.r2,
        interval=sums.r2_interval(),
        rmse=sums.rmse if one_unit else None,
        rmse_interval=sums.rmse_interval() if one_unit else None,
        unit=targets[0].unit if one_unit else "",
        tested=int(sums.counts.sum()),
        trials=len(tested),
        inputs=tuple(channel.name for channel in subject.pipeline.channels),
        targets=tuple(scores),
        trace=_trace(tested, liveliest, scores[liveliest], step_s),
        review=Review(),
    )


def _sums(tested: Sequence[Tested], step_s: float) -> Sums:
    truths, estimates = [], []
    for own in tested:
        stretches = min(MOST_STRETCHES, int(len(own.ends) * step_s / STRETCH_S))
        parts = 1 if len(tested) >= ENOUGH_TRIALS else max(1, stretches)
        truths += np.array_split(own.truth, parts)
        estimates += np.array_split(own.estimates, parts)
    return Sums.of(truths, estimates)


def _trace(tested: Sequence[Tested], place: int, score: TargetScore, step_s: float) -> Trace:
    """The first repetitions come first, so that it shows many motions and none was picked."""
    ordered = sorted(tested, key=lambda own: (len(own.trial.repetition), own.trial.repetition))
    truth = np.concatenate([own.truth[:, place] for own in ordered])
    estimate = np.concatenate([own.estimates[:, place] for own in ordered])
    count = min(len(truth), max(1, round(TRACE_S / step_s)))
    every = -(-count // TRACE_POINTS)
    shown = [tuple(values[:count:every].tolist()) for values in (truth, estimate)]
    return Trace(score.target, score.unit, every * step_s, *shown)


def _compared(
    first: dict[str, SubjectRegression],
    methods: Sequence[Method],
    others: Sequence[dict[str, SubjectRegression]],
) -> Iterator[Comparison]:
    p_values = []
    for other in others:
        shared = [name for name in first if name in other]
        p_values.append(paired_p([first[n].r2 for n in shared], [other[n].r2 for n in shared]))
    for method, other, p in zip(methods, others, corrected(p_values), strict=True):
        scores = {name: score.r2 for name, score in other.items()}
        interval = group_interval(list(scores.values()), [own.interval for own in other.values()])
        yield Comparison(method.name, fmean(scores.values()), interval, scores, p)


def _mixed_units(subjects: Sequence[SubjectRegression]) -> Iterator[str]:
    for subject in subjects:
        if subject.rmse is None:
            units = listing(dict.fromkeys(own.unit or "none" for own in subject.targets))
            yield (
                f"The targets differ in unit ({units}), so those with the largest numbers rule "
                "the fit and the overall R². Read each target's own, or estimate them one by one."
            )
