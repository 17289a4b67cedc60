"""The lines of the Run screen, each made from the recorder's status."""

from rich.cells import set_cell_size
from rich.text import Text

from myodeck.console.views.cues import and_skipped, place, time_left
from myodeck.console.views.text import heading, plain
from myodeck.console.widgets.lines import gauge
from myodeck.core.errors import listing
from myodeck.protocols.engine.messages import RunStatus
from myodeck.protocols.participant import USUAL, Words

_LABEL = 7
_SIDES = 30  # Columns beside a bar, for its label and its figure.
_NEAR_TARGET = 0.2  # The effort bar is green within this share of the target.


def spread(left: Text, right: Text, width: int) -> Text:
    """One text at each end of a line. The left one gives way."""
    left.truncate(max(0, width - right.cell_len - 3), overflow="ellipsis", pad=True)
    return Text.assemble(" ", left, " ", right, " ")


def title(status: RunStatus, width: int, words: Words = USUAL) -> Text:
    states = {
        "running": (f"● {words.recording}", "bold red"),
        "paused": (words.paused.upper(), "bold yellow"),
        "held": (words.no_signal.upper(), "bold yellow"),
        "ended": ("ENDED", "bold"),
    }
    left = heading(status.subject, status.simulated, status.protocol)
    return spread(left, plain(*states[status.state]), width)


def _bar_label(word: str) -> Text:
    return plain(f" {set_cell_size(word, _LABEL)} ")


def countdown(status: RunStatus, width: int, flash: bool, words: Words = USUAL) -> Text:
    length, left = status.cue_stop - status.cue_start, max(0, status.cue_stop - status.sample)
    if status.state != "running" or length <= 0:
        return Text()
    style = "green" if status.phase == "hold" else "blue"
    dots = " ".join("●" if n == (status.beats - 1) % 4 else "○" for n in range(4))
    beat = Text(f" {dots} ", "bold reverse" if flash else "") if status.metronome else Text()
    bar = gauge(left / length, width - _SIDES, style)
    seconds = f" {left / status.rate_hz:5.1f} s   "
    return Text.assemble(_bar_label(words.time), bar, seconds, beat)


def effort(status: RunStatus, width: int, words: Words = USUAL) -> Text:
    if status.effort is None:
        return Text()
    target = status.target
    near = target is not None and abs(status.effort - target) <= _NEAR_TARGET * target
    bar = gauge(status.effort, width - _SIDES, "green" if near else "yellow", target)
    aim = plain(f"  {words.aim} {target:.0%}" if target else "")
    return Text.assemble(_bar_label(words.effort), bar, f" {status.effort:5.0%}", aim)


def progress(status: RunStatus, width: int) -> Text:
    named = f" ({status.condition_name})" if status.condition[1] > 1 else ""
    recorded, planned = status.trials
    count = f"{recorded}/{planned} done{and_skipped(status.skipped)}" if planned else ""
    right = f"{count}  {time_left(status)}".strip()
    where = "practice, not scored" if status.practice else place(status) + named
    return spread(plain(where), Text(right), width)


def bare_progress(status: RunStatus, width: int) -> Text:
    """For the participant, with no words."""
    recorded, planned = status.trials
    if not planned:
        return Text()
    done = recorded + status.skipped
    bar = gauge(done / planned, width - _SIDES, "cyan")
    return Text.assemble(_bar_label(""), bar, f" {done}/{planned}")


def quality(status: RunStatus, paging: str, width: int) -> Text:
    verdict = Text("signal ok", "green") if status.checked else Text("not judged", "dim")
    if status.faults:
        verdict = plain(f"FAULT {listing(status.faults, 2)}", "bold red")
    return spread(verdict, Text(f"{paging}  {status.sample:,} samples"), width)
