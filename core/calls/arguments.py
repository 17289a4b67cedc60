"""The loose forms in which a script may give paths, studies and lists."""

import os
from collections.abc import Sequence
from pathlib import Path

from myodeck.core.study.study import Study

PathLike = str | os.PathLike[str]
Texts = str | Sequence[str]
"""One selector, setting or name, or several."""


def as_list(texts: Texts) -> Sequence[str]:
    return [texts] if isinstance(texts, str) else texts


def as_names(texts: Texts) -> tuple[str, ...]:
    """As on the command line, commas also part names."""
    return tuple(name.strip() for text in as_list(texts) for name in text.split(","))


def as_study(study: Study | PathLike) -> Study:
    return study if isinstance(study, Study) else Study.open(Path(study))


def root_of(study: Study | PathLike) -> Path:
    return study.root if isinstance(study, Study) else Path(study)
