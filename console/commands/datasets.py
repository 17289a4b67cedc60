"""Public data sets by name."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from myodeck.console.commands.options import Json
from myodeck.core.errors import MyodeckError


def datasets(
    words: Annotated[
        list[str] | None,
        Argument(metavar="[NAME | get NAME STUDY]", help="A set to show, or to download."),
    ] = None,
    origin: Annotated[
        str | None, Option("--from", metavar="URL|PATH", help="For get: a mirror, zip or folder.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List public data sets, show one, or download and import it.

    Example: myodeck datasets get electrode-shift study
    """
    from myodeck.console import output
    from myodeck.console.views.importing import data_set_view, data_sets_view
    from myodeck.core.datasets.catalogue import data_sets, find_data_set

    match words or []:
        case ["get", name, study]:
            _get(name, Path(study), origin, as_json)
        case [] | ["list"] if origin is None:
            output.show(data_sets(), data_sets_view, as_json, "datasets")
        case [name] if name != "get" and origin is None:
            output.show(find_data_set(name), data_set_view, as_json)
        case _:
            advice = "Give nothing to list the sets, NAME to show one, or get NAME STUDY."
            raise MyodeckError("That is not a way to call datasets.", advice)


def _get(name: str, study: Path, origin: str | None, as_json: bool) -> None:
    from myodeck.console import output
    from myodeck.console.views.importing import fetched_view
    from myodeck.core.datasets.catalogue import find_data_set
    from myodeck.core.datasets.fetching import fetch, import_data_set

    data_set = find_data_set(name)
    output.tell(f"Getting {data_set.name} from {origin or data_set.source}. {data_set.terms}")
    with output.progress_bar("Downloading, MB") as progress:
        source = fetch(data_set, origin, progress)
    with output.progress_bar("Importing") as progress:
        result = import_data_set(data_set, source, study, progress)
    output.show(result, lambda _: fetched_view(data_set, result, study), as_json)
