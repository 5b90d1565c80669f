"""Kernels that push a cocycle from the core out over the whole flag complex.

A simplex σ that is matched with a coface τ takes the value that makes δz(τ) = 0. The other faces
of τ are earlier than σ, or on the same edge and further down the matching. So the edges are taken
in order, and each value that is not zero is handed on to the simplices that depend on it. A
simplex that nothing is handed to is never listed.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.algebra._lookup import slot_of
from cupfilt.morse.flag._closure import NO_CELL, with_vertex
from cupfilt.morse.flag._lookup import Cursor, apex_of, load, matched_vertex, rank_of
from cupfilt.morse.flag._matching import ALL, NO_VERTEX
from cupfilt.runtime.jit import ZERO, kernel, large_step, lowest_bit, step
from cupfilt.runtime.signatures import Bools, Int32Rows, Int32s, Int64s
from cupfilt.runtime.tasks import DONE, STOP

USED, PENDING, LISTED, FULL = range(4)


class Support(NamedTuple):
    """The simplices met so far (`rows`, with their hash `table`), and the `values` on them.

    `changes` is what has still to be handed on within the current edge, and the first PENDING of
    `stack` are the simplices with a change. Those of earlier edges that are not zero are listed
    under each of their edges: `first[e]` is a place in `entries`, which holds a simplex, the next
    place and the edge. `touched` marks their vertices. `counters` also says how many rows are
    USED and entries LISTED, and whether the arrays were FULL. `coface`, `face` and `wanted` are
    scratch space.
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
    wanted: Int64s


@step
def _add(support: Support, change: int, p: int) -> None:
    """Add to the value of the simplex in `support.face`."""
    slot = slot_of(support.table, support.rows, support.face)
    c = np.int64(support.table[slot])
    if c == NO_CELL:
        c = support.counters[USED]
        if c == len(support.rows):
            support.counters[FULL] = 1
            return
        for j in range(len(support.face)):
            support.rows[c, j] = support.face[j]
        support.table[slot], support.values[c], support.changes[c] = c, 0, -1
        support.counters[USED] += 1
    if support.changes[c] < 0:
        support.stack[support.counters[PENDING]], support.changes[c] = c, 0
        support.counters[PENDING] += 1
    support.changes[c] = (support.changes[c] + change) % p


@large_step
def _hand_on(cursor: Cursor, support: Support, e: int, c: int, x: int, value: int, p: int) -> None:
    """Pass a value on simplex c through its coface with the vertex x, whose latest edge is e."""
    size, coface = support.rows.shape[1], support.coface
    place = with_vertex(support.rows[c], size, x, coface)
    vertex = matched_vertex(cursor, e, coface, size + 1)
    for omitted in range(size + 1):
        if coface[omitted] == vertex and omitted != place:
            for j in range(size):
                support.face[j] = coface[j if j < omitted else j + 1]
            _add(support, value if (place + omitted) & 1 else p - value, p)


@large_step
def _receive(cursor: Cursor, support: Support, e: int, x: int, p: int) -> None:
    """Take the values of earlier simplices made of one end of e and a clique of its link with x.

    A clique with several `wanted` vertices is taken with the least of them.
    """
    edges, size = cursor.dense.edges, support.rows.shape[1]
    for side in range(2):
        u, v = np.int64(edges[e, side]), np.int64(edges[e, 1 - side])
        place = support.first[rank_of(cursor, u, x, e)] if support.touched[u] else NO_CELL
        while place != NO_CELL:
            c, taken = np.int64(support.entries[place, 0]), True
            for j in range(size):
                y = np.int64(support.rows[c, j])
                if y != u and y != x:
                    bit = np.int64(cursor.bits[y])
                    in_link = (
                        bit >= 0
                        and y != v
                        and (not cursor.is_dense or rank_of(cursor, v, y, e) < e)
                    )
                    if not in_link or (y < x and support.wanted[bit >> 6] >> (bit & 63) & 1):
                        taken = False
                        break
            if taken:
                _hand_on(cursor, support, e, c, v, np.int64(support.values[c]), p)
            place = support.entries[place, 1]


@step
def _mark_wanted(cursor: Cursor, support: Support, e: int, apex: int) -> int:
    """Load the link, and mark the apex and what it doesn't see. Returns the number of words.

    Every other clique is matched with a coface, and so gives no equation.
    """
    count, work = load(cursor, e), cursor.work
    for k in work.words[:count]:
        support.wanted[k] = work.sets[0, ALL, k] & ~work.adj[cursor.bits[apex], k]
    return count


@step
def _spread(cursor: Cursor, support: Support, e: int, count: int, c: int, p: int) -> None:
    """Hand the change of simplex c on to the other simplices of its own edge."""
    change, work, edges = np.int64(support.changes[c]), cursor.work, cursor.dense.edges
    support.values[c], support.changes[c] = (support.values[c] + change) % p, -1
    if count == 0 or change == 0:
        return
    row, is_wanted = support.rows[c], False
    for y in row:
        if y != edges[e, 0] and y != edges[e, 1]:
            bit = np.int64(cursor.bits[y])
            if support.wanted[bit >> 6] >> (bit & 63) & 1:
                is_wanted = True
    for k in work.words[:count]:
        common = work.sets[0, ALL, k] if is_wanted else support.wanted[k]
        for y in row:
            if y != edges[e, 0] and y != edges[e, 1]:
                common &= work.adj[cursor.bits[y], k]
        while common:
            x = np.int64(cursor.names[np.int64(k) << 6 | lowest_bit(common)])
            common &= common - 1
            _hand_on(cursor, support, e, c, x, change, p)


@step
def _list(cursor: Cursor, support: Support, e: int, c: int) -> None:
    row = support.rows[c]
    for i in range(len(row)):
        support.touched[row[i]] = True
        for j in range(i):
            u, v = np.int64(row[j]), np.int64(row[i])
            is_latest = u == cursor.dense.edges[e, 0] and v == cursor.dense.edges[e, 1]
            rank = e if is_latest else rank_of(cursor, u, v, e)
            place = support.counters[LISTED]
            support.entries[place, 0], support.entries[place, 1] = c, support.first[rank]
            support.entries[place, 2], support.first[rank] = rank, place
            support.counters[LISTED] += 1


@kernel
def push(
    cursor: Cursor,
    support: Support,
    seeds: Int32Rows,
    seed_ranks: Int32s,
    seed_values: Int64s,
    stop: int,
    p: int,
    control: Int64s,
) -> None:
    """Extend the values on the seeds, which ascend by rank, to the edges before `stop`.

    The seeds are the cocycle's simplices that are not matched with a coface. `support.first` is
    all NO_CELL before and after. The answer is void if the arrays were FULL.
    """
    edges, counters, seed = cursor.dense.edges, support.counters, 0
    for e in range(np.int64(seed_ranks[0]), stop):
        seeded = seed < len(seeds) and seed_ranks[seed] == e
        if not (seeded or support.touched[edges[e, 0]] or support.touched[edges[e, 1]]):
            continue
        if control[STOP] or counters[FULL]:
            break
        control[DONE] = e - seed_ranks[0]
        before, apex, count = counters[USED], apex_of(cursor, e), ZERO
        while seed < len(seeds) and seed_ranks[seed] == e:
            for j in range(seeds.shape[1]):
                support.face[j] = seeds[seed, j]
            _add(support, np.int64(seed_values[seed]), p)
            seed += 1
        if apex != NO_VERTEX and seeds.shape[1] == 2:  # an edge depends on its apex alone
            if support.touched[apex]:
                _receive(cursor, support, e, apex, p)
        elif apex != NO_VERTEX:
            count = _mark_wanted(cursor, support, e, apex)
            for k in cursor.work.words[:count]:
                waiting = support.wanted[k]
                while waiting:
                    x = np.int64(cursor.names[np.int64(k) << 6 | lowest_bit(waiting)])
                    waiting &= waiting - 1
                    if support.touched[x]:
                        _receive(cursor, support, e, x, p)
        while counters[PENDING]:
            counters[PENDING] -= 1
            _spread(cursor, support, e, count, np.int64(support.stack[counters[PENDING]]), p)
        for c in range(before, counters[USED]):
            if support.values[c]:
                _list(cursor, support, e, c)
    for place in range(counters[LISTED]):
        support.first[support.entries[place, 2]] = NO_CELL
