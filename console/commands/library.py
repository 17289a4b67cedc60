"""Commands for the libraries of protocols and methods."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from myodeck.console.commands.options import Json, Settings, complete_methods, complete_protocols
from myodeck.core.errors import MyodeckError

Verb = Annotated[Literal["list", "show", "check", "new"], Argument(metavar="[list|show|check|new]")]
Original = Annotated[str | None, Option("--from", metavar="NAME", help="For new: copy this one.")]


def _needed(name: str | None, command: str, verb: str) -> str:
    if name is None:
        raise MyodeckError(
            f"`{command} {verb}` needs a name.", f"Try: myodeck {command} {verb} FILE"
        )
    return name


def _copy(original: Path, name: str, command: str) -> None:
    from myodeck.console import output
    from myodeck.core.documents import read_text
    from myodeck.core.files import write_new

    path = Path(name if name.endswith(".toml") else f"{name}.toml")
    write_new(path, read_text(original))
    output.say(f"Wrote {path}. Edit it, then try: myodeck {command} show {path}")


def protocols(
    verb: Verb = "list",
    name: Annotated[
        str | None, Argument(metavar="[NAME|FILE]", autocompletion=complete_protocols)
    ] = None,
    original: Original = None,
    settings: Settings = None,
    seed: Annotated[int, Option(help="For show: the seed of a random order.")] = 0,
    as_json: Json = False,
) -> None:
    """List, show or check protocols, or start a new one.

    Example: myodeck protocols new mine.toml --from quick-test --set repetitions=5
    """
    from myodeck.console import output
    from myodeck.console.views.library import outline_view, outlines_view
    from myodeck.protocols.outline import all_outlines, outline
    from myodeck.protocols.protocol import PROTOCOLS, TEMPLATE
    from myodeck.protocols.writing import write_protocol

    if verb == "list":
        output.show(all_outlines(Path()), outlines_view, as_json, "protocols")
        return
    name = _needed(name, "protocols", verb)
    if verb == "new":
        path = Path(name if name.endswith(".toml") else f"{name}.toml")
        write_protocol(PROTOCOLS.find(original) if original else TEMPLATE, path, settings or ())
        output.say(f"Wrote {path}. Edit it, then try: myodeck protocols show {path}")
    elif verb == "show" or as_json:
        output.show(outline(name, settings or (), seed), outline_view, as_json)
    else:
        output.say(f"{name} is valid: {outline(name, settings or ()).trials:,} trials.")


def methods(
    verb: Verb = "list",
    name: Annotated[
        str | None, Argument(metavar="[NAME|FILE]", autocompletion=complete_methods)
    ] = None,
    original: Original = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """List, show or check methods, or start a new one.

    Example: myodeck methods new mine.toml --from hudgins-lda
    """
    from myodeck.console import output
    from myodeck.console.views.library import method_view, methods_view
    from myodeck.core.pipeline.method import METHODS

    if verb == "list":
        output.show(list(map(METHODS.load, METHODS.names())), methods_view, as_json, "methods")
        return
    name = _needed(name, "methods", verb)
    if verb == "new":
        _copy(METHODS.find(original or "hudgins-lda"), name, "methods")
    elif verb == "show" or as_json:
        output.show(METHODS.load(name, settings or ()), method_view, as_json)
    else:
        method = METHODS.load(name, settings or ())
        output.warn(method.warnings)
        output.say(f"{method.name} is valid.")
