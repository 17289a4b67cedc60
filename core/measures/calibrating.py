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
    """Take the selected trials as their sessions' maximal efforts."""
    candidates = [trial for trial in study.trials if trial.usable or trial.status == "calibration"]
    trials = select(candidates, selectors)
    sessions = {session.folder: session for session in study.sessions}

    # All are worked out before any is stored, so that an error changes nothing.
    calibrations = {}
    for session, efforts in groupby(trials, lambda trial: sessions[trial.folder]):
        calibrations[session] = calibrate_from(session, list(efforts))

    results = []
    for session, calibration in calibrations.items():
        with SessionWriter(session.folder) as writer:
            writer.calibrate(calibration)
        result = Calibrated(
            subject=session.subject,
            session=session.name,
            simulated=session.metadata.simulated,
            efforts=len(calibration.efforts),
            channels=calibration.channels,
        )
        results.append(result)
    return results
