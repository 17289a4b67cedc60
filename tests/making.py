"""Small studies, protocols and files for tests."""

import subprocess
import sys
import time

import numpy as np
import pytest

from myodeck.core.pipeline.method import load_method
from myodeck.core.signals import Stream, numbered_channels
from myodeck.core.study.records import Metadata
from myodeck.core.study.study import Study
from myodeck.devices.rig import choose_rig
from myodeck.protocols.protocol import Protocol
from myodeck.protocols.recorder.job import Job
from myodeck.protocols.recorder.process import record

SHORT = {
    "name": "short",
    "method": "hudgins-lda",
    "motions": ["grasp", "open", "rest"],
    "conditions": ["down", {"name": "up", "posture_degrees": 90}],
    "repetitions": 4,
    "hold_s": 1.5,
    "rest_s": 1,
    "break_s": 1,
    "order": "random",
    "rate_hz": 500,
}
PROTOCOL = """\
method = "hudgins-lda"
motions = ["grasp", "open"]
repetitions = 3
hold_s = 1
rest_s = 0.5
order = "random"
"""


def slow_except(cases, *quick):
    """Cases of one parameter, of which `make test` runs only the quick ones."""
    return [pytest.param(case, marks=[] if case in quick else pytest.mark.slow) for case in cases]


def job(root, subject="A", device="sim", settings=None, **changes):
    protocol = Protocol(**SHORT | changes)
    given = {"speed": "max", "seed": 1, "method": load_method(protocol.method)} | (settings or {})
    return Job(
        study=root, subject=subject, rig=choose_rig(device, None), protocol=protocol, **given
    )


def simulate(root, subject="A", device="sim", **changes):
    return record(job(root, subject, device, **changes))


def store(root, trials, subject="A", rate_hz=200, channels=None, rest=None):
    """A session of (condition, motion, repetition, samples), each apart from the next."""
    channels = channels or numbered_channels(trials[0][3].shape[1])
    study, streams = Study(root), (Stream("test", rate_hz, tuple(channels)),)
    name = study.next_name(subject)
    with study.start_session(
        Metadata(subject=subject, session=name, streams=streams, rest=rest)
    ) as writer:
        for condition, motion, repetition, samples in trials:
            writer.gap(0, "next trial")
            start = writer.samples[0]
            writer.append(0, samples)
            writer.add_trial((condition, motion, str(repetition)), (start, writer.samples[0]))
    return Study(root)


def noisy_trials(motions="abc", repetitions=6, conditions=("c",), width=4, length=200, seed=0):
    """Noise in which each motion is loud on its own channel."""
    random = np.random.default_rng(seed)
    return [
        (
            condition,
            motion,
            repetition,
            random.normal(size=(length, width)) * (1 + 4 * np.eye(width)[n]),
        )
        for condition in conditions
        for repetition in range(1, repetitions + 1)
        for n, motion in enumerate(motions)
    ]


def save(path, samples):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, samples, "%.17g", ",")
    return path


def in_chunks(samples, sizes):
    """Cut at the given sizes, which repeat."""
    edges = np.cumsum(np.resize(sizes, len(samples)))
    return np.split(samples, edges[edges < len(samples)])


def process(*words, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-P", "-m", "myodeck.console", *map(str, words)]
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, **pipes | options)


def until(condition, patience_s=60):
    """Wait for another process or thread. The limit only keeps a fault from hanging the run."""
    deadline = time.monotonic() + patience_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found
