"""A method: the TOML recipe for filters, cut, features, classifier and decision rules."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from myodeck.core.classifiers.catalogue import AnyClassifier
from myodeck.core.classifiers.standard.gaussian import Lda
from myodeck.core.documents import Document, Library, Table, apply_setting, merged, validate
from myodeck.core.errors import MyodeckError
from myodeck.core.features.catalogue import find_feature
from myodeck.core.filters.amplitude import ShareOfMvc
from myodeck.core.filters.base import Filter
from myodeck.core.filters.catalogue import AnyFilter
from myodeck.core.filters.linear import DEFAULT_MAINS_HZ
from myodeck.core.pipeline.upgrading import with_kernel_features
from myodeck.core.regressors.catalogue import AnyRegressor
from myodeck.core.rules.catalogue import AnyRules, Rules
from myodeck.core.settings import Milliseconds, Positive
from myodeck.core.signals import Kind

SplitName = Literal["repetitions", "halves", "sessions", "conditions", "subjects"]


def _known_features(features: dict[Any, tuple[str, ...]]) -> dict[Any, tuple[str, ...]]:
    try:
        for names in features.values():
            for name in names:
                find_feature(name)
    except MyodeckError as error:
        raise ValueError(f"{error.title} {error.detail}") from None
    return features


FeaturesByKind = Annotated[
    dict[
        Literal["emg", "acc", "piezo", "fmg", "other", "all"],
        Annotated[tuple[str, ...], Field(max_length=100)],
    ],
    AfterValidator(_known_features),
]


def features_of(features: FeaturesByKind, kind: Kind) -> tuple[str, ...]:
    """`all` covers every kind that is not listed, except `other`."""
    return features.get(kind, () if kind == "other" else features.get("all", ()))


class View(Table):
    """One way to look at an event: cuts of one length, at each shift from its peak."""

    length_ms: Milliseconds = Field(gt=0)
    shifts_ms: tuple[Annotated[float, Field(ge=-60_000, le=60_000)], ...] = Field(
        (0,), min_length=1, max_length=64
    )
    features: FeaturesByKind


_KEYS_OF_CUT = {
    "window": ("length_ms", "step_ms", "reaction_ms", "bounds", "memory_ms"),
    "sample": ("reaction_ms",),
    "trial": (),
    "event": ("length_ms", "centre"),
}


class Cut(Table):
    """What one decision is made from. `bounds` says where training holds start and end.

    `memory_ms` are the far ends of spans of earlier windows, whose mean features are added.
    """

    by: Literal["window", "sample", "trial", "event"] = "window"
    length_ms: Milliseconds = Field(250, gt=0)
    step_ms: Milliseconds = Field(50, gt=0)
    reaction_ms: Milliseconds = 0
    centre: Literal["energy", "channel_peak"] = "energy"
    bounds: Literal["cue", "signal"] = "cue"
    memory_ms: tuple[Annotated[float, Field(gt=0, le=60_000)], ...] = Field((), max_length=8)

    @property
    def follows_signal(self) -> bool:
        return self.by == "window" and self.bounds == "signal"

    @property
    def per_trial(self) -> bool:
        return self.by in ("trial", "event")

    @property
    def ignored_keys(self) -> list[str]:
        changed = self.model_dump(exclude_defaults=True, exclude={"by"})
        return [key for key in changed if key not in _KEYS_OF_CUT[self.by]]


class Split(Table):
    by: SplitName = "repetitions"
    folds: int = Field(5, ge=2, le=1000)
    train_repetitions: int | None = Field(None, ge=1)


class Method(Document):
    source: str = ""
    mains_hz: Positive = DEFAULT_MAINS_HZ
    motions: tuple[str, ...] = ()
    filters: tuple[AnyFilter, ...] = Field((), max_length=32)
    cut: Cut = Cut()
    features: FeaturesByKind = Field(default_factory=dict)
    views: tuple[View, ...] = Field((), max_length=8)
    classifier: AnyClassifier = Lda()
    regressor: AnyRegressor | None = None
    targets: tuple[str, ...] = ()
    decision: AnyRules = Rules()
    split: Split = Split()
    compare: Literal["members", "channels"] | None = None
    analyses: tuple[Literal["ec", "clusters", "positions", "activity"], ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _upgraded(cls, data: Any) -> Any:
        return with_kernel_features(data) if isinstance(data, dict) else data

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        names = {name for group in self.features.values() for name in group}
        if bool(names) == bool(self.views):
            raise ValueError('give either [features], such as emg = ["mav", "wl"], or [[views]].')
        if self.views and self.cut.by != "event":
            raise ValueError('views need cut.by = "event".')
        if not all(part.causal for part in self.filters) and not self.cut.per_trial:
            raise ValueError('zero_phase sees the future, so it needs cut.by = "trial" or "event".')
        if sum(isinstance(part, ShareOfMvc) for part in self.filters) > 1:
            raise ValueError("only one filter can be of type mvc.")
        if self.decision.need_strangeness and self.cut.by == "sample":
            raise ValueError(
                'one sample has no spread, so max_strangeness needs cut.by = "window".'
            )
        if self.regressor and self.cut.by != "window":
            raise ValueError('a regressor needs cut.by = "window".')
        if self.regressor is None and (self.targets or self.cut.memory_ms):
            raise ValueError('targets and memory_ms need a [regressor], such as type = "kernel".')
        if list(self.cut.memory_ms) != sorted(set(self.cut.memory_ms)):
            raise ValueError("each of cut.memory_ms must be longer than the one before.")
        self.classifier.check_features(names)
        if "waveform" in names and self.cut.by == "trial":
            raise ValueError('trials differ in length, so waveform needs cut.by = "event".')
        return self

    @property
    def warnings(self) -> list[str]:
        """For keys that are given, and do not apply."""
        found = []
        for number, part in enumerate(self.filters, 1):
            found += part.warnings(f"filters.{number}")
        for key in self.cut.ignored_keys:
            found.append(f"cut.{key} does not apply to a cut by {self.cut.by}, and is ignored.")
        found += self.classifier.warnings("classifier")
        found += self.regressor.warnings("regressor") if self.regressor else []
        for rule in self.decision:
            if self.regressor:
                found.append(f"decision.{rule.type} does not apply to estimates, and is ignored.")
            elif rule.remembers and self.cut.per_trial:
                cut = f"a cut by {self.cut.by}"
                found.append(f"decision.{rule.type} does not apply to {cut}, and is ignored.")
        return [f"Method {self.name}: {text}" for text in found]

    @property
    def causal(self) -> bool:
        return self.cut.by != "trial" and all(part.causal for part in self.filters)

    @property
    def needs_signatures(self) -> bool:
        judges_them = self.cut.by == "window" and self.decision.need_strangeness
        return judges_them or self.cut.follows_signal

    @property
    def filters_at_mains(self) -> list[Filter]:
        return [part.for_mains(self.mains_hz) for part in self.filters]

    @property
    def mvc_filter(self) -> ShareOfMvc | None:
        return next((part for part in self.filters if isinstance(part, ShareOfMvc)), None)

    @property
    def needs_mvc(self) -> bool:
        return self.mvc_filter is not None

    def features_for(self, kind: Kind) -> tuple[str, ...]:
        names = features_of(self.features, kind)
        for view in self.views:
            names += features_of(view.features, kind)
        return names

    def changed(self, **changes: Any) -> "Method":
        """A checked copy. Tables are merged as by `extends`."""
        parts = {"filters": self.filters, "classifier": self.classifier}  # With their warnings.
        data = merged(self.model_dump() | parts, changes)
        return validate(Method, data, f"The method {self.name}")

    def with_settings(self, settings: Sequence[str]) -> "Method":
        """A checked copy with each `key=value` of --set applied."""
        if not settings:
            return self
        data = self.model_dump()
        for setting in settings:
            apply_setting(data, setting)
        return validate(Method, data, f"The method {self.name} with --set")


METHODS = Library(Method, "method", Path(__file__).parent.parent / "methods")
DEFAULT_METHOD = "auto"


def load_method(name: str, settings: Sequence[str] = ()) -> Method:
    return METHODS.load(name, settings)
