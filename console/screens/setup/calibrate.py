"""Calibrate."""

from collections.abc import Iterable

from textual.containers import Grid, Horizontal, Vertical, VerticalScroll
from textual.widget import Widget
from textual.widgets import Input, Label, Static

from myodeck.console.screens.page import Page, boxed, button
from myodeck.console.screens.starting import start
from myodeck.console.views.study import calibration_table
from myodeck.console.views.text import note
from myodeck.core.documents import validate
from myodeck.core.errors import MyodeckError
from myodeck.core.study.session import Session
from myodeck.protocols.protocol import Efforts
from myodeck.protocols.recorder.job import calibration_protocol

_FIELDS = {"efforts": "Efforts", "hold_s": "Hold, s", "rest_s": "Rest, s"}


class CalibrateScreen(Page):
    """Measure each channel's noise at rest and its maximal voluntary contraction (MVC).

    It is needed only by protocols with a target effort and by methods that normalise. Do it
    again whenever the sensors have been moved.
    """

    NAME, TWINS = "calibrate", ("calibrate",)
    AUTO_FOCUS = "#start"

    def body(self) -> Iterable[Widget]:
        fields: list[Widget] = []
        for key, label in _FIELDS.items():
            fields += [Label(label), Input(f"{getattr(Efforts(), key):g}", id=key, compact=True)]
        fields += [
            Label("Motions"),
            Input(", ".join(Efforts().motions), id="motions", compact=True),
        ]
        actions = Horizontal(button("Start", "start"), classes="buttons")
        form = Vertical(Grid(*fields, classes="fields"), actions, classes="fitted")
        latest = VerticalScroll(Static(id="levels"), classes="tall")
        return boxed(form, "Rest, then maximal efforts"), boxed(latest, "Latest for this subject")

    def _given(self) -> dict[str, str]:
        return {key: self.query_one(f"#{key}", Input).value for key in _FIELDS}

    def _motions(self) -> list[str]:
        return [name.strip() for name in self.query_one("#motions", Input).value.split(",")]

    def words(self) -> list[object]:
        usual, words = Efforts(), ["calibrate", *self.workspace.sitting]
        for key, value in self._given().items():
            words += [f"--{key.replace('_', '-')}", value] * (value != f"{getattr(usual, key):g}")
        for motion in self._motions() if tuple(self._motions()) != usual.motions else ():
            words += ["--motion", motion]
        return words

    def on_input_changed(self) -> None:
        self.show_command()

    def on_input_submitted(self) -> None:
        self.action_start()

    def on_mount(self) -> None:
        space = self.workspace
        self.work(
            "Reading",
            lambda _: [s for s in space.study.sessions if s.subject == space.subject],
            self._show,
        )

    def _show(self, sessions: list[Session]) -> None:
        found = [
            calibration_table(s.calibration.channels, s.metadata.simulated)
            for s in sessions
            if s.calibration
        ]
        self.query_one("#levels", Static).update(found[-1] if found else note("None yet."))

    def action_start(self) -> None:
        try:
            spec = validate(
                Efforts, {**self._given(), "motions": self._motions()}, "The calibration"
            )
        except MyodeckError as error:
            self.fail(error)
            return
        start(self, lambda _: self.on_mount(), protocol=calibration_protocol(spec))
