"""The channels that simulated sensors give."""

from dataclasses import replace

from myodeck.core.signals import Channel, Kind

RANGE = 5.0
_UNITS = {"emg": "mV", "acc": "g"}
_NAMES = {"piezo": "film", "other": "switch"}


def sensor_channels(kind: Kind, count: int, dynamic: bool = False) -> tuple[Channel, ...]:
    """`count` sensors. EMG lies in a ring, and an accelerometer has three axes."""
    limits = (0.0 if kind == "fmg" and not dynamic else -RANGE, RANGE)
    return tuple(
        Channel(
            f"{_NAMES.get(kind, kind)}{number + 1}{axis}",
            _UNITS.get(kind, "V"),
            kind,
            f"{_NAMES.get(kind, kind)}{number + 1}",
            ring=number if kind == "emg" and count > 3 else None,
            limits=limits,
        )
        for number in range(count)
        for axis in (("_x", "_y", "_z") if kind == "acc" else ("",))
    )


def envelope_channels(count: int) -> tuple[Channel, ...]:
    """`count` electrodes that give an envelope, in a ring as those of raw EMG are."""
    return tuple(
        replace(raw, name=f"env{n}", sensor=f"env{n}", unit="V", limits=(0.0, RANGE), envelope=True)
        for n, raw in enumerate(sensor_channels("emg", count), 1)
    )


def sensor_type(channel: Channel) -> str:
    """Its kind, with envelope electrodes told apart from other EMG."""
    return "envelope" if channel.envelope else channel.kind
