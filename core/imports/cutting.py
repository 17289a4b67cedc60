"""Finding the trials in one file."""

from bisect import bisect_right
from dataclasses import dataclass, replace

import numpy as np

from myodeck.core.errors import MyodeckError, counted, listing, unknown
from myodeck.core.formats.recording import Event, FileStream, Recording
from myodeck.core.formats.tables.events import ZERO
from myodeck.core.imports.options import ImportOptions
from myodeck.core.measures.onsets import find_onsets, switch_spans
from myodeck.core.signals import Stream, in_a_ring, to_samples
from myodeck.core.study.records import NO_CONDITION
from myodeck.core.study.selectors import Selector

_HOLD_WORDS = {"record", "recording", "hold", "active", "contract", "contraction", "go", "task"}
"""What files call the phase of a trial in which the motion is held."""
_LONGEST_TRIAL_MS = 1e12
"""Longer than any file, and still a whole number of samples at any rate."""


class NoRate(MyodeckError):
    """A file states no rate. Others of the import may."""


@dataclass(frozen=True)
class Marker:
    """An event with no length, at a sample of the file's fastest stream."""

    sample: int
    text: str
    is_note: bool = False


@dataclass(frozen=True)
class Span:
    """A trial to be, in samples of the file's fastest stream."""

    start: int
    stop: int
    motion: str
    condition: str = NO_CONDITION
    repetition: str | None = None
    step: int | None = None


def timed_streams(recording: Recording, name: str) -> list[FileStream]:
    """The streams, fastest first."""
    streams = [stream for stream in recording.streams if len(stream.samples) and stream.channels]
    if not streams:
        raise MyodeckError(f"{name} holds no samples.", "Leave it out with --pattern.")
    if any(stream.rate_hz is None for stream in streams):
        raise NoRate(f"{name} does not state its rate.", "Give it with --rate HZ.")
    return sorted(streams, key=lambda stream: -(stream.rate_hz or 0))


def describe(streams: list[FileStream], ring: bool) -> tuple[Stream, ...]:
    """The streams as a session declares them. Only the first can be a ring."""
    described = []
    for index, stream in enumerate(streams):
        channels = in_a_ring(stream.channels) if ring and index == 0 else stream.channels
        described.append(Stream(stream.name, stream.rate_hz or 0, channels))
    return tuple(described)


def find_spans(
    recording: Recording, clock: FileStream, labels: dict[str, str], options: ImportOptions
) -> tuple[list[Span], str]:
    """The trials, and a remark on how they were found. `motion` may be a guess from the name."""
    whole = Span(
        start=0,
        stop=len(clock.samples),
        motion=labels.get("motion", labels["file"]),
        condition=labels.get("condition", NO_CONDITION),
        repetition=labels.get("repetition"),
    )
    events = [event for event in recording.events if event.stop > event.start]
    if options.onsets or options.switch:
        spans = [
            replace(whole, start=start, stop=stop) for start, stop in _detected(clock, options)
        ]
        return spans, "" if spans else "No trial was detected."
    markers = [marker for marker in find_markers(recording, clock) if not marker.is_note]
    if options.markers or options.trial_ms is not None or (options.keep and markers and not events):
        return _from_markers(markers, clock, whole, labels, options)
    if not events and not options.keep:
        # myodeck's own exports list every trial, so one with no events has no trials.
        if recording.labels.get("trials") == "events":
            return [], ""
        count = counted(len(markers), "marker")
        remark = f"The file is one trial. --markers starts one at each of its {count}."
        return [whole], remark if markers else ""
    events, remark = _trial_events(events, "motion" in labels, options.keep)
    spans = [_span_of(event, recording, clock, whole, labels) for event in events]
    return [span for span in spans if span.stop > span.start] or [whole], remark


def is_hold(label: str) -> bool:
    return label.lower() in _HOLD_WORDS


def find_markers(recording: Recording, clock: FileStream) -> list[Marker]:
    markers = [
        Marker(_on_clock(event.start, event, recording, clock), event.label, event.source == "note")
        for event in recording.events
        if event.stop == event.start
    ]
    return sorted(markers, key=lambda marker: marker.sample)


def _from_markers(
    markers: list[Marker],
    clock: FileStream,
    whole: Span,
    labels: dict[str, str],
    options: ImportOptions,
) -> tuple[list[Span], str]:
    """With no length given, any later marker ends a trial, even one that `keep` does not pick."""
    length = None
    if options.trial_ms is not None:
        if not 0 < options.trial_ms < np.inf:
            raise MyodeckError(f"--trial-ms is {options.trial_ms:g}.", "Give a length above 0.")
        length = to_samples(min(options.trial_ms, _LONGEST_TRIAL_MS), clock.rate_hz or 0)
    ends = [*(marker.sample for marker in markers), whole.stop]
    wanted = Selector("label", options.keep or "*")
    spans = []
    for marker in markers:
        if wanted.accepts(marker.text) and marker.sample < whole.stop:
            stop = marker.sample + length if length else ends[bisect_right(ends, marker.sample)]
            motion = labels.get("motion", marker.text.strip() or whole.motion)
            spans.append(replace(whole, start=marker.sample, stop=stop, motion=motion))
    if not spans:
        names = listing(dict.fromkeys(marker.text for marker in markers), 12)
        return [], f"No marker starts a trial. The markers are: {names}."
    cut_short = spans[-1].stop > whole.stop
    spans = [replace(span, stop=min(span.stop, whole.stop)) for span in spans]
    return spans, "The file ends within its last trial." if cut_short else ""


def with_rests_paired(spans: list[Span]) -> list[Span]:
    """Give each of a file's spans labelled 0 the repetition of the hold that it leads to.

    A split by repetition then keeps a hold and its rest together. The last rest goes with the
    last hold.
    """
    holds = [span for span in spans if span.motion != ZERO]
    if not holds:
        return spans
    repetition = holds[-1].repetition
    paired = []
    for span in reversed(spans):
        if span.motion != ZERO:
            repetition = span.repetition
        paired.append(replace(span, repetition=repetition))
    return paired[::-1]


def _detected(clock: FileStream, options: ImportOptions) -> list[tuple[int, int]]:
    rate_hz, names = clock.rate_hz or 0, [channel.name for channel in clock.channels]
    if not options.switch:
        return find_onsets(clock.samples, rate_hz, clock.channels)
    if options.switch not in names:
        raise unknown("switch channel", options.switch, names)
    values = clock.samples[:, names.index(options.switch)]
    halfway = float(np.nanmin(values) + np.nanmax(values)) / 2
    return switch_spans(values, rate_hz, halfway)


def _trial_events(
    events: list[Event], motion_known: bool, keep: str | None
) -> tuple[list[Event], str]:
    """Where the path names the motion, the file's labels are phases of it."""
    names = sorted({event.label for event in events})
    if keep:
        kept = [event for event in events if Selector("label", keep).accepts(event.label)]
        if not kept:
            raise MyodeckError(f"No event is labelled {keep}.", f"Its labels: {listing(names)}.")
        return kept, ""
    if not motion_known or len(names) == 1:
        return events, ""
    holds = [event for event in events if is_hold(event.label)]
    if holds:
        source = holds[0].source or "the events"
        return holds, f"Trials are where {source} is {holds[0].label}; --keep picks others."
    return [], f"Each file is one trial, though it has labels ({listing(names, 6)}); see --keep."


def _on_clock(sample: int, event: Event, recording: Recording, clock: FileStream) -> int:
    """A sample of the event's own stream, as one of the fastest stream."""
    own = recording.streams[event.stream]
    if own is not clock:
        sample = clock.sample_at(own.time_of(sample))
    return min(max(sample, 0), len(clock.samples))


def _span_of(
    event: Event, recording: Recording, clock: FileStream, whole: Span, labels: dict[str, str]
) -> Span:
    return Span(
        start=_on_clock(event.start, event, recording, clock),
        stop=_on_clock(event.stop, event, recording, clock),
        motion=labels.get("motion", event.label or whole.motion),
        condition=labels.get("condition", event.condition or NO_CONDITION),
        repetition=labels.get("repetition", event.repetition),
        step=event.step,
    )
