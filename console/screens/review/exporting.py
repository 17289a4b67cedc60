"""Export and report."""

from collections.abc import Iterable
from pathlib import Path

from textual.containers import Grid, Horizontal, Vertical, VerticalScroll
from textual.widget import Widget
from textual.widgets import Input, Label, OptionList, Static

from myodeck.console.commands.options import MethodFlags
from myodeck.console.screens.page import Page, boxed, button
from myodeck.console.views.study import written_view
from myodeck.console.views.text import note, plain, stack
from myodeck.core.exports.written import Written
from myodeck.core.progress import Progress
from myodeck.core.scoring.workers import Workers
from myodeck.core.study.study import Study

_FORMS = {
    "report": "Report     one HTML file with every figure, to read or print",
    "csv": "CSV        tidy tables of samples, trials, features and results",
    "bids": "EMG-BIDS   BDF+ with events and channels, to share or archive",
    "mat": "MAT        one file per session, for MATLAB",
}


class ExportScreen(Page):
    """Write the whole study as a report, or for other programs. The study is not changed."""

    NAME, TWINS = "export", ("export", "report")
    AUTO_FOCUS = "#forms"

    def body(self) -> Iterable[Widget]:
        forms = OptionList(*_FORMS.values(), id="forms", classes="fitted")
        place = Grid(
            Label("Write to"), Input(id="out", compact=True, classes="wide"), classes="fields"
        )
        form = Vertical(
            place, Horizontal(button("Write", "write"), classes="buttons"), classes="fitted"
        )
        outcome = VerticalScroll(Static(note("Nothing written yet."), id="outcome"), classes="tall")
        return boxed(forms, "What"), boxed(form, "Where"), boxed(outcome, "Outcome")

    @property
    def _form(self) -> str:
        return list(_FORMS)[self.query_one(OptionList).highlighted or 0]

    def words(self) -> list[object]:
        places = [self.workspace.root, self.query_one(Input).value]
        return (
            ["report", *places]
            if self._form == "report"
            else ["export", *places, "--format", self._form]
        )

    def on_option_list_option_highlighted(self) -> None:
        ending = ".html" if self._form == "report" else ""
        self.query_one(Input).value = f"{self.workspace.root.absolute().name}-{self._form}{ending}"

    def on_input_changed(self) -> None:
        self.show_command()

    def on_option_list_option_selected(self) -> None:
        self.action_write()

    def on_input_submitted(self) -> None:
        self.action_write()

    def action_write(self) -> None:
        form, out = self._form, Path(self.query_one(Input).value).expanduser()
        outcome = self.query_one("#outcome", Static)

        def job(progress: Progress) -> Written:
            from myodeck.core.exports.export import export_study
            from myodeck.core.report.design import design_report
            from myodeck.core.report.page import write_report

            study = Study.open(self.workspace.root)
            if form == "report":
                design = design_report(study, MethodFlags().load(study))
                return write_report(design, out, workers=Workers(progress=progress))
            method = MethodFlags().load(study, "simple-lda") if form == "csv" else None
            return export_study(study, out, form, method, progress=progress)

        def show(result: Written) -> None:
            outcome.update(
                stack(written_view(result), *(plain(w, "yellow") for w in result.warnings))
            )

        self.work("Writing", job, show, lambda error: outcome.update(plain(error, "red")))
