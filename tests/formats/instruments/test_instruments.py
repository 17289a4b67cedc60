"""Oscilloscopes, sound cards and programs that describe their channels in title lines."""

import io
import json
import wave

import numpy as np
import pytest

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.companions import is_companion
from myodeck.core.formats.read import read_file
from tests.formats.helpers import names, noise, spans, table, values
from tests.formats.instruments.samples import SAMPLES, SCOPES, TITLED


def facts(recording):
    (stream,) = recording.streams
    return names(recording), [c.unit for c in stream.channels], stream.rate_hz, values(recording)


@pytest.mark.parametrize("model", SCOPES)
@pytest.mark.parametrize("saved", [{}, {",": ";", ".": ","}], ids=["as written", "in Europe"])
def test_an_oscilloscope_file_gives_its_channels_in_volts(read, model, saved):
    recording = read(SCOPES[model].translate(str.maketrans(saved)))
    assert facts(recording) == (["CH1", "CH2"], ["V", "V"], 1000, SAMPLES.tolist())


def test_a_spectrum_is_not_taken_for_a_waveform(read):
    with pytest.raises(MyodeckError, match="in Hertz, not seconds"):
        read(SCOPES["keysight"].replace("second", "Hertz"))


def test_a_capture_that_is_too_fast_is_refused_with_the_limit(read):
    text = table("x-axis,1\nsecond,Volt", np.arange(40) * 2e-9, SAMPLES[:, 0])
    with pytest.raises(MyodeckError, match=r"500,000,000 Hz .* limit of 1,000,000"):
        read(text)


@pytest.mark.parametrize("program", TITLED)
def test_names_units_and_the_rate_come_from_title_lines(read, program):
    expected = (["Biceps", "Triceps"], ["mV", "mV"], 1000, SAMPLES.tolist())
    assert facts(read(TITLED[program])) == expected


def test_force_angle_and_axes_are_not_emg(read):
    titles = "biceps,Force,knee_angle,torque,x,Y,z1,pitch,Fz"
    (stream,) = read(table(titles, *noise(30, 9).T)).streams
    assert [channel.name for channel in stream.channels if channel.kind == "emg"] == ["biceps"]
    assert [channel.sensor for channel in stream.channels[4:7]] == ["acc", "acc", "acc1"]


def wav(counts, width):
    file = io.BytesIO()
    with wave.open(file, "wb") as sound:
        sound.setparams((counts.shape[1], width, 8000, 0, "NONE", ""))
        sound.writeframes(
            b"".join(int(v).to_bytes(width, "little", signed=True) for v in counts.flat)
        )
    return file.getvalue()


@pytest.mark.parametrize("width", [2, 3, 4])
def test_a_wav_file_gives_its_converters_counts(read, width):
    counts = (SAMPLES * 1000).round()
    recording = read(wav(counts, width))
    assert facts(recording) == (["ch1", "ch2"], ["", ""], 8000, counts.tolist())
    assert recording.streams[0].channels[0].limits[0] == -(2 ** (8 * width - 1))


def test_spike_recorders_markers_are_read_with_their_wav(tmp_path):
    (tmp_path / "take.wav").write_bytes(wav(np.ones((40, 1)), 2))
    listing = tmp_path / "take-events.txt"
    listing.write_text("# Marker ID,\tTime (in s)\n1,\t0.0010\n2,\t0.0025\n")
    assert spans(read_file(tmp_path / "take.wav")) == [("1", 8, 8), ("2", 20, 20)]
    assert is_companion(listing)


@pytest.mark.parametrize(
    ("name", "start", "cause", "advice"),
    [
        ("run.bin", b"\x00\x10" + bytes(14) + b"datx", "Delsys EMGworks", "File Utility"),
        ("run.hpf", b"\x01", "Delsys EMGworks", "File Utility"),
        ("run.adicht", b"\x01", "LabChart", "export it as text"),
        ("run.otb+", b"\x1f\x8b", "OT Bioelettronica", "CSV"),
    ],
)
def test_a_closed_format_is_refused_by_name_with_how_to_export_it(
    tmp_path, name, start, cause, advice
):
    (tmp_path / name).write_bytes(start + bytes(range(32)) * 20)
    with pytest.raises(MyodeckError, match=cause) as refusal:
        read_file(tmp_path / name)
    assert advice in refusal.value.detail


@pytest.mark.parametrize("mark", ["", ",", "."])
def test_an_old_opensignals_header_names_the_last_columns(read, mark):
    device = {"label": ["A", "B"], "sampling rate": 500, "resolution": 12}
    header = f"# OpenSignals Text File Format\n# {json.dumps({'00:01': device})}\n# EndOfHeader\n"
    recording = read(header + f"0\t1\t2{mark}079\t2{mark}017\n1\t0\t1{mark}930\t975\n")
    assert facts(recording) == (["A", "B"], ["", ""], 500, [[2079, 2017], [1930, 975]])


def test_a_ramp_called_x_is_still_time_and_a_gain_is_no_name(read):
    assert facts(read(table("X,a", np.arange(40) / 1000, SAMPLES[:, 0])))[::2] == (["a"], 1000)
    assert names(read(table("Channel 1: gain 24\nChannel 2: gain 12", *SAMPLES.T))) == [
        "ch1",
        "ch2",
    ]


def rearranged(text, order):
    rows = [line.split(",") + [""] * len(order) for line in text.splitlines()]
    return "".join(",".join(row[index] for index in order) + "\n" for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        SCOPES["tektronix beside"].replace("Record Length", "Points"),
        SCOPES["tektronix beside"].replace(" Length", "_length").replace(" Interval", "_interval"),
        rearranged(SCOPES["tektronix beside"], [1, 0, 4, 3, 6, 7, 9, 10]),
        rearranged(SCOPES["rigol counted"], [1, 2, 3, 4, 0]),
        rearranged(SCOPES["rigol counted"], [0, 4, 3, 1, 2]),
        rearranged(SCOPES["rigol counted"], [1, 2, 3, 4]),
        rearranged(SCOPES["rigol timed"], [1, 2, 0]),
    ],
    ids=range(7),
)
def test_an_oscilloscope_file_reads_the_same_reworded_or_with_its_columns_moved(read, text):
    assert facts(read(text)) == (["CH1", "CH2"], ["V", "V"], 1000, SAMPLES.tolist())


def test_times_that_a_spreadsheet_rounded_give_the_rate_with_a_warning(read):
    rows = [f"{-1.012 + n / 31250:.2E},{n % 7 / 10}" for n in range(2000)]
    recording = read("\n".join(["x-axis,1", "second,Volt", *rows]))
    (stream,) = recording.streams
    assert (len(stream.samples), stream.gaps) == (2000, ())
    assert stream.rate_hz == pytest.approx(31250, rel=1e-3)
    assert "times were rounded" in recording.warnings[0]
