"""Commands that look at the hardware."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from myodeck.console.commands.options import Display, Headless, Json, RigFlags, Seconds
from myodeck.core.errors import ExitCode


def doctor(as_json: Json = False) -> None:
    """Say what this machine lacks, and how to mend it.

    Example: myodeck doctor
    """
    from myodeck.console import output
    from myodeck.console.views.devices import doctor_view
    from myodeck.devices.doctor import examine

    findings = examine(Path())
    output.show(findings, doctor_view, as_json, "findings")
    if any(finding.state == "fail" for finding in findings):
        raise Exit(ExitCode.CHECK_FAILED)


def devices(
    write_rig: Annotated[Path | None, Option(metavar="FILE", help="Write a starting rig.")] = None,
    device: Annotated[
        list[str] | None, Option(metavar="URI", help="For the rig. A port must be named.")
    ] = None,
    network: Annotated[bool, Option("--network", help="Also search for LSL and BLE.")] = False,
    as_json: Json = False,
) -> None:
    """List what is plugged in, or write a rig for it.

    Example: myodeck devices --write-rig rig.toml --device sim
    """
    from myodeck.console import output
    from myodeck.console.views.devices import found_view
    from myodeck.core.files import write_new
    from myodeck.core.shell import command_line
    from myodeck.devices.catalogue import discover
    from myodeck.devices.starting import safe_to_open, starting_rig

    reports = discover(network)
    if write_rig:
        found = [each for report in reports for each in report.found]
        uris, left_out = (device, []) if device else safe_to_open(found)
        text, warnings = starting_rig(uris)
        write_new(write_rig, text)
        output.warn([*left_out, *warnings])
        next_step = command_line("check", "--rig", write_rig)
        output.tell(f"Wrote {write_rig}. Edit it, then try: {next_step}")
    if as_json or not write_rig:
        output.show(reports, found_view, as_json, "drivers")


def check(
    rig: RigFlags,
    seconds: Annotated[float, Option(min=0.1, max=120, metavar="N", help="Listen this long.")] = 3,
    as_json: Json = False,
) -> None:
    """Judge each channel, with the subject at rest. Exits 1 on a failure.

    Example: myodeck check --device "sim?fault=hum:3"
    """
    from myodeck.console import output
    from myodeck.console.views.devices import check_view
    from myodeck.devices.sources import watching
    from myodeck.devices.sources.opening import open_rig

    with open_rig(rig.load(), speed="max") as source:
        result = watching.check(source, seconds)
    output.show(result, check_view, as_json)
    if not result.ok:
        raise Exit(ExitCode.CHECK_FAILED)


def scope(
    rig: RigFlags,
    display: Display,
    seconds: Seconds = None,
    headless: Headless = False,
    as_json: Json = False,
) -> None:
    """Watch live traces, their spectrum and their quality.

    Example: myodeck scope --device sim
    """
    from myodeck.console import output

    loaded = rig.load()
    if output.on_terminal() and not (headless or as_json or seconds):
        from myodeck.console.tui.launch import open_scope

        open_scope(rig, display)
        return
    from myodeck.console.views.devices import check_line
    from myodeck.devices.sources.opening import open_rig
    from myodeck.devices.sources.watching import each_second
    from myodeck.devices.virtual import MOVING

    with open_rig(loaded, MOVING) as source:
        for result in each_second(source, seconds):
            output.show(result, check_line, as_json)
