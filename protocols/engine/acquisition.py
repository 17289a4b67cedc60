"""Moving samples from a source into a session, with their gaps and clock readings."""

from myodeck.core.study.session import Session
from myodeck.core.study.writer import SessionWriter
from myodeck.devices.sources.source import Arrival, SampleSource

# Often enough to follow the drift between two devices' clocks, and keeps the journal small.
CLOCK_EVERY_S = 1.0
# Keeps the sittings of a resumed session apart on its time line. It is not the true interval.
BETWEEN_SITTINGS_S = 10.0


def _start_of_sitting_s(session: Session) -> float:
    """Where this sitting begins on the session's time line."""
    latest = [timeline.stretches[-1] for timeline in session.timelines if timeline.stretches]
    if not latest:
        return 0.0
    return max(stretch.time_of(stretch.stop) for stretch in latest) + BETWEEN_SITTINGS_S


class Acquisition:
    def __init__(self, source: SampleSource, writer: SessionWriter) -> None:
        self.source = source
        self.writer = writer
        self._start_s = _start_of_sitting_s(writer.before)
        self._last_clock_s = [-CLOCK_EVERY_S] * len(source.streams)
        for stream in range(len(source.streams)):
            writer.gap(stream, "resumed")  # A new session has no samples, so it gets no gap.

    @property
    def sample(self) -> int:
        """How many samples of the first stream are stored: the run's clock."""
        return self.writer.samples[0]

    def pump(self, limit: int) -> list[Arrival]:
        """Store what has come, with at most `limit` samples of the first stream."""
        arrivals = self.source.read(limit)
        for stream, samples, lost, time_s in arrivals:
            if lost:
                self.writer.gap(stream, "samples lost", lost)
            self.writer.append(stream, samples)
            if lost or time_s >= self._last_clock_s[stream] + CLOCK_EVERY_S:
                self.writer.clock(stream, self.writer.samples[stream], self._start_s + time_s)
                self._last_clock_s[stream] = time_s
        return arrivals
