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
from myodeck.core.study.records import NO_CONDITION
from myodeck.devices.sim.channels import sensor_channels
from myodeck.protocols.participant import USUAL, Cue, Phrase, Words

LONGEST_LABEL = 200  # The same as for any label in a study.
LONGEST_S = 3600  # A longer time is most likely given in milliseconds.
SIMULATED_EMG_CHANNELS = 8  # An armband's worth, for a protocol that names no sensors.


def _label(text: str) -> str:
    if not text.strip() or len(text) > LONGEST_LABEL or not text.isprintable():
        raise ValueError(f"use 1 to {LONGEST_LABEL} printable characters.")
    return text.strip()


Label = Annotated[str, AfterValidator(_label)]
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
        if not (self.trials or self.calibration or self.test):
            raise ValueError("there is nothing to do. Set repetitions to 1 or more.")
        return self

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
        return bool(self.target_mvc) or any(each.target_mvc for each in self.conditions)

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
    if protocol.test and protocol.test.model:
        # The session stores the protocol, and a resume may start in any folder.
        model = (folder / protocol.test.model).absolute()
        test = protocol.test.model_copy(update={"model": str(model)})
        protocol = protocol.model_copy(update={"test": test})
    method = load_method(str(METHODS.find(protocol.method, folder)))
    if protocol.test and not protocol.test.model:
        _check_trainable(protocol, method, name)
    return protocol, method


def _check_trainable(protocol: Protocol, method: Method, name: str) -> None:
    """Better said now than after the trials have been recorded."""
    cut = method.cut
    title = f"The protocol {name} cannot train {method.name} for its [test]."
    if not method.causal:
        raise MyodeckError(title, 'That method cannot run live. Set method = "auto".')
    if len(protocol.motions) < 2 or not protocol.repetitions:
        raise MyodeckError(title, "Give it two motions or more, and repetitions.")
    needed_s = (cut.reaction_ms + cut.length_ms) / 1000
    if cut.by == "window" and protocol.hold_s < needed_s:
        raise MyodeckError(title, f"Make hold_s at least {needed_s:g}.")
