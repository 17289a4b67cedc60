"""Path patterns that capture labels, such as `S{subject}/**/{motion}_{repetition}.csv`."""

import re
import unicodedata

from myodeck.core.errors import MyodeckError, unknown

LABELS = ("subject", "session", "condition", "motion", "repetition")
_TOKEN = re.compile(r"(\*\*/|\*+|\{[^{}]*\})")
_MOST_WILDCARDS = 12
"""Each one multiplies the ways in which a path that does not match must be tried."""


class Pattern:
    def __init__(self, text: str) -> None:
        self.text = text
        parts = _TOKEN.split(_normal(text).removeprefix("./"))
        if len(parts) // 2 > _MOST_WILDCARDS:
            title = f"The pattern has more than {_MOST_WILDCARDS} wildcards and labels."
            raise MyodeckError(title, "Spell more of the path out.")
        self._seen: set[str] = set()
        self._regex = re.compile("".join(map(self._translate, parts)))

    def _translate(self, part: str) -> str:
        if part == "**/":
            return "(?:[^/]+/)*"
        if part.startswith("*"):
            return "[^/]*"
        if part.startswith("{") and part.endswith("}"):
            return self._capture(part[1:-1])
        if "{" in part or "}" in part:
            advice = "Write each label in braces, such as {subject}."
            raise MyodeckError(f"The pattern {self.text} has an unmatched brace.", advice)
        return re.escape(part)

    def _capture(self, label: str) -> str:
        if label not in LABELS:
            raise unknown("pattern label", label, LABELS)
        if label in self._seen:
            return f"(?P={label})"
        self._seen.add(label)
        # A repetition is as short as it can be, so `hand_open_3` is the motion `hand_open`.
        return f"(?P<{label}>[^/]+)" if label == "motion" else f"(?P<{label}>[^/]+?)"

    def labels(self, path: str) -> dict[str, str] | None:
        """The labels that a path gives, or None if it does not match."""
        match = self._regex.fullmatch(_normal(path))
        return match.groupdict() if match else None


def _normal(path: str) -> str:
    """Windows writes backslashes, and macOS writes accents as separate marks."""
    return unicodedata.normalize("NFC", path.replace("\\", "/"))
