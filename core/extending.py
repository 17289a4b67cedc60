"""What another package needs to add a part. docs/extending.md lists it."""

from myodeck.core.classifiers.base import Arrays, Classifier, Fitted, Training
from myodeck.core.features.base import Feature, Setting
from myodeck.core.features.layout import Layout
from myodeck.core.features.windows import Windows
from myodeck.core.filters.base import Filter, FilterInput
from myodeck.core.regressors.base import FittedRegressor, Pairs, Regressor
from myodeck.core.rules.base import WITHHELD, Evidence, Rule, RuleInput

__all__ = [
    "WITHHELD",
    "Arrays",
    "Classifier",
    "Evidence",
    "Feature",
    "Filter",
    "FilterInput",
    "Fitted",
    "FittedRegressor",
    "Layout",
    "Pairs",
    "Regressor",
    "Rule",
    "RuleInput",
    "Setting",
    "Training",
    "Windows",
]
