"""Stream scores, against figures that are worked out by hand."""

import numpy as np
import pytest

from myodeck.core import api
from myodeck.core.errors import MyodeckError
from myodeck.core.rules.base import WITHHELD
from myodeck.core.scoring.streams.figures import Hold, Take, figures_of
from tests.live.people import RATE, cued_file, cued_study
from tests.making import noisy_trials, store

SIDES = {"train": "condition=first", "test": "condition=second"}


def figures(holds, outputs, seconds=30):
    """A decision every 0.1 s. `outputs` are (motion, first decision's time, last one's)."""
    times_s = np.arange(1, 10 * seconds + 1) / 10
    chosen = np.full(len(times_s), WITHHELD)
    for motion, first_s, last_s in outputs:
        chosen[round(10 * first_s) - 1 : round(10 * last_s)] = "abc".index(motion)
    spans = tuple(Hold(*hold) for hold in holds)
    return figures_of([Take("1", 0, seconds, spans, ("a", "b", "c"), times_s, chosen)])


def test_each_figure_follows_its_definition():
    holds = [("a", 5, 10), ("b", 15, 20), ("new", 25, 30)]
    outputs = [
        ("c", 1, 1.2),  # Wrong.
        ("a", 5.6, 12),  # On for 6 of the 31 decisions of the rest's window.
        ("b", 14.8, 14.9),  # Early, but for the hold just after.
        ("b", 16, 18.2),  # 18 of the hold's 36.
        ("a", 18.3, 18.4),  # Wrong, although it was the hold before.
        ("c", 29.2, 30),  # Wrong, and 9 of the untrained hold's 36.
    ]
    found = figures(holds, outputs)
    assert found.wrong_a_minute == pytest.approx(6)
    assert found.held == pytest.approx((1 + 18 / 36) / 2)
    assert found.at_rest == pytest.approx((25 / 31 + 1) / 2)
    assert found.delay_ms == pytest.approx(800)
    assert found.untrained == pytest.approx(9 / 36)


def test_short_holds_and_rests_use_their_second_half():
    found = figures([("a", 1, 3), ("b", 5, 7)], [("a", 2, 3.9), ("b", 6.5, 7)], seconds=7)
    assert (found.held, found.at_rest) == pytest.approx(((1 + 6 / 11) / 2, 1))


def test_in_rest_alone_every_command_is_wrong_and_nothing_else_is_measured():
    found = figures([], [("a", 3, 4), ("b", 4.1, 5), ("a", 9, 9)])
    assert (found.wrong_a_minute, found.held, found.at_rest, found.delay_ms) == (
        6,
        None,
        None,
        None,
    )


def test_never_moving_wins_two_figures_and_has_no_delay():
    found = figures([("a", 5, 10)], [])
    assert (found.wrong_a_minute, found.at_rest, found.held) == (0, 1, 0)
    assert (found.delay_ms, found.missed) == (None, 1)


def test_the_scored_commands_are_those_of_a_decider_on_the_whole_file(cued):
    result = api.classify_continuous(cued, "hudgins-lda", **SIDES)
    model = api.train(cued, "1", "hudgins-lda", where=SIDES["train"])
    decisions = list(api.Decider(model).push(cued_file(0.7, seed=2)[:, :6]))
    before = ["0", *(decision.motion for decision in decisions)]
    expected = [
        d for d, last in zip(decisions, before, strict=False) if d.motion not in ("0", last)
    ]
    stretch, _ = result.subjects[0].timeline
    found = [(round((o.start_s - stretch.start_s) * RATE), o.motion) for o in stretch.outputs]
    assert found == [decision[:2] for decision in expected]
    assert (result.holds, result.minutes) == (12, pytest.approx(78 / 60))
    assert 700 < result.delay_ms < 1000


def test_folds_play_each_moment_once_and_unlabelled_time_too(tmp_path):
    result = api.classify_continuous(cued_study(tmp_path, 0.7, rest=None), "hudgins-lda")
    assert (result.holds, result.minutes) == (24, pytest.approx(4 * 39 / 60))
    assert result.at_rest == 0  # It has no rest, so it always moves.


def test_a_recorded_session_is_played_with_its_rests(simulated):
    result = api.classify_continuous(simulated, ["hudgins-lda", "simple-lda"], where="subject=A")
    # 24 holds of 1.5 s, and 1 s after each but the last of a condition.
    assert result.minutes == pytest.approx((24 * 1.5 + 22) / 60, abs=0.01)
    assert result.holds == 16
    assert result.held > 0.9
    assert [record["method"] for record in result.to_records()] == ["hudgins-lda", "simple-lda"]
    assert "SIMULATED" in repr(result)


def test_trials_that_were_cut_out_get_a_warning_and_events_a_refusal(tmp_path):
    study = store(tmp_path, noisy_trials())
    result = api.classify_continuous(study, "hudgins-lda")
    assert (result.at_rest, result.delay_ms) == (None, None)
    assert "say little of live use" in result.warnings[-1]
    assert api.train(study, "A", "hudgins-lda").card.stream is None
    with pytest.raises(MyodeckError, match="leave out --continuous"):
        api.classify_continuous(study, "discrete")


def test_train_stores_and_shows_the_stream_scores(cli, cued):
    ran = cli("train --subject 1 --method hudgins-lda --out m.myo", cued)
    stored = api.load_model("m.myo").card.stream
    scored = api.classify_continuous(cued, "hudgins-lda")
    assert (stored.held, stored.wrong_a_minute) == (scored.held, scored.wrong_a_minute)
    assert f"delay {scored.delay_ms:.0f} ms" in ran.out


def test_the_command_draws_the_cue_against_the_output(cli, cued):
    line = "classify --continuous --method hudgins-lda --train condition=first"
    found = cli(line + " --json", cued).json
    assert found["held"] == found["subjects"][0]["held"] > 0.9
    rows = cli(line, cued).out.splitlines()
    cue, output = (next(row for row in rows if word in row) for word in (" cue ", " output "))
    assert cue.split()[-1].startswith("." * 12 + "1" * 12 + "." * 12 + "2")
    assert output.index("1" * 8) - cue.index("1" * 8) in (3, 4)  # 0.7 s late, in 0.25 s cells.
    assert max(map(len, rows)) <= 80
    assert " cue " not in cli(line + " --brief", cued).out
