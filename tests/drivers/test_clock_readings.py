"""When the samples that a device's thread hands on are said to have been taken."""

from types import SimpleNamespace

import numpy as np
import pytest

from myodeck.devices.drivers.chunks import ChunkQueue
from myodeck.devices.sources.threaded import Feed


def arrivals_of_a_burst(lost, now):
    """Three runs of 100 samples at 1 kHz come at once, with a loss before each of the last two."""
    queue = ChunkQueue(1)
    for missing in (0, lost, lost):
        queue.lose(missing)
        queue.add(np.zeros((100, 1)))
    feed = Feed(SimpleNamespace(raw=SimpleNamespace(rate_hz=1000), wiring=np.copy), began=0)
    while queue:
        feed.add(queue.pop(), now)
    return feed.queue


def test_the_runs_of_a_late_burst_keep_the_places_that_their_counter_gives():
    times = [arrival.time_s for arrival in arrivals_of_a_burst(lost=50, now=2)]
    assert times == pytest.approx([1.7, 1.85, 2])


def test_a_wild_counter_puts_no_run_before_the_last_reading():
    assert [arrival.time_s for arrival in arrivals_of_a_burst(lost=65_000, now=2)] == [0, 0, 2]
