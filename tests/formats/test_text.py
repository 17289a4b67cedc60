"""The text reader forgives how a table was saved, and says what it left out."""

import numpy as np
import pytest

from myodeck.core import limits
from myodeck.core.decoding import decode
from myodeck.core.errors import MyodeckError
from myodeck.core.formats.read import read_file
from myodeck.core.formats.text import cursor
from tests.formats.helpers import names, noise, spans, table, values, warned

ROWS = [[1.5, -2.0], [3.25, 4.0], [-5.0, 0.125]]


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n1.5,-2\n3.25,4\n-5,0.125",
        "a;b\r\n1,5;-2\r\n3,25;4\r\n-5;0,125\r\n",
        "a b\r1,5 -2\r3,25   4\r-5 0,125\r",
        "a|b|\n1.5|-2|\n3.25|4|\n-5|0.125|\n",
        '"a","b"\n"1,5","-2"\n"3,25","4"\n"-5","0,125"\n',
        "sep=;\na;b\n1.5;−2\n3.25;4\n−5;0.125\n",
        "Study 7\nSubject,S1\n\n# left arm, seated\na,b\nmV,mV\n1.5,-2\n3.25,4\n-5,0.125\n",
        "# a,b\n1.5,-2\n# moved\n3.25,4\n-5,0.125\n",
        "a,b;\n1.5,-2;\n3.25,4;\n-5,0.125;\n",
        "a,\tb\n1.5,\t-2\n3.25,\t4\n-5,\t0.125\n",
        ",,\n,a,b\n,1.5,-2\n,3.25,4\n,-5,0.125\n",
        "a,b\n\n1.5,-2\n\n3.25,4\n\n-5,0.125\n\n",
        '"a\n(mV)",b\n1.5,-2\n3.25,4\n-5,0.125\n',
        "a,b\n1.5 mV,-2 mV\n3.25 mV,4 mV\n-5 mV,0.125 mV\n",
        "a,b\n1.5,-2\n3.25,4\n-5,0.125\nTotal,2.125\n",
        "a,b\n1.5,-2\n3.25,4\n-5,0.125\n" + "\0" * 5000,
        "a\tb\n1.5\t-2\n3.25\t4\n-5\t0.125\n" + "\t\t\t\n" * 5000,
        "note\n" * 300 + "a,b\n1.5,-2\n3.25,4\n-5,0.125\n",
    ],
    ids=range(18),
)
def test_one_table_reads_the_same_however_it_is_laid_out(read, text):
    recording = read(text)
    assert (names(recording), values(recording)) == (["a", "b"], ROWS)
    assert recording.streams[0].gaps == ()
    assert recording.streams[0].rate_hz is None


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"]
)
def test_a_micro_sign_survives_every_encoding(read, encoding):
    text = "Bíceps (µV),b\n1,2\n"
    assert decode(text.encode(encoding), "here") == text
    channel = read(text.encode(encoding)).streams[0].channels[0]
    assert (channel.name, channel.unit) == ("Bíceps", "µV")


def test_a_guessed_code_page_is_named_and_can_be_overridden(read):
    data = "бицепс,b\n1,2\n".encode("cp1251")
    assert warned(read(data), "--encoding")
    assert names(read(data, encoding="cp1251"))[0] == "бицепс"
    with pytest.raises(MyodeckError, match="line 1: the text is not valid utf-8"):
        read(data, encoding="utf-8")


@pytest.mark.parametrize("unit", ["ÂµV", "Î¼V", "?V", "\ufffdV"])
def test_a_mangled_micro_sign_is_never_read_as_volts(read, unit):
    recording = read(f"biceps ({unit})\n1\n5\n")
    channel = recording.streams[0].channels[0]
    assert (channel.unit, channel.kind) == ("uV", "emg")
    assert warned(recording, "micro sign")


def test_a_folder_name_may_hold_dots_spaces_and_accents(tmp_path):
    path = tmp_path / "étude v1.2 [ü]" / "take 1.0.csv"
    path.parent.mkdir()
    path.write_text("1,2\n3,4\n")
    assert values(read_file(path)) == [[1, 2], [3, 4]]


def test_one_column_of_decimal_commas_is_told_from_two_of_integers(read):
    assert values(read("0,512\n-0,047\n1,2\n")) == [[0.512], [-0.047], [1.2]]
    assert values(read("512,498\n511,501\n")) == [[512, 498], [511, 501]]
    assert values(read("512,498\n511,501\n", decimal=",")) == [[512.498], [511.501]]


def test_a_mark_that_may_part_thousands_is_not_guessed(read):
    text = "a\tb\n987\t12\n1,023\t15\n"
    with pytest.raises(MyodeckError, match="--decimal"):
        read(text)
    assert values(read(text, decimal="point")) == [[987, 12], [1023, 15]]


def test_decimal_commas_are_found_after_a_long_start_of_zeros(read):
    assert values(read("a;b\n" + "0;0\n" * 1000 + "5,120;1\n"))[-1] == [5.12, 1]


def test_rows_that_take_turns_between_sources_are_refused(read):
    with pytest.raises(MyodeckError, match="take turns between EMG, ACC"):
        read(table("", ["EMG", "ACC"] * 10, *noise(20, 3).T))


def test_commas_as_both_separator_and_decimal_mark_are_refused(read):
    with pytest.raises(MyodeckError, match="2 names stand over 4 cells"):
        read("a,b\n1,5,2,25\n3,5,4,75\n")


def test_empty_cells_become_nan_with_a_warning(read):
    recording = read("a,b\n#N/A,2\n3,\ninf,6\n7,8\n9,1\n")
    assert np.isnan(recording.streams[0].samples).sum() == 3
    assert warned(recording, "3 values in a, b")


def test_a_row_of_dashes_for_units_and_a_wrapped_label_add_no_sample(read):
    recording = read('a,b,label\n-,-,-\n1,2,"open\nhand"\n3,4,open hand\n')
    assert (values(recording), spans(recording)) == ([[1, 2], [3, 4]], [("open hand", 0, 2)])


@pytest.mark.parametrize("row", ["1,2", "1,2,3,4,5", "1,x2,3", "reset", "a,b,c"])
def test_a_damaged_row_leaves_a_gap_and_a_warning(read, row):
    lines = table("a,b,c", *noise(30, 3).T).splitlines()
    recording = read("\n".join([*lines[:11], row, *lines[11:]]))
    assert values(recording) == noise(30, 3).tolist()
    assert recording.streams[0].gaps == (10,)
    assert warned(recording, "line 12")


def test_a_log_that_starts_in_mid_line_loses_only_that_line(read):
    recording = read("98,3\n" + table("", *noise(30, 3).T))
    assert values(recording) == noise(30, 3).tolist()
    assert warned(recording, "line 1")


def test_many_damaged_rows_are_refused_by_line_and_value(read):
    with pytest.raises(MyodeckError, match=r"line 3: 'oops' is the first of 10 lines"):
        read("a,b\n" + "1,2\n3,oops\n" * 10)


def test_a_second_table_is_not_appended_to_the_first(read):
    with pytest.raises(MyodeckError, match="line 33: a second table"):
        read(table("left,right", *noise(30, 2).T) + "\n" + table("x,y", *noise(30, 2).T))


def test_a_long_layout_is_refused_by_name(read):
    with pytest.raises(MyodeckError, match="long layout"):
        read(table("channel,value", ["a", "b"] * 10, noise(20, 1)[:, 0]))


def test_the_numbers_that_pandas_writes_as_titles_are_no_sample(read):
    assert values(read(table("0,1,2", *noise(20, 3).T))) == noise(20, 3).tolist()
    assert values(read(table(",0,1", range(20), *noise(20, 2).T))) == noise(20, 2).tolist()


def test_groups_above_repeated_names_tell_them_apart(read):
    recording = read(table("wrist,,finger,\nx,y,x,y", *noise(9, 4).T))
    assert names(recording) == ["wrist x", "wrist y", "finger x", "finger y"]
    assert names(read("a,a,a (2)\n1,5,3\n")) == ["a", "a (3)", "a (2)"]


@pytest.mark.parametrize(
    ("title", "rate"),
    [
        ("# Sampling rate: 1000 Hz", 1000),
        ("# Sampling Rate (Hz):= 1000.00", 1000),
        ("fs=2 kHz", 2000),
        ("Sample rate,1259.26", 1259.26),
        ("Sampling frequency: 2,000 Hz", 2000),
        ("Notch frequency: 50 Hz", None),
        ("Heart rate: 60", None),
    ],
)
def test_a_rate_is_taken_from_titles_that_state_one(read, title, rate):
    assert read(table(f"{title}\na,b", *noise(9, 2).T)).streams[0].rate_hz == rate


def test_options_override_the_layout(read):
    text = "9:9\n7:8\n1,5:2\n3:4\n"
    recording = read(text, skip_rows=1, header=True, separator=":", decimal=",")
    assert (names(recording), values(recording)) == (["7", "8"], [[1.5, 2], [3, 4]])
    assert names(read("a,b\n1,2\n", header=False)) == ["ch1", "ch2"]


def test_block_boundaries_change_nothing(read, monkeypatch):
    labels = ["é"] * 150 + ["fist"] * 150
    lines = table("time_s;a;b;label", np.arange(300) / 100, *noise(300, 2).T, labels, separator=";")
    data = lines.replace(".", ",").replace("\n", "\r\n").encode("utf-16")
    whole = read(data)
    monkeypatch.setattr(cursor, "BLOCK_BYTES", 1022)
    assert values(read(data)) == values(whole) == noise(300, 2).tolist()
    assert spans(read(data)) == [("é", 0, 150), ("fist", 150, 300)]
    assert read(data).warnings == whole.warnings


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("a,b\n", "no rows of numbers"),
        ("\n\n", "no samples"),
        ("This set has 3 subjects.\nRecorded in 2020 at 200 Hz\nby 2 people\nsee page 4", "line"),
        ('{"emg": [\n1,\n2\n]}', "JSON"),
        (bytes(range(256)) * 4, "binary file"),
        (b"MATLAB 7.3 MAT-file", "MAT v7.3"),
        (b"\x80\x04\x95abc", "pickle"),
        ("1" * (limits.LINE_BYTES + 1), "length of the line"),
        (",".join(["7"] * (limits.CHANNELS + 1)), "number of channels"),
        (",".join(["7"] * 50_000), "number of columns"),
        ("# rate: 5e6\n1\n2\n", "not a usable rate"),
    ],
    ids=lambda value: value if len(value) < 25 and isinstance(value, str) else "",
)
def test_what_is_no_recording_is_refused_with_file_cause_and_next_step(read, content, cause):
    with pytest.raises(MyodeckError, match=cause) as refusal:
        read(content)
    assert "recording.any" in refusal.value.title
    assert refusal.value.detail


def test_a_missing_or_oversized_file_is_our_error(read, tmp_path, monkeypatch):
    for path in (tmp_path / "missing.csv", tmp_path):
        with pytest.raises(MyodeckError, match=path.name):
            read_file(path)
    monkeypatch.setattr(limits, "FILE_BYTES", 3)
    with pytest.raises(MyodeckError, match="past the limit"):
        read("1,2\n")
