"""MATLAB's .mat files, from version 5 to 7."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CHARACTERS, _SPARSE, _LAST_NUMERIC = 4, 5, 15
_IS_COMPLEX = 0x800


def variables(raw: bytes) -> dict[str, Any]:
    """The file's arrays, with the fields of a struct under dotted names."""
    from scipy.io import loadmat

    if raw.startswith(b"MATLAB 7.3"):
        raise ValueError("it is in MATLAB's HDF5 format; save it with -v7")
    order = "<" if raw[126:128] == b"IM" else ">"
    for kind, content in _elements(memoryview(raw)[128:], order):
        _check(kind, content, order)
    found: dict[str, Any] = {}
    for name, value in loadmat(io.BytesIO(raw)).items():
        if not name.startswith("__"):
            found.update(_fields(name, value))
    return found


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


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Each element's type and content. One of up to 4 bytes shares 8 with its tag."""
    start = 0
    while start + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, start)
        if kind >> 16:
            yield kind & 0xFFFF, data[start + 4 : start + 8]
            start += 8
        else:
            yield kind, data[start + 8 : start + 8 + size]
            start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check(kind: int, content: memoryview, order: str) -> None:
    """SciPy trusts the type of an element that should hold numbers, and crashes on a wrong one."""
    if kind == _COMPRESSED:
        parts = list(_elements(memoryview(zlib.decompress(content)), order))
    elif kind == _MATRIX:
        parts = list(_elements(content, order))
        if parts and not _is_whole_matrix(parts, order):
            raise ValueError("it is damaged or cut short")
    elif kind in _NUMBER_TYPES:
        return
    else:
        raise ValueError("it is damaged")
    for part in parts:
        _check(*part, order)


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
    count = 6 if kind == _SPARSE else 4  # a sparse matrix also has its rows and its columns' starts
    if flags & _IS_COMPLEX:
        count += 1
    return len(parts) == count and all(part[0] in _NUMBER_TYPES for part in parts)
