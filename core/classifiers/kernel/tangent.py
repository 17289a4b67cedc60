"""Statistics as vectors that are free of units: log powers, and covariances in tangent space."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from myodeck.core.classifiers.base import Arrays
from myodeck.core.classifiers.kernel.statistics import Reader, Statistics, pair_scale
from myodeck.core.features import texture
from myodeck.core.features.amplitude import ratio
from myodeck.core.features.texture import ALL_PAIRS, TINY
from myodeck.core.signals import Array

POWER_WEIGHT = 1.5
FLOOR = 1e-4


def matrix_function(matrices: Array, function: Callable[[Array], Array]) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2))


@lru_cache(maxsize=16)
def _places(channels: int) -> tuple[Array, Array, Array]:
    """Where a square matrix's cells lie by (lag, channel); its upper triangle; their weights."""
    row, column = np.indices((channels, channels))
    lag = (column - row) % channels
    cells = np.where(
        lag <= channels // 2, lag * channels + row, (channels - lag) * channels + column
    )
    return cells, np.flatnonzero(row <= column), np.where(row == column, 1, 2**0.5)[row <= column]


def _square(cov: Array) -> Array:
    return cov.reshape(*cov.shape[:-2], -1).take(_places(cov.shape[-1])[0], axis=-1)


def learn_scales(reader: Reader, rows: Statistics) -> Arrays:
    """Every floor and reference is relative to the training rows, so no unit matters."""
    arrays: Arrays = {}
    if rows.cov.size:
        arrays = _covariance_scales(rows) | _fill(rows)
        arrays |= _covariance_scales(mended(arrays, rows))
    for number, (block, values) in enumerate(zip(reader.others, rows.others, strict=True)):
        if block.feature.function is texture.profile:
            means, spreads = np.split(values, 2, axis=1)
            size = np.sqrt((means - means[0, 0]).var(axis=(0, 1)) + (spreads**2).mean(axis=(0, 1)))
            arrays[f"floor{number}"] = 0.05 * spreads.mean(axis=(0, 1)) + 1e-3 * size + TINY
        else:
            size = (values - values[0]).std(axis=0)
        arrays[f"scale{number}"] = ratio(np.ones(1), size)
    return arrays


def _covariance_scales(rows: Statistics) -> Arrays:
    size = rows.power.mean(axis=-1)
    size = size + 1e-6 * size.mean() + TINY
    typical = np.exp(np.log(size).mean(axis=0))[:, None, None]
    floor = np.zeros(rows.cov.shape[1:])
    floor[:, :1] = FLOOR * typical
    if rows.cov.shape[-1] > ALL_PAIRS:
        return {"floor": floor}
    mean = (rows.cov / size[..., None, None]).mean(axis=0) * typical + 10 * floor
    return {"floor": floor, "reference": matrix_function(_square(mean), lambda v: v**-0.5)}


def _fill(rows: Statistics) -> Arrays:
    """For channels that are flat throughout: the mean of the live neighbour on each side."""
    alive, count = np.flatnonzero(rows.power.any(axis=(0, 1))), rows.cov.shape[-1]
    if len(alive) in (0, count):
        return {}
    before = alive[np.searchsorted(alive, np.arange(count), "right") - 1]
    after = alive[np.searchsorted(alive, np.arange(count)) % len(alive)]
    return {"fill": (np.eye(count)[before] + np.eye(count)[after]).T / 2}


def mended(arrays: Arrays, rows: Statistics) -> Statistics:
    if "fill" not in arrays:
        return rows
    cov = rows.cov * pair_scale(arrays["fill"].diagonal())
    cov[:, :, 0] = np.exp(np.log(cov[:, :, 0] + arrays["floor"][:, 0]) @ arrays["fill"])
    return rows._replace(cov=cov, shape=rows.shape @ arrays["fill"])


def vectors(arrays: Arrays, rows: Statistics) -> Array:
    parts = _covariance_parts(arrays, rows) if rows.cov.size else []
    for number, values in enumerate(rows.others):
        scale = arrays[f"scale{number}"]
        if f"floor{number}" in arrays:
            means, spreads = np.split(values, 2, axis=1)
            parts += [means * scale, np.log(spreads + arrays[f"floor{number}"]) * (scale > 0)]
        else:
            parts.append(values * scale)
    return np.concatenate([part.reshape(len(part), -1) for part in parts if part.size], axis=1)


def _covariance_parts(arrays: Arrays, rows: Statistics) -> list[Array]:
    cov, shape = rows.cov + arrays["floor"], rows.shape
    if "order" in arrays:
        cov, shape = cov.take(arrays["order"], axis=-1), shape.take(arrays["order"], axis=-1)
    if "reference" in arrays:
        _, upper, weights = _places(cov.shape[-1])
        whitened = arrays["reference"] @ _square(cov) @ arrays["reference"]
        logarithm = matrix_function(whitened, lambda values: np.log(np.maximum(values, 1e-9)))
        pairs = logarithm.reshape(*logarithm.shape[:2], -1).take(upper, axis=-1) * weights
    else:
        pairs = 2 * (cov / pair_scale(cov[:, :, 0]))[:, :, 1:]
    return [POWER_WEIGHT * np.log(cov[:, :, 0]), shape, pairs]
