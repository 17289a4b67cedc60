"""A pattern is worked out from the paths."""

import shlex
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myodeck.core.imports.options import ImportOptions
from myodeck.core.imports.patterns import Pattern
from myodeck.core.imports.sources import Folder, open_source
from myodeck.core.imports.suggesting import probing
from myodeck.core.imports.suggesting.suggestion import suggest
from tests.formats.helpers import noise, table
from tests.making import noisy_trials, save

MOTIONS = ("fist", "hand_open", "wrist_flex", "pinch")


class Unreadable(Folder):
    """Names alone."""

    def __init__(self, names):
        super().__init__(Path(), Path(), names)

    def size(self, name):
        return 0


def suggested(names):
    return suggest(Unreadable(names), ImportOptions()).pattern


@pytest.mark.parametrize(
    ("pattern", "subjects", "conditions"),
    [
        ("S{subject}/{motion}_{repetition}.csv", ("1", "2", "10"), ("",)),
        ("data/{subject}/{motion}/{repetition}.txt", ("alice", "bob"), ("",)),
        ("{subject}/{condition}/{motion}{repetition}.csv", ("AB", "CD"), ("train", "test")),
        ("P{subject}_{condition}_{motion}_rep{repetition}.csv", ("01", "02"), ("left", "right")),
        ("{subject}-{motion}-{repetition}.wav", ("alice", "bob"), ("",)),
        ("{motion}/user{subject} ({repetition}).csv", ("1", "2"), ("",)),
        ("{condition}/subj_{subject}/trial{repetition}_{motion}.mat", "123", ("pre", "post")),
    ],
)
def test_the_pattern_that_made_the_names_is_found(pattern, subjects, conditions):
    labels = product(subjects, conditions, MOTIONS, "123")
    names = [
        pattern.format(subject=s, condition=c, motion=m, repetition=r) for s, c, m, r in labels
    ]
    assert suggested([*names, "README.md", "notes.csv"]) == pattern


def test_dates_and_closed_formats_are_passed_over():
    takes = enumerate(product("12", ("fist", "open"), (".csv", ".hpf")))
    names = [f"S{s}/{m}_2024-03-0{s}_10-{n:02}{end}" for n, (s, m, end) in takes]
    pattern = Pattern(suggested(names))
    assert [pattern.labels(name) for name in names[:2]] == [
        {"subject": "1", "motion": "fist"},
        None,
    ]


@given(st.lists(st.text("ab1_ {*/.", min_size=1, max_size=9), min_size=1, max_size=6))
def test_any_paths_give_a_pattern_that_matches_some(names):
    names = [f"x{name}x".replace("/", "x/x") for name in names]
    pattern = Pattern(suggested(names))
    assert any(pattern.labels(name) is not None for name in names)


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("fist_dynamic", {"motion": "fist_dynamic"}),
        ("fist12", {"motion": "fist", "repetition": "12"}),
        ("fistB", {"motion": "fist", "repetition": "B"}),
        ("73", {"motion": "7", "repetition": "3"}),
    ],
)
def test_a_repetition_joined_to_its_motion_takes_no_letter_of_it(name, labels):
    assert Pattern("{motion}{repetition}.csv").labels(f"{name}.csv") == labels


@pytest.mark.parametrize("pattern", ["{motion}_{repetition}", "{repetition}_{motion}"])
def test_the_signals_tell_which_bare_number_is_the_motion(cli, pattern):
    for _, motion, repetition, samples in noisy_trials("123", 3, length=60):
        save(Path("data", pattern.format(motion=motion, repetition=repetition) + ".csv"), samples)
    result = cli("import data study --rate 200 --json").json
    assert (result["suggested_pattern"], result["pattern_used"]) == (f"{pattern}.csv", True)
    assert result["sessions"][0]["motions"] == ["1", "2", "3"]


def test_the_command_that_is_shown_imports_once_it_has_its_rate(cli):
    for _, motion, repetition, samples in noisy_trials("ab", 2, length=60):
        save(Path("my data", "S1", f"{motion}_{repetition}.csv"), samples)
    ran = cli("import 'my data' study --ring")
    assert (ran.code, Path("study").exists()) == (2, False)
    command = ran.out.splitlines()[-1]
    assert shlex.split(command)[-3:] == ["--ring", "--rate", "HZ"]
    assert "Imported 4 trials" in cli(command.removeprefix("myodeck").replace("HZ", "200")).out


def test_unclear_names_are_imported_as_they_are_with_a_suggestion(cli):
    for number in (1, 2):
        save(Path("data", f"{number}knee.csv"), np.random.default_rng(number).normal(size=(40, 2)))
    result = cli("import data study --rate 200 --json").json
    assert (result["suggested_pattern"], result["pattern_used"]) == ("{subject}knee.csv", False)
    assert result["sessions"][0]["motions"] == ["1knee", "2knee"]


@pytest.mark.parametrize(
    ("name", "counts", "needs"),
    [
        ("3dc", (6, None, 2, 11, 4), ["--rate HZ"]),
        ("contraction-force", (3, None, 4, 7, 4), ["--rate HZ"]),
        ("cued-stream", (11, None, 3, None, None), ["--rate HZ", "--label-column 9"]),
        ("discrete-positions", (4, None, 2, 10, 20), ["--rate HZ"]),
        ("electrode-shift", (8, None, 5, 5, 5), ["--rate HZ"]),
        ("emg-acc-letters", (None, None, None, 26, 10), ["--rate HZ"]),
        ("emg-fmg-continuous", (None, 2, None, 5, None), ["--onsets"]),
        ("envelope", (3, 3, None, 6, 10), ["--rate HZ"]),
        ("fmg-grips", (1, 1, None, 9, 25), []),
        ("knee-angle", (10, None, None, None, None), ["--onsets"]),
        ("many-days", (None, 60, None, 11, None), ["--rate HZ"]),
        ("minimal-training", (4, None, 2, 5, 3), ["--rate HZ"]),
        ("ninapro-db1", (4, None, None, None, None), ["--rate HZ"]),
        ("wrist-accelerometer", (6, None, None, 9, 10), ["--rate HZ"]),
    ],
)
def test_a_public_set_gets_the_labels_that_its_authors_describe(shared, name, counts, needs):
    with open_source(shared / "data" / f"{name}.zip") as files:
        suggestion = suggest(files, ImportOptions())
    found = {label.label: label.count for label in suggestion.preview}
    assert (
        tuple(map(found.get, ("subject", "session", "condition", "motion", "repetition"))) == counts
    )
    assert [need.flag for need in suggestion.needs] == needs


@pytest.mark.parametrize("largest_bytes", [0, 1 << 20])
def test_files_that_name_their_own_motions_keep_them_however_large(cli, monkeypatch, largest_bytes):
    monkeypatch.setattr(probing, "_LARGEST_BYTES", largest_bytes)
    Path("data").mkdir()
    for seed, (subject, exercise) in enumerate(product("12", "12")):
        text = table("emg,label", noise(40, 1, seed)[:, 0], ["fist"] * 20 + ["open"] * 20)
        Path("data", f"S{subject}_E{exercise}.csv").write_text(text)
    sessions = cli("import data study --rate 200 --json").json["sessions"]
    assert {(s["subject"], *s["motions"]) for s in sessions} == {(n, "fist", "open") for n in "12"}


@pytest.mark.parametrize("folder", ["S", "subject_"])
def test_a_lone_subjects_folder_is_the_subject_and_its_conditions_are_not(folder):
    labels = product(("easy", "hard"), MOTIONS, "123")
    names = [f"{folder}7/{c}/{m}_{r}.csv" for c, m, r in labels]
    assert suggested(names) == folder + "{subject}/{condition}/{motion}_{repetition}.csv"
