"""The manual's examples run, page by page, each page in an empty folder."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from myodeck.core import api, extending, limits
from myodeck.core.classifiers.catalogue import CLASSIFIERS
from myodeck.core.features.catalogue import FEATURES
from myodeck.core.filters.catalogue import FILTERS
from myodeck.core.pipeline.method import Cut
from myodeck.core.rules.catalogue import RULES
from myodeck.protocols.protocol import Protocol
from tests.making import noisy_trials, save, slow_except

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PACED = ("run", "record", "calibrate", "live", "motion-test", "target-test")


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(page):
    return re.findall(
        r"^```(sh|toml|python)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S
    )


def make_up_files(text):
    """What a page's examples expect the reader to have."""
    random = np.random.default_rng(0)
    if "data/S1" in text:
        for _, motion, repetition, samples in noisy_trials(["grasp", "open", "rest"], 4):
            save(Path("data", "S1", f"{motion}_{repetition}.csv"), samples)
        bursts = 1 + 9 * (np.arange(8000) // 1000 % 2)
        save(Path("takes", "A-grasp.csv"), random.normal(size=(8000, 2)) * bursts[:, None])
    if "FougnerLimbPosition" in text:
        for place, position, n in np.ndindex(8, 2, 4):
            emg = random.normal(size=(400, 8)) * (1 + 3 * np.eye(8)[place])
            acc, motion = random.normal(position, 0.1, (400, 6)), (1, 2, 3, 4, 5, 8, 9, 12)[place]
            save(
                Path("FougnerLimbPosition/S1", f"S1_C{motion}_P{position + 1}_R{n + 1}.txt"),
                np.hstack([emg, acc]),
            )
        rows = (f"{t},{3 * np.sin(40 * t)},{np.sin(40 * t)}" for t in np.arange(3000) / 1000)
        Path("sweep.csv").write_text("\n".join(["time,film,gauge", *rows]))


def records(page):
    """Simulating a whole session takes most of an example's time."""
    return any("myodeck run " in code or "api.run(" in code for _, code in blocks(page))


WITH_EXAMPLES = [page for page in PAGES if blocks(page)]
QUICK = [page for page in WITH_EXAMPLES if page.name == "README.md" or not records(page)]


@pytest.mark.parametrize("page", slow_except(WITH_EXAMPLES, *QUICK), ids=lambda page: page.name)
def test_the_examples_run(cli, page, monkeypatch):
    # An example's port may be someone else's on this machine.
    monkeypatch.setattr("myodeck.devices.senders.UdpSender.deliver", lambda *_: None)
    make_up_files(page.read_text(encoding="utf-8"))
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), {})
        elif language == "toml" and code.startswith("# "):
            Path(code.split()[1]).write_text(code, encoding="utf-8")
        for line in code.splitlines() if language == "sh" else ():
            _, command, *words = shlex.split(line)
            ran = cli(command, *words, *(["--speed", "max"] if command in PACED else []))
            assert ran.code == 0, f"{line}\n{ran.err}"


def test_unnamed_accelerometer_axes_are_grouped_as_sensors(cli):
    make_up_files("FougnerLimbPosition")
    cli("import FougnerLimbPosition/S1/S1_C1_P1_R1.txt limb --rate 1000 --kind 9-14=acc")
    sensors = [channel.sensor for channel in api.open_study("limb").sessions[0].channels]
    assert [sensors.count(sensor) for sensor in dict.fromkeys(sensors)] == [1] * 8 + [3, 3]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\(([\w./-]+)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")
    ):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(
                r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.M
            )
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        (
            "method-files.md",
            FEATURES.names() + FILTERS.names() + CLASSIFIERS.names() + RULES.names(),
        ),
        ("extending.md", extending.__all__),
        (
            "method-files.md",
            [
                key
                for table in (*FILTERS.built_in, Cut, *CLASSIFIERS.built_in)
                for key in table.model_fields
            ],
        ),
        ("protocols.md", Protocol.model_fields.keys() - {"name"}),
        ("scripting.md", api.__all__),
    ],
)
def test_everything_that_users_can_name_is_in_the_manual(page, names):
    assert [name for name in names if not re.search(rf"`\[?{name}\b", text_of(page))] == []


def test_the_documented_limits_are_the_real_ones():
    stated = (
        limits.CHANNELS,
        limits.RATE_HZ,
        limits.VALUES_PER_S,
        limits.LINE_BYTES,
        limits.PLAN_TRIALS,
    )
    assert [limit for limit in stated if f"| {limit:,}" not in text_of("limits.md")] == []
