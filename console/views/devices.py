"""Devices found, the state of this machine, and signal quality."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from rich.console import RenderableType
from rich.text import Text

from myodeck.console.views.text import heading, note, number, plain, stack, table
from myodeck.core.errors import counted, listing

if TYPE_CHECKING:
    from myodeck.core.measures.quality import Verdict
    from myodeck.devices.catalogue import DriverReport
    from myodeck.devices.doctor import Finding
    from myodeck.devices.sources.watching import Check

LEVEL_STYLES = {"ok": "green", "warn": "yellow", "fail": "bold red", "absent": "dim"}
_NOT_SEARCHED = "lsl, ble: add --network to look."
_NEVER_LISTED = (
    "Named, never listed: tcp:HOST:PORT, udp:PORT, trigno:HOST, myo:, bitalino:PORT, otb:MODEL, "
    "brainflow:BOARD."
)


def level_text(level: str) -> Text:
    return Text(level.upper() if level == "fail" else level, LEVEL_STYLES[level])


def doctor_view(findings: Sequence["Finding"]) -> RenderableType:
    rows = ((f.name, level_text(f.state), f"{f.detail}\n{f.fix}".strip()) for f in findings)
    return stack(table(["Part", "State", "Detail"], rows), note("What is absent is optional."))


def found_view(reports: Sequence["DriverReport"]) -> RenderableType:
    rows = [(found.uri, found.description) for report in reports for found in report.found]
    return stack(
        table(["Device URI", "What it is"], rows),
        *(note(f"{report.driver}: {report.problem}") for report in reports if report.problem),
        None if any(r.driver == "lsl" for r in reports) else note(_NOT_SEARCHED),
        note(_NEVER_LISTED),
    )


def _details(verdict: "Verdict") -> str:
    return "; ".join(f"{fault.name}: {fault.detail}" for fault in verdict.faults)


def learnt_text(learnt: Mapping[str, str]) -> str:
    return ", ".join(f"{option}={value}" for option, value in learnt.items())


def check_view(result: "Check") -> RenderableType:
    parts: list[RenderableType] = []
    for stream in result.streams:
        measured = f", {stream.measured_rate:,.1f} measured" if stream.measured_rate else ""
        detail = f"{stream.rate:,g} Hz{measured}; {counted(stream.samples, 'sample')}"
        rows = (
            (
                v.channel,
                v.kind,
                f"{number(v.rms)} {v.unit}".strip(),
                level_text(v.level),
                _details(v),
            )
            for v in stream.channels
        )
        columns = ["Channel", "Kind", ">RMS", "Verdict", "Why"]
        parts.append(heading(stream.name, result.simulated, detail))
        if stream.learnt:
            parts.append(note(f"Found by listening: {learnt_text(stream.learnt)}"))
        parts.append(table(columns, rows))
    advice = {fault.name: fault.advice for verdict in result.verdicts for fault in verdict.faults}
    failed = sum(verdict.level == "fail" for verdict in result.verdicts)
    verdict = (
        plain(f"{counted(failed, 'channel')} failed.", "bold red")
        if failed
        else plain("Passed.", "bold green")
    )
    return stack(*parts, *(plain(f"For {name}: {text}") for name, text in advice.items()), verdict)


def check_line(result: "Check") -> RenderableType:
    faults = [f"{v.channel} {fault.name}" for v in result.verdicts for fault in v.faults]
    levels = " ".join(f"{verdict.rms:.3g}" for verdict in result.verdicts[:16])
    label = "simulated  " * result.simulated
    return plain(f"{label}RMS {levels}  {listing(faults, 4) if faults else 'ok'}")
