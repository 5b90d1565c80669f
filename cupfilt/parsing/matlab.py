"""MATLAB's .mat files, from version 5 to 7."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.parsing.containers import CHUNK
from cupfilt.parsing.stored import Stored
from cupfilt.runtime.limits import check_memory

_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CHARACTERS, _SPARSE, _LAST_NUMERIC = 4, 5, 15
_IS_COMPLEX = 0x800
_ELEMENT_BYTES = 400
"""The Python objects for one entry of a cell array, however little it holds."""


def variables(raw: bytes) -> dict[str, Stored]:
    """The file's arrays, with the fields of a struct under dotted names."""
    from scipy.io import loadmat

    order = "<" if raw[126:128] == b"IM" else ">"
    _Check(order).elements(memoryview(raw)[128:])
    named = (x for x in loadmat(io.BytesIO(raw)).items() if not x[0].startswith("__"))
    return {name: Stored.of(value) for x in named for name, value in _fields(*x)}


def _fields(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if not hasattr(value, "dtype"):  # the insides of a function handle
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value.flat[0][field])
        return
    if sparse.issparse(value) and hasattr(value, "check_format"):
        value.check_format()
    yield name, value


class _Check:
    """SciPy trusts the types and the sizes in a file, and crashes or fills the memory on some."""

    def __init__(self, order: str) -> None:
        self._order, self._taken = order, 0

    def elements(self, data: memoryview) -> list[tuple[int, memoryview]]:
        """Each element's type and content. One of up to 4 bytes shares 8 with its tag."""
        parts, start = [], 0
        while start + 8 <= len(data):
            kind, size = struct.unpack_from(self._order + "II", data, start)
            if kind >> 16:
                kind, content, size = kind & 0xFFFF, data[start + 4 : start + 8], 0
            else:
                content = data[start + 8 : start + 8 + size]
            start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            self._take(_ELEMENT_BYTES)
            if kind == _COMPRESSED:
                self.elements(self._unpacked(content))
            elif kind == _MATRIX:
                inner = self.elements(content)
                if inner and not _is_whole_matrix(inner, self._order):
                    raise ValueError("it is damaged or cut short")
            elif kind not in _NUMBER_TYPES:
                raise ValueError("it is damaged")
            parts.append((kind, content))
        return parts

    def _unpacked(self, content: memoryview) -> memoryview:
        stream, whole = zlib.decompressobj(), io.BytesIO()
        while size := whole.write(stream.decompress(stream.unconsumed_tail or content, CHUNK)):
            self._take(2 * size)  # SciPy copies what it unpacks
            content = content[:0]
        return whole.getbuffer()

    def _take(self, size: int) -> None:
        self._taken += size
        check_memory(self._taken, "unpacking this file", "save the array in a file of its own")


def _is_whole_matrix(parts: list[tuple[int, memoryview]], order: str) -> bool:
    """Flags, shape and name come first, and then the arrays of numbers that the flags announce."""
    if len(parts[0][1]) != 8:
        return False
    (flags,) = struct.unpack_from(order + "I", parts[0][1])
    kind = flags & 0xFF
    if kind > _LAST_NUMERIC:
        return True
    if len(parts) < 3 or len(parts[1][1]) < 8:
        return False
    shape = np.frombuffer(parts[1][1], order + "u4").tolist()
    if kind < _CHARACTERS:  # SciPy fills a cell array or a struct before it reads the entries
        return math.prod(shape) <= len(parts)
    if kind == _CHARACTERS:  # and a text with spaces
        check_memory(8.0 * math.prod(shape), "a text in this file")
    count = 6 if kind == _SPARSE else 4  # a sparse matrix also has its rows and its columns' starts
    if flags & _IS_COMPLEX:
        count += 1
    return len(parts) == count and all(part[0] in _NUMBER_TYPES for part in parts)
