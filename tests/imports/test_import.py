import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

from myodeck.core.imports.patterns import Pattern
from myodeck.core.study.study import Study
from tests.making import noisy_trials, save

IMPORT = "--pattern 'S{subject}/{motion}_{repetition}.csv' --rate 200"


@pytest.fixture
def source(tmp_path):
    for subject in (1, 2):
        for _, motion, repetition, samples in noisy_trials("ab", 2, length=60, seed=subject):
            save(tmp_path / "data" / f"S{subject}" / f"{motion}_{repetition}.csv", samples)
    (tmp_path / "data" / "README.txt").write_text("Words.")
    return tmp_path / "data"


def snapshot(root):
    return {path: path.is_file() and path.read_bytes() for path in Path(root).rglob("*")}


@pytest.mark.parametrize(
    ("pattern", "path", "labels"),
    [
        (
            "{motion}_{repetition}.csv",
            "hand_open_3.csv",
            {"motion": "hand_open", "repetition": "3"},
        ),
        ("{subject}/**/x.csv", "a/x.csv", {"subject": "a"}),
        ("{subject}/**/x.csv", "a/b/c/x.csv", {"subject": "a"}),
        ("S{subject}/S*_{condition}.csv", "S1/S1_20P.csv", {"subject": "1", "condition": "20P"}),
        ("{subject}/{subject}.csv", "a/b.csv", None),
        ("*.csv", "a/b.csv", None),
        ("a.b (1)/{motion}", "a.b (1)/é", {"motion": "é"}),
        ("a\\{motion}", "a/e\u0301", {"motion": "é"}),
    ],
)
def test_a_pattern_covers_the_whole_path(pattern, path, labels):
    assert Pattern(pattern).labels(path) == labels


def test_stored_samples_equal_the_files_and_the_rest_are_counted(cli, source):
    result = cli(f"import data study {IMPORT} --json").json
    assert (result["trials"], result["unmatched"]) == (8, 1)
    session = Study(Path("study")).sessions_of("2")[0]
    trial = session.trials[-1]
    expected = np.loadtxt(source / "S2" / f"{trial.motion}_{trial.repetition}.csv", delimiter=",")
    np.testing.assert_array_equal(session.read(trial.start, trial.stop), expected)


def test_the_same_files_again_add_nothing_even_from_a_zip(cli, source):
    cli(f"import data study {IMPORT}")
    before = snapshot("study")
    shutil.make_archive("data", "zip", source)
    assert cli(f"import data.zip study {IMPORT} --json").json["already_imported"] == 8
    assert snapshot("study") == before


@pytest.mark.parametrize("existing", [False, True])
def test_a_failed_import_leaves_the_study_as_it_was(cli, source, existing):
    if existing:
        cli("import data/S1/a_1.csv new/study --rate 200")
    (source / "S2" / "b_2.csv").write_bytes(b"\x00\x01\xfe\xff" * 50)
    before = snapshot(".")
    ran = cli(f"import data new/study {IMPORT}")
    assert (ran.code, snapshot(".")) == (2, before)
    assert "b_2.csv" in ran.err


def test_a_dry_run_shows_what_would_be_made_and_makes_nothing(cli, source):
    assert "Would import 8 trials" in cli(f"import data study {IMPORT} --dry-run").out
    assert not Path("study").exists()


def test_a_pattern_that_matches_nothing_shows_the_paths(cli, source):
    ran = cli("import data study --pattern '{motion}.csv' --rate 200")
    assert ran.code == 2
    assert "S1/a_1.csv" in ran.err


def test_no_rate_is_ever_invented(cli, source):
    ran = cli("import data study --pattern 'S{subject}/*.csv'")
    assert ran.code == 2
    assert "--rate" in ran.err


def test_files_with_equal_labels_are_all_kept_and_twins_get_a_warning(cli, source):
    shutil.copy(source / "S1" / "a_1.csv", source / "S2" / "a_9.csv")
    ran = cli("import data study --pattern 'S{subject}/{motion}_*.csv' --rate 200")
    assert len(cli("trials study --json").json["trials"]) == 9
    assert "Subjects 1 and 2 have identical files" in ran.err


def test_a_zip_cannot_write_outside_or_expand_without_bound(cli, tmp_path):
    with zipfile.ZipFile("slip.zip", "w") as archive:
        archive.writestr("../evil.csv", "1,2\n3,4\n")
    with zipfile.ZipFile("bomb.zip", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("a.csv", b"0" * 70_000_000)
    assert "leads outside" in cli("import slip.zip study --rate 1").err
    assert "past the limit" in cli("import bomb.zip study --rate 1").err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bomb.zip", "slip.zip"]


def test_a_label_column_gives_trials(cli):
    rows = [f"{n / 100},{np.sin(n)},{'xy'[n // 50 % 2]}" for n in range(200)]
    Path("a.csv").write_text("\n".join(["time,emg,label", *rows]))
    cli("import a.csv study")
    trials = cli("trials study --json").json["trials"]
    assert [(t["motion"], t["repetition"], t["start"]) for t in trials] == [
        ("x", 1, 0),
        ("y", 1, 50),
        ("x", 2, 100),
        ("y", 2, 150),
    ]


def test_spans_labelled_zero_are_kept_when_zero_is_rest(cli):
    cues = ["0", "3", "0", "", "3", "0"]
    Path("a.csv").write_text("\n".join(f"{np.sin(n)},{cues[n // 50]}" for n in range(300)))
    Path("quiet.csv").write_text("\n".join(f"{np.cos(n)},0" for n in range(80)))
    flags = "--rate 100 --label-column 2"
    assert "--rest 0 keeps them" in cli(f"import a.csv dropped {flags}").err
    assert [t["motion"] for t in cli("trials dropped --json").json["trials"]] == ["3", "3"]
    assert "unmarked" not in cli(f"import a.csv kept {flags} --rest 0").err
    cli(f"import quiet.csv kept {flags} --rest 0")
    trials = cli("trials kept --json").json["trials"]
    assert [(t["motion"], t["repetition"], t["start"]) for t in trials] == [
        ("0", 1, 0),
        ("3", 1, 50),
        ("0", 2, 100),
        ("3", 2, 200),
        ("0", 2, 250),
        ("0", 1, 0),
    ]


def test_zero_is_a_phase_and_not_rest_where_the_path_names_the_motion(cli):
    Path("data").mkdir()
    for motion in (0, 1):
        rows = [f"{np.sin(n + motion)},{int(50 <= n < 120)}" for n in range(200)]
        Path(f"data/{motion}.csv").write_text("\n".join(rows))
    cli("import data study --pattern '{motion}.csv' --rate 100 --label-column 2 --rest 0")
    trials = cli("trials study --json").json["trials"]
    assert [(t["motion"], t["stop"] - t["start"]) for t in trials] == [("0", 70), ("1", 70)]


@pytest.mark.parametrize("how", ["--onsets --columns 1", "--switch ch2"])
def test_a_continuous_recording_is_cut_where_its_bursts_are(cli, how):
    x = np.random.default_rng(0).normal(size=(20_000, 2)) * [1, 0.01]
    bursts = [(2000, 3000), (6000, 7500), (12_000, 12_600), (17_000, 18_000)]
    for start, stop in bursts:
        x[start:stop] = x[start:stop] * [8, 1] + [0, 5]
    save(Path("grip.csv"), x + 512)
    cli(f"import grip.csv study --rate 1000 {how}")
    found = [(t["start"], t["stop"]) for t in cli("trials study --json").json["trials"]]
    np.testing.assert_allclose(found, bursts, atol=80)


def test_noise_alone_has_no_onsets(cli):
    save(Path("a.csv"), np.random.default_rng(0).normal(size=(9000, 2)))
    assert "No trial was detected" in cli("import a.csv study --rate 1000 --onsets").err


def test_mvc_trials_become_the_calibration(cli):
    seconds = np.arange(400)[:, None] / 200
    for name, size in (
        ("MVC_grip_1", 4),
        ("MVC_grip_2", 5),
        ("MVC_rest_1", 0.1),
        ("low_grip_1", 1),
    ):
        save(Path("data", f"{name}.csv"), size * 2**0.5 * np.sin(2 * np.pi * 20 * seconds) + 3)
    cli("import data study --rate 200 --pattern '{condition}_{motion}_{repetition}.csv'")
    (levels,) = Study(Path("study")).sessions[0].calibration.channels
    assert (levels.offset, levels.noise, levels.maximum) == pytest.approx((3, 0.1, 5))
    assert levels.variation == pytest.approx(np.std([4, 5], ddof=1) / 4.5)
    again = cli("calibrate study --from condition=low --json").json
    assert again["calibrations"][0]["channels"][0]["maximum"] == pytest.approx(1)


def test_a_file_imported_again_under_other_labels_is_warned_of_and_scored_once(cli, source):
    cli(f"import data study {IMPORT}")
    assert "same file twice" in cli(f"import data study {IMPORT} --condition again").err
    ran = cli("classify study --method hudgins-lda --json")
    assert (ran.json["subjects"][0]["trials"], "4 trials left out: imported again" in ran.err) == (
        4,
        True,
    )


def test_importing_again_with_other_options_says_that_they_had_no_effect(cli, source):
    cli(f"import data study {IMPORT}")
    advice = "myodeck remove STUDY --where subject=1 --where session=1"
    assert advice in cli(f"import data study {IMPORT} --kind fmg").err
