"""A session as a MAT file."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from myodeck.core import limits
from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session

_MOST_BYTES = (1 << 31) - 1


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
        "trials": {
            **{
                name: _cells([getattr(t, name) for t in trials])
                for name in ("condition", "motion", "repetition", "status")
            },
            "first": np.array([trial.start + 1.0 for trial in trials]),
            "last": np.array([float(trial.stop) for trial in trials]),
        },
    }
    for index, stream in enumerate(session.streams):
        count, timeline = session.samples[index], session.timelines[index]
        size, place = 8 * count * (len(stream.channels) + 1), f"{session.folder} in bytes"
        limits.at_most(size, _MOST_BYTES, f"The size of {place}", "Export it as bids or csv.")
        content[f"stream{index + 1}"] = {
            "name": stream.name,
            "rate_hz": stream.rate_hz,
            "samples": session.read_stream(index),
            "time_s": timeline.times(0, count),
            "after_gaps": np.array([stretch.start + 1.0 for stretch in timeline.stretches[1:]]),
            **{
                f"{key}s": _cells([getattr(c, key) for c in stream.channels])
                for key in ("name", "unit", "kind")
            },
        }
    savemat(path, content, do_compression=True, oned_as="column")
