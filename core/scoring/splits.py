"""Splits of whole trials. No trial is ever on both sides of a fold."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from myodeck.core.errors import MyodeckError, counted
from myodeck.core.pipeline.method import Split
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import labels, select


@dataclass(frozen=True)
class Fold:
    """`rows` caps the training size, for comparing schemes on equal terms."""

    train: list[Trial]
    test: list[Trial]
    rows: int | None = None

    def __post_init__(self) -> None:
        shared = set(self.train) & set(self.test)
        if shared:
            raise MyodeckError(
                f"Train and test share {counted(len(shared), 'trial')}.",
                "A score must come from unseen trials. Choose selections that do not overlap.",
            )


def rounds(trials: Sequence[Trial]) -> dict[Trial, int]:
    """Each trial's repetition, numbered from 0.

    Where repetition labels count on from one motion to the next, as run numbers do, the
    place among the motion's own repetitions is used.
    """
    by_motion = defaultdict(list)
    for trial in trials:
        by_motion[trial.motion].append(trial)
    own = {motion: labels(group, "repetition") for motion, group in by_motion.items()}
    every = labels(trials, "repetition")
    if len(every) <= 1.5 * max(map(len, own.values()), default=0):
        own = dict.fromkeys(own, every)
    places = {motion: {label: n for n, label in enumerate(own[motion])} for motion in own}
    return {trial: places[trial.motion][trial.repetition] for trial in trials}


def halves(trials: Sequence[Trial], first: int | None = None) -> Fold:
    """The early repetitions train and the later ones test."""
    places = rounds(trials)
    total = max(places.values()) + 1
    first = first or (total + 1) // 2
    if total <= first:
        raise _too_few(total, first + 1, "repetition")
    return Fold([t for t in trials if places[t] < first], [t for t in trials if places[t] >= first])


def leave_out(trials: Sequence[Trial], group: Callable[[Trial], object], noun: str) -> list[Fold]:
    groups = dict.fromkeys(map(group, trials))
    if len(groups) < 2:
        raise _too_few(len(groups), 2, noun)
    return [
        Fold([t for t in trials if group(t) != held], [t for t in trials if group(t) == held])
        for held in groups
    ]


def _too_few(found: int, needed: int, noun: str) -> MyodeckError:
    return MyodeckError(
        f"This split needs {needed} {noun}s or more, and there {'is' if found == 1 else 'are'} "
        f"{found}.",
        "Record more, or choose the split with --split, or with --train and --test.",
    )


def folds_of(trials: Sequence[Trial], split: Split) -> list[Fold]:
    match split.by:
        case "halves":
            return [halves(trials, split.train_repetitions)]
        case "sessions":
            return leave_out(trials, lambda trial: trial.session, "session")
        case "conditions":
            return leave_out(trials, lambda trial: trial.condition, "condition")
        case "subjects":
            return leave_out(trials, lambda trial: trial.subject, "subject")
    places = rounds(trials)
    return leave_out(trials, lambda trial: places[trial] % split.folds, "repetition")


def selected(trials: Sequence[Trial], train: Sequence[str], test: Sequence[str]) -> Fold:
    """A side that is not given is all that the other leaves."""
    given = [select(trials, selectors) if selectors else None for selectors in (train, test)]
    taken = {trial for side in given for trial in side or ()}
    sides = [side or [trial for trial in trials if trial not in taken] for side in given]
    if not all(sides):
        raise MyodeckError("That selection leaves no trials for the other side.", "Narrow it.")
    return Fold(sides[0], sides[1])


def describe(split: Split, folds: int, train: Sequence[str] = (), test: Sequence[str] = ()) -> str:
    if train or test:
        sides = [" and ".join(side) or "the other trials" for side in (train, test)]
        return f"train on {sides[0]}, test on {sides[1]}"
    if split.by == "halves":
        first = split.train_repetitions or "half of the"
        return f"train on the first {first} repetitions, test on the others"
    if split.by == "repetitions":
        return f"{folds} folds of whole repetitions"
    return f"leave one {split.by.removesuffix('s')} out"
