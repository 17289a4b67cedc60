"""Unpack and check a MAT file, since scipy trusts the sizes and types that it states."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from myodeck.core.formats.checks import check_expansion

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = frozenset((1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18))
_CELL, _STRUCT, _OBJECT, _SPARSE = 1, 2, 3, 5
_FUNCTION, _OPAQUE = 16, 17
_COMPLEX = 0x800
_DEEPEST = 32


def unpacked(path: Path) -> io.BytesIO:
    """The file without compression. Raises ValueError where it contradicts itself."""
    data = memoryview(path.read_bytes())
    order = "<" if bytes(data[126:128]) == b"IM" else ">"
    result = io.BytesIO()
    result.write(data[:_HEADER_BYTES])
    for kind, body in _elements(data[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            inflater = zlib.decompressobj()
            kind, size = struct.unpack(f"{order}II", inflater.decompress(body, 8))
            check_expansion(path, result.tell() + size)
            body = memoryview(inflater.decompress(inflater.unconsumed_tail, max(size, 1)))
        if kind != _MATRIX:
            raise ValueError("a variable is not a matrix")
        if _is_sparse(body, order):
            continue  # It is no signal, and scipy does not check its indices.
        _check_matrix(body, order, 0)
        result.write(struct.pack(f"{order}II", kind, len(body)))
        result.write(body)
    result.seek(0)
    return result


def _is_sparse(body: memoryview, order: str) -> bool:
    _, flags = next(_elements(body, order), (0, memoryview(b"")))
    return len(flags) == 8 and struct.unpack_from(f"{order}I", flags)[0] & 0xFF == _SPARSE


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    start = 0
    while start + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, start)
        if kind >> 16:
            yield kind & 0xFFFF, data[start + 4 : start + 4 + min(kind >> 16, 4)]
            start += 8
            continue
        if start + 8 + size > len(data):
            raise ValueError("it ends within a variable")
        yield kind, data[start + 8 : start + 8 + size]
        start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_matrix(body: memoryview, order: str, depth: int) -> None:
    parts = list(_elements(body, order))
    if not parts:
        return
    if depth > _DEEPEST or len(parts[0][1]) != 8:
        raise ValueError("a variable is nested too deeply or has no type")
    flags = struct.unpack_from(f"{order}I", parts[0][1])[0]
    nests = flags & 0xFF in (_CELL, _STRUCT, _OBJECT, _FUNCTION, _OPAQUE)
    for kind, part in parts:
        if kind == _MATRIX and nests:
            _check_matrix(part, order, depth + 1)
        elif kind not in _PLAIN_TYPES:
            raise ValueError(f"a variable holds the unknown type {kind}")
    if flags & 0xFF == _OPAQUE:
        return
    if flags & 0xFF == _SPARSE:
        raise ValueError("it holds a sparse matrix")
    shape = struct.unpack(f"{order}{len(parts[1][1]) // 4}i", parts[1][1])
    lacking = not nests and len(parts) != (5 if flags & _COMPLEX else 4)
    if lacking or min(shape) < 0 or math.prod(shape) > len(body):
        raise ValueError("a variable is smaller than it states")
