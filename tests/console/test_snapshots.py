"""The main screens as text. MYODECK_SNAPSHOTS=write remakes the files, to be read before a commit.

No clock or device takes part, and a screen is given time to come to its snapshot.
"""

import asyncio
import os
import re
import time
from pathlib import Path

import numpy as np
import pytest

from myodeck.console.screens.recording.run import Cues, screen_for
from myodeck.core.signals import Channel, Stream
from myodeck.core.study.records import Metadata
from myodeck.core.study.study import Study
from myodeck.core.study.subjects import describe
from myodeck.protocols.engine.messages import RunStatus
from myodeck.protocols.protocol import PROTOCOLS

FOLDER = Path(__file__).with_name("snapshots")
WRITING = os.environ.get("MYODECK_SNAPSHOTS") == "write"
PATIENCE_S = 60
RATE_HZ = 500
MOTIONS = ("grasp", "open", "flex")
sizes = pytest.mark.parametrize("size", [(80, 24), (160, 48)], ids=["80x24", "160x48"])


def steady(text):
    text = re.sub(r"\d{4}-\d\d-\d\d", "yyyy-mm-dd", text)
    return "\n".join(line.rstrip() for line in text.splitlines()) + "\n"


async def matches(operator, name):
    width, height = operator.app.size
    path = FOLDER / f"{name}-{width}x{height}.txt"
    if WRITING:
        await asyncio.sleep(1.5)
        path.write_text(steady(operator.text), encoding="utf-8")
    expected, deadline = path.read_text(encoding="utf-8"), time.monotonic() + PATIENCE_S
    while steady(operator.text) != expected and time.monotonic() < deadline:
        await asyncio.sleep(0.05)
    assert steady(operator.text) == expected


def session(subject, repetitions=4, name="quick-test"):
    """Each motion is loud on its own channel. A's fourth trial was made wrongly."""
    random = np.random.RandomState(0)  # Unlike the newer generator, it is the same in any numpy.
    channels = tuple(Channel(f"emg{n + 1}", "mV", "emg") for n in range(4))
    protocol = PROTOCOLS.load(name).model_dump(mode="json")
    streams = (Stream("band", RATE_HZ, channels),)
    metadata = Metadata(subject=subject, session="1", streams=streams, protocol=protocol)
    with Study(Path("study")).start_session(metadata) as writer:
        for step in range(3 * repetitions):
            loud = 1 if (subject, step) == ("A", 3) else step % 3
            writer.append(0, 0.01 * random.normal(size=(RATE_HZ, 4)))
            start = writer.samples[0]
            writer.append(0, random.normal(size=(RATE_HZ, 4)) * (0.02 + 0.2 * np.eye(4)[loud]))
            labels = ("seated", MOTIONS[step % 3], str(step // 3 + 1))
            writer.add_trial(labels, (start, writer.samples[0]), step=step + 1)
            if step == 5:
                writer.log("note", sample=start, text="pressed emg2 down")
                writer.gap(0, "unplugged")
        writer.log("end", sample=writer.samples[0], complete=True, reason="Finished.")
        return writer.folder


@sizes
def test_the_pages_look_as_they_did(operate, monkeypatch, size):
    monkeypatch.setattr("myodeck.console.screens.setup.protocols.secrets.randbelow", lambda _: 7)
    session("A", 8), session("B")
    describe(Study(Path("study")), "C", {"age": "34"}, "comes on Friday")

    async def script(operator):
        await operator.at("HomeScreen")
        await matches(operator, "home")
        await operator.press("5")
        await operator.at("ProtocolsScreen")
        await operator.press("e")
        await operator.sees("15 trials in")
        await matches(operator, "protocol-form")
        await operator.press("escape", "6")
        await operator.at("TrialsScreen")
        await operator.press("v")
        await operator.sees("pressed emg2 down")
        await matches(operator, "trials")
        await operator.press("7")
        screen = await operator.at("ResultsScreen")
        screen.query_one("#method").value = "hudgins-lda"
        await operator.sees("by hudgins-lda")
        for name in ("overview", "subject", "confusion"):
            await matches(operator, f"results-{name}")
            await operator.press("enter")

    operate(script, size)


@sizes
@pytest.mark.parametrize("participant", [False, True], ids=["operator", "participant"])
def test_the_cues_look_as_they_did(operate, monkeypatch, size, participant):
    monkeypatch.setattr(Cues, "_listen", lambda self: None)
    folder = session("A", 1)
    name = "participant" if participant else "run"
    shared = {"subject": "A", "protocol": "quick-test", "rate_hz": RATE_HZ, "checked": True}
    shared |= {"sample": 3000, "trials": (3, 15), "repetition": (1, 3), "plan_stop": 60_000}

    async def script(operator):
        await operator.until(lambda: isinstance(operator.app.screen, Cues))
        screen = operator.app.screen
        screen.status = RunStatus(
            phase="rest", next="open", cue_start=2500, cue_stop=3500, **shared
        )
        await matches(operator, f"{name}-next")
        reading = {"cue": "Get ready", "detail": "Hold each motion while it is shown."}
        screen.status = RunStatus(
            state="paused", reading=True, can_practise=True, **reading, **shared
        )
        await matches(operator, f"{name}-instructions")

    operate(script, size, alone=lambda: screen_for(folder, participant))
