"""Figures of scripted paths, against values worked by hand."""

from math import log2

import pytest

from myodeck.core.models.decider import Decision, Estimate
from myodeck.core.models.steering import Axis, Cursor
from myodeck.core.scoring.targets.attempts import Goal, Referee, Setup
from myodeck.core.scoring.targets.results import Figures
from myodeck.core.study.ramps import Course
from myodeck.protocols.proportional import RampSpec, TargetTestSpec
from myodeck.protocols.steps.proportional.ramp import tracking_error

FITTS, TAC = Setup("fitts", dwell_s=1, limit_s=5), Setup("tac", dwell_s=1, limit_s=5)
GOAL = Goal((30, 0), 10)  # log2(30 / 10 + 1) is 2 bits.


def judged(setup, points, goal=GOAL):
    """A point every half second, from the centre."""
    referee = Referee(setup, goal, (0, 0))
    for number, point in enumerate(points, 1):
        referee.add(number / 2, point, moving=point != (0, 0))
    return referee.outcome


def figures(outcome):
    return outcome.time_s, outcome.throughput, outcome.efficiency, outcome.overshoots


STRAIGHT = [(15, 0), (30, 0), (30, 0), (30, 0)]
DETOUR = [(0, 0), (15, 20), (15, 20), (30, 0), (30, 0), (30, 0)]  # Two sides of 25.
OVERSHOT = [(30, 0), (40, 0), (30, 0), (30, 0), (20, 0), (30, 0), (30, 0), (30, 0)]
LOST = [(30, 0), (50, 0), *[(50, 0)] * 10]


@pytest.mark.parametrize(
    ("points", "by_hand"),
    [(STRAIGHT, (1, 2, 1, 0)), (DETOUR, (2, 1, 30 / 50, 0)), (OVERSHOT, (3, 2 / 3, 30 / 70, 2))],
)
def test_time_throughput_efficiency_and_overshoots_equal_those_worked_by_hand(points, by_hand):
    assert figures(judged(FITTS, points)) == pytest.approx(by_hand)


def test_means_count_completed_attempts_and_overshoots_count_all():
    found = Figures.of([judged(FITTS, path) for path in (STRAIGHT, DETOUR, OVERSHOT, LOST)])
    assert (found.completion_rate, found.overshoots, found.time_s) == (0.75, 0.75, 2)
    assert found.throughput == pytest.approx((2 + 1 + 2 / 3) / 3)
    assert found.efficiency == pytest.approx((1 + 30 / 50 + 30 / 70) / 3)
    assert found.interval == pytest.approx((0.1941, 0.9937), abs=1e-4)  # Clopper and Pearson's.


def test_a_dwell_must_end_within_the_limit_and_what_follows_it_is_ignored():
    assert judged(FITTS, [*[(1, 0)] * 7, *STRAIGHT[1:]]).time_s == 4
    assert not judged(FITTS, [*[(1, 0)] * 8, *STRAIGHT[1:]]).completed
    assert judged(FITTS, [*STRAIGHT, (90, 0)]) == judged(FITTS, STRAIGHT)


def test_a_dead_signal_holds_no_target():
    referee = Referee(FITTS, GOAL, (0, 0))
    for time_s, fault in [(0.5, False), (1, True), (1.5, True), (2, False), (2.5, False)]:
        assert not referee.over
        referee.add(time_s, (30, 0), moving=False, fault=fault)
    assert (referee.outcome.time_s, referee.outcome.overshoots) == (1.5, 0)
    assert referee.path.faults_s == (1, 1.5)


def test_tacs_clock_starts_at_the_first_movement():
    late = [*[(0, 0)] * 8, *STRAIGHT]
    assert figures(judged(TAC, late)) == (0.5, None, 1, 0)
    assert not judged(FITTS, late).completed


def test_tac_has_a_band_on_every_axis_and_fitts_a_disc():
    corner, wrong_way = [(34, 4)] * 3, [(30, 6)] * 3
    assert [judged(setup, corner).completed for setup in (TAC, FITTS)] == [True, False]
    assert not judged(TAC, wrong_way).completed


def test_fitts_targets_are_biopatrecs_sizes_on_a_ring_of_eight():
    axes = [Axis("x", ()), Axis("y", ())]
    goals = TargetTestSpec(attempts=32).goals(axes)
    assert len(set(goals)) == 32
    bits = {round(judged(FITTS, [], goal).difficulty, 3) for goal in goals}
    assert bits == {round(log2(d / w + 1), 3) for d in (30, 60) for w in (13, 18)}
    one_sided = [Axis("force", (), two_sided=False)]
    assert {goal.centre for goal in TargetTestSpec().goals(one_sided)} == {(30,), (60,)}


def test_estimates_and_efforts_move_the_cursor_in_proportion():
    axes = [Axis("a/b", ("a", "b"), low=-20, high=40), Axis("force", (), False, 2, 12)]
    cursor = Cursor(axes, gain=50, step_s=0.1)
    assert not cursor.move(Estimate.of(1, {"a/b": 3.9, "force": 2}))
    assert cursor.move(Estimate.of(2, {"a/b": -11, "force": 5}))
    assert cursor.position == (-2.5, 30)
    assert not cursor.move(Estimate.of(3, {"a/b": 0, "force": 0}, "stalled"))
    assert cursor.position == (-2.5, 30)
    cursor = Cursor(axes[:1], gain=50, step_s=0.1)
    for motion, effort in (("a", 1), ("b", 0.2), ("c", 1), (None, 0)):
        cursor.move(Decision(0, motion, 1, effort))
    assert cursor.position == (4,)


@pytest.mark.parametrize(
    ("shape", "percents"),
    [
        ("ramp", [0, 0, 5, 10, 20, 30, 0]),
        ("trapezoid", [0, 0, 20, 40, 40, 40, 0]),
        ("sine", [0, 0, 20, 40, 0, 40, 0]),
    ],
)
def test_a_path_has_its_shape(shape, percents):
    course = RampSpec(rise_s=2, cycles=2).course(shape, 40, 8, (100, 900))
    assert course.at([99, 100, 200, 300, 500, 700, 901]) == pytest.approx(percents, abs=0.01)


def test_the_tracking_error_is_the_rms_distance_from_the_path():
    path, effort = Course((0, 100), (0, 50)), Course((20, 60), (11, 23))
    assert tracking_error(path, effort) == 5  # Off by 1 and by 7.
