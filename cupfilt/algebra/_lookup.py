"""Kernels that find simplices by their vertices.

A *table* is an open-addressed hash table, a power of two long, of row numbers (-1 for a
free slot). Rows are compared vertex by vertex, so no index can overflow.
"""

import numpy as np

from cupfilt.runtime.jit import kernel, prefetch, step
from cupfilt.runtime.signatures import Int32Rows, Int32s, Int64Rows

_MULTIPLIER = 0x2545F4914F6CDD1D
_BLOCK = 64
"""The simplices that are looked up together: their slots and rows fit the nearest cache."""


def empty_table(capacity: int) -> np.ndarray:
    """A table with room for `capacity` rows, at most half full."""
    return np.full(2 << int(capacity).bit_length(), -1, dtype=np.int32)


@step
def _scrambled(vertex: int) -> int:
    code = (vertex + 1) * _MULTIPLIER
    return (code ^ code >> 29) * _MULTIPLIER


@step
def _code(simplex: np.ndarray, size: int) -> int:
    """A sum over the first vertices, so that a face's code is one subtraction away."""
    code = 0
    for j in range(size):
        code += _scrambled(simplex[j])
    return code


@step
def _home(table: np.ndarray, code: int) -> int:
    """The first slot to try."""
    return (code >> 30) & (len(table) - 1)


@step
def _probe(
    table: np.ndarray, rows: np.ndarray, simplex: np.ndarray, omitted: int, slot: int
) -> int:
    """`slot_of`, from a home on, for a simplex without the vertex in one place, if it has that."""
    while table[slot] >= 0:
        row, j = table[slot], 0
        while j < rows.shape[1] and rows[row, j] == simplex[j + (j >= omitted)]:
            j += 1
        if j == rows.shape[1]:
            break
        slot = (slot + 1) & (len(table) - 1)
    return slot


@step
def slot_of(table: np.ndarray, rows: np.ndarray, key: np.ndarray) -> int:
    """The slot that holds the row equal to `key`, or the free one where it would go."""
    whole = rows.shape[1]
    return _probe(table, rows, key, whole, _home(table, _code(key, whole)))


@step
def _approach(
    table: np.ndarray, rows: np.ndarray, wanted: np.ndarray, first: int, slots: np.ndarray
) -> None:
    """Set `slots` to the homes of a block of `wanted` from `first` on, or of their faces.

    What is there is fetched on the way, so that the block's cache misses overlap.
    """
    width, count = rows.shape[1], min(len(slots), len(wanted) - first)
    for i in range(count):
        simplex = wanted[first + i]
        code = _code(simplex, len(simplex))
        for j in range(slots.shape[1]):
            omitted = _scrambled(simplex[j]) if len(simplex) > width else 0
            slots[i, j] = _home(table, code - omitted)
            prefetch(table, slots[i, j])
    for i in range(count):
        for j in range(slots.shape[1]):
            prefetch(rows, max(table[slots[i, j]], 0) * width)


@kernel
def sort_rows(rows: Int32Rows) -> int:
    """Sort the vertices of each row, up to the first that repeats one. Returns that row, or -1."""
    for i in range(len(rows)):
        repeats = False
        for j in range(1, rows.shape[1]):
            vertex = rows[i, j]
            while j and rows[i, j - 1] >= vertex:
                if rows[i, j - 1] == vertex:
                    repeats = True
                rows[i, j] = rows[i, j - 1]
                j -= 1
            rows[i, j] = vertex
        if repeats:
            return i
    return -1


def fill_table(table: np.ndarray, rows: np.ndarray) -> int:
    """Enter the rows. Returns the first that repeats an earlier one, or -1."""
    return _fill_table(table, rows, block_of_slots(1))


def block_of_slots(each: int) -> np.ndarray:
    """Room for the look-ups that are under way together, with `each` for a simplex."""
    return np.empty((_BLOCK, each), dtype=np.int64)


@kernel
def _fill_table(table: Int32s, rows: Int32Rows, slots: Int64Rows) -> int:
    for i in range(len(rows)):
        if i % _BLOCK == 0:
            _approach(table, rows, rows, i, slots)
        slot = _probe(table, rows, rows[i], rows.shape[1], slots[i % _BLOCK, 0])
        if table[slot] >= 0:
            return i
        table[slot] = i
    return -1


@kernel
def find_rows(
    table: Int32s, rows: Int32Rows, wanted: Int32Rows, slots: Int64Rows, found: Int32Rows
) -> None:
    """Set `found[i, j]` to the row of `wanted[i]`, without its j-th vertex if it has one more."""
    width = rows.shape[1]
    for i in range(len(wanted)):
        if i % _BLOCK == 0:
            _approach(table, rows, wanted, i, slots)
        for j in range(found.shape[1]):
            omitted = j if wanted.shape[1] > width else width
            found[i, j] = table[_probe(table, rows, wanted[i], omitted, slots[i % _BLOCK, j])]


@kernel
def collect_faces(
    table: Int32s, distinct: Int32Rows, rows: Int32Rows, slots: Int64Rows, found: Int32Rows
) -> int:
    """Write each face of the rows once into `distinct`, set `found` as above, and count them."""
    count = 0
    for i in range(len(rows)):
        if i % _BLOCK == 0:
            _approach(table, distinct, rows, i, slots)
        for j in range(rows.shape[1]):
            slot = _probe(table, distinct, rows[i], j, slots[i % _BLOCK, j])
            if table[slot] < 0:
                for k in range(distinct.shape[1]):
                    distinct[count, k] = rows[i, k + (k >= j)]
                table[slot] = count
                count += 1
            found[i, j] = table[slot]
    return count
