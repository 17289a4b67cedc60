import json
import os
import random
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from myodeck.console.main import run
from tests.making import simulate

SHARED = Path(__file__).resolve().parents[2] / "shared"

# liblsl reads this once per process, and would otherwise broadcast on every interface.
os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_loopback.cfg"))

# As myodeck's own start does. In a pipe on Windows, it would otherwise draw in plain characters.
sys.__stdout__.reconfigure(encoding="utf-8")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's recordings, which is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("the real recordings are not in ../shared")
    return SHARED


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder. A string is split as a shell would."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    # A run with no --seed draws one. Here it draws the same ones each time.
    seeds = SimpleNamespace(randbelow=random.Random(0).randrange)
    monkeypatch.setattr("myodeck.protocols.recorder.job.secrets", seeds)

    def ran(line, *more):
        capsys.readouterr()
        code = run([*shlex.split(line), *map(str, more)])
        return Ran(code, *capsys.readouterr())

    return ran


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """A study that tests must not change: subjects A and B, three motions, two conditions."""
    root = tmp_path_factory.mktemp("simulated") / "study"
    for subject in "AB":
        simulate(root, subject)
    return root
