"""Fitting on each fold's training trials and deciding on its test trials."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from myodeck.core.models.model import Model, fit_model
from myodeck.core.pipeline.decisions import WITHHELD
from myodeck.core.pipeline.examples import Example, extract, thinned, thinning
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.scoring.cohort import Subject
from myodeck.core.scoring.splits import Fold
from myodeck.core.signals import Array
from myodeck.core.study.records import Trial


@dataclass(frozen=True)
class Outcome:
    """How often each motion was decided on during one test trial."""

    trial: Trial
    decided: Counter[str]
    withheld: int
    broken: bool

    @property
    def right(self) -> int:
        return self.decided[self.trial.motion]


@dataclass
class Bank:
    """A subject's features, computed once and shared by all folds.

    Past a bound on memory it holds every n-th window for training, and reads test trials
    from disk again.
    """

    subject: Subject
    held: dict[Trial, Example] = field(default_factory=dict)
    every: int = 1

    @classmethod
    def of(cls, subject: Subject, trials: Iterable[Trial], level: bool = False) -> "Bank":
        wanted = list(dict.fromkeys(trials))
        every = thinning(subject.pipeline, wanted)
        examples = extract(subject.pipeline, wanted, subject.sessions, level)
        return cls(subject, {e.trial: thinned(e, every) for e in examples}, every)

    def whole(self, trials: Sequence[Trial]) -> Iterator[Example]:
        ready = self.held if self.every == 1 else {}
        yield from (ready[trial] for trial in trials if trial in ready)
        others = [trial for trial in trials if trial not in ready]
        yield from extract(self.subject.pipeline, others, self.subject.sessions)

    def unlabelled(self, trials: Sequence[Trial]) -> Array:
        """Rows of features, with nothing that tells which trial they came from."""
        return np.concatenate([example.frames.values for example in self.whole(trials)])

    def narrowed(self, names: Sequence[str]) -> "Bank":
        """The same trials with only these channels."""
        wide = self.subject.pipeline
        pipeline = Pipeline(wide.method, wide.inputs, wide.rate_hz, names)
        subject, method = replace(self.subject, pipeline=pipeline), wide.method
        shared_cut = method.cut.by == "event" and method.cut.centre == "energy"
        if not wide.layout.separable or shared_cut or method.decision.gate is not None:
            return Bank.of(subject, self.held)
        columns = _columns(wide, pipeline)
        held = {
            trial: replace(e, frames=e.frames._replace(values=e.frames.values[:, columns]))
            for trial, e in self.held.items()
        }
        return Bank(subject, held, self.every)

    def fit(self, fold: Fold) -> Model:
        examples = [self.held[trial] for trial in fold.train]
        rows = sum(len(example.frames.ends) for example in examples)
        if fold.rows and rows > fold.rows and not self.subject.pipeline.method.cut.per_trial:
            examples = [_share_of(example, fold.rows / rows) for example in examples]
        return fit_model(self.subject.pipeline, examples, self.subject.rest)

    def test(self, folds: Sequence[Fold], models: Sequence[Model]) -> list[list[Outcome]]:
        """Each fold's outcomes. A trial is read once, however many folds test it."""
        testers = defaultdict(list)
        for number, fold in enumerate(folds):
            for trial in fold.test:
                testers[trial].append(number)
        outcomes: list[list[Outcome]] = [[] for _ in folds]
        for example in self.whole(list(testers)):
            for number in testers[example.trial]:
                outcomes[number].append(_outcome(models[number], example))
        return outcomes

    def evaluate(self, folds: Sequence[Fold]) -> list[list[Outcome]]:
        return self.test(folds, [self.fit(fold) for fold in folds])


def _columns(wide: Pipeline, narrow: Pipeline) -> list[int]:
    """Where the narrow layout's columns lie in the wide one."""
    columns, names = [], [channel.name for channel in wide.channels]
    for block in narrow.layout.blocks:
        own = [names.index(narrow.channels[channel].name) for channel in block.channels]
        same = (b for b in wide.layout.blocks if b.feature == block.feature)
        source = next(b for b in same if own[0] in b.channels)
        columns += np.array([source.columns_of(channel) for channel in own]).T.ravel().tolist()
    return columns


def _share_of(example: Example, share: float) -> Example:
    count = len(example.frames.ends)
    rows = np.linspace(0, count - 1, round(count * share)).round().astype(int)
    return replace(example, frames=example.frames.take(rows))


def _outcome(model: Model, example: Example) -> Outcome:
    frames = example.frames
    if not len(frames.ends):
        return Outcome(example.trial, Counter(), 0, example.broken)
    chosen = model.ruling()(model.classifier.posteriors(frames.values), frames.levels)
    withheld, *counts = np.bincount(chosen - WITHHELD, minlength=len(model.motions) + 1).tolist()
    decided = Counter({m: count for m, count in zip(model.motions, counts, strict=True) if count})
    return Outcome(example.trial, decided, withheld, example.broken)


def accuracy(outcomes: Sequence[Outcome]) -> float:
    return sum(o.right for o in outcomes) / max(1, sum(o.decided.total() for o in outcomes))


def accuracy_by(outcomes: Sequence[Outcome], label: str) -> dict[str, float]:
    """Accuracy for each motion, condition or repetition in which anything was decided."""
    groups = defaultdict(list)
    for outcome in outcomes:
        if outcome.decided:
            groups[getattr(outcome.trial, label)].append(outcome)
    return {name: accuracy(group) for name, group in groups.items()}
