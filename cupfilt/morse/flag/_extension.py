"""Kernels that extend a cocycle z from the core to the whole flag complex, along gradient paths.

A simplex that is critical, or is matched with a face, keeps its value on the core, and has the
value 0 if it lies outside. A simplex σ that is matched with a coface τ takes the value that makes
δz(τ) = 0. The other faces of τ have an earlier latest edge than σ, or the same one and lie further
along a gradient path. So the edges are taken in order, and each value that is not zero is passed on
to the simplices that depend on it. A simplex that nothing is passed to is never listed, so the cost
follows the support of z.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.algebra._lookup import slot_of
from cupfilt.morse.flag._closure import NO_SIMPLEX, with_vertex
from cupfilt.morse.flag._cursor import (
    Cursor,
    cached_apex,
    ensure_link_loaded,
    matching_vertex,
    rank_of,
)
from cupfilt.morse.flag._matching import ALL, NO_VERTEX
from cupfilt.runtime.jit import ZERO, int64, kernel, large_step, lowest_bit, step
from cupfilt.runtime.signatures import Bools, Int32Rows, Int32s, Int64s
from cupfilt.runtime.tasks import DONE, STOP

USED, PENDING, LISTED, FULL = range(4)
"""The places in `Support.counters`."""


class Support(NamedTuple):
    """The simplices on which a cocycle may be non-zero, as far as it has been extended.

    - `rows[s]` holds the ascending vertices of simplex s, and `table` is their hash table.
    - `values[s]` is the cocycle's value on s. It may have cancelled to 0.
    - `changes[s]` has still to be added to that value and passed on within the current edge. It is
      -1 unless s is among the first PENDING entries of `stack`.
    - `first[e]` starts a linked list, in `entries`, of the finished simplices that have the edge e
      and a value other than 0. An entry holds a simplex, the place of the next entry, and the edge.
      NO_SIMPLEX ends a list.
    - `touched[v]` tells whether any of those finished simplices has the vertex v.
    - `counters` holds the numbers of rows USED, of changes PENDING and of entries LISTED, and
      whether the arrays were FULL.
    - `coface` and `face` are room for one simplex each.
    - `marked` is the bitset that `_mark_link` writes for the current edge.
    """

    rows: Int32Rows
    table: Int32s
    values: Int32s
    changes: Int32s
    stack: Int32s
    first: Int32s
    entries: Int32Rows
    touched: Bools
    counters: Int64s
    coface: Int32s
    face: Int32s
    marked: Int64s


@step
def _add_change(support: Support, change: int, p: int) -> None:
    """Queue a change, modulo p, to the value of the simplex whose vertices are in `support.face`.

    A simplex that is new gets a row. If there is no room for that, FULL is set instead.
    """
    slot = slot_of(support.table, support.rows, support.face)
    s = int64(support.table[slot])
    if s == NO_SIMPLEX:
        s = support.counters[USED]
        if s == len(support.rows):
            support.counters[FULL] = 1
            return
        for j in range(len(support.face)):
            support.rows[s, j] = support.face[j]
        support.table[slot], support.values[s], support.changes[s] = s, 0, -1
        support.counters[USED] += 1
    if support.changes[s] < 0:
        support.stack[support.counters[PENDING]], support.changes[s] = s, 0
        support.counters[PENDING] += 1
    support.changes[s] = (support.changes[s] + change) % p


@large_step
def _pass_through_coface(
    cursor: Cursor, support: Support, e: int, s: int, x: int, value: int, p: int
) -> None:
    """Pass a value on simplex s to the partner of τ, the coface of s with the vertex x.

    The latest edge of τ is e. Nothing happens unless τ is matched with a face other than s. That
    face gets the change which cancels the value's term in δz(τ).
    """
    size, coface = support.rows.shape[1], support.coface
    place = with_vertex(support.rows[s], size, x, coface)
    vertex = matching_vertex(cursor, e, coface, size + 1)
    for omitted in range(size + 1):
        if coface[omitted] == vertex and omitted != place:
            for j in range(size):
                support.face[j] = coface[j if j < omitted else j + 1]
            _add_change(support, value if (place + omitted) & 1 else p - value, p)


@large_step
def _receive_at_vertex(cursor: Cursor, support: Support, e: int, x: int, p: int) -> None:
    """Pass on the values of the finished simplices that have one end of e and the link's vertex x.

    Such a simplex counts if all its other vertices are in the link too. With the other end of e it
    then spans a coface whose latest edge is e. A simplex with several `marked` vertices is taken
    only when x is the least of them, so that it is taken once.
    """
    edges, size = cursor.dense.edges, support.rows.shape[1]
    for side in range(2):
        u, v = int64(edges[e, side]), int64(edges[e, 1 - side])
        place = support.first[rank_of(cursor, u, x, e)] if support.touched[u] else NO_SIMPLEX
        while place != NO_SIMPLEX:
            s, taken = int64(support.entries[place, 0]), True
            for j in range(size):
                y = int64(support.rows[s, j])
                if y != u and y != x:
                    bit = int64(cursor.bits[y])
                    in_link = (
                        bit >= 0
                        and y != v
                        and (not cursor.is_dense or rank_of(cursor, v, y, e) < e)
                    )
                    if not in_link or (y < x and support.marked[bit >> 6] >> (bit & 63) & 1):
                        taken = False
                        break
            if taken:
                _pass_through_coface(cursor, support, e, s, v, int64(support.values[s]), p)
            place = support.entries[place, 1]


@step
def _mark_link(cursor: Cursor, support: Support, e: int, apex: int) -> int:
    """Load the link of e, mark the apex and its non-neighbours, and return the number of words.

    A clique with no marked vertex is matched with a coface, by adding the apex. Only a simplex that
    is matched with a face passes values on, so such cliques can be skipped.
    """
    count, work = ensure_link_loaded(cursor, e), cursor.work
    for k in work.words[:count]:
        support.marked[k] = work.sets[0, ALL, k] & ~work.adj[cursor.bits[apex], k]
    return count


@step
def _pass_within_edge(cursor: Cursor, support: Support, e: int, count: int, s: int, p: int) -> None:
    """Apply the pending change of simplex s, and pass it to other simplices with the latest edge e.

    The change goes through each coface of s that adds a vertex of the link, and has a marked
    vertex. `count` is the number of words of the loaded link, or 0 if there is nothing to pass the
    change to.
    """
    change, work, edges = int64(support.changes[s]), cursor.work, cursor.dense.edges
    support.values[s], support.changes[s] = (support.values[s] + change) % p, -1
    if count == 0 or change == 0:
        return
    row, has_marked = support.rows[s], False
    for y in row:
        if y != edges[e, 0] and y != edges[e, 1]:
            bit = int64(cursor.bits[y])
            if support.marked[bit >> 6] >> (bit & 63) & 1:
                has_marked = True
    for k in work.words[:count]:
        common = work.sets[0, ALL, k] if has_marked else support.marked[k]
        for y in row:
            if y != edges[e, 0] and y != edges[e, 1]:
                common &= work.adj[cursor.bits[y], k]
        while common:
            x = int64(cursor.vertex_of[int64(k) << 6 | lowest_bit(common)])
            common &= common - 1
            _pass_through_coface(cursor, support, e, s, x, change, p)


@step
def _index_by_edges(cursor: Cursor, support: Support, e: int, s: int) -> None:
    """List the finished simplex s under each of its edges, and flag its vertices as `touched`.

    Its latest edge is e.
    """
    row = support.rows[s]
    for i in range(len(row)):
        support.touched[row[i]] = True
        for j in range(i):
            u, v = int64(row[j]), int64(row[i])
            is_latest = u == cursor.dense.edges[e, 0] and v == cursor.dense.edges[e, 1]
            rank = e if is_latest else rank_of(cursor, u, v, e)
            place = support.counters[LISTED]
            support.entries[place, 0], support.entries[place, 1] = s, support.first[rank]
            support.entries[place, 2], support.first[rank] = rank, place
            support.counters[LISTED] += 1


@step
def _add_seeds(
    support: Support,
    seeds: np.ndarray,
    ranks: np.ndarray,
    values: np.ndarray,
    seed: int,
    e: int,
    p: int,
) -> int:
    """Queue the values of the seeds on the edge e, from row `seed` on, and return the next row."""
    while seed < len(seeds) and ranks[seed] == e:
        for j in range(seeds.shape[1]):
            support.face[j] = seeds[seed, j]
        _add_change(support, int64(values[seed]), p)
        seed += 1
    return seed


@step
def _receive_from_earlier_edges(cursor: Cursor, support: Support, e: int, p: int) -> int:
    """Queue the changes that finished simplices cause in the simplices with the latest edge e.

    Returns the number of words of the marked link. That is 0 if no link was marked: it is empty, or
    the cocycle has degree 1, so that e itself is the only simplex to get a value.
    """
    apex, count = cached_apex(cursor, e), ZERO
    if apex != NO_VERTEX and support.rows.shape[1] == 2:  # an edge depends on its apex alone
        if support.touched[apex]:
            _receive_at_vertex(cursor, support, e, apex, p)
    elif apex != NO_VERTEX:
        count = _mark_link(cursor, support, e, apex)
        for k in cursor.work.words[:count]:
            waiting = support.marked[k]
            while waiting:
                x = int64(cursor.vertex_of[int64(k) << 6 | lowest_bit(waiting)])
                waiting &= waiting - 1
                if support.touched[x]:
                    _receive_at_vertex(cursor, support, e, x, p)
    return count


@step
def _finish_edge(
    cursor: Cursor, support: Support, e: int, count: int, first_row: int, p: int
) -> None:
    """Pass on changes within the edge e until none is pending, and index its non-zero simplices.

    Those simplices are the rows from `first_row` on. `count` is as for `_pass_within_edge`.
    """
    counters = support.counters
    while counters[PENDING]:
        counters[PENDING] -= 1
        _pass_within_edge(cursor, support, e, count, int64(support.stack[counters[PENDING]]), p)
    for s in range(first_row, counters[USED]):
        if support.values[s]:
            _index_by_edges(cursor, support, e, s)


@kernel
def extend_cocycle(
    cursor: Cursor,
    support: Support,
    seeds: Int32Rows,
    seed_ranks: Int32s,
    seed_values: Int64s,
    stop: int,
    p: int,
    control: Int64s,
) -> None:
    """Extend a cocycle over GF(p) to all simplices whose latest edges have ranks less than `stop`.

    The `seeds` are the rows of the cocycle's simplices on the core that are not matched with a
    coface. `seed_ranks`, which ascend, are the ranks of their latest edges, and `seed_values` the
    cocycle's values on them. The answer is left in `support.rows` and `support.values`, and is void
    if the arrays were FULL.

    When an edge's turn comes, every simplex with an earlier latest edge is *finished*: it has its
    final value. `support.first` is all NO_SIMPLEX before the call, and again after it.
    """
    edges, counters, seed = cursor.dense.edges, support.counters, ZERO
    for e in range(int64(seed_ranks[0]), stop):
        seeded = seed < len(seeds) and seed_ranks[seed] == e
        if not (seeded or support.touched[edges[e, 0]] or support.touched[edges[e, 1]]):
            continue
        if control[STOP] or counters[FULL]:
            break
        control[DONE] = e - seed_ranks[0]
        first_row = counters[USED]
        seed = _add_seeds(support, seeds, seed_ranks, seed_values, seed, e, p)
        count = _receive_from_earlier_edges(cursor, support, e, p)
        _finish_edge(cursor, support, e, count, first_row, p)
    for place in range(counters[LISTED]):
        support.first[support.entries[place, 2]] = NO_SIMPLEX
