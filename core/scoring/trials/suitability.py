"""Whether a method suits a subject's signals, judged from a look at a few trials."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from myodeck.core.errors import listing
from myodeck.core.features.catalogue import find_feature
from myodeck.core.filters.linear import HighPass
from myodeck.core.measures.forms import has_offset, is_envelope
from myodeck.core.pipeline.method import Method
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.signals import Array, Channel, Kind, whole_runs
from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session

LOOKED_AT_TRIALS = 8
LOOKED_AT_SAMPLES = 5000
"""The start of a few trials, spread through a session. A dead channel or an offset is there
throughout, so reading more would only take longer."""
HIGHPASS_HZ: dict[Kind, float] = {"emg": 20, "piezo": 0.1}
"""The kinds whose level means nothing, each with an edge below its signal."""
HIGHEST_EDGE = 0.1
"""As a share of the rate, so that a slowly sampled signal keeps most of its band."""
NEGLIGIBLE = 1e-4
"""What a filter leaves of an offset that it has removed is rounding, far below this share."""
FEWEST_FLAT_SAMPLES = 100
"""A coarse converter may repeat one value for a shorter while."""
MOST_NAMED = 4


@dataclass(frozen=True)
class _Offset:
    channels: list[str]
    features: list[str]
    cure: HighPass


def look_at(session: Session, trials: Sequence[Trial]) -> list[Array]:
    """Unbroken stretches of some of the session's trials, each (sample, channel)."""
    own = [trial for trial in trials if trial.folder == session.folder]
    own.sort(key=lambda trial: trial.motion)  # So that an even spread meets many motions.
    places = np.linspace(0, len(own) - 1, min(len(own), LOOKED_AT_TRIALS)).round().astype(int)
    looks = []
    for trial in (own[place] for place in places):
        samples = session.read(trial.start, min(trial.stop, trial.start + LOOKED_AT_SAMPLES))
        sensors = [n for n, channel in enumerate(session.channels) if channel.kind != "other"]
        if spans := whole_runs(samples[:, sensors]):
            start, stop = max(spans, key=lambda span: span[1] - span[0])
            looks.append(np.nan_to_num(samples[start:stop]))
    return looks


def with_envelopes_marked(session: Session, looks: list[Array]) -> list[Channel]:
    """The session's channels. Those that give an envelope say so, whether or not the rig did."""
    channels = list(session.channels)
    if not looks:
        return channels
    emg = {column for column, channel in enumerate(channels) if channel.kind == "emg"}
    found = {n for n in emg if is_envelope([look[:, n] for look in looks], session.rate_hz)}
    moving = set(np.flatnonzero(np.ptp(np.vstack(looks), axis=0)))
    if found and found == emg & moving:  # The still ones are then envelopes at their floors.
        found = emg
    for column in found:
        channels[column] = replace(channels[column], envelope=True)
    return channels


def flat_channels(pipeline: Pipeline, looks: list[Array]) -> Iterator[str]:
    if not looks:
        return
    swings = np.ptp(np.vstack(looks)[:, pipeline.used], axis=0)
    if flat := [c.name for c, swing in zip(pipeline.channels, swings, strict=True) if not swing]:
        yield f"{listing(flat, 6)} flat, and of no use."
    if failing := [name for name in _raw_emg_ever_flat(pipeline, looks) if name not in flat]:
        yield (
            f"{listing(failing, 6)} flat in some trials only, as from a loose lead, which can "
            "raise or lower the score. Look through the trials, and reject those."
        )


def _raw_emg_ever_flat(pipeline: Pipeline, looks: list[Array]) -> list[str]:
    """An envelope or a force sensor may lie at its floor. Raw EMG always has some noise."""
    long_enough = [look[:, pipeline.used] for look in looks if len(look) >= FEWEST_FLAT_SAMPLES]
    return [
        channel.name
        for place, channel in enumerate(pipeline.channels)
        if channel.kind == "emg"
        and not channel.envelope
        and any(np.ptp(look[:, place]) == 0 for look in long_enough)
    ]


def misfits(pipeline: Pipeline, looks: list[Array]) -> Iterator[str]:
    """Each way in which the method expects another form of signal, with the cure."""
    if looks:
        yield from _offset_warnings(pipeline, looks)
        yield from _envelopes(pipeline, looks[0])


def _effect_of_level(pipeline: Pipeline, look: Array) -> Array:
    """What each used channel's mean adds to the filters' output, as a share of that mean."""
    means = look.mean(axis=0)
    change = pipeline.chain()(look) - pipeline.chain()(look - means)
    return np.asarray(change / np.where(means == 0, 1, means)[pipeline.used])


def offset_cures(pipeline: Pipeline, looks: list[Array]) -> tuple[HighPass, ...]:
    """The filters that would remove the offsets which spoil the method's features."""
    return tuple(offset.cure for offset in _offsets(pipeline, looks))


def _offset_warnings(pipeline: Pipeline, looks: list[Array]) -> Iterator[str]:
    method = pipeline.method
    for offset in _offsets(pipeline, looks):
        yield (
            f"an offset is left in {listing(offset.channels, MOST_NAMED)}, as in raw converter "
            f"counts. In {method.name} it spoils {listing(offset.features, MOST_NAMED)}, which "
            "need a signal about zero. Use --method auto, or remove it with a high-pass: "
            f'--set "{_highpass_first(method, offset.cure)}"'
        )


def _offsets(pipeline: Pipeline, looks: list[Array]) -> Iterator[_Offset]:
    method = pipeline.method
    for kind, edge_hz in HIGHPASS_HZ.items():
        spoilt = [name for name in method.features_for(kind) if find_feature(name).needs_zero_mean]
        if not (spoilt and looks):
            continue
        offset = [
            place
            for place, channel in enumerate(pipeline.channels)
            if channel.kind == kind
            and not channel.envelope
            and has_offset([look[:, pipeline.used[place]] for look in looks])
        ]
        if not offset:
            continue
        left_in = np.abs(_effect_of_level(pipeline, looks[0])).max(axis=0) > NEGLIGIBLE
        if names := [pipeline.channels[place].name for place in offset if left_in[place]]:
            hz = float(f"{min(edge_hz, HIGHEST_EDGE * pipeline.rate_hz):.2g}")
            yield _Offset(names, list(dict.fromkeys(spoilt)), HighPass(hz=hz, kinds=(kind,)))


def _highpass_first(method: Method, highpass: HighPass) -> str:
    """A setting for --set, with no space or double quote, so that any shell passes it whole."""
    tables = []
    for part in (highpass, *method.filters):
        keys = {"type": part.type} | part.model_dump(mode="json", exclude_defaults=True)
        pairs = [f"{key}={json.dumps(value, separators=(',', ':'))}" for key, value in keys.items()]
        tables.append("{" + ",".join(pairs).replace('"', "'") + "}")
    return f"filters=[{','.join(tables)}]"


def _envelopes(pipeline: Pipeline, look: Array) -> Iterator[str]:
    method = pipeline.method
    places = [n for n, c in enumerate(pipeline.channels) if c.envelope and c.kind == "emg"]
    if not places:
        return
    names = listing((pipeline.channels[place].name for place in places), MOST_NAMED)
    finding = f"the signal of {names} is an envelope, not raw EMG."
    if np.abs(_effect_of_level(pipeline, look)[:, places]).max() < NEGLIGIBLE:
        yield (
            f"{finding} The filters of {method.name} remove its level, which is what it has to "
            "tell. Leave out the high-pass, or use --method auto."
        )
    elif any(name.partition(":")[0] == "zc" for name in method.features_for("emg")):
        yield (
            f"{finding} It never crosses zero, so {method.name} makes poor use of it. "
            "Use --method auto."
        )
