"""Screens with live traces: their keys, and feeding them from a rig read in this process."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np
from textual.binding import Binding, BindingType

from myodeck.console.screens.page import Pane
from myodeck.console.widgets.traces import Traces
from myodeck.core.errors import MyodeckError
from myodeck.devices.sources.source import Arrival, SampleSource

_BACKLOG = 2000
_PATIENCE_S = 2.0


class WithTraces(Pane):
    """The keys of every screen that shows `Traces`."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("v", "traces('next_view')", "View"),
        Binding("f", "traces('toggle_freeze')", "Freeze"),
        Binding("right_square_bracket", "traces('magnify', 2)", "Taller traces", show=False),
        Binding("left_square_bracket", "traces('magnify', 0.5)", "Lower traces", show=False),
        Binding("full_stop", "traces('stretch', 0.5)", "Fewer seconds", show=False),
        Binding("comma", "traces('stretch', 2)", "More seconds", show=False),
        Binding("0", "traces('reset_scales')", "Find the scale afresh", show=False),
        Binding("pagedown", "traces('turn_page', 1)", "More channels", show=False),
        Binding("pageup", "traces('turn_page', -1)", show=False),
    ]

    def action_traces(self, change: str, *arguments: float) -> None:
        """`change` names a method of `Traces`. It is drawn at once, even on a slow link."""
        traces = self.query_one(Traces)
        getattr(traces, change)(*arguments)
        traces.draw()


class Streaming:
    """The thread never waits for the screen, which takes what has come at each frame."""

    def __init__(self, read: Callable[["Streaming"], None]) -> None:
        self.stopping = threading.Event()
        self.source: SampleSource | None = None
        self.error: MyodeckError | None = None
        self._arrivals: deque[Arrival] = deque(maxlen=_BACKLOG)
        self._connected = False
        self._thread = threading.Thread(target=self._run, args=(read,), daemon=True)
        self._thread.start()

    def _run(self, read: Callable[["Streaming"], None]) -> None:
        try:
            read(self)
        except MyodeckError as error:
            self.error = error

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def offer(self, arrivals: Sequence[Arrival]) -> None:
        self._arrivals.extend(arrivals)

    def draw(self, traces: Traces) -> None:
        if self.source is None:
            return
        if not self._connected:
            traces.connect(self.source.streams)
            self._connected = True
        arrivals = [self._arrivals.popleft() for _ in range(len(self._arrivals))]
        for index in {arrival.stream for arrival in arrivals}:
            traces.feed(index, np.concatenate([a.samples for a in arrivals if a.stream == index]))
        traces.draw()

    def stop(self) -> None:
        """Return once the devices are free for the next screen."""
        self.stopping.set()
        self._thread.join(_PATIENCE_S)
