"""Each analysis with its view, so that a command and the Results screen do the same."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from rich.console import RenderableType

from myodeck.console.commands.options import MethodFlags
from myodeck.console.views.ec import clusters_view, ec_view
from myodeck.console.views.scores import classification_view
from myodeck.console.views.sensors import curve_view, positions_view, summary_view
from myodeck.core.analyses.classify import Classification, Selection, classify
from myodeck.core.analyses.clusters import find_clusters
from myodeck.core.analyses.ec import find_ec
from myodeck.core.analyses.positions import compare_positions
from myodeck.core.analyses.sensors import select_sensors
from myodeck.core.analyses.summary import summarise
from myodeck.core.pipeline.method import Method, load_method
from myodeck.core.scoring.workers import Workers
from myodeck.core.study.study import Study


@dataclass(frozen=True)
class Analysis:
    """`fallback` is the method for imported trials. With `listed`, it also replaces a
    protocol's method that does not list this analysis."""

    title: str
    run: Callable[..., Any]
    view: Callable[[Any], RenderableType]
    fallback: str = "auto"
    listed: tuple[str, ...] = ()

    def method(self, study: Study, flags: MethodFlags) -> Method:
        method = flags.load(study, self.fallback)
        if flags.method or not self.listed or set(self.listed) & set(method.analyses):
            return method
        return load_method(self.fallback, flags.settings or ())


def _scores(study: Study, method: Method, where: Sequence[str], workers: Workers) -> Classification:
    return classify(study, [method], Selection(where), workers)


ANALYSES = {
    "classify": Analysis("Classification", _scores, classification_view),
    "ec": Analysis("EC-features", find_ec, ec_view, "piezo-film", ("ec", "clusters")),
    "clusters": Analysis(
        "Clusters", find_clusters, clusters_view, "piezo-film-six", ("ec", "clusters")
    ),
    "positions": Analysis("Training schemes", compare_positions, positions_view, "limb-position"),
    "select": Analysis("Sensor selection", select_sensors, curve_view, "simple-lda"),
    "summary": Analysis("Summary", summarise, summary_view),
}
