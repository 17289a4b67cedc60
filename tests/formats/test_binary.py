"""Faults that users have met in EDF, BIDS, TDMS and XDF readers."""

import json
import struct

import edfio
import nptdms
import numpy as np
import pytest

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.companions import is_companion
from myodeck.core.formats.read import read_file
from tests.formats.helpers import names, noise, spans, values, warned


def edf_bytes(annotations=None):
    signals = [
        edfio.EdfSignal(column, 100, label=name, physical_dimension="uV")
        for name, column in zip("ab", noise(300, 2).T, strict=True)
    ]
    return bytearray(edfio.Edf(signals, annotations=annotations).to_bytes())


def test_an_edf_still_being_written_gives_its_whole_records(read):
    data = edf_bytes()
    data[236:244] = b"-1      "
    recording = read(bytes(data[:-50]))
    np.testing.assert_allclose(values(recording), noise(300, 2)[:200], atol=1e-3)
    assert warned(recording, "-1 data records")


def test_a_discontinuous_edf_is_refused_by_that_name(read):
    data = bytes(edf_bytes([])).replace(b"EDF+C", b"EDF+D")
    assert len(values(read(data))) == 300
    with pytest.raises(MyodeckError, match=r"discontinuous EDF\+D"):
        read(data.replace(b"+2\x14\x14", b"+7\x14\x14"))


def test_an_edf_channel_without_a_scale_does_not_stop_the_others(read):
    data = edf_bytes()
    data[256 + 2 * 120 : 256 + 2 * 120 + 8] = b"32767   "
    recording = read(bytes(data))
    assert names(recording) == ["b"]
    assert warned(recording, "Left out a")


@pytest.mark.parametrize("spelt", [b"\xb5V", b"\xc2\xb5V", b"\xe6V", b"\x83\xcaV", b"?V"])
def test_a_micro_sign_in_an_edf_header_stays_micro(read, spelt):
    recording = read(bytes(edf_bytes()).replace(b"uV      ", spelt.ljust(8)))
    assert recording.streams[0].channels[0].unit in ("uV", "µV")


def test_options_pick_the_channels_of_a_binary_file(read):
    recording = read(
        bytes(edf_bytes([edfio.EdfAnnotation(1, 0.5, "fist")])), columns=("2",), kinds=("b=fmg",)
    )
    assert [(c.name, c.kind) for c in recording.streams[0].channels] == [("b", "fmg")]
    assert spans(recording) == [("fist", 100, 150)]


def bids(folder, settings, channels, events="onset\tduration\n", rate=1259.26, count=12_345):
    record_s = round(1000 / rate, 6)
    samples = np.pad(noise(count, 1)[:, 0], (0, -count % 1000))
    signal = edfio.BdfSignal(samples, 1000 / record_s, label="a", physical_dimension="uV")
    stem = "sub-07_ses-2_task-grip"
    path = folder / f"{stem}_recording-arm_emg.bdf"
    edfio.Bdf([signal], data_record_duration=record_s).write(path)
    path.with_suffix(".json").write_text(json.dumps(settings))
    (folder / f"{stem}_recording-arm_channels.tsv").write_text(channels)
    (folder / f"{stem}_events.tsv").write_text(events)
    return path


def test_bids_events_stay_on_their_samples_at_a_fractional_rate(tmp_path):
    rate = 1259.26
    events = "onset\tduration\tsample\ttrial_type\tcondition\trepetition\n" + (
        f"{11_111 / rate:.6f}\t{1000 / rate:.6f}\t11111\tfist\tdry\t2\n"
        f"{5000 / rate:.6f}\t0\tn/a\tgap\tn/a\tn/a\n{77 / rate:.6f}\tn/a\tn/a\tgo\tn/a\tn/a\n"
    )
    channels = (
        "name\ttype\tunits\tkind\tsensor\tring\tlabel\na\tMISC\tuV\tpiezo\tfilm\t3\tFull name\n"
    )
    settings = {"SamplingFrequency": rate, "RecordingDuration": 12_345 / rate}
    path = bids(tmp_path, settings, channels, events)
    recording = read_file(path)
    (stream,) = recording.streams
    assert (recording.format, stream.rate_hz, len(stream.samples)) == ("bids", rate, 12_345)
    assert spans(recording) == [("fist", 11_111, 12_111), ("go", 77, 77)]
    assert [(e.condition, e.repetition) for e in recording.events] == [("dry", "2"), (None, None)]
    assert stream.gaps == (5000,)
    (channel,) = stream.channels
    assert (channel.name, channel.kind, channel.sensor, channel.ring) == (
        "Full name",
        "piezo",
        "film",
        3,
    )
    assert recording.labels == {"subject": "07", "session": "2", "task": "grip", "recording": "arm"}
    assert [file for file in tmp_path.iterdir() if not is_companion(file)] == [path]


def test_sidecars_that_contradict_the_header_are_reported(tmp_path):
    path = bids(tmp_path, {"SamplingFrequency": 2000}, "name\ttype\tunits\na\tEMG\tV\n")
    recording = read_file(path)
    assert recording.streams[0].channels[0].unit == "uV"
    assert warned(recording, "UNITS DISAGREE")
    assert warned(recording, "RATES DISAGREE")


def test_a_duration_that_ends_on_the_last_sample_cuts_nothing(tmp_path):
    path = bids(tmp_path, {"RecordingDuration": 1.999}, "name\na\n", rate=1000, count=2000)
    assert len(values(read_file(path))) == 2000


def linear_scale(number, slope, intercept, source):
    return {
        f"NI_Scale[{number}]_Scale_Type": "Linear",
        f"NI_Scale[{number}]_Linear_Slope": slope,
        f"NI_Scale[{number}]_Linear_Y_Intercept": intercept,
        f"NI_Scale[{number}]_Linear_Input_Source": nptdms.types.Uint32(source),
    }


def test_tdms_gives_scaled_values_and_a_stream_per_group_and_rate(tmp_path):
    raw = np.array([1, 5, 2], dtype=np.int16)
    chained = {**linear_scale(0, 2.0, 1.0, 0xFFFFFFFF), **linear_scale(1, 10.0, 0.0, 0)}
    with nptdms.TdmsWriter(tmp_path / "take") as writer:
        writer.write_segment(
            [
                nptdms.ChannelObject("arm", "a", raw, {"wf_increment": 0.001, **chained}),
                nptdms.ChannelObject("arm", "b", raw, {"wf_increment": 0.01}),
                nptdms.ChannelObject("leg", "Time (s)", np.arange(3) / 50),
                nptdms.ChannelObject("leg", "c", raw),
                nptdms.ChannelObject("notes", "text", ["hello"]),
            ]
        )
    recording = read_file(tmp_path / "take")
    assert [(s.name, s.rate_hz) for s in recording.streams] == [
        ("arm", 1000),
        ("arm (2)", 100),
        ("leg", 50),
    ]
    assert values(recording) == [[30], [110], [50]]


def xdf_stream(number, name, rate, form, samples):
    def chunk(tag, body):
        return struct.pack("<BIHI", 4, len(body) + 6, tag, number) + body

    header = (
        f"<info><name>{name}</name><type>{name}</type><channel_count>1</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate><channel_format>{form}</channel_format></info>"
    )
    body = b"".join(struct.pack("<Bd", 8, time) + value for time, value in samples)
    data = chunk(3, struct.pack("<BI", 4, len(samples)) + body) if samples else b""
    return chunk(2, header.encode()) + data + chunk(4, struct.pack("<dd", 0, 0))


def test_xdf_markers_stay_on_their_samples_when_the_true_rate_is_off(read):
    stamps = 50 + (np.arange(2000) + 30 * (np.arange(2000) >= 500)) / 93
    recording = read(
        b"XDF:"
        + xdf_stream(1, "Silent", 100, "float32", [])
        + xdf_stream(2, "EMG", 100, "float32", [(t, struct.pack("<f", 1)) for t in stamps])
        + xdf_stream(3, "Markers", 0, "string", [(stamps[1900] + 0.001, b"\x01\x04fist")])
    )
    (stream,) = recording.streams
    assert (stream.rate_hz, stream.gaps, spans(recording)) == (100, (500,), [("fist", 1900, 1900)])
    assert warned(recording, "93 Hz")
    assert warned(recording, "Silent is empty")


def test_a_wfdb_header_names_the_file_that_it_lacks(tmp_path):
    (tmp_path / "a.hea").write_text("a 1 100 4\na.dat 16 10/mV 16 0 0 0 0 EMG\n")
    with pytest.raises(MyodeckError, match=r"needs a\.dat"):
        read_file(tmp_path / "a.hea")
    np.array([10, 20, 30, 40], "<i2").tofile(tmp_path / "a.dat")
    assert values(read_file(tmp_path / "a.hea")) == [[1], [2], [3], [4]]
    assert is_companion(tmp_path / "a.dat")
    assert not is_companion(tmp_path / "b.dat")
