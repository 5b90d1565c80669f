"""Kernels that close a set of simplices under faces and under the matching, in any dimension.

Each simplex brings its faces and, if it is matched with a coface, that partner. Repeating this
follows every gradient path down from the *seeds*, which are the critical simplices that the sweep
found. All that a simplex brings has the same latest edge or an earlier one. So the edges are taken
from last to first, and each is visited once. The last two kernels sort the result for a `Complex`.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.algebra._lookup import slot_of
from cupfilt.morse.flag._cursor import Cursor, matching_vertex, rank_of
from cupfilt.morse.flag._matching import NO_VERTEX
from cupfilt.runtime.jit import ZERO, int64, kernel, large_step, spend, step
from cupfilt.runtime.signatures import Bools, Int8s, Int32Rows, Int32s, Int64s
from cupfilt.runtime.tasks import DONE, STOP

USED, TOP_EDGE = 0, 1
"""The places in `Worklist.counters`."""
NO_SIMPLEX = -1
_UNKNOWN = ZERO - 1
"""Stands for a rank that has yet to be looked up."""
_VERTEX_WORK = 300
"""The units of work for closing a simplex, for each of its vertices."""


class Simplices(NamedTuple):
    """Simplices of positive dimension, numbered in the order in which they were found.

    - `rows[s]` holds the ascending vertices of simplex s, padded with NO_VERTEX.
    - `sizes[s]` is its number of vertices.
    - `ranks[s]` is the rank of its latest edge.
    - `faces[s, j]` is the number of its face without the j-th vertex, from triangles on.
    - `matched_up[s]` tells whether it is matched with a coface. It is False if s fills its row.
    - `next_or_apex[s]` is the next simplex that waits on the same edge in a `Worklist`, or
      NO_SIMPLEX. In `_triangles`, where none waits, it is instead the apex of an edge.
    """

    rows: Int32Rows
    sizes: Int8s
    ranks: Int32s
    faces: Int32Rows
    matched_up: Bools
    next_or_apex: Int32s


class Worklist(NamedTuple):
    """The simplices found so far, and the queues of those whose faces and partner are still to add.

    - `table` is a hash table of the rows of `simplices`, as in `algebra._lookup`.
    - `waiting[e]` is the first simplex in the queue of those with the latest edge e, or NO_SIMPLEX.
    - `counters` holds the number of simplices (USED), and a rank beyond which no simplex is waiting
      (TOP_EDGE).
    """

    simplices: Simplices
    table: Int32s
    waiting: Int32s
    counters: Int64s


@step
def _find_or_add(
    cursor: Cursor, worklist: Worklist, key: np.ndarray, size: int, rank: int, bound: int
) -> int:
    """Return the number of the simplex with the padded row `key`; add and queue it if it is new.

    `size` is its number of vertices, and `rank` is that of its latest edge. The rank may be given
    as _UNKNOWN, if it is less than `bound`.
    """
    simplices = worklist.simplices
    slot = slot_of(worklist.table, simplices.rows, key)
    if worklist.table[slot] != NO_SIMPLEX:
        return worklist.table[slot]
    if rank == _UNKNOWN:
        for i in range(size):
            for j in range(i):
                rank = max(rank, rank_of(cursor, int64(key[j]), int64(key[i]), bound))
    s = worklist.counters[USED]
    for i in range(len(key)):
        simplices.rows[s, i] = key[i]
    simplices.sizes[s], simplices.ranks[s], simplices.matched_up[s] = size, rank, False
    simplices.next_or_apex[s] = worklist.waiting[rank]
    worklist.table[slot] = worklist.waiting[rank] = s
    worklist.counters[USED] = s + 1
    return s


@step
def with_vertex(row: np.ndarray, size: int, vertex: int, out: np.ndarray) -> int:
    """Write the ascending `row[:size]` to `out` with one vertex inserted, and return its place."""
    place = size
    while place and row[place - 1] > vertex:
        out[place] = row[place - 1]
        place -= 1
    out[place] = vertex
    for j in range(place):
        out[j] = row[j]
    return place


@large_step
def _add_seeds(
    cursor: Cursor, worklist: Worklist, seeds: np.ndarray, ranks: np.ndarray, key: np.ndarray
) -> None:
    """Add and queue the seeds, whose latest edges have the given ranks. `key` is room for a row."""
    for i in range(len(seeds)):
        size, e = ZERO, int64(ranks[i])
        for j in range(len(key)):
            key[j] = seeds[i, j]
            if key[j] != NO_VERTEX:
                size += 1
        _find_or_add(cursor, worklist, key, size, e, e)


@step
def _pop_waiting(worklist: Worklist, control: np.ndarray) -> int:
    """Take a simplex from the queue of the latest edge that has any, and return its number.

    Returns NO_SIMPLEX if none is waiting, if there may be no room for its faces and its partner, or
    if `control` says to stop.
    """
    simplices, _, waiting, counters = worklist
    while counters[TOP_EDGE] >= 0 and waiting[counters[TOP_EDGE]] == NO_SIMPLEX:
        counters[TOP_EDGE] -= 1
        control[DONE] += 1
    is_full = counters[USED] + simplices.rows.shape[1] + 1 > len(simplices.rows)
    if counters[TOP_EDGE] < 0 or is_full or control[STOP]:
        return NO_SIMPLEX
    s = waiting[counters[TOP_EDGE]]
    waiting[counters[TOP_EDGE]] = simplices.next_or_apex[s]
    return s


@step
def _add_faces_and_partner(
    cursor: Cursor, worklist: Worklist, s: int, vertex: int, key: np.ndarray
) -> None:
    """Add the faces of simplex s, and its partner if that is a coface, and record both facts for s.

    `vertex` is the vertex by which s differs from its partner, or NO_VERTEX if no partner is
    wanted. `key` is room for a row.
    """
    simplices, edges = worklist.simplices, cursor.dense.edges
    row, size, e = simplices.rows[s], int64(simplices.sizes[s]), int64(simplices.ranks[s])
    is_up = vertex != NO_VERTEX
    for j in range(size):
        if row[j] == vertex:
            is_up = False
    simplices.matched_up[s] = is_up
    first = 0 if size > 2 else size  # the faces of an edge are vertices, which are not stored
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
        simplices.faces[s, omitted] = _find_or_add(cursor, worklist, key, new_size, rank, e)


@kernel
def close(
    cursor: Cursor,
    worklist: Worklist,
    seeds: Int32Rows,
    seed_ranks: Int32s,
    key: Int32s,
    control: Int64s,
) -> None:
    """Add the seeds, then the faces and matched cofaces of waiting simplices, latest edge first.

    `seeds` holds padded rows, `seed_ranks` the ranks of their latest edges, and `key` is room for
    one row. A simplex that fills a row is of the top dimension, and brings no coface.

    Every simplex that is not waiting has its faces and its matched coface in the worklist. If
    TOP_EDGE is left at 0 or more, and `control` did not say to stop, the arrays ran out of room:
    the caller must enlarge them and call again, with no seeds.
    """
    _add_seeds(cursor, worklist, seeds, seed_ranks, key)
    while True:
        s = _pop_waiting(worklist, control)
        if s == NO_SIMPLEX:
            break
        size, e = int64(worklist.simplices.sizes[s]), worklist.counters[TOP_EDGE]
        spend(control, _VERTEX_WORK * size)
        vertex = (
            NO_VERTEX
            if size == len(key)
            else matching_vertex(cursor, e, worklist.simplices.rows[s], size)
        )
        _add_faces_and_partner(cursor, worklist, s, vertex, key)


@kernel
def sort_keys(simplices: Simplices, chosen: Int64s, rows_of: Int32s, keys: Int64s) -> None:
    """Write `keys` that sort the `chosen` simplices, all of one size, into filtration order.

    A key is the simplex's number, plus 2³² times its rank (for an edge) or the row of its latest
    face. `rows_of` gives each smaller simplex its row within its own dimension. The latest face
    holds the latest edge, so this order refines that by rank. In it, most columns of the coboundary
    matrix need no reduction.
    """
    for i in range(len(chosen)):
        s = chosen[i]
        if simplices.sizes[s] == 2:
            latest = simplices.ranks[s]
        else:
            latest = 0
            for j in range(simplices.sizes[s]):
                latest = max(latest, rows_of[simplices.faces[s, j]])
        keys[i] = int64(latest) << 32 | s


@kernel
def gather(
    simplices: Simplices, ordered: Int64s, rows_of: Int32s, rows: Int32Rows, faces: Int32Rows
) -> None:
    """Copy the simplices numbered in `ordered`, all of one size, into the arrays of a `Complex`.

    `rows[i]` gets the vertices of the i-th and, from triangles on, `faces[i]` the rows of its
    faces. `rows_of[s]` is set to the row of each simplex s, for the next dimension to read.
    """
    for i in range(len(ordered)):
        s = ordered[i]
        rows_of[s] = i
        for j in range(rows.shape[1]):
            rows[i, j] = simplices.rows[s, j]
            if rows.shape[1] > 2:
                faces[i, j] = rows_of[simplices.faces[s, j]]
