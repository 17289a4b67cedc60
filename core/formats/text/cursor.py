"""The lines of a text, read in blocks so that memory stays bounded."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

from myodeck.core import decoding, limits
from myodeck.core.errors import MyodeckError

BLOCK_BYTES = 1 << 20
_HEAD_BLOCKS = 4
# Loggers leave runs of NUL in a file that was not closed, and DOS ended files with Ctrl-Z.
_FILLER = re.compile("\0{16,}|\x1a")
_CONTROL = re.compile("[\x01-\x08\x0e-\x19\x1c-\x1f]")


class LineCursor:
    """A cursor over lines. `line` is the number, from 1, of the next one."""

    def __init__(self, place: str, texts: Iterable[str]) -> None:
        self.place = place
        self.line = 1
        self.warnings: list[str] = []
        self._blocks = _line_blocks(texts, place)
        self._held: list[str] = []

    def peek(self, count: int) -> list[str]:
        """The next lines, or fewer where they are very long."""
        for _ in range(_HEAD_BLOCKS):
            if len(self._held) >= count or sum(map(len, self._held)) > _HEAD_BLOCKS * BLOCK_BYTES:
                break
            self._held += next(self._blocks, [])
        return self._held[:count]

    def skip(self, count: int) -> None:
        while count > 0 and (lines := self.take()):
            self.put_back(lines[count:])
            count -= len(lines)

    def skip_blank(self) -> None:
        while lines := self.take():
            first = next((i for i, line in enumerate(lines) if not is_blank(line)), None)
            if first is not None:
                self.put_back(lines[first:])
                return

    def take(self) -> list[str]:
        """The next block of lines, which is empty at the end."""
        lines, self._held = self._held or next(self._blocks, []), []
        self.line += len(lines)
        return lines

    def put_back(self, lines: list[str]) -> None:
        self._held = lines + self._held
        self.line -= len(lines)

    def rewrite(self, change: Callable[[str], str]) -> None:
        """Pass every line from here on through `change`, in order."""
        self._held = list(map(change, self._held))
        self._blocks = (list(map(change, block)) for block in self._blocks)

    def error(self, cause: str, advice: str, line: int | None = None) -> MyodeckError:
        return MyodeckError(f"{self.place}, line {line or self.line}: {cause}", advice)


def is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"\xa0')


def is_text(start: bytes) -> bool:
    text = start[:4096].decode(decoding.guess_encoding(start[:4096]), "replace").rstrip("\0")
    return len(_CONTROL.findall(text)) + text.count("\0") <= max(1, len(text) // 25) and bool(text)


def file_cursor(file: BinaryIO, place: str, encoding: str | None) -> LineCursor:
    start = file.read(BLOCK_BYTES)
    name = decoding.check_encoding(encoding) if encoding else decoding.guess_encoding(start)
    errors = "strict" if encoding else decoding.leniency(name)
    cursor = LineCursor(place, _decoded(file, start, place, name, errors))
    if not encoding and name in decoding.LEGACY:
        cursor.warnings.append(f"The text is not UTF-8 and was read as {name}; see --encoding.")
    return cursor


def _decoded(file: BinaryIO, data: bytes, place: str, name: str, errors: str) -> Iterator[str]:
    decoder, line = codecs.getincrementaldecoder(name)(errors), 1
    try:
        text = decoder.decode(data).lstrip("\ufeff")
        while data := file.read(BLOCK_BYTES):
            yield text
            line += text.count("\n")
            text = decoder.decode(data)
        yield text + decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise decoding.undecodable(place, name, error, line) from error


def _line_blocks(texts: Iterable[str], place: str) -> Iterator[list[str]]:
    rest, line = "", 1
    for text in texts:
        text = rest + text
        # A return at the end of a block may be the first half of a Windows line end.
        body = text.rstrip("\r") if not text.endswith("\r\r\r") else text
        lines = _plain_ends(body).split("\n")
        rest = lines.pop() + text[len(body) :]
        if len(text) > limits.LINE_BYTES:
            _check_lengths([*lines, rest], place, line)
        line += len(lines)
        if lines:
            yield lines
    if rest.strip("\r"):
        yield [rest.rstrip("\r")]


def _plain_ends(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return _FILLER.sub("\n", text).replace("\0", "") if "\0" in text or "\x1a" in text else text


def _check_lengths(lines: list[str], place: str, first: int) -> None:
    longest = max(lines, key=len)
    limits.at_most(
        len(longest),
        limits.LINE_BYTES,
        f"{place}, line {first + lines.index(longest)}: the length of the line",
        "Save a row per sample and a column per channel.",
    )
