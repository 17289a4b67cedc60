"""The report's account of a session: how it was made, and what its signal is like."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from myodeck.core.errors import counted, listing
from myodeck.core.measures.quality import in_trial, judge
from myodeck.core.report.document import Document, percent
from myodeck.core.report.figures import MOST_REPETITIONS, waveform_figure
from myodeck.core.signals import Stream
from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session

JUDGED_TRIALS = 40
JUDGED_S = 10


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
        page.add("h3", "Motion Test")
        names = ("completion_rate", "realtime_accuracy", "selection_s", "completion_s")
        rate, accuracy, *times = (result["overall"][name] for name in names)
        row = [
            percent(rate),
            percent(accuracy),
            *("–" if t is None else f"{t:.2f} s" for t in times),
        ]
        page.table([">Completed", ">Real-time accuracy", ">Selection", ">Completion"], [row])
    if trials:
        page.add("h3", "Waveforms")
        for kind in dict.fromkeys(c.kind for c in session.channels if c.kind != "other"):
            figure, what = waveform_figure(session, trials, kind)
            caption = (
                f"{what}. Each plot is one trial long, with up to {MOST_REPETITIONS} overlaid."
            )
            page.figure(f"waveforms-{session.subject}-{kind}", figure, caption)


def _facts(session: Session) -> list[tuple[str, object]]:
    metadata, protocol = session.metadata, session.metadata.protocol or {}
    statuses = Counter(trial.status for trial in session.trials)
    timing = (
        f"{protocol.get('repetitions')} repetitions in {protocol.get('order')} order; hold "
        f"{protocol.get('hold_s')} s, rest {protocol.get('rest_s')} s; seed {metadata.seed}"
    )
    beat = f"; {protocol['metronome_bpm']} bpm" if protocol.get("metronome_bpm") else ""
    devices = listing(device.get("uri") for device in (metadata.rig or {}).get("devices", ()))
    return [
        (
            "Made",
            f"{metadata.created[:10]} by {metadata.software}"
            + ", unfinished" * (not session.complete),
        ),
        ("Source", metadata.imported_from or devices + " (simulated)" * metadata.simulated),
        ("Protocol", protocol and f"{metadata.protocol_name}: {timing}{beat}"),
        *(
            ("Stream", f"{s.name}, {s.rate_hz:g} Hz: {listing(c.name for c in s.channels)}")
            for s in session.streams
        ),
        ("Trials", ", ".join(f"{count} {status}" for status, count in statuses.items())),
        *(("Note", entry.get("text")) for entry in session.entries("note")),
    ]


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
    clean = f"{len(found) - len(faulty)} of {counted(len(found), 'channel')}"
    broken = sum(len(session.unbroken(trial.start, trial.stop)) > 1 for trial in trials)
    page.add("p", f"In {judged}, {clean} showed no fault. Trials with a gap: {broken}.")
    if faulty:
        rows = (
            (c, ", ".join(f"{name} in {n}" for name, n in faults.items()))
            for c, faults in faulty.items()
        )
        page.table(["Channel", "Faults, by number of trials"], rows)
