"""A method in words: as a list of facts, and as sentences for a paper."""

from collections.abc import Sequence

from myodeck.core.features.catalogue import find_feature
from myodeck.core.filters.base import Filter
from myodeck.core.pipeline.method import Cut, FeaturesByKind, Method

_KIND_WORDS = {
    "emg": "EMG",
    "acc": "accelerometer",
    "piezo": "piezo-film",
    "fmg": "force",
    "other": "other",
}


def method_facts(method: Method) -> list[tuple[str, str]]:
    """Every setting, each with its heading."""
    return [
        ("Source", method.source),
        ("Motions", ", ".join(method.motions)),
        ("Filters", _filters(method) or "none"),
        ("Cut", _cut(method.cut, cued=True)),
        ("Features", _all_features(method)),
        ("Classifier", "" if method.regressor else method.classifier.describe()),
        ("Regressor", method.regressor.describe() if method.regressor else ""),
        ("Targets", ", ".join(method.targets)),
        ("Decision rules", _rules(method) or "none"),
    ]


def method_sentences(method: Method, cued: bool = True) -> str:
    """What was done, for a paper. Only `cued` trials have a reaction time to leave out."""
    filters = _filters(method)
    sentences = [
        f"The signals were filtered ({filters})." if filters else "No digital filter was applied.",
        f"Decisions were made on {_cut(method.cut, cued)}.",
        f"The features were {_all_features(method)}.",
    ]
    if method.regressor:
        sentences.append(f"The targets were estimated by {method.regressor.describe()}.")
        return " ".join(sentences)
    sentences.append(f"They were classified by {method.classifier.describe()}.")
    if rules := _rules(method):
        sentences.append(f"Decision rules then applied ({rules}).")
    return " ".join(sentences)


def _and(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def _all_features(method: Method) -> str:
    texts = [_features(method.features)] if method.features else []
    for view in method.views:
        shifts = ", ".join(f"{ms:g}" for ms in view.shifts_ms)
        cuts = f"on {view.length_ms:g} ms at shifts of {shifts} ms"
        texts.append(f"{_features(view.features)}, {cuts}")
    return "; ".join(texts)


def _features(features: FeaturesByKind) -> str:
    texts = []
    for kind, names in features.items():
        if kind != "all":
            whom = f"{_KIND_WORDS[kind]} channels"
        else:
            whom = "the remaining channels" if len(features) > 1 else "every channel"
        if names:
            texts.append(f"{_and([find_feature(name).describe() for name in names])} for {whom}")
    return "; ".join(texts)


def _filters(method: Method) -> str:
    return "; then ".join(map(_filter, method.filters_at_mains))


def _filter(part: Filter) -> str:
    text = part.describe()
    if not part.causal:
        text += ", zero phase"
    if part.kinds:
        text += f", on {_and([_KIND_WORDS[kind] for kind in part.kinds])} channels only"
    return text


def _cut(cut: Cut, cued: bool) -> str:
    centre = "each channel's peak" if cut.centre == "channel_peak" else "the peak of activity"
    text = {
        "window": f"windows of {cut.length_ms:g} ms, every {cut.step_ms:g} ms",
        "sample": "every sample",
        "trial": "the whole trial",
        "event": f"{cut.length_ms:g} ms around {centre}",
    }[cut.by]
    if cued and cut.reaction_ms and not cut.per_trial:
        text += f", less the first {cut.reaction_ms:g} ms after a cue"
    if cut.memory_ms:
        reaches = _and([f"{ms:g}" for ms in cut.memory_ms])
        text += f", each with the mean features of spans that reach back {reaches} ms"
    if cut.follows_signal:
        text += ", with each training hold's bounds found from the signal, and rests learned too"
    return text


def _rules(method: Method) -> str:
    rules = method.decision.without_memory() if method.cut.per_trial else method.decision
    return "; ".join(rule.describe() for rule in rules)
