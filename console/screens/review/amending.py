"""The questions with which a screen relabels, removes, moves bounds and undoes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from myodeck.console.screens.page import Pane
from myodeck.console.views.text import command_line
from myodeck.console.widgets.bars import CommandBar
from myodeck.console.widgets.dialogs import Ask, Choose
from myodeck.core.amending import changes
from myodeck.core.amending.bounds import move_bounds
from myodeck.core.amending.changes import Change
from myodeck.core.amending.labels import NewLabels, relabel
from myodeck.core.amending.removing import remove
from myodeck.core.errors import MyodeckError
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import exactly, label_of


def of_session(subject: str, session: str) -> list[str]:
    return [exactly("subject", subject), exactly("session", session)]


def _of_trial(trial: Trial) -> list[str]:
    return [*of_session(trial.subject, trial.session), f"trial={trial.number}"]


def _where(selectors: list[str]) -> list[str]:
    return [word for selector in selectors for word in ("--where", selector)]


@dataclass(frozen=True)
class Amender:
    """Asks on `screen`, makes the change, shows its command, and calls `changed`."""

    screen: Pane
    changed: Callable[[], object]

    def relabel(self, trial: Trial) -> None:
        def chosen(answer: str | None) -> None:
            if answer == "Rest":
                self._relabel([], "rest", trial.motion)
            elif answer:
                self._ask_name(trial, answer.lower())

        question = (
            f"Rename this trial's motion, condition or subject, or make {trial.motion} the"
            " study's rest?"
        )
        self.screen.app.push_screen(
            Choose(question, "Motion", "Condition", "Subject", "Rest"), chosen
        )

    def _ask_name(self, trial: Trial, label: str) -> None:
        old = label_of(trial, label)
        alike = [exactly(label, old)]
        in_session = of_session(trial.subject, trial.session)
        scopes = {"Everywhere": alike, "Session": in_session}
        if label != "subject":
            scopes |= {"Session": in_session + alike, "Trial": _of_trial(trial)}

        def named(name: str | None) -> None:
            def scoped(scope: str | None) -> None:
                if scope and name:
                    self._relabel(scopes[scope], label, name)

            if name and name != old:
                question = f"Where does the {label} {old} become {name}?"
                self.screen.app.push_screen(Choose(question, *scopes), scoped)

        self.screen.app.push_screen(Ask(f"The new name of the {label} {old}:", old), named)

    def _relabel(self, where: list[str], label: str, name: str) -> None:
        new = NewLabels(motions={}, **{label: name})
        change = partial(relabel, self.screen.workspace.study, where, new)
        self._make(change, "relabel", *_where(where), f"--{label}", name)

    def move(self, trial: Trial) -> None:
        def answered(text: str | None) -> None:
            if text is None:
                return
            try:
                start_ms, stop_ms = map(float, text.split())
            except ValueError:
                self.screen.tell("Give two numbers, such as 200 -100.", warning=True)
                return
            where = _of_trial(trial)
            change = partial(move_bounds, self.screen.workspace.study, where, start_ms, stop_ms)
            flags = (f"--move-start={start_ms:g}", f"--move-stop={stop_ms:g}")
            self._make(change, "trials", *_where(where), *flags)

        question = (
            f"Move trial {trial.number}'s start and stop by how many milliseconds?"
            " 200 -100 starts it later and stops it earlier."
        )
        self.screen.app.push_screen(Ask(question, "0 0"), answered)

    def remove(self, subject: str, session: str) -> None:
        def answered(answer: str | None) -> None:
            if answer == "Remove":
                where = of_session(subject, session)
                change = partial(remove, self.screen.workspace.study, where)
                self._make(change, "remove", *_where(where))

        question = f"Set subject {subject}'s session {session} aside? No file is deleted."
        self.screen.app.push_screen(Choose(question, "Keep", "Remove"), answered)

    def undo(self) -> None:
        self._make(lambda: changes.undo(self.screen.workspace.study), "undo")

    def _make(self, change: Callable[[], Change], command: str, *flags: str) -> None:
        try:
            made = change()
        except MyodeckError as error:
            self.screen.fail(error)
            return
        self.screen.tell(" ".join([*made.sentences(), *made.warnings]))
        self.changed()
        line = command_line(command, self.screen.workspace.root, *flags)
        self.screen.query_one(CommandBar).set(line)
