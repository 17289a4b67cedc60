"""Activity as two tidy tables: its figures, and its curves."""

from collections.abc import Iterator
from pathlib import Path

from myodeck.core.analyses.activity.result import Activity
from myodeck.core.exports.tables import write_table
from myodeck.core.files import check_replaceable, staged

_CURVE_COLUMNS = ("subject", "condition", "motion", "channel", "unit", "percent", "mean", "sd")


def write_activity(result: Activity, path: Path) -> tuple[Path, Path]:
    """The curves go beside `path`, with `_curves` added to its name. Both files are returned."""
    curves = path.with_name(f"{path.stem}_curves{path.suffix}")
    for each in (path, curves):
        check_replaceable(each, "a table of activity", _is_activity)
    records = [record | {"simulated": result.simulated} for record in result.to_records()]
    with staged(path) as figures_draft, staged(curves) as curves_draft:
        write_table(figures_draft, list(records[0]), (list(r.values()) for r in records))
        write_table(curves_draft, _CURVE_COLUMNS, _curve_rows(result))
    return path, curves


def _is_activity(path: Path) -> bool:
    """A recording may be a CSV file too, so the name does not tell."""
    head = ",".join(_CURVE_COLUMNS[:4]).encode()
    with path.open("rb") as file:
        return file.read(len(head)) == head


def _curve_rows(result: Activity) -> Iterator[list[object]]:
    for row in result.rows:
        labels = (row.subject, row.condition, row.motion, row.channel, row.unit)
        for percent, mean in enumerate(row.curve):
            yield [*labels, percent, mean, row.curve_sd[percent] if row.curve_sd else None]
