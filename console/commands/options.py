"""Arguments and groups of flags that several commands share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

if TYPE_CHECKING:
    from myodeck.core.formats.recording import ReadOptions
    from myodeck.core.pipeline.method import Method
    from myodeck.core.progress import Progress
    from myodeck.core.scoring.workers import Workers
    from myodeck.core.study.study import Study
    from myodeck.devices.rig import Rig


def _built_in(folder: Path) -> Callable[[str], list[str]]:
    def complete(incomplete: str) -> list[str]:
        names = [path.stem for path in folder.glob("*.toml")]
        names += [str(path) for path in Path().glob("*.toml")]
        return sorted(name for name in names if name.startswith(incomplete))

    return complete


def complete_protocols(incomplete: str) -> list[str]:
    import myodeck.protocols

    return _built_in(Path(myodeck.protocols.__file__).with_name("library"))(incomplete)


def complete_methods(incomplete: str) -> list[str]:
    import myodeck.core

    return _built_in(Path(myodeck.core.__file__).with_name("methods"))(incomplete)


def selectors(text: str) -> Any:
    return Option(metavar="SEL", help=text)


StudyPath = Annotated[Path, Argument(metavar="STUDY", help="The study's folder.")]
ModelPath = Annotated[Path, Argument(metavar="MODEL", help="A file that `train` wrote.")]
SubjectId = Annotated[str, Option(metavar="ID", help="The subject's code.")]
AnySubject = Annotated[str | None, Option(metavar="ID", help="The subject's code.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
DryRun = Annotated[
    bool, Option("--dry-run", help="Only show the trials and folds, and what is left out.")
]
Where = Annotated[list[str] | None, selectors("Only these trials, such as repetition=1-5.")]
TrainOn = Annotated[list[str] | None, selectors("Train on these trials.")]
TestOn = Annotated[list[str] | None, selectors("Test on these trials.")]
Split = Annotated[
    Literal["repetitions", "halves", "sessions", "conditions", "subjects"] | None,
    Option(help="Folds of repetitions, early against late, or leave one out."),
]
Targets = Annotated[
    list[str] | None,
    Option(metavar="CHANNELS", help="What to estimate: names or globs, or cue for a ramp's path."),
]
Speed = Annotated[str, Option(metavar="max|N", help="Pace of sim and replay, times real time.")]
Seconds = Annotated[float | None, Option(min=0.01, max=1e7, metavar="N", help="Stop after this.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a key of the TOML file.")
]
Headless = Annotated[bool, Option("--headless", help="Print lines, even on a terminal.")]
Reconnect = Annotated[
    float, Option(min=0, metavar="S", help="How long to wait, unattended, for a lost device.")
]


@dataclass(frozen=True)
class RigFlags:
    device: Annotated[str | None, Option(metavar="URI", help="One device, such as sim.")] = None
    rig: Annotated[Path | None, Option(metavar="FILE", help="A rig's TOML file.")] = None

    def load(self) -> "Rig":
        from myodeck.devices.rig import choose_rig

        return choose_rig(self.device, self.rig)

    @property
    def words(self) -> list[str]:
        return ["--rig", str(self.rig)] if self.rig else ["--device", self.device or "URI"]


@dataclass(frozen=True)
class MethodFlags:
    method: Annotated[
        str | None,
        Option(metavar="NAME|FILE", help="The method.", autocompletion=complete_methods),
    ] = None
    settings: Settings = None
    where: Where = None

    def load(self, study: "Study", fallback: str = "auto") -> "Method":
        """By default the protocol's method, or else the fallback."""
        from myodeck.core.scoring.methods import choose_method

        return choose_method(study, self.method, self.settings or (), self.where or (), fallback)

    def load_with(self, study: "Study", targets: list[str] | None) -> "Method":
        """With targets, a method that estimates them."""
        from myodeck.core.analyses.regression.design import method_of_either_sort

        given = (self.method, self.settings or (), self.where or ())
        return method_of_either_sort(study, targets or (), *given)


@dataclass(frozen=True)
class WorkFlags:
    jobs: Annotated[
        int | None,
        Option(min=-1, metavar="N", help="Processes; 0 for one a core. By default, threads."),
    ] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None

    def workers(self, progress: "Progress") -> "Workers":
        from myodeck.core.scoring.workers import Workers

        return Workers(self.jobs, self.scheduler, progress)


@dataclass(frozen=True)
class RuleFlags:
    min_confidence: Annotated[
        float | None, Option(min=0, max=1, metavar="P", help="Withhold a decision below this.")
    ] = None
    max_entropy: Annotated[
        float | None,
        Option(min=0.001, metavar="H", help="Withhold a decision at this entropy, in nats."),
    ] = None
    vote: Annotated[
        int | None, Option(min=1, metavar="N", help="Majority of the last N windows.")
    ] = None
    consecutive_ms: Annotated[
        float | None,
        Option(min=0, metavar="MS", help="Output a motion once it has won for this long."),
    ] = None
    steadiness: Annotated[
        float | None,
        Option(
            min=0, max=10, metavar="LEVEL", help="From 1, quickest, to 10, steadiest; 0 is off."
        ),
    ] = None

    def applied(self, method: "Method") -> "Method":
        given = {name: value for name, value in vars(self).items() if value is not None}
        return method.changed(decision=given) if given else method


@dataclass(frozen=True)
class ReadFlags:
    rate: Annotated[float | None, Option(metavar="HZ", help="Samples per second.")] = None
    columns: Annotated[
        list[str] | None, Option(metavar="LIST", help="Only these: names, globs or 2-9.")
    ] = None
    kind: Annotated[
        list[str] | None,
        Option(metavar="[COLUMNS=]KIND", help="emg, acc, piezo, fmg or other. Repeatable."),
    ] = None
    unit: Annotated[str | None, Option(help="The channels' unit.")] = None
    separator: Annotated[str | None, Option(help="Between cells, such as ; or tab.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark: . or ,")] = None
    encoding: Annotated[str | None, Option(help="Such as cp1251.")] = None
    skip_rows: Annotated[int | None, Option(min=0, metavar="N", help="Lines to skip.")] = None
    header: Annotated[bool | None, Option(help="Whether a row names the columns.")] = None
    time_column: Annotated[str | None, Option(metavar="COLUMN", help="Or none.")] = None
    time_unit: Annotated[str | None, Option(metavar="UNIT", help="s, ms, us or ns.")] = None
    label_column: Annotated[str | None, Option(metavar="COLUMN", help="Or none.")] = None
    variable: Annotated[
        list[str] | None, Option(metavar="NAME", help="The signal, in a MAT, HDF5 or NPZ file.")
    ] = None
    axes: Annotated[
        str | None, Option(metavar="ORDER", help="Of a 3-D array, such as trial,channel,sample.")
    ] = None

    def options(self) -> "ReadOptions":
        from myodeck.core.formats.recording import ReadOptions

        renamed = ("rate", "columns", "kind", "variable")
        same = {key: value for key, value in vars(self).items() if key not in renamed}
        return ReadOptions(
            rate_hz=self.rate,
            columns=_names(self.columns),
            kinds=tuple(self.kind or ()),
            variables=_names(self.variable),
            **same,
        )


def _names(lists: list[str] | None) -> tuple[str, ...]:
    return tuple(name.strip() for text in lists or () for name in text.split(","))


@dataclass(frozen=True)
class Display:
    plain: Annotated[
        bool, Option("--plain", envvar="MYODECK_PLAIN", help="Draw with ASCII only.")
    ] = False
    low_bandwidth: Annotated[
        bool,
        Option("--low-bandwidth", envvar="MYODECK_LOW_BANDWIDTH", help="Redraw traces rarely."),
    ] = False
    mute: Annotated[bool, Option("--mute", envvar="MYODECK_MUTE", help="A silent metronome.")] = (
        False
    )


def expanded(command: Callable[..., None]) -> Callable[..., None]:
    """Typer has no groups of flags, so spread each dataclass parameter into its fields."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if is_dataclass(group := parameter.annotation) and isinstance(group, type):
            groups[parameter.name] = group
            parameters += inspect.signature(group).parameters.values()
        else:
            parameters.append(parameter)

    @wraps(command)
    def gathered(**given: Any) -> None:
        built = {
            name: group(**{key: given.pop(key) for key in group.__annotations__ if key in given})
            for name, group in groups.items()
        }
        command(**given, **built)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    vars(gathered)["__signature__"] = inspect.Signature(keywords)
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathered
