"""What the operator has chosen so far, which every screen shares."""

from dataclasses import dataclass, field
from pathlib import Path

from myodeck.console.commands.options import Display, RigFlags
from myodeck.core.study.study import MARKER, Study, is_study

FRAMES_PER_S = 20


@dataclass
class Workspace:
    """Protocols opens at `protocol`, and Trials at `trial`: (subject, session, number)."""

    root: Path
    display: Display = field(default_factory=Display)
    subject: str | None = None
    rig: RigFlags = field(default_factory=RigFlags)
    checked: bool = False
    protocol: str | None = None
    trial: tuple[str, str, int] | None = None

    @property
    def study(self) -> Study:
        """As it is on disk now."""
        return Study(self.root)

    @property
    def has_rig(self) -> bool:
        return bool(self.rig.device or self.rig.rig)

    @property
    def simulated(self) -> bool:
        return (self.rig.device or "").startswith("sim")

    @property
    def sitting(self) -> list[object]:
        """The words that recording commands share."""
        return [self.root, "--subject", self.subject or "ID", *self.rig.words]

    @property
    def frame_s(self) -> float:
        return 2.0 if self.display.low_bandwidth else 1 / FRAMES_PER_S


def nearest_study() -> Path:
    """This folder if it is a study; else the study here that changed last; else a new one."""
    if (Path() / MARKER).is_file():
        return Path()
    found = [path.parent for path in Path().glob(f"*/{MARKER}") if is_study(path.parent)]
    return max(found, key=lambda path: path.stat().st_mtime, default=Path("study"))
