"""Kernels that find simplices by their vertices, in hash tables.

The simplices of one dimension are the `rows` of an array, each with ascending vertex numbers. A
*table* is an open-addressed hash table, a power of two long, of row numbers (-1 for a free slot).
Rows are compared vertex by vertex, so no index can overflow. Kernels that look up many simplices
take the scratch array `slots`, which `block_of_slots` allocates.
"""

import numpy as np

from cupfilt.runtime.jit import kernel, prefetch, step
from cupfilt.runtime.signatures import Int32Rows, Int32s, Int64Rows

_MULTIPLIER = 0x2545F4914F6CDD1D
_BLOCK = 64
"""The number of simplices looked up together. Their slots and rows fit the nearest cache."""


def empty_table(capacity: int) -> np.ndarray:
    """Allocate a table that is at most half full when it holds `capacity` rows."""
    return np.full(2 << int(capacity).bit_length(), -1, dtype=np.int32)


@step
def vertex_hash(vertex: int) -> int:
    """Return a 64-bit hash of one vertex number."""
    code = (vertex + 1) * _MULTIPLIER
    return (code ^ code >> 29) * _MULTIPLIER


@step
def simplex_hash(simplex: np.ndarray, size: int) -> int:
    """Return the hash of the simplex on the first `size` vertices of `simplex`.

    The hash is a sum over the vertices, so that the hash of a face is one subtraction away.
    """
    code = 0
    for j in range(size):
        code += vertex_hash(simplex[j])
    return code


@step
def first_slot(table: np.ndarray, code: int) -> int:
    """Return the slot of `table` at which the search for the hash `code` starts."""
    return (code >> 30) & (len(table) - 1)


@step
def _probe(
    table: np.ndarray, rows: np.ndarray, simplex: np.ndarray, omitted: int, slot: int
) -> int:
    """Return the slot that holds a simplex, or the free one where it would go, from `slot` on.

    The simplex sought is `simplex` without its vertex in the place `omitted`. To omit none, give
    the width of `rows`.
    """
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
    """Return the slot that holds the row equal to `key`, or the free one where it would go."""
    whole = rows.shape[1]
    return _probe(table, rows, key, whole, first_slot(table, simplex_hash(key, whole)))


@step
def _prefetch_block(
    table: np.ndarray, rows: np.ndarray, wanted: np.ndarray, first: int, slots: np.ndarray
) -> None:
    """Set `slots` to the first slots to try for the block of `wanted` that starts at `first`.

    If `wanted` is wider than `rows`, then `slots[i, j]` is for the face of simplex `first + i` that
    lacks its j-th vertex. The slots, and the rows that they point to, are prefetched, so that the
    block's cache misses overlap.
    """
    width, count = rows.shape[1], min(len(slots), len(wanted) - first)
    for i in range(count):
        simplex = wanted[first + i]
        code = simplex_hash(simplex, len(simplex))
        for j in range(slots.shape[1]):
            omitted = vertex_hash(simplex[j]) if len(simplex) > width else 0
            slots[i, j] = first_slot(table, code - omitted)
            prefetch(table, slots[i, j])
    for i in range(count):
        for j in range(slots.shape[1]):
            prefetch(rows, max(table[slots[i, j]], 0) * width)


@kernel
def sort_rows(rows: Int32Rows) -> int:
    """Sort the vertices of each row in place, and stop after a row that repeats a vertex.

    Returns the number of that row, or -1 if no row repeats a vertex.
    """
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
    """Enter `rows` into an empty table, and stop at a row that equals an earlier one.

    Returns the number of that row, or -1 if all rows are distinct.
    """
    return _fill_table(table, rows, block_of_slots(1))


def block_of_slots(per_simplex: int) -> np.ndarray:
    """Allocate the scratch array for a block of simplices, with `per_simplex` look-ups each."""
    return np.empty((_BLOCK, per_simplex), dtype=np.int64)


@kernel
def _fill_table(table: Int32s, rows: Int32Rows, slots: Int64Rows) -> int:
    """Do the work of `fill_table`, with the scratch array `slots` given."""
    for i in range(len(rows)):
        if i % _BLOCK == 0:
            _prefetch_block(table, rows, rows, i, slots)
        slot = _probe(table, rows, rows[i], rows.shape[1], slots[i % _BLOCK, 0])
        if table[slot] >= 0:
            return i
        table[slot] = i
    return -1


@kernel
def find_rows(
    table: Int32s, rows: Int32Rows, wanted: Int32Rows, slots: Int64Rows, found: Int32Rows
) -> None:
    """Look up each simplex of `wanted`, or each of its faces, among `rows`.

    If the two arrays are equally wide, `found[i, 0]` is set to the row number of `wanted[i]`. If
    `wanted` has one more vertex, `found[i, j]` is set to the row number of `wanted[i]` without its
    j-th vertex. A simplex that is absent gets -1.
    """
    width = rows.shape[1]
    for i in range(len(wanted)):
        if i % _BLOCK == 0:
            _prefetch_block(table, rows, wanted, i, slots)
        for j in range(found.shape[1]):
            omitted = j if wanted.shape[1] > width else width
            found[i, j] = table[_probe(table, rows, wanted[i], omitted, slots[i % _BLOCK, j])]


@kernel
def collect_faces(
    table: Int32s, distinct: Int32Rows, rows: Int32Rows, slots: Int64Rows, found: Int32Rows
) -> int:
    """Write each face of the simplices `rows` once into `distinct`, and return their count.

    `table` starts empty, and comes to index `distinct`. `found[i, j]` is set to the row of
    `distinct` that holds `rows[i]` without its j-th vertex.
    """
    count = 0
    for i in range(len(rows)):
        if i % _BLOCK == 0:
            _prefetch_block(table, distinct, rows, i, slots)
        for j in range(rows.shape[1]):
            slot = _probe(table, distinct, rows[i], j, slots[i % _BLOCK, j])
            if table[slot] < 0:
                for k in range(distinct.shape[1]):
                    distinct[count, k] = rows[i, k + (k >= j)]
                table[slot] = count
                count += 1
            found[i, j] = table[slot]
    return count
