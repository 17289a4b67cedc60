"""Protocols, methods and models."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.console import RenderableType

from myodeck.console.views.text import clock, facts, heading, percent, plain, stack, table
from myodeck.core.errors import counted, listing
from myodeck.core.pipeline.method import Method
from myodeck.core.pipeline.wording import method_facts

if TYPE_CHECKING:
    from myodeck.core.models.model import Card, HeldOut, HeldOutEstimates, HeldOutStream
    from myodeck.protocols.outline import Outline


def outlines_view(outlines: Sequence["Outline"]) -> RenderableType:
    rows = ((o.name, o.trials, clock(o.duration_s), o.description) for o in outlines)
    return table(["Protocol", ">Trials", ">Time", "What it does"], rows)


def outline_view(outline: "Outline") -> RenderableType:
    protocol = outline.protocol
    if protocol is None:
        return plain(outline.problem, "red")
    sensors = " + ".join(f"{s.count} {s.kind}" for s in protocol.sensors)
    beat = f", at {protocol.metronome_bpm:g} bpm" if protocol.metronome_bpm else ""
    efforts, test, reaching = protocol.calibration, protocol.test, protocol.target_test
    order: str = protocol.order
    if order == "random" and protocol.random_from > 1:
        order += f" from repetition {protocol.random_from}"
    rows = [
        ("Plan", f"{counted(outline.trials, 'trial')} in {clock(outline.duration_s)}"),
        ("Motions", listing(protocol.motions, 40)),
        ("Conditions", listing(condition.name for condition in protocol.conditions)),
        ("Repetitions", f"{protocol.repetitions}, in {order} order"),
        ("Timing", f"hold {protocol.hold_s:g} s, rest {protocol.rest_s:g} s{beat}"),
        ("Bounds", protocol.bounds if protocol.bounds != "beat" else None),
        ("Target", protocol.target_mvc and f"{protocol.target_mvc:g}% of MVC"),
        ("Calibration", efforts and f"{efforts.efforts} efforts at {listing(efforts.motions)}"),
        ("Motion Test", test and f"{test.repetitions} attempts at each motion"),
        ("Ramps", protocol.ramp and listing(protocol.ramp.shape)),
        ("Degrees", listing(map("/".join, protocol.degrees)) if protocol.degrees else None),
        ("Target test", reaching and f"{reaching.attempts} attempts at {reaching.task}"),
        ("Simulated as", sensors and f"{sensors} at {protocol.rate_hz:g} Hz"),
        ("Method", protocol.method),
        (
            "First cues",
            (outline.plan and listing((motion for _, motion, _ in outline.plan), 8)) or None,
        ),
        ("", f"with --seed {outline.seed}" if protocol.order == "random" else None),
        ("Practice", "one round first, not scored" if protocol.practice else None),
        ("Unused cues", listing(protocol.unused_cues) if protocol.unused_cues else None),
    ]
    return stack(heading(protocol.name), plain(protocol.description), "", facts(rows))


def methods_view(methods: Sequence[Method]) -> RenderableType:
    rows = ((m.name, "yes" if m.causal else "no", m.description) for m in methods)
    return table(["Method", "Live", "What it does"], rows)


def method_view(method: Method) -> RenderableType:
    return stack(heading(method.name), plain(method.description), "", facts(method_facts(method)))


def card_view(card: "Card") -> RenderableType:
    rows = [
        ("Motions", None if card.targets else listing(card.motions, 40)),
        ("Targets", listing((t.name for t in card.targets), 12) if card.targets else None),
        ("Channels", f"{listing((c.name for c in card.channels), 12)} at {card.rate_hz:g} Hz"),
        ("Calibrated", "yes" if card.calibration else None),
        ("In training it", "; ".join(card.choices) or None),
        *(_score_facts(card.score) if card.score else ()),
        *(_estimate_facts(card.regression) if card.regression else ()),
        *(_stream_facts(card.stream) if card.stream else ()),
    ]
    title = heading(f"Model of subject {card.subject}", card.simulated, card.method.name)
    return stack(title, facts(rows))


def _score_facts(score: "HeldOut") -> list[tuple[str, str | None]]:
    held_out = f"{percent(score.accuracy)} of {counted(score.tested, score.unit)}"
    if score.interval:
        held_out += f"; 95% interval {percent(score.interval[0])} to {percent(score.interval[1])}"
    balanced = f"{percent(score.balanced_accuracy)}; chance is {percent(score.balanced_chance)}"
    return [
        ("Held out", held_out),
        ("Split", f"{score.split}; chance is {percent(score.chance)}"),
        ("Balanced", None if score.balanced_accuracy is None else balanced),
        ("Review", score.review),
    ]


def _estimate_facts(score: "HeldOutEstimates") -> list[tuple[str, str | None]]:
    held_out = f"R² {score.r2:.3f} on {counted(score.tested, 'window')}"
    if score.interval:
        held_out += f"; 95% interval {score.interval[0]:.2f} to {score.interval[1]:.2f}"
    return [("Held out", held_out), ("Split", score.split), ("Review", score.review)]


def _stream_facts(stream: "HeldOutStream") -> list[tuple[str, str | None]]:
    delay = "no delay measured" if stream.delay_ms is None else f"delay {stream.delay_ms:.0f} ms"
    wrong = f"{stream.wrong_a_minute or 0:.1f} wrong commands a minute"
    return [
        ("Played live", f"{wrong}, over {clock(60 * stream.minutes)} of the held-out signal"),
        ("", f"held {percent(stream.held)}; at rest {percent(stream.at_rest)}; {delay}"),
    ]
