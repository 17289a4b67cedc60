"""What the participant is shown, and when a run waits for the operator."""

import re
from dataclasses import replace

import pytest
from rich.cells import cell_len

from myodeck.console.screens.recording.cards import Cards
from myodeck.console.widgets.cues.banner import Card, laid_out
from myodeck.console.widgets.cues.lettering import large
from myodeck.console.widgets.cues.pictures import drawn
from myodeck.core.documents import validate
from myodeck.core.errors import MyodeckError
from myodeck.core.study.study import Study
from myodeck.protocols.engine.messages import Command, RunStatus
from myodeck.protocols.participant import USUAL, pictures
from myodeck.protocols.protocol import PROTOCOLS, Protocol
from myodeck.protocols.recorder.job import resume_job
from myodeck.protocols.recorder.setup import prepared
from tests.making import SHORT, job

TWO = {"motions": ["grasp", "open"], "conditions": ["a"], "repetitions": 1, "order": "fixed"}
ATTENDED = {"attended": True, "speed": "50"}


def perform(made, answers=()):
    """Give the answers to the pauses in turn. Returns each status at a cue or a pause."""
    seen, answers = [], list(answers)
    with prepared(made) as (engine, _):

        def listen(event):
            paused = event.data.get("state") == "paused"
            if paused or event.event == "cue":
                seen.append(replace(engine.stage.status))
            if paused:
                engine.send(Command(answers.pop(0) if answers else "stop"))

        engine.stage.listeners.append(listen)
        engine.run()
    assert answers == []
    return seen


def holds(seen):
    return [(status.cue, status.practice) for status in seen if status.phase == "hold"]


def waits(seen):
    return [status.detail for status in seen if status.state == "paused"]


@pytest.mark.parametrize("answer", ["continue", "skip"])
def test_instructions_wait_for_an_attending_operator(tmp_path, answer):
    conditions = ["a", {"name": "b", "instructions": "Stand up."}]
    changes = TWO | {"instructions": "Sit still.", "conditions": conditions}
    seen = perform(job(tmp_path, settings=ATTENDED, **changes), [answer] * 2)
    assert waits(seen) == ["Sit still.", "Stand up."]
    assert len(Study(tmp_path).usable()) == 4


@pytest.mark.parametrize("settings", [{"speed": "50"}, {"attended": True}])
def test_instructions_do_not_wait_unattended_or_at_full_speed(tmp_path, settings):
    seen = perform(job(tmp_path, settings=settings, instructions="Sit still.", **TWO))
    (read,) = [status for status in seen if status.reading]
    assert (read.state, read.cue_stop - read.cue_start) == ("running", 5 * 500)


def test_the_operator_can_ask_for_practice_again_and_again_and_none_is_scored(tmp_path):
    made = job(tmp_path, settings=ATTENDED, instructions="Sit still.", **TWO)
    seen = perform(made, ["practice", "practice", "continue"])
    practice, real = [("grasp", True), ("open", True)], [("grasp", False), ("open", False)]
    assert holds(seen) == practice + practice + real
    assert [trial.step for trial in Study(tmp_path).trials] == [1, 2]


def test_planned_practice_is_not_repeated_by_a_resume(tmp_path):
    conditions = ["a", {"name": "b", "instructions": "Stand up."}]
    made = job(tmp_path, settings=ATTENDED, **TWO | {"practice": True, "conditions": conditions})
    assert sum(practice for _, practice in holds(perform(made, ["continue"]))) == 2
    assert holds(perform(resume_job(Study(tmp_path)))) == [("grasp", False), ("open", False)]


def test_a_protocol_can_set_every_word_that_the_participant_sees(tmp_path):
    changes = TWO | {
        "instructions": "座って",
        "practice": True,
        "break_every": 1,
        "conditions": [{"name": "a", "label": "甲"}, {"name": "b", "label": "乙"}],
        "calibration": {"motions": ["grasp"], "efforts": 1, "hold_s": 1, "rest_s": 1},
        "cues": {"grasp": {"label": "握る"}, "open": {"label": "開く"}},
        "words": {key: "語" for key, _ in USUAL},
    }
    seen = perform(job(tmp_path, **changes))
    seen += [replace(seen[0], state=state, message="Why.") for state in ("paused", "held")]
    cards = Cards.of(Study(tmp_path).sessions[0].metadata.protocol, for_operator=False)
    screens = [laid_out(cards.card(status), 80, 17) for status in seen]
    text = "".join(row for rows in screens for row in rows)
    assert not re.search("[A-Za-z]", text)
    assert all(word in text for word in ("座って", "握る", "乙"))
    assert {cell_len(row) for rows in screens for row in rows} == {80}


def test_in_a_rest_the_next_motion_is_the_large_word_and_has_its_picture():
    cards = Cards.of(PROTOCOLS.load("quick-test").model_dump(), for_operator=False)
    card = cards.card(RunStatus(phase="rest", cue="Relax", next="open"))
    assert (card.title, card.picture, card.tone) == ("open", "open-hand", "next")
    text = "\n".join(laid_out(card, 80, 17))
    assert all(part in text for part in ("Relax", "Spread the fingers.", "█", "⣿"))


def test_long_instructions_are_shown_whole_at_80_by_24():
    words = [f"word{number}" for number in range(120)]
    card = Card("calm", "Get ready", (" ".join(words),), reading=True)
    assert re.findall(r"word\d+", "\n".join(laid_out(card, 80, 16))) == words


@pytest.mark.parametrize("name", PROTOCOLS.names())
def test_every_motion_of_a_built_in_protocol_has_a_picture_of_its_own(name):
    protocol = PROTOCOLS.load(name)
    shown = {drawn(protocol.cues[motion].picture, 36, 8) for motion in protocol.motions}
    assert len(shown - {()}) == len(protocol.motions)


def test_a_users_drawing_is_kept_as_typed_and_left_out_where_it_does_not_fit():
    drawing = "\n   o\n  /|\\\n"
    assert drawn(drawing, 10, 5) == (" o ", "/|\\")
    assert drawn(drawing, 2, 5) == ()


def test_an_unknown_picture_is_refused_with_the_nearest_name():
    assert "fist" in pictures()
    with pytest.raises(MyodeckError, match="fist"):
        validate(Protocol, SHORT | {"cues": {"grasp": {"picture": "fsit"}}}, "It")


@pytest.mark.parametrize("word", ["Сжать кулак", "γροθιά"])
def test_cyrillic_and_greek_are_drawn_large(word):
    assert len(large(word, 78, 7)) >= 5
