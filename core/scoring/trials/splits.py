"""Splits of whole trials. No trial is ever on both sides of a fold."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from myodeck.core.errors import MyodeckError, counted
from myodeck.core.pipeline.method import Split
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import as_ranges, labels

Key = TypeVar("Key", bound=Hashable)

Rounds = dict[Trial, int]
"""Each trial's turn, from 0. Trials of one round go to the same side of a fold."""

RUNNING_ON = 1.5
"""Repetition labels are taken to run on from one motion or condition to the next, as run
numbers do, where there are this many times more of them than any one has. The margin over 1
allows for missing trials."""


@dataclass(frozen=True)
class Fold:
    """`name` says what is held out, and `purpose` which of an analysis's figures it feeds."""

    train: list[Trial]
    test: list[Trial]
    name: str = ""
    purpose: str = "score"

    def __post_init__(self) -> None:
        shared = set(self.train) & set(self.test)
        if shared:
            raise MyodeckError(
                f"Train and test share {counted(len(shared), 'trial')}.",
                "A score must come from unseen trials. Choose selections that do not overlap.",
            )


@dataclass(frozen=True)
class Division:
    """Folds, and the words that describe how they were made."""

    folds: tuple[Fold, ...]
    words: str


def grouped(trials: Iterable[Trial], key: Callable[[Trial], Key]) -> dict[Key, list[Trial]]:
    groups = defaultdict(list)
    for trial in trials:
        groups[key(trial)].append(trial)
    return dict(groups)


def rounds(trials: Sequence[Trial]) -> Rounds:
    """Each trial's repetition, as a rank. Labels that run on are ranked where they belong."""
    groups = list(grouped(trials, lambda trial: (trial.motion, trial.condition)).values())
    if _most_repetitions(groups) == 1:
        groups = list(grouped(trials, lambda trial: trial.motion).values())
    running_on = len(labels(trials, "repetition")) > RUNNING_ON * _most_repetitions(groups)
    ranks: Rounds = {}
    for group in groups if running_on else [list(trials)]:
        places = {label: place for place, label in enumerate(labels(group, "repetition"))}
        ranks |= {trial: places[trial.repetition] for trial in group}
    return {trial: ranks[trial] for trial in trials}


def _most_repetitions(groups: Iterable[list[Trial]]) -> int:
    return max((len({trial.repetition for trial in group}) for group in groups), default=0)


def file_rounds(trials: Sequence[Trial], takes: Mapping[Trial, str]) -> Rounds | None:
    """Rounds that keep each take whole, or None if some motion then has only one round.

    `takes` is as `origins.takes_of` gives it. Takes of the same motions are ranked in the
    order of their trials, and a trial outside any take counts as one.
    """
    if not any(trial in takes for trial in trials):
        return None
    files = list(grouped(trials, lambda trial: takes.get(trial, trial)).values())
    for by_condition in (True, False):
        ranks = _ranked_files(files, by_condition)
        by_motion = grouped(trials, lambda trial: trial.motion).values()
        if all(len({ranks[trial] for trial in group}) > 1 for group in by_motion):
            return {trial: ranks[trial] for trial in trials}
    return None


def _ranked_files(files: list[list[Trial]], by_condition: bool) -> Rounds:
    seen: dict[object, int] = defaultdict(int)
    ranks: Rounds = {}
    for file in files:
        content = frozenset((t.motion, t.condition if by_condition else "") for t in file)
        ranks |= dict.fromkeys(file, seen[content])
        seen[content] += 1
    return ranks


def halves(ranks: Rounds, first: int | None = None) -> Fold:
    """The `first` rounds train, by default the early half, and the later ones test."""
    total = max(ranks.values()) + 1
    first = first or (total + 1) // 2
    if total <= first:
        raise too_few(total, first + 1, "repetition")
    early = [trial for trial, rank in ranks.items() if rank < first]
    late = [trial for trial, rank in ranks.items() if rank >= first]
    return Fold(early, late, "the later ones")


def round_folds(ranks: Rounds, most: int) -> tuple[Fold, ...]:
    """Up to `most` folds, which take the rounds in turn."""
    return leave_out(list(ranks), lambda trial: ranks[trial] % most, "repetition")


def leave_out(
    trials: Sequence[Trial], group: Callable[[Trial], Hashable], field: str
) -> tuple[Fold, ...]:
    """A fold for each group, named by the values of `field` that it holds out."""
    groups = grouped(trials, group)
    if len(groups) < 2:
        raise too_few(len(groups), 2, field)
    folds = []
    for key, test in groups.items():
        train = [trial for trial in trials if group(trial) != key]
        folds.append(Fold(train, test, f"{field}={as_ranges(labels(test, field))}"))
    return tuple(folds)


def too_few(found: int, needed: int, noun: str) -> MyodeckError:
    verb = "is" if found == 1 else "are"
    return MyodeckError(
        f"This split needs {needed} {noun}s or more, and there {verb} {found}.",
        "Record more, or choose the split with --split, or with --train and --test.",
    )


def divide(trials: Sequence[Trial], split: Split, takes: Mapping[Trial, str]) -> Division:
    """One subject's folds. Whole files stand in for repetitions where `takes` allow it."""
    if split.by == "sessions":
        return Division(leave_out(trials, lambda t: t.session, "session"), "leave one session out")
    if split.by == "conditions":
        folds = leave_out(trials, lambda trial: trial.condition, "condition")
        return Division(folds, "leave one condition out")
    if split.by == "halves":
        return early_and_late(trials, split.train_repetitions, takes)
    by_file = file_rounds(trials, takes)
    folds = round_folds(by_file or rounds(trials), split.folds)
    return Division(folds, f"{len(folds)} folds of whole {'files' if by_file else 'repetitions'}")


def early_and_late(
    trials: Sequence[Trial], first: int | None, takes: Mapping[Trial, str]
) -> Division:
    """`first` is a number of repetitions to train on, which leaves no choice of whole files."""
    by_file = None if first else file_rounds(trials, takes)
    fold = halves(by_file or rounds(trials), first)
    early = f"{first or 'half of the'} {'files' if by_file else 'repetitions'}"
    return Division((fold,), f"train on the first {early}, test on the others")
