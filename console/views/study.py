"""Sessions, trials, files and calibrations."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType
from rich.text import Text

from myodeck.console.views.cues import motion_test_view
from myodeck.console.views.text import (
    Cell,
    clock,
    facts,
    heading,
    note,
    number,
    percent,
    plain,
    stack,
    table,
)
from myodeck.core.amending.changes import Change
from myodeck.core.analyses.inspection import Inspection, SessionFacts, StreamFacts
from myodeck.core.analyses.overview import Done, SessionRow, SubjectRow, TrialRow
from myodeck.core.errors import counted, listing
from myodeck.core.exports.written import Written
from myodeck.core.measures.calibrating import Calibrated
from myodeck.core.signals import Stream
from myodeck.core.study.records import ChannelLevels

SESSION_COLUMNS = ("Subject", "Session", "Made by", ">Trials", ">Length", "Date", "State")
_STATUS_STYLES = {"ok": "green", "flagged": "yellow", "rejected": "red"}


def session_cells(row: SessionRow) -> list[Text]:
    state = Text("complete", "green") if row.complete else Text("unfinished", "yellow")
    made_by = row.protocol or ("import" if row.imported_from else "record")
    return [
        *map(plain, (row.subject, row.session, made_by + " (simulated)" * row.simulated)),
        *map(plain, (f"{row.trials:,}", clock(row.seconds), row.created[:10])),
        Text("recording", "bold red") if row.recording else state,
    ]


def sessions_view(rows: Sequence[SessionRow]) -> RenderableType:
    if not rows:
        return plain("The study has no sessions yet.")
    cells = ([plain(row.path), *session_cells(row)[2:]] for row in rows)
    if all(row.path == f"{row.subject}/{row.session}" for row in rows):
        return table(["Subject/session", *SESSION_COLUMNS[2:]], cells)
    return table([*SESSION_COLUMNS, "Path"], ([*session_cells(row), row.path] for row in rows))


def subject_columns(rows: Sequence[SubjectRow]) -> list[str]:
    protocols = dict.fromkeys(name for row in rows for name in row.protocols)
    return ["Subject", *protocols, "Next", "About"]


def subject_cells(rows: Sequence[SubjectRow]) -> Iterator[list[Text]]:
    protocols = subject_columns(rows)[1:-2]
    for row in rows:
        about = [
            *(f"{name} {value}" for name, value in row.fields.items()),
            *[row.notes] * bool(row.notes),
        ]
        yield [
            plain(row.subject).append(" (simulated)" * row.simulated, "dim"),
            *(_done_text(row.protocols.get(name)) for name in protocols),
            plain(row.next or "", "bold"),
            plain(" ".join("; ".join(about).split())),
        ]


def _done_text(done: Done | None) -> Text:
    if done is None:
        return Text("-", "dim")
    state = "unfinished" if done.unfinished else "done"
    state += f" ×{done.complete}" if done.complete > 1 and not done.unfinished else ""
    trials = f", {counted(done.trials, 'trial')}" if done.trials else ""
    return Text.assemble((state, "yellow" if done.unfinished else "green"), (trials, "dim"))


def subjects_view(rows: Sequence[SubjectRow]) -> RenderableType:
    if not rows:
        return plain("The study has no subjects yet.")
    return table(subject_columns(rows), subject_cells(rows))


def changes_view(changes: Sequence[Change]) -> RenderableType:
    if not changes:
        return plain("Nothing in the study was relabelled, removed or moved.")
    rows = (
        (c.change, c.text, len(c.sessions), "undone" if c.undone else "stands") for c in changes
    )
    return table([">Change", "What", ">Sessions", "State"], rows)


def status_text(status: str) -> Text:
    return plain(status, _STATUS_STYLES.get(status, "dim"))


def trials_view(rows: Sequence[TrialRow]) -> RenderableType:
    def cells(t: TrialRow) -> list[Cell]:
        status = status_text(t.status).append_text(plain(f" {listing(t.flags, 1)}" * bool(t.flags)))
        labels = (t.condition, t.motion, str(t.repetition))
        return [t.subject, t.session, str(t.trial), *labels, f"{t.seconds:.1f}", status]

    columns = ["Subject", "Session", ">Trial", "Condition", "Motion", ">Rep", ">Seconds", "Status"]
    total = heading(counted(len(rows), "trial"), any(row.simulated for row in rows))
    return stack(table(columns, map(cells, rows)), total)


def calibration_table(channels: Sequence[ChannelLevels], simulated: bool) -> RenderableType:
    rows = (
        (
            c.channel,
            c.unit,
            number(c.noise),
            number(c.maximum),
            f"{c.maximum / c.noise:.0f}" if c.noise else "-",
            percent(c.variation),
        )
        for c in channels
    )
    columns = ["Channel", "Unit", ">Noise", ">Maximum", ">Times the noise", ">Variation"]
    title = heading("Calibration", simulated, "RMS; variation is between efforts")
    return stack(title, table(columns, rows))


def calibrations_view(found: Sequence[Calibrated]) -> RenderableType:
    parts: list[RenderableType] = []
    for each in found:
        title = heading(
            f"Subject {each.subject}, session {each.session}",
            detail=counted(each.efforts, "effort"),
        )
        parts += ["", title, calibration_table(each.channels, each.simulated)]
    return stack(*parts[1:])


def inspection_view(result: Inspection) -> RenderableType:
    simulated = bool(result.session and result.session.simulated)
    parts: list[RenderableType] = [heading(result.path, simulated, result.format)]
    parts += _session(result.session) if result.session else []
    for stream in result.streams:
        parts += ["", *_stream(stream)]
    if result.events:
        what = counted(result.events, "trial" if result.session else "event")
        parts += ["", plain(f"{what}: {listing(result.labels, 12)}")]
    return stack(*parts)


def _session(session: SessionFacts) -> Iterator[RenderableType]:
    devices = (session.rig or {}).get("devices", ())
    yield facts(
        [
            ("Subject", session.subject),
            ("Session", f"{session.session}, {'complete' if session.complete else 'unfinished'}"),
            ("Made", f"{session.created[:19].replace('T', ' ')} UTC by {session.software}"),
            ("Protocol", (session.protocol or {}).get("name")),
            ("Seed", session.seed),
            ("Devices", ", ".join(str(device.get("uri")) for device in devices)),
            ("Marks", len(session.marks) or None),
            *(("Note", text) for text in session.notes),
        ]
    )
    if session.calibration:
        yield from ("", calibration_table(session.calibration.channels, False))
    for result in session.motion_tests:
        yield from ("", motion_test_view(result))


def _stream(stream: StreamFacts) -> Iterator[RenderableType]:
    pace = "rate unknown (give --rate)"
    if stream.rate:
        pace = f"{stream.rate:,.7g} Hz, {stream.samples / stream.rate:,.1f} s"
    gaps = f", {counted(stream.gaps, 'gap')}" if stream.gaps else ""
    late = f", starting at {stream.start_s:,.3f} s" if abs(stream.start_s) >= 0.001 else ""
    detail = f"{counted(stream.samples, 'sample')}, {pace}{gaps}{late}"
    yield heading(stream.name or "Stream", detail=detail)
    if stream.drift_ppm:
        yield note(
            f"Measured {stream.measured_rate:,.3f} Hz: a drift of {stream.drift_ppm:+,.0f} ppm."
        )
    rows = (
        (c.name, c.kind, c.unit or "", *map(number, (c.mean, c.min, c.max)))
        for c in stream.channels
    )
    yield table(["Channel", "Kind", "Unit", ">Mean", ">Min", ">Max"], rows)


def describe_streams(streams: Sequence[Stream]) -> str:
    def one(stream: Stream) -> str:
        kinds = [channel.kind for channel in stream.channels]
        counts = " + ".join(f"{kinds.count(kind)} {kind}" for kind in dict.fromkeys(kinds))
        return f"{counts} at {stream.rate_hz:.6g} Hz"

    return "; ".join(map(one, streams))


def written_view(result: Written) -> RenderableType:
    return plain(f"Wrote {result.path} ({counted(result.files, 'file')}).")
