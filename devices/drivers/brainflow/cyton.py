"""The channel settings of OpenBCI's Cyton."""

import re
from collections.abc import Sequence

CHANNELS = {"cyton": 8, "cyton_wifi": 8, "cyton_daisy": 16, "cyton_daisy_wifi": 16}
_CHANNEL_CODES = "12345678QWERTYUI"
_GAINS = (1, 2, 4, 6, 8, 12, 24)
_REFERENCE_UV = 4.5e6
# x, the channel, power down, gain, input, in the bias, joined to SRB2, joined to SRB1, X
_SETTING = re.compile(rf"x([{_CHANNEL_CODES}])[01]([0-6])[0-7][01]{{3}}X|d")
"""Or `d`, which puts every channel back to its defaults."""
START = "b"
_BIPOLAR = "x{}060100X"
"""The board's defaults, but with SRB2 off, so that a channel's two pins are one pair."""


def spelt_out(commands: Sequence[str], board: str) -> list[str]:
    """`bipolar` stands for a command to each channel."""
    spelt = []
    for command in commands:
        if command.lower() == "bipolar":
            spelt += [_BIPOLAR.format(code) for code in _CHANNEL_CODES[: CHANNELS[board]]]
        else:
            spelt.append(command)
    return spelt


def limits_uv(commands: Sequence[str], board: str) -> list[tuple[float, float]]:
    """Each channel's range, which its gain sets."""
    gains = dict.fromkeys(_CHANNEL_CODES[: CHANNELS[board]], _GAINS[-1])
    for code, gain_code in _SETTING.findall("".join(commands)):
        if not code:
            gains = dict.fromkeys(gains, _GAINS[-1])
        elif code in gains:
            gains[code] = _GAINS[int(gain_code)]
    return [(-_REFERENCE_UV / gain, _REFERENCE_UV / gain) for gain in gains.values()]
