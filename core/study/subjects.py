"""What the operator has written about each subject: a note, and fields such as age."""

import json
import re
from collections.abc import Mapping, Sequence

from pydantic import BaseModel, Field

from myodeck.core.documents import validate
from myodeck.core.errors import MyodeckError, unknown
from myodeck.core.files import cannot, staged, write_synced
from myodeck.core.study.records import FORMAT, check_label
from myodeck.core.study.study import Study

SUBJECTS = "subjects.json"
LONGEST_NOTE = 10_000  # The same as for a note in a session.
OLDEST = 130  # A larger age is a year of birth.
# BIDS fixes what these columns may hold.
LEVELS = {"sex": ("female", "male", "other"), "handedness": ("left", "right", "ambidextrous")}
_NAME = re.compile("[a-z][a-z0-9_]{0,39}")
_TAKEN = ("participant_id", "code", "simulated", "notes")  # Columns of the BIDS export.


class About(BaseModel):
    notes: str = ""
    fields: dict[str, str] = Field(default_factory=dict)


class _File(BaseModel):
    format: int = FORMAT
    subjects: dict[str, About] = Field(default_factory=dict)


def _read(study: Study) -> _File:
    path = study.root / SUBJECTS
    try:
        data = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return _File()
    except OSError as error:
        raise cannot("read", path, error) from error
    except (ValueError, RecursionError) as error:
        advice = "Correct it, or move it away. The sessions are untouched."
        raise MyodeckError(f"{path} is not valid JSON: {error}.", advice) from None
    stored = validate(_File, data, str(path))
    if stored.format != FORMAT:
        raise MyodeckError(f"{path} has format {stored.format}.", "Upgrade myodeck.")
    return stored


def about_subjects(study: Study) -> dict[str, About]:
    """For each subject with a session, and each who is described but not yet recorded.

    What was written follows a subject who is relabelled.
    """
    stored, present = _read(study).subjects, study.subjects
    found = {subject: stored.get(subject, About()) for subject in present}
    for session in study.sessions:
        first_name = session.metadata.subject
        if session.subject not in stored and first_name in stored and first_name not in present:
            found[session.subject] = stored[first_name]
    recorded = {session.metadata.subject for session in study.sessions + study.removed}
    return found | {name: about for name, about in stored.items() if name not in recorded}


def parse_fields(texts: Sequence[str]) -> dict[str, str]:
    """From `name=value`. Names are put in lower case, with _ for a space."""
    fields = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise MyodeckError(f"'{text}' is not a field.", "Write name=value, such as age=34.")
        fields["_".join(name.lower().split())] = value.strip()
    return fields


def describe(
    study: Study, subject: str, fields: Mapping[str, str], notes: str | None = None
) -> None:
    """Change some fields, and the notes if given. An empty value takes its field out."""
    subject = check_label(subject, "subject")
    before = about_subjects(study).get(subject, About())
    given = {name: value and _checked(name, value) for name, value in fields.items()}
    kept = {name: value for name, value in (before.fields | given).items() if value}
    notes = before.notes if notes is None else notes.strip()
    if len(notes) > LONGEST_NOTE:
        raise MyodeckError(f"The notes are past {LONGEST_NOTE:,} characters.", "Shorten them.")
    stored = _read(study)
    stored.subjects[subject] = About(notes=notes, fields=kept)
    study.create()
    with staged(study.root / SUBJECTS) as draft:
        write_synced(draft, json.dumps(stored.model_dump(), indent=2) + "\n")


def _checked(name: str, value: str) -> str:
    if not _NAME.fullmatch(name) or name in _TAKEN:
        advice = f"Use up to 40 of a-z, 0-9 and _, a letter first, and none of {', '.join(_TAKEN)}."
        raise MyodeckError(f"A field cannot be named '{name}'.", advice)
    if name == "age" and not (re.fullmatch(r"[0-9]+(\.[0-9]+)?", value) and float(value) < OLDEST):
        raise MyodeckError(f"'{value}' cannot be an age.", "Give it in years, such as 34.")
    if name in LEVELS:
        for level in LEVELS[name]:
            if value.lower() in (level, level[0]):
                return level
        raise unknown(name, value, LEVELS[name])
    return check_label(value, f"value of {name}")
