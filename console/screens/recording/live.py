"""Live recognition."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.widget import Widget

from myodeck.console.screens.page import Pane
from myodeck.console.screens.recording.panels import spread
from myodeck.console.screens.starting import start
from myodeck.console.screens.streaming import Streaming
from myodeck.console.views.cues import motion_test_view
from myodeck.console.views.text import heading, plain
from myodeck.console.widgets.dialogs import Read
from myodeck.console.widgets.lines import Banner, Lines, gauge
from myodeck.console.widgets.traces import Traces
from myodeck.core.models.store import load_model, save_model
from myodeck.core.study.session import Session
from myodeck.protocols.engine.messages import Ending
from myodeck.protocols.live import Live, LiveOptions, open_live
from myodeck.protocols.protocol import MotionTestSpec
from myodeck.protocols.recorder.job import motion_test_protocol

REALIGN_S = 15
MOST_BARS = 6


class LiveScreen(Pane):
    """The model's decision now, how sure it is of each motion, and the effort.

    If the band was put on again, realign: go through all the motions, in any order, while it
    listens. The Motion Test cues each motion and times how soon it is recognised.
    """

    TWINS = ("live",)
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("r", "realign", "Realign"),
        Binding("m", "motion_test", "Motion Test"),
        Binding("q", "dismiss", "Back"),
    ]

    def __init__(self, model: Path, options: LiveOptions | None = None) -> None:
        super().__init__()
        self._path, self._model = model, load_model(model)
        self._options = replace(options or LiveOptions(), effort=True)
        self._streaming: Streaming | None = None
        self.live: Live | None = None

    def body(self) -> Iterable[Widget]:
        bars = Lines(id="confidence")
        bars.styles.height = min(MOST_BARS, len(self._model.motions)) + 1
        return Banner(), bars, Traces(), Lines(id="quality")

    def words(self) -> list[object]:
        sends = (word for target in self._options.send for word in ("--send", target))
        return ["live", self._path, *self.workspace.rig.words, *sends]

    def on_mount(self) -> None:
        for caution in self._model.card.cautions(self._options.rules):
            self.tell(caution, warning=True)
        self._streaming = Streaming(self._run)
        self.set_interval(self.workspace.frame_s, self._draw)
        self.set_interval(min(0.25, self.workspace.frame_s), self._show_decision)

    def _run(self, streaming: Streaming) -> None:
        with open_live(self._model, self.workspace.rig.load(), self._options) as live:
            live.stopping, live.tap = streaming.stopping, streaming.offer
            self.live, streaming.source = live, live.source
            live.run(lambda _: None)

    def _draw(self) -> None:
        if self._streaming and self.is_active:
            self._streaming.draw(self.query_one(Traces))
            if not self._streaming.running:
                self.dismiss(self._streaming.error)

    def _show_decision(self) -> None:
        if self.live is None or self._streaming is None:
            return
        state, card, width = self.live.state, self._model.card, self.size.width
        decision, banner = state.decision, self.query_one(Banner)
        tone = "attention" if decision.reason else "calm"
        banner.announce(tone, decision.motion or "No motion", decision.reason or state.notice)
        ranked = sorted(range(len(state.posteriors)), key=lambda n: -state.posteriors[n])
        rows = [(card.motions[n], state.posteriors[n]) for n in sorted(ranked[:MOST_BARS])]
        bars = [
            _bar(name, p, width, "green" if name == decision.motion else "blue") for name, p in rows
        ]
        self.query_one("#confidence", Lines).show(
            *bars, _bar("Effort", decision.effort or 0, width, "yellow")
        )
        title = heading(f"Live: {card.subject}", self.live.source.simulated, card.method.name)
        saving = Text("● RECORDING", "bold red") if self.live.acquisition else Text()
        self.query_one("#title", Lines).show(spread(title, saving, width))
        window_ms = 1000 * self._model.pipeline.length / card.rate_hz
        latency = Text(f"latency {state.latency_ms:.1f} ms after a window of {window_ms:.0f} ms")
        self.query_one("#quality", Lines).show(
            spread(latency, Text(f"{decision.sample:,} samples"), width)
        )

    def action_realign(self) -> None:
        if self.live:
            self.live.realign(REALIGN_S)

    def action_motion_test(self) -> None:
        """The recorder needs the devices, so recognition rests until the test is over."""
        self.let_go()
        self.workspace.subject = self.workspace.subject or self._model.card.subject
        spec = MotionTestSpec(model=str(self._keep_realigned().absolute()))
        start(self, self._tested, protocol=motion_test_protocol(self._model, spec))

    def _keep_realigned(self) -> Path:
        if self.live and self.live.decider.model is not self._model:
            self._model = self.live.decider.model
            self._path = self._path.with_stem(f"{self._path.stem}-realigned")
            save_model(self._model, self._path)
            self.tell(f"The realigned model is saved as {self._path}")
            self.show_command()
        return self._path

    def _tested(self, ending: Ending) -> None:
        for result in Session(Path(ending.session)).entries("motion_test"):
            self.app.push_screen(Read("Result", motion_test_view(result)))

    def on_screen_resume(self) -> None:
        if self._streaming is None and self.live:
            self._streaming = Streaming(self._run)

    def let_go(self) -> None:
        if self._streaming:
            self._streaming.stop()
            self._streaming = None


def _bar(name: str, share: float, width: int, style: str) -> Text:
    label = plain(name)
    label.truncate(16, overflow="ellipsis", pad=True)
    return Text.assemble(label, " ", gauge(share, width - 25, style), f" {share:4.0%}")
