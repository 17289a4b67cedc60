import math
import tracemalloc
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from myodeck.devices.drivers.serial.frames import FrameParser
from myodeck.devices.drivers.serial.lines import LineParser
from tests.drivers.board import counter_line, counter_row, frame
from tests.drivers.reading import drain, losses, rows


def parse(parser, data, cuts=()):
    chunks = []
    for start, stop in pairwise([0, *sorted(cut % (len(data) + 1) for cut in cuts), len(data)]):
        parser.feed(data[start:stop])
        chunks += drain(parser.queue)
    return rows(chunks), losses(chunks)


@pytest.mark.parametrize(
    "line",
    [
        b"1,-2.5,300\n",
        b"1 -2.5   300\r\n",
        b"1\t-2.5\t3e2\t\r",
        b" +1; -2.50; 300;\n\n",
        b"a:1,b:-2.5,c:300\r\n",
        b"a:1 b:-2.5 c:300 \n",
        b"EMG 1: 1, EMG 2: -2.5\tacc x : 300\n",
    ],
)
def test_lines_are_read_as_sketches_print_them(line):
    assert parse(LineParser(3), line * 4) == ([[1, -2.5, 300]] * 4, {})


@pytest.mark.parametrize(
    "bad",
    [b"1", b"1,2,3", b"nan,1", b"1,inf", b"1,1e999", b"1_0,2", b"1,\xff2", b"1,-", b"a:1,b:2"],
)
def test_a_bad_line_is_counted_where_it_fell(bad):
    assert parse(LineParser(2), b"1,2\n" * 3 + bad + b"\n3,4\n") == (
        [[1, 2]] * 3 + [[3, 4]],
        {3: 1},
    )


def test_a_bad_line_just_after_the_first_sample_is_counted_too():
    assert parse(LineParser(1), b"1\n?\n2\n3\n") == ([[1], [2], [3]], {1: 1})


def test_a_banner_that_looks_like_a_sample_is_neither_a_sample_nor_a_loss():
    data = b"Hello\nRate: 1000, Channels: 2\n" + b"a:1,b:2\n" * 3
    assert parse(LineParser(2), data) == ([[1, 2]] * 3, {})


def test_a_line_with_other_labels_is_lost():
    assert parse(LineParser(2), b"a:1,b:2\n" * 3 + b"b:2,a:1\na:1,b:2\n")[1] == {3: 1}


@pytest.mark.parametrize("cut", range(9))
def test_a_cut_first_line_never_becomes_a_sample(cut):
    data = b"123,456\r\n"[cut:] + b"7,8\r\n" * 3
    assert parse(LineParser(2, cut=True), data) == ([[7, 8]] * 3, {})


@pytest.mark.parametrize("parser", [LineParser, FrameParser])
@pytest.mark.parametrize("filler", [b"1", b"\xa5\x5a\x01\x02\x00" + bytes(300)], ids=["1", "sync"])
def test_endless_rubbish_takes_bounded_memory(parser, filler):
    parser, block = parser(2), filler * (20_000 // len(filler))
    tracemalloc.start()
    for _ in range(100):
        parser.feed(block)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000


@pytest.mark.parametrize(("code", "value"), [("h", -32768), ("i", 2**31 - 1), ("f", -0.25)])
def test_frames_carry_each_value_type(code, value):
    data = frame(0, [1, 2]) + frame(1, [value, 7], code)
    assert parse(FrameParser(2), data) == ([[1, 2], [value, 7]], {})


@pytest.mark.parametrize(
    ("counters", "kept", "lost"),
    [
        ([5, 6, 10, 11], [0, 1, 2, 3], {2: 3}),
        ([2**32 - 2, 2**32 - 1, 0, 2], [0, 1, 2, 3], {3: 1}),
        ([5, 5, 6], [0, 2], {}),
        ([90_000, 90_001, 0, 1], [0, 1, 2, 3], {2: 1}),
    ],
    ids=["skip", "wrap", "repeat", "restart"],
)
def test_the_counter_tells_what_was_lost(counters, kept, lost):
    data = b"".join(frame(counter, [index]) for index, counter in enumerate(counters))
    assert parse(FrameParser(1), data) == ([[index] for index in kept], lost)


def test_a_frame_that_is_not_finite_is_lost():
    data = b"".join(frame(n, [v], "f") for n, v in enumerate([1, math.nan, math.inf, 2]))
    assert parse(FrameParser(1), data) == ([[1], [2]], {1: 2})


def test_any_flipped_bit_costs_that_frame_alone():
    middle = frame(1, [3, 4])
    for bit in range(8 * len(middle)):
        spoilt = (int.from_bytes(middle) ^ 1 << bit).to_bytes(len(middle))
        data = frame(0, [1, 2]) + spoilt + frame(2, [5, 6])
        assert parse(FrameParser(2), data) == ([[1, 2], [5, 6]], {1: 1})


CUTS = st.lists(st.integers(0, 5000), max_size=30)
TOKENS = [b"\n", b"\r", b",", b" ", b":", b"-", b"e", b"7", b"a:1,b:2\n", b"9" * 320, b" " * 320]
NOISE = st.binary(max_size=20) | st.sampled_from([*TOKENS, b"\xa5\x5a", b"\xa5\x5a\x02\x02\x00"])
EDITS = st.lists(st.tuples(st.integers(0, 5000), st.integers(0, 30), NOISE), max_size=10)


def spoil(data, edits):
    for place, removed, noise in edits:
        place %= len(data) + 1
        data = data[:place] + noise + data[place + removed :]
    return data


@given(EDITS, CUTS, st.booleans())
def test_any_split_of_noisy_lines_gives_the_same_finite_samples(edits, cuts, cut):
    data = spoil(b"".join(counter_line(index, 2) for index in range(40)), edits)
    whole = parse(LineParser(2, cut), data)
    assert parse(LineParser(2, cut), data, cuts) == whole
    assert all(math.isfinite(value) for row in whole[0] for value in row)


@given(EDITS, CUTS)
def test_any_split_of_noisy_frames_gives_the_unspoilt_samples_and_no_other(edits, cuts):
    frames = [frame(index, counter_row(index, 2)) for index in range(40)]
    data = spoil(b"".join(frames), edits) + bytes(30)
    whole = [index for index, one in enumerate(frames) if one in data]
    gaps = {n: b - a - 1 for n, (a, b) in enumerate(pairwise(whole), 1) if b - a > 1}
    assert parse(FrameParser(2), data, cuts) == ([counter_row(n, 2) for n in whole], gaps)
