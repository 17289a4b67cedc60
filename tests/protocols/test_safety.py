import json
import os
import signal
import stat
import sys
import threading
from functools import partial
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.crashes import survive
from myodeck.core.study import writer as writing
from myodeck.core.study.study import Study
from myodeck.devices.sources import threaded
from myodeck.protocols.recorder import link
from myodeck.protocols.recorder.process import record, spawn
from tests.drivers.board import Board, counter_line, counter_row, counting, paced
from tests.making import PROTOCOL, job, process, simulate, slow_except, until

posix = partial(pytest.mark.skipif, sys.platform == "win32")


def recording(root, *more):
    """A run in another process, once it has acknowledged a trial."""
    (root / "p.toml").write_text(PROTOCOL)
    running = process(
        "run", root / "p.toml", root / "study", "--subject", "A", "--device", "sim", "--json", *more
    )
    next(line for line in running.stdout if json.loads(line)["event"] == "trial")
    return running


def test_record_from_a_pty_stores_every_sample_once_and_in_order(cli):
    with Board(lambda: counting(8, 2000)) as board:
        assert (
            cli(
                "record study --subject A --seconds 3 --device", board.uri(8, 2000, "&baud=2000000")
            ).code
            == 0
        )
    session = Study(Path("study")).sessions[0]
    assert session.read_stream(0).tolist() == [counter_row(n, 8) for n in range(6000)]
    assert (session.gaps, session.complete) == ([], True)


def test_studies_survive_kills_at_random_moments():
    assert survive(4, seed=1)[0] == 4


def test_samples_are_on_disk_as_they_come_and_a_dead_writer_blocks_nobody(tmp_path):
    """The board falls silent, so a kill would lose whatever the recorder still held back."""
    with Board(lambda: counting(2, 1000, count=777)) as board:
        running = process("record", tmp_path, "--subject", "A", "--device", board.uri(2))
        until(lambda: [session.samples for session in Study(tmp_path).sessions] == [[777]])
        running.kill()
        running.communicate()
    session = Study(tmp_path).sessions[0]
    assert (session.complete, session.recording) == (False, False)
    writing.SessionWriter(session.folder).close()


@posix(reason="Windows cannot send these signals to another process")
@pytest.mark.parametrize("name", slow_except(["SIGHUP", "SIGTERM", "SIGINT"], "SIGINT"))
def test_a_signal_ends_cleanly_and_says_what_was_saved_and_where(tmp_path, name):
    running = recording(tmp_path)
    running.send_signal(getattr(signal, name))
    _, said = running.communicate()
    session = Study(tmp_path / "study").sessions[0]
    assert running.returncode == 130
    assert f"{len(session.trials)} of 6 trials in {tmp_path / 'study' / 'A' / '1'}" in said
    assert "myodeck resume" in said


@posix(reason="Windows has no limit on the size of one process's files")
def test_a_full_disk_ends_cleanly_and_can_be_resumed(cli, tmp_path):
    import resource

    Path("p.toml").write_text(PROTOCOL)
    words = ["run", "p.toml", "study", "--subject", "A", "--device", "sim", "--speed", "max"]
    limit = (resource.RLIMIT_FSIZE, (400_001, 400_001))
    running = process(*words, preexec_fn=lambda: resource.setrlimit(*limit))
    _, said = running.communicate()
    assert (running.returncode, "Traceback" in said, "2 of 6 trials" in said) == (3, False, True)
    assert cli("resume study").code == 0
    assert len(cli("trials study --json").json["trials"]) == 6


def test_free_space_is_checked_before_the_start(cli, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda path: SimpleNamespace(free=50e6))
    ran = cli("run limb-position study --subject A --device sim")
    assert (ran.code, "50 MB free" in ran.err, Path("study").exists()) == (2, True, False)


def test_a_trial_is_synced_before_it_is_acknowledged(tmp_path, monkeypatch):
    synced, seen = {}, []
    monkeypatch.setattr(
        os, "fsync", lambda fd: synced.update({os.fstat(fd).st_ino: os.fstat(fd).st_size})
    )

    def listen(event):
        if event.event == "trial":
            files = [tmp_path / "A" / "1" / name for name in ("stream-0.f64", "events.jsonl")]
            seen.append(all(synced.get(f.stat().st_ino) == f.stat().st_size for f in files))

    monkeypatch.setattr(writing, "SYNC_EVERY_S", 1000)
    record(job(tmp_path), listen)
    assert seen == [True] * 24


def test_files_are_synced_between_trials_too(tmp_path, monkeypatch):
    simulate(tmp_path, repetitions=1)
    calls = []
    monkeypatch.setattr(os, "fsync", calls.append)
    with writing.SessionWriter(tmp_path / "A" / "1") as writer:
        writer.keep_synced()
        assert until(lambda: len(calls) >= 4)


def test_an_unplugged_device_is_reconnected_and_its_trial_repeated(tmp_path, monkeypatch):
    monkeypatch.setattr(threaded, "RETRY_S", 0.05)
    noise = np.random.default_rng(0).integers(400, 600, 100_000).tolist()

    def script():
        yield b"ready\r\n"
        yield from paced(lambda n: counter_line(noise[n], 1), 500)

    port, boards = tmp_path / "port", [Board(script)]
    port.symlink_to(boards[0].port)

    def replug(event):
        if event.data.get("phase") == "hold" and len(boards) == 1:
            boards[0].unplug()
        elif event.data.get("state") == "held":
            boards.append(Board(script))
            port.unlink()
            port.symlink_to(boards[1].port)

    short = {
        "motions": ["grasp"],
        "conditions": ["a"],
        "repetitions": 1,
        "hold_s": 0.5,
        "rest_s": 0.2,
    }
    ending = record(
        job(tmp_path / "study", "A", f"serial:{port}?rate=500&channels=1", **short), replug
    )
    boards[-1].unplug()
    session = Study(tmp_path / "study").sessions[0]
    assert [trial.status for trial in session.trials] == ["interrupted", "ok"]
    assert (ending.complete, session.gaps) == (True, [session.trials[0].stop])


def test_control_does_what_the_keys_do(cli, tmp_path):
    running = recording(tmp_path, "--set", "repetitions=50")
    assert cli("control study pause --json").json["state"] == "paused"
    assert cli("sessions study --json").json["sessions"][0]["recording"]
    cli("control study note 'lead 3 loose'")
    assert cli("control study continue --json").json["state"] == "running"
    assert cli("control study stop --json").json["state"] == "ended"
    running.communicate()
    assert running.returncode == 0
    assert Study(Path("study")).sessions[0].entries("note")[0]["text"] == "lead 3 loose"
    assert "Nothing is being recorded" in cli("control study status").err


def test_only_this_user_can_reach_the_recorder_and_a_frozen_client_delays_nothing(tmp_path):
    running = recording(tmp_path, "--speed", "30", "--set", "repetitions=100")
    session = tmp_path / "study" / "A" / "1"
    address, _ = link.rendezvous(session)
    if sys.platform != "win32":  # There it is a named pipe, which the key alone guards.
        assert stat.S_IMODE(Path(address).parent.stat().st_mode) == 0o700
    with pytest.raises(AuthenticationError):
        Client(address, authkey=b"guess")
    frozen = link.Link(session)
    running.communicate()
    frozen.close()
    assert len(Study(tmp_path / "study").trials) == 200


def test_an_abandoned_recorder_pauses_and_then_closes_cleanly(tmp_path):
    session = spawn(job(tmp_path, settings={"speed": "1", "abandon_s": 1}))
    viewer = link.Link(session)
    viewer.watching()
    next(update for update in viewer.updates() if update.status.sample)
    viewer.close()
    until(lambda: not Study(tmp_path).sessions[0].recording)
    entries = [json.loads(line) for line in (session / "events.jsonl").read_text().splitlines()]
    assert [entry["state"] for entry in entries if entry["type"] == "state"] == ["paused"]
    assert (entries[-1]["type"], entries[-1]["reason"]) == ("end", "Nobody attached for 1 s.")


def test_a_finished_recording_leaves_no_thread_behind(tmp_path):
    before = set(threading.enumerate())
    simulate(tmp_path, "A")
    until(lambda: set(threading.enumerate()) <= before)
