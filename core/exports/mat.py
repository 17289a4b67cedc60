"""A session as a MAT file."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from myodeck.core import limits
from myodeck.core.study.records import VALUE_BYTES, Trial
from myodeck.core.study.session import Session

_MOST_BYTES = (1 << 31) - 1
"""The largest variable that MATLAB reads from this version of the format."""


def _cells(texts: Sequence[str]) -> object:
    return np.array(texts, dtype=object)


def write_mat(session: Session, trials: Sequence[Trial], path: Path) -> None:
    """Indices count from 1 and include their end, as in MATLAB."""
    from scipy.io import savemat

    content: dict[str, object] = {
        "subject": session.subject,
        "session": session.name,
        "simulated": session.metadata.simulated,
        "notes": _cells([str(entry.get("text")) for entry in session.entries("note")]),
        "trials": _trials_struct(trials),
    }
    for index in range(len(session.streams)):
        content[f"stream{index + 1}"] = _stream_struct(session, index)
    savemat(path, content, do_compression=True, oned_as="column")


def _trials_struct(trials: Sequence[Trial]) -> dict[str, object]:
    return {
        "condition": _cells([trial.condition for trial in trials]),
        "motion": _cells([trial.motion for trial in trials]),
        "repetition": _cells([trial.repetition for trial in trials]),
        "status": _cells([trial.status for trial in trials]),
        "first": np.array([trial.start + 1.0 for trial in trials]),
        "last": np.array([float(trial.stop) for trial in trials]),
    }


def _stream_struct(session: Session, index: int) -> dict[str, object]:
    stream, timeline = session.streams[index], session.timelines[index]
    count = session.samples[index]
    size = VALUE_BYTES * count * (len(stream.channels) + 1)  # The times are one more column.
    what = f"The size of {session.folder} in bytes"
    limits.at_most(size, _MOST_BYTES, what, "Export it as bids or csv.")
    return {
        "name": stream.name,
        "rate_hz": stream.rate_hz,
        "samples": session.read_stream(index),
        "time_s": timeline.times(0, count),
        "after_gaps": np.array([gap + 1.0 for gap in timeline.gaps]),
        "names": _cells([channel.name for channel in stream.channels]),
        "units": _cells([channel.unit for channel in stream.channels]),
        "kinds": _cells([channel.kind for channel in stream.channels]),
    }
