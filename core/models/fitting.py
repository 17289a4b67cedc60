"""The former home of `swings`."""

from myodeck.core.models.guard import swings

__all__ = ["swings"]
