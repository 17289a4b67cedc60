"""What a protocol says to the participant: the screen's words, and each motion's cue."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Annotated

from pydantic import Field, field_validator

from myodeck.core.documents import Table
from myodeck.core.errors import choices

LONGEST_PHRASE = 500  # Six lines at 80 columns.
LONGEST_DRAWING = 8000  # A whole screen of 160 by 48.

Phrase = Annotated[str, Field(max_length=LONGEST_PHRASE)]
Stroke = list[float]
"""A pen's radius, then x, y, x, y... of a line through a square of 100. See pictures.toml."""


@cache
def pictures() -> dict[str, list[Stroke]]:
    """The built-in pictures, by name."""
    return tomllib.loads(Path(__file__).with_name("pictures.toml").read_text(encoding="utf-8"))


class Cue(Table):
    """How one motion is shown. `picture` names a built-in one, or is lines of text."""

    label: Phrase = ""
    instructions: Phrase = ""
    picture: str = Field("", max_length=LONGEST_DRAWING)

    @field_validator("picture")
    @classmethod
    def _known_or_drawn(cls, picture: str) -> str:
        if picture and "\n" not in picture and picture not in pictures():
            advice = f"{choices(picture, pictures())} Or draw your own, on two lines or more."
            raise ValueError(f"there is no picture named '{picture}'. {advice}")
        return picture


class Words(Table):
    """Every phrase of the participant's screen.

    Steps, journals and scripts use the defaults. A screen puts the protocol's in their place.
    """

    relax: Phrase = "Relax"
    next: Phrase = "Next"
    now: Phrase = "Now"
    get_ready: Phrase = "Get ready"
    checking: Phrase = "Checking the sensors"
    take_a_break: Phrase = "Break"
    during_break: Phrase = "Relax for a moment."
    last_trial: Phrase = "That was the last trial."
    practice: Phrase = "Practice"
    practice_over: Phrase = "That was practice. From here on, it counts."
    paused: Phrase = "Paused"
    no_signal: Phrase = "No signal"
    please_wait: Phrase = "Please relax and wait."
    relax_fully: Phrase = "Relax fully"
    measuring_noise: Phrase = "Measuring the noise"
    hardest: Phrase = "As hard as you can"
    training: Phrase = "Training the model"
    motion_test: Phrase = "Motion Test"
    how_to_reach: Phrase = "Steer the cursor into each target, and keep it there."
    reach: Phrase = "Reach the target"
    recognised: Phrase = "Recognised"
    time: Phrase = "Time"
    effort: Phrase = "Effort"
    aim: Phrase = "aim"
    recording: Phrase = "RECORDING"

    def say(self, text: str) -> str:
        """A step's phrase in the protocol's words. Any other text is left as it is."""
        key = _KEYS.get(text)
        return str(getattr(self, key)) if key else text


USUAL = Words()
_KEYS = {phrase: key for key, phrase in USUAL}
