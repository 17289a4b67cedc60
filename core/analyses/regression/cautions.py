"""What in a subject's recordings would make a regression's score mislead."""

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
FLAT_S = 1.0
"""Raw EMG is never constant for this long, unless its lead is off."""
ROWS_COMPARED = 5_000
"""A copy shows in far fewer, and this bounds the memory on long recordings."""


def cautions(source: Source, trials: Sequence[Trial]) -> Iterator[str]:
    """On dead inputs, on measured targets that are often missing, and on copies of those."""
    yield from _flat_inputs(source, trials)
    targets = [target.name for target in source.targets if not target.degree]
    if not targets:
        return
    inputs = [channel.name for channel in source.pipeline.channels]
    every = max(1, sum(trial.stop - trial.start for trial in trials) // ROWS_COMPARED)
    rows = np.concatenate(
        [part[::every].copy() for part in _parts(source, trials, [*targets, *inputs])]
    )
    truth, signal = rows[:, : len(targets)], rows[:, len(targets) :]
    yield from _missing(truth, targets)
    known = np.isfinite(rows).all(axis=1)
    yield from _copies(truth[known], targets, signal[known], inputs)


def _parts(source: Source, trials: Sequence[Trial], names: Sequence[str]) -> Iterator[Array]:
    """All the trials' samples, a block at a time, by (sample, name)."""
    sessions = {session.folder: session for session in source.sessions}
    for trial in trials:
        session = sessions[trial.folder]
        own = [channel.name for channel in session.channels]
        columns = [own.index(name) for name in names]
        for start, stop in blocks(trial.start, trial.stop, len(own)):
            yield session.read(start, stop)[:, columns]


def _flat_inputs(source: Source, trials: Sequence[Trial]) -> Iterator[str]:
    """One that is flat throughout has been named already, when the trials were chosen."""
    names = [c.name for c in source.pipeline.channels if c.kind == "emg" and not c.envelope]
    if not names:
        return
    length = max(2, round(FLAT_S * source.pipeline.rate_hz))
    flat, spans = np.zeros(len(names)), 0
    for part in _parts(source, trials, names):
        count = len(part) // length
        whole_spans = part[: count * length].reshape(count, length, len(names))
        flat += np.count_nonzero(np.ptp(whole_spans, axis=1) == 0, axis=0)
        spans += count
    if dead := [name for name, own in zip(names, flat, strict=True) if 0 < own < spans]:
        yield (
            f"{listing(dead)} is flat for up to {flat[flat < spans].max() / spans:.0%} of the "
            "time, as if a lead had come off. Those windows are learned from and scored all the "
            "same, though `live` would give zeros there."
        )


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
