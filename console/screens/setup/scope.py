"""Scope."""

from collections.abc import Iterable
from pathlib import Path
from typing import ClassVar

import numpy as np
from rich.text import Text
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widget import Widget

from myodeck.console.commands.options import RigFlags
from myodeck.console.screens.page import Page, boxed
from myodeck.console.screens.streaming import Streaming, WithTraces
from myodeck.console.views.devices import level_text
from myodeck.console.views.text import heading, plain, printable
from myodeck.console.widgets.channels import ChannelForm
from myodeck.console.widgets.lines import Lines
from myodeck.console.widgets.plot import Plot
from myodeck.console.widgets.traces import Traces
from myodeck.core.measures.faults import spectrum
from myodeck.core.measures.quality import Verdict
from myodeck.devices.rig import Rig
from myodeck.devices.sources.opening import open_rig
from myodeck.devices.sources.watching import Recent
from myodeck.devices.starting import spelt_out
from myodeck.devices.virtual import MOVING

JUDGED_S = 3.0


class ScopeScreen(WithTraces, Page):
    """Live traces, one channel's spectrum, and a verdict on each channel.

    Ask the subject to relax: every channel should say ok. Then ask for a movement: the traces
    should answer. A sharp peak at 50 or 60 Hz is mains hum, often from a loose electrode.

    Channels of a kind share the scale at the top, which holds still. V goes from raw signal to
    its envelope, and to a bar for every channel's level.

    The key n names the channels and saves them as a rig, with all that was found by listening.
    """

    NAME, TWINS = "scope", ("scope", "check")
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "app.go('protocols')", "Protocols"),
        Binding("n", "name_channels", "Name"),
        Binding("down", "pick(1)", "Next channel", show=False),
        Binding("up", "pick(-1)", "Previous channel", show=False),
    ]
    DEFAULT_CSS = "ScopeScreen.levels #verdicts { display: none; }"
    _streaming: Streaming | None = None
    _recent: Recent | None = None
    _picked = 0
    _rig: Rig | None = None

    def body(self) -> Iterable[Widget]:
        self._state = Lines(id="quality")
        traces = Horizontal(Traces(), Lines(id="verdicts"), id="scope")
        return self._state, boxed(traces, "Traces"), boxed(Plot(id="spectrum"), "Spectrum")

    def words(self) -> list[object]:
        return ["scope", *self.workspace.rig.words]

    def on_mount(self) -> None:
        if not self.workspace.has_rig:
            self._state.show(Text(" No device is chosen. Press 2 for Devices."))
            return
        self._state.show(Text(" Opening the device, and listening to what it sends..."))
        self._streaming = streaming = Streaming(self._read)
        self.set_interval(self.workspace.frame_s, lambda: streaming.draw(self.query_one(Traces)))
        self.set_interval(max(1.0, self.workspace.frame_s), self._judge)

    def _read(self, streaming: Streaming) -> None:
        rig = self.workspace.rig.load()
        with open_rig(rig, MOVING, cancelled=streaming.stopping) as source:
            self._rig = spelt_out(rig, source)
            self._recent, streaming.source = Recent(source, JUDGED_S), source
            while not streaming.stopping.is_set() and not source.ended:
                arrivals = source.read(round(source.rate_hz) + 1)
                self._recent.add(arrivals)
                streaming.offer(arrivals)

    def _judge(self) -> None:
        if self._streaming and self._streaming.error:
            error, self._streaming.error = self._streaming.error, None
            self._state.show(plain(f" {error.title}", "bold red"))
            self.fail(error)
        source = self._streaming and self._streaming.source
        if not source or not self._recent:
            return
        result = self._recent.check()
        self.workspace.checked = bool(result.verdicts)
        faults = [(v.channel, f) for v in result.verdicts for f in v.faults if f.level == "fail"]
        rates = ", ".join(f"{s.measured_rate or s.rate:,.0f} Hz" for s in result.streams)
        traces, text = self.query_one(Traces), "Every channel is fine."
        if any(verdict.faults for verdict in result.verdicts):
            text = "No channel fails, but see the warnings."
        if any(channel.assumed for channel in source.channels):
            text += " Press n to name the channels."
        if source.trouble or source.ended or faults:
            text = source.trouble or (
                "The file has ended." if source.ended else f"{faults[0][0]}: {faults[0][1].advice}"
            )
        self._state.show(plain(f" {text}", "bold"))
        title = heading(f"Traces at {rates}", source.simulated, traces.paging)
        self.query_one("#scope").border_title = title
        traces.faulty = {channel for channel, _ in faults}
        self._show_verdicts(traces, {verdict.channel: verdict for verdict in result.verdicts})
        self._show_spectrum()

    def _show_verdicts(self, traces: Traces, verdicts: dict[str, Verdict]) -> None:
        source, lines = self._streaming and self._streaming.source, [Text()] * traces.size.height
        self.set_class(traces.view == "levels", "levels")
        for row, lane in traces.named_rows.items():
            verdict = verdicts.get(source.channels[lane].name) if source else None
            if verdict and row < len(lines):
                names = " ".join(fault.name for fault in verdict.faults)
                picked = " > " if lane == self._picked else "   "
                lines[row] = Text.assemble(picked, level_text(verdict.level), f" {names}")
        self.query_one("#verdicts", Lines).show(*lines)

    def _show_spectrum(self) -> None:
        source = self._streaming and self._streaming.source
        if not source or not self._recent:
            return
        self._picked %= len(source.channels)
        channel, plot = source.channels[self._picked], self.query_one(Plot)
        index, stream = next((n, s) for n, s in enumerate(source.streams) if channel in s.channels)
        samples = self._recent.samples(index)[:, stream.channels.index(channel)]
        if len(samples) >= 64:
            parts = samples[: len(samples) // 4 * 4].reshape(4, -1)
            power = spectrum(parts, stream.rate_hz)[1].mean(axis=0)
            decibels = 10 * np.log10(np.maximum(power / (power.max() or 1), 1e-8))
            plot.plot([decibels], [f"{stream.rate_hz * n / 10:g}" for n in range(6)])
            plot.border_title = Text(
                printable(f"Spectrum of {channel.name}, dB against Hz; ↑↓ picks another")
            )

    def action_traces(self, change: str, *arguments: float) -> None:
        super().action_traces(change, *arguments)
        self._judge()

    def action_pick(self, step: int) -> None:
        self._picked += step
        self._show_spectrum()
        self._judge()

    def action_name_channels(self) -> None:
        if self._rig is None:
            self.tell("The channels can be named once the device is open.")
        else:
            self.app.push_screen(ChannelForm(self._rig, self.workspace.rig.rig), self._use_rig)

    def _use_rig(self, path: Path | None) -> None:
        if path:
            self.let_go()  # The new screen opens the same port.
            self.workspace.rig = RigFlags(rig=path)
            self.tell(f"Saved {path}")
            self.app.switch_screen(ScopeScreen())

    def let_go(self) -> None:
        if self._streaming:
            self._streaming.stop()
