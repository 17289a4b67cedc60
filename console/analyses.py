"""Each analysis with its design and its view, so that a command and Results do the same."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from rich.console import RenderableType

from myodeck.console.commands.options import MethodFlags
from myodeck.console.views.activity import activity_view
from myodeck.console.views.ec import clusters_view, ec_view
from myodeck.console.views.proportional.regression import regression_view
from myodeck.console.views.scores import classification_view
from myodeck.console.views.sensors import curve_view, positions_view, summary_view
from myodeck.core.analyses.activity.analysis import design_activity, measure_activity
from myodeck.core.analyses.classify import classify
from myodeck.core.analyses.clustering.clusters import design_clusters, find_clusters
from myodeck.core.analyses.clustering.ec import design_ec, find_ec
from myodeck.core.analyses.positions import compare_positions, design_positions
from myodeck.core.analyses.regression.analysis import regress
from myodeck.core.analyses.regression.design import (
    choose_rows,
    design_regression,
    regression_method,
)
from myodeck.core.analyses.sensors import design_selection, select_sensors
from myodeck.core.analyses.sides import design_classification
from myodeck.core.analyses.summary import design_of_tests_alone, design_summary, summarise
from myodeck.core.pipeline.method import Method
from myodeck.core.scoring.methods import method_for
from myodeck.core.scoring.trials.design import Design
from myodeck.core.study.study import Study


@dataclass(frozen=True)
class Analysis:
    """`divide` gives chosen trials their folds. `run` takes that design, then the workers."""

    name: str
    title: str
    divide: Callable[..., Design]
    run: Callable[..., Any]
    view: Callable[..., RenderableType]

    def method(self, study: Study, flags: MethodFlags) -> Method:
        return method_for(self.name, study, flags.method, flags.settings or (), flags.where or ())

    def design(
        self, study: Study, flags: MethodFlags, targets: Sequence[str] = (), **options: Any
    ) -> Design:
        where = flags.where or ()
        if self.name == "summary" and (tests := design_of_tests_alone(study, where)):
            return tests
        if targets or self.name == "regress":
            method = regression_method(study, targets, flags.method, flags.settings or (), where)
        else:
            method = self.method(study, flags)
        return self.divide(choose_rows(study, [method], where), **options)


ANALYSES = {
    analysis.name: analysis
    for analysis in (
        Analysis(
            "classify", "Classification", design_classification, classify, classification_view
        ),
        Analysis("ec", "EC-features", design_ec, find_ec, ec_view),
        Analysis("activity", "Activity", design_activity, measure_activity, activity_view),
        Analysis("clusters", "Clusters", design_clusters, find_clusters, clusters_view),
        Analysis(
            "positions", "Training schemes", design_positions, compare_positions, positions_view
        ),
        Analysis("select", "Sensor selection", design_selection, select_sensors, curve_view),
        Analysis("regress", "Regression", design_regression, regress, regression_view),
        Analysis("summary", "Summary", design_summary, summarise, summary_view),
    )
}
