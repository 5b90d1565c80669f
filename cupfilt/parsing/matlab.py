"""Listing the arrays of MATLAB's .mat files, versions 5 to 7, for `arrays`. `hdf5` reads 7.3.

SciPy does the reading, after the file's structure has been checked here. A file is a sequence of
elements, each a tag (a type and a size) and a content, which may hold further elements.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from cupfilt.parsing.containers import CHUNK
from cupfilt.parsing.stored import DenseOrSparse, Stored
from cupfilt.runtime.limits import check_memory

_MATRIX, _COMPRESSED = 14, 15
"""The types of the elements that hold other elements."""
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
"""The types of the elements that hold plain numbers or characters."""
_INTEGERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 12: "i8", 13: "u8"}
"""NumPy's name for each type of integer."""
_CHARACTERS, _SPARSE, _LAST_NUMERIC = 4, 5, 15
"""Classes of a matrix, as its flags give them. Cell arrays, structs and objects come before
`_CHARACTERS`, and the numeric classes after `_SPARSE`."""
_IS_COMPLEX = 0x800
_ELEMENT_BYTES = 400
"""The memory of the Python objects for one element, such as an entry of a cell array, however
little it holds."""


def variables(raw: bytes) -> dict[str, Stored]:
    """Return the arrays of a .mat file by name, with the fields of a struct under dotted names."""
    from scipy.io import loadmat

    order = "<" if raw[126:128] == b"IM" else ">"
    _StructureCheck(order).elements(memoryview(raw)[128:])
    named = (x for x in loadmat(io.BytesIO(raw)).items() if not x[0].startswith("__"))
    return {name: Stored.of(value) for x in named for name, value in _fields(*x)}


def _fields(name: str, value: DenseOrSparse) -> Iterator[tuple[str, DenseOrSparse]]:
    """Yield the name and the array of a variable, or of each of its fields if it is one struct."""
    if not hasattr(value, "dtype"):  # the insides of a function handle
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value.flat[0][field])
        return
    if sparse.issparse(value) and hasattr(value, "check_format"):
        value.check_format()
    yield name, value


class _StructureCheck:
    """A walk through the elements of a file, which raises if they are damaged or too large.

    SciPy trusts the types and the sizes in a file, and crashes or fills the memory on some. `order`
    is the file's byte order, "<" or ">".
    """

    def __init__(self, order: str) -> None:
        self._order, self._taken = order, 0

    def elements(self, data: memoryview) -> list[tuple[int, memoryview]]:
        """Check the elements in `data` and all within them; return the type and content of each.

        A content of up to 4 bytes shares 8 bytes with its tag.
        """
        parts, start = [], 0
        while start + 8 <= len(data):
            kind, size = struct.unpack_from(self._order + "II", data, start)
            if kind >> 16:
                kind, content, size = kind & 0xFFFF, data[start + 4 : start + 8], 0
            else:
                content = data[start + 8 : start + 8 + size]
            start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            self._count_memory(_ELEMENT_BYTES)
            if kind == _COMPRESSED:
                self.elements(self._unpacked(content))
            elif kind == _MATRIX:
                inner = self.elements(content)
                if inner and not _is_complete_matrix(inner, self._order):
                    raise ValueError("it is damaged or cut short")
            elif kind not in _NUMBER_TYPES:
                raise ValueError("it is damaged")
            parts.append((kind, content))
        return parts

    def _unpacked(self, content: memoryview) -> memoryview:
        """Decompress the content of an element, within the memory limit."""
        stream, whole = zlib.decompressobj(), io.BytesIO()
        while size := whole.write(stream.decompress(stream.unconsumed_tail or content, CHUNK)):
            self._count_memory(2 * size)  # SciPy copies what it unpacks
            content = content[:0]
        return whole.getbuffer()

    def _count_memory(self, size: int) -> None:
        """Add `size` bytes to the memory that reading will take, and raise beyond the limit."""
        self._taken += size
        check_memory(self._taken, "unpacking this file", "save the array in a file of its own")


def _is_complete_matrix(parts: list[tuple[int, memoryview]], order: str) -> bool:
    """Return whether the elements `parts` of a matrix are complete.

    Its flags, shape and name come first, and then the arrays of numbers that the flags announce.
    """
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
    if kind == _CHARACTERS:  # SciPy likewise fills a text with spaces first
        check_memory(8.0 * math.prod(shape), "a text in this file")
    count = 6 if kind == _SPARSE else 4  # a sparse matrix also has its rows and its columns' starts
    if flags & _IS_COMPLEX:
        count += 1
    if len(parts) != count or any(part[0] not in _NUMBER_TYPES for part in parts):
        return False
    return kind != _SPARSE or _has_sound_columns(*parts[4], shape[1], order)


def _has_sound_columns(kind: int, content: memoryview, columns: int, order: str) -> bool:
    """Return whether an element holds the ascending starts of a sparse matrix's columns.

    SciPy 1.15 converts the matrix as it reads it, and writes wherever those starts point.
    """
    if kind not in _INTEGERS:
        return False
    starts = np.frombuffer(content, order + _INTEGERS[kind])[: columns + 1].astype(np.int64)
    return len(starts) > columns and starts[0] == 0 and bool((np.diff(starts) >= 0).all())
