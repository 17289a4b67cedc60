"""One feature's trials by motion and condition, with the centroids, ready to be drawn."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean

from myodeck.core.analyses.clustering.pairs.candidates import Candidate, SubjectEc
from myodeck.core.analyses.clustering.pairs.subject import Pair
from myodeck.core.errors import MyodeckError, listing, unknown


@dataclass(frozen=True)
class Strip:
    """The trials of one motion in one condition. `baseline` is that motion's centroid there."""

    motion: str
    condition: str
    values: tuple[float, ...]
    baseline: float

    @property
    def centroid(self) -> float:
        return fmean(self.values)


@dataclass(frozen=True)
class Drawing:
    """`border` lies half way between the baseline's centroids, where two motions are drawn.

    A feature of several numbers, such as a peak and its time, is drawn by its first.
    """

    subject: str
    simulated: bool
    channel: str
    feature: str
    strips: tuple[Strip, ...]
    border: float | None

    @property
    def title(self) -> str:
        return f"{self.channel} {self.feature}"

    @property
    def motions(self) -> list[str]:
        return list(dict.fromkeys(strip.motion for strip in self.strips))


def draw(subject: SubjectEc, feature: str | None = None, pair: str | None = None) -> Drawing:
    """`feature` is CHANNEL:FEATURE, or either alone for its best. `pair` is MOTION,MOTION.

    A feature alone is drawn for all motions, and a pair alone by its most lasting feature.
    With neither, the most useful feature is drawn for a pair that shows it well.
    """
    chosen = _named_pair(subject, pair) if pair else None
    candidate = _best(_named_candidates(subject, feature), chosen)
    if chosen is None and (not feature or len(subject.pairs) == 1):
        chosen = max(subject.pairs, key=lambda each: _merit(candidate, each))
    values = defaultdict(list)
    for trial, value in zip(subject.trials, candidate.values, strict=True):
        values[trial.motion, trial.condition].append(value)
    motions = chosen.motions if chosen else subject.motions
    centroids = [fmean(values[motion, subject.conditions[0]]) for motion in motions]
    for own in chosen.features if chosen else ():
        if (own.channel, own.feature) == (candidate.channel, candidate.feature):
            centroids = list(own.centroids)
    strips = [
        Strip(motion, condition, tuple(values[motion, condition]), centroid)
        for motion, centroid in zip(motions, centroids, strict=True)
        for condition in subject.conditions
        if values[motion, condition]
    ]
    return Drawing(
        subject=subject.subject,
        simulated=subject.simulated,
        channel=candidate.channel,
        feature=candidate.feature,
        strips=tuple(strips),
        border=fmean(centroids) if chosen and candidate.numbers == 1 else None,
    )


def _named_pair(subject: SubjectEc, text: str) -> Pair:
    typed = ",".join(part.strip() for part in text.split(","))
    for pair in subject.pairs:
        if {text, typed} & {",".join(pair.motions), ",".join(reversed(pair.motions))}:
            return pair
    raise MyodeckError(
        f"'{text}' is no pair of motions of subject {subject.subject}.",
        f"Give two of these with a comma between them: {listing(subject.motions)}.",
    )


def _named_candidates(subject: SubjectEc, text: str | None) -> list[Candidate]:
    def names(c: Candidate) -> tuple[str, ...]:
        return f"{c.channel}:{c.feature}", f"{c.channel} {c.feature}", c.channel, c.feature

    named = [candidate for candidate in subject.features if not text or text in names(candidate)]
    if not named:
        raise unknown("feature", text or "", (names(each)[0] for each in subject.features))
    return named


def _best(candidates: list[Candidate], pair: Pair | None) -> Candidate:
    return max(candidates, key=lambda c: (_merit(c, pair) if pair else (), c.usefulness))


def _merit(candidate: Candidate, pair: Pair) -> tuple[bool, bool, float, float]:
    """How well a candidate shows a pair: by lasting, by its rate, then by its place in the pair."""
    for place, own in enumerate(pair.features):
        if (own.channel, own.feature) == (candidate.channel, candidate.feature):
            return bool(own.carries), bool(own.survives), own.rate, -place
    return False, False, 0.0, 0.0
