"""The decision rules by key, and a method's choice of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, SerializationInfo, ValidationError

from myodeck.core.documents import explain
from myodeck.core.parts import Catalogue
from myodeck.core.rules import smoothing, steady, withholding
from myodeck.core.rules.base import Evidence, Rule, RuleInput
from myodeck.core.settings import find_part
from myodeck.core.signals import Array

# They apply in this order. Other packages' rules follow, by name.
RULES: Catalogue[type[Rule]] = Catalogue(
    "decision rule",
    "myodeck.rules",
    [
        withholding.MaxStrangeness,
        steady.Steady,
        withholding.Gate,
        withholding.MinConfidence,
        withholding.MaxEntropy,
        smoothing.MajorityVote,
        smoothing.Consecutive,
    ],
    name_of=lambda rule: rule.type,
)

# What format 1 wrote for rules that were off. A new rule adds nothing here.
_FORMAT_1 = {
    "gate": None,
    "min_confidence": None,
    "max_entropy": None,
    "vote": 1,
    "consecutive_ms": 0.0,
}


@dataclass(frozen=True)
class Rules:
    """The active rules of a [decision] table. With none, each window gives its likeliest motion."""

    in_order: tuple[Rule, ...] = ()

    def __iter__(self) -> Iterator[Rule]:
        return iter(self.in_order)

    @property
    def gate(self) -> float | None:
        """Training needs to know it too, since only rows that pass it are learned from."""
        return next((rule.level for rule in self if isinstance(rule, withholding.Gate)), None)

    @property
    def needs_levels(self) -> bool:
        return any(rule.needs_levels for rule in self)

    @property
    def need_strangeness(self) -> bool:
        return any(rule.needs_strangeness for rule in self)

    @property
    def steadiness(self) -> float:
        """Zero where that rule is off."""
        return next((rule.level for rule in self if isinstance(rule, steady.Steady)), 0)

    def with_steadiness(self, level: float) -> "Rules":
        others = [rule for rule in self if not isinstance(rule, steady.Steady)]
        return _in_order([*others, steady.Steady(level=level)])

    def without_memory(self) -> "Rules":
        return Rules(tuple(rule for rule in self if not rule.remembers))


class RunningRules:
    """Rules at work on one unbroken run of decisions."""

    def __init__(self, rules: Rules, decisions: RuleInput) -> None:
        self._stages = [rule.start(decisions) for rule in rules]
        self._weighing = [rule for rule in rules if rule.needs_strangeness]
        self.need_strangeness = bool(self._weighing)

    def weighed(self, posteriors: Array, strangeness: Array) -> Array:
        for rule in self._weighing:
            posteriors = rule.weighed(posteriors, strangeness)
        return posteriors

    def __call__(self, posteriors: Array, levels: Array) -> Array:
        """For each row of (decision, motion): its motion's number, or WITHHELD."""
        chosen: Array = posteriors.argmax(axis=1)
        if self._stages and len(chosen):
            evidence = Evidence(posteriors, levels)
            for stage in self._stages:
                chosen = stage(chosen, evidence)
        return chosen


def read_rules(table: Any) -> Rules:
    if isinstance(table, Rules):
        return table
    if not isinstance(table, dict):
        raise ValueError("write a table, with a key such as vote = 5.")
    rules = []
    for key, value in table.items():
        sort = find_part(RULES, key)
        if value is not None and value is not False:
            rules.append(_read_rule(sort, value))
    return _in_order(rules)


def _in_order(rules: list[Rule]) -> Rules:
    active = [rule for rule in rules if rule.active]
    return Rules(tuple(sorted(active, key=_place_in_order)))


def _read_rule(sort: type[Rule], value: Any) -> Rule:
    """The value is a table of settings, `true` for the defaults, or the first setting alone."""
    if isinstance(value, dict):
        settings = value
    elif value is True or not sort.model_fields:
        settings = {}
    else:
        settings = {next(iter(sort.model_fields)): value}
    try:
        return sort.model_validate(settings)
    except ValidationError as error:
        raise ValueError(f"{sort.type}, {explain(error.errors()[0])}") from None


def _place_in_order(rule: Rule) -> tuple[int, str]:
    built_in = RULES.built_in
    place = built_in.index(type(rule)) if type(rule) in built_in else len(built_in)
    return place, rule.type


def _write_rules(rules: Rules, info: SerializationInfo) -> dict[str, Any]:
    table: dict[str, Any] = dict(_FORMAT_1) if info.mode == "json" else {}
    for rule in rules:
        settings = rule.model_dump(mode=info.mode)
        values = list(settings.values())
        is_one_number = len(values) == 1 and type(values[0]) in (int, float)
        table[rule.type] = values[0] if is_one_number else settings
    return table


AnyRules = Annotated[Rules, PlainValidator(read_rules), PlainSerializer(_write_rules)]
