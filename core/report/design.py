"""The designs of a report's analyses."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from myodeck.core.analyses.activity.analysis import design_activity
from myodeck.core.analyses.clustering.ec import design_ec
from myodeck.core.analyses.regression.design import choose_rows, with_whole_recordings
from myodeck.core.analyses.sensors import design_selection
from myodeck.core.analyses.summary import design_summary, optional
from myodeck.core.errors import MyodeckError
from myodeck.core.pipeline.method import Method, load_method
from myodeck.core.scoring.methods import method_for
from myodeck.core.scoring.trials.choosing import choose_trials
from myodeck.core.scoring.trials.design import Design
from myodeck.core.scoring.trials.origins import Origins
from myodeck.core.study.selectors import labels, select
from myodeck.core.study.study import Study

QUICK_CLASSIFIERS = ("lda", "template")
"""Selection trains many times over, so a method with any other gives way to simple-lda."""


def design_report(study: Study, method: Method, where: Sequence[str] = ()) -> Design:
    """A summary's design, with EC-features, selection and activity among its companions.

    A report describes the recordings too, so it is written even if nothing can be scored.
    Its design then has no subjects.
    """
    study = with_whole_recordings(study) if method.regressor else study
    select(study.trials, where)  # Raises if the selectors pick nothing.
    warnings: list[str] = []

    def designed(
        name: str, divide: Callable[[Design], Design], by: Method | None = None
    ) -> Design | None:
        def make() -> Design:
            return divide(choose_trials(study, [by or method_for(name, study, where=where)], where))

        return optional(name, make, warnings)

    try:
        design = design_summary(choose_rows(study, [method], where))
    except MyodeckError as error:
        warnings.append(f"No scores. {error.title}")
        design = Design(study, (method,), (), Origins((), ()), analysis="classify")
    more = []
    only_activity = design.analysis == "summary" and len(labels(design.trials, "motion")) == 1
    if not (only_activity or method.regressor):
        more.append(None if design.companion("ec") else designed("ec", design_ec))
        is_quick = method.classifier.type in QUICK_CLASSIFIERS
        quick = method if is_quick else _stand_in(study, where)
        more.append(designed("selection", design_selection, quick))
    if not design.companion("activity"):
        more.append(designed("activity", design_activity))
    companions = (*design.companions, *(other for other in more if other))
    return replace(design, companions=companions).warned(*warnings)


def _stand_in(study: Study, where: Sequence[str]) -> Method:
    """simple-lda, after a high-pass where an offset spoils it: the user cannot give it one here."""
    method = load_method("simple-lda")
    try:
        subjects = choose_trials(study, [method], where).subjects
    except MyodeckError:
        return method
    cures = [cure for subject in subjects for cure in subject.offset_cures]
    has_envelopes = any(c.envelope for subject in subjects for c in subject.pipeline.channels)
    if not cures or has_envelopes:  # An envelope's level is its signal.
        return method
    lowest = min(cures, key=lambda cure: cure.hz)  # It suits the slowest subject's rate too.
    filters = (lowest, *method.filters)
    return method.changed(filters=filters, name=f"{method.name} after a high-pass")
