"""The screens that show a recorder's cues. They only listen: the recorder is another process."""

import gc
import math
import threading
import time
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.message import Message
from textual.widget import Widget

from myodeck.console.screens.page import Pane
from myodeck.console.screens.recording import panels
from myodeck.console.screens.recording.cards import Cards
from myodeck.console.screens.recording.pursuit import Pursuit, aimed_at
from myodeck.console.screens.streaming import WithTraces
from myodeck.console.views.text import plain
from myodeck.console.widgets.cues.banner import Banner
from myodeck.console.widgets.cues.sound import Metronome
from myodeck.console.widgets.dialogs import Ask, Choose
from myodeck.console.widgets.lines import Lines
from myodeck.console.widgets.traces import SPAN_S, Traces
from myodeck.core.errors import DeviceError, MyodeckError
from myodeck.core.study.session import Tail, read_metadata
from myodeck.protocols.engine.messages import Action, Ending, Event, RunStatus
from myodeck.protocols.recorder.link import WATCHING_EVERY_S, Link, Update

CLEAR_S = 0.02  # About the time that a frame takes to draw.
FLASH_S = 0.2  # Of the metronome's dot: one beat at the fastest tempo.


class Heard(Message):
    """An event from the recorder or, with none, the end of the link."""

    def __init__(self, event: Event | None, error: MyodeckError | None = None) -> None:
        super().__init__()
        self.event, self.error = event, error


class Cues(Pane):
    OPERATED: ClassVar[bool] = False
    DEFAULT_CSS = """
    Cues.reading Traces, Cues.course Traces, Cues.arena Traces { display: none; }
    Cues Pursuit { display: none; height: 1fr; }
    Cues.course Pursuit, Cues.arena Pursuit { display: block; }
    Cues.arena Banner, Cues.arena #attempts { display: none; }
    """

    def __init__(self, session: Path) -> None:
        super().__init__()
        self.session, self.status = session, RunStatus()
        self._metadata = read_metadata(session)
        self._tail = Tail(session, self._metadata.streams, SPAN_S)
        self._cards = Cards.of(self._metadata.protocol, self.OPERATED)
        self._link: Link | None = None
        self._beat_at, self._ticks, self._left = -1.0, 0, False
        self._heard_at = 0.0
        self._result: tuple[Ending | MyodeckError | None] | None = None

    def body(self) -> Iterable[Widget]:
        self.banner, self.traces = Banner(), Traces()
        self._lines = {
            name: Lines(id=name) for name in ("meters", "progress", "attempts", "quality")
        }
        meters, progress, attempts, quality = self._lines.values()
        self.pursuit = Pursuit()
        return self.banner, self.pursuit, meters, progress, attempts, self.traces, quality

    def words(self) -> list[object]:
        return ["attach", self.workspace.root, "--subject", self._metadata.subject]

    def on_mount(self) -> None:
        self._lines["title"] = self.query_one("#title", Lines)
        self._audible = not self.workspace.display.mute and self._metadata.speed != "max"
        self._metronome = Metronome(self.app.bell)
        self.traces.connect(self._metadata.streams)
        self.banner.announce("calm", "", "Connecting to the recorder...")
        gc.freeze()  # A full collection over the whole app would outlast a cue's allowance.
        threading.Thread(target=self._listen, daemon=True).start()
        self.set_interval(min(0.25, self.workspace.frame_s), self._tick)
        self.set_interval(WATCHING_EVERY_S, self._watching)

    def _listen(self) -> None:
        error: MyodeckError = DeviceError(
            "The recorder is gone.", "What it recorded is saved. Go on with `myodeck resume`."
        )
        with suppress(RuntimeError):  # The app may have closed meanwhile.
            try:
                with closing(Link(self.session)) as self._link:
                    for update in self._link.updates():
                        self._take(update)
            except MyodeckError as refusal:
                error = refusal
            self.post_message(Heard(None, error))

    def _take(self, update: Update) -> None:
        self.status, self._heard_at = update.status, time.monotonic()
        event = update.event
        if event and event.event == "beat":  # Sounded from this thread, which is never busy.
            self._beat_at = event.sample
            if self._audible:
                self._metronome.beat()
        if event:
            self.post_message(Heard(event))

    def _watching(self) -> None:
        """Sent from the screen's own loop, so it stops if the terminal freezes."""
        if self._link and not self._left:
            self._link.watching()

    def on_heard(self, heard: Heard) -> None:
        event = heard.event
        if event is None or event.event == "end":
            self.close(Ending(**event.data) if event else heard.error)
        elif event.event in ("warning", "mark", "note"):
            self.tell(event.text, event.event == "warning")
        self._show_status()

    def close(self, result: Ending | MyodeckError | None) -> None:
        """Leave, once no dialog lies over this screen."""
        self._result = self._result or (result,)
        if self.is_active and not self._left:
            self.let_go()
            self.dismiss(self._result[0])

    def _tick(self) -> None:
        if self._result:
            self.close(None)
        self._ticks += 1
        due_s = self._until_next_cue()
        if -CLEAR_S < due_s < CLEAR_S:  # A frame that is being drawn would hold the cue up.
            self.set_timer(due_s + CLEAR_S, self._draw)
        else:
            self._draw()

    def _until_next_cue(self) -> float:
        status = self.status
        if self._metadata.speed != "1" or status.state != "running":
            return math.inf
        samples = min(status.cue_stop, status.next_beat) - status.sample
        return samples / status.rate_hz - (time.monotonic() - self._heard_at)

    def _draw(self) -> None:
        self._show_status()
        if self.traces.display and self._ticks % max(1, round(4 * self.workspace.frame_s)) == 0:
            for index, samples in enumerate(self._tail.read()):
                self.traces.feed(index, samples)
            self.traces.faulty = {fault.rpartition(": ")[0] for fault in self.status.faults}
            self.traces.draw()

    def _show_status(self) -> None:
        status, width = self.status, self.size.width
        if not status.subject:
            return
        self.banner.show(self._cards.card(status))
        if status.reading != self.has_class("reading"):
            self.set_class(status.reading, "reading")
        words = self._cards.words
        aim = aimed_at(status)
        for name in ("course", "arena"):
            if (aim == name) != self.has_class(name):
                self.set_class(aim == name, name)
        if aim:
            last = status.attempts[-1:] if self.OPERATED and status.phase == "rest" else ()
            self.pursuit.draw(status, "    ".join((words.say(status.cue), *last)))
        flash = 0 <= status.sample - self._beat_at < FLASH_S * status.rate_hz
        lines = self._lines
        lines["title"].show(panels.title(status, width, words))
        lines["meters"].show(
            panels.countdown(status, width, flash, words), panels.effort(status, width, words)
        )
        progress = panels.progress if self.OPERATED else panels.bare_progress
        lines["progress"].show(progress(status, width))
        lines["attempts"].show(*map(plain, status.attempts[-3:]))
        lines["quality"].show(panels.quality(status, self.traces.paging, width))

    def let_go(self) -> None:
        if self._link and not self._left:
            self._link.leave()
            self._metronome.close()
        self._left = True
        gc.unfreeze()


class ParticipantScreen(Cues):
    """The cues alone, for the participant. The operator keeps the keys."""

    TWINS = ("attach",)
    BINDINGS: ClassVar[list[BindingType]] = [Binding("q", "app.quit", "Close")]

    def words(self) -> list[object]:
        return [*super().words(), "--participant"]


class Operated(Cues, WithTraces):
    OPERATED = True
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space,p", "pause", "Pause/go on"),
        Binding("r", "send('redo')", "Redo"),
        Binding("k", "send('skip')", "Skip"),
        Binding("m", "send('mark')", "Mark"),
        Binding("n", "note", "Note"),
        Binding("t", "send('practice')", "Practise, at instructions", show=False),
        Binding("s,q", "stop", "Stop"),
    ]

    def action_send(self, action: Action, text: str = "") -> None:
        if self._link:
            self._link.command(action, text)

    def action_pause(self) -> None:
        self.action_send("continue" if self.status.state == "paused" else "pause")

    def action_note(self) -> None:
        dialog = Ask("A note, stored with the session at this moment.")
        self.app.push_screen(dialog, lambda text: self.action_send("note", text) if text else None)

    def action_stop(self) -> None:
        def answered(answer: str | None) -> None:
            if answer == "Stop":
                self.action_send("stop")
            elif answer == "Leave it open":
                self.close(None)

        question = (
            "Stop recording? All that is recorded is kept, and the session can be resumed. "
            "If you leave it open, it waits for you to attach again."
        )
        if self.is_active:
            self.app.push_screen(Choose(question, "Go on", "Stop", "Leave it open"), answered)

    def may_quit(self) -> bool:
        self.action_stop()
        return False


class RunScreen(Operated):
    """Do what the large word says, for as long as the bar runs.

    Instructions wait for Space; `t` there gives a round of practice that is not scored.

    Redo repeats the hold that is under way or, between holds, the last trial. A bad trial
    pauses and asks. Closing the terminal loses nothing: the recorder pauses and waits.
    """

    TWINS = ("run", "record", "resume", "attach", "control")


class EffortScreen(Operated):
    """Relax fully, then make each effort as hard as you can. A weak or clipped one is repeated."""

    TWINS = ("calibrate", "attach")


class MotionTestScreen(Operated):
    """Make each motion until the model has recognised it twenty times, or the time is up."""

    TWINS = ("motion-test", "attach")


class TargetTestScreen(Operated):
    """Steer the cursor into each target, and keep it there until the green bar is full."""

    TWINS = ("target-test", "attach")


def screen_for(session: Path, participant: bool = False) -> Cues:
    protocol = read_metadata(session).protocol or {}
    if participant:
        return ParticipantScreen(session)
    if protocol.get("repetitions") == 0 and protocol.get("target_test"):
        return TargetTestScreen(session)
    if protocol.get("repetitions") == 0:
        return MotionTestScreen(session) if protocol.get("test") else EffortScreen(session)
    return RunScreen(session)
