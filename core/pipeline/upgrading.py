"""Keeping the meaning of a user's method when a built-in method that it extends has changed."""

from typing import Any

_PLAIN_COVARIANCES = {"log_covariance": "covariance", "log_covariance_thirds": "covariance_thirds"}
_FOR_BLEND_ALONE = ("log_spectrum", "profile")


def with_kernel_features(method: dict[str, Any]) -> dict[str, Any]:
    """A method's table, in which the classifier `kernel` gets plain covariances again.

    A file of 0.1.0 that extends `auto`, `robust` or `discrete` may name `kernel`, and now
    inherits the features of `blend`. `kernel` could neither scale nor turn those.
    """
    classifier = method.get("classifier")
    if not isinstance(classifier, dict) or classifier.get("type") != "kernel":
        return method
    upgraded = dict(_with_plain_covariances(method))
    if isinstance(method.get("views"), list):
        upgraded["views"] = list(map(_with_plain_covariances, method["views"]))
    return upgraded


def _with_plain_covariances(table: Any) -> Any:
    """A malformed table is left as it is, for validation to explain."""
    features = table.get("features") if isinstance(table, dict) else None
    if not isinstance(features, dict) or not isinstance(features.get("emg"), list | tuple):
        return table
    written = [str(text).partition(":") for text in features["emg"]]
    if not any(name in _PLAIN_COVARIANCES for name, _, _ in written):
        return table
    plain = []
    for name, colon, number in written:
        if name not in _FOR_BLEND_ALONE:
            plain.append(_PLAIN_COVARIANCES.get(name, name) + colon + number)
    return table | {"features": features | {"emg": plain}}
