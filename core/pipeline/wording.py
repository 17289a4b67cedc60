"""Every setting of a method, in words."""

from myodeck.core.pipeline.method import ClassifierSpec, Features, FilterSpec, Method


def method_facts(method: Method) -> list[tuple[str, str]]:
    features = [_features(method.features)] if method.features else []
    features += [
        f"{_features(view.features)}, on {view.length_ms:g} ms at shifts of "
        f"{', '.join(f'{ms:g}' for ms in view.shifts_ms)} ms"
        for view in method.views
    ]
    filters = (_filter(spec, method.mains_hz) for spec in method.filters)
    return [
        ("Source", method.source),
        ("Motions", ", ".join(method.motions)),
        ("Filters", "; then ".join(filters) or "none"),
        ("Cut", _cut(method)),
        ("Features", "; ".join(features)),
        ("Classifier", _classifier(method.classifier)),
        ("Decision rules", _rules(method)),
    ]


def _features(features: Features) -> str:
    def whom(kind: str) -> str:
        return kind if kind != "all" else "the other kinds" if len(features) > 1 else "every kind"

    return "; ".join(f"{', '.join(names)} for {whom(kind)}" for kind, names in features.items())


def _filter(spec: FilterSpec, mains_hz: float) -> str:
    butterworth = f"Butterworth of order {spec.order}"
    text = {
        "highpass": f"high-pass at {spec.hz or 0:g} Hz, {butterworth}",
        "lowpass": f"low-pass at {spec.hz or 0:g} Hz, {butterworth}",
        "bandpass": f"band-pass of {spec.low_hz or 0:g} to {spec.high_hz or 0:g} Hz, {butterworth}",
        "notch": f"notch at {spec.hz or mains_hz:g} Hz, {spec.width_hz:g} Hz wide, {butterworth}",
        "average": f"moving average of {spec.length_ms or 0:g} ms",
        "rectify": "rectification",
        "dead_zone": f"dead zone of {spec.threshold or 0:g} {spec.unit or ''}".strip(),
        "integrate": "trapezoid integration, reset below zero",
        "mvc": f"division by the {spec.measure} value of the MVC",
    }[spec.type]
    kinds = f" ({', '.join(spec.kinds)} only)" if spec.kinds else ""
    return text + ", zero phase" * spec.zero_phase + kinds


def _cut(method: Method) -> str:
    cut = method.cut
    centre = "each channel's peak" if cut.centre == "channel_peak" else "the peak of activity"
    text = {
        "window": f"windows of {cut.length_ms:g} ms, every {cut.step_ms:g} ms",
        "sample": "every sample",
        "trial": "the whole trial",
        "event": f"{cut.length_ms:g} ms around {centre}",
    }[cut.by]
    if cut.reaction_ms and not cut.per_trial:
        text += f", less the first {cut.reaction_ms:g} ms after a cue"
    return text


def _classifier(spec: ClassifierSpec) -> str:
    shrinkage = "" if spec.shrinkage is None else f" with shrinkage {spec.shrinkage:g}"
    layers = " and ".join(map(str, spec.layers))
    return {
        "lda": f"LDA{shrinkage}",
        "qda": f"QDA{shrinkage or ' with shrinkage 0.01'}",
        "knn": f"KNN with k = {spec.k}",
        "svm": f"SVM with a Gaussian kernel and C = {spec.c:g}",
        "forest": f"random forest of {spec.trees} trees",
        "mlp": f"network with hidden layers of {layers} {spec.activation} units and L2 {spec.l2:g}",
        "llgmn": f"LLGMN with {spec.components} components per motion and L2 {spec.l2:g}",
        "template": "mean templates, matched by normalised cross-correlation",
        "kernel": f"kernel ridge regression on {spec.centres} centres (gamma {spec.gamma:g}, ridge "
        f"{spec.ridge:g}, damping {spec.damping:g}, sharpness {spec.sharpness:g}), trained on "
        f"{spec.rows} copies at {spec.gains[0]:g} to {spec.gains[1]:g} times the amplitude"
        + " with the noise of rest" * spec.rest_noise
        + f", turned by up to {spec.turn:g} electrodes" * bool(spec.turn),
        "vote": f"vote of {'; '.join(map(_classifier, spec.members))}",
    }[spec.type]


def _rules(method: Method) -> str:
    rules = method.decision
    found = [
        rules.gate is not None and f"no motion unless the level is above {rules.gate:g}",
        rules.min_confidence and f"withheld below a confidence of {rules.min_confidence:g}",
        rules.max_entropy and f"withheld from an entropy of {rules.max_entropy:g} nats",
        rules.vote > 1 and f"majority of the last {rules.vote}",
        rules.consecutive_ms and f"output after winning for over {rules.consecutive_ms:g} ms",
    ]
    return "; ".join(str(text) for text in found if text) or "none"
