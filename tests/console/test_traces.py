"""Scales, levels and lanes, against signals whose size is known."""

import asyncio

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from textual.app import App

from myodeck.console.screens.review.waveforms import Extremes
from myodeck.console.widgets.traces import Traces
from myodeck.console.widgets.tracing.history import History
from myodeck.console.widgets.tracing.lanes import lane_rows
from myodeck.console.widgets.tracing.scales import Scales
from myodeck.core.signals import Channel, Stream
from tests.making import in_chunks, noisy_trials, store

RATE_HZ = 1000


def stream(count, kind="emg"):
    return Stream("s", RATE_HZ, tuple(Channel(f"c{n + 1}", "mV", kind) for n in range(count)))


def sine(seconds, peak, count=2, offset=0.0):
    wave = offset + peak * np.sin(2 * np.pi * 40 * np.arange(seconds * RATE_HZ) / RATE_HZ)
    return np.tile(wave[:, None], count)


def followed(*parts, kind="emg"):
    """The scales, and the reach after each second."""
    own = stream(2, kind)
    history, scales, reaches = History(own), Scales(own.channels), []
    for chunk in in_chunks(np.concatenate(parts), [RATE_HZ]):
        history.add(chunk)
        scales.follow(history, 4)
        reaches.append(scales.reach[0])
    return scales, reaches


def test_the_level_is_the_rms_about_the_mean_for_emg_and_the_value_for_a_force():
    assert followed(sine(3, 2, offset=512))[0].level == pytest.approx(2 / 2**0.5)
    assert followed(sine(3, 0, offset=512), kind="fmg")[0].level == pytest.approx(512)


def test_noise_stays_low_and_the_scale_holds_through_a_rest_but_not_for_ever():
    _, reaches = followed(sine(5, 0.01), sine(2, 1), sine(70, 0.01))
    assert reaches[4] >= 0.07
    assert set(reaches[5:60]) == {0.7}
    assert reaches[-1] == reaches[4]


@given(st.lists(st.integers(1, 9000), min_size=1, max_size=4))
def test_the_history_is_the_same_for_any_chunks(sizes):
    samples = np.random.default_rng(0).normal(size=(40_000, 1))
    history = History(stream(1))
    for chunk in in_chunks(samples, [*sizes, 5000]):
        history.add(chunk)
    np.testing.assert_array_equal(history.last(16).high, samples[-16_000:].reshape(-1, 5, 1).max(1))


def test_eight_channels_fill_fourteen_rows():
    rows = lane_rows(np.zeros((20, 8)), np.ones((20, 8)), 14)
    assert [row.dots for row in rows] == ["⣿" * 10] * 14
    assert [row.lane for row in rows if row.named] == list(range(8))


@pytest.mark.parametrize("height", range(8, 17))
def test_a_rectified_channel_at_rest_is_drawn_beside_its_own_name(height):
    for lane in range(8):
        quiet = np.where(np.arange(8) == lane, 0.0, np.nan) * np.ones((20, 1))
        rows = lane_rows(quiet, quiet, height, rising=True)
        inked = [(row.lane, row.named) for row in rows if row.dots.strip(" \u2800")]
        assert inked == [(lane, True)]


def on_screen(count, script):
    async def session():
        app = App()
        async with app.run_test(size=(80, 9)) as pilot:
            traces = Traces()
            traces.styles.height = 9
            await app.mount(traces)
            await pilot.pause()
            traces.connect([stream(count)])

            def text():
                traces.draw()
                return "\n".join(traces.render_line(y).text for y in range(9))

            script(traces, text)

    asyncio.run(session())


def test_a_frozen_picture_stays_can_be_zoomed_and_then_catches_up():
    def script(traces, text):
        traces.feed(0, sine(4, 0.1))
        traces.toggle_freeze()
        frozen = text()
        assert all(part in frozen for part in ("FROZEN", "raw, 4 s", "emg ±1 mV", "0.071"))
        traces.feed(0, sine(4, 10))
        assert text() == frozen
        traces.magnify(2)
        traces.stretch(0.5)
        assert "raw, 2 s   emg ±0.5 mV" in text()
        traces.toggle_freeze()
        assert " 7.1" in text()

    on_screen(2, script)


def test_64_channels_are_on_one_page_of_8_rows_and_the_active_one_stands_out():
    def script(traces, text):
        samples = sine(4, 0.01, 64)
        samples[:, 40] *= 50
        traces.feed(0, samples)
        assert (traces.view, traces.paging) == ("levels", "")
        assert " 41 █████" in text()
        assert text().count("█") == 5

    on_screen(64, script)


def test_a_sessions_outline_keeps_every_extreme(tmp_path, monkeypatch):
    monkeypatch.setattr("myodeck.core.study.session.BLOCK_VALUES", 1004)
    (session,) = store(tmp_path, noisy_trials("ab", 10)).sessions
    extremes = Extremes.of(session, 0, 4000)
    parts = session.read(0, 4000).reshape(2000, 2, -1)
    np.testing.assert_array_equal(extremes.high, parts.max(axis=1))
    np.testing.assert_array_equal(extremes.low, parts.min(axis=1))


def test_an_unmarked_envelope_is_not_rectified_about_its_mean():
    envelope = np.repeat([10.0, 500.0], 1000)
    samples = np.column_stack([np.random.default_rng(0).normal(size=2000) * envelope, envelope])
    assert Extremes(samples, samples).alternating(stream(2).channels).tolist() == [True, False]
