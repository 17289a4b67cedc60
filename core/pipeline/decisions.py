"""The former home of `WITHHELD`."""

from myodeck.core.rules.base import WITHHELD

__all__ = ["WITHHELD"]
