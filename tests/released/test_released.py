"""Release 0.1.0 is installed and stores things. Today's code must open them and agree."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from myodeck.core import api
from myodeck.core.pipeline.method import load_method
from tests.released import storing

RELEASED = "b754d3a"
ROOT = Path(__file__).parents[2]


@pytest.fixture
def said(tmp_path, monkeypatch):
    """What the release said of the files that it has left in the working folder."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASED], capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy lacks the released commit {RELEASED}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        plain = [member for member in files if member.isfile()]
        for member in plain:
            target = tmp_path / "source" / member.name
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(files.extractfile(member).read())
    site = tmp_path / "site"
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--target", site]
    install = [sys.executable, "-m", "pip", "install", "-q", *offline, tmp_path / "source"]
    subprocess.run(install, check=True)
    monkeypatch.chdir(tmp_path)
    environment = os.environ | {"PYTHONPATH": str(site)}
    subprocess.run([sys.executable, "-P", storing.__file__], env=environment, check=True)
    found = json.loads(Path("said.json").read_text())
    assert Path(found["source"]).is_relative_to(site)
    return found


def assert_holds(new, old, place):
    """Every key that the release gave is still there, with the same value."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{place}.{key} is gone"
            assert_holds(new[key], value, f"{place}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for number, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{place}[{number}]")
    else:
        assert new == (pytest.approx(old, abs=1e-6) if isinstance(old, float) else old), place


def test_all_that_the_release_stored_opens_and_decides_the_same(said):
    """One test, so that a parallel run installs the release once."""
    assert_holds(json.loads(storing.command("trials study --json")), said["trials"], "trials")
    for name, decisions in said["decisions"].items():
        assert len(decisions) > 3, name
        assert_holds(storing.decisions(f"{name}.myo"), decisions, name)
    for name, card in said["cards"].items():
        model = api.load_model(f"{name}.myo")
        if name == "lda":
            (warning,) = model.card.method.warnings
            assert "classifier.k does not apply" in warning
            card["method"]["classifier"]["k"] = 5
        else:
            assert model.card.method.warnings == []
        assert_holds(model.card.model_dump(mode="json"), card, name)
    for name, method in said["methods"].items():
        copy = load_method(f"copy-{name}.toml", [f"name={name}"])
        assert_holds(copy.model_dump(mode="json"), method, name)
        before, now = said["scores"][name]["subjects"], storing.scores(name)["subjects"]
        assert [s["confusion"] for s in now] == [s["confusion"] for s in before], name
