import io
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from myodeck.core import api
from myodeck.core.errors import MyodeckError
from myodeck.core.models.matching import match_channels
from myodeck.core.signals import Channel
from tests.making import noisy_trials, store


@pytest.fixture(scope="module")
def saved(simulated, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "a.myo"
    api.save_model(api.train(api.open_study(simulated), "A", "hudgins-lda"), path)
    return path


def rewritten(saved, path, changes):
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, data in ({name: old.read(name) for name in old.namelist()} | changes).items():
            new.writestr(name, data)
    return path


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def test_a_model_file_holds_its_facts_as_json_and_plain_arrays(saved):
    card = api.load_model(saved).card
    assert (card.motions, card.rate_hz, len(card.channels)) == (("grasp", "open", "rest"), 500, 8)
    assert card.score.split == "4 folds of whole repetitions"
    with np.load(saved, allow_pickle=False) as arrays:
        assert arrays["classifier/weights"].shape == (32, 3)


@pytest.mark.parametrize(
    "changes",
    [
        {"classifier/weights.npy": npy(np.array([print], dtype=object))},
        {"classifier/weights.npy": pickle.dumps([1])},
        {"classifier/weights.npy": npy(np.zeros((5, 3)))},
        {
            "classifier/weights.npy": npy(np.zeros((32, 3))).replace(
                b"(32, 3), }      ", b"(32, 3000000), }"
            )
        },
        {"classifier/bias.npy": npy(np.full(3, np.nan))},
        {"scales/effort.npy": npy(np.zeros(1))},
        {"model.json": "[" * 100_000},
        {"model.json": '{"format": 2}'},
        {"model.json": '{"format": 1}'},
        {"padding": bytes(300 << 20)},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_a_damaged_or_oversized_model_is_a_clear_error(saved, tmp_path, changes):
    with pytest.raises(MyodeckError, match=r"bad\.myo"):
        api.load_model(rewritten(saved, tmp_path / "bad.myo", changes))


@given(st.floats(0, 0.999))
def test_a_model_cut_anywhere_is_a_clear_error(saved, share):
    data, path = saved.read_bytes(), saved.with_name("cut.myo")
    path.write_bytes(data[: int(share * len(data))])
    with pytest.raises(MyodeckError, match="damaged"):
        api.load_model(path)


def test_a_rig_that_does_not_fit_is_refused_with_each_difference(cli, saved):
    ran = cli("live --device 'sim?emg=6&rate=1000'", saved)
    assert ran.code == 2
    assert "the model has 500 Hz, the rig 1000 Hz" in ran.err
    assert "the model has 8" in ran.err
    assert "unit mV, the rig V" in cli("live --device 'sim?unit=V'", saved).err


def test_channels_are_found_by_name(saved):
    model = api.load_model(saved)
    rig = [Channel("extra"), *reversed(model.card.channels)]
    assert match_channels(model, rig, 500) == [8, 7, 6, 5, 4, 3, 2, 1]


def test_a_model_of_volts_that_were_labelled_microvolts_fits_a_rig_in_volts(tmp_path):
    labelled = [Channel(f"emg{number}", "uV", "emg") for number in range(4)]
    in_volts = [Channel(channel.name, "V", "emg") for channel in labelled]

    def trained(scale):
        trials = [(*labels, scale * samples) for *labels, samples in noisy_trials()]
        return api.train(store(tmp_path / str(scale), trials, channels=labelled), "A", "htd")

    assert match_channels(trained(1e-4), in_volts, 200) == [0, 1, 2, 3]
    with pytest.raises(MyodeckError, match="does not fit"):
        match_channels(trained(100), in_volts, 200)


def test_a_method_that_sees_whole_trials_cannot_be_trained_for_live_use(cli, simulated):
    ran = cli("train --subject A --out m.myo --method piezo-film", simulated)
    assert (ran.code, Path("m.myo").exists()) == (2, False)


def test_effort_rises_with_the_signal_from_zero_to_one(saved, simulated):
    trial = api.trial_arrays(api.open_study(simulated), ["subject=A", "motion=grasp"])[0]
    model = api.load_model(saved)
    efforts = [
        list(api.Decider(model, effort=True).push(trial.samples * gain))[-1].effort
        for gain in (0.01, 0.7, 1, 3)
    ]
    assert efforts[0] == 0 < efforts[1] < efforts[2] <= efforts[3] == 1


def test_features_work_in_a_scikit_learn_pipeline(simulated):
    trials = api.trial_arrays(api.open_study(simulated), "subject=A")
    x, y = np.array([trial.windows()[-1] for trial in trials]), [trial.motion for trial in trials]
    np.testing.assert_allclose(api.Features(["rms"]).fit_transform(x), np.sqrt((x**2).mean(axis=1)))
    pipeline = make_pipeline(api.Features(["mav"], 500), LinearDiscriminantAnalysis())
    assert cross_val_score(pipeline, x, y, cv=4).mean() > 0.9
