"""What `ec` finds for one subject."""

from dataclasses import dataclass

from myodeck.core.analyses.clustering.pairs.evidence import Evidence
from myodeck.core.analyses.clustering.pairs.subject import Cover, Pair

Rates = dict[str, dict[str, float]]
"""By condition, then motion. A condition that cannot be clustered has no motions."""


@dataclass(frozen=True)
class Candidate:
    """One feature of one channel. The last three checks are run where `shown`.

    `held_out` is the worst motion's baseline rate with each repetition left out in turn.
    `carried` holds the rates under the baseline's centroids. `p` is corrected for the
    number of candidates. All of these take every motion at once.

    `pairs`, `survive` and `carry` count the pairs of motions for which it is an EC-feature,
    survives and carries. `values` has its first of `numbers` for each of the subject's `trials`.
    """

    channel: str
    kind: str
    feature: str
    effective: bool
    rates: Rates
    shown: bool = False
    held_out: float | None = None
    carried: Rates | None = None
    p: float | None = None
    scale_free: bool = False
    pairs: int = 0
    survive: int = 0
    carry: int = 0
    numbers: int = 1
    values: tuple[float, ...] = ()

    @property
    def usefulness(self) -> int:
        return self.pairs + self.survive + self.carry


@dataclass(frozen=True)
class TrialLabels:
    condition: str
    motion: str


@dataclass(frozen=True)
class SubjectEc:
    """`conditions` has the baseline first. Three figures are from shuffles of its labels:

    `chance` is a candidate's mean rate, and `chance_worst` that of its worst motion.
    `lucky` is the share of shuffles in which some candidate passes for an EC-feature.
    """

    subject: str
    simulated: bool
    motions: tuple[str, ...]
    conditions: tuple[str, ...]
    baseline_trials: int
    features: tuple[Candidate, ...]
    chance: float
    chance_worst: float
    lucky: float
    pairs: tuple[Pair, ...]
    cover: Cover
    evidence: Evidence
    trials: tuple[TrialLabels, ...]

    @property
    def chance_text(self) -> str:
        return (
            f"With shuffled labels a rate averages {self.chance:.0%} and the worst motion's "
            f"{self.chance_worst:.0%}, and {self.lucky:.0%} of shuffles give an EC-feature."
        )
