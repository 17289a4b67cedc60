"""Training labels follow the muscle, and rests between cues are learned."""

import numpy as np
import pytest

from myodeck.core import api
from myodeck.core.models.holds import as_performed
from myodeck.core.pipeline.method import load_method
from myodeck.core.scoring.evaluation import FeatureCache
from myodeck.core.scoring.trials.choosing import choose_trials
from myodeck.core.study.records import Metadata
from myodeck.core.study.rests import Rests
from myodeck.core.study.study import Study
from tests.live.people import RATE, cued_study
from tests.making import noisy_trials, simulate, store

PLAIN = ["cut.bounds=signal"]


def relabelled(root, keep=lambda trial: True):
    method = load_method("hudgins-lda", PLAIN)
    (subject,) = choose_trials(Study(root), [method]).subjects
    cache = FeatureCache.of(subject, filter(keep, subject.trials))
    return as_performed(list(cache.examples.values()), subject.rest, subject.pipeline.rate_hz)[0]


@pytest.mark.parametrize("lag_s", [-0.5, 0.4, 1.1])
def test_each_hold_is_found_where_the_muscle_made_it(tmp_path, lag_s):
    holds = [e for e in relabelled(cued_study(tmp_path, lag_s)) if e.trial.motion != "0"]
    assert len(holds) == 24
    for hold in holds:
        first_s, last_s = (hold.frames.ends[[0, -1]] - [hold.trial.start, hold.trial.stop]) / RATE
        # A window of 250 ms shows a hold from its first sample until its last has left.
        assert lag_s - 0.06 < first_s <= lag_s + 0.26
        assert lag_s - 0.06 <= last_s <= lag_s + 0.26


def test_a_rest_is_spared_the_tail_of_a_hold_that_is_not_trained_on(tmp_path):
    examples = relabelled(cued_study(tmp_path, 0.8), lambda trial: trial.motion != "2")
    loudest = [np.exp(e.frames.signatures[:, -6:]).max() for e in examples if e.trial.motion == "0"]
    assert max(loudest) < 4  # Rest is 1, and the hold 8.


def test_trials_that_were_cut_out_keep_all_their_windows(tmp_path):
    store(tmp_path, noisy_trials(), rest="a")
    assert {len(example.frames.ends) for example in relabelled(tmp_path)} == {16}


def test_a_protocol_with_no_rest_motion_learns_rest_from_between_its_cues(tmp_path):
    simulate(tmp_path, motions=["grasp", "open"], conditions=["down"], rest_s=1.5)
    plain = api.train(tmp_path, "A", "hudgins-lda")
    model = api.train(tmp_path, "A", "hudgins-lda", settings=PLAIN)
    assert (plain.card.rest, plain.card.stream.at_rest) == (None, 0)
    assert (model.motions, model.card.rest) == (("grasp", "open", "rest"), "rest")
    assert model.card.stream.at_rest > 0.9 < model.card.stream.held
    assert not model.card.cautions()


def test_time_is_rest_only_if_it_leads_straight_to_the_next_cue(tmp_path):
    streams = store(tmp_path / "other", noisy_trials()).sessions[0].streams
    metadata = Metadata(subject="A", session="1", streams=streams)
    with Study(tmp_path / "s").start_session(metadata) as writer:
        writer.append(0, np.ones((9000, 4)))
        starts = [0, 500, 1000, 1500, 2000, 2500, 8000]
        for step, start in enumerate(starts):
            labels = ("down" if start < 2500 else "up", "grasp", "1")
            writer.add_trial(
                labels, (start, start + 200), "skipped" if step == 3 else "ok", step=step
            )
        writer.log("state", sample=900, state="paused")
    (session,) = Study(tmp_path / "s").sessions
    lengths = [Rests(session).stop_after(trial) - trial.stop for trial in session.trials]
    # Plain, paused, before a skip, plain, before another condition, long, and the last.
    assert lengths == [300, 0, 0, 300, 0, 1000, 0]
