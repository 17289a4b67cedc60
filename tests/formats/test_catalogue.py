"""Formats as parts: their options, and those that a package made here adds."""

import io
import re
import sys
import wave
from pathlib import Path

import edfio
import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.catalogue import FORMATS, added_formats
from myodeck.core.imports.importer import import_files
from myodeck.core.imports.options import ImportOptions
from myodeck.core.study.study import Study
from tests.formats.helpers import names, noise, table, values, warned

MANUAL = (Path(__file__).parents[2] / "docs" / "file-formats.md").read_text(encoding="utf-8")
SAMPLE_FORMAT = re.search(r"^```python\n(.*?)^```", MANUAL, re.M | re.S)[1]
IMPORTS = """
import io, wave
import numpy as np
from myodeck.core.formats.definition import Dialect, FileFormat
from myodeck.core.formats.recording import Event, FileStream, Recording
from myodeck.core.signals import numbered_channels

def recording(samples, channels=1, events=()):
    stream = FileStream("signals", 100, numbered_channels(channels), np.array(samples))
    return Recording("acme", (stream,), events)
"""
ACME_FILE = b"ACME" + np.array([[1, -2], [3, -4], [5, -6]], "<i2").tobytes()
PLAIN = "a,b\n1.5,2\n0.5,7\n"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Install a package whose module has this code, and offers its FORMAT by this name."""
    site = tmp_path / "site"

    def install(code, name="acme"):
        about = site / "acme_format-1.0.dist-info"
        about.mkdir(parents=True)
        (about / "METADATA").write_text("Name: acme-format\nVersion: 1.0\n")
        (about / "entry_points.txt").write_text(f"[myodeck.formats]\n{name} = acme_format:FORMAT\n")
        (site / "acme_format.py").write_text(code)
        monkeypatch.syspath_prepend(site)
        monkeypatch.setattr(FORMATS, "_loaded", dict(FORMATS._loaded))
        added_formats.cache_clear()

    yield install
    sys.modules.pop("acme_format", None)
    added_formats.cache_clear()


def acme(matches="start.data.startswith(b'ACME')", read="recording([[1]])", name="acme"):
    return (
        f"{IMPORTS}\nFORMAT = FileFormat(name={name!r}, title='an Acme file',"
        f" matches=lambda start: {matches}, read=lambda path, options: {read})"
    )


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def edf_file():
    return saved(edfio.Edf([edfio.EdfSignal(noise(200, 1)[:, 0], 100, label="emg")]).write)


def workbook():
    book = openpyxl.Workbook()
    for row in [["a", "b"], *noise(20, 2).tolist()]:
        book.active.append(row)
    return saved(book.save)


def ninapro():
    variables = {"emg": noise(50, 2), "stimulus": np.ones((50, 1)), "frequency": 100}
    return saved(lambda file: savemat(file, variables))


def npy():
    return saved(lambda file: np.save(file, noise(50, 2)))


def test_the_manuals_format_is_read_with_the_common_options(install, read):
    with pytest.raises(MyodeckError):
        read(ACME_FILE)
    install(SAMPLE_FORMAT)
    assert values(read(ACME_FILE)) == [[1, -2], [3, -4], [5, -6]]
    recording = read(ACME_FILE, columns=("2",), kinds=("piezo",), unit="mV", separator=";")
    (channel,) = recording.streams[0].channels
    assert (recording.format, channel.kind, channel.unit) == ("acme", "piezo", "mV")
    assert values(recording) == [[-2], [-4], [-6]]
    assert recording.streams[0].samples.dtype == np.float64
    assert recording.warnings == ("--separator does not apply to an Acme file, and was ignored.",)


def test_an_added_format_is_imported_into_a_study(install, tmp_path):
    install(SAMPLE_FORMAT)
    (tmp_path / "grasp.acme").write_bytes(ACME_FILE)
    import_files(tmp_path / "grasp.acme", tmp_path / "study", ImportOptions())
    (session,) = Study.open(tmp_path / "study").sessions
    assert session.read(0, 3).tolist() == [[1, -2], [3, -4], [5, -6]]


def test_an_added_dialect_is_found_below_a_title_and_in_any_encoding(install, read):
    install(
        f"{IMPORTS}\n"
        "def read(cursor, options):\n"
        "    cursor.skip(1)\n"
        "    return recording([[int(line, 16)] for line in cursor.take()])\n"
        "FORMAT = Dialect(name='acme', title='Acme', read=read,"
        " matches=lambda lines: lines[0] == 'ACME HEX')"
    )
    recording = read("Left arm\nACME HEX\nff\n10\n".encode("utf-16"), decimal=",")
    assert values(recording) == [[255], [16]]
    assert warned(recording, "--decimal does not apply to a text file from Acme")


def test_an_added_format_can_read_what_myodeck_refuses(install, read):
    def write(file):
        with wave.open(file, "wb") as sound:
            sound.setparams((1, 2, 100, 0, "NONE", ""))
            sound.writeframes(np.array([7, -8], "<i2").tobytes())

    frames = "wave.open(io.BytesIO(path.read_bytes())).readframes(9)"
    install(
        acme("start.data[8:12] == b'WAVE'", f"recording(np.frombuffer({frames}, '<i2')[:, None])")
    )
    assert values(read(saved(write))) == [[7], [-8]]


def test_an_added_format_cannot_take_a_built_in_formats_files(install, read):
    install(acme(matches="True"))
    assert read(edf_file()).format == "edf"
    assert "acme_format" not in sys.modules


@pytest.mark.parametrize(
    "code",
    ["import a_missing_library", "def (", "FORMAT = 3", acme(name="other"), acme(matches="1 / 0")],
    ids=["import", "syntax", "no format", "other name", "matches"],
)
def test_a_broken_package_stops_no_other_file_and_is_named(install, read, code):
    install(code)
    recording = read(PLAIN)
    assert values(recording) == [[1.5, 2], [0.5, 7]]
    (warning,) = recording.warnings
    assert "'acme'" in warning
    assert read(edf_file()).warnings == ()
    with pytest.raises(MyodeckError, match="file format 'acme'"):
        read(ACME_FILE)


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("None", "streams"),
        ("recording([[1, 2, 3]], channels=2)", r"shape \(1, 3\)"),
        ("recording([[1]], events=(Event('late', 0, 5),))", "outside the samples"),
    ],
)
def test_a_reader_that_fails_gives_an_error_that_names_it(install, read, result, cause):
    install(acme(read=result))
    with pytest.raises(MyodeckError, match=f"'acme' failed to read .*{cause}"):
        read(ACME_FILE)
    assert names(read(PLAIN)) == ["a", "b"]


@pytest.mark.parametrize(
    ("make", "options", "warning"),
    [
        (edf_file, {"separator": ";"}, "--separator does not apply to an EDF or BDF file"),
        (edf_file, {"header": False}, "--no-header does not apply"),
        (edf_file, {"skip_rows": 0}, "--skip-rows does not apply"),
        (edf_file, {"time_unit": "ms"}, "--time-unit does not apply"),
        (npy, {"decimal": ","}, "--decimal does not apply to an NPY file"),
        (ninapro, {"time_column": "1"}, "--time-column does not apply to a Ninapro file"),
        (workbook, {"encoding": "cp1252"}, "--encoding does not apply to a workbook"),
        (workbook, {"separator": ";"}, "--separator does not apply to a sheet"),
    ],
)
def test_an_option_that_does_not_apply_warns_and_changes_nothing(read, make, options, warning):
    plain, recording = read(make()), read(make(), **options)
    (added,) = set(recording.warnings) - set(plain.warnings)
    assert added.startswith(warning)
    assert values(recording) == values(plain)


def test_options_that_apply_give_no_such_warning(read):
    common = {"rate_hz": 100, "unit": "mV", "columns": ("1",), "kinds": ("emg",)}
    of_time = {"time_column": "none", "time_unit": "s"}
    of_text = {"separator": ",", "decimal": ".", "encoding": "utf-8", "skip_rows": 0}
    recordings = [
        read(edf_file(), **common, label_column="none"),
        read(npy(), **common, **of_time),
        read(workbook(), **common, **of_time, header=True),
        read(table("a,b", *noise(20, 2).T), **common, **of_time, **of_text, header=True),
    ]
    assert not any(warned(recording, "not apply") for recording in recordings)


def test_no_two_formats_share_a_name():
    built_in = [part.name for part in FORMATS.built_in]
    assert len(set(built_in)) == len(built_in)


JSON_DIALECT = (
    f"{IMPORTS}\nFORMAT = Dialect(name='acme', title='Acme',"
    " matches=lambda lines: 'acme' in lines[0], read=lambda cursor, options: recording([[1]]))"
)


@pytest.mark.parametrize("code", [acme(matches="b'acme' in start.data"), JSON_DIALECT])
def test_a_folder_import_takes_the_json_files_that_a_package_reads(install, tmp_path, code):
    install(code)
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "fist.json").write_text('{"acme": [1]}')
    (tmp_path / "data" / "settings.json").write_text('{"gain": 2}')
    result = import_files(tmp_path / "data", tmp_path / "study", ImportOptions())
    assert (result.sessions[0].motions, result.unmatched) == (("fist",), 1)
