"""The report's account of a session: how it was made, and what its signal is like."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from myodeck.core.errors import counted, listing
from myodeck.core.measures.quality import in_trial, judge
from myodeck.core.report import proportional
from myodeck.core.report.document import MISSING, Document, percent
from myodeck.core.report.waveforms import waveform_figure
from myodeck.core.scoring.motion_test import USUAL_NEEDED
from myodeck.core.signals import Stream
from myodeck.core.study.journal import Entry
from myodeck.core.study.records import Metadata, Trial
from myodeck.core.study.session import Session

JUDGED_TRIALS = 40
JUDGED_S = 10
"""Quality is judged on the first seconds of some trials, spread through the session, so that
the time does not grow with its length."""


def describe_session(page: Document, session: Session, trials: Sequence[Trial]) -> None:
    page.add("h3", f"Session {session.name}: protocol and rig")
    page.table(["", ""], ((name, text) for name, text in _facts(session) if text))
    page.add("h3", "Signal quality")
    _quality(page, session, trials)
    if session.calibration:
        page.add("h3", "Calibration")
        rows = (
            (c.channel, c.unit, f"{c.noise:.4g}", f"{c.maximum:.4g}", percent(c.variation))
            for c in session.calibration.channels
        )
        page.table(["Channel", "Unit", ">Noise (RMS)", ">Maximum (RMS)", ">Variation"], rows)
    for result in session.entries("motion_test"):
        _motion_test(page, result)
    proportional.tracking(page, session, set(trials))
    proportional.target_test(page, session)
    if trials:
        page.add("h3", "Waveforms")
        for kind in dict.fromkeys(c.kind for c in session.channels if c.kind != "other"):
            figure, caption = waveform_figure(session, trials, kind)
            page.figure(f"waveforms-{session.subject}-{kind}", figure, caption)


def _motion_test(page: Document, result: Entry) -> None:
    page.add("h3", "Motion Test")
    overall = result["overall"]
    shares = [percent(overall[name]) for name in ("completion_rate", "realtime_accuracy")]
    times = [overall[name] for name in ("selection_s", "completion_s")]
    seconds = [MISSING if time is None else f"{time:.2f} s" for time in times]
    columns = [">Attempts", ">Completed", ">Real-time accuracy", ">Selection", ">Completion"]
    page.table(columns, [[overall["attempts"], *shares, *seconds]])
    needed = counted(result.get("needed", USUAL_NEEDED), "right decision")
    page.add("p", f"Completion takes {needed}.", "aside")
    for warning in result.get("warnings", ()):
        page.add("p", warning, "warning")


def _facts(session: Session) -> list[tuple[str, object]]:
    """A fact with no text is not shown."""
    metadata = session.metadata
    made = f"{metadata.created[:10]} by {metadata.software}"
    devices = listing(device.get("uri") for device in (metadata.rig or {}).get("devices", ()))
    source = f"{devices} (simulated)" if metadata.simulated else devices
    facts: list[tuple[str, object]] = [
        ("Made", made if session.complete else f"{made}, unfinished"),
        ("Source", metadata.imported_from or source),
        ("Protocol", _protocol(metadata)),
    ]
    for stream in session.streams:
        channels = listing(channel.name for channel in stream.channels)
        facts.append(("Stream", f"{stream.name}, {stream.rate_hz:g} Hz: {channels}"))
    statuses = Counter(trial.status for trial in session.trials)
    facts.append(("Trials", ", ".join(f"{count} {status}" for status, count in statuses.items())))
    return facts + [("Note", entry.get("text")) for entry in session.entries("note")]


def _protocol(metadata: Metadata) -> str:
    protocol = metadata.protocol
    if not protocol:
        return ""
    beat = f"; {protocol['metronome_bpm']} bpm" if protocol.get("metronome_bpm") else ""
    return (
        f"{metadata.protocol_name}: {protocol.get('repetitions')} repetitions in "
        f"{protocol.get('order')} order; hold {protocol.get('hold_s')} s, "
        f"rest {protocol.get('rest_s')} s; seed {metadata.seed}{beat}"
    )


def _quality(page: Document, session: Session, trials: Sequence[Trial]) -> None:
    spread = trials[:: len(trials) // JUDGED_TRIALS + 1]
    spans = [(trial.start, trial.stop) for trial in spread] or [(0, session.samples[0])]
    stream = Stream("", session.rate_hz, session.channels)
    found: dict[str, Counter[str]] = defaultdict(Counter)
    for start, stop in spans:
        samples = session.read(start, min(stop, start + round(JUDGED_S * session.rate_hz)))
        for verdict in in_trial(judge(samples, stream), ()):
            found[verdict.channel].update(f.name for f in verdict.faults if f.level == "fail")
    faulty = {channel: faults for channel, faults in found.items() if faults}
    judged = counted(len(spread), "trial") if spread else f"the first {JUDGED_S} s"
    if len(spread) < len(trials):
        judged = f"a sample of {len(spread)} of the {len(trials):,} trials"
    clean = f"{len(found) - len(faulty)} of {counted(len(found), 'channel')}"
    broken = sum(len(session.unbroken(trial.start, trial.stop)) > 1 for trial in trials)
    page.add("p", f"In {judged}, {clean} showed no fault. Trials with a gap: {broken}.")
    if faulty:
        rows = (
            (c, ", ".join(f"{name} in {n}" for name, n in faults.items()))
            for c, faults in faulty.items()
        )
        page.table(["Channel", "Faults, by number of trials"], rows)
