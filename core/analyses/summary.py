"""The summary that belongs to a method: its scores, and the analyses that it lists."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from myodeck.core.analyses.classify import Classification, Selection, classify
from myodeck.core.analyses.clusters import Clusters, find_clusters
from myodeck.core.analyses.ec import Ec, find_ec
from myodeck.core.analyses.positions import Positions, compare_positions
from myodeck.core.errors import MyodeckError
from myodeck.core.pipeline.method import Method
from myodeck.core.scoring.workers import Workers
from myodeck.core.study.study import Study

R = TypeVar("R")


@dataclass(frozen=True)
class Summary:
    classification: Classification
    ec: Ec | None
    clusters: Clusters | None
    positions: Positions | None
    warnings: tuple[str, ...]


def optional(name: str, analyse: Callable[[], R], warnings: list[str]) -> R | None:
    """An analysis that the study does not allow becomes a warning."""
    try:
        return analyse()
    except MyodeckError as error:
        warnings.append(f"No {name}. {error.title}")
        return None


def summarise(
    study: Study, method: Method, where: Sequence[str] = (), workers: Workers | None = None
) -> Summary:
    scores = classify(study, [method], Selection(where), workers)
    warnings = list(scores.warnings)

    def listed(name: str, analyse: Callable[..., R]) -> R | None:
        if name not in method.analyses:
            return None
        return optional(
            name, lambda: analyse(study, method, where=where, workers=workers), warnings
        )

    ec, clusters = listed("ec", find_ec), listed("clusters", find_clusters)
    return Summary(scores, ec, clusters, listed("positions", compare_positions), tuple(warnings))
