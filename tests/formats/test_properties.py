"""Seeded searches for a table that misreads, or a text that crashes the reader."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.read import read_file
from myodeck.core.formats.recording import ReadOptions
from tests.formats.fuzzing import damaged, originals, reads_soundly
from tests.formats.helpers import names, noise, spans, values

ORIGINALS = originals()

PIECES = [
    *'0123456789,,;;\t\t\n\n\n\r .-"#%:eE()\0µ',
    *("time", "label", "sample", "nan", "1e999", "12:30:01.250", " -> ", "a:1", "1,2,3\n", "0.001"),
    *("X_Value\t", "Delta_X\t", "X[s]", "EMG 1 (100.5)", "Frame,Sub Frame", "rate: ", "sep=;\n"),
]
OPENINGS = [
    "",
    "time_s,a,label\n",
    "LabVIEW Measurement\nX_Value\t",
    "# OpenSignals Text File Format\n",
    "%OpenBCI Raw\n",
    "Application:, Trigno Discover\n",
    "type,begin_time,frequency\n",
    "Devices\n100\n,,a\nFrame,Sub Frame,b\n",
]
OPTIONS = st.builds(
    ReadOptions,
    columns=st.sampled_from([(), ("1",), ("2-3",), ("*",)]),
    separator=st.sampled_from([None, None, ",", "space", "."]),
    decimal=st.sampled_from([None, None, ","]),
    header=st.sampled_from([None, None, True, False]),
    time_column=st.sampled_from([None, None, "1", "none"]),
    label_column=st.sampled_from([None, None, "2"]),
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "table.csv"


@settings(max_examples=150)
@given(
    size=st.tuples(st.integers(6, 40), st.integers(1, 5)),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", " .", " ,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    above=st.sampled_from([[], ["Étude du bras", ""], ["# device 2", "# gain: 24"]]),
    quote=st.sampled_from(["", '"']),
    extras=st.sets(st.sampled_from(["header", "trailing", "blank"])),
)
def test_a_table_saved_again_reads_the_same(
    path, size, marks, encoding, newline, above, quote, extras
):
    (separator, decimal), samples = marks, noise(*size)
    titles = [f"emg{number}" for number in range(size[1])]
    rows = [[str(value).replace(".", decimal) for value in row] for row in samples]
    if "header" in extras:
        rows = [
            [f"{i / 250:.3f}".replace(".", decimal), *row, "fist"] for i, row in enumerate(rows)
        ]
        rows.insert(0, ["time_s", *titles, "label"])
    end = separator * ("trailing" in extras)
    lines = [separator.join(quote + cell + quote for cell in row) + end for row in rows]
    below = [separator * size[1], ""] * 3 * ("blank" in extras)
    path.write_bytes(newline.join(above + lines + below).encode(encoding))
    recording = read_file(path)
    assert values(recording) == samples.tolist()
    if "header" in extras:
        assert (names(recording), recording.streams[0].rate_hz) == (titles, 250)
        assert spans(recording) == [("fist", 0, size[0])]


@settings(max_examples=400)
@given(st.sampled_from(OPENINGS), st.lists(st.sampled_from(PIECES), max_size=80), OPTIONS)
def test_any_text_reads_or_fails_with_our_own_error(path, opening, pieces, options):
    path.write_bytes((opening + "".join(pieces)).encode())
    with suppress(MyodeckError):
        for stream in read_file(path, options).streams:
            assert stream.samples.shape[1] == len(stream.channels) > 0
            assert not np.isinf(stream.samples).any()


@given(st.binary(max_size=200))
def test_any_bytes_read_or_fail_with_our_own_error(path, data):
    path.write_bytes(data)
    with suppress(MyodeckError):
        read_file(path)


@pytest.mark.parametrize("name", ORIGINALS)
def test_a_damaged_copy_reads_soundly_or_fails_with_our_own_error(path, name):
    assert reads_soundly(path, ORIGINALS[name])
    for seed in range(12):
        reads_soundly(path, damaged(ORIGINALS[name], seed))
