"""What the user says of an import."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from myodeck.core.formats.recording import ReadOptions
from myodeck.core.formats.tables.events import ZERO

_SHAPING_OPTIONS = ("ring", "rest", "keep", "onsets", "switch", "markers", "trial_ms")


@dataclass(frozen=True)
class ImportOptions:
    """`labels` fill in what the pattern does not capture. `keep` picks among a file's events.

    With `markers`, a trial starts at each marker, and lasts `trial_ms` or until the next.
    `motion_names` gives names for the motions as the files have them, which `rest` also uses.
    """

    pattern: str | None = None
    read: ReadOptions = field(default_factory=ReadOptions)
    labels: dict[str, str] = field(default_factory=dict)
    ring: bool = False
    rest: str | None = None
    keep: str | None = None
    onsets: bool = False
    switch: str | None = None
    dry_run: bool = False
    markers: bool = False
    trial_ms: float | None = None
    motion_names: dict[str, str] = field(default_factory=dict)
    pattern_is_guess: bool = False

    @property
    def named_rest(self) -> str | None:
        return self.motion_names.get(self.rest or "", self.rest)

    def fingerprint(self, ignored: Collection[str] = ()) -> str:
        """The options that shape what is stored, which those that a file ignores do not."""
        own = {name: getattr(self, name) for name in _SHAPING_OPTIONS}
        given = {name: value for name, value in vars(self.read).items() if name not in ignored}
        return " ".join(f"{name}={value}" for name, value in (given | own).items() if value)

    def reading(self, labels: dict[str, str]) -> ReadOptions:
        """How to read a file that has these labels from its path.

        Where the path names the motion, a label column's 0 is a phase of it and never rest.
        """
        return replace(self.read, keep_zero=self.rest == ZERO and "motion" not in labels)
