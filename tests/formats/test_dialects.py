"""Versions and layouts of lab software's text exports."""

import json

import numpy as np
import pytest

from myodeck.core.errors import MyodeckError
from tests.formats.helpers import names, noise, spans, table, values, warned


def shapes(recording):
    return [(stream.rate_hz, *stream.samples.shape) for stream in recording.streams]


def stamp(row):
    return f"12:30:{1 + row // 5 * 0.05:06.3f} -> "


def test_serial_monitor_stamps_give_the_rate_and_are_no_channel(read):
    recording = read("".join(f"{stamp(i)}{512 + i % 7},{498 - i % 3}\n" for i in range(200)))
    assert (names(recording), values(recording)[0]) == (["ch1", "ch2"], [512, 498])
    assert (recording.streams[0].rate_hz, recording.streams[0].gaps) == (pytest.approx(100), ())


@pytest.mark.parametrize(
    ("start", "line"),
    [
        ("", "a:{},b:{}\n"),
        ("Starting\n:3\n", "a = {}\tb = {}\n"),
        ("booting\n" * 15, "a: {} mV, b: {} N, state: ok\n"),
        ("", "a: {}\nb: {}\n"),
        ("", "12:30:01.250 -> a:{} b:{}\n"),
        ("12:30:01.200 -> a,b\n", "12:30:01.250 -> {},{}\n"),
        ("a b\n", "12:30:01.250 -> {} {}\n"),
        ("a,b\n", "[{}, {}]\n"),
        ("a,b\n", "b'{},{}\\r\\n'\n"),
    ],
)
def test_a_sketch_may_print_its_values_in_any_usual_way(read, start, line):
    rows = noise(20, 2).tolist()
    recording = read(start + "".join(line.format(*row) for row in rows))
    assert values(recording) == rows
    assert names(recording) == ["a", "b"]


def lvm(x_columns, *segments, separator="\t"):
    text = (
        f"LabVIEW Measurement\t\nWriter_Version\t2\nX_Columns\t{x_columns}\n***End_of_Header***\n"
    )
    for start_s, steps, titles, rows in segments:
        text += (
            f"\t\nChannels\t2\nTime\t10:00:{start_s:06.3f}\nX0\t0\nDelta_X\t{steps}\n"
            f"***End_of_Header***\nX_Value\t{titles}\tComment\n{rows}"
        )
    return text.replace("\t", separator)


@pytest.mark.parametrize("separator", ["\t", ","])
def test_lvm_segments_are_joined_with_a_gap_where_time_jumps(read, separator):
    segments = [(start, "0.01\t0.01", "a\tb", "\t1\t2\n" * 10) for start in (0, 0.1, 5)]
    recording = read(lvm("No", *segments, separator=separator))
    assert (shapes(recording), recording.streams[0].gaps) == ([(100, 30, 2)], (20,))


def test_lvm_segments_of_other_channels_are_refused(read):
    segments = [(0, "0.01\t0.01", titles, "\t1\t2\n") for titles in ("a\tb", "c\td")]
    with pytest.raises(MyodeckError, match="segment changes X_Value"):
        read(lvm("No", *segments))


def test_lvm_channels_with_their_own_x_columns_keep_their_rates(read):
    rows = "0\t1\t0\t5\n0.001\t2\t0.002\t6\n0.002\t3\t\t\n0.003\t4\n"
    recording = read(lvm("Multi", (0, "0.001\t\t0.002", "a\tX_Value\tb", rows)))
    assert shapes(recording) == [(1000, 4, 1), (500, 2, 1)]


def test_the_x_column_refines_a_rounded_delta_x_and_a_dummy_gives_no_rate(read):
    rows = table("", (np.arange(500) / 2048).round(6), noise(500, 1)[:, 0], separator="\t")
    assert shapes(read(lvm("One", (0, "0.000488", "a", rows)))) == [(2048, 500, 1)]
    assert shapes(read(lvm("One", (0, "1.0", "a", "0\t5\n1\t3\n2\t4\n")))) == [(None, 3, 1)]


DISCOVER = (
    "Application:, Trigno Discover (2.1)\nDate/Time:, 1/2/2026\nCollection Length (seconds):, 1\n"
)


def test_discover_time_series_give_streams_and_markers(read):
    recording = read(
        DISCOVER + "Arm (1), , , \nsensor mode: 65, , , \n"
        "EMG 1 Time Series (s), EMG 1 (mV), ACC X Time Series (s), ACC X (G)\n"
        ", 1000 Hz, , 500 Hz\n, 0.001 s, , 0.002 s, , Type, Name, Label, Time (s), , Pair\n"
        "0, 1, 0, 9, , General, E1, grip, 0.002, , \n0.001, 2, 0.002, 8, \n0.002, 3, , , \n"
        "0.003, 4, , , \n"
    )
    assert shapes(recording) == [(1000, 4, 1), (500, 2, 1)]
    assert (names(recording, 1), spans(recording)) == (["Arm (1): ACC X"], [("grip", 2, 2)])


def test_discover_rates_rounded_in_titles_are_made_exact(read):
    head = DISCOVER + "Arm (1), \nsensor mode: 55, \nEMG 1 (1259Hz), ACC X (148Hz), \n"
    assert shapes(read(head + "1, 9\n2, \n3, \n")) == [(1259.2593, 3, 1), (148.1481, 1, 1)]


def test_emgworks_without_labels_is_timed_by_its_x_columns_and_loses_its_padding(read):
    rows = "0;1,5;0;9\n0,001;2;0,002;8\n0,002;3;0;0\n0,003;4;0;0\n"
    recording = read('X[s];"Arm: EMG 1 [V]";X[s];"Arm: Acc 1.X [g]"\n' + rows)
    assert shapes(recording) == [(1000, 4, 1), (500, 2, 1)]
    assert recording.streams[0].channels[0].unit == "V"


def test_an_old_noraxon_export_has_units_after_commas(read):
    head = "Name\tWalk\nFrequency\t1500\nDate\t1.2.2019\n\nTime,s\tLT TIB.ANT.,uV\tMarkers\n"
    recording = read(head + "0,000\t1,5\t0\n0,001\t2,5\t1\n0,001\t0,5\t0\n")
    assert (recording.format, shapes(recording)) == ("noraxon", [(1500, 3, 1)])
    assert (names(recording), spans(recording)) == (["LT TIB.ANT."], [("1", 1, 1)])


def test_a_noraxon_file_of_one_signal_takes_its_name_from_the_header(read):
    head = '"type","name","begin_time","frequency","units"\n"signal","Biceps",0,2000,"uV"\n\n'
    (channel,) = read(head + '"time","value"\n0,1\n0.0005,2\n').streams[0].channels
    assert (channel.name, channel.unit) == ("Biceps", "uV")


def test_opensignals_sensors_give_kinds_and_limits(read):
    device = {
        "sampling rate": 100,
        "column": ["nSeq", "DI", "CH1", "CH2"],
        "sensor": ["EMG", "ECG"],
        "label": ["biceps", "CH2"],
        "resolution": [16, 12],
    }
    head = f"# OpenSignals Text File Format\n# {json.dumps({'a': device})}\n# EndOfHeader\n"
    channels = read(head + "0\t0\t5\t6\t\n1\t0\t7\t8\t\n").streams[0].channels
    assert [(c.name, c.kind, c.limits) for c in channels] == [
        ("biceps", "emg", (0, 65535)),
        ("CH2", "other", (0, 4095)),
    ]


@pytest.mark.parametrize(("width", "channels"), [(15, 7), (32, 19), (11, 8)])
def test_other_brainflow_boards_lose_their_counter_stamp_and_marker(read, width, channels):
    rows = np.arange(300)
    columns = [rows % 256, *noise(300, width - 3).T, 1.7e9 + rows / 200, 3 * (rows == 40)]
    recording = read(table("", *columns, separator="\t"))
    assert (shapes(recording), spans(recording)) == ([(200, 300, channels)], [("3", 40, 40)])
    assert warned(recording, "does not name its board") == (width == 11)


def test_vicon_events_land_on_the_samples_of_a_cropped_trial(read):
    events = "Events\n100\nSubject,Context,Name,Time (s),Description\nS,Left,Strike,0.51,\n\n"
    rows = "".join(f"{51 + i // 2},{i % 2},{i * i}\n" for i in range(6))
    recording = read(events + "Devices\n200\n,,EMG\nFrame,Sub Frame,VL\n,,V\n" + rows)
    assert (shapes(recording), spans(recording)) == ([(200, 6, 1)], [("Left Strike", 2, 2)])


def test_the_sample_counts_in_a_biopac_header_are_no_sample(read):
    head = "a.acq\n0.5 msec/sample\n1 channels\nEMG\nmV\nmilliSec\tCH1\t\n\t2\t\n"
    recording = read(head + "0\t0.25\t\n0.5\t0.75\t\n")
    assert (shapes(recording), values(recording)) == ([(2000, 2, 1)], [[0.25], [0.75]])


def test_a_dialect_is_found_below_titles_that_someone_added(read):
    text = '"Devices","",""\n200\n,,EMG\nFrame,Sub Frame,VL\n,,\n,,V\n1,0,5\n1,1,7\n'
    recording = read("sep=,\nWalk 3\n\n" + text)
    assert (recording.format, shapes(recording)) == ("vicon", [(200, 2, 1)])
