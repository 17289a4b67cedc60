"""What a rig says of its sensors, in the columns and sidecar fields of EMG-BIDS."""

import re
from collections.abc import Sequence
from typing import Any

from myodeck.core.formats.binary.bids import SITE_COLUMNS
from myodeck.core.signals import Channel, Site

_NOT_IN_BIDS = {
    "side": "The side of the body.",
    "electrode": "The electrode's material, shape and size.",
    "skin": "How the skin was prepared.",
    "detection": "The detection mode.",
    "amplifier_gain": "The amplifier's gain.",
    "hardware_filters": "The filters before the converter.",
}
_BIPOLAR = re.compile(r"bipolar|(single[ -])?differential", re.IGNORECASE)


def columns(channels: Sequence[Channel]) -> dict[str, list[object]]:
    """The columns that some channel fills, each with a cell per channel."""
    sites = [channel.site or Site() for channel in channels]
    every = {title: [getattr(site, key) for site in sites] for key, title in SITE_COLUMNS.items()}
    return {title: cells for title, cells in every.items() if any(cells)}


def descriptions(channels: Sequence[Channel]) -> dict[str, str]:
    """Of those columns, the ones that BIDS does not define."""
    return {title: _NOT_IN_BIDS[title] for title in columns(channels) if title in _NOT_IN_BIDS}


def settings(channels: Sequence[Channel]) -> dict[str, Any]:
    """The sidecar speaks for the whole recording, so it gets only what all EMG channels share."""
    emg = [channel for channel in channels if channel.kind == "emg"] or channels
    shared = _shared([channel.site or Site() for channel in emg])
    filters = shared.hardware_filters
    optional = {
        "ElectrodeType": shared.electrode,
        "InterelectrodeDistance": shared.spacing_mm,
        "SkinPreparation": shared.skin,
        "Gain": shared.amplifier_gain,
        "HardwareFilters": filters and {"Filters": {"Description": filters}},
    }
    return {
        "EMGReference": "Bipolar" if _BIPOLAR.fullmatch(shared.detection or "") else "n/a",
        "EMGPlacementScheme": "Other",
        "EMGPlacementSchemeDescription": shared.placement or _placement(channels),
        **{name: value for name, value in optional.items() if value},
    }


def _shared(sites: list[Site]) -> Site:
    alike = [key for key in SITE_COLUMNS if len({getattr(site, key) for site in sites}) == 1]
    return Site(**{key: getattr(sites[0], key) for key in alike})


def _placement(channels: Sequence[Channel]) -> str:
    if any(channel.site and channel.site.placement for channel in channels):
        return "By channel: see placement_description in channels.tsv."
    in_a_ring = any(channel.ring is not None for channel in channels)
    return "Evenly around the limb." if in_a_ring else "Not recorded."
