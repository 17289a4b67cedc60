import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myodeck.core.errors import MyodeckError
from myodeck.devices.drivers.audio import AudioDevice, Decimator
from tests.drivers.reading import device_at, opened, rows, take
from tests.making import in_chunks


@pytest.mark.parametrize(
    ("uri", "rate_hz"), [("audio:line?channels=2", 2000), ("audio:", 44_100 / 22)]
)
def test_a_tone_is_kept_at_its_size_and_one_too_high_does_not_fold_down(audio, uri, rate_hz):
    with opened(uri) as (device, stream):
        heard = np.array(rows(take(device, 200)))[:, -1]
    phases = 2 * np.pi * 130 * np.arange(len(heard)) / stream.rate_hz
    tone = np.column_stack([np.sin(phases), np.cos(phases)])
    sizes = np.linalg.lstsq(tone, heard)[0]
    assert (stream.rate_hz, stream.channels[0].kind) == (rate_hz, "piezo")
    assert np.hypot(*sizes) == pytest.approx(0.2, rel=0.005)
    assert np.abs(heard - tone @ sizes).max() < 0.001


@pytest.mark.parametrize(("share", "least", "most"), [(0.35, 0.99, 1.01), (0.501, 0, 0.001)])
def test_the_band_that_passes_is_the_documented_one(share, least, most):
    tone = np.sin(2 * np.pi * share / 24 * np.arange(48_000))[:, None]
    assert least <= np.abs(Decimator(24, 1).push(tone)).max() <= most


@pytest.mark.parametrize(
    ("hz", "size", "share"), [(33, 0.99, 0), (33, 1.5, 0.535), (25, 10, 0.936), (3000, 1.5, 1)]
)
def test_what_the_card_clipped_is_at_full_scale_after_the_low_pass(hz, size, share):
    """A sine of this size lies beyond 1 for a share of 1 - asin(1 / size) * 2 / pi of the time."""
    tone = np.clip(size * np.sin(2 * np.pi * hz * np.arange(44_100) / 44_100), -1, 1)
    stored = np.abs(Decimator(22, 1, shows_clipping=True).push(tone[:, None]))
    assert stored.max() <= 1
    assert np.mean(stored == 1) == pytest.approx(share, abs=0.04 * bool(share))


@given(st.integers(1, 24), st.lists(st.integers(1, 900), min_size=1, max_size=5))
def test_decimating_in_blocks_equals_decimating_at_once(factor, sizes):
    signal, decimator = np.random.default_rng(0).normal(size=(1500, 2)), Decimator(factor, 2)
    in_blocks = np.concatenate([decimator.push(block) for block in in_chunks(signal, sizes)])
    np.testing.assert_allclose(in_blocks, Decimator(factor, 2).push(signal), atol=1e-12)


def test_inputs_are_listed_and_a_wrong_choice_is_explained(audio):
    assert [found.uri for found in AudioDevice.discover()] == [
        "audio:Line In (USB)",
        "audio:Mic In",
    ]
    for rest, message in [
        ("speakers", "(?s)no such input.*Mic In"),
        ("in", "several inputs match"),
        ("mic?channels=2", "Mic In has 1 input"),
    ]:
        with pytest.raises(MyodeckError, match=message):
            device_at(f"audio:{rest}").open()
