"""Motions whose trials differ in length, which features of whole trials show even in noise."""

from collections.abc import Sequence
from statistics import median

from myodeck.core.errors import listing
from myodeck.core.scoring.trials.design import Design
from myodeck.core.scoring.trials.splits import grouped
from myodeck.core.study.records import Trial

_LIKE_LENGTHS = 1.25
"""Within this factor, features' spreads differ by about a tenth, which a test does not notice."""


def usual_lengths(trials: Sequence[Trial]) -> dict[str, float]:
    """Each motion's median, in samples."""
    by_motion = grouped(trials, lambda trial: trial.motion)
    return {motion: median(t.stop - t.start for t in own) for motion, own in by_motion.items()}


def long_motions(trials: Sequence[Trial]) -> list[str]:
    """Those whose trials are so much longer than another's that their features are steadier."""
    lengths = usual_lengths(trials)
    longest_alike = _LIKE_LENGTHS * min(lengths.values(), default=0)
    return [motion for motion, length in lengths.items() if length > longest_alike]


def warned_of_lengths(design: Design, effect: str) -> Design:
    """One warning for all subjects, since they share a protocol. `effect` ends its sentence."""
    motions: dict[str, None] = {}
    for subject in design.subjects:
        for trials in grouped(subject.trials, lambda trial: trial.condition).values():
            motions |= dict.fromkeys(long_motions(trials))
    if not motions:
        return design
    return design.warned(f"Trials of {listing(motions, 6)} are much longer than others, {effect}.")
