"""An import decides its rate and columns once, and keeps a file's markers."""

from pathlib import Path

import numpy as np
import pytest
from edfio import Edf, EdfAnnotation, EdfSignal
from scipy.io import savemat

from myodeck.core import api
from myodeck.core.study.study import Study
from tests.formats.helpers import noise, table

IMPORT = "import data study --pattern '{motion}_{repetition}.csv'"


def write(texts):
    Path("data").mkdir(exist_ok=True)
    for number, text in enumerate(texts):
        Path("data", f"{'ab'[number % 2]}_{number // 2}.csv").write_text(text)


def stamped(rate_hz, seed):
    jitter_s = np.random.default_rng(seed).uniform(0, 0.002, 300)
    return table("time_s,emg", np.arange(300) / rate_hz + jitter_s, noise(300, 1, seed)[:, 0])


def only_session():
    (session,) = Study(Path("study")).sessions
    return session


def test_rates_measured_file_by_file_become_one_with_one_warning(cli):
    write(stamped(rate, seed) for seed, rate in enumerate([199, 171, 196, 183, 197, 198, 195]))
    err = cli(IMPORT).err
    assert only_session().rate_hz == pytest.approx(196, abs=0.3)
    assert (err.count("time stamps give"), "(a_0.csv" in err, "b_0.csv, b_1.csv" in err) == (
        1,
        False,
        True,
    )


def test_a_later_import_takes_the_rate_of_the_earlier_one(cli):
    write([stamped(196, 0)])
    cli(IMPORT)
    write([stamped(196, 0), stamped(188, 1)])
    cli(IMPORT)
    assert len({session.rate_hz for session in Study(Path("study")).sessions}) == 1


def test_devices_that_were_set_to_other_rates_stay_apart_and_are_named(cli):
    rates = [200, 200, 250, 200]
    write(
        table("time_s,emg", np.arange(99) / r, noise(99, 1, n)[:, 0]) for n, r in enumerate(rates)
    )
    assert "sessions of their own. --pattern can leave them out. (a_1.csv)" in cli(IMPORT).err


def test_a_file_that_states_no_rate_takes_the_others(cli):
    write(table("# fs: 500\n" * bool(n) + "a,b", *noise(40, 2, n).T) for n in range(3))
    assert "500 Hz was used. (a_0.csv)" in cli(IMPORT).err
    assert (only_session().rate_hz, len(only_session().trials)) == (500, 3)


def test_a_signal_that_looks_like_a_clock_in_one_file_is_still_read(cli):
    files = [noise(60, 4, seed) for seed in range(4)]
    files[2][:, 0] = np.arange(60) / 8
    write(table("", *samples.T) for samples in files)
    assert "(a_1.csv)" in cli(f"{IMPORT} --rate 200").err
    np.testing.assert_array_equal(only_session().read_stream(0)[60:120], files[2])


@pytest.mark.parametrize(
    ("titles", "columns", "remark"),
    [
        ("d,c,b,a", [3, 2, 1, 0], "put in order"),
        ("", [0, 1, 2, 3], "taken, in order, for a, b, c, d"),
        ("a,b,c,d,e", [0, 1, 2, 3, 0], "e is in few files"),
        ("a,b,d", [0, 1, 3], "c is missing"),
    ],
)
def test_an_odd_file_joins_its_session_and_is_named(cli, titles, columns, remark):
    odd = noise(40, 4, 9)
    write(
        [
            table(titles, *odd[:, columns].T),
            *(table("a,b,c,d", *noise(40, 4, n).T) for n in range(3)),
        ]
    )
    (warning,) = [line for line in cli(f"{IMPORT} --rate 200").err.splitlines() if remark in line]
    assert warning.endswith("(a_0.csv)")
    odd[:, list({0, 1, 2, 3} - set(columns))] = np.nan
    np.testing.assert_array_equal(only_session().read_stream(0)[:40], odd)
    assert only_session().trials[0].status == ("flagged" if len(columns) < 4 else "ok")


def test_a_file_that_lacks_an_unnamed_column_is_left_out_by_name(cli):
    write(table("", *noise(40, 3 if n == 1 else 4, n).T) for n in range(4))
    assert "own --session. (b_0.csv)" in cli(f"{IMPORT} --rate 200").err
    assert len(only_session().trials) == 3


def test_one_cause_gives_one_warning_whatever_its_figures(cli):
    clean = [table("a,b", *noise(90, 2, n).T).splitlines() for n in range(6)]
    write(
        "\n".join([*rows[: 20 + n], *[f"{n},oops{n}"] * (1 + n % 2), *rows[20 + n :]])
        for n, rows in enumerate(clean)
    )
    err = cli(f"{IMPORT} --rate 200").err
    assert (err.count("Left out"), err.count("gap"), "and 3 more" in err) == (1, 1, True)


def test_an_option_that_a_file_ignores_does_not_make_it_another_import(cli):
    np.save("a.npy", noise(40, 2))
    cli("import a.npy study --rate 200 --decimal comma")
    assert "other options" not in cli("import a.npy study --rate 200").err
    assert "other options" not in cli("import a.npy study --rate 200 --separator tab").err
    assert "other options" in cli("import a.npy study --rate 100").err


@pytest.mark.parametrize(
    ("flags", "trials"),
    [
        ("", [("take", 0, 1000)]),
        ("--markers", [("open", 100, 400), ("fist", 400, 900), ("open", 900, 1000)]),
        ("--keep fist", [("fist", 400, 900)]),
        ("--trial-ms 2000", [("open", 100, 300), ("fist", 400, 600), ("open", 900, 1000)]),
    ],
)
def test_markers_are_kept_and_can_start_trials(cli, flags, trials):
    notes = [EdfAnnotation(s, None, text) for s, text in ((1, "open"), (4, "fist"), (9, "open"))]
    Edf([EdfSignal(noise(1000, 1)[:, 0], 100)], annotations=notes).write("take.edf")
    assert ("--markers" in cli(f"import take.edf study {flags}").err) == (not flags)
    assert [(t.motion, t.start, t.stop) for t in only_session().trials] == trials
    marks = [(mark["sample"], mark["text"]) for mark in only_session().entries("mark")]
    assert marks == [(100, "open"), (400, "fist"), (900, "open")]


def test_epochs_with_no_labels_are_repetitions_of_the_files_motion(cli):
    savemat("fist.mat", {"emg": noise(120, 2).reshape(3, 40, 2), "fs": 100})
    cli("import fist.mat study")
    found = [(t.motion, t.repetition, t.start) for t in only_session().trials]
    assert found == [("fist", "1", 0), ("fist", "2", 40), ("fist", "3", 80)]


def test_a_script_can_name_the_variable(tmp_path):
    savemat(tmp_path / "a.mat", {"left": noise(40, 2), "right": noise(50, 2), "fs": 100})
    api.import_files(tmp_path / "a.mat", tmp_path / "study", variable="right")
    assert api.trial_arrays(tmp_path / "study")[0].samples.tolist() == noise(50, 2).tolist()
