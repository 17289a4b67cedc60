"""A method: the TOML recipe for filters, cut, features, classifier and decision rules."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from myodeck.core.documents import Document, Library, Table, merged, validate
from myodeck.core.errors import MyodeckError
from myodeck.core.features.catalogue import find_feature
from myodeck.core.signals import Kind

Positive = Annotated[float, Field(gt=0)]
Milliseconds = Annotated[float, Field(ge=0, le=600_000)]
Share = Annotated[float, Field(ge=0, le=1)]
SplitName = Literal["repetitions", "halves", "sessions", "conditions", "subjects"]

_FILTER_KEYS = {
    "highpass": ({"hz"}, {"order", "zero_phase"}),
    "lowpass": ({"hz"}, {"order", "zero_phase"}),
    "bandpass": ({"low_hz", "high_hz"}, {"order", "zero_phase"}),
    "notch": (set(), {"hz", "width_hz", "order", "zero_phase"}),
    "average": ({"length_ms"}, {"zero_phase"}),
    "rectify": (set(), set()),
    "dead_zone": ({"threshold"}, {"unit"}),
    "integrate": (set(), set()),
    "mvc": (set(), {"measure"}),
}


class FilterSpec(Table):
    type: Literal[
        "highpass",
        "lowpass",
        "bandpass",
        "notch",
        "average",
        "rectify",
        "dead_zone",
        "integrate",
        "mvc",
    ]
    kinds: tuple[Kind, ...] = ()
    hz: Positive | None = None
    low_hz: Positive | None = None
    high_hz: Positive | None = None
    width_hz: Positive = 4.0
    order: int = Field(4, ge=1, le=12)
    length_ms: Milliseconds | None = None
    zero_phase: bool = False
    threshold: float | None = Field(None, ge=0)
    unit: Literal["V", "mV", "uV"] | None = None
    measure: Literal["rms", "peak"] = "rms"

    @model_validator(mode="after")
    def _keys_suit_type(self) -> Self:
        needed, optional = _FILTER_KEYS[self.type]
        given = self.model_dump(exclude_defaults=True).keys() - {"type", "kinds"}
        if needed - given or given - needed - optional:
            raise ValueError(
                f"a {self.type} filter needs {', '.join(sorted(needed)) or 'no key'} and may "
                f"have {', '.join(sorted(optional | {'kinds'}))}."
            )
        if self.low_hz and self.high_hz and self.low_hz >= self.high_hz:
            raise ValueError("low_hz must be below high_hz.")
        return self


def _known_features(features: dict[Any, tuple[str, ...]]) -> dict[Any, tuple[str, ...]]:
    try:
        for names in features.values():
            list(map(find_feature, names))
    except MyodeckError as error:
        raise ValueError(f"{error.title} {error.detail}") from None
    return features


Features = Annotated[
    dict[
        Literal["emg", "acc", "piezo", "fmg", "other", "all"],
        Annotated[tuple[str, ...], Field(max_length=100)],
    ],
    AfterValidator(_known_features),
]


def features_of(features: Features, kind: Kind) -> tuple[str, ...]:
    """`all` covers every kind that is not listed, except `other`."""
    return features.get(kind, () if kind == "other" else features.get("all", ()))


class View(Table):
    """One way to look at an event: cuts of one length, at each shift from its peak."""

    length_ms: Milliseconds = Field(gt=0)
    shifts_ms: tuple[Annotated[float, Field(ge=-60_000, le=60_000)], ...] = Field(
        (0,), min_length=1, max_length=64
    )
    features: Features


class Cut(Table):
    """What one decision is made from."""

    by: Literal["window", "sample", "trial", "event"] = "window"
    length_ms: Milliseconds = Field(250, gt=0)
    step_ms: Milliseconds = Field(50, gt=0)
    reaction_ms: Milliseconds = 0
    centre: Literal["energy", "channel_peak"] = "energy"

    @property
    def per_trial(self) -> bool:
        return self.by in ("trial", "event")


class ClassifierSpec(Table):
    type: Literal[
        "lda", "qda", "knn", "svm", "forest", "mlp", "llgmn", "template", "vote", "kernel"
    ] = "lda"
    name: str = ""
    shrinkage: Share | None = None
    k: int = Field(5, ge=1, le=1000)
    c: Positive = 1.0
    trees: int = Field(100, ge=1, le=2000)
    layers: tuple[Annotated[int, Field(ge=1, le=2048)], ...] = Field((64,), max_length=8)
    activation: Literal["relu", "logistic", "tanh"] = "relu"
    components: int = Field(2, ge=1, le=32)
    l2: float = Field(1e-4, ge=0)
    gains: tuple[Positive, Positive] = (1, 1)
    rest_noise: bool = False
    turn: float = Field(0, ge=0, le=512)
    damping: float = Field(12, ge=0)
    gamma: Positive = 0.4
    ridge: Positive = 0.15
    sharpness: Positive = 9
    rows: int = Field(6000, ge=10, le=50_000)
    centres: int = Field(800, ge=10, le=4000)
    members: tuple["ClassifierSpec", ...] = Field((), max_length=16)

    @model_validator(mode="after")
    def _only_votes_have_members(self) -> Self:
        if (self.type == "vote") != bool(self.members):
            raise ValueError("a vote needs members, and only a vote can have them.")
        if any(member.members for member in self.members):
            raise ValueError("a vote cannot be a member of a vote.")
        return self


class Rules(Table):
    """When a decision is withheld or smoothed. With none set, every window gives one."""

    gate: float | None = Field(None, ge=0)
    min_confidence: Share | None = None
    max_entropy: Positive | None = None
    vote: int = Field(1, ge=1, le=10_000)
    consecutive_ms: Milliseconds = 0


class Split(Table):
    by: SplitName = "repetitions"
    folds: int = Field(5, ge=2, le=1000)
    train_repetitions: int | None = Field(None, ge=1)


class Method(Document):
    source: str = ""
    mains_hz: Positive = 50
    motions: tuple[str, ...] = ()
    filters: tuple[FilterSpec, ...] = Field((), max_length=32)
    cut: Cut = Cut()
    features: Features = Field(default_factory=dict)
    views: tuple[View, ...] = Field((), max_length=8)
    classifier: ClassifierSpec = ClassifierSpec()
    decision: Rules = Rules()
    split: Split = Split()
    compare: Literal["members", "channels"] | None = None
    analyses: tuple[Literal["ec", "clusters", "positions"], ...] = ()

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        names = {name for group in self.features.values() for name in group}
        types = {spec.type for spec in (self.classifier, *self.classifier.members)}
        if bool(names) == bool(self.views):
            raise ValueError('give either [features], such as emg = ["mav", "wl"], or [[views]].')
        if self.views and self.cut.by != "event":
            raise ValueError('views need cut.by = "event".')
        if any(spec.zero_phase for spec in self.filters) and not self.cut.per_trial:
            raise ValueError('zero_phase sees the future, so it needs cut.by = "trial" or "event".')
        if sum(spec.type == "mvc" for spec in self.filters) > 1:
            raise ValueError("only one filter can be of type mvc.")
        if "template" in types and names != {"waveform"}:
            raise ValueError("the template classifier needs waveform as the only feature.")
        if "waveform" in names and self.cut.by == "trial":
            raise ValueError('trials differ in length, so waveform needs cut.by = "event".')
        return self

    @property
    def causal(self) -> bool:
        return self.cut.by != "trial" and not any(spec.zero_phase for spec in self.filters)

    @property
    def needs_mvc(self) -> bool:
        return any(spec.type == "mvc" for spec in self.filters)

    def features_for(self, kind: Kind) -> tuple[str, ...]:
        tables = (self.features, *(view.features for view in self.views))
        return tuple(name for table in tables for name in features_of(table, kind))

    def changed(self, **changes: Any) -> "Method":
        return validate(Method, merged(self.model_dump(), changes), f"The method {self.name}")


METHODS = Library(Method, "method", Path(__file__).parent.parent / "methods")
DEFAULT_METHOD = "auto"


def load_method(name: str, settings: Sequence[str] = ()) -> Method:
    return METHODS.load(name, settings)
