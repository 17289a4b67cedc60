"""A protocol: the TOML script of calibration, cues and repetitions."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from myodeck.core import limits
from myodeck.core.documents import Document, Library, Table
from myodeck.core.errors import MyodeckError
from myodeck.core.pipeline.method import DEFAULT_METHOD, METHODS, Method, load_method
from myodeck.core.signals import Channel, Kind
from myodeck.core.study.ramps import CUE, Degree
from myodeck.core.study.records import NO_CONDITION
from myodeck.devices.sim.channels import sensor_channels
from myodeck.protocols.participant import USUAL, Cue, Phrase, Words
from myodeck.protocols.proportional import RampSpec, TargetTestSpec, check_degrees, parts_of

LONGEST_LABEL = 200  # The same as for any label in a study.
LONGEST_S = 3600  # A longer time is most likely given in milliseconds.
SIMULATED_EMG_CHANNELS = 8  # An armband's worth, for a protocol that names no sensors.


def _label(text: str) -> str:
    if not text.strip() or len(text) > LONGEST_LABEL or not text.isprintable():
        raise ValueError(f"use 1 to {LONGEST_LABEL} printable characters.")
    return text.strip()


Label = Annotated[str, AfterValidator(_label)]
DegreeOfFreedom = Annotated[tuple[Label, ...], Field(min_length=1, max_length=2)]
Seconds = Annotated[float, Field(ge=0, le=LONGEST_S)]
Percent = Annotated[float, Field(gt=0, le=100)]


class Condition(Table):
    """`body_movement` and `posture_degrees` describe the condition to the simulator only."""

    name: Label
    label: Phrase = ""
    instructions: str = ""
    target_mvc: Percent | None = None
    body_movement: float = Field(0, ge=0, le=1)
    posture_degrees: float = Field(0, ge=-180, le=180)


class Efforts(Table):
    """A rest baseline, then maximal efforts at each of the motions."""

    baseline_s: Seconds = Field(3, ge=0.5)
    efforts: int = Field(3, ge=1, le=20)
    hold_s: Seconds = Field(3, ge=0.5)
    rest_s: Seconds = 5
    motions: tuple[Label, ...] = Field(("maximal effort",), min_length=1, max_length=50)


class MotionTestSpec(Table):
    """With no `model`, one is trained on this session by the protocol's method."""

    repetitions: int = Field(3, ge=1, le=100)
    limit_s: Seconds = Field(5, ge=0.5)
    rest_s: Seconds = 2
    model: str | None = None


class Sensors(Table):
    """`dynamic` marks force sensors that answer to change only."""

    kind: Kind
    count: int = Field(ge=1, le=limits.CHANNELS)
    dynamic: bool = False


class Protocol(Document):
    """docs/protocols.md explains each key."""

    method: str = DEFAULT_METHOD
    instructions: str = ""
    motions: tuple[Label, ...] = Field(min_length=1)
    rest: Label | None = None
    conditions: tuple[Condition, ...] = Field((Condition(name=NO_CONDITION),), min_length=1)
    repetitions: int = Field(ge=0)
    practice: bool = False
    hold_s: Seconds = Field(3, ge=0.05)
    rest_s: Seconds = 3
    brief: bool = False
    target_mvc: Percent | None = None
    metronome_bpm: float | None = Field(None, ge=10, le=300)
    order: Literal["fixed", "random"] = "fixed"
    random_from: int = Field(1, ge=1)
    break_s: Seconds = 10
    break_every: int | None = Field(None, ge=1)
    bounds: Literal["beat", "mark", "switch"] = "beat"
    switch_channel: str = "switch1"
    switch_level: float = 2.5
    rate_hz: float = Field(1000, gt=0, le=limits.RATE_HZ)
    sensors: tuple[Sensors, ...] = Field((), max_length=16)
    calibration: Efforts | None = None
    test: MotionTestSpec | None = None
    degrees: tuple[DegreeOfFreedom, ...] = Field((), max_length=16)
    ramp: RampSpec | None = None
    target_test: TargetTestSpec | None = None
    cues: dict[str, Cue] = Field(default_factory=dict)
    words: Words = USUAL

    @field_validator("conditions", mode="before")
    @classmethod
    def _plain_names(cls, value: Any) -> Any:
        if not isinstance(value, list | tuple):
            return value
        return [{"name": item} if isinstance(item, str | int) else item for item in value]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        condition_names = [condition.name for condition in self.conditions]
        for what, names in (("motions", self.motions), ("conditions", condition_names)):
            if len(set(names)) < len(names):
                raise ValueError(f"{what} holds a name twice. Make each one different.")
        if self.rest is not None and self.rest not in self.motions:
            raise ValueError(f"rest must be one of the motions: {', '.join(self.motions)}.")
        tests = len(self.motions) * self.test.repetitions if self.test else 0
        if self.trials + tests > limits.PLAN_TRIALS:
            raise ValueError(
                f"the plan has {self.trials + tests:,} trials, past the limit of "
                f"{limits.PLAN_TRIALS:,}. Lower repetitions."
            )
        if not (self.trials or self.calibration or self.test or self.target_test):
            raise ValueError("there is nothing to do. Set repetitions to 1 or more.")
        return self

    @model_validator(mode="after")
    def _proportional_parts_fit(self) -> Self:
        ramp, test = self.ramp, self.target_test
        if ramp and (self.brief or self.bounds != "beat"):
            raise ValueError('a ramp takes its whole hold, so it needs bounds = "beat", not brief.')
        if ramp and ramp.rise_s and 2 * ramp.rise_s > self.hold_s:
            raise ValueError("ramp.rise_s must fit twice into hold_s.")
        if test and test.setup.limit_s <= test.setup.dwell_s:
            raise ValueError("target_test.limit_s must be longer than its dwell_s.")
        if ramp or not (test and test.model):  # A given model has motions of its own.
            check_degrees(self.degrees, self._parts_of_motions)
        return self

    @property
    def _parts_of_motions(self) -> list[tuple[str, ...]]:
        """Only ramps cue motions together."""
        moving = [motion for motion in self.motions if motion != self.rest_motion]
        return [parts_of(motion) if self.ramp else (motion,) for motion in moving]

    @property
    def every_degree(self) -> tuple[Degree, ...]:
        """The `degrees`, and then each motion that has no opposite."""
        paired = {motion for degree in self.degrees for motion in degree}
        cued = dict.fromkeys(part for parts in self._parts_of_motions for part in parts)
        return (*self.degrees, *((motion,) for motion in cued if motion not in paired))

    @property
    def tests(self) -> dict[str, MotionTestSpec | TargetTestSpec]:
        """The tests with a model that it has, by their tables' names."""
        both = {"test": self.test, "target_test": self.target_test}
        return {name: test for name, test in both.items() if test}

    @property
    def trials(self) -> int:
        return len(self.motions) * len(self.conditions) * self.repetitions

    @property
    def unused_cues(self) -> list[str]:
        """Not refused, since a protocol may extend another and choose other motions."""
        efforts = self.calibration.motions if self.calibration else ()
        return [motion for motion in self.cues if motion not in (*self.motions, *efforts)]

    @property
    def has_target(self) -> bool:
        """Whether any trial asks for a share of the MVC."""
        return bool(self.target_mvc or self.ramp) or any(
            each.target_mvc for each in self.conditions
        )

    @property
    def rest_motion(self) -> str | None:
        return self.rest or next((m for m in self.motions if m.lower() == "rest"), None)

    @property
    def channels(self) -> tuple[Channel, ...]:
        """What the simulator provides for it."""
        asked = self.sensors or (Sensors(kind="emg", count=SIMULATED_EMG_CHANNELS),)
        channels: list[Channel] = []
        for sensors in asked:
            channels += sensor_channels(sensors.kind, sensors.count, sensors.dynamic)
        if self.bounds == "switch":
            channels.append(Channel(self.switch_channel, "V"))
        return tuple(channels)


PROTOCOLS = Library(Protocol, "protocol", Path(__file__).with_name("library"))
TEMPLATE = Path(__file__).with_name("template.toml")


def load_protocol(name: str, settings: Sequence[str] = ()) -> tuple[Protocol, Method]:
    """The protocol, and its method, whose file may lie beside it."""
    protocol = PROTOCOLS.load(name, settings)
    folder = PROTOCOLS.find(name).parent
    method = load_method(str(METHODS.find(protocol.method, folder)))
    for table, test in protocol.tests.items():
        if test.model:  # The session stores the protocol, and a resume may start in any folder.
            model = {"model": str((folder / test.model).absolute())}
            protocol = protocol.model_copy(update={table: test.model_copy(update=model)})
        else:
            _check_trainable(protocol, method, name, table)
    return protocol, method


def _check_trainable(protocol: Protocol, method: Method, name: str, table: str) -> None:
    """Better said now than after the trials have been recorded."""
    cut = method.cut
    title = f"The protocol {name} cannot train {method.name} for its [{table}]."
    if not method.causal:
        raise MyodeckError(title, 'That method cannot run live. Set method = "auto".')
    if method.regressor and table == "test":
        raise MyodeckError(title, "That method names no motion. Use a [target_test].")
    if method.regressor and (not method.targets or (CUE in method.targets and not protocol.ramp)):
        raise MyodeckError(title, 'Give it a [ramp] and method = "proportional".')
    if table == "target_test" and not method.regressor:
        if cut.per_trial:
            raise MyodeckError(title, 'That method cannot steer. Set method = "control".')
        if not any(len(degree) == 2 for degree in protocol.degrees):
            raise MyodeckError(title, 'Pair its motions, as in degrees = [["flex", "extend"]].')
    if len(protocol.motions) < (1 if method.regressor else 2) or not protocol.repetitions:
        raise MyodeckError(title, "Give it two motions or more, and repetitions.")
    needed_s = (cut.reaction_ms + cut.length_ms) / 1000
    if cut.by == "window" and protocol.hold_s < needed_s:
        raise MyodeckError(title, f"Make hold_s at least {needed_s:g}.")
