"""Kernels that find simplices by their vertices.

A *table* is an open-addressed hash table, a power of two long, of row numbers (-1 for a
free slot). Rows are compared vertex by vertex, so no index can overflow.
"""

import numpy as np

from cupfilt.runtime.jit import kernel, step


def empty_table(capacity: int) -> np.ndarray:
    """A table with room for `capacity` rows, at most half full."""
    return np.full(2 << int(capacity).bit_length(), -1, dtype=np.int32)


@step
def slot_of(table: np.ndarray, rows: np.ndarray, key: np.ndarray) -> int:
    """The slot that holds the row equal to `key`, or the free one where it would go."""
    code = 0
    for j in range(rows.shape[1]):
        code = (code + key[j] + 1) * 0x2545F4914F6CDD1D
        code ^= code >> 29
    slot = (code >> 8) & (len(table) - 1)
    while table[slot] >= 0:
        row, j = table[slot], 0
        while j < rows.shape[1] and rows[row, j] == key[j]:
            j += 1
        if j == rows.shape[1]:
            break
        slot = (slot + 1) & (len(table) - 1)
    return slot


@kernel
def sort_rows(rows: np.ndarray) -> int:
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


@kernel
def fill_table(table: np.ndarray, rows: np.ndarray) -> int:
    """Enter the rows. Returns the first that repeats an earlier one, or -1."""
    for i in range(len(rows)):
        slot = slot_of(table, rows, rows[i])
        if table[slot] >= 0:
            return i
        table[slot] = i
    return -1


@kernel
def find_rows(
    table: np.ndarray, rows: np.ndarray, wanted: np.ndarray, key: np.ndarray, found: np.ndarray
) -> None:
    """Set `found[i, j]` to the row of `wanted[i]`, without its j-th vertex if it has one more."""
    width = rows.shape[1]
    for i in range(len(wanted)):
        for j in range(found.shape[1]):
            omitted = j if wanted.shape[1] > width else width
            for k in range(width):
                key[k] = wanted[i, k if k < omitted else k + 1]
            found[i, j] = table[slot_of(table, rows, key)]
