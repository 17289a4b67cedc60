"""Live recognition."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.widget import Widget

from myodeck.console.screens.recording.estimates import estimate_bars, leading_estimate
from myodeck.console.screens.recording.panels import spread
from myodeck.console.screens.starting import start
from myodeck.console.screens.streaming import Streaming, WithTraces
from myodeck.console.views.cues import motion_test_view
from myodeck.console.views.proportional.targets import target_test_view
from myodeck.console.views.text import heading, plain
from myodeck.console.widgets.bars import CommandBar
from myodeck.console.widgets.cues.banner import Banner
from myodeck.console.widgets.dialogs import Pick, Read
from myodeck.console.widgets.lines import Lines, gauge
from myodeck.console.widgets.traces import Traces
from myodeck.core.errors import MyodeckError
from myodeck.core.models.decider import Estimate
from myodeck.core.models.model import Model
from myodeck.core.models.steering import axes_of
from myodeck.core.models.store import load_model, save_model
from myodeck.core.models.teaching import check_teachable
from myodeck.core.rules.steady import STEADIEST
from myodeck.core.scoring.targets.attempts import Task
from myodeck.core.scoring.targets.results import TITLES, stored_test
from myodeck.core.study.session import Session
from myodeck.protocols.engine.messages import Ending
from myodeck.protocols.live import STALLED, Live, LiveOptions, open_live
from myodeck.protocols.proportional import TargetTestSpec
from myodeck.protocols.protocol import MotionTestSpec, Protocol
from myodeck.protocols.recorder.job import motion_test_protocol, target_test_protocol

REALIGN_S = 15
MOST_BARS = 6
_FOR_MOTIONS = ("steadiness", "teach", "ignore", "realign", "undo", "motion_test")
DRIFTED = "Unlike what was taught. If the band has moved, press r to realign."


class LiveScreen(WithTraces):
    """The model's decision now, how sure it is of each motion, and the effort.

    More steadiness gives fewer wrong commands, and a later start.

    If the band was put on again, realign: go through all the motions, in any order, while it
    listens. Teach a motion that has grown weak by holding it once more. Ignore does the same
    for a movement that should move nothing. Lessons are saved at once, beside the first model.
    A model that estimates amounts shows a bar for each target, over the range that it learned.
    Targets runs a target test, in which the model steers a cursor.
    The Motion Test cues each motion and times how soon it is recognised.
    """

    TWINS = ("live",)
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("plus,equals_sign", "steadiness(1)", "Steadier", key_display="+/-"),
        Binding("minus", "steadiness(-1)", "Quicker", show=False),
        Binding("t", "teach", "Teach"),
        Binding("i", "ignore", "Ignore"),
        Binding("r", "realign", "Realign"),
        Binding("u", "undo", "Undo a lesson or realigning", show=False),
        Binding("m", "motion_test", "Motion Test"),
        Binding("g", "target_test", "Targets"),
        Binding("v", "traces('next_view')", "View", show=False),
        Binding("f", "traces('toggle_freeze')", "Freeze", show=False),
        Binding("q", "dismiss", "Back"),
    ]

    def __init__(self, model: Path, options: LiveOptions | None = None) -> None:
        super().__init__()
        self._path, self._model = model, load_model(model)
        options = options or LiveOptions()
        self._rules = self._model.card.method.decision if options.rules is None else options.rules
        self._options = replace(options, effort=True)
        self._first_path = model
        self._streaming: Streaming | None = None
        self._saver = ThreadPoolExecutor(1)  # Packing a model takes too long for the screen.
        self._saving: Future[tuple[Path, Model]] | None = None
        self._unsaved: Model | None = None
        self.live: Live | None = None

    def body(self) -> Iterable[Widget]:
        bars = Lines(id="confidence")
        bars.styles.height = min(MOST_BARS, len(self._model.motions)) + 1
        if targets := self._model.card.targets:
            bars.styles.height = min(MOST_BARS + 1, len(targets))
        return Banner(), bars, Traces(), Lines(id="quality")

    def words(self) -> list[object]:
        words: list[object] = ["live", self._path, *self.workspace.rig.words]
        if self._rules.steadiness != self._model.card.method.decision.steadiness:
            words += ["--steadiness", f"{self._rules.steadiness:g}"]
        return words + [word for target in self._options.send for word in ("--send", target)]

    def on_mount(self) -> None:
        for caution in self._model.card.cautions(self._rules):
            self.tell(caution, warning=True)
        self._streaming = Streaming(self._run)
        self.set_interval(self.workspace.frame_s, self._draw)
        self.set_interval(min(0.25, self.workspace.frame_s), self._show_decision)
        self.set_interval(0.25, self._keep_lessons)

    def _run(self, streaming: Streaming) -> None:
        options = replace(self._options, rules=self._rules)
        with open_live(self._model, self.workspace.rig.load(), options) as live:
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
        decision = state.decision
        self.query_one(Banner).announce(*_banner(self.live))
        ranked = sorted(range(len(state.posteriors)), key=lambda n: -state.posteriors[n])
        shares = [0.0 if decision.is_fault else share for share in state.posteriors]
        rows = [(card.motions[n], shares[n]) for n in sorted(ranked[:MOST_BARS])]
        bars = [
            _bar(name, p, width, "green" if name == decision.motion else "blue") for name, p in rows
        ]
        bars.append(_bar("Effort", decision.effort or 0, width, "yellow"))
        if isinstance(decision, Estimate):
            bars = estimate_bars(self._model, decision, MOST_BARS + 1, width)
        self.query_one("#confidence", Lines).show(*bars)
        detail = "  ".join(filter(None, (card.method.name, self.query_one(Traces).paging)))
        title = heading(f"Live: {card.subject}", self.live.source.simulated, detail)
        saving = Text("● RECORDING", "bold red") if self.live.acquisition else Text()
        self.query_one("#title", Lines).show(spread(title, saving, width))
        window_ms = 1000 * self._model.pipeline.length / card.rate_hz
        latency = Text(f"latency {state.latency_ms:.1f} ms after a window of {window_ms:.0f} ms")
        dial = (
            Text() if card.method.cut.per_trial or card.targets else _dial(self._rules.steadiness)
        )
        self.query_one("#quality", Lines).show(spread(latency, dial, width))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        """The keys for motions are hidden from a model that estimates amounts."""
        return not (self._model.regressor and action in _FOR_MOTIONS)

    def action_steadiness(self, change: int) -> None:
        if self._model.card.method.cut.per_trial:
            self.tell("This model decides once for each event, so it has no steadiness.")
        elif self.live:
            level = min(STEADIEST, max(0, round(self._rules.steadiness) + change))
            self._rules = self._rules.with_steadiness(level)
            self.live.decider.change_rules(self._rules)
            self.show_command()

    def action_realign(self) -> None:
        if self.live:
            self.live.adapter.realign(REALIGN_S)

    def action_teach(self) -> None:
        def chosen(motion: str | None) -> None:
            if motion is not None:
                self._teach(motion)

        try:
            check_teachable(self._model, self._model.motions[0])
        except MyodeckError as error:
            self.fail(error)
            return
        self.app.push_screen(
            Pick("Which motion should it learn again?", self._model.motions), chosen
        )

    def action_ignore(self) -> None:
        self._teach(None)

    def _teach(self, motion: str | None) -> None:
        try:
            if self.live:
                self.live.adapter.teach(motion)
        except MyodeckError as error:
            self.fail(error)

    def action_undo(self) -> None:
        if self.live:
            self.live.adapter.undo()

    def _keep_lessons(self, wait: bool = False) -> None:
        if self._saving and (wait or self._saving.done()):
            self._finish_saving()
        if self.live and not self._saving:
            model = self.live.decider.model
            is_new = model.card.lessons != self._model.card.lessons
            if is_new and (wait or model is not self._unsaved):
                self._begin_saving(model, "taught")
        if wait:
            self._finish_saving()

    def _begin_saving(self, model: Model, suffix: str) -> None:
        """With the rules now in use. The file that was opened is never written over."""
        path = self._path if self._path != self._first_path else _beside(self._path, suffix)
        method = model.card.method.model_copy(update={"decision": self._rules})
        ruled = replace(model, card=model.card.model_copy(update={"method": method}))
        self._unsaved = model

        def save() -> tuple[Path, Model]:
            save_model(ruled, path)
            return path, ruled

        self._saving = self._saver.submit(save)

    def _finish_saving(self) -> bool:
        """Wait for a save that is under way, and say whether all went well."""
        saving, self._saving = self._saving, None
        if saving is None:
            return True
        try:
            self._path, self._model = saving.result()
        except MyodeckError as error:
            self.tell(f"The model is not saved. {error.title} {error.detail}", warning=True)
            return False
        self._unsaved = None
        if self.query(CommandBar):  # The screen may be closing.
            self.tell(f"Saved as {self._path}")
            self.show_command()
        return True

    def action_motion_test(self) -> None:
        self._test(lambda path: motion_test_protocol(self._model, MotionTestSpec(model=path)))

    def action_target_test(self) -> None:
        def chosen(title: str | None) -> None:
            if title is not None:
                task: Task = "fitts" if title == TITLES["fitts"] else "tac"
                spec = partial(TargetTestSpec, task=task)
                self._test(lambda path: target_test_protocol(self._model, spec(model=path)))

        try:
            axes_of(self._model)
        except MyodeckError as error:
            self.fail(error)
            return
        self.app.push_screen(Pick("Which target test?", list(TITLES.values())), chosen)

    def _test(self, protocol_for: Callable[[str], Protocol]) -> None:
        """The recorder needs the devices, so recognition rests until the test is over."""
        self._keep_lessons(wait=True)
        if self.live:
            model = self.live.decider.model
            realigned = model.classifier is not self._model.classifier
            if realigned or self._rules != self._model.card.method.decision:
                self._begin_saving(model, "realigned" if realigned else "adjusted")
        if not self._finish_saving():
            return
        self.let_go()
        self.workspace.subject = self.workspace.subject or self._model.card.subject
        start(self, self._tested, protocol=protocol_for(str(self._path.absolute())))

    def _tested(self, ending: Ending) -> None:
        session = Session(Path(ending.session))
        if test := stored_test(session):
            self.app.push_screen(Read("Result", target_test_view(test)))
        for result in session.entries("motion_test"):
            self.app.push_screen(Read("Result", motion_test_view(result)))

    def on_screen_resume(self) -> None:
        if self._streaming is None and self.live:
            self._streaming = Streaming(self._run)

    def let_go(self) -> None:
        if self._streaming:
            self._streaming.stop()
            self._streaming = None
        if self.live:
            self.live.adapter.wait()
            self._keep_lessons(wait=True)


def _beside(path: Path, suffix: str) -> Path:
    """A name that is not taken, so that an earlier day's lessons are not lost."""
    stem = path.stem.partition(f"-{suffix}")[0]
    names = (f"{stem}-{suffix}" + (f"-{number}" if number > 1 else "") for number in count(1))
    return next(found for found in map(path.with_stem, names) if not found.exists())


def _banner(live: Live) -> tuple[str, str, str]:
    """Its tone, its title and its detail."""
    decision, listening = live.state.decision, live.adapter.listening
    title = decision.motion or "No motion"
    if decision.reason == STALLED:
        cause = live.source.trouble or "The device is sending nothing."
        return "attention", "No signal", f"{cause} Waiting for it: check its cable."
    if isinstance(decision, Estimate):
        if decision.reason:
            return "attention", "Zero", decision.reason
        return "calm", *leading_estimate(live.decider.model, decision)
    left = f"{live.adapter.seconds_left:.0f} s left; u cancels."
    if listening and listening.is_lesson:
        if listening.motion is None:
            return "hold", "Ignore", f"Keep making the movement to ignore. {left}"
        return "hold", listening.motion, f"Hold it now. {left}"
    if listening:
        return "hold", title, f"Realigning: go through all the motions. {left}"
    if live.adapter.drifted and not decision.is_fault:
        return "attention", title, DRIFTED
    tone = "attention" if decision.is_fault else "calm"
    return tone, title, decision.reason or live.state.notice


def _dial(level: float) -> Text:
    words = f"steadiness {level:g} " if level else "steadiness off "
    return Text.assemble(words, gauge(level / STEADIEST, STEADIEST, "cyan"))


def _bar(name: str, share: float, width: int, style: str) -> Text:
    label = plain(name)
    label.truncate(16, overflow="ellipsis", pad=True)
    return Text.assemble(label, " ", gauge(share, width - 25, style), f" {share:4.0%}")
