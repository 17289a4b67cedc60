"""Whether a model suits a rig, and which of the rig's channels are the model's."""

from collections.abc import Sequence
from dataclasses import replace

from myodeck.core.errors import MyodeckError, listing
from myodeck.core.models.model import Model
from myodeck.core.signals import Channel, numbered_channels, same_rate, volts_per

MOST_PROBLEMS = 8
MOST_NAMES = 12
LEAST_SWING_UV = 1.0
"""An amplifier's own noise is larger, so a signal that never swings this far is not in µV."""


def match_channels(model: Model, channels: Sequence[Channel], rate_hz: float) -> list[int]:
    """The rig's column for each of the model's channels, or an error with every difference."""
    wanted = model.card.channels
    problems = []
    if not same_rate(rate_hz, model.card.rate_hz):
        problems.append(f"Rate: the model has {model.card.rate_hz:g} Hz, the rig {rate_hz:g} Hz.")
    columns = _columns(wanted, channels, spare=len(model.card.targets))
    if not columns:
        problems.append(f"Channels: the model has {_names(wanted)}, the rig {_names(channels)}.")
    mislabelled = _has_volts_labelled_uv(model)
    for own, column in zip(wanted, columns, strict=False):
        if mislabelled and own.unit == "uV" and channels[column].unit == "V":
            own = replace(own, unit="V")
        problems += _differences(own, channels[column])
    if problems:
        advice = "Use the rig that the model was trained with, or train it again."
        detail = "\n".join([*problems[:MOST_PROBLEMS], advice])
        raise MyodeckError("The model does not fit this rig.", detail)
    return columns


def _has_volts_labelled_uv(model: Model) -> bool:
    """Release 0.1.0 labelled ANT Neuro's volts so, and such models must still fit their rig."""
    swing = model.scales.swing
    return swing is not None and 0 < swing.max() < LEAST_SWING_UV


def _columns(wanted: Sequence[Channel], given: Sequence[Channel], spare: int) -> list[int]:
    """By name; by place where one side has no names and the counts agree; or else none.

    The rig may have `spare` further channels, which measure the model's targets.
    """
    names = [channel.name for channel in given]
    # ch1 to ch4 are among ch1 to ch8, but that is another device.
    is_another_device = _unnamed(wanted) and len(given) not in (len(wanted), len(wanted) + spare)
    if all(channel.name in names for channel in wanted) and not is_another_device:
        return [names.index(channel.name) for channel in wanted]
    if len(wanted) == len(given) and (_unnamed(wanted) or _unnamed(given)):
        return list(range(len(wanted)))
    return []


def _names(channels: Sequence[Channel]) -> str:
    return f"{len(channels)} ({listing((channel.name for channel in channels), MOST_NAMES)})"


def _unnamed(channels: Sequence[Channel]) -> bool:
    return [c.name for c in channels] == [c.name for c in numbered_channels(len(channels))]


def _differences(own: Channel, given: Channel) -> list[str]:
    found = []
    if own.kind != given.kind and not given.assumed:
        found.append(f"{own.name}: the model has kind {own.kind}, the rig {given.kind}.")
    own_unit = volts_per(own.unit) or own.unit.lower()
    given_unit = volts_per(given.unit) or given.unit.lower()
    if own_unit and given_unit and own_unit != given_unit:
        found.append(f"{own.name}: the model has unit {own.unit}, the rig {given.unit}.")
    return found
