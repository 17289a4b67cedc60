"""The answer in a few sentences, for the console, the report and a notebook alike."""

from collections.abc import Sequence
from statistics import fmean

from myodeck.core.analyses.clustering.pairs.candidates import SubjectEc
from myodeck.core.analyses.clustering.pairs.evidence import LEVEL
from myodeck.core.analyses.clustering.pairs.overview import AMPLITUDE, SCALE_FREE, Overview
from myodeck.core.errors import counted, listing

HARDLY_CARRIES = 0.1
"""Where under this share of a group's EC-features carry, the group is said not to."""
MOST_NAMED_PAIRS = 12

MARKS = {"carries": "*", "survives": "+", "baseline": " ", "none": "x"}
"""A pair's standing, as the maps show it."""

TERMS = (
    "A feature survives if its own two clusters tell the pair apart in every other condition too, "
    "and carries if the baseline's centroids do."
)


def amount(count: float | None) -> str:
    """A count, or a mean of counts."""
    return "-" if count is None else f"{count:.1f}".removesuffix(".0")


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def answer(subjects: Sequence[SubjectEc], overview: Overview, baseline: str) -> list[str]:
    """What is told apart; by what; and how sure that is."""
    if not overview.claimed:
        return _nothing(subjects, overview)
    if not overview.total.pairs:
        return [
            f"The motions differ ({p_text(overview.p)}), but no single feature sorts any two of "
            f"them into clusters{_within(subjects, baseline)}.",
            "`myodeck classify` tries the features together.",
        ]
    return [_told_apart(subjects, overview, baseline), _by_what(overview), _how_sure(subjects)]


def _within(subjects: Sequence[SubjectEc], baseline: str) -> str:
    return f" in {condition_words(baseline)}" if any(s.conditions[1:] for s in subjects) else ""


def condition_words(name: str) -> str:
    return f"condition {name}" if name.isdigit() or len(name) < 2 else name


def _nothing(subjects: Sequence[SubjectEc], overview: Overview) -> list[str]:
    found = sum(subject.evidence.found for subject in subjects)
    by_luck = sum(subject.evidence.by_luck for subject in subjects)
    passed = (
        f"The rule is passed {counted(found, 'time')}, and shuffled labels would pass it about "
        f"{amount(by_luck)} times."
    )
    return [
        f"No feature tells these motions apart better than luck does ({p_text(overview.p)}).",
        passed if found else "",
        _too_few(subjects, "to know"),
    ]


def _told_apart(subjects: Sequence[SubjectEc], overview: Overview, baseline: str) -> str:
    total, within = overview.total, _within(subjects, baseline)
    if len(overview.pairs) == 1:
        return _two_motions(subjects, overview, within)
    each = fmean(len(subject.pairs) for subject in subjects)
    mean = f", as a mean of {len(subjects)} subjects" if len(subjects) > 1 else ""
    text = f"Single features tell apart {amount(total.pairs)} of {amount(each)} pairs of motions"
    text += f"{within}{mean}"
    if total.carry is None:
        return f"{text}."
    survive = "" if total.survive is None else f"{amount(total.survive)} survive and "
    return f"{text}; {survive}{amount(total.carry)} carry to every other condition."


def _two_motions(subjects: Sequence[SubjectEc], overview: Overview, within: str) -> str:
    first, second = overview.pairs[0].motions
    found = [feature for subject in subjects for feature in subject.pairs[0].features]
    having = sum(bool(subject.pairs[0].features) for subject in subjects)
    who = f", in {having} of {len(subjects)} subjects" if len(subjects) > 1 else ""
    verb = "tells" if len(found) == 1 else "tell"
    text = f"{counted(len(found), 'feature')} {verb} {first} from {second}{within}{who}"
    if overview.total.carry is None:
        return f"{text}."
    survive, carry = sum(bool(f.survives) for f in found), sum(bool(f.carries) for f in found)
    return f"{text}; of these, {survive} survive and {carry} carry to every other condition."


def _by_what(overview: Overview) -> str:
    channel, feature = overview.by_channel[0].name, overview.by_feature[0].name
    best = f"most useful are the channel {channel} and the feature {feature}"
    carrying = {tally.name: tally.carrying for tally in overview.by_scale}
    amplitude, free = carrying.get(AMPLITUDE), carrying.get(SCALE_FREE)
    if amplitude is None:
        return f"The {best}."
    against = "" if free is None else f", against {free:.0%} of those free of scale"
    if amplitude < HARDLY_CARRIES:
        return f"Amplitude does not carry: {amplitude:.0%} of its EC-features do{against}; {best}."
    return f"Of amplitude's EC-features {amplitude:.0%} carry{against}; {best}."


def _how_sure(subjects: Sequence[SubjectEc]) -> str:
    found = sum(subject.evidence.found for subject in subjects)
    by_luck = sum(subject.evidence.by_luck for subject in subjects)
    sure = sum(subject.evidence.sure for subject in subjects)
    lucky = "under 1" if by_luck < 1 else f"about {by_luck:,.0f}"
    text = f"Luck would give {lucky} of the {counted(found, 'EC-feature')}"
    if not any(subject.evidence.enough_trials for subject in subjects):
        too_few = _too_few(subjects, "to be sure of any one")
        return f"{text}, and {too_few[0].lower()}{too_few[1:]}"
    verb = "has" if sure == 1 else "have"
    return f"{text}; {sure:,} {verb} a corrected p of {LEVEL} or less."


def _too_few(subjects: Sequence[SubjectEc], purpose: str) -> str:
    if any(subject.evidence.enough_trials for subject in subjects):
        return ""
    needed = max(subject.evidence.trials_needed for subject in subjects)
    have = max(subject.baseline_trials // len(subject.motions) for subject in subjects)
    return f"There are too few trials {purpose}: that takes about {needed} a motion, not {have}."


def unseparated(overview: Overview, several: bool) -> str:
    pairs = [f"{first}/{second}" for first, second in overview.unseparated]
    most = " in most subjects" if several else ""
    if not pairs:
        return f"Every pair has an EC-feature{most}."
    half = ", in half of the subjects or more," if several else ""
    return f"No single feature{half} separates {listing(pairs, MOST_NAMED_PAIRS)}."


def map_legend(overview: Overview, several: bool) -> str:
    marks = "x has no EC-feature"
    if overview.total.carry is not None:
        marks = f"* carries, + survives, {marks}"
    who = ", as a mean over subjects" if several else ""
    text = f"Percent right on held-out trials by each pair's best feature{who}; luck gives 50."
    if all(pair.standing == "baseline" for pair in overview.pairs):
        return text
    return f"{text} {'For most subjects' if several else 'Marks'}: {marks}."


def subject_text(subject: SubjectEc) -> str:
    evidence, trials = subject.evidence, counted(subject.baseline_trials, "trial")
    if evidence.p > LEVEL:
        return f"On {trials}, the motions differ no more than by luck ({p_text(evidence.p)})."
    return (
        f"On {trials}, the motions differ ({p_text(evidence.p)}), and {subject.cover.pairs} of "
        f"{counted(len(subject.pairs), 'pair')} have an EC-feature. {_how_sure([subject])}"
    )


def doubts(subjects: Sequence[SubjectEc]) -> str:
    """Names the subjects whose own figures may be luck, in a study that has a finding."""
    names = [subject.subject for subject in subjects if subject.evidence.p > LEVEL]
    return f"No better than luck when taken alone: subject {listing(names, 8)}." if names else ""
