"""What every driver promises. tests/drivers/benches.py gives each something to talk to."""

from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from myodeck.core.errors import DeviceError, ExitCode, MyodeckError
from myodeck.core.study.study import Study
from myodeck.devices.drivers.bluetooth import radio
from myodeck.devices.rig import choose_rig
from myodeck.devices.sources import threaded
from myodeck.devices.sources.opening import open_rig
from tests.drivers.benches import ALL, WITH_FAKES
from tests.drivers.reading import device_at, losses, take
from tests.making import until

with_fakes = pytest.mark.parametrize("bench", WITH_FAKES, indirect=True)


@pytest.fixture(params=ALL)
def bench(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def device(bench):
    with closing(device_at(bench.uri)) as device:
        yield device


def check_shapes(stream, chunks):
    assert stream.name and stream.rate_hz > 0
    for chunk in chunks:
        assert chunk.samples.dtype == np.float64
        assert chunk.samples.shape[1:] == (len(stream.channels),)
        assert np.isfinite(chunk.samples).all()


def check_samples(bench, stream, chunks):
    check_shapes(stream, chunks)
    if bench.index_of:
        indices = bench.index_of(np.concatenate([chunk.samples for chunk in chunks]))
        assert (np.diff(indices) % bench.span == 1).all()
        assert not losses(chunks)


def test_samples_fit_the_stream_and_come_once_each_in_order_also_after_a_reconnect(bench, device):
    stream = device.open()
    streams = [stream, *device.aux_streams]
    names = [channel.name for each in streams for channel in each.channels]
    assert len(set(names)) == len(names) > 0
    check_samples(bench, stream, take(device, 60))
    for number, aux in enumerate(device.aux_streams, 1):
        check_shapes(aux, take(device, 2, number))
    device.close()
    assert [device.open(), *device.aux_streams] == streams
    check_samples(bench, stream, take(device, 20))


def test_a_device_that_goes_raises_a_device_error_and_close_is_always_safe(bench, device):
    device.close()
    device.open()
    take(device, 1)
    if bench.unplug:
        bench.unplug()
        with pytest.raises(DeviceError) as caught:
            take(device, 10**9)
        assert bench.uri in caught.value.title and caught.value.detail
    device.close()
    device.close()


def test_a_misspelt_option_is_bad_input(bench):
    with pytest.raises(MyodeckError, match="unknown option 'rat'") as caught:
        device_at(f"{bench.uri}{'&' if '?' in bench.uri else '?'}rat=1")
    assert caught.value.exit_code == ExitCode.BAD_INPUT


# A Trigno's rows have no counter, and TCP loses none of them.
@pytest.mark.parametrize("bench", [name for name in WITH_FAKES if name != "trigno"], indirect=True)
def test_a_loss_is_counted_where_it_happened(bench, device):
    device.open()
    chunks = take(device, 10)
    bench.fake.clock.lose(3)
    until(lambda: chunks.extend(take(device, 10)) or losses(chunks))
    ((at, lost),) = losses(chunks).items()
    assert lost == (3 * bench.samples_per_tick or 1)
    if bench.index_of:
        steps = np.diff(bench.index_of(np.concatenate([c.samples for c in chunks]))) % bench.span
        assert (np.flatnonzero(steps != 1).tolist(), steps[at - 1]) == ([at - 1], lost + 1)


@with_fakes
def test_a_stall_and_an_unplugging_are_reported_and_each_ends_in_a_gap(bench, monkeypatch):
    monkeypatch.setattr(threaded, "STALL_S", 0.2)
    monkeypatch.setattr(threaded, "RETRY_S", 0.02)
    monkeypatch.setattr(radio, "SEARCH_S", 2)
    with open_rig(choose_rig(bench.uri, None)) as source:

        def clock_arrivals():
            return [arrival for arrival in source.read(10**6) if arrival.stream == 0]

        def stall(stalled):
            bench.fake.clock.stalled = stalled

        until(clock_arrivals)
        for fault, mend in [
            (lambda: stall(True), lambda: stall(False)),
            (bench.fake.unplug, bench.fake.plug),
        ]:
            fault()
            until(lambda: not clock_arrivals() and bench.uri in source.trouble)
            mend()
            until(lambda: any(arrival.lost for arrival in clock_arrivals()))
            until(lambda: clock_arrivals() and not source.trouble)


BRIEF = """\
motions = ["grasp", "open"]
repetitions = 1
hold_s = 0.25
rest_s = 0.1
"""


@with_fakes
def test_a_protocol_is_recorded_whole(bench, cli, monkeypatch):
    monkeypatch.setattr("myodeck.protocols.steps.check.CHECK_S", 0.3)
    monkeypatch.setattr(threaded, "STALL_S", 3.0)  # On a busy machine a fake may be held up.
    Path("brief.toml").write_text(BRIEF)
    ran = cli("run brief.toml study --subject A --json --device", bench.uri)
    assert ran.code == 0, ran.err + ran.out
    (session,) = Study(Path("study")).sessions
    assert session.complete and not session.metadata.simulated and not session.gaps
    assert {trial.motion for trial in session.trials} == {"grasp", "open"}
    for stream, samples in zip(session.streams, session.samples, strict=True):
        assert samples / stream.rate_hz > 0.8 * session.duration_s
    if bench.index_of:
        indices = bench.index_of(session.read(0, session.samples[0]))
        assert (np.diff(indices) % bench.span == 1).all()
