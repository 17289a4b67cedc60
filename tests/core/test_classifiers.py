import warnings

import numpy as np
import pytest
from scipy import optimize, stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import check_estimator

from myodeck.core.classifiers.base import Training
from myodeck.core.classifiers.catalogue import CLASSIFIERS, fit, read_classifier, restore
from myodeck.core.classifiers.standard.llgmn_estimator import LLGMN, loss
from myodeck.core.classifiers.standard.mixture import expand
from myodeck.core.features.layout import Layout
from myodeck.core.signals import numbered_channels

REFERENCES = {
    "lda": LinearDiscriminantAnalysis(),
    "qda": QuadraticDiscriminantAnalysis(reg_param=0.01),
    "knn": KNeighborsClassifier(5),
    "svm": SVC(),
    "forest": RandomForestClassifier(100, random_state=0),
    "mlp": MLPClassifier((64,), solver="lbfgs", max_iter=300, random_state=0),
}


def fitted(spec, x, y, feature="mav", length=1):
    width = x.shape[1] // length
    layout = Layout(numbered_channels(width), {tuple(range(width)): [feature]}, 100, length)
    return fit(read_classifier(spec), Training(layout, x, y))


@pytest.mark.parametrize("motions", [2, 4])
@pytest.mark.parametrize("name", REFERENCES)
def test_arrays_alone_decide_as_scikit_learn_does(name, motions):
    random = np.random.default_rng(0)
    y = np.tile(np.arange(motions), 60)
    x, unseen = (random.normal(size=(2, len(y), 5)) + 1.5 * np.eye(5)[y]) * [1, 1e-6, 1e3, 1, 1]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        reference = make_pipeline(StandardScaler(), REFERENCES[name]).fit(x, y)
    posteriors = fitted({"type": name}, x, y).posteriors(unseen)
    np.testing.assert_allclose(posteriors.sum(axis=1), 1)
    assert np.mean(posteriors.argmax(axis=1) == reference.predict(unseen)) == 1


@pytest.mark.parametrize("name", CLASSIFIERS.names())
def test_every_classifier_keeps_the_contract(name):
    """It learns; a row's posteriors sum to 1 and depend on no other row; its arrays restore it."""
    y = np.tile(np.arange(3), 40)
    x, unseen = np.random.default_rng(0).normal(size=(2, 120, 12)) + 4 * np.eye(12)[4 * y]
    x, unseen = x.cumsum(axis=1), unseen.cumsum(axis=1)
    layout = Layout(numbered_channels(2), {(0, 1): ["waveform"]}, 100, 6)
    members = {"members": [{"type": "lda"}, {"type": "knn"}]} if name == "vote" else {}
    classifier = read_classifier({"type": name, **members})
    trained = fit(classifier, Training(layout, x, y))
    posteriors = trained.posteriors(unseen)
    assert np.mean(posteriors.argmax(axis=1) == y) > 0.6
    np.testing.assert_allclose(posteriors.sum(axis=1), 1)
    np.testing.assert_allclose(trained.posteriors(unseen[7:8]), posteriors[7:8], atol=1e-9)
    restored = restore(classifier, layout, trained.arrays())
    np.testing.assert_array_equal(restored.posteriors(unseen), posteriors)
    assert classifier.describe()


def test_a_vote_follows_the_majority():
    random = np.random.default_rng(0)
    y = np.tile(np.arange(3), 50)
    x, unseen = random.normal(size=(2, 150, 3)) + np.eye(3)[y]
    members = [{"type": "knn", "k": 1}, {"type": "lda"}, {"type": "qda"}]
    each = np.array([fitted(member, x, y).posteriors(unseen).argmax(axis=1) for member in members])
    majority = stats.mode(each)
    vote = fitted({"type": "vote", "members": members}, x, y).posteriors(unseen).argmax(axis=1)
    assert (majority.count == 2).any()
    assert np.array_equal(vote[majority.count > 1], majority.mode[majority.count > 1])


def test_a_template_score_is_the_best_normalised_correlation_over_all_lags():
    cuts = np.random.default_rng(0).normal(size=(5, 30))
    templates = fitted({"type": "template"}, cuts[:4], np.array([0, 0, 1, 1]), "waveform", 30)
    expected = [
        np.correlate(cuts[4], mean, "full").max() / np.linalg.norm(cuts[4]) / np.linalg.norm(mean)
        for mean in (cuts[:2].mean(axis=0), cuts[2:4].mean(axis=0))
    ]
    np.testing.assert_allclose(templates.scores(cuts[4][:, None]), expected)


@pytest.mark.slow
def test_llgmn_passes_the_estimator_checks():
    check_estimator(LLGMN(), on_skip=None)


def test_llgmn_has_the_gradient_of_its_loss():
    random = np.random.default_rng(0)
    arguments = (expand(random.normal(size=(30, 2))), np.arange(30) % 3, 2, 0.01)
    start = random.normal(size=6 * 5)
    numeric = optimize.approx_fprime(start, lambda free: loss(free, *arguments)[0], 1e-7)
    np.testing.assert_allclose(loss(start, *arguments)[1], numeric, atol=1e-5)


def test_llgmn_nears_the_bayes_rate_on_a_known_mixture():
    random = np.random.default_rng(0)
    means = np.array([[[-3, 0], [1, 0]], [[-1, 0.5], [3, 0.5]]])
    y, component = random.integers(2, size=(2, 24_000))
    x = means[y, component] + random.normal(0, 0.8, (24_000, 2))
    densities = [
        sum(stats.multivariate_normal(m, 0.64).pdf(x[4000:]) for m in own) for own in means
    ]
    bayes = np.mean(np.argmax(densities, axis=0) == y[4000:])
    model = LLGMN(components=2).fit(x[:4000], y[:4000])
    assert model.score(x[4000:], y[4000:]) > bayes - 0.01
    assert LLGMN(components=1).fit(x[:4000], y[:4000]).score(x[4000:], y[4000:]) < bayes - 0.05
    assert not model.weights_[:, -1, -1].any()
