"""The two clusters of every pair of motions on every candidate, all found at once."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from myodeck.core.analyses.clustering import kmeans
from myodeck.core.analyses.clustering.table import TrialTable
from myodeck.core.signals import Array

BLOCK_VALUES = 1 << 18
"""Pairs are clustered in blocks of about this many values, which bounds the memory."""


@dataclass(frozen=True)
class Points:
    """Trials as points. `x` is (trials, columns), with each candidate's columns side by side.

    `owner` is each column's candidate, and `y` each trial's motion, or -1 for one that the
    baseline lacks. Two motions are clustered `by_restarts`, as the paper's table beside them is,
    since restarts now and then miss the very best clusters.
    """

    x: Array
    y: Array
    owner: Array
    by_restarts: bool = False

    @classmethod
    def of(cls, table: TrialTable, motions: list[str]) -> "Points":
        number_of = {motion: number for number, motion in enumerate(motions)}
        y = np.array([number_of.get(trial.motion, -1) for trial in table.trials], int)
        widths = [len(columns) for columns in table.columns.values()]
        owner = np.repeat(np.arange(len(widths)), widths)
        return cls(table.values(*table.columns), y, owner, by_restarts=len(motions) == 2)

    def take(self, rows: Array | list[int]) -> "Points":
        return replace(self, x=self.x[rows], y=self.y[rows])

    @cached_property
    def starts(self) -> Array:
        """Each candidate's first column."""
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    def by_candidate(self, values: Array) -> Array:
        """Sum the last axis over each candidate's columns."""
        if len(self.starts) == len(self.owner):
            return values
        return np.add.reduceat(values, self.starts, axis=-1)


@dataclass(frozen=True)
class Rules:
    """For each pair and candidate, two centroids matched to the pair's motions.

    `pairs` is (pairs, 2) of motion numbers, and `sizes` their trials. `centroids` is
    (pairs, 2, columns). `weights`, (pairs, columns), turn the distance from the centroids'
    middle into a lean, which is -1 at the first and 1 at the second.
    `rates` is (pairs, candidates, 2), in-sample, and NaN where a motion has no trial. The others
    are (pairs, candidates): `second_size` counts the trials in the second cluster, and
    `clearness` is the share of the variance that lies between the clusters.
    """

    pairs: Array
    sizes: Array
    centroids: Array
    weights: Array
    rates: Array
    second_size: Array
    clearness: Array

    @classmethod
    def fit(cls, points: Points, pairs: Array) -> "Rules":
        count, columns, candidates = len(pairs), len(points.owner), len(points.starts)
        rows_of = [np.flatnonzero(points.y == motion) for motion in range(pairs.max() + 1)]
        rules = cls(
            pairs=pairs,
            sizes=np.array([len(rows) for rows in rows_of])[pairs],
            centroids=np.zeros((count, 2, columns)),
            weights=np.zeros((count, columns)),
            rates=np.full((count, candidates, 2), np.nan),
            second_size=np.zeros((count, candidates), int),
            clearness=np.zeros((count, candidates)),
        )
        for block in _blocks(rules.sizes, columns):
            rows = [np.concatenate([rows_of[a], rows_of[b]]) for a, b in pairs[block].tolist()]
            rules._fit_block(points, block, np.sort(rows, axis=1))
        return rules

    def _fit_block(self, points: Points, block: list[int], rows: Array) -> None:
        """`rows` is (pairs, trials): each pair's trials, in the order of the recording."""
        x, trials = points.x[rows], rows.shape[1]
        of_second = (points.y[rows] == self.pairs[block, 1:])[..., None]
        in_second = _two_clusters(x, points)
        agreeing = (in_second == of_second).sum(axis=1)
        in_second ^= (2 * agreeing < trials)[:, None]
        right = [(~in_second & ~of_second).sum(axis=1), (in_second & of_second).sum(axis=1)]
        self.rates[block] = np.stack(right, axis=2) / self.sizes[block[0]]
        self.second_size[block] = in_second.sum(axis=1)

        mean = x.mean(axis=1)
        centred = x - mean[:, None]
        seconds = self.second_size[block][:, points.owner]
        pull = (centred * in_second[..., points.owner]).sum(axis=1)
        first, second = -_ratio(pull, trials - seconds), _ratio(pull, seconds)
        self.centroids[block] = np.stack([mean + first, mean + second], axis=1)

        direction = _ratio(second - first, (centred**2).mean(axis=1))
        squared_distance = points.by_candidate(direction * (second - first))
        self.weights[block] = _ratio(2 * direction, squared_distance[:, points.owner])
        share = self.second_size[block] / trials
        self.clearness[block] = squared_distance * share * (1 - share) / np.bincount(points.owner)

    @cached_property
    def lowest(self) -> Array:
        """The worse motion's rate, as (pairs, candidates)."""
        return np.asarray(self.rates.min(axis=2))

    def best(self, among: Array | None = None) -> Array:
        """Each pair's candidate with the highest worst rate, and of those the clearest."""
        lowest = np.nan_to_num(self.lowest, nan=-1)
        if among is not None:
            lowest = np.where(np.isin(np.arange(lowest.shape[1]), among), lowest, -2)
        leading = lowest >= lowest.max(axis=1, keepdims=True)
        return np.asarray(np.where(leading, self.clearness, -1).argmax(axis=1))

    def leans(self, points: Points, chosen: Array) -> Array:
        """By (trial, pair), with each pair judged by its candidate in `chosen`."""
        weights = self.weights * (points.owner == chosen[:, None])
        at_the_middle = (weights * self.centroids.mean(axis=1)).sum(axis=1)
        return np.asarray(points.x @ weights.T - at_the_middle)

    def carried_to(self, points: Points) -> Array:
        """The worse motion's rate in other trials under these centroids, as (pairs, candidates).

        It is NaN where either motion has no trial there.
        """
        rates = np.full(self.rates.shape, np.nan)
        middles = self.centroids.mean(axis=1)
        for motion in np.unique(points.y[points.y >= 0]).tolist():
            own = points.x[points.y == motion][:, None]
            for side in (0, 1):
                pairs = np.flatnonzero(self.pairs[:, side] == motion)
                leans = points.by_candidate((own - middles[pairs]) * self.weights[pairs])
                rates[pairs, :, side] = ((leans > 0) == side).mean(axis=0)
        return np.asarray(rates.min(axis=2))


def _ratio(top: Array, bottom: Array) -> Array:
    """0 where the bottom is, as with an empty cluster or a constant feature."""
    return np.asarray(np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0))


def _blocks(sizes: Array, columns: int) -> Iterator[list[int]]:
    """Pairs with the same numbers of trials, which therefore fit into one array."""
    alike = defaultdict(list)
    for pair, (firsts, seconds) in enumerate(sizes.tolist()):
        if firsts and seconds:
            alike[firsts, seconds].append(pair)
    for both, pairs in alike.items():
        step = max(1, BLOCK_VALUES // (sum(both) * columns))
        yield from (pairs[at : at + step] for at in range(0, len(pairs), step))


def _two_clusters(x: Array, points: Points) -> Array:
    """From (pairs, trials, columns): whether a trial is in the second cluster, by candidate."""
    in_second = kmeans.upper_cluster(x[..., points.starts])
    by_restarts = (np.bincount(points.owner) > 1) | points.by_restarts
    for candidate in np.flatnonzero(by_restarts).tolist():
        in_second[..., candidate] = kmeans.clusters_of_each(x[..., points.owner == candidate], 2)
    return in_second
