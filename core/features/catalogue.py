"""The features by name. `name:number` sets a feature's threshold, order or number of parts."""

from dataclasses import replace

from myodeck.core.features import amplitude, joint, logarithms, peaks, spectral, texture
from myodeck.core.features.base import Feature
from myodeck.core.features.sets import descriptors, low_rate, wavelets
from myodeck.core.parts import Catalogue

FEATURES: Catalogue[Feature] = Catalogue(
    "feature",
    "myodeck.features",
    [
        *amplitude.FEATURES,
        *spectral.FEATURES,
        *low_rate.FEATURES,
        *descriptors.FEATURES,
        *wavelets.FEATURES,
        *peaks.FEATURES,
        *joint.FEATURES,
        *texture.FEATURES,
        *logarithms.FEATURES,
    ],
    name_of=lambda feature: feature.name,
)


def find_feature(text: str) -> Feature:
    """The feature is named as it was written, so that results use the user's own words."""
    name, colon, number = text.strip().partition(":")
    feature = FEATURES.find(name)
    if colon:
        feature = feature.with_setting(number)
    return replace(feature, name=text.strip())
