"""The real data sets, and ways to run and time whole processes."""

import json
import os
import platform
import shlex
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("MYODECK_DATA", ROOT.parent / "shared" / "data"))
PEER = [os.environ.get("LIBEMG_PYTHON", str(ROOT / ".venv-libemg" / "bin" / "python"))]
MYODECK = [str(Path(sys.executable).with_name("myodeck"))]
_MYO = "R_{repetition}_C_{motion}"
_RING = "--kind emg --ring --rate"


@dataclass(frozen=True)
class DataSet:
    zip: str
    pattern: str
    flags: str = ""


SETS = {
    "3dc": DataSet(
        "3dc",
        "Participant{subject}/{condition}/EMG/3dc_EMG_gesture_{repetition}_{motion}.txt",
        f"{_RING} 1000 --rest 0",
    ),
    "minimal-training": DataSet(
        "minimal-training",
        f"subject{{subject}}/{{condition}}/**/{_MYO}.csv",
        f"{_RING} 200 --rest 2",
    ),
    "electrode-shift": DataSet(
        "electrode-shift", f"subject{{subject}}/{{condition}}/{_MYO}.csv", f"{_RING} 200 --rest 2"
    ),
    "contraction-force": DataSet(
        "contraction-force",
        "S{subject}/S*_{condition}_C{motion}_R{repetition}.csv",
        f"{_RING} 1000 --rest 1",
    ),
    "discrete-positions": DataSet(
        "discrete-positions",
        f"S{{subject}}/{{condition}}/**/{_MYO}_EMG.csv",
        f"{_RING} 200 --rest 9",
    ),
    "positions": DataSet(
        "discrete-positions",
        f"S{{subject}}/positions/{{condition}}/{_MYO}_EMG.csv",
        f"{_RING} 200 --rest 9",
    ),
    "emg-acc-letters": DataSet("emg-acc-letters", "{motion}_{repetition}.csv", "--rate 200 --ring"),
    "wrist-accelerometer": DataSet(
        "wrist-accelerometer", "s{subject}/gesture{motion}_rep{repetition}.csv", "--rate 62.2"
    ),
    "fmg-grips": DataSet("fmg-grips", "sub-{subject}_*_task-{motion}_run-{repetition}_physio.csv"),
    "emg-fmg-continuous": DataSet(
        "emg-fmg-continuous", "{subject}-{motion}-{session}.txt", "--onsets --kind A3,A4=fmg"
    ),
    "envelope": DataSet(
        "envelope", "{subject}/{motion}_{repetition}.csv", "--kind emg --rate 500 --rest 1"
    ),
    "ninapro-db1": DataSet("ninapro-db1", "S{subject}_A1_E1.mat", "--rate 100"),
    "knee-angle": DataSet("knee-angle", "{subject}Nsen.txt"),
    "cued-stream": DataSet(
        "cued-stream", "S{subject}/{condition}/*.txt", f"{_RING} 200 --label-column 9 --rest 0"
    ),
    "many-days": DataSet("many-days", "D{session}/C{motion}.npy", "--kind emg --rate 2048"),
}


@dataclass(frozen=True)
class Measured:
    out: str
    seconds: float
    peak_mb: float

    @property
    def json(self) -> Any:
        return json.loads(self.out.splitlines()[-1])


def measure(command: list[str]) -> Measured:
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=err)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - began, status
        out.seek(0)
        err.seek(0)
        if status:
            raise SystemExit(f"{shlex.join(command)} failed:\n{err.read()}")
        return Measured(
            out.read(), seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        )


def myodeck(line: str, *more: object) -> Measured:
    return measure([*MYODECK, *shlex.split(line), *map(str, more)])


def peer(*words: object, script: str = "peer.py") -> Measured:
    """Run a script of this folder in LibEMG's own environment."""
    if not Path(PEER[0]).exists():
        raise SystemExit("LibEMG is not installed. Use `make bench`, or set LIBEMG_PYTHON.")
    return measure([*PEER, "-W", "ignore", str(ROOT / "benchmarks" / script), *map(str, words)])


def zip_of(name: str) -> Path:
    path = DATA / f"{SETS[name].zip}.zip"
    if not path.exists():
        print(f"Skipped: {path.name} is not in {DATA}. Set MYODECK_DATA to its folder.")
        raise SystemExit(0)
    return path


def unpacked(name: str) -> Path:
    folder = Path(f"{SETS[name].zip}-files").absolute()
    if not folder.exists():
        with zipfile.ZipFile(zip_of(name)) as archive:
            archive.extractall(folder)
    return folder


def imported(name: str) -> str:
    if not Path(name).exists():
        myodeck(f"import {SETS[name].flags} --pattern", SETS[name].pattern, zip_of(name), name)
    return name


@contextmanager
def scratch() -> Iterator[None]:
    print(f"{os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}\n")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        yield


def header(*titles: str) -> None:
    row(*titles)
    print("|" + "---|" * len(titles))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
