"""Activity, against signals whose answers are known."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from myodeck.core import api
from myodeck.core.signals import Stream, named_channel, numbered_channels
from myodeck.core.study.records import Metadata
from myodeck.core.study.study import Study
from tests.making import store


def emg(random, samples, channels=1, rate_hz=1000):
    """Noise of 20 to 400 Hz, with an SD of 1."""
    band = signal.butter(2, (20, 400), "bandpass", fs=rate_hz, output="sos")
    x = signal.sosfilt(band, random.normal(size=(samples, channels)), axis=0)
    return x / x.std()


def sine(amplitude, samples=2000):
    return amplitude * np.sin(2 * np.pi * 87 * np.arange(samples) / 1000)[:, None]


def rows_of(root, trials, rate_hz=1000, **more):
    return api.activity(store(root, trials, rate_hz=rate_hz, **more)).rows


def test_a_sines_envelope_is_two_over_pi_of_it_whatever_the_offset(tmp_path):
    trials = [("c", "hold", n, 512 + sine(amplitude)) for n, amplitude in enumerate([1, 3])]
    (row,) = rows_of(tmp_path, trials, channels=numbered_channels(1, "mV"))
    assert (row.unit, row.trials, row.onset_s, row.fatigue) == ("mV", 2, None, None)
    assert row.mean == pytest.approx(4 / np.pi, rel=0.01)
    assert row.peak == pytest.approx(4 / np.pi, rel=0.04)
    assert row.curve == pytest.approx([4 / np.pi] * 101, rel=0.04)
    assert row.curve_sd[50] == pytest.approx(np.std([1, 3], ddof=1) * 2 / np.pi, rel=0.01)


def test_percent_is_of_the_same_envelopes_peak_in_the_mvc_and_a_later_session_borrows_it(cli):
    rise = np.hanning(2000)[:, None]
    store(Path("s"), [("MVC", "a", 1, sine(8) * rise), ("c", "a", 1, sine(2))], rate_hz=1000)
    assert cli("calibrate s --from condition=MVC").code == 0
    store(Path("s"), [("d", "a", 1, sine(4))], rate_hz=1000)
    result = cli("activity s --json").json
    assert {row["unit"] for row in result["rows"]} == {"%MVC"}
    assert [row["mean"] for row in result["rows"]] == pytest.approx([50, 25, 50], rel=0.01)
    assert result["rows"][0]["peak"] == pytest.approx(100)
    assert "borrowed (session 2 from 1)" in result["warnings"][0]


@pytest.mark.parametrize("name", ["fsr", "emg"])
def test_a_force_or_an_envelope_is_taken_less_its_resting_level_and_not_filtered_away(
    tmp_path, name
):
    random = np.random.default_rng(0)
    hold = np.interp(np.arange(600), [100, 104, 496, 500], [0, 40, 40, 0])[:, None]
    trials = [
        ("c", motion, n, 7 + size * hold + random.normal(0, 0.1, hold.shape))
        for n in range(3)
        for motion, size in (("grip", 1), ("rest", 0))
    ]
    grip, rest = rows_of(tmp_path, trials, 200, channels=[named_channel(name)])
    assert (grip.mean, rest.mean) == pytest.approx((hold.mean(), 0), abs=0.1)
    assert (grip.onset_s, grip.offset_s) == pytest.approx((0.5, 2.5), abs=0.015)


def bursts(seed, rate_hz, count=40, decibels=10):
    """A trial of 3 s with a burst on each channel, and each burst's bounds in seconds."""
    random = np.random.default_rng(seed)
    bounds = random.uniform((0.8, 1.9), (1.2, 2.4), (count, 2))
    seconds = np.arange(3 * rate_hz)[:, None] / rate_hz
    on = (seconds >= bounds[:, 0]) & (seconds < bounds[:, 1])
    burst = 10 ** (decibels / 20) * on * emg(random, len(on), count, rate_hz)
    return burst + random.normal(size=on.shape), bounds


@pytest.mark.parametrize("rate_hz", [1000, 2000])
@pytest.mark.parametrize("with_rest", [False, True])
def test_onsets_of_bursts_at_10_db_are_found_within_15_ms(tmp_path, rate_hz, with_rest):
    samples, bounds = bursts(0, rate_hz)
    rest = [("c", "rest", 1, np.random.default_rng(1).normal(size=samples.shape))] * with_rest
    rows = rows_of(tmp_path, [("c", "burst", 1, samples), *rest], rate_hz)[: len(bounds)]
    errors = np.abs([(row.onset_s, row.offset_s) for row in rows] - bounds)
    assert errors[:, 0].max() <= 0.015
    assert np.mean(errors[:, 1] <= 0.015) >= 0.95


def test_noise_and_a_steady_hold_have_no_onset(tmp_path):
    random = np.random.default_rng(0)
    sizes = {"hold": 5, "nothing": 1, "rest": 1}
    trials = [("c", motion, 1, size * emg(random, 3000, 30)) for motion, size in sizes.items()]
    for name, own in (("with", trials), ("without", trials[:2])):
        assert {(row.onsets, row.offsets) for row in rows_of(tmp_path / name, own)} == {(0, 0)}


@pytest.mark.parametrize("bounds", ["beat", "switch"])
def test_times_count_from_the_cue_and_the_offset_may_follow_the_trial(tmp_path, bounds):
    random = np.random.default_rng(0)
    samples = emg(random, 8000)
    samples[3250:5300] *= 8
    streams = (Stream("test", 1000, numbered_channels(1)),)
    metadata = Metadata(subject="A", session="1", streams=streams, protocol={"bounds": bounds})
    with Study(tmp_path).start_session(metadata) as writer:
        writer.append(0, samples)
        writer.log("cue", sample=3000, phase="hold")
        writer.add_trial(("c", "a", "1"), (3000 if bounds == "beat" else 3400, 5000), step=1)
    (row,) = api.activity(tmp_path).rows
    assert (row.onset_s, row.offset_s) == pytest.approx((0.25, 2.3), abs=0.01)


def tiring(random, first_hz, percent_a_second, seconds=30):
    """Each half second is noise with a flat spectrum about its median."""
    hz, epochs = np.fft.rfftfreq(500, 1e-3), []
    for start_s in np.arange(0, seconds, 0.5):
        median = first_hz * (1 + percent_a_second / 100 * start_s)
        spectrum = np.fft.rfft(random.normal(size=500)) * (np.abs(hz - median) < 0.4 * median)
        epochs.append(np.fft.irfft(spectrum))
    return np.concatenate(epochs)[:, None]


def test_a_known_fall_of_median_frequency_is_recovered_and_none_is_invented(cli):
    random = np.random.default_rng(0)
    hold = np.hstack([tiring(random, 120, -1), tiring(random, 90, 0)])
    store(Path("s"), [("c", "long", 1, hold), ("c", "short", 1, hold[:3000])], rate_hz=1000)
    falling, steady, short, _ = api.activity("s").rows
    assert falling.median_hz == pytest.approx(120, abs=4)
    assert (falling.fatigue, steady.fatigue) == pytest.approx((-1, 0), abs=0.15)
    assert (falling.tires, steady.tires, short.fatigue) == (True, False, None)
    assert "falls fastest on ch1 in long" in " ".join(cli("activity s").out.split())


def test_a_long_hold_with_no_rest_has_a_slope_and_no_onset_on_every_channel(tmp_path):
    random = np.random.default_rng(1)
    hold = np.hstack([tiring(random, 120, -1) for _ in range(20)])
    rows = rows_of(tmp_path, [("c", "long", 1, hold)])
    assert {(row.onsets, row.offsets) for row in rows} == {(0, 0)}
    assert np.mean([row.fatigue for row in rows]) == pytest.approx(-1, abs=0.03)


def test_a_force_in_large_counts_is_not_called_more_active_than_emg(tmp_path):
    samples = np.hstack([sine(1), np.linspace(0, 900, 2000)[:, None]])
    channels = [named_channel("emg"), named_channel("fsr")]
    result = api.activity(store(tmp_path, [("c", "a", 1, samples)], "A", 1000, channels))
    assert result.sentences()[0].startswith("Most active is emg")


def test_empty_cells_are_bridged_and_a_channel_of_them_has_no_row(tmp_path):
    samples = np.hstack([sine(1)] * 3)
    samples[700:703, 1] = samples[:, 2] = np.nan
    result = api.activity(store(tmp_path, [("c", "a", 1, samples)], rate_hz=1000))
    assert [row.mean for row in result.rows] == pytest.approx([2 / np.pi] * 2, rel=0.01)
    assert any("empty cells in 1 trial" in warning for warning in result.warnings)


@pytest.mark.parametrize(("rate_hz", "length"), [(10, 30), (30, 4), (200, 3), (1000, 12)])
def test_slow_rates_and_tiny_trials_are_measured(tmp_path, rate_hz, length):
    samples = np.random.default_rng(0).normal(size=(length, 3))
    channels = [named_channel(name) for name in ("emg", "fsr", "acc_x")]
    rows = rows_of(tmp_path, [("c", "a", 1, samples)], rate_hz, channels=channels)
    assert np.isfinite([row.curve for row in rows]).all()
    assert len(rows) == 3


def test_the_table_is_written_and_never_over_a_recording(cli):
    store(Path("s"), [("c", "=a", n, np.hstack([sine(n), sine(2)])) for n in (1, 2)], rate_hz=1000)
    Path("mine.csv").write_text("1,2\n")
    assert cli("activity s --out mine.csv").code == 2
    assert Path("mine.csv").read_text() == "1,2\n"
    for _ in range(2):
        assert cli("activity s --channel ch1 --out a.csv").code == 0
    (row,) = csv.DictReader(Path("a.csv").read_text().splitlines())
    assert (row["motion"], float(row["mean"])) == ("'=a", pytest.approx(3 / np.pi, rel=0.01))
    assert len(Path("a_curves.csv").read_text().splitlines()) == 1 + 101
    cli("export s out --format csv")
    assert len(Path("out/activity.csv").read_text().splitlines()) == 1 + 2
    assert "Valid choices: ch1, ch2" in cli("activity s --channel ch9").err
    assert "cannot work" in cli("activity s --low-hz 500").err


def test_the_protocol_gives_activity_and_a_report_with_the_rigs_words(cli):
    Path("rig.toml").write_text(
        '[[devices]]\nuri = "sim?emg=1"\nmuscle = "<i>biceps</i>"\nside = "left"\n'
        'electrode = "Ag/AgCl discs, 20 mm apart"\n'
    )
    ran = cli("run activity s --subject A --rig rig.toml --speed max --set repetitions=2 --json")
    summary = ran.lines[-1]
    rows = summary["activity"]["rows"]
    assert (ran.code, summary["classification"]) == (0, None)
    assert rows[0]["mean"] < rows[1]["mean"] < rows[2]["mean"] < 100
    assert all(0 < row["onset_s"] < 1 and row["fatigue"] is not None for row in rows)
    page = cli("activity s").out
    assert max(map(len, page.splitlines())) <= 80
    assert "SIMULATED" in page
    assert cli("report s r.html").err == ""
    report = Path("r.html").read_text(encoding="utf-8")
    assert "lay over the left &lt;i&gt;biceps" in report
    assert "Activity, in percent of MVC" in report
    unstated = report.partition("still unstated")[2].partition("</p>")[0]
    assert "skin preparation" in unstated
    assert "electrode" not in unstated


def test_a_channel_that_is_only_noise_in_the_mvc_has_no_percent_and_is_not_the_most_active(cli):
    random = np.random.default_rng(0)

    def trial(size):
        samples = 0.01 * emg(random, 3000, 2)
        samples[1000:2000, 1:] += size * emg(random, 1000)
        return samples

    store(Path("s"), [("MVC", "a", 1, trial(1)), ("c", "a", 1, trial(0.3))], rate_hz=1000)
    assert cli("calibrate s --from condition=MVC").code == 0
    result = api.activity("s")
    assert {row.channel for row in result.rows if row.unit == "%MVC"} == {"ch2"}
    assert "ch1 did not rise above the noise" in result.warnings[0]
    assert "Most active is ch2" in cli("activity s").out


def test_a_muscle_that_is_steady_through_its_mvc_keeps_its_percent(cli):
    random = np.random.default_rng(0)
    sizes = {"a": [1, 0.05], "b": [0.05, 1]}
    trials = [("MVC", motion, 1, emg(random, 2000, 2) * size) for motion, size in sizes.items()]
    store(Path("s"), trials, rate_hz=1000)
    assert cli("calibrate s --from condition=MVC").code == 0
    assert {row.unit for row in api.activity("s").rows} == {"%MVC"}
