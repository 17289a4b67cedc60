"""What a regression estimates, and the values that go with a trial's windows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.core.signals import Array, Channel
from myodeck.core.study.ramps import CUE, CUE_UNIT, Degree, cued_percents, degree_name, ramps_of
from myodeck.core.study.selectors import Selector
from myodeck.core.study.session import Session


@dataclass(frozen=True)
class Target:
    """A measured channel or, if it has a `degree` of freedom, that one's cued path."""

    name: str
    unit: str = ""
    degree: Degree = ()


def target_meanings(asked: Sequence[str], channels: Sequence[Channel]) -> dict[str, set[str]]:
    """The channels that each name or glob stands for. `glove` also means glove1, glove2, ..."""
    names = [channel.name for channel in channels]
    meanings: dict[str, set[str]] = {}
    for text in asked:
        for value, found in Selector("channel", text).meanings(names).items():
            numbered = re.compile(re.escape(value) + r"[ _-]?\d+", re.IGNORECASE)
            meanings[value] = found or set(filter(numbered.fullmatch, names))
    return meanings


def target_channels(asked: Sequence[str], channels: Sequence[Channel]) -> set[str]:
    return set[str]().union(*target_meanings(asked, channels).values())


def targets_in(session: Session, asked: Sequence[str]) -> tuple[Target, ...]:
    """Those that the session has. A channel that is named `cue` comes before the cued paths."""
    meanings = target_meanings(asked, session.channels)
    names = set[str]().union(*meanings.values())
    found = [Target(c.name, c.unit) for c in session.channels if c.name in names]
    if meanings.get(CUE) == set() and (ramps := ramps_of(session)):
        found += [Target(degree_name(degree), CUE_UNIT, degree) for degree in ramps[0].degrees]
    return tuple(found)


class Truth:
    """Reads one session's targets, all of which it must have."""

    def __init__(self, session: Session, targets: Sequence[Target]) -> None:
        names = [channel.name for channel in session.channels]
        self._session = session
        self._columns = [names.index(target.name) for target in targets if not target.degree]
        self._ramps = ramps_of(session) if any(target.degree for target in targets) else []

    def at(self, samples: Array) -> Array:
        """By (sample, target), for near samples in rising order. NaN where none was measured."""
        parts = []
        if self._columns:
            rows = self._session.read(int(samples[0]), int(samples[-1]) + 1)
            parts.append(rows[samples - samples[0]][:, self._columns])
        if self._ramps:
            parts.append(cued_percents(self._ramps, samples))
        return np.hstack(parts)
