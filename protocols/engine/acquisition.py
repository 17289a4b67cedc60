"""Moving samples from a source into a session, with their gaps and clock readings."""

from myodeck.core.study.writer import SessionWriter
from myodeck.devices.sources.source import Arrival, SampleSource

CLOCK_EVERY_S = 1.0
_BETWEEN_SITTINGS_S = 10.0


class Acquisition:
    def __init__(self, source: SampleSource, writer: SessionWriter) -> None:
        self.source, self.writer = source, writer
        stretches = [s for timeline in writer.before.timelines for s in timeline.stretches[-1:]]
        ends = (stretch.time_of(stretch.stop) + _BETWEEN_SITTINGS_S for stretch in stretches)
        self._origin_s = max(ends, default=0.0)
        self._clocked_s = [-CLOCK_EVERY_S] * len(source.streams)
        for index in range(len(source.streams)):
            writer.gap(index, "resumed")

    @property
    def sample(self) -> int:
        return self.writer.samples[0]

    def pump(self, limit: int) -> list[Arrival]:
        arrivals = self.source.read(limit)
        for index, samples, lost, time_s in arrivals:
            if lost:
                self.writer.gap(index, "samples lost", lost)
            self.writer.append(index, samples)
            if lost or time_s >= self._clocked_s[index] + CLOCK_EVERY_S:
                self.writer.clock(index, self.writer.samples[index], self._origin_s + time_s)
                self._clocked_s[index] = time_s
        return arrivals
