"""Training lives in `analyses.training`."""

from myodeck.core.analyses.training import train

__all__ = ["train"]
