"""The log-linearised Gaussian mixture network (LLGMN) of Tsuji and others."""

from dataclasses import dataclass

from pydantic import Field

from myodeck.core.classifiers.base import Arrays, Classifier, Training
from myodeck.core.classifiers.scaling import ScaledFit, Scaling
from myodeck.core.classifiers.standard.mixture import mixture_posteriors
from myodeck.core.features.layout import Layout
from myodeck.core.signals import Array


@dataclass(frozen=True)
class LlgmnFit(ScaledFit):
    """`weights` is (term, motion, component)."""

    weights: Array

    def posteriors(self, x: Array) -> Array:
        return mixture_posteriors(self.scaling(x), self.weights)


class Llgmn(Classifier):
    type = "llgmn"
    components: int = Field(2, ge=1, le=32)
    l2: float = Field(1e-4, ge=0)

    def fit(self, data: Training) -> LlgmnFit:
        from myodeck.core.classifiers.standard.llgmn_estimator import LLGMN

        scaling = Scaling.fit(data.x)
        network = LLGMN(self.components, self.l2).fit(scaling(data.x), data.y)
        return LlgmnFit(scaling, network.weights_)

    def restore(self, layout: Layout, arrays: Arrays) -> LlgmnFit:
        return LlgmnFit.from_arrays(arrays, scaling=Scaling.from_arrays(arrays))

    def describe(self) -> str:
        return f"LLGMN with {self.components} components per motion and L2 {self.l2:g}"
