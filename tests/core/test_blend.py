"""The classifier of `auto`, on made-up signals whose truth is known."""

import numpy as np
import pytest
from scipy import linalg, signal

from myodeck.core import api
from myodeck.core.classifiers.kernel.ridge import RidgeProblem, RidgeSettings
from myodeck.core.features.catalogue import find_feature
from myodeck.core.features.texture import partners
from myodeck.core.features.windows import Windows
from tests.making import store

SMALL = 'extends = "auto"\n[classifier]\ntype = "blend"\nrows = 900\ncentres = 150\n'
HALVES = {"train": "repetition=1-3", "test": "repetition=4-6"}


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.toml").write_text(SMALL)
    return str(tmp_path / "small.toml")


def trials(make, motions=3, repetitions=6):
    random = np.random.default_rng(0)
    return [
        ("c", f"m{motion}", repetition, make(random, motion, repetition))
        for repetition in range(1, repetitions + 1)
        for motion in range(motions)
    ]


def raw(random, motion, repetition=0):
    return random.normal(size=(300, 4)) * (1 + 3 * np.eye(4)[motion])


def envelope(random, motion, repetition=0):
    rectified = np.abs(random.normal(size=(600, 4)) * (1 + 3 * np.eye(4)[motion]))
    return signal.lfilter(*signal.butter(2, 2, fs=200), rectified, axis=0)[300:]


def steady_level(random, motion, repetition):
    """A smooth envelope under a converter's noise: only its level tells anything."""
    return 512 + 100 * np.eye(4)[motion] + 40 * motion + random.normal(size=(300, 4))


def drifting_counts(random, motion, repetition):
    return raw(random, motion) + 2048 + random.normal(0, 30, 4)


def mixed(random, motion, repetition):
    return np.hstack([raw(random, motion)[:, :3], envelope(random, motion)[:, :2]])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (raw, "every EMG channel as raw"),
        (drifting_counts, "every EMG channel as raw"),
        (envelope, "every EMG channel as an envelope"),
        (steady_level, "every EMG channel as an envelope"),
        (mixed, "took ch4, ch5 as envelopes"),
    ],
)
def test_it_finds_what_each_channel_holds_and_says_so(tmp_path, small, make, words):
    study = store(tmp_path / "study", trials(make))
    result = api.classify(study, small, **HALVES)
    assert result.accuracy > 0.97
    assert words in " ".join(result.notes)
    assert words in " ".join(api.train(study, "A", small).card.choices)


def test_no_unit_or_offset_changes_its_decisions_on_envelopes(tmp_path, small):
    def hard(random, motion, repetition):
        return envelope(random, 3) + 0.12 * envelope(random, motion)

    volts = trials(hard)
    counts = [(*labels, 3000 * samples + 77) for *labels, samples in volts]
    first = api.classify(store(tmp_path / "volts", volts), small, **HALVES)
    second = api.classify(store(tmp_path / "counts", counts), small, **HALVES)
    assert 0.4 < first.accuracy < 0.99
    assert second.accuracy == pytest.approx(first.accuracy, abs=0.01)


def with_crosstalk(random, motion):
    """The motions differ only in how much the neighbours share."""
    shared = [0.35, 0.65, 0.9][motion]
    common = random.normal(size=(300, 1))
    return shared**0.5 * common + (1 - shared) ** 0.5 * random.normal(size=(300, 4))


@pytest.mark.parametrize("signs", [(1, -1, 1, 1), (-1, 1, 1, -1)])
def test_leads_that_are_swapped_after_training_change_little(tmp_path, small, signs):
    def as_trained(random, motion, repetition):
        return with_crosstalk(random, motion)

    def swapped(random, motion, repetition):
        return with_crosstalk(random, motion) * (signs if repetition > 3 else 1)

    usual = api.classify(store(tmp_path / "usual", trials(as_trained)), small, **HALVES)
    after = api.classify(store(tmp_path / "after", trials(swapped)), small, **HALVES)
    assert usual.accuracy > 0.85
    assert after.accuracy > usual.accuracy - 0.03


def test_evidence_that_does_not_last_between_sessions_loses_its_weight(tmp_path, small):
    """Each day the relations go with other motions, and a faint spectrum alone stays."""
    random = np.random.default_rng(0)
    for day in range(3):
        made = []
        for repetition, motion in np.ndindex(4, 3):
            shared = [-0.9, 0, 0.9][(motion + day) % 3]
            mixing = linalg.sqrtm(np.kron(np.eye(2), [[1, shared], [shared, 1]]))
            samples = random.normal(size=(300, 4)) @ mixing * (1 + 0.3 * np.eye(4)[motion])
            made.append(("c", f"m{motion}", repetition, samples))
        study = store(tmp_path / "study", made)
    assert api.train(study, "A", small).card.choices[-1] == (
        "weighed relations between channels 10% and each channel's spectrum 90%, "
        "by folds of whole training sessions"
    )


def test_the_log_covariance_is_scipys_logarithm_of_the_bands_covariance():
    from scipy.fft import dct

    mixing = (np.eye(5) + 0.3) * [1, 3, 0.2, 1, 10]  # Eigenvalues over four decades.
    samples = np.random.default_rng(0).normal(size=(200, 5)) @ mixing
    found = find_feature("log_covariance:1")(Windows.whole(samples, 1000))
    band = dct(samples, norm="ortho", axis=0)[6:]  # From 15 Hz, at 2.5 Hz a place.
    expected = linalg.logm(band.T @ band / len(band))
    np.testing.assert_allclose(found[0], expected[np.arange(5), partners(5)].ravel(), atol=1.5e-3)


def test_the_log_spectrum_of_white_noise_is_its_variance_in_every_band():
    samples = np.random.default_rng(0).normal(size=(100_000, 2)) * [1, 10]
    found = find_feature("log_spectrum:4")(Windows.whole(samples, 1000)).reshape(4, 2)
    np.testing.assert_allclose(found, np.log([[1, 100]] * 4), atol=0.05)


def test_held_out_scores_never_see_their_own_fold():
    """On noise, a fit recalls its own rows, but must be at chance on a fold that is left out."""
    vectors = np.random.default_rng(0).normal(size=(300, 20))
    mean, y, folds = vectors.mean(axis=0), np.arange(300) % 3, np.arange(300) // 100
    problem = RidgeProblem(mean, vectors - mean, y, RidgeSettings(1e3, 5, 0.01, 300), folds)
    fit = problem.solve()
    assert np.mean(fit.scores(fit.points(vectors)).argmax(axis=1) == y) > 0.95
    assert np.mean(problem.held_out_scores().argmax(axis=1) == y) < 0.45


@pytest.mark.parametrize("other", [raw, steady_level])
def test_channels_in_volts_are_not_drowned_by_an_idle_one_in_counts(tmp_path, small, other):
    def volts_and_counts(random, motion, repetition):
        return np.hstack([1e-5 * raw(random, motion)[:, :3], other(random, 0, 0)[:, 3:]])

    made = trials(volts_and_counts)
    study = store(tmp_path / "study", made)
    assert api.classify(study, small, **HALVES).accuracy > 0.95
    model = api.train(study, "A", small)
    api.save_model(model, tmp_path / "model.myo")
    stored = api.load_model(tmp_path / "model.myo")
    assert list(api.Decider(stored).push(made[0][3])) == list(api.Decider(model).push(made[0][3]))
