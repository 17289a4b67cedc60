"""MAT files from the Delsys File Utility."""

from pathlib import Path

import numpy as np

from myodeck.core.formats.checks import check_channels
from myodeck.core.formats.definition import TABLE_OPTIONS, ArrayLayout, Variables
from myodeck.core.formats.layouts.variables import is_matrix, strings, unknown_layout
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble
from myodeck.core.formats.tables.table import Column, Table


def matches(variables: Variables) -> bool:
    return {"Channels", "Fs", "Data"} <= variables.keys()


def read(variables: Variables, path: Path, options: ReadOptions) -> Recording:
    """Channels lie in rows, padded with zeros to the length of the longest."""
    names, rates, data = strings(variables["Channels"]), variables["Fs"], variables["Data"]
    if not (is_matrix(data) and is_matrix(rates) and len(names) == len(data)):
        raise unknown_layout(variables, path)
    if rates.size not in (1, len(names)) or not (rates > 0).all():
        raise unknown_layout(variables, path)
    check_channels(len(names), path)
    each = np.broadcast_to(rates.ravel(), len(names)).astype(float).tolist()
    columns = [Column(n, role="signal", rate_hz=r) for n, r in zip(names, each, strict=True)]
    return assemble(Table(str(path), columns, data.T.astype(float), padded=True), options)


LAYOUT = ArrayLayout(
    name="delsys-mat",
    title="a Delsys file",
    matches=matches,
    read=read,
    options=TABLE_OPTIONS,
)
