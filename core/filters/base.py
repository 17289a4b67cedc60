"""What every filter is: settings that can start a running stage."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from myodeck.core.settings import Part
from myodeck.core.signals import Array, Channel, Kind

FilterStage = Callable[[Array], Array]
"""Takes a (sample, channel) chunk of one sample or more, and gives a new one of that shape."""


@dataclass(frozen=True)
class FilterInput:
    """The signal that a filter will get. `mvc` is each channel's maximal effort, or ones."""

    channels: tuple[Channel, ...]
    rate_hz: float
    mvc: Array


class Filter(Part):
    """`kinds` limits it to those channels. With none, it filters all."""

    kinds: tuple[Kind, ...] = ()

    @abstractmethod
    def start(self, signal: FilterInput) -> FilterStage:
        """A stage with no past. It is started again after each gap."""

    @property
    def causal(self) -> bool:
        """A filter that looks ahead is given whole trials, and cannot run live."""
        return True

    def for_mains(self, mains_hz: float) -> "Filter":
        """The same filter, where its settings depend on the power line's frequency."""
        return self

    def applies_to(self, channel: Channel) -> bool:
        return not self.kinds or channel.kind in self.kinds
