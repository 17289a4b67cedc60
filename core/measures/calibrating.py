"""Stored trials as a session's calibration."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from myodeck.core.measures.effort import calibrate_from
from myodeck.core.study.records import ChannelLevels
from myodeck.core.study.selectors import select
from myodeck.core.study.study import Study
from myodeck.core.study.writer import SessionWriter


@dataclass(frozen=True)
class Calibrated:
    subject: str
    session: str
    simulated: bool
    efforts: int
    channels: tuple[ChannelLevels, ...]


def calibrate_stored(study: Study, selectors: Sequence[str]) -> list[Calibrated]:
    trials = select((t for t in study.trials if t.usable or t.status == "calibration"), selectors)
    sessions = {session.folder: session for session in study.sessions}
    groups = groupby(trials, lambda trial: sessions[trial.folder])
    found = {session: calibrate_from(session, list(own)) for session, own in groups}
    for session, calibration in found.items():
        with SessionWriter(session.folder) as writer:
            writer.calibrate(calibration)
    return [
        Calibrated(s.subject, s.name, s.metadata.simulated, len(c.efforts), c.channels)
        for s, c in found.items()
    ]
