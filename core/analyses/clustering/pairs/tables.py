"""The tables of EC-features by pair, as text, so that the console and the report agree."""

from collections.abc import Sequence
from typing import NamedTuple

from myodeck.core.analyses.clustering.pairs.candidates import SubjectEc
from myodeck.core.analyses.clustering.pairs.overview import Overview, Tally
from myodeck.core.analyses.clustering.pairs.wording import amount
from myodeck.core.errors import counted, listing
from myodeck.core.scoring.means import mean_of

MOST_MEMBERS = 6
"""Of a set, in a short table."""
MOST_SHARED = 3
_MISSING = "-"


class Table(NamedTuple):
    """A column whose title starts with `>` holds numbers."""

    columns: list[str]
    rows: list[list[str]]


def _table(columns: list[str], rows: list[list[str]]) -> Table:
    """Less any column in which nothing was measured."""
    kept = [n for n in range(len(columns)) if not rows or any(row[n] != _MISSING for row in rows)]
    return Table([columns[n] for n in kept], [[row[n] for n in kept] for row in rows])


def _percent(share: float | None) -> str:
    return _MISSING if share is None else f"{share:.0%}"


def _yes(flag: bool | None) -> str:
    return _MISSING if flag is None else "yes" if flag else "no"


def covers(subjects: Sequence[SubjectEc], full: bool) -> Table:
    rows = []
    for subject in subjects:
        cover = subject.cover
        names = [f"{member.channel}:{member.feature}" for member in cover.features]
        interval = "-".join(f"{100 * end:.0f}" for end in cover.interval or ()) or _MISSING
        members = listing(names, len(names) if full else MOST_MEMBERS) + "?" * (not cover.smallest)
        pairs = f"{cover.pairs}/{len(subject.pairs)}"
        rows.append([subject.subject, members, pairs, _percent(cover.held_out), interval])
    return _table(["Subject", "Features", ">Pairs", ">Held out", ">95%"], rows)


def cover_legend(subjects: Sequence[SubjectEc]) -> str:
    chance = mean_of(subject.cover.chance for subject in subjects)
    tested = sum(subject.cover.tested for subject in subjects)
    text = "Nothing could be held out, since the baseline has one repetition."
    if chance is not None:
        text = (
            f"Held out: trials named rightly among all motions, by a set chosen without their "
            f"repetition; {counted(tested, 'trial')}, chance {chance:.0%}."
        )
    if not all(subject.cover.smallest for subject in subjects):
        text += " ? The search was cut short, and a smaller set may exist."
    return text


def sums(overview: Overview) -> list[Table]:
    """By channel; by feature; and by kind of sensor and by scale, where there are several."""

    def summed(title: str, tallies: Sequence[Tally]) -> Table:
        rows = [[t.name, *map(amount, (t.pairs, t.survive, t.carry))] for t in tallies]
        return _table([title, ">Pairs", ">Survive", ">Carry"], rows)

    scales = overview.by_scale if len(overview.by_scale) > 1 else ()
    return [
        summed("Channel", overview.by_channel),
        summed("Feature", overview.by_feature),
        summed("Kind", [*overview.by_kind, *scales]),
    ]


def conditions(overview: Overview) -> Table:
    rows = [
        [own.condition, amount(own.survive), amount(own.carry), _percent(own.accuracy)]
        for own in overview.by_condition
    ]
    return _table(["Taken to", ">Pairs that survive", ">Carry", ">Right by the set"], rows)


def shared_text(overview: Overview) -> str:
    if not overview.shared:
        return "No feature tells the same pair apart in most subjects."
    parts = []
    for own in overview.shared[:MOST_SHARED]:
        carry = "" if overview.total.carry is None else f" ({own.carry} carry)"
        parts.append(f"{own.channel}:{own.feature} for {counted(own.pairs, 'pair')}{carry}")
    return f"The same feature serves most subjects: {', '.join(parts)}."


def pairs(subject: SubjectEc) -> Table:
    """Each pair with its most lasting EC-feature."""
    rows = []
    for pair in subject.pairs:
        row = ["/".join(pair.motions), _percent(pair.held_out), str(len(pair.features))]
        best = max(pair.features, key=lambda f: (bool(f.carries), bool(f.survives)), default=None)
        if best is None:
            rows.append(row + [_MISSING] * 5)
            continue
        p = f"{best.p:.3f}" if best.p >= 0.001 else "<.001"
        figures = [_percent(best.rate), p, _yes(best.survives), _yes(best.carries)]
        rows.append([*row, f"{best.channel}:{best.feature}", *figures])
    columns = ["Pair", ">Held out", ">Found", "Best", ">Rate", ">p", "Survives", "Carries"]
    return _table(columns, rows)


def candidates(subject: SubjectEc) -> Table:
    """Each candidate that is an EC-feature of some pair."""
    can_survive = any(pair.survives is not None for pair in subject.pairs)
    can_carry = any(pair.carries is not None for pair in subject.pairs)
    rows = [
        [
            f"{own.channel}:{own.feature}",
            own.kind,
            _yes(own.scale_free),
            str(own.pairs),
            amount(own.survive if can_survive else None),
            amount(own.carry if can_carry else None),
        ]
        for own in sorted(subject.features, key=lambda candidate: -candidate.usefulness)
        if own.pairs
    ]
    return _table(["Feature", "Kind", "Free of scale", ">Pairs", ">Survive", ">Carry"], rows)
