"""How well ramps were followed, and the figures of target tests."""

from collections.abc import Sequence

from rich.console import RenderableType

from myodeck.console.views.text import facts, heading, note, plain, stack, table
from myodeck.core.errors import listing
from myodeck.core.scoring.targets.results import TargetTest
from myodeck.core.scoring.targets.tracking import TRACKING_MEANS, Tracking


def tracking_view(tracking: Sequence[Tracking]) -> RenderableType:
    rows = (
        (own.subject, own.session, own.motion, own.trials, f"{own.error:.1f}", f"{own.worst:.1f}")
        for own in tracking
    )
    return stack(
        heading("Tracking error", any(own.simulated for own in tracking)),
        table(["Subject", "Session", "Motion", ">Trials", ">Mean", ">Worst"], rows),
        note(TRACKING_MEANS),
    )


def target_test_view(test: TargetTest) -> RenderableType:
    whose = f"subject {test.subject}, session {test.session}"
    control = f"{listing(test.setup.axes)}, by {test.setup.method}"
    return stack(
        heading(test.title, test.simulated, whose),
        facts([("Control", control), *test.figures.facts()]),
        note(test.definition),
        *(plain(caution, "yellow") for caution in test.cautions),
    )
