"""Kernels that close a set of simplices under faces and under the matching."""

from typing import Any, NamedTuple

import numpy as np

from cupfilt.algebra._lookup import slot_of
from cupfilt.flag._lookup import Cursor, matched_vertex, rank_of
from cupfilt.flag._matching import NO_VERTEX
from cupfilt.runtime.jit import kernel, step
from cupfilt.runtime.tasks import DONE, STOP

USED, TOP_EDGE = 0, 1
NO_CELL = -1
_UNKNOWN = -1


class Cells(NamedTuple):
    """Simplices of positive dimension, in the order in which they were found.

    `rows` holds ascending vertices, padded with NO_VERTEX, and `sizes` their number. `ranks` is
    that of the latest edge. From triangles on, `faces[c, j]` is the cell without the j-th vertex.
    `matched_up` tells whether the match is a coface. `behind` chains the cells waiting on an edge.
    """

    rows: np.ndarray
    sizes: np.ndarray
    ranks: np.ndarray
    faces: np.ndarray
    matched_up: np.ndarray
    behind: np.ndarray


class Pool(NamedTuple):
    """Cells with their hash table, and the first one `waiting` on each edge to be closed.

    `counters` holds the number of cells USED, and the TOP_EDGE on which any is waiting.
    """

    cells: Cells
    table: np.ndarray
    waiting: np.ndarray
    counters: np.ndarray


@step
def _enter(cursor: Cursor, pool: Pool, key: np.ndarray, size: int, rank: int, bound: int) -> int:
    """The cell of a padded row, which is added if new. An _UNKNOWN rank is below the bound."""
    cells = pool.cells
    slot: int = slot_of(pool.table, cells.rows, key)
    if pool.table[slot] != NO_CELL:
        return pool.table[slot]
    if rank == _UNKNOWN:
        for i in range(size):
            for j in range(i):
                rank = max(rank, rank_of(cursor, np.int64(key[j]), np.int64(key[i]), bound))
    c = pool.counters[USED]
    for i in range(len(key)):
        cells.rows[c, i] = key[i]
    cells.sizes[c], cells.ranks[c], cells.matched_up[c] = size, rank, False
    cells.behind[c] = pool.waiting[rank]
    pool.table[slot] = pool.waiting[rank] = c
    pool.counters[USED] = c + 1
    return c


@step
def with_vertex(row: np.ndarray, size: int, vertex: int, out: np.ndarray) -> int:
    """Write the ascending `row[:size]` with one more vertex, and return where that went."""
    place = size
    while place and row[place - 1] > vertex:
        out[place] = row[place - 1]
        place -= 1
    out[place] = vertex
    for j in range(place):
        out[j] = row[j]
    return place


@kernel
def close(
    cursor: Cursor,
    pool: Pool,
    seeds: np.ndarray,
    seed_ranks: np.ndarray,
    key: np.ndarray,
    pulse: np.ndarray,
) -> bool:
    """Add the seeds, then the faces and matched cofaces of all waiting cells, latest edge first.

    Cells that fill a row bring no coface. Returns False if the pool must grow first.
    """
    cells, _, waiting, counters = pool
    edges, width = cursor.dense.edges, len(key)
    for i in range(len(seeds)):
        size: Any = 0
        e = np.int64(seed_ranks[i])
        for j in range(width):
            key[j] = seeds[i, j]
            size += key[j] != NO_VERTEX
        _enter(cursor, pool, key, size, e, e)
    while counters[TOP_EDGE] >= 0 and not pulse[STOP]:
        e = counters[TOP_EDGE]
        c = waiting[e]
        if c == NO_CELL:
            counters[TOP_EDGE] -= 1
            pulse[DONE] += 1
            continue
        if counters[USED] + width + 1 > len(cells.rows):
            return False
        waiting[e] = cells.behind[c]
        row, size = cells.rows[c], np.int64(cells.sizes[c])
        vertex = matched_vertex(cursor, e, row, size) if size < width else NO_VERTEX
        for omitted in range(size):
            if row[omitted] == vertex:
                vertex = NO_VERTEX  # the match is a face
            if size > 2:
                for j in range(width):
                    key[j] = row[j + (j >= omitted)] if j < size - 1 else NO_VERTEX
                keeps_edge = row[omitted] != edges[e, 0] and row[omitted] != edges[e, 1]
                rank = e if keeps_edge else _UNKNOWN
                cells.faces[c, omitted] = _enter(cursor, pool, key, size - 1, rank, e)
        if vertex != NO_VERTEX:
            cells.matched_up[c] = True
            for j in range(size, width):
                key[j] = NO_VERTEX
            with_vertex(row, size, vertex, key)
            _enter(cursor, pool, key, size + 1, e, e)
    return True


@kernel
def sort_keys(cells: Cells, chosen: np.ndarray, rows_of: np.ndarray, keys: np.ndarray) -> None:
    """Keys that order cells of one size: the cell, plus 2³² times its rank or its latest face.

    `rows_of` is each smaller cell's row in its own dimension. A simplex's latest face holds its
    latest edge, so this order is by rank. In it, most columns need no reduction.
    """
    for i in range(len(chosen)):
        c = chosen[i]
        latest = cells.ranks[c] if cells.sizes[c] == 2 else 0
        for j in range(cells.sizes[c] if cells.sizes[c] > 2 else 0):
            latest = max(latest, rows_of[cells.faces[c, j]])
        keys[i] = np.int64(latest) << 32 | c


@kernel
def gather(
    cells: Cells, ordered: np.ndarray, rows_of: np.ndarray, rows: np.ndarray, faces: np.ndarray
) -> None:
    """Write these cells' vertices and, from triangles on, their faces; and note their rows."""
    for i in range(len(ordered)):
        c = ordered[i]
        rows_of[c] = i
        for j in range(rows.shape[1]):
            rows[i, j] = cells.rows[c, j]
            if rows.shape[1] > 2:
                faces[i, j] = rows_of[cells.faces[c, j]]
