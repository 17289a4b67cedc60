"""What a release promises: it installs, it opens what was stored, and it refuses too much."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest

from myodeck.core import api, limits
from tests.making import PROTOCOL, process, slow_except

ROOT = Path(__file__).parents[1]
FORMAT_1 = ROOT / "tests" / "format1"
EXPECTED = json.loads((FORMAT_1 / "expected.json").read_text())


def test_a_study_of_format_1_opens_whole(cli):
    (session,) = api.open_study(FORMAT_1 / "study").sessions
    assert [[t.motion, t.start, t.stop, t.status] for t in session.trials] == EXPECTED["trials"]
    assert (session.samples, session.gaps, session.warnings) == (
        EXPECTED["samples"],
        EXPECTED["gaps"],
        [],
    )
    assert np.abs(session.read(0, session.samples[0])).sum() == pytest.approx(EXPECTED["sum"])
    assert [levels.maximum for levels in session.calibration.channels] == EXPECTED["maxima"]
    assert session.entries("note")[0]["text"] == "A note."
    assert (
        cli("classify --json", FORMAT_1 / "study").json["subjects"][0]["confusion"]
        == EXPECTED["confusion"]
    )


def test_an_unfinished_session_of_format_1_can_be_resumed(cli):
    shutil.copytree(FORMAT_1 / "study", "study")
    assert cli("resume study").code == 0
    assert len(api.open_study("study").usable()) == 8


@pytest.mark.parametrize("name", EXPECTED["decisions"])
def test_a_model_of_format_1_decides_as_it_did(name):
    (session,) = api.open_study(FORMAT_1 / "study").sessions
    decisions = list(
        api.Decider(api.load_model(FORMAT_1 / f"{name}.myo")).push(session.read(*EXPECTED["span"]))
    )
    samples, motions, confidences = zip(*EXPECTED["decisions"][name], strict=True)
    assert [(d.sample, d.motion) for d in decisions] == list(zip(samples, motions, strict=True))
    assert [d.confidence for d in decisions] == pytest.approx(confidences, abs=1e-4)


def test_documents_of_format_1_still_run(cli):
    given = [FORMAT_1 / "protocol.toml", "study", "--rig", FORMAT_1 / "rig.toml"]
    assert (
        cli("run --subject A --speed max --seed 1 --json", *given).lines[-1]["classification"][
            "method"
        ]
        == "method"
    )


@pytest.mark.parametrize("form", slow_except(["wheel", "git"], "wheel"))
def test_an_install_outside_the_checkout_runs_the_demo(tmp_path, form):
    """The new environment borrows this one's libraries, but not its myodeck."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")

    def run(*command):
        return subprocess.run(
            list(map(str, command)), cwd=tmp_path, check=True, capture_output=True, text=True
        ).stdout

    source = tmp_path / "source"
    for name in ("core", "devices", "protocols", "console"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    run(sys.executable, "-m", "venv", "--without-pip", "env")
    python = tmp_path / "env" / ("Scripts/python" if sys.platform == "win32" else "bin/python")
    pip, offline = (
        [sys.executable, "-m", "pip"],
        ["--no-deps", "--no-index", "--no-build-isolation"],
    )
    site = Path(run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip())
    if form == "git":
        for words in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=a", "-c", "user.email=a@b.example", "commit", "-m", "a"],
        ):
            run("git", "-C", source, *words)
        run(*pip, "install", *offline, "--target", site, f"git+{source.as_uri()}")
    else:
        run(*pip, "wheel", *offline, source)
        run(*pip, "install", *offline, "--target", site, next(tmp_path.glob("*.whl")))
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert "EC-features" in run(python, "-m", "myodeck.console", "demo")
    assert run(python, "-c", "import myodeck.core as c; print(c.__file__)").startswith(str(site))
    assert (site / "myodeck/console/tui/console.tcss").exists()
    assert not (site / "core").exists()


def sparse(path, size):
    with path.open("wb") as file:
        file.write(b"1,2\n" * 10)
        file.truncate(size)


TOO_MUCH = {
    "channels": (lambda p: p.write_text(("1," * 200_000 + "1\n") * 3), "inspect"),
    "line": (lambda p: p.write_text("1" * 50_000_000), "inspect"),
    "file": (lambda p: sparse(p, limits.FILE_BYTES + 1), "inspect"),
    "rate": (lambda p: p.write_text("1,2\n3,4\n"), "features --rate 1e15"),
    "window": (lambda p: p.write_text("1,2\n3,4\n"), "features --rate 1e6 --window-ms 5e5"),
    "plan": (lambda p: p.write_text(PROTOCOL.replace("= 3", f"= {10**15}")), "protocols show"),
    "document": (lambda p: sparse(p, 1 << 32), "protocols check"),
    "model": (lambda p: sparse(p, 1 << 32), "live --device sim"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="caps on memory and time need Linux")
@pytest.mark.parametrize("what", TOO_MUCH)
def test_input_past_a_limit_is_refused_under_a_cap_on_memory_and_time(tmp_path, what):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    make, words = TOO_MUCH[what]
    make(tmp_path / "input")
    running = process(
        *words.split(),
        tmp_path / "input",
        preexec_fn=cap,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    _, said = running.communicate()
    assert (running.returncode, "limit" in said) == (2, True), said
