"""The Live screen's bars for a model that estimates amounts."""

from rich.text import Text

from myodeck.console.views.text import plain
from myodeck.console.widgets.lines import gauge
from myodeck.core.models.decider import Estimate
from myodeck.core.models.model import Model


def estimate_bars(model: Model, estimate: Estimate, most: int, width: int) -> list[Text]:
    """A bar for each target over its range in training, with a tick at any zero within it."""
    if model.regressor is None:
        return []
    ranges = zip(model.regressor.target_low, model.regressor.target_high, strict=True)
    bars = []
    for target, (low, high) in zip(model.card.targets, ranges, strict=True):
        value, span = estimate.estimates[target.name], high - low or 1
        zero = -low / span if low < 0 < high else None
        label = plain(target.name)
        label.truncate(16, overflow="ellipsis", pad=True)
        bar = gauge((value - low) / span, width - 38, "green", zero)
        bars.append(Text.assemble(label, " ", bar, plain(f" {value:9.4g} {target.unit}")))
    if len(bars) > most:
        bars[most - 1 :] = [Text(f"and {len(bars) - most + 1} more", "dim")]
    return bars
