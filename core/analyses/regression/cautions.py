"""What in a subject's targets would make a regression's score mislead."""

from collections.abc import Iterator, Sequence

import numpy as np

from myodeck.core.errors import listing
from myodeck.core.scoring.regression.rows import Source
from myodeck.core.signals import Array
from myodeck.core.study.records import Trial
from myodeck.core.study.session import blocks

NOTABLY_MISSING = 0.01
"""A slower sensor starts and stops a moment apart from the others, which is no news."""
COPY_R = 0.995
"""Samples of a muscle's signal never follow a force so closely. A copy in another unit does."""
ROWS_COMPARED = 5_000
"""A copy shows in far fewer, and this bounds the memory on long recordings."""


def cautions(source: Source, trials: Sequence[Trial]) -> Iterator[str]:
    """On measured targets that are often missing, and on inputs that are copies of one."""
    targets = [target.name for target in source.targets if not target.degree]
    if not targets:
        return
    inputs = [channel.name for channel in source.pipeline.channels]
    rows = _spread_rows(source, trials, [*targets, *inputs])
    truth, signal = rows[:, : len(targets)], rows[:, len(targets) :]
    yield from _missing(truth, targets)
    known = np.isfinite(rows).all(axis=1)
    yield from _copies(truth[known], targets, signal[known], inputs)


def _spread_rows(source: Source, trials: Sequence[Trial], names: Sequence[str]) -> Array:
    """By (sample, name), at even steps through all the trials."""
    sessions = {session.folder: session for session in source.sessions}
    every = max(1, sum(trial.stop - trial.start for trial in trials) // ROWS_COMPARED)
    parts = [np.empty((0, len(names)))]
    for trial in trials:
        session = sessions[trial.folder]
        own = [channel.name for channel in session.channels]
        columns = [own.index(name) for name in names]
        for start, stop in blocks(trial.start, trial.stop, len(own)):
            parts.append(session.read(start, stop)[::every, columns])
    return np.concatenate(parts)


def _missing(truth: Array, targets: Sequence[str]) -> Iterator[str]:
    missing = ~np.isfinite(truth)
    share = float(missing.any(axis=1).mean()) if len(truth) else 0.0
    if share >= NOTABLY_MISSING:
        names = [name for name, column in zip(targets, missing.T, strict=True) if column.any()]
        yield (
            f"{listing(names)} has no value for about {share:.0%} of the time. "
            "Those windows are neither learned from nor scored."
        )


def _copies(
    truth: Array, targets: Sequence[str], signal: Array, inputs: Sequence[str]
) -> Iterator[str]:
    if not len(truth):
        return
    likeness = np.abs(_unit_columns(signal).T @ _unit_columns(truth))
    for name, with_targets in zip(inputs, likeness, strict=True):
        if with_targets.max() >= COPY_R:
            target = targets[int(with_targets.argmax())]
            yield (
                f"the input {name} follows the target {target} almost exactly "
                f"(r = {with_targets.max():.3f}). If it is a copy, the score says nothing of the "
                "muscles. Name it in --target too, which keeps it out of the inputs."
            )


def _unit_columns(values: Array) -> Array:
    """Centred and of length 1, so that their products are correlations. Constant ones are 0."""
    centred = values - values.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    return np.asarray(centred / np.where(lengths > 0, lengths, np.inf))
