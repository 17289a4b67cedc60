"""Draw the manual's pictures from the real product. It needs the font Fira Code installed."""

import asyncio
import html
import io
import os
import re
import shlex
import subprocess
from pathlib import Path

import resvg_py
from rich.console import Console as Terminal
from rich.text import Text

from benchmarks.common import MYODECK, ROOT, imported, myodeck, scratch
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
BRAILLE = re.compile("[\u2800-\u28ff]")
SVG_TEXT = re.compile(
    r'<text class="(?P<style>[^"]*)" x="(?P<x>[^"]*)" y="(?P<y>[^"]*)" '
    r'textLength="(?P<width>[^"]*)"[^>]*>(?P<content>[^<]*)</text>'
)


async def screenshot(session: Path) -> str:
    app = Console(Workspace(Path("study")), lambda: screen_for(session))
    async with app.run_test(size=(100, 34)) as pilot:
        while not (
            isinstance(app.screen, Cues)
            and app.screen.status.trials[0] == 4
            and app.screen.status.phase == "hold"
        ):
            if isinstance(app.screen, Cues) and app.screen.status.state == "paused":
                await pilot.press("space")  # Instructions wait for the operator.
            await asyncio.sleep(0.02)
        await asyncio.sleep(1.1)
        return app.export_screenshot()


def aligned(svg: str) -> str:
    """Braille comes from another font, which would spread to its line. So each cell is placed."""

    def cell_by_cell(text: re.Match[str]) -> str:
        characters = html.unescape(text["content"])
        if not BRAILLE.search(characters):
            return text[0]
        cell_width = float(text["width"]) / len(characters)
        cells = []
        for place, character in enumerate(characters):
            x = float(text["x"]) + place * cell_width
            position = f'x="{x:.1f}" y="{text["y"]}"'
            cells.append(
                f'<text class="{text["style"]}" {position}>{html.escape(character)}</text>'
            )
        return "".join(cells)

    return SVG_TEXT.sub(cell_by_cell, svg)


def save(svg: str, name: str, width: int) -> None:
    (ROOT / "docs" / name).write_bytes(bytes(resvg_py.svg_to_bytes(svg_string=svg, width=width)))


def draw_run_screen() -> None:
    myodeck("calibrate study --subject S01 --speed max --device sim?emg=4&piezo=2")
    protocol, method = load_protocol("piezo-film", [*SETTINGS, SENSORS])
    rig = choose_rig("sim", None)
    job = Job(study=Path("study"), subject="S01", rig=rig, protocol=protocol, method=method, seed=1)
    session = spawn(job)
    svg = aligned(asyncio.run(screenshot(session)))
    ask(session, "stop")
    save(svg, "run.png", width=1100)


def draw_output(line: str, name: str, most_lines: int = 30) -> None:
    colours = os.environ | {"FORCE_COLOR": "1", "COLUMNS": "80"}
    command = [*MYODECK, *shlex.split(line)]
    printed = subprocess.run(command, env=colours, stdout=subprocess.PIPE, text=True).stdout
    terminal = Terminal(record=True, width=80, file=io.StringIO())
    terminal.print(Text.from_ansi("\n".join(printed.splitlines()[:most_lines])))
    save(aligned(terminal.export_svg(title=f"myodeck {line}")), f"walk-throughs/{name}", width=820)


def draw_walk_throughs() -> None:
    draw_output("check --device sim?channels=4&fault=hum:3", "check.png")
    myodeck("run piezo-film films --subject S1 --device sim --speed max --seed 1")
    draw_output("ec films --baseline hand", "ec.png")
    draw_output(f"classify {imported('contraction-force')} --brief", "classify.png")


if __name__ == "__main__":
    os.environ["COLORTERM"] = "truecolor"
    with scratch():
        draw_run_screen()
        draw_walk_throughs()
