"""Draw docs/run.png from the real Run screen, with the simulator behind it."""

import asyncio
import os
import re
from pathlib import Path

import resvg_py

from benchmarks.common import ROOT, myodeck, scratch
from myodeck.console.screens.recording.run import Cues, screen_for
from myodeck.console.tui.app import Console
from myodeck.console.tui.workspace import Workspace
from myodeck.devices.rig import choose_rig
from myodeck.protocols.protocol import load_protocol
from myodeck.protocols.recorder.job import Job
from myodeck.protocols.recorder.link import ask
from myodeck.protocols.recorder.process import spawn

SETTINGS = ["target_mvc=50", "hold_s=2", "rest_s=1", "method=auto"]
SENSORS = 'sensors=[{kind="emg", count=4}, {kind="piezo", count=2}]'


async def screenshot(session: Path) -> str:
    app = Console(Workspace(Path("study")), lambda: screen_for(session))
    async with app.run_test(size=(100, 34)):
        while not (
            isinstance(app.screen, Cues)
            and app.screen.status.trials[0] == 4
            and app.screen.status.phase == "hold"
        ):
            await asyncio.sleep(0.02)
        await asyncio.sleep(1.1)
        return app.export_screenshot()


def aligned(svg: str) -> str:
    """Braille comes from another font than spaces do, so blanks among it must be braille too."""
    return re.sub(">[^<]*[\u2801-\u28ff][^<]*<", lambda m: m[0].replace("&#160;", "\u2800"), svg)


if __name__ == "__main__":
    os.environ["COLORTERM"] = "truecolor"
    with scratch():
        myodeck("calibrate study --subject S01 --speed max --device sim?emg=4&piezo=2")
        protocol, method = load_protocol("piezo-film", [*SETTINGS, SENSORS])
        rig = choose_rig("sim", None)
        session = spawn(
            Job(
                study=Path("study"),
                subject="S01",
                rig=rig,
                protocol=protocol,
                method=method,
                seed=1,
            )
        )
        svg = aligned(asyncio.run(screenshot(session)))
        ask(session, "stop")
    (ROOT / "docs" / "run.png").write_bytes(
        bytes(resvg_py.svg_to_bytes(svg_string=svg, width=1100))
    )
