import numpy as np
import pytest

from myodeck.devices.drivers.stamps import StampedQueue
from tests.drivers.reading import drain, losses, rows

RATE_HZ = 500
TIMES = np.arange(5000) / RATE_HZ


def lost_in(stamps, size=7, **options):
    """The losses found, having checked that every sample comes out once and in order."""
    queue, samples = StampedQueue(1, RATE_HZ, **options), np.arange(len(stamps))[:, None]
    for start in range(0, len(stamps), size):
        queue.feed(samples[start : start + size], stamps[start : start + size], now=0)
    queue.feed(samples[:0], stamps[:0], now=1)
    chunks = drain(queue)
    assert rows(chunks) == samples.tolist()
    return losses(chunks)


@pytest.mark.parametrize("size", [1, 7, 5000])
def test_a_loss_is_placed_and_sized_however_the_samples_are_read(size):
    stamps = np.delete(TIMES, np.r_[1000:1100, 1110:1400, 4700:4990])
    assert lost_in(stamps, size) == {1000: 100, 1010: 290, 4310: 290}


@pytest.mark.parametrize(
    "stamps",
    [
        TIMES + np.random.default_rng(0).exponential(0.03, len(TIMES)),
        np.where((TIMES > 2) & (TIMES < 5), 5, TIMES),
        np.ceil(TIMES / 0.4) * 0.4,
        TIMES * 1.2,
        np.where(TIMES > 2, TIMES - 100, TIMES),
        np.where(TIMES == 2, np.inf, np.where(TIMES == 3, np.nan, TIMES)),
    ],
    ids=["jitter", "stall", "bursts", "wrong rate", "clock set back", "nonsense"],
)
def test_uneven_stamps_are_no_loss(stamps):
    assert lost_in(stamps) == {}


def test_beside_a_counter_only_whole_laps_can_be_missing():
    assert lost_in(TIMES + 0.3 * (TIMES >= 2) + 1.05 * (TIMES >= 6), lap=256) == {3000: 512}
