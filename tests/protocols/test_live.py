import json
import os
import socket
import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from myodeck.core import api
from myodeck.core.models.decider import Decision
from myodeck.core.pipeline.method import METHODS
from myodeck.core.study.study import Study
from myodeck.devices import senders
from myodeck.devices.rig import choose_rig
from myodeck.protocols.live import LiveOptions, open_live
from tests.drivers.board import Board, paced
from tests.making import in_chunks, save, simulate, slow_except, until

CAUSAL = [name for name in METHODS.names() if METHODS.load(name).causal]
CAUSAL = [name for name in CAUSAL if not METHODS.load(name).regressor]  # See tests/proportional.


def same_live_as_offline(cli, study, method, samples, rate_hz, where=()):
    """Offline is the model before it was saved, given the signal whole."""
    model = api.train(study, study.subjects[0], method, where=where)
    api.save_model(model, "m.myo")

    def decided(model, chunks):
        decider = api.Decider(model)
        found = [d for chunk in chunks for d in decider.push(chunk)] + list(decider.finish())
        return [(d.sample, d.motion, pytest.approx(d.confidence, abs=1e-6)) for d in found]

    offline = decided(model, [samples])
    save(Path("signal.csv"), samples)
    lines = cli(f"live m.myo --device replay:signal.csv?rate={rate_hz} --speed max").lines
    assert [(d["sample"], d["motion"], d["confidence"]) for d in lines] == offline
    again = decided(api.load_model("m.myo"), in_chunks(samples, [1, 37, 2, 411]))
    assert [(n, motion, c.expected) for n, motion, c in again] == offline
    return [motion for _, motion, _ in offline]


@pytest.mark.parametrize("method", slow_except(CAUSAL, "control", "discrete", "hudgins-lda"))
def test_live_gives_the_offline_decisions_for_any_chunking_after_saving(cli, tmp_path, method):
    sensors = [
        {"kind": kind, "count": 4 if kind == "emg" else 2} for kind in ("emg", "piezo", "acc")
    ]
    brief, motions = METHODS.load(method).cut.per_trial, METHODS.load(method).motions[2:4]
    motions = motions or ["right", "left"]
    efforts = {"efforts": 1, "motions": motions}
    simulate(
        tmp_path,
        sensors=sensors,
        calibration=efforts,
        motions=motions,
        brief=brief,
        target_mvc=100,
        conditions=["a"],
        repetitions=6,
    )
    session = Study(tmp_path).sessions[0]
    samples = session.read(session.trials[-4].start - 300, session.samples[0])
    assert set(motions) <= set(same_live_as_offline(cli, Study(tmp_path), method, samples, 500))


@pytest.fixture(scope="module")
def real_studies(tmp_path_factory):
    """A study for each kind of channel, imported when it is first needed."""
    return tmp_path_factory.mktemp("real")


@pytest.mark.parametrize(
    "method", slow_except([name for name in CAUSAL if "five" not in name], "auto")
)
def test_the_same_holds_on_a_real_file(cli, shared, real_studies, method):
    kind = {"aln-strain": "piezo", "fmg-leg": "fmg", "finger-tap": "acc"}.get(method, "emg")
    pattern = "S1/S1_{condition}_C{motion}_R{repetition}.csv"
    source = shared / "data" / "contraction-force.zip"
    if not (real_studies / kind).exists():
        cli(f"import --rate 1000 --kind {kind} --pattern {pattern}", source, real_studies / kind)
    study = Study(real_studies / kind)
    (trial,) = api.trial_arrays(study, ["condition=80P", "motion=3", "repetition=1"])
    where = ["condition=50P", "motion=2,3,4"]
    if method == "aln-strain":  # EMG swings below zero all the time, so it passes no force gate.
        Path("open.toml").write_text('extends = "aln-strain"\n[decision]\ngate = 0.01')
        method = "open.toml"
    assert same_live_as_offline(cli, study, method, trial.samples, 1000, where)


def test_live_decides_as_classify_does(cli, simulated):
    study = Study(simulated)
    (trial,) = api.trial_arrays(study, ["subject=B", "trial=24"])
    save(Path("a.csv"), trial.samples[200:])
    cli("train --subject A --out m.myo", simulated)
    lines = cli("live m.myo --device replay:a.csv?rate=500 --speed max").lines
    score = api.classify(study, train="subject=A", test=["subject=B", "trial=24"]).subjects[0]
    assert [[d["motion"] for d in lines].count(m) for m in score.motions] == list(
        np.sum(score.confusion, axis=0)
    )


@pytest.fixture
def model(cli, simulated):
    cli("train --subject A --out m.myo", simulated)
    return api.load_model("m.myo")


@pytest.fixture
def receiver():
    with socket.socket(type=socket.SOCK_DGRAM) as receiving:
        receiving.bind(("127.0.0.1", 0))
        receiving.settimeout(30)
        yield receiving


def test_a_receiver_gets_every_decision_and_then_no_motion(cli, model, receiver):
    target = f"udp:{receiver.getsockname()[1]}"
    lines = cli("live m.myo --device sim --speed max --seconds 5 --effort --send", target).lines
    received = [json.loads(receiver.recv(999)) for _ in range(len(lines) + 1)]
    assert len(lines) == (2500 - 125) // 25 + 1
    assert (received[:-1], received[-1]["motion"]) == (lines, None)


def test_a_receiver_gets_no_motion_when_the_device_is_unplugged(cli, model, receiver, simulated):
    rows = api.trial_arrays(Study(simulated), ["subject=A", "motion=grasp"])[0].samples[300:]

    def script():
        yield b"ready\n"
        yield from paced(
            lambda n: ",".join(f"{v:.4f}" for v in rows[n % 450]).encode() + b"\n", 500
        )

    with Board(script) as board:
        seen = []

        def unplug():
            while not seen or seen[-1]["motion"] != "grasp":
                seen.append(json.loads(receiver.recv(999)))
            board.unplug()

        thread = threading.Thread(target=unplug)
        thread.start()
        target = f"udp:127.0.0.1:{receiver.getsockname()[1]}"
        ran = cli(
            "live m.myo --reconnect-s 1 --send",
            target,
            "--device",
            board.uri(8, 500, "&baud=2000000"),
        )
        thread.join()
    assert (ran.code, ran.lines[-1]["motion"], ran.lines[-1]["reason"]) == (3, None, "stalled")
    assert until(lambda: json.loads(receiver.recv(999))["motion"] is None)


@pytest.mark.parametrize("fault", ["flat:2", "clipped:2", "stall"])
def test_a_bad_signal_gives_no_motion_within_200_ms_of_samples(cli, model, fault):
    lines = cli(
        f"live m.myo --device sim?fault={fault}&at=2.01&for=1 --speed max --seconds 4"
    ).lines
    stopped = [line["sample"] for line in lines if line["motion"] is None]
    assert 1005 <= stopped[0] <= 1005 + 100
    assert lines[-1]["motion"] is not None


def test_a_stuck_receiver_delays_no_decision_and_then_gets_the_newest():
    class Stuck(senders.Sender):
        STALE_S = 0

        def deliver(self, line):
            free.wait()
            delivered.append(json.loads(line))

        def release(self):
            pass

    free, delivered, sender = threading.Event(), [], Stuck()
    for sample in range(3 * senders.BACKLOG):
        sender.send(Decision(sample, "grasp", 1))
    sender.send(Decision(0, None, 0, reason="stalled"))
    free.set()
    sender.close()
    assert (len(delivered) <= 2, delivered[-1]["motion"]) == (True, None)


def test_decisions_go_out_over_serial(cli, model):
    tty = pytest.importorskip("tty")
    master, slave = os.openpty()
    tty.setraw(slave)
    lines = cli(
        f"live m.myo --device sim --speed max --seconds 1 --send serial:{os.ttyname(slave)}"
    ).lines
    with os.fdopen(master, "rb") as port:
        assert [json.loads(port.readline()) for _ in lines] == lines
    os.close(slave)


def test_decisions_go_out_over_lsl():
    pylsl, name = pytest.importorskip("pylsl"), f"decisions-{os.getpid()}"
    sender = senders.open_sender(f"lsl:{name}")
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=30)[0], recover=False)
    inlet.open_stream(30)
    sender.send(Decision(5, "grasp", 0.5))
    assert json.loads(inlet.pull_sample(30)[0][0]) == {
        "sample": 5,
        "motion": "grasp",
        "confidence": 0.5,
    }
    inlet.close_stream()
    sender.close()


def test_live_realigns_a_turned_band_on_the_spot(cli):
    # Grasp and open lie opposite each other, so that half a turn would only swap them.
    simulate(Path("s"), motions=["grasp", "extend", "rest"])
    session = Study(Path("s")).sessions[0]
    save(Path("turned.csv"), np.roll(session.read(0, session.samples[0]), 3, axis=1))
    cli("train s --subject A --out m.myo --method auto")
    ran = cli("live m.myo --device replay:turned.csv?rate=500 --speed max --realign-s 20")
    decided = {line["sample"]: line["motion"] for line in ran.lines}
    right = [decided[trial.stop // 25 * 25] == trial.motion for trial in session.trials[12:]]
    assert "turned +3." in ran.err or "turned +2.9" in ran.err or "turned +2.8" in ran.err
    assert all(right)


@pytest.mark.slow
def test_live_keeps_nothing_as_time_goes_by(model):
    sizes = []

    def listen(decision):
        if decision.sample % 25_000 == 0:
            sizes.append(tracemalloc.get_traced_memory()[0])

    with open_live(model, choose_rig("sim", None), LiveOptions(speed="max", seconds=200)) as live:
        tracemalloc.start()
        live.run(listen)
        tracemalloc.stop()
    assert sizes[-1] - sizes[1] < 50_000


def test_gaps_too_close_for_a_window_give_no_motion_and_not_the_last_one(cli, model, simulated):
    samples = np.tile(api.trial_arrays(Study(simulated), "motion=grasp")[0].samples[300:], (3, 1))
    samples[500::100] = np.nan
    save(Path("a.csv"), samples)
    *_, before, last = cli("live m.myo --device replay:a.csv?rate=500 --speed max").lines
    assert (before["motion"], last["motion"], last["reason"]) == ("grasp", None, "samples lost")


def test_a_flagged_training_trial_does_not_blind_the_guard(cli):
    simulate(Path("s"), device="sim?fault=flat:3&at=6&for=8")
    cli("train s --subject A --out m.myo")
    assert (
        cli("live m.myo --device sim?fault=flat:3 --speed max --seconds 1").lines[-1]["reason"]
        == "emg3 is flat"
    )


def test_a_fault_is_not_taken_for_a_gesture(cli):
    simulate(Path("s"), brief=True)
    cli("train s --subject A --out m.myo --method discrete")
    lines = cli(
        "live m.myo --device sim?fault=clipped:3&at=2.5&for=0.5 --speed max --seconds 7"
    ).lines
    assert [line["motion"] for line in lines] == ["grasp", None, "open"]
