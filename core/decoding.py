"""Bytes to text, whichever editor or spreadsheet saved them."""

import codecs
import re

from myodeck.core.errors import MyodeckError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The micro, degree and square signs of units tell one legacy code page from another.
_UNIT_SIGNS = re.compile(r"µ[VsAT]|°[/CF)\]]|s²")
_STRAY_BYTES = "myodeck.stray-bytes"
LEGACY = ("cp1252", "cp850", "mac_roman")


def decode(data: bytes, place: str, encoding: str | None = None) -> str:
    """The text of a whole file, without its byte-order mark."""
    name = check_encoding(encoding) if encoding else guess_encoding(data, whole=True)
    try:
        return data.decode(name, "strict" if encoding else leniency(name)).lstrip("\ufeff")
    except UnicodeError as error:
        raise undecodable(place, name, error) from error


def check_encoding(encoding: str) -> str:
    try:
        b"  \0\0".decode(encoding, "ignore")
        return codecs.lookup(encoding).name
    except (LookupError, ValueError) as error:
        raise MyodeckError(
            f"Unknown encoding '{encoding}'.",
            "Give --encoding a name such as utf-8, utf-16, cp1252, cp1251 or shift_jis.",
        ) from error


def guess_encoding(data: bytes, *, whole: bool = False) -> str:
    """The encoding of a file that starts with `data`, which may end inside a character."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    if wide := _unmarked_utf16(data[:4096]):
        return wide
    try:
        codecs.utf_8_decode(data, "strict", whole)
    except UnicodeDecodeError:
        text = data.decode("utf-8", "replace")
        stray = text.count("\ufffd")
        sound = len(text) - len(text.encode("ascii", "ignore")) - stray
        return "utf-8" if sound >= stray else _code_page(data)
    return "utf-8"


def leniency(encoding: str) -> str:
    """The error handler for a guessed encoding: UTF-8 may hold stray Windows characters."""
    return "strict" if encoding.startswith(("utf-16", "utf-32")) else _STRAY_BYTES


def undecodable(place: str, encoding: str, error: UnicodeError, line: int = 1) -> MyodeckError:
    """The error for bytes that the encoding does not allow, in a block that starts at `line`."""
    if isinstance(error, UnicodeDecodeError):
        line += error.object[: error.start].count(b"\n")
    return MyodeckError(
        f"{place}, line {line}: the text is not valid {encoding}.",
        "Save the file as UTF-8, or name its encoding with --encoding.",
    )


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[::2].count(0), data[1::2].count(0)
    if max(even, odd) < max(1, len(data) / 4) or min(even, odd) * 10 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(data: bytes) -> str:
    """The Western code page that makes most sense of text that is not UTF-8."""
    return max(LEGACY, key=lambda name: len(_UNIT_SIGNS.findall(data.decode(name, "ignore"))))


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_windows)
