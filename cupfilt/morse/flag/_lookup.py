"""Kernels that answer questions about any one edge, for a dense or a sparse graph."""

from typing import Any, NamedTuple

import numpy as np

from cupfilt.morse.flag._lists import SparseGraph
from cupfilt.morse.flag._matching import ALL, NO_VERTEX, Link, match_of
from cupfilt.morse.flag._sweep import (
    NO_EDGE,
    DenseGraph,
    Workspace,
    apex_among,
    apex_in_rows,
    load_link,
)
from cupfilt.runtime.jit import ZERO, large_step, step
from cupfilt.runtime.signatures import Int32Rows, Int32s, Int64s

CLOCK, LINK_EDGE, LINK_WORDS, LINK_SIZE = range(4)


class Cursor(NamedTuple):
    """A graph, and one thread's memory of the last edge that it was asked about.

    If `is_dense`, `dense` has its table of ranks and `sparse` is empty; otherwise the reverse.
    In the loaded link, vertex v is the bit `bits[v]`, and `names` inverts that. For a dense graph
    they never change. For a sparse one they number just the link, in the order of `dense.bits`,
    and `bits` is -1 elsewhere. `seen[v]` is the CLOCK at which a scan last met v. `notes` holds
    that clock, and the loaded link's edge, words and size. `apexes[e % len(apexes)]` remembers
    an edge e, plus one, and its apex.
    """

    is_dense: bool
    dense: DenseGraph
    sparse: SparseGraph
    work: Workspace
    bits: Int32s
    names: Int32s
    seen: Int64s
    notes: Int64s
    apexes: Int32Rows


@step
def rank_of(cursor: Cursor, u: int, v: int, below: int) -> int:
    """The rank of the edge uv; if it has none below the bound, some number that is not below."""
    if cursor.is_dense:
        return cursor.dense.ranks[cursor.bits[u], cursor.bits[v]]
    starts, neighbours, ranks = cursor.sparse
    if starts[u + 1] - starts[u] > starts[v + 1] - starts[v]:
        u, v = v, u
    for k in range(np.uint64(starts[u]), np.uint64(starts[u + 1])):
        if neighbours[k] == v or ranks[k] >= below:
            return ranks[k]
    return NO_EDGE


@step
def sparse_apex(cursor: Cursor, e: int) -> int:
    """`apex_among` on lists: mark one end's earlier neighbours, then go through the other's."""
    starts, neighbours, ranks = cursor.sparse
    u, v = cursor.dense.edges[e, 0], cursor.dense.edges[e, 1]
    if starts[u + 1] - starts[u] > starts[v + 1] - starts[v]:
        u, v = v, u
    of_u, ranks_at_u, clock = neighbours[starts[u] :], ranks[starts[u] :], cursor.notes[CLOCK] + 1
    for i in range(len(of_u)):
        if ranks_at_u[i] == e:
            cursor.notes[CLOCK] = clock + i
            break
        cursor.seen[np.uint32(of_u[i])] = clock + i
    of_v, ranks_at_v, apex, first = neighbours[starts[v] :], ranks[starts[v] :], NO_VERTEX, e
    for j in range(len(of_v)):
        if ranks_at_v[j] >= first:
            break
        place = cursor.seen[np.uint32(of_v[j])] - clock
        if place >= 0 and ranks_at_u[place] < first:
            apex, first = of_v[j], max(ranks_at_u[place], ranks_at_v[j])
    return apex


@step
def searched_apex(cursor: Cursor, e: int) -> int:
    """`apex_of` without loading the link: a table is searched in whole rows."""
    return apex_in_rows(cursor.dense, e) if cursor.is_dense else sparse_apex(cursor, e)


@step
def _load_dense_link(cursor: Cursor, e: int) -> int:
    if cursor.notes[LINK_EDGE] != e:
        cursor.notes[LINK_EDGE] = e
        cursor.notes[LINK_WORDS] = load_link(cursor.dense, cursor.work, e)
    return cursor.notes[LINK_WORDS]


@step
def apex_of(cursor: Cursor, e: int) -> int:
    """The apex of the link of e, or NO_VERTEX if that is empty."""
    slot = e & (len(cursor.apexes) - 1)
    if cursor.apexes[slot, 0] != e + 1:
        cursor.apexes[slot, 0] = e + 1
        if cursor.is_dense:
            words = cursor.work.words[: _load_dense_link(cursor, e)]
            cursor.apexes[slot, 1] = apex_among(cursor.dense, e, words)
        else:
            cursor.apexes[slot, 1] = sparse_apex(cursor, e)
    return int(cursor.apexes[slot, 1])


@large_step
def _load_sparse_link(cursor: Cursor, e: int) -> int:
    """`load_link` on lists: the bitsets are built anew, on the link alone."""
    starts, neighbours, ranks = cursor.sparse
    bits, names, notes, work = cursor.bits, cursor.names, cursor.notes, cursor.work
    places = cursor.dense.bits
    for i in range(notes[LINK_SIZE]):
        bits[names[i]] = -1
    notes[CLOCK] += 1
    size = 0
    for side in range(2):
        k = starts[cursor.dense.edges[e, side]]
        while ranks[k] < e:  # the list holds e itself
            x = neighbours[k]
            if cursor.seen[x] == notes[CLOCK]:
                i = size
                while i and places[names[i - 1]] > places[x]:
                    names[i] = names[i - 1]
                    i -= 1
                names[i] = x
                size += 1
            cursor.seen[x] = notes[CLOCK]
            k += 1
    notes[LINK_SIZE], count = size, (size >> 6) + 1
    for k in range(count):
        work.words[k] = k
        work.sets[0, ALL, k] = -1 if k < count - 1 else (1 << (size & 63)) - 1
    for i in range(size):
        bits[names[i]] = i
    for i in range(size):
        for k in range(count):
            work.adj[i, k] = 0
        for k in range(starts[names[i]], starts[names[i] + 1]):
            if ranks[k] > e:
                break
            j: Any = np.int64(bits[neighbours[k]])
            if j >= 0:
                work.adj[i, j >> 6] |= 1 << (j & 63)
    return count


@step
def load(cursor: Cursor, e: int) -> int:
    """Load the link of e into the workspace, and return the number of its words."""
    if cursor.is_dense:
        return _load_dense_link(cursor, e)
    if cursor.notes[LINK_EDGE] != e:
        cursor.notes[LINK_EDGE] = e
        cursor.notes[LINK_WORDS] = _load_sparse_link(cursor, e)
    return cursor.notes[LINK_WORDS]


@step
def matched_vertex(cursor: Cursor, e: int, simplex: np.ndarray, size: int) -> int:
    """The vertex that is added to `simplex[:size]`, or taken from it, to give its match.

    Its latest edge is e. The answer is NO_VERTEX for a critical simplex.
    """
    apex, work = apex_of(cursor, e), cursor.work
    u, v = cursor.dense.edges[e, 0], cursor.dense.edges[e, 1]
    others, in_star = ZERO, True
    for j in range(size):
        x = np.int64(simplex[j])
        if x == apex:
            return apex
        if x != u and x != v:
            work.path[others] = x
            others += 1
    for j in range(others):
        if rank_of(cursor, apex, work.path[j], e) >= e:
            in_star = False
            break
    if in_star:
        return apex
    link = Link(work.adj, work.words[: load(cursor, e)], work.sets)
    for j in range(others):
        work.path[j] = cursor.bits[work.path[j]]
    bit: int = match_of(link, np.int64(cursor.bits[apex]), work.path, others)
    return NO_VERTEX if bit == NO_VERTEX else cursor.names[bit]
