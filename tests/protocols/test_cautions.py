"""What an operator is told when a sitting has gone wrong without any fault in the signal."""

from pathlib import Path

import numpy as np

from myodeck.core.models.model import is_at_chance
from tests.making import PROTOCOL, noisy_trials, store

RUN = "run p.toml s --subject A --speed max --headless --device"


def said(ran):
    return " ".join((ran.out + ran.err).split())


def test_a_participant_who_never_moved_gives_no_model_without_a_word(cli):
    random = np.random.default_rng(0)
    idle = [(*labels, random.normal(size=x.shape)) for *labels, x in noisy_trials(length=600)]
    store(Path("idle"), idle)
    store(Path("moved"), noisy_trials())
    np.savetxt("still.csv", idle[0][-1], delimiter=",")
    for study in ("idle", "moved"):
        for line in (
            f"classify {study} --method htd",
            f"train {study} --subject A --method htd --out m.myo",
            "live m.myo --device replay:still.csv?rate=200 --speed max",
        ):
            assert ("no better than chance" in said(cli(line))) == (study == "idle"), line


def test_a_high_score_on_few_trials_is_not_called_chance():
    assert not is_at_chance(1.0, (0.4, 1.0), 0.5)
    assert not is_at_chance(0.56, (0.53, 0.59), 0.5)
    assert is_at_chance(0.56, (0.4, 0.7), 0.5)


def test_a_rig_that_has_lost_a_channel_is_named_before_the_first_cue_and_afterwards(cli):
    Path("p.toml").write_text(PROTOCOL)
    assert "check the rig" not in said(cli(f"{RUN} sim?emg=4"))
    assert "check the rig" not in said(cli(f"{RUN} sim?emg=4"))
    assert "Session 2 of A had 4 channels" in said(cli(f"{RUN} sim?emg=3"))
    refused = said(cli("classify s --split sessions --where session=2,3"))
    assert "6 trials left out: their channels or rate differ from those of session 3 (3 " in refused


def test_train_says_when_it_replaces_a_model(cli):
    store(Path("s"), noisy_trials())
    line = "train s --subject A --method htd --out m.myo"
    assert ["Replaced m.myo" in cli(line).err for _ in range(2)] == [False, True]
