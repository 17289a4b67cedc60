"""The lines of the Run screen, each made from the recorder's status."""

from rich.text import Text

from myodeck.console.views.cues import and_skipped, place, time_left
from myodeck.console.views.text import heading, plain
from myodeck.console.widgets.lines import gauge
from myodeck.core.errors import listing
from myodeck.protocols.engine.messages import RunStatus

_STATES = {"running": ("● RECORDING", "bold red"), "ended": ("ENDED", "bold")}
_SIDES = 30  # Columns beside a bar, for its label and its figure.
_NEAR_TARGET = 0.2  # The effort bar is green within this share of the target.


def spread(left: Text, right: Text, width: int) -> Text:
    """One text at each end of a line. The left one gives way."""
    left.truncate(max(0, width - right.cell_len - 3), overflow="ellipsis", pad=True)
    return Text.assemble(" ", left, " ", right, " ")


def title(status: RunStatus, width: int) -> Text:
    state = _STATES.get(status.state, (status.state.upper(), "bold yellow"))
    return spread(heading(status.subject, status.simulated, status.protocol), Text(*state), width)


def announcement(status: RunStatus, operator: bool) -> tuple[str, ...]:
    """The tone, the large word, and the lines under it."""
    if status.state == "held":
        return "attention", "No signal", status.message if operator else "Please relax and wait."
    if status.state == "paused":
        return (
            "attention",
            "Paused",
            f"{status.message} Space goes on.".strip() if operator else "Please relax.",
        )
    following = f"Next: {status.next}" if status.next and "Next" not in status.detail else ""
    recognised = f"Recognised: {status.decision}" if status.decision else ""
    return (
        "hold" if status.phase == "hold" else "calm",
        status.cue,
        "    ".join(filter(None, (status.detail, recognised, following))),
    )


def countdown(status: RunStatus, width: int, flash: bool) -> Text:
    length, left = status.cue_stop - status.cue_start, max(0, status.cue_stop - status.sample)
    if status.state != "running" or length <= 0:
        return Text()
    style = "green" if status.phase == "hold" else "blue"
    dots = " ".join("●" if n == (status.beats - 1) % 4 else "○" for n in range(4))
    beat = Text(f" {dots} ", "bold reverse" if flash else "") if status.metronome else Text()
    seconds = f" {left / status.rate_hz:5.1f} s   "
    return Text.assemble(" Time    ", gauge(left / length, width - _SIDES, style), seconds, beat)


def effort(status: RunStatus, width: int) -> Text:
    if status.effort is None:
        return Text()
    target = status.target
    near = target is not None and abs(status.effort - target) <= _NEAR_TARGET * target
    bar = gauge(status.effort, width - _SIDES, "green" if near else "yellow", target)
    aim = f"  aim {target:.0%} MVC" if target else ""
    return Text.assemble(" Effort  ", bar, f" {status.effort:5.0%}", aim)


def progress(status: RunStatus, width: int) -> Text:
    named = f" ({status.condition_name})" if status.condition[1] > 1 else ""
    recorded, planned = status.trials
    count = f"{recorded}/{planned} done{and_skipped(status.skipped)}" if planned else ""
    right = f"{count}  {time_left(status)}".strip()
    return spread(plain(place(status) + named), Text(right), width)


def quality(status: RunStatus, paging: str, width: int) -> Text:
    verdict = Text("signal ok", "green") if status.checked else Text("not judged", "dim")
    if status.faults:
        verdict = plain(f"FAULT {listing(status.faults, 2)}", "bold red")
    return spread(verdict, Text(f"{paging}  {status.sample:,} samples"), width)
