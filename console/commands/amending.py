"""Commands that put a study right."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from myodeck.console.commands.options import Json, StudyPath, selectors

if TYPE_CHECKING:
    from myodeck.core.amending.changes import Change

NewLabel = Annotated[str | None, Option(metavar="LABEL", help="The new one.")]
OnlyShow = Annotated[bool, Option("--dry-run", help="Only show what would change.")]


def show_change(change: "Change", study: object, as_json: bool) -> None:
    from myodeck.console import output
    from myodeck.console.views.text import command_line, plain

    output.show(change, lambda _: plain(change.sentences()[0]), as_json)
    if not (change.undone or change.dry_run or as_json):
        output.tell(f"To take it back: {command_line('undo', study)}")


def relabel(
    study: StudyPath,
    *,
    where: Annotated[list[str] | None, selectors("The trials, such as motion=3.")] = None,
    subject: NewLabel = None,
    session: NewLabel = None,
    condition: NewLabel = None,
    motion: NewLabel = None,
    motions: Annotated[
        list[str] | None, Option(metavar="OLD=NEW", help="Several at once: 1=rest,2=flexion.")
    ] = None,
    rest: Annotated[str | None, Option(metavar="MOTION", help="The motion that is rest.")] = None,
    dry_run: OnlyShow = False,
    as_json: Json = False,
) -> None:
    """Rename subjects, conditions or motions, or declare rest.

    Example: myodeck relabel study --where motion=3 --motion flexion
    """
    from myodeck.core.amending import labels
    from myodeck.core.study.study import Study

    names = labels.parse_names(motions or ())
    new = labels.NewLabels(subject, session, condition, motion, rest, names)
    show_change(labels.relabel(Study.open(study), where or (), new, dry_run), study, as_json)


def remove(
    study: StudyPath,
    where: Annotated[list[str] | None, selectors("The sessions, such as subject=S1.")] = None,
    dry_run: OnlyShow = False,
    as_json: Json = False,
) -> None:
    """Set sessions aside. No file is deleted.

    Example: myodeck remove study --where subject=S1 --where session=2
    """
    from myodeck.core.amending import removing
    from myodeck.core.study.study import Study

    show_change(removing.remove(Study.open(study), where or (), dry_run), study, as_json)


def undo(
    study: StudyPath,
    change: Annotated[int | None, Option(metavar="N", help="By default the latest.")] = None,
    only_list: Annotated[bool, Option("--list", help="Only list the changes.")] = False,
    as_json: Json = False,
) -> None:
    """Take back a relabelling, a removal or moved bounds.

    Example: myodeck undo study
    """
    from myodeck.console import output
    from myodeck.console.views.study import changes_view
    from myodeck.core.amending import changes
    from myodeck.core.study.study import Study

    opened = Study.open(study)
    if only_list:
        output.show(changes.changes(opened), changes_view, as_json, "changes")
    else:
        show_change(changes.undo(opened, change), study, as_json)
