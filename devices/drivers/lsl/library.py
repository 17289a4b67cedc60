"""Loads pylsl with its log off the terminal and the user's network settings intact."""

import os
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from myodeck.core.errors import DeviceError, require

_CONFIG_PATHS = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")


@cache
def load() -> Any:
    try:
        pylsl = require("pylsl", "lsl")
    except RuntimeError as error:
        raise DeviceError("pylsl cannot load the library liblsl.", str(error)) from error
    # An older pylsl or liblsl cannot take settings as text. It then reads the file itself.
    with suppress(AttributeError, NotImplementedError):
        pylsl.set_config_content(quietened(_user_config()))
    return pylsl


def quietened(config: str) -> str:
    """The same settings, logging only fatal errors unless the log goes to a file."""
    if re.search(r"^[ \t]*file[ \t]*=[ \t]*\S", config, re.MULTILINE):
        return config
    # On a repeated key liblsl drops every setting, those that confine it included.
    rest = re.sub(r"^[ \t]*(log\.)?level[ \t]*=.*", "", config, flags=re.MULTILINE)
    return f"{rest}\n[log]\nlevel = -3\n"


def _user_config() -> str:
    """The file that liblsl would read, since settings given as text replace it whole."""
    for name in filter(None, (os.environ.get("LSLAPICFG"), *_CONFIG_PATHS)):
        with suppress(OSError, RuntimeError):
            return Path(name).expanduser().read_text(encoding="utf-8-sig", errors="replace")
    return ""
