"""A recording's status, its ending, and the Motion Test."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType
from rich.text import Text

from myodeck.console.views.text import (
    Cell,
    clock,
    command_line,
    facts,
    heading,
    note,
    percent,
    plain,
    stack,
    table,
)
from myodeck.core.errors import counted, listing
from myodeck.core.scoring.motion_test import USUAL_NEEDED

if TYPE_CHECKING:
    from myodeck.protocols.engine.messages import Ending, RunStatus


def place(status: "RunStatus") -> str:
    """Such as `repetition 3 of 10, condition 2 of 4`."""
    counts = ((status.repeats, status.repetition, 0), ("condition", status.condition, 1))
    return ", ".join(
        f"{name} {n} of {total}" for name, (n, total), least in counts if total > least
    )


def time_left(status: "RunStatus") -> str:
    seconds = (status.plan_stop - status.sample) / status.rate_hz
    return f"{clock(seconds)} left" if seconds > 0 and status.state == "running" else ""


def and_skipped(skipped: int) -> str:
    """What follows a count of recorded trials, which never holds the skipped ones."""
    return f" ({skipped} skipped)" if skipped else ""


def status_view(status: "RunStatus") -> RenderableType:
    recorded, planned = status.trials
    rows = [
        ("State", f"{status.state}. {status.message}".strip(". ")),
        ("Cue", status.cue),
        ("At", place(status)),
        ("Trials", f"{recorded} of {planned}{and_skipped(status.skipped)}" if planned else ""),
        ("Time", f"{clock(status.sample / status.rate_hz)} recorded  {time_left(status)}"),
        ("Quality", listing(status.faults, 4) if status.faults else "no fault seen"),
    ]
    return stack(
        heading(f"Subject {status.subject}", status.simulated, status.protocol), facts(rows)
    )


def ending_text(ending: "Ending") -> str:
    saved = f"{clock(ending.seconds)} of signal"
    if ending.planned:
        saved += f" and {ending.trials} of {ending.planned} trials{and_skipped(ending.skipped)}"
    text = f"{ending.reason} Saved {saved} in {ending.session}"
    study = Path(ending.session).parents[1]
    return text + (f"\nGo on with: {command_line('resume', study)}" if ending.resumable else "")


def motion_test_line(result: dict[str, Any]) -> Text:
    overall = result["overall"]
    pace = "" if overall["completion_s"] is None else f", in {overall['completion_s']:.2f} s each"
    return Text.assemble(
        "Motion Test: ",
        (percent(overall["completion_rate"], 0), "bold green"),
        f" of {counted(overall['attempts'], 'attempt')} completed{pace}.",
    )


def motion_test_view(result: dict[str, Any]) -> RenderableType:
    """From the journal's entry."""

    def row(name: str, figures: dict[str, Any]) -> list[Cell]:
        times = (figures["selection_s"], figures["completion_s"])
        seconds = ["-" if value is None else f"{value:.2f} s" for value in times]
        rate, accuracy = (
            percent(figures["completion_rate"], 0),
            percent(figures["realtime_accuracy"]),
        )
        return [name, figures["attempts"], rate, *seconds, accuracy]

    whose = (
        f"subject {result['subject']}, session {result['session']}" if "session" in result else ""
    )
    rows = [row(*item) for item in (*result["motions"].items(), ("All", result["overall"]))]
    columns = [
        "Motion",
        ">Attempts",
        ">Completed",
        ">Selection",
        ">Completion",
        ">Real-time accuracy",
    ]
    return stack(
        heading("Motion Test", result["simulated"], whose),
        table(columns, rows),
        note(f"Completion takes {counted(result.get('needed', USUAL_NEEDED), 'right decision')}."),
        note("Completion time and real-time accuracy count completed attempts only."),
        *(plain(warning, "yellow") for warning in result.get("warnings", ())),
    )
