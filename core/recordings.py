"""A file or a stored session, read as one sort of thing."""

from pathlib import Path

from myodeck.core.formats.read import read_file
from myodeck.core.formats.recording import FileStream, ReadOptions, Recording
from myodeck.core.study.session import session_at


def read_any(path: Path, options: ReadOptions) -> Recording:
    """A file, or a session with all its channels as one stream."""
    session = session_at(path)
    if session is None:
        return read_file(path, options)
    samples = session.read(0, session.samples[0])
    stream = FileStream("session", session.rate_hz, session.channels, samples, tuple(session.gaps))
    simulated = "true" if session.metadata.simulated else "false"
    return Recording("session", (stream,), labels={"simulated": simulated})
