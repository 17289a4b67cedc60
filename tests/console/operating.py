"""An operator at the keyboard of the console."""

import asyncio
import shlex
import time
from pathlib import Path

import pytest
import typer

from myodeck.console.main import app as commands
from myodeck.console.tui.app import Console
from myodeck.console.tui.workspace import Workspace
from myodeck.console.widgets.bars import CommandBar

COMMANDS = typer.main.get_command(commands).commands


class Operator:
    def __init__(self, pilot):
        self.pilot, self.app, self.press = pilot, pilot.app, pilot.press

    @property
    def text(self):
        strips = self.app.screen._compositor.render_strips()
        return "\n".join(strip.text for strip in strips)

    async def until(self, condition):
        deadline = time.monotonic() + 90
        while not condition():
            assert time.monotonic() < deadline, self.text
            await asyncio.sleep(0.03)

    async def sees(self, text):
        await self.until(lambda: text in self.text)

    async def at(self, name):
        """Wait for a screen to be idle, and check that its command can be run as shown."""
        await self.until(lambda: type(self.app.screen).__name__ == name)
        screen = self.app.screen
        await self.until(lambda: screen.query(CommandBar) and screen.query_one(CommandBar).command)
        await self.until(lambda: not screen.query("#work.busy"))
        await self.pilot.pause()
        _, command, *words = shlex.split(screen.query_one(CommandBar).command)
        assert command in screen.TWINS
        COMMANDS[command].make_context(command, words)
        return screen


@pytest.fixture
def operate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def operate(script, size=(80, 24), alone=None, **workspace):
        async def session():
            app = Console(Workspace(Path("study"), **workspace), alone)
            async with app.run_test(size=size) as pilot:
                await script(Operator(pilot))

        asyncio.run(session())

    return operate
