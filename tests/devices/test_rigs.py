from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from myodeck.core import api
from myodeck.core.study.study import Study
from myodeck.devices.rig import choose_rig
from myodeck.devices.sources.merging import Merger
from myodeck.devices.sources.opening import open_rig
from myodeck.devices.virtual import MOVING, Intent
from tests.making import PROTOCOL, save

TWO_RATES = """\
[[devices]]
uri = "sim?acc=1&rate=125"
[[devices]]
uri = "sim?emg=2&rate=1000"
"""


def test_a_rig_names_and_scales_its_channels(cli):
    save(Path("rigs/a.csv"), [[512, 1], [612, 2], [412, 3]])
    Path("rigs/rig.toml").write_text("""\
[[devices]]
uri = "replay:a.csv?rate=100"
channels = [
    { name = "flexor", kind = "emg", unit = "mV", gain = 0.01, offset = 512, ring = 1 },
    { name = "press", kind = "fmg", sensor = "pad" },
]
""")
    assert cli("record study --subject A --rig rigs/rig.toml --speed max").code == 0
    session = Study(Path("study")).sessions[0]
    np.testing.assert_allclose(session.read(0, 3), [[0, 1], [1, 2], [-1, 3]])
    assert [(c.name, c.kind, c.unit, c.sensor, c.ring) for c in session.channels] == [
        ("flexor", "emg", "mV", "flexor", 0),
        ("press", "fmg", "", "pad", None),
    ]


def test_devices_at_two_rates_record_together_and_run_live_as_they_do_offline(cli):
    Path("rig.toml").write_text(TWO_RATES)
    Path("p.toml").write_text(PROTOCOL.replace("hudgins", "simple"))
    assert cli("run p.toml study --subject A --rig rig.toml --speed max").code == 0
    assert cli("train study --subject A --out m.myo").code == 0
    live = cli("live m.myo --rig rig.toml --speed max --seconds 9 --record again").lines
    session, model = Study(Path("again")).sessions[0], api.load_model("m.myo")
    assert (session.samples, model.pipeline.layout.width) == ([9000, 1125], 2 * 4 + 3)
    offline = api.Decider(model).push(session.read(0, 9000))
    assert [(d["motion"], d["confidence"]) for d in live] == [
        (d.motion, round(d.confidence, 6)) for d in offline
    ]


def test_live_streams_stay_aligned_as_stored_ones_are_after_dropouts(cli):
    Path("rig.toml").write_text(TWO_RATES.replace("rate=1000", "rate=1000&fault=dropouts&for=2"))
    cli("record study --subject A --rig rig.toml --speed max --seconds 4 --seed 0")
    with open_rig(
        choose_rig(None, Path("rig.toml")), replace(MOVING, subject="A"), "max"
    ) as source:
        merger = Merger(source.streams)
        source.follow(Intent())
        live = np.vstack(
            [samples for _ in range(50) for samples, _ in merger.push(source.read(137))]
        )
    np.testing.assert_array_equal(live[:4000], Study(Path("study")).sessions[0].read(0, 4000))


def test_a_starting_rig_works_as_written(cli):
    assert (
        cli("devices --write-rig rig.toml --device sim?emg=2 --device sim?emg=1&rate=200").code == 0
    )
    streams = cli("check --rig rig.toml --json").json["streams"]
    assert [c["channel"] for s in streams for c in s["channels"]] == [
        "sim1.emg1",
        "emg2",
        "sim2.emg1",
    ]


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("", 2, "--device URI or --rig FILE"),
        ("--device serail:x", 2, "Did you mean 'serial'"),
        ("--device sim?rte=5", 2, "Did you mean 'rate'"),
        ("--device sim?emg=99999", 2, "limit"),
        ("--device sim?rate=1e12", 2, "limit"),
        ("--device sim?emg=1000&rate=900000", 2, "limit"),
        ("--device replay:none.csv", 2, "none.csv"),
        ("--device serial:no-such-port?rate=100&channels=1", 3, "no-such-port"),
    ],
)
def test_a_bad_device_is_explained_and_nothing_is_stored(cli, words, code, message):
    ran = cli(f"record study --subject A {words}")
    assert (ran.code, message in ran.err, Path("study").exists()) == (code, True, False)


def test_doctor_gives_the_install_command_for_a_missing_extra(cli, monkeypatch):
    monkeypatch.setattr("myodeck.devices.doctor.find_spec", lambda name: None)
    fixes = {f["name"]: f["fix"] for f in cli("doctor --json").lines[0]["findings"]}
    assert 'pip install ".[lsl]"' in fixes["lsl"]
