"""The methods paragraph on the sensors, and what ISEK's standard asks for that it lacks."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence

from myodeck.core.errors import counted, listing
from myodeck.core.report.document import Document
from myodeck.core.signals import Channel, Kind, Site
from myodeck.core.study.session import Session

_NAMES: dict[Kind, str] = {
    "emg": "EMG",
    "acc": "Acceleration",
    "piezo": "Piezo film",
    "fmg": "Force myography",
}
_SPACING_IN_WORDS = re.compile(r"apart|spac|inter-?electrode|\bIED\b", re.IGNORECASE)
_MOST_CHANNELS = 8
_MOST_RIGS = 4

_ASKED_BY_ISEK: dict[str, Callable[[Site], object]] = {
    "the muscle (muscle)": lambda site: site.muscle,
    "electrode material and size (electrode)": lambda site: site.electrode,
    "electrode spacing (spacing_mm)": (
        lambda site: site.spacing_mm or _SPACING_IN_WORDS.search(site.electrode or "")
    ),
    "skin preparation (skin)": lambda site: site.skin,
    "placement (placement)": lambda site: site.placement,
    "detection mode (detection)": lambda site: site.detection,
    "amplifier gain (amplifier_gain)": lambda site: site.amplifier_gain,
    "the amplifier's filters (hardware_filters)": lambda site: site.hardware_filters,
}


def describe(page: Document, sessions: Sequence[Session]) -> None:
    """Sessions on the same rig share a paragraph."""
    by_text = defaultdict(list)
    for session in sessions:
        by_text[_paragraph(session)].append(session)
    for text, own in list(by_text.items())[:_MOST_RIGS]:
        names = listing((f"{s.subject}/{s.name}" for s in own), _MOST_CHANNELS)
        if text:
            page.add("p", f"In {names}: {text}" if len(by_text) > 1 else text)
    if len(by_text) > _MOST_RIGS:
        page.add("p", f"{counted(len(by_text) - _MOST_RIGS, 'more rig')} not described.", "aside")
    if missing := unstated([channel for session in sessions for channel in session.channels]):
        text = (
            f"ISEK's standard for reporting EMG also asks for what is still unstated: "
            f"{'; '.join(missing)}. A rig file states each with the key in brackets."
        )
        page.add("p", text, "aside")


def unstated(channels: Sequence[Channel]) -> list[str]:
    """Each item that some EMG channel lacks, with those channels if others have it."""
    emg = [channel for channel in channels if channel.kind == "emg"]
    missing = []
    for item, stated in _ASKED_BY_ISEK.items():
        lacking = [channel.name for channel in emg if not stated(channel.site or Site())]
        if lacking:
            some = f" for {listing(dict.fromkeys(lacking), _MOST_CHANNELS)}"
            missing.append(item + some * (len(lacking) < len(emg)))
    return missing


def _paragraph(session: Session) -> str:
    sentences = []
    for stream in session.streams:
        for kind, name in _NAMES.items():
            if own := [channel for channel in stream.channels if channel.kind == kind]:
                ring = ", evenly around the limb" * any(c.ring is not None for c in own)
                count = counted(len(own), "channel")
                sentences.append(f"{name} was sampled at {stream.rate_hz:g} Hz on {count}{ring}.")
                sentences += _site_sentences(own)
    return " ".join(sentences)


def _site_sentences(channels: list[Channel]) -> list[str]:
    """Each fact once, with its channels unless it holds for all."""
    holders = defaultdict(list)
    for channel in channels:
        for place, fact in enumerate(_facts(channel.site or Site())):
            if fact:
                holders[place, fact].append(channel.name)
    sentences = []
    for (_, fact), names in sorted(holders.items(), key=lambda item: item[0][0]):
        some = f"For {listing(names, len(names))}, the" if len(names) < len(channels) else "The"
        sentences.append(f"{some} {fact.rstrip('.')}.")
    return sentences


def _facts(site: Site) -> list[str | None]:
    where = f"over the {site.target}" if site.muscle else site.side and f"on the {site.side} side"
    lay = ", ".join(filter(None, (where, site.placement)))
    return [
        lay and f"sensor lay {lay}",
        site.electrode and f"electrodes were {site.electrode}",
        f"electrodes' centres were {site.spacing_mm:g} mm apart" if site.spacing_mm else None,
        site.skin and f"skin's preparation was: {site.skin}",
        site.detection and f"detection was {site.detection}",
        f"amplifier's gain was {site.amplifier_gain:g}" if site.amplifier_gain else None,
        site.hardware_filters and f"hardware's filtering was {site.hardware_filters}",
    ]
