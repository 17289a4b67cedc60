"""How long work tells its caller how far it has come."""

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Called with (done, total). It may raise to cancel the work."""


def silent(done: int, total: int) -> None:
    """For callers that show no progress."""
