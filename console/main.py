"""The `myodeck` command."""

import io
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from myodeck.console.commands import (
    amending,
    analysis,
    datasets,
    devices,
    files,
    importing,
    library,
    models,
    proportional,
    recording,
    studies,
)
from myodeck.console.commands.groups import ByTask
from myodeck.console.commands.options import expanded
from myodeck.core.errors import ExitCode, MyodeckError

COMMANDS = (
    recording.demo,
    studies.console,
    devices.doctor,
    devices.devices,
    devices.check,
    devices.scope,
    library.protocols,
    library.methods,
    recording.calibrate,
    recording.record,
    recording.run,
    recording.resume,
    recording.attach,
    recording.control,
    importing.import_,
    datasets.datasets,
    files.inspect,
    files.features,
    studies.subjects,
    studies.sessions,
    studies.trials,
    amending.relabel,
    amending.remove,
    amending.undo,
    analysis.classify,
    proportional.regress,
    analysis.ec,
    analysis.activity,
    analysis.clusters,
    analysis.positions,
    analysis.select,
    analysis.summary,
    files.response,
    models.train,
    models.live,
    models.motion_test,
    proportional.target_test,
    files.export,
    files.report,
)

# Plain help, because drawing it with rich would double the start-up time.
app = typer.Typer(
    cls=ByTask,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for function in COMMANDS:
    app.command(function.__name__.strip("_").replace("_", "-"))(expanded(function))


@app.callback(invoke_without_command=True)
def root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """A lab console for muscle-sensor experiments. With no command, it opens full screen.

    Example: myodeck demo
    """
    if version:
        from importlib.metadata import version as installed

        typer.echo(f"myodeck {installed('myodeck')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        from myodeck.console.output import on_terminal

        if on_terminal():
            app(["console"], prog_name="myodeck")
        else:
            typer.echo(context.get_help())


def run(arguments: list[str] | None = None) -> int:
    """Run a command and give its exit code. Errors are reported, not raised."""
    try:
        app(arguments, prog_name="myodeck")
    except SystemExit as ended:
        return int(ended.code or 0)
    except (MyodeckError, OSError, MemoryError) as error:
        from myodeck.console.output import fail

        return fail(error)
    return ExitCode.DONE


def main() -> None:
    # The matrices are small, and a pool of threads would only take time from a recording.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
            # Windows would give a pipe or a file a code page, which holds few of the world's names.
            if sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING"):
                stream.reconfigure(encoding="utf-8", errors="replace")
    sys.exit(run(_arguments()))


def _arguments() -> list[str]:
    """Left to read them itself on Windows, Typer would expand even a quoted `emg*` to files."""
    if sys.platform != "win32":
        return sys.argv[1:]
    in_home = ("~/", "~\\")  # cmd.exe does not know it.
    return [str(Path(w).expanduser()) if w.startswith(in_home) else w for w in sys.argv[1:]]
