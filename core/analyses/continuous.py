"""Per-subject stream scores: whole recordings played through the live path."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from myodeck.core.errors import MyodeckError, counted, listing
from myodeck.core.models.model import Model
from myodeck.core.pipeline.method import Method
from myodeck.core.results import Record, Result
from myodeck.core.scoring.evaluation import FeatureCache
from myodeck.core.scoring.streams.figures import Figures, Take, figures_of, mean_figures
from myodeck.core.scoring.streams.playing import play
from myodeck.core.scoring.trials.design import Design, Subject
from myodeck.core.scoring.trials.review import Review
from myodeck.core.scoring.workers import Workers
from myodeck.core.study.session import Session


@dataclass(frozen=True)
class Span:
    """In seconds of its session. Only an output can be `wrong`."""

    start_s: float
    stop_s: float
    motion: str
    wrong: bool = False


@dataclass(frozen=True)
class Stretch:
    """An unbroken part of a session. Outside its `cues` and `outputs` there is no motion."""

    session: str
    start_s: float
    stop_s: float
    cues: tuple[Span, ...]
    outputs: tuple[Span, ...]


@dataclass(frozen=True)
class SubjectStream(Figures):
    """`turn` is in electrodes, where the model was realigned."""

    subject: str
    turn: float | None
    timeline: tuple[Stretch, ...]


@dataclass(frozen=True, repr=False)
class StreamScores(Result):
    """The figures are means over subjects of those in `Figures`, and the counts are totals."""

    method: str
    split: str
    simulated: bool
    wrong_a_minute: float | None
    held: float | None
    at_rest: float | None
    delay_ms: float | None
    untrained: float | None
    minutes: float
    holds: int
    missed: int
    subjects: tuple[SubjectStream, ...]
    review: Review
    warnings: tuple[str, ...]
    comparisons: tuple["StreamScores", ...] = ()

    def sentences(self) -> list[str]:
        parts = [
            (self.wrong_a_minute, "{:.1f} wrong commands a minute"),
            (self.held, "{:.1%} held"),
            (self.at_rest, "{:.1%} at rest"),
            (self.delay_ms, "a delay of {:.0f} ms"),
            (self.untrained, "motion in {:.1%} of untrained holds"),
        ]
        figures = ", ".join(words.format(value) for value, words in parts if value is not None)
        over = f", as the mean of {len(self.subjects)} subjects" if self.subjects[1:] else ""
        return [
            f"Played as it would run live, {self.method} gives {figures}{over}.",
            f"Split: {self.split}; {self.minutes:.1f} minutes and {counted(self.holds, 'hold')}.",
            self.review.text,
        ]

    def to_records(self) -> list[Record]:
        """A record per method and subject."""
        records = []
        for result in (self, *self.comparisons):
            for own in result.subjects:
                figures = {name: getattr(own, name) for name in Figures.__dataclass_fields__}
                records.append({"subject": own.subject, "method": result.method, **figures})
        return records


@dataclass(frozen=True)
class _Task:
    """`sessions` are those of every subject whom the folds train on."""

    subject: Subject
    sessions: list[Session]


def can_stream(method: Method) -> bool:
    return method.causal and not method.cut.per_trial


def score_streams(design: Design, workers: Workers | None = None) -> StreamScores:
    """Score the design's first method, with the others as comparisons."""
    for method in design.methods:
        if not can_stream(method):
            raise MyodeckError(
                f"The method {method.name} decides once for a whole trial or event, "
                "and stream scores are for motions that are held.",
                "Use --method control, or leave out --continuous.",
            )
    workers = workers or Workers()
    main, *others = (_score_method(design, method, workers) for method in design.methods)
    before = design.before_review(lambda earlier: _score_method(earlier, design.method, workers))
    review = main.review.with_score(before.held if before else None, "{:.1%} was held")
    warnings = dict.fromkeys(text for result in (main, *others) for text in result.warnings)
    return replace(main, comparisons=tuple(others), review=review, warnings=tuple(warnings))


def played(subject: Subject, models: Sequence[Model]) -> list[Take]:
    """Each fold's test trials through that fold's model, in the order of the recording."""
    takes: list[Take] = []
    for fold, model in zip(subject.folds, models, strict=True):
        takes += play(model, fold.test, subject)
    order = {session.name: place for place, session in enumerate(subject.sessions)}
    return sorted(takes, key=lambda take: (order[take.session], take.start_s))


def _score_method(design: Design, method: Method, workers: Workers) -> StreamScores:
    tasks = {}
    for subject in design.subjects:
        trained_on = {trial.subject for fold in subject.folds for trial in fold.train}
        others = [design.by_name[name] for name in sorted(trained_on - {subject.name})]
        sessions = [session for own in (subject, *others) for session in own.sessions]
        if subject.folds:
            tasks[subject.name] = _Task(subject.using(method), sessions)
    warnings = list(design.warnings)
    scored = workers.each(_score_subject, tasks, warnings)
    subjects = tuple(own for own, _ in scored.values())
    warnings += [f"Subject {name}: {remark}" for name, (_, remark) in scored.items() if remark]
    return StreamScores(
        method=method.name,
        split=design.split,
        simulated=design.simulated,
        **asdict(mean_figures(subjects)),
        subjects=subjects,
        review=design.review(),
        warnings=(*warnings, *_unmeasured(subjects)),
    )


def _score_subject(task: _Task) -> tuple[SubjectStream, str]:
    """The score, and a remark on the realigning."""
    subject = task.subject
    cache = FeatureCache.for_folds(replace(subject, sessions=task.sessions), subject.folds)
    models = cache.fit_each(subject.folds)
    turn, remark = None, ""
    if subject.realign:
        models, found = cache.realigned(models)
        turn, remark = found.turn, found.remark
    takes = played(subject, models)
    figures = figures_of(takes)
    if not figures.minutes:
        raise MyodeckError("Every test trial is shorter than a window.", "Shorten the window.")
    timeline = tuple(map(_stretch, takes))
    return SubjectStream(
        **asdict(figures), subject=subject.name, turn=turn, timeline=timeline
    ), remark


def _stretch(take: Take) -> Stretch:
    cues = []
    for hold in take.holds:
        start_s, stop_s = max(hold.start_s, take.start_s), min(hold.stop_s, take.stop_s)
        if stop_s > start_s:
            cues.append(Span(start_s, stop_s, hold.motion))
    outputs = tuple(Span(*command) for command in take.commands)
    return Stretch(take.session, take.start_s, take.stop_s, tuple(cues), outputs)


def _unmeasured(subjects: Sequence[SubjectStream]) -> list[str]:
    found = []
    if all(own.at_rest is None for own in subjects):
        found.append(
            "No rest follows a hold in these recordings, so they say little of live use. "
            "Record a session, or import whole files with --label-column."
        )
    elif slow := [own.subject for own in subjects if own.delay_ms is None and own.missed]:
        found.append(f"No delay for subject {listing(slow)}: half of the holds were never named.")
    return found
