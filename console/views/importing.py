"""Imports, suggested patterns and public data sets."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from rich.console import RenderableType
from rich.text import Text

from myodeck.console.views.study import describe_streams
from myodeck.console.views.text import command_line, facts, heading, note, plain, stack, table
from myodeck.core.datasets.catalogue import DataSet
from myodeck.core.errors import counted, listing
from myodeck.core.imports.options import ImportOptions
from myodeck.core.imports.result import Imported
from myodeck.core.imports.suggesting.suggestion import LabelPreview

_MOST_SESSIONS = 30
"""More rows than this would push the totals off the screen."""
_FLAGS = {"rate_hz": "rate", "kinds": "kind", "variables": "variable"}
_OWN_FLAGS = ("pattern", "ring", "rest", "keep", "onsets", "switch", "markers", "trial_ms")


def import_words(source: object, study: object, options: ImportOptions) -> list[object]:
    """The command that makes this import."""
    reading = {field.name: getattr(options.read, field.name) for field in fields(options.read)}
    given = {name: getattr(options, name) for name in _OWN_FLAGS} | reading | options.labels
    words: list[object] = ["import", source, study]
    for name, value in given.items():
        flag = "--" + _FLAGS.get(name, name).replace("_", "-")
        if name == "header" and value is False:
            words.append("--no-header")
        elif value is True:
            words.append(flag)
        elif value is not None and value is not False:
            for each in value if isinstance(value, tuple) else [value]:
                words += [flag, f"{each:.12g}" if isinstance(each, float) else each]
    return words


def imported_view(result: Imported) -> RenderableType:
    verb = "Would import" if result.dry_run else "Imported"
    text = f"{verb} {counted(result.trials, 'trial')} from {counted(result.files, 'file')}."
    if result.already_imported:
        text += f" Already in the study: {counted(result.already_imported, 'file')}."
    if result.unmatched:
        text += f" Not matched, or no recordings: {counted(result.unmatched, 'file')}."
    if not result.sessions:
        return plain(text, "bold")
    rows = (
        (s.subject, s.session, s.files, s.trials, describe_streams(s.streams))
        for s in result.sessions[:_MOST_SESSIONS]
    )
    more = len(result.sessions) - _MOST_SESSIONS
    motions = dict.fromkeys(motion for s in result.sessions for motion in s.motions)
    conditions = dict.fromkeys(condition for s in result.sessions for condition in s.conditions)
    return stack(
        table(["Subject", "Session", ">Files", ">Trials", "Channels"], rows),
        note(f"and {counted(more, 'more session')}") if more > 0 else None,
        facts([("Motions", listing(motions, 30)), ("Conditions", listing(conditions, 30))]),
        plain(text, "bold"),
    )


def labels_view(preview: Sequence[LabelPreview]) -> RenderableType:
    def values(label: LabelPreview) -> str:
        return listing(label.values) + (", ..." if label.count > len(label.values) else "")

    return table(["Label", ">Count", "Values"], ((p.label, p.count, values(p)) for p in preview))


def suggestion_view(result: Imported) -> RenderableType:
    """The pattern, what it makes of the paths, and what the files leave unsaid."""
    title = "The paths were read by this pattern" if result.pattern_used else "Suggested pattern"
    return stack(
        heading(title),
        plain(result.suggested_pattern, "cyan"),
        labels_view(result.preview) if result.preview else None,
        *(plain(f"{need.reason} See {need.flag}.", "yellow") for need in result.needs),
    )


def data_sets_view(sets: Sequence[DataSet]) -> RenderableType:
    rows = ((each.name, each.subjects or "-", len(each.motions), each.summary) for each in sets)
    return stack(
        table(["Name", ">Subjects", ">Named motions", "Content"], rows),
        note("`myodeck datasets NAME` shows a set's source, terms, citation and usual split."),
        note("`myodeck datasets get NAME STUDY` downloads and imports it."),
    )


def data_set_view(data_set: DataSet) -> RenderableType:
    motions = (f"{label} {name}" for label, name in data_set.motions.items())
    rows = [
        ("Source", data_set.source),
        ("Terms", data_set.terms),
        ("Citation", data_set.citation),
        ("Pattern", data_set.pattern),
        ("Rate", f"{data_set.rate_hz:g} Hz"),
        ("Motions", listing(motions)),
        ("Train on", " and ".join(data_set.train)),
        ("Test on", " and ".join(data_set.test)),
    ]
    return stack(heading(data_set.name), plain(data_set.summary), facts(rows))


def usual_split_command(data_set: DataSet, study: Path) -> str:
    words: list[object] = ["classify", study]
    words += ["--method", data_set.method] if data_set.method else []
    for flag, selectors in (("--train", data_set.train), ("--test", data_set.test)):
        words += [word for selector in selectors for word in (flag, selector)]
    return command_line(*words)


def fetched_view(data_set: DataSet, result: Imported, study: Path) -> RenderableType:
    return stack(
        imported_view(result),
        plain(f"Please cite: {data_set.citation}"),
        plain("To score its usual split:"),
        Text(usual_split_command(data_set, study), no_wrap=True, overflow="ignore"),
    )
