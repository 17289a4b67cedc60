"""A starting rig for the devices that were found."""

import json
from collections.abc import Sequence

from myodeck.core.errors import DeviceError
from myodeck.devices.rig import choose_rig
from myodeck.devices.sources.opening import open_rig

_HEAD = """\
# A stored value is (raw - offset) * gain. Kinds: emg, acc, piezo, fmg, other.
format = 1
"""


def starting_rig(uris: Sequence[str]) -> tuple[str, list[str]]:
    """The TOML text to edit, and a warning for each device whose channels could not be read."""
    lines, warnings = [_HEAD], []
    for uri in uris:
        lines += ["[[devices]]", f"uri = {_quoted(uri)}"]
        lines.append("ring = false  # true if the channels lie evenly around a limb, in order")
        try:
            with open_rig(choose_rig(uri, None)) as source:
                rows = [
                    f"    {{ name = {_quoted(c.name)}, kind = {_quoted(c.kind)}, "
                    f"unit = {_quoted(c.unit)}, gain = 1, offset = 0 }},"
                    for c in source.channels
                ]
            lines += ["channels = [", *rows, "]"]
        except DeviceError as error:
            warnings.append(f"No channels are listed for {uri}. {error.title} {error.detail}")
        lines.append("")
    return "\n".join(lines), warnings


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
