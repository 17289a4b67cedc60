"""A device that leaves its rate while it is in use."""

import numpy as np
import pytest

from myodeck.core.signals import Stream, numbered_channels
from myodeck.devices.sources.pace import PaceWatch
from myodeck.devices.sources.source import Arrival
from tests.making import noisy_trials, store


def warnings_of(rates_hz, burst_s=0.02, late_s=lambda time_s: 0):
    """A stream that is taken for 500 Hz, and keeps each of these rates for 10 s."""
    watch, found, sent, due = PaceWatch([Stream("board", 500, numbered_channels(1))]), [], 0, 0
    for step, rate_hz in enumerate(np.repeat(rates_hz, round(10 / burst_s))):
        due += rate_hz * burst_s
        samples, time_s = np.zeros((int(due) - sent, 1)), step * burst_s
        sent = int(due)
        found += watch.add([Arrival(0, samples, 0, time_s + late_s(time_s))])
    return found


@pytest.mark.parametrize("burst_s", [0.02, 1])
def test_a_rate_that_is_off_is_told_once_each_time(burst_s):
    first, second = warnings_of([500, 400, 400, 400, 500, 500, 1000, 1000], burst_s)
    assert ("sending 400 " in first, "sending 1,000 " in second) == (True, True)


@pytest.mark.parametrize("held_at_s", [3, 7.5, 11])
def test_a_clock_a_little_off_and_a_hold_up_are_no_fault(held_at_s):
    def late_s(time_s):
        return (held_at_s + 0.9 - time_s) * (held_at_s < time_s < held_at_s + 0.9)

    assert not warnings_of([490, 490, 510], late_s=late_s)


def test_record_and_live_pass_the_warning_on(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("myodeck.devices.sources.pace.fit_rate", lambda _: 150.0)
    store(tmp_path / "s", noisy_trials())
    cli("train s --subject A --method htd --out m.myo")
    for line in ("record s --subject A", "live m.myo"):
        ran = cli(f"{line} --device sim --seconds 20 --speed max")
        assert " ".join((ran.out + ran.err).split()).count("sending 150 samples a second") == 1
