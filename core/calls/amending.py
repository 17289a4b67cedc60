"""Putting a study right from a script. Each call opens the study anew, to see earlier changes."""

from collections.abc import Mapping

from myodeck.core.amending import bounds, changes, labels, removing
from myodeck.core.amending.changes import Change
from myodeck.core.calls.arguments import PathLike, Texts, as_list, root_of
from myodeck.core.study.study import Study

Label = str | int | None
"""Imported labels are often numbers, and are then meant as the command line takes them."""


def relabel(
    study: Study | PathLike,
    where: Texts = (),
    *,
    subject: Label = None,
    session: Label = None,
    condition: Label = None,
    motion: Label = None,
    motions: Mapping[str, str] | Mapping[int, str] | None = None,
    rest: Label = None,
    dry_run: bool = False,
) -> Change:
    """As the command does. `motions` gives new names for old."""
    new = labels.NewLabels(
        subject=_text(subject),
        session=_text(session),
        condition=_text(condition),
        motion=_text(motion),
        rest=_text(rest),
        motions={str(old): str(name) for old, name in (motions or {}).items()},
    )
    return labels.relabel(_as_it_is_now(study), as_list(where), new, dry_run)


def remove(study: Study | PathLike, where: Texts, *, dry_run: bool = False) -> Change:
    """Set sessions aside, as the command does."""
    return removing.remove(_as_it_is_now(study), as_list(where), dry_run)


def move_bounds(
    study: Study | PathLike,
    where: Texts,
    *,
    start_ms: float = 0,
    stop_ms: float = 0,
    dry_run: bool = False,
) -> Change:
    """Move the picked trials' starts and stops later, or earlier by a negative time."""
    return bounds.move_bounds(_as_it_is_now(study), as_list(where), start_ms, stop_ms, dry_run)


def undo(study: Study | PathLike, change: int | None = None) -> Change:
    """Take back the latest change, or the one with this number."""
    return changes.undo(_as_it_is_now(study), change)


def _as_it_is_now(study: Study | PathLike) -> Study:
    return Study.open(root_of(study))


def _text(label: Label) -> str | None:
    return None if label is None else str(label)
