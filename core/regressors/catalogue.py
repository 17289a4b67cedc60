"""The regressors by type, and fitting one."""

import warnings
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator, SerializationInfo

from myodeck.core.classifiers.base import Arrays
from myodeck.core.parts import Catalogue
from myodeck.core.regressors import baselines
from myodeck.core.regressors.base import Pairs, Regressor, ScaledMapping
from myodeck.core.regressors.kernel import Kernel
from myodeck.core.settings import read_part, write_part

REGRESSORS: Catalogue[type[Regressor]] = Catalogue(
    "regressor",
    "myodeck.regressors",
    [Kernel, baselines.Linear, baselines.Forest, baselines.Mlp],
    name_of=lambda part: part.type,
)


def read_regressor(table: Any) -> Regressor:
    return table if isinstance(table, Regressor) else read_part(REGRESSORS, table, {})


def _write_regressor(part: Regressor, info: SerializationInfo) -> dict[str, Any]:
    return write_part(part, info.mode, {})


AnyRegressor = Annotated[
    Regressor, PlainValidator(read_regressor), PlainSerializer(_write_regressor)
]


def fit(regressor: Regressor, data: Pairs) -> ScaledMapping:
    """All targets share one scale, so that each weighs in the fit as it does in R²."""
    y = data.y
    mean = y.mean(axis=0)
    scale = np.full(len(mean), np.sqrt(y.var(axis=0).mean()) or 1.0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # The iterations are bounded by design.
        inner = regressor.fit(replace(data, y=(y - mean) / scale))
    return ScaledMapping(inner, mean, scale, y.min(axis=0), y.max(axis=0))


def restore(regressor: Regressor, arrays: Arrays) -> ScaledMapping:
    return ScaledMapping.from_arrays(arrays, inner=regressor.restore(arrays))
