"""The command that brings recordings into a study."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from myodeck.console.commands.options import Json, ReadFlags, StudyPath

if TYPE_CHECKING:
    from myodeck.core.imports.options import ImportOptions
    from myodeck.core.imports.result import Imported

Label = Annotated[str | None, Option(metavar="LABEL", help="Where the pattern gives none.")]


def import_(
    source: Annotated[Path, Argument(metavar="SOURCE", help="A file, a folder or a zip.")],
    study: StudyPath,
    *,
    pattern: Annotated[
        str | None,
        Option(metavar="P", help='Such as "S{subject}/{motion}_{repetition}.csv". Else inferred.'),
    ] = None,
    read: ReadFlags,
    ring: Annotated[bool, Option("--ring", help="The channels lie evenly around a limb.")] = False,
    rest: Annotated[str | None, Option(metavar="MOTION", help="The motion that is rest.")] = None,
    keep: Annotated[
        str | None, Option(metavar="LABELS", help="Only the spans or markers with these labels.")
    ] = None,
    onsets: Annotated[bool, Option("--onsets", help="Cut trials at bursts of activity.")] = False,
    switch: Annotated[
        str | None, Option(metavar="CHANNEL", help="Cut trials where this channel is high.")
    ] = None,
    markers: Annotated[bool, Option("--markers", help="Start a trial at each marker.")] = False,
    trial_ms: Annotated[
        float | None, Option(metavar="MS", help="Its length. By default, up to the next marker.")
    ] = None,
    subject: Label = None,
    session: Label = None,
    condition: Label = None,
    motion: Label = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only show what would be made.")] = False,
    as_json: Json = False,
) -> None:
    """Bring recordings into a study.

    Example: myodeck import data.zip study --pattern "S{subject}/{motion}_{repetition}.csv"
    --rate 1000
    """
    from myodeck.console import output
    from myodeck.console.views.importing import imported_view
    from myodeck.core.imports.importer import import_files
    from myodeck.core.imports.options import ImportOptions
    from myodeck.core.imports.result import NotImported

    given = {"subject": subject, "session": session, "condition": condition, "motion": motion}
    options = ImportOptions(
        pattern=pattern,
        read=read.options(),
        labels={name: value for name, value in given.items() if value is not None},
        ring=ring,
        rest=rest,
        keep=keep,
        onsets=onsets,
        switch=switch,
        dry_run=dry_run,
        markers=markers,
        trial_ms=trial_ms,
    )
    try:
        with output.progress_bar("Importing") as progress:
            result = import_files(source, study, options, progress)
    except NotImported as error:
        if as_json:
            output.print_json(error.result)
        else:
            _show_suggestion(error.result, source, study, options)
        raise
    if as_json or result.files or result.already_imported:
        output.show(result, imported_view, as_json)
    else:
        output.warn(result.warnings)
    if as_json and result.pattern_used:
        output.tell(f"The paths were read by the pattern {result.suggested_pattern}")
    elif not as_json:
        _show_suggestion(result, source, study, options)


def _show_suggestion(
    result: "Imported", source: Path, study: Path, options: "ImportOptions"
) -> None:
    from dataclasses import replace

    from myodeck.console import output
    from myodeck.console.views.importing import import_words, suggestion_view
    from myodeck.console.views.text import command_line

    if not result.preview:
        return
    words = import_words(source, study, replace(options, pattern=result.suggested_pattern))
    for need in result.needs:
        words += need.flag.split() if need.is_required else []
    output.terminal().print("", suggestion_view(result))
    if result.files and not result.dry_run:
        advice = "If that is wrong, correct" if result.pattern_used else "To use it, run"
        output.say(f"{advice} this, after `myodeck remove` or with a new study:")
    else:
        output.say("To import by it:")
    output.say(command_line(*words))
