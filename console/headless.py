"""Following a recording line by line, for people or as JSON."""

import json
import os
import sys
import threading
from collections import deque
from contextlib import suppress
from typing import Self

from myodeck.console.views.text import clock, printable
from myodeck.core.results import as_data
from myodeck.protocols.engine.messages import Event

MOST_QUEUED_LINES = 200_000  # Hours of decisions, in some tens of MB. Then the oldest are lost.
PATIENT_QUEUED_LINES = 1000  # Enough to keep the printing thread busy.
PATIENT_LOOK_S = 0.001


class Lines:
    """Prints from its own thread, so that a full pipe or a dead terminal delays nothing.

    With `patient`, where no real time is at stake, the caller waits rather than lose a line.
    """

    def __init__(self, patient: bool = False) -> None:
        self._queue: deque[tuple[str, bool]] = deque(maxlen=MOST_QUEUED_LINES)
        self._wake = threading.Event()
        self._patient = patient
        self._closing = False
        self.broken = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def put(self, text: str, stderr: bool = False) -> None:
        while self._patient and len(self._queue) > PATIENT_QUEUED_LINES:
            if self.broken.wait(PATIENT_LOOK_S):
                break
        self._queue.append((text, stderr))
        self._wake.set()

    def _run(self) -> None:
        while not self._closing or self._queue:
            self._wake.wait()
            self._wake.clear()
            try:
                while self._queue:
                    text, stderr = self._queue.popleft()
                    print(text, end="", file=sys.stderr if stderr else sys.stdout, flush=stderr)
                sys.stdout.flush()
            except OSError:
                self._queue.clear()
                self.broken.set()
                with suppress(OSError):  # Later output must not fail again.
                    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if self._closing:
                self._wake.set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join()


class EventLines(Lines):
    """A listener to the engine. Beats ring the bell where a terminal can hear it."""

    def __init__(self, as_json: bool, bell: bool = False) -> None:
        super().__init__()
        self._as_json, self._bell = as_json, bell and sys.stdout.isatty()
        self.rate_hz = 1.0

    def __call__(self, event: Event) -> None:
        self.rate_hz = event.data.get("rate", self.rate_hz)
        if event.event == "warning":
            self.put(f"Warning: {printable(event.text)}\n", stderr=True)
        if self._as_json and event.event != "release":
            fields = {"event": event.event, "sample": event.sample, "text": event.text}
            self.put(json.dumps(as_data(fields | event.data)) + "\n")
        elif event.event == "beat" and self._bell:
            self.put("\a")
        elif event.text and event.event != "warning":
            self.put(f"{clock(event.sample / self.rate_hz):>7}  {printable(_line(event))}\n")


def _line(event: Event) -> str:
    data = event.data
    if event.event != "cue" or data["phase"] != "hold":
        return event.text
    place = (
        f"  (repetition {data['repetition']}, {data['condition']})" if "condition" in data else ""
    )
    return f">> {event.text}{place}"
