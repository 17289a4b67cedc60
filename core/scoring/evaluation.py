"""Fitting on each fold's training trials and deciding on its test trials."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from myodeck.core.classifiers.base import Realignment
from myodeck.core.models.familiarity import Familiar
from myodeck.core.models.holds import as_performed
from myodeck.core.models.judging import Judge
from myodeck.core.models.learning import fit_model
from myodeck.core.models.model import Model
from myodeck.core.pipeline.cutting import Frames
from myodeck.core.pipeline.examples import Example, extract, thinned, thinning
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.rules.base import WITHHELD
from myodeck.core.scoring.trials.design import Subject
from myodeck.core.scoring.trials.splits import Fold
from myodeck.core.scoring.workers import on_free_cores
from myodeck.core.study.records import Trial


@dataclass(frozen=True)
class Outcome:
    """How often each motion was decided on during one test trial.

    `broken` means by a gap. `take` names its file, if that is one which repeats a motion.
    """

    trial: Trial
    decided: Counter[str]
    withheld: int
    broken: bool
    take: str | None = None

    @property
    def right(self) -> int:
        return self.decided[self.trial.motion]

    @property
    def had_a_window(self) -> bool:
        return bool(self.decided or self.withheld)


@dataclass
class FeatureCache:
    """The features of a subject's training trials, computed once and shared by all folds.

    Past a bound on memory it keeps only every `stride`-th window. Test trials are then read
    from disk again, so that all of their windows are scored.
    """

    subject: Subject
    examples: dict[Trial, Example] = field(default_factory=dict)
    stride: int = 1

    @classmethod
    def of(cls, subject: Subject, trials: Iterable[Trial], level: bool = False) -> "FeatureCache":
        """`level` also measures each window's effort, which a model that is kept needs."""
        wanted = list(dict.fromkeys(trials))
        stride = thinning(subject.pipeline, wanted)
        examples = extract(subject.pipeline, wanted, subject.sessions, level)
        kept = {example.trial: thinned(example, stride) for example in examples}
        return cls(subject, kept, stride)

    @classmethod
    def for_folds(cls, subject: Subject, folds: Sequence[Fold]) -> "FeatureCache":
        return cls.of(subject, [trial for fold in folds for trial in fold.train])

    def every_window(self, trials: Sequence[Trial]) -> Iterator[Example]:
        """These trials with no window skipped, in no particular order."""
        ready = self.examples if self.stride == 1 else {}
        yield from (ready[trial] for trial in trials if trial in ready)
        others = [trial for trial in trials if trial not in ready]
        yield from extract(self.subject.pipeline, others, self.subject.sessions)

    def realigned(self, models: Sequence[Model]) -> tuple[list[Model], Realignment]:
        """The models adapted to the subject's `realign` trials, and what the first one found.

        They are given the windows alone, with nothing that tells a window's trial.
        """
        frames = Frames.join([each.frames for each in self.every_window(self.subject.realign)])
        adapted = [model.realigned(frames.values, frames.signatures) for model in models]
        return [model for model, _ in adapted], adapted[0][1]

    def rows_in(self, trials: Sequence[Trial]) -> int:
        return sum(len(self.examples[trial].frames.ends) for trial in trials)

    def with_channels(self, names: Sequence[str]) -> "FeatureCache":
        """The same trials with only these channels, computed again only if they must be."""
        wide, method = self.subject.pipeline, self.subject.pipeline.method
        subject = self.subject.using(method, names)
        cut_by_all_channels = method.cut.by == "event" and method.cut.centre == "energy"
        judged_by_all = method.decision.needs_levels or method.needs_signatures
        if not wide.layout.separable or cut_by_all_channels or judged_by_all:
            return FeatureCache.of(subject, self.examples)
        columns = _columns_within(wide, subject.pipeline)
        examples = {}
        for trial, example in self.examples.items():
            frames = example.frames._replace(values=example.frames.values[:, columns])
            examples[trial] = replace(example, frames=frames)
        return FeatureCache(subject, examples, self.stride)

    def fit(self, trials: Sequence[Trial], most_rows: int | None = None) -> Model:
        """`most_rows` thins the windows evenly, for comparing schemes at equal training size."""
        pipeline, rows = self.subject.pipeline, self.rows_in(trials)
        examples = [self.examples[trial] for trial in trials]
        if most_rows and rows > most_rows and not pipeline.method.cut.per_trial:
            examples = [_share_of(example, most_rows / rows) for example in examples]
        rest = self.subject.rest
        if pipeline.method.cut.follows_signal:
            examples, rest = as_performed(examples, rest, pipeline.rate_hz)
        model = fit_model(pipeline, examples, rest)
        return replace(model, familiar=_familiar(model, examples, self.stride))

    def test(self, folds: Sequence[Fold], models: Sequence[Model]) -> list[list[Outcome]]:
        """Each fold's outcomes. A trial is read once, however many folds test it."""
        testers = defaultdict(list)
        for number, fold in enumerate(folds):
            for trial in fold.test:
                testers[trial].append(number)
        outcomes: list[list[Outcome]] = [[] for _ in folds]
        for example in self.every_window(list(testers)):
            take = self.subject.takes.get(example.trial)
            for number in testers[example.trial]:
                outcomes[number].append(replace(_outcome(models[number], example), take=take))
        return outcomes

    def fit_each(self, folds: Sequence[Fold], most_rows: int | None = None) -> list[Model]:
        """A model for each fold. Where subjects do not keep the cores busy, the folds do."""
        return list(on_free_cores(lambda fold: self.fit(fold.train, most_rows), folds))

    def evaluate(self, folds: Sequence[Fold], most_rows: int | None = None) -> list[list[Outcome]]:
        return self.test(folds, self.fit_each(folds, most_rows))


def pooled(by_fold: Sequence[Sequence[Outcome]]) -> list[Outcome]:
    """The outcomes of all folds, less trials that were too short or broken for any window."""
    return [outcome for outcomes in by_fold for outcome in outcomes if outcome.had_a_window]


def _familiar(model: Model, examples: Sequence[Example], stride: int) -> Familiar | None:
    """None unless the examples have signatures."""
    holds = defaultdict(list)
    for example in examples:
        motion, signatures = example.trial.motion, example.frames.signatures
        if len(signatures) and motion in model.motions and motion != model.card.rest:
            holds[model.motions.index(motion)].append(signatures)
    return Familiar.fit(holds, model.signer.effort, stride * model.step_ms) if holds else None


def _columns_within(wide: Pipeline, narrow: Pipeline) -> list[int]:
    """Where the narrow layout's columns lie in the wide one."""
    names = [channel.name for channel in wide.channels]
    columns: list[int] = []
    for block in narrow.layout.blocks:
        channels = [names.index(narrow.channels[channel].name) for channel in block.channels]
        same_feature = (other for other in wide.layout.blocks if other.feature == block.feature)
        source = next(other for other in same_feature if channels[0] in other.channels)
        by_channel = np.array([source.columns_of(channel) for channel in channels])
        columns += by_channel.T.ravel().tolist()
    return columns


def _share_of(example: Example, share: float) -> Example:
    count = len(example.frames.ends)
    rows = np.linspace(0, count - 1, round(count * share)).round().astype(int)
    return replace(example, frames=example.frames.take(rows))


def _outcome(model: Model, example: Example) -> Outcome:
    frames = example.frames
    if not len(frames.ends):
        return Outcome(example.trial, Counter(), 0, example.broken)
    chosen = Judge(model)(model, frames).chosen
    made = chosen[chosen != WITHHELD]
    counts = np.bincount(made, minlength=len(model.motions)).tolist()
    decided = +Counter(dict(zip(model.motions, counts, strict=True)))
    return Outcome(example.trial, decided, len(chosen) - len(made), example.broken)
