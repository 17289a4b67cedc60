"""Writing a protocol's file: another's text with some keys changed, and its comments kept."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from myodeck.core.documents import apply_setting, parse_toml, read_text
from myodeck.core.errors import MyodeckError
from myodeck.core.files import staged, write_synced
from myodeck.protocols.protocol import load_protocol


def as_setting(key: str, value: Any) -> str:
    """What `--set` would be given."""
    import tomlkit

    holder = tomlkit.array()  # Inside an array, tables stay on one line.
    holder.append(value)
    return f"{key}={holder.as_string()[1:-1]}"


def write_protocol(
    source: Path,
    target: Path,
    settings: Sequence[str] = (),
    dropped: Sequence[str] = (),
    replace: bool = False,
) -> None:
    """Changes that would not give a valid protocol are refused, and then nothing is written."""
    if target.exists() and not replace:
        raise MyodeckError(f"{target} already exists.", "Choose another name, or remove it first.")
    text = read_text(source)
    is_changed = bool(settings or dropped)
    with staged(target) as draft:
        write_synced(draft, _revised(text, str(source), settings, dropped) if is_changed else text)
        try:
            if is_changed:
                load_protocol(str(draft))
        except MyodeckError as error:
            raise MyodeckError(error.title.replace(str(draft), str(target)), error.detail) from None


def _revised(text: str, place: str, settings: Sequence[str], dropped: Sequence[str]) -> str:
    import tomlkit
    from tomlkit.exceptions import TOMLKitError

    parse_toml(text, place)  # Its errors say what to do.
    try:
        document = tomlkit.parse(text.replace("\xa0", " ").rstrip("\x1a"))
    except TOMLKitError as error:
        raise MyodeckError(f"Cannot change {place}: {error}.", "Use a text editor.") from None
    for setting in settings:
        apply_setting(document, setting)
    for key in dropped:
        document.pop(key, None)
    return tomlkit.dumps(document)
