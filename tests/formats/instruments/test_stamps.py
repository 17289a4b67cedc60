"""Stamps, repeats and triggers that would mislead without a word."""

import io

import numpy as np
import pytest
from edfio import Bdf, BdfSignal
from nptdms import ChannelObject, TdmsWriter

from myodeck.core.formats.tables.timing import measure
from tests.formats.helpers import names, noise, spans, table, values, warned


@pytest.mark.parametrize("seed", range(12))
def test_stamps_in_bursts_give_the_true_rate(seed):
    random = np.random.default_rng(seed)
    rate, size = random.choice([125, 200, 250, 1000]), random.choice([8, 30, 120, 250])
    rows = np.arange(random.integers(size), 20 * size + random.integers(size))
    late_s = random.uniform(0, 0.02 * size / rate, 22)
    stamps = 1.7e9 + (rows // size + 1) * size / rate + late_s[rows // size] + rows % size * 8e-6
    measured, gaps = measure(stamps)
    assert (measured, gaps) == (pytest.approx(rate, rel=0.002), ())


@pytest.mark.parametrize("size", [10, 32, 200])
@pytest.mark.parametrize("jitter_s", [0.001, 0.005])
def test_jitter_between_chunks_is_no_gap_and_a_loss_among_it_is(size, jitter_s):
    rows = np.arange(20_000)
    stamps = rows / 2000 + np.random.default_rng(0).normal(0, jitter_s, 2000)[rows // size]
    assert measure(stamps) == (pytest.approx(2000, rel=0.003), ())
    assert measure(stamps + 0.1 * (rows >= 6400))[1] == (6400,)


def test_one_late_chunk_is_no_gap():
    rows = np.arange(20_000)
    late_s = np.random.default_rng(0).normal(0, 0.002, 200) + 0.2 * (np.arange(200) == 70)
    assert measure(rows / 2000 + late_s[rows // 100])[1] == ()


@pytest.mark.parametrize("block", [1, 10])
@pytest.mark.parametrize("keys", ["time_s", "counter", "time_s,counter"])
def test_rows_that_come_twice_are_dropped_with_a_warning(read, block, keys):
    samples, rows = noise(600, 2), np.arange(600)
    sent = np.concatenate([rows[:200], np.tile(rows[200:].reshape(-1, block), 2).ravel()])
    columns = {"time_s": sent / 250, "counter": sent % 256}
    recording = read(table(f"{keys},a,b", *map(columns.get, keys.split(",")), *samples[sent].T))
    assert (values(recording), recording.streams[0].gaps) == (samples.tolist(), ())
    assert warned(recording, "400 repeated rows")


@pytest.mark.parametrize("signal", [noise(600, 1)[:, 0].round(), np.arange(600) // 100])
def test_equal_rows_under_a_coarse_clock_are_kept(read, signal):
    recording = read(table("time_ms,emg", np.arange(600) // 2, signal))
    assert (len(values(recording)), recording.streams[0].rate_hz) == (600, 2000)


def test_a_count_that_climbs_in_steps_is_no_signal(read):
    climbing = np.cumsum(np.random.default_rng(0).integers(0, 3, 400))
    recording = read(table("a,b,tick,c", *noise(400, 2).T, climbing, noise(400, 1, 1)[:, 0]))
    assert (names(recording), recording.streams[0].gaps) == (["a", "b", "c"], ())


@pytest.mark.parametrize("undriven", [0, 0xFF00])
def test_biosemi_triggers_become_markers(read, undriven):
    status = np.full(200, undriven + 0x100000)
    status[50:54] += 7
    status[120:124] += 200
    status[150:] += 0x10000  # The amplifier's own state.
    full = {"physical_range": (-(2**23), 2**23 - 1), "digital_range": (-(2**23), 2**23 - 1)}
    signals = [
        BdfSignal(noise(200, 1)[:, 0], 100, label="EXG1"),
        BdfSignal(status.astype(float), 100, label="Status", physical_dimension="Boolean", **full),
    ]
    recording = read(Bdf(signals).to_bytes())
    assert (names(recording), spans(recording)) == (["EXG1"], [("7", 50, 50), ("200", 120, 120)])


def test_tdms_groups_keep_their_start_times(read):
    file, began = io.BytesIO(), np.datetime64("2024-03-01T10:00:00")
    with TdmsWriter(file) as writer:
        for group, late_s, offset_s in (("a", 2, 0.5), ("b", 0, 0.0)):
            times = {"wf_start_time": began + late_s, "wf_start_offset": offset_s}
            channel = ChannelObject(
                group, "emg", noise(50, 1)[:, 0], times | {"wf_increment": 0.01}
            )
            writer.write_segment([channel])
    recording = read(file.getvalue())
    assert [stream.start_s for stream in recording.streams] == [2.5, 0]
    assert recording.started.isoformat() == "2024-03-01T10:00:00+00:00"
