"""Time, counter and label columns are told from signals."""

import numpy as np
import pytest

from myodeck.core.errors import MyodeckError
from tests.formats.helpers import names, noise, spans, table, values, warned

ROWS = np.arange(1000)
A, B = noise(1000, 2).T


def timed(read, title, stamps, **options):
    return read(table(f"{title},a", stamps, A[: len(stamps)]), **options).streams[0]


@pytest.mark.parametrize(
    ("title", "stamps", "rate"),
    [
        ("Time (s)", ROWS / 2000, 2000),
        ("t", ROWS / 200, 200),
        ("millis", 7000 + ROWS * 5, 200),
        ("timeUs", ROWS * 500, 2000),
        ("timestamp", 1_700_000_000_000 + ROWS * 4, 250),
        ("timestamp", 1_700_000_000 + ROWS // 100, 100),
        ("time_s", (ROWS / 2048).round(4), 2048),
        ("time_s", (ROWS / 800).round(3), 800),
        ("time_s", (ROWS / 2000).round(3), 2000),
        ("time_s", (ROWS / 1259.26).round(8), 1259.26),
        ("time_ms", (ROWS * 1000 / 990).astype(int), 990),
        (
            "when",
            [f"{23 * (i < 500)}:{59 * (i < 500)}:{(55 + i / 100) % 60:05.2f}" for i in ROWS],
            100,
        ),
    ],
    ids=range(12),
)
def test_a_time_column_gives_the_rate_without_false_gaps(read, title, stamps, rate):
    stream = timed(read, title, stamps)
    assert stream.rate_hz == pytest.approx(rate, rel=1e-3)
    assert (stream.gaps, len(stream.channels)) == ((), 1)


@pytest.mark.parametrize("within_s", [0, 1e-5])
@pytest.mark.parametrize("burst", [3, 50])
def test_bursts_of_stamps_give_the_rate_of_the_whole_span(read, burst, within_s):
    rows = np.arange(3000)
    stamps = rows // burst * burst / 500 + rows % burst * within_s
    stream = read(table("time_s,a", stamps, noise(3000, 1)[:, 0])).streams[0]
    assert stream.rate_hz == pytest.approx(500, rel=0.02)
    assert stream.gaps == ()


def test_lost_samples_pauses_and_restarts_are_gaps_and_leave_the_rate_alone(read):
    stamps = (ROWS + (ROWS >= 100) + 3000 * (ROWS >= 400) - 3500 * (ROWS >= 700)) / 500
    stream = timed(read, "time_s", stamps)
    assert (stream.rate_hz, stream.gaps) == (500, (100, 400, 700))


def test_a_stall_that_the_host_makes_up_for_is_no_gap(read):
    stamps = ROWS // 4 * 4 / 200
    stamps[400:460] = stamps[460]
    stamps[800:] += 2
    assert timed(read, "time_s", stamps).gaps == (800,)


def test_whole_numbers_of_no_stated_unit_give_no_rate(read):
    assert timed(read, "time", ROWS * 5).rate_hz is None
    assert timed(read, "time", ROWS * 5, time_unit="ms").rate_hz == 200


def test_rows_in_reverse_order_are_refused(read):
    with pytest.raises(MyodeckError, match="runs backwards"):
        timed(read, "time_s", ROWS[::-1] / 100)


def test_a_given_rate_wins_with_a_warning_if_it_differs(read):
    text = table("time_s,a", ROWS / 100, A)
    assert not warned(read(text, rate_hz=101), "--rate")
    assert warned(read(text, rate_hz=200), "replaces the 100 Hz")
    assert read(text, rate_hz=200).streams[0].rate_hz == 200


@pytest.mark.parametrize("ramp", [ROWS, ROWS % 256, ROWS % 16, ROWS * 5, ROWS / 1000])
def test_an_unnamed_counter_or_clock_is_left_out_aloud(read, ramp):
    recording = read(table("", ramp, A, B))
    assert names(recording) == ["ch2", "ch3"]
    assert warned(recording, "Not read as signals: ch1")
    assert names(read(table("", ramp, A, B), columns=("1-3",))) == ["ch1", "ch2", "ch3"]


def test_a_counter_that_skips_shows_a_gap(read):
    recording = read(table("sample,a", (ROWS + 3 * (ROWS >= 300)) % 256, A))
    assert recording.streams[0].gaps == (300,)


def test_ramps_and_flat_columns_stay_signals(read):
    assert len(names(read(table("", ROWS, 2 * ROWS, ROWS + 5)))) == 3
    assert len(names(read(table("", ROWS, 0 * ROWS)))) == 2
    assert names(read(table("emg1,emg2,emg3", ROWS, A, 0 * ROWS))) == ["emg1", "emg2", "emg3"]
    assert len(names(read(table("", A, 0 * ROWS, 0 * ROWS + 7)))) == 3


def test_time_columns_between_signals_give_a_stream_per_rate(read):
    slow = [[*column[:100], *[""] * 900] for column in (ROWS / 100, B)]
    recording = read(table("time_s,emg,time_s,acc_x", ROWS / 1000, A, *slow), rate_hz=50)
    assert [(s.rate_hz, len(s.samples)) for s in recording.streams] == [(1000, 1000), (100, 100)]


def test_runs_of_a_label_become_events_with_their_fields(read):
    recording = read(
        "subject,condition,repetition,trial,a,label\n"
        + "007,dry,1,1,0.5,0\n007,dry,1,1,0.2,fist\n007,dry,1,2,0.4,fist\n"
        + "007,wet,2,2,0.1,fist\n007,wet,2,2,0.7,Fist\n007,wet,2,2,0.3,\n"
    )
    assert spans(recording) == [("fist", 1, 2), ("fist", 2, 3), ("fist", 3, 5)]
    assert [(e.condition, e.repetition) for e in recording.events][1:] == [
        ("dry", "1"),
        ("wet", "2"),
    ]
    assert (names(recording), recording.labels) == (["a"], {"subject": "007"})


def test_a_label_may_turn_from_numbers_to_words_far_down(read):
    recording = read(table("a,class", A, [0] * 900 + ["fist"] * 100))
    assert spans(recording) == [("fist", 900, 1000)]


def test_a_signal_with_a_label_like_name_stays_a_signal(read):
    assert names(read(table("T,phase,target", A, B, A))) == ["T", "phase", "target"]


def test_unnamed_numeric_labels_are_pointed_out_and_can_be_chosen(read):
    text = table("", A, B, ROWS // 500 + 1)
    assert warned(read(text), "--label-column 3")
    assert spans(read(text, label_column="3")) == [("1", 0, 500), ("2", 500, 1000)]


def test_options_pick_columns_kinds_and_units(read):
    text = table("time_s,left,right,p1,p2,label", ROWS / 100, A, B, B, A, ["x"] * 1000)
    recording = read(text, columns=("2", "p*"), kinds=("fmg", "4-5=piezo"), unit="mV")
    assert [(c.name, c.kind, c.unit) for c in recording.streams[0].channels] == [
        ("left", "fmg", "mV"),
        ("p1", "piezo", "mV"),
        ("p2", "piezo", "mV"),
    ]
    assert values(recording) == np.column_stack([A, B, A]).tolist()
    bare = read(text, time_column="none", label_column="none")
    assert (bare.streams[0].rate_hz, bare.events) == (None, ())
    with pytest.raises(MyodeckError, match="Did you mean 'left'"):
        read(text, columns=("lefft",))
    with pytest.raises(MyodeckError, match="holds text"):
        read(text, columns=("label",))


@pytest.mark.parametrize(
    "name", ["Temporalis (mV)", "Trigno sensor 1", "Adductor magnus", "a (adc)"]
)
def test_muscle_names_are_not_taken_for_other_sensors(read, name):
    assert read(table(name, A)).streams[0].channels[0].kind == "emg"


def test_the_index_finger_is_no_counter(read):
    force = (100 + 50 * A).astype(int)
    assert names(read(table("thumb,index,grip", force, force, force))) == ["thumb", "index", "grip"]
    assert names(read(table("index,thumb", ROWS, force))) == ["thumb"]


def test_a_table_that_may_be_transposed_gets_a_warning(read):
    assert warned(read(table("", *noise(200, 4))), "transpose")
