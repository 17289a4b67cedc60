"""The Live screen's bars for a model that estimates amounts."""

import numpy as np
from rich.text import Text

from myodeck.console.views.text import plain
from myodeck.console.widgets.lines import gauge
from myodeck.core.models.decider import Estimate
from myodeck.core.models.model import Model
from myodeck.core.models.steering import DEAD_ZONE, axes_of


def leading_estimate(model: Model, estimate: Estimate) -> tuple[str, str]:
    """A title and its detail: the strongest cued motion, or else the first target's value."""
    axes = axes_of(model)
    if not all(axis.degree for axis in axes):
        target = model.card.targets[0]
        value = np.format_float_positional(estimate.estimates[target.name], 3, fractional=False)
        return value.rstrip("."), f"{target.name} {target.unit}".strip()
    shares = {axis: axis.share(estimate.estimates[axis.name]) for axis in axes}
    axis = max(axes, key=lambda own: abs(shares[own]))
    if abs(shares[axis]) <= (0 if axis.two_sided else DEAD_ZONE):
        return "Rest", ""
    return axis.degree[axis.two_sided and shares[axis] < 0], ""


def estimate_bars(model: Model, estimate: Estimate, most: int, width: int) -> list[Text]:
    """A bar for each target over its range in training, which grows from any zero within it."""
    if model.regressor is None:
        return []
    ranges = zip(model.regressor.target_low, model.regressor.target_high, strict=True)
    bars = []
    for target, (low, high) in zip(model.card.targets, ranges, strict=True):
        value, span = estimate.estimates[target.name], high - low or 1
        zero = -low / span if low < 0 < high else None
        label = plain(target.name)
        label.truncate(16, overflow="ellipsis", pad=True)
        bar = gauge((value - low) / span, width - 38, "green", zero, origin=zero or 0.0)
        bars.append(Text.assemble(label, " ", bar, plain(f" {value:9.4g} {target.unit}")))
    if len(bars) > most:
        bars[most - 1 :] = [Text(f"and {len(bars) - most + 1} more", "dim")]
    return bars
