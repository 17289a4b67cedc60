"""Deciding the channels and rates once for a whole import, where its files read differently."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from statistics import median

import numpy as np

from myodeck.core.errors import listing
from myodeck.core.formats.recording import FileStream, Recording, TableColumn
from myodeck.core.formats.tables.timing import rates_differ
from myodeck.core.signals import Channel, Stream

Channels = tuple[Channel, ...]

_ODD_SHARE = 1 / 3
"""Files that differ are odd ones up to this share. More of them are another rig."""
_ONE_DEVICE = 0.2
"""Lost packets and a host's stamps put a rate out by up to this share."""
_SET_RATE = 0.05
"""A round rate that lies further off than this was set so, and not mismeasured."""
_ROUND_HZ = 10


@dataclass(frozen=True)
class StreamShape:
    channels: Channels
    rate_hz: float | None
    measured: bool


@dataclass(frozen=True)
class FileShape:
    """How one file read by itself. `sitting` is its subject and session."""

    name: str
    sitting: tuple[str, str | None]
    streams: tuple[StreamShape, ...]
    columns: tuple[TableColumn, ...]

    @property
    def channels(self) -> Channels:
        return tuple(channel for stream in self.streams for channel in stream.channels)


@dataclass
class Correction:
    """How one file is to be read, so that it agrees with the others.

    `columns` are the numbers, from 1, of the table's signals. `channels` replace the file's,
    each from the place in `sources`, or empty where that is None. `rates_hz` is by stream.
    """

    columns: tuple[str, ...] = ()
    channels: Channels = ()
    sources: tuple[int | None, ...] = ()
    rates_hz: dict[int, float] = field(default_factory=dict)
    left_out: bool = False

    def applied(self, recording: Recording) -> Recording:
        streams = list(recording.streams)
        if self.channels:
            streams[0] = _rearranged(streams[0], self.channels, self.sources)
        for index, rate_hz in self.rates_hz.items():
            if streams[index].rate_hz is None or streams[index].rate_measured:
                streams[index] = replace(streams[index], rate_hz=rate_hz)
        return replace(recording, streams=tuple(streams))


@dataclass
class Agreement:
    """The corrections by file, and for each remark the files that it is about."""

    corrections: dict[str, Correction] = field(default_factory=dict)
    remarks: dict[str, list[str]] = field(default_factory=dict)

    def correct(self, name: str, remark: str = "") -> Correction:
        if remark:
            self.remarks.setdefault(remark, []).append(name)
        return self.corrections.setdefault(name, Correction())


def agree(files: Sequence[FileShape], earlier: Sequence[Stream]) -> Agreement:
    """`earlier` are the streams that the study has imported before, whose rates then hold."""
    agreement = Agreement()
    tables = [file for file in files if len(file.streams) == 1]
    tables = _agree_on_roles(tables, agreement)
    tables = _agree_on_names(tables, agreement)
    for sitting in _grouped(tables, lambda file: file.sitting):
        _agree_on_width(sitting, agreement)
    _agree_on_rates([f for f in files if len(f.streams) != 1] + tables, earlier, agreement)
    return agreement


def _grouped(
    files: Iterable[FileShape], key: Callable[[FileShape], Hashable]
) -> list[list[FileShape]]:
    groups = defaultdict(list)
    for file in files:
        groups[key(file)].append(file)
    return list(groups.values())


def _names(channels: Channels) -> tuple[str, ...]:
    return tuple(channel.name for channel in channels)


def _usual_and_odd(files: Sequence[FileShape]) -> tuple[FileShape, list[FileShape]]:
    """A file with the commonest channels, and those with others, if they are few."""
    groups = _grouped(files, lambda file: _names(file.channels))
    usual = max(groups, key=lambda group: (len(group), len(group[0].channels)))
    few = (group for group in groups if len(group) <= _ODD_SHARE * (len(group) + len(usual)))
    return usual[0], [file for group in few for file in group]


def _like(file: FileShape, usual: FileShape, keep_rate: bool = True) -> FileShape:
    (own,) = file.streams
    rate_hz = own.rate_hz if keep_rate or not own.measured else None
    return replace(file, streams=(StreamShape(usual.channels, rate_hz, own.measured),))


def _agree_on_roles(files: list[FileShape], agreement: Agreement) -> list[FileShape]:
    """Tables with the same columns have the same signals, whatever one's values suggest."""
    result = {file.name: file for file in files}
    titled = [file for file in files if file.columns]
    for group in _grouped(titled, lambda file: tuple(column.title for column in file.columns)):
        usual, odd = _usual_and_odd(group)
        signals = [index for index, column in enumerate(usual.columns) if column.role == "signal"]
        odd_names = {file.name for file in odd}
        usual_sittings = {file.sitting for file in group if file.name not in odd_names}
        for file in odd:
            roles = [file.columns[index].role for index in signals]
            other_rig = "empty" in roles or len(file.channels) > len(signals)
            if (other_rig and file.sitting not in usual_sittings) or "text" in roles:
                continue
            differing = sorted(set(_names(usual.channels)) ^ set(_names(file.channels)))
            remark = (
                f"{listing(differing, 6)} would have been read otherwise than in most files;"
                " the usual signals were read."
            )
            correction = agreement.correct(file.name, remark)
            correction.columns = tuple(str(index + 1) for index in signals)
            correction.channels, correction.sources = usual.channels, tuple(range(len(signals)))
            result[file.name] = _like(file, usual, keep_rate=False)
    return list(result.values())


def _agree_on_names(files: list[FileShape], agreement: Agreement) -> list[FileShape]:
    """As many channels, in another order or under wholly other names."""
    result = {file.name: file for file in files}
    for group in _grouped(files, lambda file: len(file.channels)):
        usual, odd = _usual_and_odd(group)
        wanted = _names(usual.channels)
        for file in odd:
            own = _names(file.channels)
            if set(own) == set(wanted):
                sources, remark = tuple(map(own.index, wanted)), "The channels were put in order."
            elif set(own).isdisjoint(wanted):
                sources = tuple(range(len(own)))
                remark = f"{listing(own, 5)} were taken, in order, for {listing(wanted, 5)}."
            else:
                continue
            pairs = zip((file.channels[index] for index in sources), usual.channels, strict=True)
            if all(_may_stand_for(*pair) for pair in pairs):
                correction = agreement.correct(file.name, remark)
                correction.channels, correction.sources = usual.channels, sources
                result[file.name] = _like(file, usual)
    return list(result.values())


def _is_unnamed(channel: Channel) -> bool:
    return channel.name.startswith("ch") and channel.name[2:].isdecimal()


def _may_stand_for(own: Channel, usual: Channel) -> bool:
    lost_its_title = _is_unnamed(own) and not own.unit
    return lost_its_title or (own.unit, own.kind) == (usual.unit, usual.kind)


def _agree_on_width(sitting: list[FileShape], agreement: Agreement) -> None:
    """Within one sitting, a file with a column more or fewer is damaged, and no other rig."""
    usual, odd = _usual_and_odd(sitting)
    wanted = _names(usual.channels)
    for file in odd:
        own = {channel.name: index for index, channel in enumerate(file.channels)}
        shared = [channel for channel in usual.channels if channel.name in own]
        same = all(_may_stand_for(file.channels[own[c.name]], c) for c in shared)
        if not same or 2 * len(shared) <= max(len(wanted), len(own)):
            continue
        if any(map(_is_unnamed, file.channels)):
            remark = (
                f"Left out, for having {len(own)} channels where the others have {len(wanted)},"
                " and no names to tell which. Mend it, or import it with its own --session."
            )
            agreement.correct(file.name, remark).left_out = True
            continue
        lacking, extra = [n for n in wanted if n not in own], [n for n in own if n not in wanted]
        faults = [f"{listing(lacking, 6)} is missing, and left empty"] if lacking else []
        faults += [f"{listing(extra, 6)} is in few files, and left out"] if extra else []
        correction = agreement.correct(file.name, "; ".join(faults) + ".")
        correction.channels, correction.sources = usual.channels, tuple(map(own.get, wanted))


def _rearranged(
    stream: FileStream, channels: Channels, sources: Sequence[int | None]
) -> FileStream:
    if list(sources) == list(range(len(stream.channels))):
        return replace(stream, channels=channels)
    samples = np.full((len(stream.samples), len(channels)), np.nan)
    for column, source in enumerate(sources):
        if source is not None:
            samples[:, column] = stream.samples[:, source]
    return replace(stream, channels=channels, samples=samples)


def _agree_on_rates(
    files: list[FileShape], earlier: Sequence[Stream], agreement: Agreement
) -> None:
    """Streams with the same channels come from one device, unless their rates lie far apart."""
    devices: dict[tuple[str, ...], list[tuple[str, int, StreamShape]]] = defaultdict(list)
    for file in files:
        correction = agreement.corrections.get(file.name, Correction())
        for index, stream in () if correction.left_out else enumerate(file.streams):
            devices[_names(correction.channels or stream.channels)].append(
                (file.name, index, stream)
            )
    for names, members in devices.items():
        stated = [s.rate_hz for _, _, s in members if s.rate_hz and not s.measured]
        anchors = [rate for rate, _ in Counter(stated).most_common()]
        anchors += [stream.rate_hz for stream in earlier if _names(stream.channels) == names]
        measured = [s.rate_hz for _, _, s in members if s.rate_hz and s.measured]
        agreed = _agreed_rates(measured, anchors)
        for name, index, stream in members:
            if stream.measured and stream.rate_hz and agreed[stream.rate_hz] != stream.rate_hz:
                rate = agreed[stream.rate_hz]
                remark = _rate_remark(rate, agreed) if rates_differ(rate, stream.rate_hz) else ""
                agreement.correct(name, remark).rates_hz[index] = rate
        rates = {*stated, *agreed.values()}
        for name, index, stream in members:
            if stream.rate_hz is None and len(rates) == 1:
                (rate,) = rates
                is_reread = bool(agreement.corrections.get(name, Correction()).columns)
                remark = f"No rate is stated, so the other files' {rate:g} Hz was used."
                agreement.correct(name, "" if is_reread else remark).rates_hz[index] = rate


def _agreed_rates(measured: list[float], anchors: list[float]) -> dict[float, float]:
    """For each measured rate, the device's: one that is known already, or else the median."""
    agreed: dict[float, float] = {}
    left = sorted(measured)
    while left:
        middle = left[len(left) // 2]
        alike = [rate for rate in left if _is_measure_of(rate, middle)]
        known = (anchor for anchor in anchors if _is_measure_of(median(alike), anchor))
        agreed |= dict.fromkeys(alike, next(known, middle))
        left = [rate for rate in left if rate not in agreed]
    return agreed


def _is_measure_of(rate_hz: float, device_hz: float) -> bool:
    is_round = rate_hz % _ROUND_HZ == 0 or np.log2(rate_hz).is_integer()
    return abs(rate_hz / device_hz - 1) <= (_SET_RATE if is_round else _ONE_DEVICE)


def _rate_remark(rate_hz: float, agreed: dict[float, float]) -> str:
    own = [measured for measured, rate in agreed.items() if rate == rate_hz]
    return (
        f"The time stamps give {min(own):.4g} to {max(own):.4g} Hz, and {rate_hz:.6g} Hz was used"
        " for all; --rate gives the device's own. Over 2% off:"
    )
