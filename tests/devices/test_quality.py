import numpy as np
import pytest

from myodeck.core.measures.faults import counting
from myodeck.core.measures.quality import judge
from myodeck.core.signals import Channel, Stream, numbered_channels


def failures(ran):
    result = ran.lines[0]
    channels = [channel for stream in result["streams"] for channel in stream["channels"]]
    assert ran.code == (0 if result["ok"] else 1)
    return {
        (n, f["name"])
        for n, c in enumerate(channels, 1)
        for f in c["faults"]
        if f["level"] == "fail"
    }


@pytest.mark.parametrize(
    "sensors", ["emg=4", "envelope=4", "piezo=4", "fmg=4&rate=200", "acc=1", "emg=4&rate=200"]
)
@pytest.mark.parametrize("fault", ["flat", "clipped", "hum", "noise", "duplicate"])
def test_check_catches_each_fault_on_its_own_channel(cli, sensors, fault):
    assert failures(cli(f"check --json --device sim?{sensors}")) == set()
    found = failures(cli(f"check --json --device sim?{sensors}&fault={fault}:2"))
    assert (2, fault) in found
    assert {channel for channel, _ in found} == {2}


@pytest.mark.parametrize("fault", ["dropouts", "rate"])
def test_check_catches_faults_of_the_whole_stream(cli, fault):
    assert failures(cli(f"check --json --device sim?emg=2&fault={fault}")) == {
        (1, fault),
        (2, fault),
    }


def test_check_says_what_to_try(cli):
    assert "mains" in cli("check --device sim?fault=hum").out


def test_a_silent_device_is_a_device_fault(cli):
    assert cli("check --device sim?fault=stall --seconds 0.1").code == 3


def test_clipping_is_seen_without_knowing_the_range_but_a_quiet_or_periodic_signal_is_not_it():
    noise, seconds = np.random.default_rng(0).normal(size=(3, 2000)), np.arange(2000) / 1000
    columns = [
        np.clip(noise[0], -1.5, 1.5),
        np.round(noise[1] * 0.6),
        np.round(100 * np.sin(2 * np.pi * 7 * seconds)),
    ]
    verdicts = judge(np.column_stack(columns), Stream("", 1000, numbered_channels(3)))
    assert [[fault.name for fault in v.faults] for v in verdicts] == [["clipped"], [], []]


@pytest.mark.parametrize(
    ("names", "last_value", "levels"),
    [(["a", "b"], 0, ["fail"] * 2), (["a", "b"], 1, ["ok"] * 2), (["switch"], 0, ["warn"])],
)
def test_a_stream_of_zeros_fails_whatever_its_kind_unless_it_is_a_switch(names, last_value, levels):
    samples = np.zeros((100, len(names)))
    samples[-1, -1] = last_value
    verdicts = judge(samples, Stream("a", 100, tuple(map(Channel, names))))
    assert [verdict.level for verdict in verdicts] == levels


@pytest.mark.parametrize(("step", "span"), [(1, 256), (2, 1000), (1, 16), (2160, 1 << 16)])
def test_a_counter_that_wraps_is_found_and_a_switch_or_a_wave_is_not(step, span):
    ticks = np.arange(1500)
    assert counting((step * ticks + 7) % span * 1.0).name == "counter"
    assert counting(ticks // 5 % 2 * 1.0) is None
    assert counting(np.sin(ticks / 40)) is None
