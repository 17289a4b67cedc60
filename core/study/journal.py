"""Reading a session's journal, of which any tail may be torn."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from myodeck.core.study.amendments import Amendment
from myodeck.core.study.records import JOURNAL, Calibration, Metadata, Trial

Entry = dict[str, Any]
_CALIBRATION = TypeAdapter(Calibration)
_TIMING_ONLY = (b'{"type":"cue"', b'{"type":"beat"')
"""Entries that are many and change no state, so they are passed over unparsed."""


def whole_lines(folder: Path) -> Iterator[bytes]:
    if (folder / JOURNAL).exists():
        with (folder / JOURNAL).open("rb") as file:
            yield from (line for line in file if line.endswith(b"\n"))


class Journal:
    """The state that a journal's entries add up to.

    `gaps` and `clock` are by stream: the samples that follow a gap, and readings of (samples so
    far, seconds). `others` holds the remaining entries by type. `damaged` counts unreadable lines.
    `trials` are as recorded. `amendments` are by their change's number, and some may be `undone`.
    """

    def __init__(self, folder: Path, metadata: Metadata) -> None:
        self._folder, self._metadata = folder, metadata
        self.trials: dict[int, Trial] = {}
        self.gaps: dict[int, list[int]] = defaultdict(list)
        self.clock: dict[int, list[tuple[int, float]]] = defaultdict(list)
        self.others: dict[str, list[Entry]] = defaultdict(list)
        self.calibration: Calibration | None = None
        self.amendments: dict[int, Amendment] = {}
        self.undone: set[int] = set()
        self.complete = False
        self.damaged = 0
        for line in whole_lines(folder):
            try:
                if not line.startswith(_TIMING_ONLY):
                    self._apply(json.loads(line))
            except (ValueError, LookupError, TypeError, RecursionError, OverflowError):
                self.damaged += 1

    def _apply(self, entry: Entry) -> None:
        match entry["type"]:
            case "trial":
                self._add_trial(entry)
            case "status":
                self._set_status(entry["trial"], entry["status"])
            case "clock":
                self.clock[entry["stream"]].append((int(entry["sample"]), float(entry["time_s"])))
            case "gap":
                self._add_gap(entry)
            case "calibration":
                self.calibration = _CALIBRATION.validate_python(entry)
            case "amend":
                amendment = Amendment.model_validate(entry)
                self.amendments[amendment.change] = amendment
            case "undo":
                self.undone.add(int(entry["change"]))
            case "end" | "resume":
                self.complete = bool(entry.get("complete"))
                self.others[entry["type"]].append(entry)
            case other:
                self.others[other].append(entry)

    def _add_trial(self, entry: Entry) -> None:
        number = int(entry["trial"])
        self.trials[number] = Trial(
            folder=self._folder,
            number=number,
            subject=self._metadata.subject,
            session=self._metadata.session,
            condition=str(entry["condition"]),
            motion=str(entry["motion"]),
            repetition=str(entry["repetition"]),
            start=int(entry["start"]),
            stop=int(entry["stop"]),
            status=entry["status"],
            step=entry.get("step"),
            flags=tuple(entry.get("flags", ())),
        )
        if entry.get("replaces") in self.trials:
            self._set_status(entry["replaces"], "redone")

    def _set_status(self, number: int, status: Any) -> None:
        self.trials[number] = replace(self.trials[number], status=status)

    def _add_gap(self, entry: Entry) -> None:
        """A gap also voids readings past it, which a cut sample file has left behind."""
        sample, gaps = int(entry["sample"]), self.gaps[entry["stream"]]
        clock = self.clock[entry["stream"]]
        while clock and clock[-1][0] > sample:
            clock.pop()
        while gaps and gaps[-1] > sample:
            gaps.pop()
        gaps.append(sample)
