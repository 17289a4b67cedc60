"""Commands for users to paste, quoted for this system's shell. Every message uses these."""

import re
import shlex
import sys

# A comma or a leading @ means something to PowerShell, and & | < > ^ ( ) to cmd.exe.
_SAFE_ON_WINDOWS = re.compile(r"[\w+=:./\\-]+")
_BACKSLASHES_BEFORE_A_QUOTE = re.compile(r'(\\+)(?="|\Z)')
_VARIABLE = re.compile(r"%(?![0-9][0-9A-F])[^%]+%")
"""Text between two per cent signs, unless the first begins an escape in a URI, as in %20."""


def quoted(word: object) -> str:
    """One argument, in quotes if it needs them."""
    text = str(word)
    if sys.platform != "win32":
        return shlex.quote(text)
    if _SAFE_ON_WINDOWS.fullmatch(text):
        return text
    # cmd.exe expands %NAME% even inside quotes, but no variable has quotes in its name.
    if _VARIABLE.search(text):
        return "%".join(map(_in_double_quotes, text.split("%")))
    return _in_double_quotes(text)


def command_line(*words: object) -> str:
    return " ".join(map(quoted, ["myodeck", *words]))


def _in_double_quotes(text: str) -> str:
    escaped = _BACKSLASHES_BEFORE_A_QUOTE.sub(r"\1\1", text).replace('"', '""')
    return f'"{escaped}"'
