"""The flags that every recording command takes, and the job that they make."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from myodeck.console.commands.options import Display, Headless, Json, Reconnect, RigFlags


@dataclass(frozen=True)
class SittingFlags:
    headless: Headless = False
    speed: Annotated[
        str | None, Option(metavar="max|N", help="Pace of sim and replay, times real time.")
    ] = None
    seed: Annotated[int | None, Option(metavar="N", help="Fixes order and simulator.")] = None
    strict: Annotated[bool, Option("--strict", help="Stop if the first check fails.")] = False
    retries: Annotated[
        int, Option(min=0, max=20, metavar="N", help="Unattended repeats of a bad trial.")
    ] = 2
    reconnect_s: Reconnect = 30
    abandon_s: Annotated[
        float, Option(min=1, metavar="S", help="Close after this long with no console.")
    ] = 900
    as_json: Json = False

    @property
    def full_screen(self) -> bool:
        from myodeck.console.output import on_terminal

        return on_terminal() and not (self.headless or self.as_json)

    def changes(self) -> dict[str, Any]:
        """The fields of a job that these flags set."""
        shown = ("headless", "as_json")
        return {k: value for k, value in vars(self).items() if k not in shown and value is not None}


@dataclass(frozen=True)
class Sitting:
    study: Path
    subject: str
    rig: RigFlags
    flags: SittingFlags
    display: Display

    def perform(self, **what: Any) -> None:
        from myodeck.console import follow
        from myodeck.core.study.records import check_label
        from myodeck.protocols.recorder.job import Job

        subject, flags = check_label(self.subject, "subject"), self.flags
        job = Job(study=self.study, subject=subject, rig=self.rig.load(), **flags.changes(), **what)
        follow.perform(job, flags.full_screen, flags.as_json, self.display)
