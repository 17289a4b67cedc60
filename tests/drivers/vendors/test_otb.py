import numpy as np
import pytest

from myodeck.core.errors import DeviceError, ExitCode, MyodeckError
from myodeck.devices.drivers.otb.models import Layout
from myodeck.devices.drivers.otb.rows import RowReader
from tests.drivers.fakes.base import counts, free_port
from tests.drivers.fakes.otb import Otb
from tests.drivers.reading import device_at, drain, losses, opened, rows, take
from tests.making import until


def test_a_real_capture_is_found_to_have_72_columns_whichever_model_is_named(shared):
    capture = (shared / "oracles/sessantaquattro-plus-72-columns.bin").read_bytes()
    with Otb("sessantaquattro", capture=capture) as fake, opened(fake.uri) as (device, stream):
        chunks = take(device, 128)
    expected = np.frombuffer(capture, ">i2").reshape(128, 72)[:, :-1] * np.repeat(
        [0.2861, 1], [64, 7]
    )
    np.testing.assert_allclose(rows(chunks), expected)
    assert (fake.heard[0], stream.rate_hz, losses(chunks)) == (0x5841, 2000, {})
    # The columns taken for a quaternion have the length of one, in the device's scale of 2**14.
    quaternion = [n for n, channel in enumerate(stream.channels) if "quat" in channel.name]
    assert np.linalg.norm(expected[:, quaternion], axis=1) == pytest.approx(2**14, rel=0.01)


@pytest.mark.parametrize(
    ("model", "options", "command", "emg", "others"),
    [
        ("sessantaquattro", "", 0x5841, 64, 3),
        ("sessantaquattro+", "&mode=bipolar&channels=8&rate=500&highpass=off", 0x0901, 8, 7),
        ("muovi", "", 9, 32, 5),
        ("muovi", "&channels=16", 11, 16, 5),
        ("muovi+", "", 9, 64, 5),
    ],
)
def test_each_model_is_started_read_and_stopped(model, options, command, emg, others):
    with Otb(model) as fake:
        with opened(fake.uri + options) as (device, stream):
            microvolts = np.array(rows(take(device, 40)))[:40, :emg]
        until(lambda: fake.heard == [command, command - 1])
    assert [channel.kind for channel in stream.channels] == ["emg"] * emg + ["other"] * others
    np.testing.assert_allclose(microvolts, counts(range(40), emg) * 0.286, rtol=1e-3)


def test_rows_of_another_width_are_refused_at_the_start_and_later():
    noise = np.random.default_rng(0).bytes(20_000)
    with Otb("muovi", capture=noise) as fake, pytest.raises(DeviceError, match="38 or 70 columns"):
        device_at(fake.uri).open()
    reader = RowReader(Layout(8, ()), 1.0)
    reader.feed(noise)
    assert reader.scrambled and not reader.queue


def read_row_by_row(counters, cut_at=None):
    """Each row holds its counter three times. Three bytes are lost at `cut_at`."""
    data = np.repeat(counters, 3).astype(">u2").tobytes()
    if cut_at:
        data = data[:cut_at] + data[cut_at + 3 :]
    reader = RowReader(Layout(2, ()), 1.0)
    for start in range(0, len(data), 6):
        reader.feed(data[start : start + 6])
    chunks = drain(reader.queue)
    return [row[0] for row in rows(chunks)], losses(chunks), reader.scrambled


def test_no_row_is_kept_from_after_a_lost_byte():
    assert read_row_by_row(range(100), cut_at=6 * 40 + 1) == (list(range(40)), {}, True)


def test_a_row_that_comes_twice_is_kept_once_and_is_no_loss():
    counters = [*range(10), 9, *range(10, 20), *range(25, 35)]
    assert read_row_by_row(counters) == (sorted(set(counters)), {20: 5}, False)


def test_it_listens_on_loopback_until_an_address_is_named():
    with pytest.raises(DeviceError, match=r"(?s)connected to 127\.0\.0\.1.*listen=ADDRESS"):
        device_at(f"otb:muovi?port={free_port()}&wait=1").open()


@pytest.mark.parametrize(
    "rest", ["", "quattrocento", "muovi?rate=500", "sessantaquattro?channels=4"]
)
def test_a_bad_uri_is_bad_input(rest):
    with pytest.raises(MyodeckError) as caught:
        device_at(f"otb:{rest}")
    assert caught.value.exit_code == ExitCode.BAD_INPUT
