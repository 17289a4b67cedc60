"""The method that a study's subjects are analysed with."""

from collections.abc import Sequence

from myodeck.core.documents import validate
from myodeck.core.pipeline.method import DEFAULT_METHOD, Method, load_method
from myodeck.core.study.study import Study

_FOR_IMPORTED_TRIALS = {
    "ec": "single-features",
    "clusters": "piezo-film-six",
    "positions": "limb-position",
    "select": "simple-lda",  # It trains hundreds of models.
}
_CLUSTERING = frozenset({"ec", "clusters"})
"""These need features of single channels, which a protocol's own method may not have."""


def choose_method(
    study: Study,
    name: str | None = None,
    settings: Sequence[str] = (),
    where: Sequence[str] = (),
    fallback: str = DEFAULT_METHOD,
) -> Method:
    """With no name, the method of the protocol that was last run."""
    if name:
        return load_method(name, settings)
    folders = {trial.folder for trial in study.usable(where)}
    run = [s.metadata for s in study.sessions if s.metadata.method and s.folder in folders]
    if not run:
        return load_method(fallback, settings)
    latest = max(run, key=lambda metadata: metadata.created)
    return validate(Method, latest.method, "The session's method").with_settings(settings)


def method_for(
    analysis: str,
    study: Study,
    name: str | None = None,
    settings: Sequence[str] = (),
    where: Sequence[str] = (),
) -> Method:
    """As `choose_method`, with the default that suits the analysis."""
    fallback = _FOR_IMPORTED_TRIALS.get(analysis, DEFAULT_METHOD)
    if analysis == "activity":
        return load_method(name or "activity", settings)
    if analysis == "ec" and not name and _is_the_film_experiment(study, where):
        fallback = "piezo-film"
    method = choose_method(study, name, settings, where, fallback)
    made_for_clustering = _CLUSTERING.intersection(method.analyses)
    if analysis in _CLUSTERING and not name and not made_for_clustering:
        return load_method(fallback, settings)
    return method


def method_for_live(study: Study) -> Method:
    """`control` for held motions. A study of events, or of single samples, keeps its own way."""
    own = choose_method(study)
    if own.cut.by == "window":
        return load_method("control")
    return own if own.causal else load_method("discrete")


def _is_the_film_experiment(study: Study, where: Sequence[str]) -> bool:
    """Two motions on films with no EMG, for which the paper's own candidates were made."""
    trials = study.usable(where)
    folders = {trial.folder for trial in trials}
    kinds = {c.kind for s in study.sessions if s.folder in folders for c in s.channels}
    return "piezo" in kinds and "emg" not in kinds and len({t.motion for t in trials}) == 2
