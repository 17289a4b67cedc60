"""Results."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar, get_args

from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.widget import Widget
from textual.widgets import Select, Static

from myodeck.console.analyses import ANALYSES
from myodeck.console.commands.options import MethodFlags
from myodeck.console.screens.page import Page
from myodeck.console.screens.recording.live import LiveScreen
from myodeck.console.screens.review.explorer import Explorer
from myodeck.console.views.text import note, plain, stack
from myodeck.console.widgets.dialogs import Ask
from myodeck.core.analyses.classify import Classification
from myodeck.core.analyses.clustering.ec import Ec
from myodeck.core.analyses.overview import latest_motion_tests
from myodeck.core.analyses.training import train
from myodeck.core.documents import files_with
from myodeck.core.errors import MyodeckError
from myodeck.core.files import safe_name
from myodeck.core.models.store import save_model
from myodeck.core.pipeline.method import METHODS, SplitName
from myodeck.core.progress import Progress
from myodeck.core.scoring.methods import method_for_live
from myodeck.core.scoring.workers import Workers
from myodeck.core.study.study import Study

_DETAILED = ("ec", "activity")


class ResultsScreen(Page):
    """Scores on trials that the model never saw, and the other analyses.

    Tab moves between the analysis, subject, method and split. Enter goes from a subject's bar to
    their confusion matrix, and from a cell to the trials behind it; Escape goes back. Each row of
    the matrix is a true motion, so a good result lies on the diagonal. Go live trains a model on
    the chosen subject and runs it on the chosen device. Unless you choose a method, that is
    control, or for brief gestures one that waits for events.

    D shows and hides the full text of Classification, EC-features and Activity. In EC-features, f
    draws the next feature, and the split `sessions` compares sessions in the place of conditions.

    Regression estimates the channels that t names, or else a ramp's cue. Going live from it trains
    a model that does so.
    """

    NAME, TWINS = "results", (*ANALYSES, "train")
    AUTO_FOCUS = "#page"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("a", "next_analysis", "Next analysis"),
        Binding("d", "details", "Details"),
        Binding("f", "next_feature", "Draw", show=False),
        Binding("t", "target", "Name a regression's target", show=False),
        Binding("l", "live", "Train and go live"),
        Binding("e", "app.go('export')", "Export or report"),
    ]
    result: Any = None
    _asked: tuple[str, MethodFlags] | None = None
    _study: Study | None = None
    _full = False
    _drawn: str | None = None
    _target = ""

    def body(self) -> Iterable[Widget]:
        def select(name: str, prompt: str, values: Iterable[str]) -> Select[str]:
            return Select(((plain(v), v) for v in values), prompt=prompt, id=name, compact=True)

        titles = [(analysis.title, name) for name, analysis in ANALYSES.items()]
        methods = [*METHODS.names(), *map(str, files_with(Path(), "[features]"))]
        choices = Horizontal(
            Select(titles, allow_blank=False, id="analysis", compact=True),
            select("subject", "All subjects", ()),
            select("method", "Own method", methods),
            select("split", "Own split", get_args(SplitName)),
            id="choices",
        )
        return choices, VerticalScroll(Static(id="result"), id="page", classes="tall"), Explorer()

    def _value(self, name: str) -> str | None:
        value = self.query_one(f"#{name}", Select).value
        return value if isinstance(value, str) else None

    def _flags(self) -> MethodFlags:
        split, subject = self._value("split"), self._value("subject")
        if self._value("analysis") == "activity":  # It has neither method nor split.
            return MethodFlags(None, [], [f"subject={subject}"] * bool(subject))
        return MethodFlags(
            self._value("method"),
            [f"split.by={split}"] * bool(split),
            [f"subject={subject}"] * bool(subject),
        )

    def _across_sessions(self) -> bool:
        return self._value("analysis") == "ec" and self._value("split") == "sessions"

    def _targets(self) -> list[str]:
        return [self._target] if self._target and self._value("analysis") == "regress" else []

    def words(self) -> list[object]:
        flags, name = self._flags(), self._value("analysis")
        words: list[object] = [name, self.workspace.root]
        words += ["--across", "sessions"] * self._across_sessions()
        words += ["--full"] * (self._full and name in _DETAILED)
        words += ["--curves"] * (self._full and name == "activity")
        words += ["--draw", self._drawn] * bool(self._drawn)
        for flag, values in (
            ("--target", self._targets()),
            ("--where", flags.where),
            ("--method", [flags.method]),
            ("--set", flags.settings),
        ):
            words += [word for value in values or () if value for word in (flag, value)]
        return words

    def on_mount(self) -> None:
        self.work("Reading", lambda _: self._read(), self._offer, self._explain)

    def _read(self) -> tuple[list[str], str]:
        """The subjects, and the analysis that the latest protocol was for."""
        study = self.workspace.study
        recorded = [session.metadata for session in study.sessions if session.metadata.method]
        latest = max(recorded, key=lambda metadata: metadata.created, default=None)
        method = (latest.method if latest else None) or {}
        if "activity" in method.get("analyses", ()):
            return study.subjects, "activity"
        return study.subjects, "regress" if method.get("regressor") else "classify"

    def _offer(self, found: tuple[list[str], str]) -> None:
        subjects, self.query_one("#analysis", Select).value = found
        select = self.query_one("#subject", Select)
        select.set_options((plain(name), name) for name in subjects)
        if self.workspace.subject in subjects:
            select.value = self.workspace.subject
        self._asked = ("", MethodFlags())
        self.on_select_changed()

    def on_select_changed(self) -> None:
        asked = (self._value("analysis") or "classify", self._flags())
        if self._asked not in (None, asked):
            self._analyse(asked)

    def _analyse(self, asked: tuple[str, MethodFlags]) -> None:
        self._asked, self.result, self._drawn = asked, None, None
        options = {"across": "sessions"} if self._across_sessions() else {}
        analysis, flags, targets = ANALYSES[asked[0]], asked[1], self._targets()

        def job(progress: Progress) -> Any:
            study = self._study = Study.open(self.workspace.root)
            design = analysis.design(study, flags, targets, **options)
            return analysis.run(design, Workers(progress=progress))

        def show(result: Any) -> None:
            self.result = result
            self._draw()

        self.show_command()
        self._set_exploring(False)
        self.query_one("#result", Static).update(note("\nNo result yet."))
        self.work(analysis.title, job, show, self._explain)

    def _set_exploring(self, exploring: bool) -> None:
        """The focus follows, unless the operator is choosing at the top."""
        self.set_class(exploring, "exploring")
        if not self.query_one("#choices").has_focus_within:
            self.query_one("#explored" if exploring else "#page").focus()

    def on_explorer_opened(self, opened: Explorer.Opened) -> None:
        self.workspace.trial = opened.trial
        self.go("trials")

    def _draw(self) -> None:
        exploring = isinstance(self.result, Classification) and not self._full
        self._set_exploring(exploring)
        if exploring and self._study:
            tests = latest_motion_tests(self._study.sessions)
            self.query_one(Explorer).explore(self.result, self._study, tests)
            self.show_command()
            return
        name = self._asked[0] if self._asked else "classify"
        shown: dict[str, object] = {"full": self._full} if name in _DETAILED else {}
        if name == "activity":
            shown["curves"] = self._full
        if self._drawn:
            shown["feature"] = self._drawn
        view = ANALYSES[name].view(self.result, **shown)
        warnings = (plain(f"Warning: {text}", "yellow") for text in self.result.warnings)
        self.query_one("#result", Static).update(stack("", *warnings, view))
        self.show_command()

    def action_details(self) -> None:
        if self.result is None or self._value("analysis") not in ("classify", *_DETAILED):
            self.tell("Classification, EC-features and Activity have details.")
            return
        self._full, self._drawn = not self._full, None
        self._draw()

    def action_next_feature(self) -> None:
        """Through the first subject's features, the most useful first, and back to the page."""
        if not isinstance(self.result, Ec):
            return
        features = sorted(self.result.subjects[0].features, key=lambda own: -own.usefulness)
        names = [None, *(f"{own.channel}:{own.feature}" for own in features)]
        self._full, self._drawn = False, names[(names.index(self._drawn) + 1) % len(names)]
        self._draw()

    def _explain(self, error: MyodeckError) -> None:
        hint = (
            plain("Press t to name the target.") if self._value("analysis") == "regress" else None
        )
        self.query_one("#result", Static).update(
            stack("", plain(error.title, "bold"), note(error.detail), hint)
        )

    def action_target(self) -> None:
        def named(text: str | None) -> None:
            if text:
                self._target, self._asked = text, ("", MethodFlags())
                self.query_one("#analysis", Select).value = "regress"
                self.on_select_changed()

        question = "Which channels should be estimated? Give names or globs, such as glove*."
        self.app.push_screen(Ask(question, self._target), named)

    def action_next_analysis(self) -> None:
        names = list(ANALYSES)
        following = names[(names.index(self._value("analysis") or "") + 1) % len(names)]
        self.query_one("#analysis", Select).value = following

    def _come_back(self) -> None:
        """Training took the place of any analysis under way, and Live may have added a test."""
        if self._asked is None:
            self.on_mount()
        elif self.result is None:
            self._analyse(self._asked)
        else:
            self._study = self.workspace.study
            self._draw()

    def action_live(self) -> None:
        space = self.workspace
        looked_at = self.query_one(Explorer).subject if self.has_class("exploring") else None
        subject = self._value("subject") or looked_at or space.subject
        if not subject or not space.has_rig:
            missing = "a device under Devices (2)" if subject else "one subject at the top"
            self.tell(f"First choose {missing}.", warning=True)
            return
        flags, space.subject = MethodFlags(self._value("method")), subject
        targets, estimates = self._targets(), self._value("analysis") == "regress"

        def job(_: Progress) -> Path:
            study = space.study.only(subject)
            is_chosen = flags.method or estimates
            method = flags.load_with(study, targets) if is_chosen else method_for_live(study)
            path = space.root / safe_name(subject) / f"{safe_name(method.name)}.myo"
            save_model(train(study, subject, method)[0], path)
            return path

        def returned(error: MyodeckError | None) -> None:
            if error:
                self.fail(error)
            self._come_back()

        self.work("Training", job, lambda path: self.app.push_screen(LiveScreen(path), returned))
