"""Kernels that close a set of simplices under faces and under the matching."""

from typing import NamedTuple

import numpy as np

from cupfilt.algebra._lookup import slot_of
from cupfilt.morse.flag._lookup import Cursor, matched_vertex, rank_of
from cupfilt.morse.flag._matching import NO_VERTEX
from cupfilt.runtime.jit import ZERO, kernel, large_step, step
from cupfilt.runtime.signatures import Bools, Int8s, Int32Rows, Int32s, Int64s
from cupfilt.runtime.tasks import DONE, STOP

USED, TOP_EDGE = 0, 1
NO_CELL = -1
_UNKNOWN = ZERO - 1


class Cells(NamedTuple):
    """Simplices of positive dimension, in the order in which they were found.

    `rows` holds ascending vertices, padded with NO_VERTEX, and `sizes` their number. `ranks` is
    that of the latest edge. From triangles on, `faces[c, j]` is the cell without the j-th vertex.
    `matched_up` tells whether the match is a coface. `behind` chains the cells waiting on an edge;
    in a closure up to triangles, where none wait, it holds each edge's apex.
    """

    rows: Int32Rows
    sizes: Int8s
    ranks: Int32s
    faces: Int32Rows
    matched_up: Bools
    behind: Int32s


class Pool(NamedTuple):
    """Cells with their hash table, and the first one `waiting` on each edge to be closed.

    `counters` holds the number of cells USED, and the TOP_EDGE on which any is waiting.
    """

    cells: Cells
    table: Int32s
    waiting: Int32s
    counters: Int64s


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


@large_step
def _enter_seeds(
    cursor: Cursor, pool: Pool, seeds: np.ndarray, ranks: np.ndarray, key: np.ndarray
) -> None:
    for i in range(len(seeds)):
        size, e = ZERO, np.int64(ranks[i])
        for j in range(len(key)):
            key[j] = seeds[i, j]
            if key[j] != NO_VERTEX:
                size += 1
        _enter(cursor, pool, key, size, e, e)


@step
def _next_waiting(pool: Pool, control: np.ndarray) -> int:
    """A waiting cell of the latest edge; NO_CELL for none, or for no room for what it brings."""
    cells, _, waiting, counters = pool
    while counters[TOP_EDGE] >= 0 and waiting[counters[TOP_EDGE]] == NO_CELL:
        counters[TOP_EDGE] -= 1
        control[DONE] += 1
    is_full = counters[USED] + cells.rows.shape[1] + 1 > len(cells.rows)
    if counters[TOP_EDGE] < 0 or is_full or control[STOP]:
        return NO_CELL
    c = waiting[counters[TOP_EDGE]]
    waiting[counters[TOP_EDGE]] = cells.behind[c]
    return c


@step
def _bring(cursor: Cursor, pool: Pool, c: int, vertex: int, key: np.ndarray) -> None:
    """Enter the faces of a cell, and its coface with its matched vertex, if that gives one."""
    cells, edges = pool.cells, cursor.dense.edges
    row, size, e = cells.rows[c], np.int64(cells.sizes[c]), np.int64(cells.ranks[c])
    is_up = vertex != NO_VERTEX
    for j in range(size):
        if row[j] == vertex:
            is_up = False
    cells.matched_up[c] = is_up
    first = 0 if size > 2 else size  # the faces of an edge are vertices, which are no cells
    stop = size + 1 if is_up else size  # one more turn, for the coface
    for omitted in range(first, stop):
        for j in range(len(key)):
            kept = j if j < omitted else j + 1
            key[j] = row[kept] if j < size - 1 else NO_VERTEX
        if omitted == size:
            with_vertex(row, size, vertex, key)
            new_size, rank = size + 1, e
        else:
            keeps_edge = row[omitted] != edges[e, 0] and row[omitted] != edges[e, 1]
            new_size, rank = size - 1, e if keeps_edge else _UNKNOWN
        cells.faces[c, omitted] = _enter(cursor, pool, key, new_size, rank, e)


@kernel
def close(
    cursor: Cursor,
    pool: Pool,
    seeds: Int32Rows,
    seed_ranks: Int32s,
    key: Int32s,
    control: Int64s,
) -> None:
    """Add the seeds, then the faces and matched cofaces of all waiting cells, latest edge first.

    Cells that fill a row bring no coface. If TOP_EDGE is left at 0 or more, the pool must grow.
    """
    _enter_seeds(cursor, pool, seeds, seed_ranks, key)
    while True:
        c = _next_waiting(pool, control)
        if c == NO_CELL:
            break
        size, e = np.int64(pool.cells.sizes[c]), pool.counters[TOP_EDGE]
        vertex = (
            NO_VERTEX if size == len(key) else matched_vertex(cursor, e, pool.cells.rows[c], size)
        )
        _bring(cursor, pool, c, vertex, key)


@kernel
def sort_keys(cells: Cells, chosen: Int64s, rows_of: Int32s, keys: Int64s) -> None:
    """Keys that order cells of one size: the cell, plus 2³² times its rank or its latest face.

    `rows_of` is each smaller cell's row in its own dimension. A simplex's latest face holds its
    latest edge, so this order is by rank. In it, most columns need no reduction.
    """
    for i in range(len(chosen)):
        c = chosen[i]
        if cells.sizes[c] == 2:
            latest = cells.ranks[c]
        else:
            latest = 0
            for j in range(cells.sizes[c]):
                latest = max(latest, rows_of[cells.faces[c, j]])
        keys[i] = np.int64(latest) << 32 | c


@kernel
def gather(
    cells: Cells, ordered: Int64s, rows_of: Int32s, rows: Int32Rows, faces: Int32Rows
) -> None:
    """Write these cells' vertices and, from triangles on, their faces; and note their rows."""
    for i in range(len(ordered)):
        c = ordered[i]
        rows_of[c] = i
        for j in range(rows.shape[1]):
            rows[i, j] = cells.rows[c, j]
            if rows.shape[1] > 2:
                faces[i, j] = rows_of[cells.faces[c, j]]
