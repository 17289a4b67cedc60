"""Each part owns its settings, and other packages can add parts."""

import json
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from myodeck.core.errors import MyodeckError
from myodeck.core.pipeline.method import METHODS, Method, load_method
from tests.making import noisy_trials, process, store

MANUAL = (Path(__file__).parents[2] / "docs" / "extending.md").read_text(encoding="utf-8")
PROJECT = """\
[project]
name = "my-parts"
version = "1"
[tool.setuptools]
py-modules = ["my_parts"]
"""
FAULTY = """\
broken = "my_parts:Missing"
misnamed = "my_parts:Clip"
lowpass = "my_parts:Clip"
"""


@pytest.mark.parametrize(
    ("name", "setting", "warning"),
    [
        ("hudgins-lda", "classifier.k=3", "classifier.k does not apply to lda"),
        ("hudgins-lda", "classifier.k=5", "classifier.k does not apply to lda"),
        ("fmg-leg", "classifier.members.2.trees=9", "members.2.trees does not apply to lda"),
        ("limb-position", "filters.1.length_ms=9", "filters.1.length_ms does not apply to notch"),
        ("piezo-film", "cut.step_ms=10", "cut.step_ms does not apply to a cut by trial"),
        ("finger-tap", "decision.vote=3", "decision.vote does not apply to a cut by event"),
    ],
)
def test_a_key_that_does_not_apply_gets_a_warning(cli, name, setting, warning):
    ran = cli(f"methods check {name} --set {setting}")
    assert (ran.code, warning in ran.err) == (0, True)
    stored = Method.model_validate(load_method(name).model_dump(mode="json"))
    (found,) = stored.with_settings([setting]).changed(description="Another").warnings
    assert warning in found


def test_analyses_and_training_pass_the_warning_on(cli, simulated):
    for command in ("classify", "train --subject A --out a.myo"):
        ran = cli(f"{command} --set classifier.k=3", simulated)
        assert (ran.code, ran.err.count("classifier.k does not apply")) == (0, 1)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("classifier.shrink=1", "Did you mean 'shrinkage'"),
        ("classifier.shrinkage=2", "classifier.shrinkage: Input should be less than or equal to 1"),
        ("decision.votes=3", "Did you mean 'vote'"),
        ("decision.vote=0", "vote, decisions: Input should be greater than or equal to 1"),
        ("classifier=lda", "write a table"),
    ],
)
def test_a_wrong_setting_is_an_error_that_names_its_key(setting, words):
    with pytest.raises(MyodeckError, match=words):
        load_method("hudgins-lda", [setting])


@pytest.mark.parametrize("name", METHODS.names())
def test_a_method_comes_back_whole_and_silent_from_its_json(name):
    method = load_method(name)
    again = Method.model_validate_json(method.model_dump_json())
    assert (again, again.warnings) == (method, [])


@pytest.fixture(scope="module")
def with_package(tmp_path_factory):
    """Runs a command where the manual's package is installed, with three faulty entries."""
    if not find_spec("pip"):
        pytest.skip("pip is not installed")
    folder = tmp_path_factory.mktemp("package")
    (code,) = re.findall(r"^```python\n(.*?)^```", MANUAL, re.M | re.S)
    entry_points, method = re.findall(r"^```toml\n(.*?)^```", MANUAL, re.M | re.S)
    source = folder / "source"
    source.mkdir()
    (source / "my_parts.py").write_text(code)
    entry_points = entry_points.replace('clip = "', f'{FAULTY}clip = "')
    (source / "pyproject.toml").write_text(PROJECT + entry_points)
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--target", folder / "site"]
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", *offline, source], check=True)
    (folder / "mine.toml").write_text(method)
    store(folder / "study", noisy_trials())

    def run(line):
        environment = os.environ | {"PYTHONPATH": str(folder / "site"), "COLUMNS": "200"}
        running = process(*line.split(), cwd=folder, env=environment)
        return (*running.communicate(), folder)

    return run


def test_another_package_adds_a_classifier_a_feature_a_filter_and_a_rule(with_package, cli):
    out, _, folder = with_package("train study --subject A --method mine.toml --out a.myo --json")
    assert json.loads(out)["score"]["accuracy"] > 0.95
    out, _, _ = with_package("live a.myo --device replay:study/A/1 --speed max --json")
    assert {json.loads(line)["motion"] for line in out.splitlines()} >= set("abc")
    ran = cli("live --device sim", folder / "a.myo")
    assert (ran.code, "install that package" in ran.err) == (2, True)


def test_added_parts_use_their_own_settings_and_words(with_package):
    out, err, _ = with_package("methods show mine.toml --set classifier.k=3")
    for words in ("clipping at 2000", "(percentile 75)", "power of -4", "leads by 0.1"):
        assert words in out
    assert "classifier.k does not apply to nearest_mean" in err
    # Clipped this hard, every channel is alike, so the filter and the rule both show.
    out, _, _ = with_package("classify study --method mine.toml --set filters.1.limit=1 --json")
    assert json.loads(out)["withheld"] > 0
    _, err, _ = with_package("methods check mine.toml --set classifier.power=0")
    assert "classifier.power: Input should be greater than 0" in err


@pytest.mark.parametrize(
    ("name", "words"),
    [("broken", "cannot be loaded"), ("misnamed", "calls itself 'clip'"), ("lowpass", "'limit'")],
)
def test_a_faulty_entry_is_named_and_none_replaces_a_built_in_part(with_package, name, words):
    assert words in with_package(f"methods check mine.toml --set filters.1.type={name}")[1]
