"""Bringing files and public sets in from a script. The readers are slow to import, so come late."""

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from myodeck.core.calls.arguments import PathLike, Texts, as_list, as_names, root_of
from myodeck.core.errors import unknown
from myodeck.core.study.study import Study

if TYPE_CHECKING:
    from myodeck.core.datasets.catalogue import DataSet
    from myodeck.core.imports.result import Imported

_SET_OTHERWISE = {"rate_hz", "columns", "kinds", "variables", "keep_zero"}
"""The options of reading that are no keywords of their own name."""


def import_files(
    source: PathLike,
    study: Study | PathLike,
    pattern: str | None = None,
    *,
    rate_hz: float | None = None,
    kind: Texts = (),
    columns: Texts = (),
    ring: bool = False,
    rest: str | None = None,
    keep: str | None = None,
    onsets: bool = False,
    switch: str | None = None,
    markers: bool = False,
    trial_ms: float | None = None,
    variable: Texts = (),
    dry_run: bool = False,
    **more: Any,
) -> "Imported":
    """As `myodeck import` does. `more` takes its other flags, such as `subject` or `unit`."""
    from myodeck.core.formats.recording import ReadOptions
    from myodeck.core.imports import importer
    from myodeck.core.imports.options import ImportOptions

    label_names = ("subject", "session", "condition", "motion")
    reading = {field.name for field in fields(ReadOptions)} - _SET_OTHERWISE
    for name in more.keys() - reading - set(label_names):
        raise unknown("option of import_files", name, ["rate_hz", *label_names, *sorted(reading)])
    # A label or a column is often a number, and is then meant as the command line takes it.
    given = {name: value for name, value in more.items() if value is not None}
    labels = {name: str(given.pop(name)) for name in label_names if name in given}
    given |= {name: str(given[name]) for name in ("time_column", "label_column") if name in given}
    given["variables"] = as_names(variable)
    options = ImportOptions(
        pattern=pattern,
        read=ReadOptions(
            rate_hz and float(rate_hz), as_names(columns), tuple(as_list(kind)), **given
        ),
        labels=labels,
        ring=ring,
        rest=None if rest is None else str(rest),
        keep=keep,
        onsets=onsets,
        switch=switch,
        dry_run=dry_run,
        markers=markers,
        trial_ms=trial_ms,
    )
    return importer.import_files(Path(source), root_of(study), options)


def datasets() -> list["DataSet"]:
    """The public sets. Their attributes are the keys of `myodeck datasets --json`."""
    from myodeck.core.datasets.catalogue import data_sets

    return data_sets()


def get_dataset(
    name: str, study: Study | PathLike, *, origin: PathLike | None = None
) -> "Imported":
    """Download and import a public set. `origin` is another address, or a zip or folder."""
    from myodeck.core.datasets.catalogue import find_data_set
    from myodeck.core.datasets.fetching import fetch, import_data_set

    data_set = find_data_set(name)
    source = fetch(data_set, None if origin is None else str(origin))
    return import_data_set(data_set, source, root_of(study))
