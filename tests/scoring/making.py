"""Small studies with known answers, and each analysis from a study in one call."""

import numpy as np

from myodeck.core.analyses.clustering.clusters import design_clusters, find_clusters
from myodeck.core.analyses.positions import compare_positions, design_positions
from myodeck.core.analyses.sensors import design_selection, select_sensors
from myodeck.core.pipeline.method import load_method
from myodeck.core.scoring.trials.choosing import choose_trials
from myodeck.core.study.study import Study, review


def chosen(study, method="hudgins-lda", where=()):
    return choose_trials(study, [load_method(method) if isinstance(method, str) else method], where)


def clusters(study, method="piezo-film", where=(), **options):
    return find_clusters(design_clusters(chosen(study, method, where)), **options)


def positions(study, method="hudgins-lda", exclude_flagged=False):
    design = design_positions(chosen(study, method))
    return compare_positions(design, exclude_flagged=exclude_flagged)


def selection(study, method="hudgins-lda", most=12):
    return select_sensors(design_selection(chosen(study, method)), most=most)


def noise(motions="ab", repetitions=10, conditions="c", width=4, length=100, seed=0):
    random = np.random.default_rng(seed)
    return [
        (condition, motion, repetition, random.normal(size=(length, width)))
        for condition in conditions
        for repetition in range(1, repetitions + 1)
        for motion in motions
    ]


def levels(values, seed=0):
    """Trials of one channel that sit at the given levels, by condition and motion."""
    random = np.random.default_rng(seed)
    return [
        (condition, motion, repetition, level + random.normal(0, 1e-3, (60, 1)))
        for condition, motions in values.items()
        for motion, own in motions.items()
        for repetition, level in enumerate(own, 1)
    ]


MEAN = load_method("hudgins-lda").model_copy(update={"features": {"all": ("mean",)}})
"""With `levels`, each trial's one feature is its level, so results can be worked out on paper."""


def swapped(samples):
    """What `noisy_trials` makes for motion a then looks like b, and b like a."""
    return samples[:, [1, 0, *range(2, samples.shape[1])]]


def rejecting(study, *selectors):
    review(study.usable(selectors), keep=False)
    return Study(study.root)
