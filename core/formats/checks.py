"""What holds for every recording, whichever reader made it."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from myodeck.core import limits
from myodeck.core.errors import MyodeckError, counted, listing
from myodeck.core.formats.recording import FileStream, Recording
from myodeck.core.formats.tables.names import unique
from myodeck.core.signals import Array, Channel, guess_kind

# What a wrong code page makes of µV.
_MANGLED_MICRO = re.compile(r"(?![µμ]V)(?:[^ -~]|\?){1,3}V")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_SMALL_BYTES = 64 << 20
"""Content below this size is harmless, however well it was compressed."""


def checked(recording: Recording, place: str) -> Recording:
    """Enforce the limits, repair units, and warn of gaps and missing values."""
    check_channels(sum(len(stream.channels) for stream in recording.streams), place)
    notes = list(recording.warnings)
    streams = []
    names = unique([printable(stream.name) or "signals" for stream in recording.streams])
    for name, stream in zip(names, recording.streams, strict=True):
        if stream.rate_hz is not None:
            _check_rate(stream.rate_hz, place)
        if not stream.samples.size:
            raise MyodeckError(f"{place} holds no samples.", "Export the recording again.")
        channels = tuple(_with_clean_text(channel, notes) for channel in stream.channels)
        streams.append(replace(stream, name=name, channels=channels))
        notes += _missing_values(stream)
        if stream.gaps and not recording.in_epochs:
            first = f"the first before sample {stream.gaps[0]:,}"
            notes.append(f"The samples have {counted(len(stream.gaps), 'gap')}, {first}.")
    said = tuple(dict.fromkeys(map(printable, notes)))
    events = tuple(
        replace(event, label=printable(event.label)) if _UNPRINTABLE.search(event.label) else event
        for event in recording.events
    )
    return replace(recording, streams=tuple(streams), events=events, warnings=said)


def _check_rate(rate_hz: float, place: str) -> None:
    if rate_hz > limits.RATE_HZ:
        raise MyodeckError(
            f"{place}: {rate_hz:,.0f} Hz is not a usable rate, being past the limit of"
            f" {limits.RATE_HZ:,}.",
            "Record at a lower rate: on an oscilloscope, with a slower time base.",
        )
    limits.check_rate(rate_hz, place)


def well_formed(recording: Recording) -> Recording:
    """Another package's recording, in float64. Raises ValueError if it is unsound."""
    if not recording.streams:
        raise ValueError("it gave no stream")
    streams = []
    for stream in recording.streams:
        samples = np.require(stream.samples, np.float64, ("C", "W"))
        if samples.ndim != 2 or samples.shape[1] != len(stream.channels):
            wanted = f"(samples, {len(stream.channels)})"
            raise ValueError(f"the samples have the shape {samples.shape}, not {wanted}")
        streams.append(replace(stream, samples=samples))
    for event in recording.events:
        if not 0 <= event.start <= event.stop <= len(streams[event.stream].samples):
            raise ValueError(f"the event {event.label} lies outside the samples")
    return replace(recording, streams=tuple(streams))


def check_channels(count: int, place: object) -> None:
    advice = "Save fewer channels, with a row per sample and a column per channel."
    limits.at_most(count, limits.CHANNELS, f"{place}: the number of channels", advice)


def check_expansion(path: Path, size: float) -> None:
    """Refuse a file whose content, of `size` bytes, is out of all proportion to it."""
    most = min(limits.FILE_BYTES, max(_SMALL_BYTES, limits.ZIP_RATIO * path.stat().st_size))
    advice = "If the file is sound, save it uncompressed or in parts."
    limits.at_most(size, most, f"{path}: the unpacked size in bytes", advice)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("?", text)


@contextmanager
def through_library(path: Path, format_name: str, logger: str = "") -> Iterator[list[str]]:
    """Turn a library's exceptions into our error, and collect what it warns of or logs."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught, _logged(logger, notes):
        warnings.simplefilter("always")
        try:
            yield notes
        except (MyodeckError, PermissionError):
            raise
        except Exception as error:
            cause = printable(str(error))[:200] or type(error).__name__
            raise MyodeckError(
                f"{path} is damaged, or not {format_name} as myodeck knows it: {cause}",
                "Copy or export the recording again.",
            ) from error
    notes += [" ".join(str(w.message).split()) for w in caught if w.category is UserWarning]
    notes[:] = list(dict.fromkeys(note.replace(str(path), "the file") for note in notes))[:10]


class _Collector(logging.Handler):
    def __init__(self, notes: list[str]) -> None:
        super().__init__(logging.WARNING)
        self.notes = notes

    def emit(self, record: logging.LogRecord) -> None:
        self.notes.append(record.getMessage())


@contextmanager
def _logged(prefix: str, notes: list[str]) -> Iterator[None]:
    """Divert a library's loggers, some of which print by themselves, into `notes`."""
    known = list(logging.root.manager.loggerDict)
    loggers = [logging.getLogger(name) for name in known if prefix and name.startswith(prefix)]
    before = [(logger.handlers, logger.propagate) for logger in loggers]
    for logger in loggers:
        logger.handlers, logger.propagate = [_Collector(notes)], False
    try:
        yield
    finally:
        for logger, state in zip(loggers, before, strict=True):
            logger.handlers, logger.propagate = state


def _with_clean_text(channel: Channel, notes: list[str]) -> Channel:
    if _MANGLED_MICRO.fullmatch(channel.unit):
        notes.append(f"The unit '{channel.unit}' was read as uV with a damaged micro sign.")
        channel = replace(channel, unit="uV")
        if channel.kind == "other" and guess_kind(channel.name, "uV") is None:
            channel = replace(channel, kind="emg", assumed=True)
    if _UNPRINTABLE.search(channel.name + channel.unit + channel.sensor):
        name, unit, sensor = map(printable, (channel.name, channel.unit, channel.sensor))
        channel = replace(channel, name=name, unit=unit, sensor=sensor)
    return channel


def _missing_values(stream: FileStream) -> list[str]:
    """Make infinite values NaN, and say which channels lack values."""
    if np.isfinite(stream.samples.sum()):
        return []
    missing: Array = ~np.isfinite(stream.samples)
    stream.samples[missing] = np.nan
    names = [
        c.name
        for c, lacks in zip(stream.channels, np.ravel(missing.any(axis=0)), strict=True)
        if lacks
    ]
    count = counted(int(missing.sum()), "value")
    return [f"Empty or not a finite number: {count} in {listing(names, 8)}."] if names else []
