"""Finding the trials in one file."""

from dataclasses import dataclass, field, replace

import numpy as np

from myodeck.core.errors import MyodeckError, listing, unknown
from myodeck.core.formats.recording import Event, FileStream, ReadOptions, Recording
from myodeck.core.formats.tables.events import ZERO
from myodeck.core.measures.onsets import find_onsets, switch_spans
from myodeck.core.signals import Stream, in_a_ring
from myodeck.core.study.records import NO_CONDITION
from myodeck.core.study.selectors import Selector

_HOLD_WORDS = {"record", "recording", "hold", "active", "contract", "contraction", "go", "task"}
"""What files call the phase of a trial in which the motion is held."""
_SHAPING_OPTIONS = ("ring", "rest", "keep", "onsets", "switch")


@dataclass(frozen=True)
class ImportOptions:
    """`labels` fill in what the pattern does not capture. `keep` picks among a file's events."""

    pattern: str | None = None
    read: ReadOptions = field(default_factory=ReadOptions)
    labels: dict[str, str] = field(default_factory=dict)
    ring: bool = False
    rest: str | None = None
    keep: str | None = None
    onsets: bool = False
    switch: str | None = None
    dry_run: bool = False

    @property
    def fingerprint(self) -> str:
        """The options that shape what is stored."""
        own = {name: getattr(self, name) for name in _SHAPING_OPTIONS}
        given = vars(self.read) | own
        return " ".join(f"{name}={value}" for name, value in given.items() if value)

    def reading(self, labels: dict[str, str]) -> ReadOptions:
        """How to read a file that has these labels from its path.

        Where the path names the motion, a label column's 0 is a phase of it and never rest.
        """
        return replace(self.read, keep_zero=self.rest == ZERO and "motion" not in labels)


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
        raise MyodeckError(f"{name} does not state its rate.", "Give it with --rate HZ.")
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
    if not events and not options.keep:
        # myodeck's own exports list every trial, so one with no events has no trials.
        lists_its_trials = recording.labels.get("trials") == "events"
        return ([] if lists_its_trials else [whole]), ""
    events, remark = _trial_events(events, "motion" in labels, options.keep)
    spans = [_span_of(event, recording, clock, whole, labels) for event in events]
    return [span for span in spans if span.stop > span.start] or [whole], remark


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
    holds = [event for event in events if event.label.lower() in _HOLD_WORDS]
    if holds:
        source = holds[0].source or "the events"
        return holds, f"Trials are where {source} is {holds[0].label}; --keep picks others."
    return [], f"Each file is one trial, though it has labels ({listing(names, 6)}); see --keep."


def _span_of(
    event: Event, recording: Recording, clock: FileStream, whole: Span, labels: dict[str, str]
) -> Span:
    own = recording.streams[event.stream]

    def on_clock(sample: int) -> int:
        if own is not clock:
            seconds = own.start_s + sample / (own.rate_hz or 1) - clock.start_s
            sample = round(seconds * (clock.rate_hz or 1))
        return min(max(sample, 0), whole.stop)

    return Span(
        start=on_clock(event.start),
        stop=on_clock(event.stop),
        motion=labels.get("motion", event.label or whole.motion),
        condition=labels.get("condition", event.condition or NO_CONDITION),
        repetition=labels.get("repetition", event.repetition),
        step=event.step,
    )
