"""A motion's mean waveform, matched by the best normalised cross-correlation."""

from collections.abc import Set
from dataclasses import dataclass

import numpy as np

from myodeck.core.classifiers.base import Arrays, Classifier, Fitted, Training
from myodeck.core.classifiers.maths import motion_means, softmax
from myodeck.core.features.amplitude import ratio
from myodeck.core.features.layout import Layout
from myodeck.core.signals import Array

LOGIT_PER_CORRELATION = 30.0
"""A lead of 0.1 in correlation is shown as a confidence of 0.95."""


def _waveforms(layout: Layout, x: Array) -> Array:
    """Rows of waveform features as (row, sample, channel)."""
    parts = [x[:, block.columns].reshape(len(x), layout.length, -1) for block in layout.blocks]
    return np.concatenate(parts, axis=2)


@dataclass(frozen=True)
class TemplateFit(Fitted):
    """`templates` is (motion, sample, channel)."""

    templates: Array
    layout: Layout

    def posteriors(self, x: Array) -> Array:
        scores = [self.scores(waveform) for waveform in _waveforms(self.layout, x)]
        return softmax(LOGIT_PER_CORRELATION * np.array(scores))

    def scores(self, waveform: Array) -> Array:
        """Per motion: each channel's largest correlation over all lags, averaged."""
        padded_length = 2 * len(waveform)  # So that no lag wraps around.
        template_spectra = np.fft.rfft(self.templates, padded_length, axis=1)
        spectrum = np.fft.rfft(waveform, padded_length, axis=0)
        correlations = np.fft.irfft(template_spectra.conj() * spectrum, padded_length, axis=1)
        norms = np.linalg.norm(self.templates, axis=1) * np.linalg.norm(waveform, axis=0)
        return np.asarray(ratio(correlations.max(axis=1), norms).mean(axis=1))


class Template(Classifier):
    type = "template"

    def check_features(self, names: Set[str]) -> None:
        if names != {"waveform"}:
            raise ValueError("the template classifier needs waveform as the only feature.")

    def fit(self, data: Training) -> TemplateFit:
        return TemplateFit(motion_means(_waveforms(data.layout, data.x), data.y), data.layout)

    def restore(self, layout: Layout, arrays: Arrays) -> TemplateFit:
        return TemplateFit.from_arrays(arrays, layout=layout)

    def describe(self) -> str:
        return "mean templates, matched by normalised cross-correlation"
