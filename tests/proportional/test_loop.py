"""Ramps and target tests, with the simulated subject in the loop."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from myodeck.console.screens.recording.estimates import estimate_bars, leading_estimate
from myodeck.console.screens.recording.pursuit import arena_lines, course_lines
from myodeck.core import api
from myodeck.core.errors import MyodeckError
from myodeck.core.models.decider import Estimate
from myodeck.core.pipeline.targets import Truth, targets_in
from myodeck.core.scoring.targets.attempts import Goal, Referee
from myodeck.core.scoring.targets.results import stored_attempts, stored_test
from myodeck.core.study.ramps import Course, ramps_of
from myodeck.core.study.study import Study
from myodeck.protocols.engine.messages import Arena, Command, RunStatus
from myodeck.protocols.protocol import load_protocol
from myodeck.protocols.recorder.job import resume_job
from myodeck.protocols.recorder.process import record
from myodeck.protocols.recorder.setup import prepared
from tests.making import job, simulate

SHORTER = [
    "repetitions=2",
    "hold_s=3",
    "rest_s=1",
    "rate_hz=500",
    "calibration.rest_s=1",
    "calibration.hold_s=1",
    "target_test.attempts=2",
    "target_test.rest_s=1",
]
TEST = "--device sim --speed max --seed 1 --limit-s 8"


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    root = tmp_path_factory.mktemp("ramps")
    api.run("proportional", root, "A", "sim", settings=SHORTER, speed="max", seed=1)
    return Study(root).sessions[0]


@pytest.fixture(scope="module")
def model(session):
    return session.folder / "model.myo"


def test_the_shipped_protocol_goes_from_calibration_to_targets_reached(session):
    assert (session.complete, session.calibration is not None) == (True, True)
    assert stored_test(session).figures.completion_rate == 1
    assert api.load_model(session.folder / "model.myo").card.regression.r2 > 0.7


def test_the_cue_is_a_signed_target_for_each_degree_and_several_move_at_once(session):
    targets = targets_in(session, ["cue"])
    assert [target.name for target in targets] == ["flex/extend", "grasp/open"]
    plateaus = {
        trial.motion: Truth(session, targets).at(np.array([trial.start + 750]))[0].tolist()
        for trial in session.trials
        if trial.repetition == "1"
    }
    assert [plateaus[m] for m in ("flex", "open", "extend+grasp", "rest")] == [
        [40, 0],
        [0, -40],
        [-40, 40],
        [0, 0],
    ]


def test_a_ramp_is_stored_with_its_effort_and_is_followed(session):
    single = [ramp for ramp in ramps_of(session) if len(ramp.motions) == 1]
    assert {ramp.shape for ramp in single} == {"trapezoid", "sine"}
    for ramp in single:
        path = ramp.course.at(np.array(ramp.effort.samples))
        assert np.corrcoef(path, ramp.effort.percents)[0, 1] > 0.8
        assert 0 < ramp.error < 15


def test_a_stored_path_gives_the_stored_figures(session):
    for attempt in stored_attempts(session):
        path = attempt.path
        referee = Referee(stored_test(session).setup, attempt.goal, path.positions[0])
        for time_s, position in zip(path.times_s[1:], path.positions[1:], strict=True):
            referee.add(time_s, position, moving=time_s == path.first_move_s)
        assert referee.outcome == attempt.outcome


def test_a_worse_model_scores_worse(cli, model):
    good = api.load_model(model)
    inner = good.regressor.inner
    turn = np.array([[0.5, 0.866], [-0.866, 0.5]])  # It steers 60 degrees off.
    views = tuple(replace(view, weights=view.weights @ turn) for view in inner.views)
    crooked = replace(good.regressor, inner=replace(inner, views=views))
    api.save_model(replace(good, regressor=crooked), "crooked.myo")
    for path in (model, Path("crooked.myo")):
        assert cli(f"target-test {path.as_posix()} s --attempts 6 {TEST}").code == 0
    better, worse = (t["figures"] for t in cli("summary s --json").json["target_tests"])
    assert better["completion_rate"] >= worse["completion_rate"]
    assert better["throughput"] > 1.3 * worse["throughput"]
    assert better["efficiency"] > worse["efficiency"] + 0.15


def test_a_classifier_steers_by_its_effort_in_a_protocols_test(cli, tmp_path):
    test = {"task": "tac", "attempts": 2, "rest_s": 1}
    simulate(tmp_path, degrees=[["grasp", "open"]], target_test=test, conditions=["a"])
    found = stored_test(Study(tmp_path).sessions[0])
    assert (found.setup.axes, found.figures.completion_rate) == (("grasp/open",), 1)
    assert "Target Achievement Control" in cli("summary", tmp_path).out


def test_a_dead_channel_leaves_the_cursor_still(cli, model):
    dead = "--device sim?fault=flat:2 --speed max --limit-s 2 --attempts 1"
    cli(f"target-test {model.as_posix()} s {dead}")
    (attempt,) = stored_attempts(Study(Path("s")).sessions[0])
    assert (set(attempt.path.positions), len(attempt.path.positions)) == ({(0, 0)}, 41)
    assert attempt.path.faults_s == attempt.path.times_s[1:]


def test_a_test_that_is_skipped_in_and_stopped_goes_on_where_it_was(cli, tmp_path, model):
    test = {"attempts": 4, "rest_s": 0.5, "model": str(model)}
    commands = {2: "skip", 3: "stop"}
    with prepared(job(tmp_path / "s", repetitions=0, target_test=test)) as (engine, _):

        def operator(event):
            action = commands.get(engine.stage.status.repetition[0])
            if action and event.event == "cue" and event.data["phase"] == "hold":
                engine.send(Command(action))

        engine.stage.listeners.append(operator)
        assert engine.run().resumable
    assert "Unfinished: 2 of 4" in cli("summary s").out
    assert record(resume_job(Study(tmp_path / "s"))).complete
    attempts = api.target_tests("s", "subject=a")[0].attempts
    assert [a.status for a in attempts] == ["done", "skipped", "interrupted", "done", "done"]
    assert attempts[2].goal == attempts[3].goal != attempts[4].goal
    assert "1 attempt skipped and 1 cut short" in cli("summary s").out
    assert cli("report s r.html").code == 0
    assert "of 3 attempts" in Path("r.html").read_text(encoding="utf-8")


def test_summary_and_report_hold_the_regression_the_tracking_and_the_test(cli, session):
    shutil.copytree(session.folder.parents[1], "s")
    few = "--where motion=flex,extend"
    summary = cli(f"summary s --json {few}").json
    assert [row["motion"] for row in summary["tracking"]] == ["extend", "flex"]
    assert cli(f"report s r.html {few}").code == 0
    page = Path("r.html").read_text(encoding="utf-8")
    assert f"R² {summary['regression']['r2']:.3f}" in page
    assert f"{summary['target_tests'][0]['figures']['throughput']:.2f} bits/s" in page
    assert "Tracking error" in page


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ('degrees=[["flex","bend"]]', "bend"),
        ('motions=["flex+extend","grasp","open"]', "opposites"),
        ("ramp.rise_s=4", "twice"),
        ("target_test.dwell_s=20", "longer"),
        ("test={repetitions=1}", "names no motion"),
        ("method=discrete", "cannot steer"),
    ],
)
def test_a_protocol_that_could_not_end_well_is_refused_before_it_starts(setting, said):
    with pytest.raises(MyodeckError, match=said):
        load_protocol("proportional", [setting])


@pytest.mark.parametrize(
    ("first", "second", "title"), [(-30, 10, "extend"), (5, 20, "grasp"), (1, -1, "Rest")]
)
def test_live_names_the_strongest_motion_and_its_bars_grow_from_zero(model, first, second, title):
    model = api.load_model(model)
    estimate = Estimate.of(1, {"flex/extend": first, "grasp/open": second})
    assert leading_estimate(model, estimate)[0] == title
    left, right = estimate_bars(model, estimate, 4, 78)[0].plain.split("┃")
    assert (left.count("■"), right.count("■")) == pytest.approx(
        (max(0, -first / 2), max(0, first / 2)), abs=1.5
    )


def test_the_path_scrolls_toward_the_effort():
    course = Course((2000, 3000, 4000), (0, 50, 0))

    def peak_column(sample):
        status = RunStatus(rate_hz=1000, sample=sample)
        lines = [line.plain for line in course_lines(status, course, [(sample, 50)], 80, 8)]
        (row,) = [line for line in lines if "50%" in line]
        return row.rstrip().index("●"), len(row.rstrip())

    (dot, early), (same_dot, later) = peak_column(0), peak_column(1000)
    assert dot == same_dot < later
    assert early - later == pytest.approx(75 / 6, abs=1)  # The 75 columns show 6 s.


def drawn(task, position):
    arena = Arena(task, (("flex", "[b]extend"), ("grasp", "open")), position, Goal((0, 40), 13))
    lines = arena_lines(arena, "Reach", 80, 16)
    assert (len(lines) <= 16, max(line.cell_len for line in lines) <= 80) == (True, True)
    assert "[b]extend" in "".join(line.plain for line in lines)
    return lines


def test_the_cursor_moves_in_the_plane_toward_its_motions_names():
    def cell(position):
        rows = enumerate(drawn("fitts", position))
        return next((n, s.start) for n, line in rows for s in line.spans if "yellow" in s.style)

    (row, column), (up, right) = cell((0, 0)), cell((30, 30))
    assert (up < row, right > column) == (True, True)


def test_the_cursor_of_a_bar_stands_over_its_band_only_when_inside():
    def under_cursors(position):
        lines = [line.plain for line in drawn("tac", position)]
        return [lines[n + 1][line.index("▼")] for n, line in enumerate(lines) if "▼" in line]

    assert under_cursors((0, 40)) == ["█", "█"]
    assert under_cursors((20, -40)) == ["─", "─"]
