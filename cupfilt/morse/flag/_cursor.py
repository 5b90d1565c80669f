"""Kernels that look up an edge's rank, apex or link, and a simplex's partner in the matching.

The closure and the extension of cocycles ask these questions about edges in any order. The answers
agree with the sweep's, whether they come from a table of ranks or from lists of neighbours.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.morse.flag._matching import ALL, NO_VERTEX, Link, matching_vertex_in_link
from cupfilt.morse.flag._sparse import SparseGraph
from cupfilt.morse.flag._sweep import (
    NO_EDGE,
    DenseGraph,
    Workspace,
    apex_in_rows,
    apex_in_words,
    load_link,
)
from cupfilt.runtime.jit import ZERO, int64, large_step, step
from cupfilt.runtime.signatures import Int32Rows, Int32s, Int64s

CLOCK, LINK_EDGE, LINK_WORDS, LINK_SIZE = range(4)
"""The places in `Cursor.state`."""


class Cursor(NamedTuple):
    """A graph, with one thread's memory of the link and the apexes that it last worked out.

    - `is_dense` tells whether `dense` has its table of ranks. If so, the lists of `sparse` are
      empty, and if not they stand in for the table. `dense.edges` and `dense.bits` are always
      there.
    - `work` holds the loaded link.
    - `bits[v]` is the bit of vertex v in the loaded link, and `vertex_of` is its inverse. For a
      dense graph they never change. For a sparse one they number just the link, in the order of
      `dense.bits`, and `bits` is -1 elsewhere.
    - `seen[v]` is the time at which a scan of a list last met v. Time only grows, so the array
      never needs clearing.
    - `state` holds that time (CLOCK), and for the loaded link its edge (LINK_EDGE), its number of
      words (LINK_WORDS) and, in a sparse graph, its number of vertices (LINK_SIZE).
    - `apexes` is a cache, a power of two long. Row `e % len(apexes)` holds e + 1, and the apex of
      e.
    """

    is_dense: bool
    dense: DenseGraph
    sparse: SparseGraph
    work: Workspace
    bits: Int32s
    vertex_of: Int32s
    seen: Int64s
    state: Int64s
    apexes: Int32Rows


@step
def rank_of(cursor: Cursor, u: int, v: int, below: int) -> int:
    """Return the rank of the edge uv if it is less than `below`, or else a number ≥ `below`."""
    if cursor.is_dense:
        a, b = cursor.bits[np.uint64(u)], cursor.bits[np.uint64(v)]
        return cursor.dense.ranks[np.uint32(a), np.uint32(b)]
    starts, neighbours, ranks = cursor.sparse
    if starts[u + 1] - starts[u] > starts[v + 1] - starts[v]:
        u, v = v, u
    for k in range(np.uint64(starts[u]), np.uint64(starts[u + 1])):
        if neighbours[k] == v or ranks[k] >= below:
            return ranks[k]
    return NO_EDGE


@step
def _apex_in_lists(cursor: Cursor, e: int) -> int:
    """Return the apex of the link of e in a sparse graph, or NO_VERTEX if the link is empty.

    The apex is the vertex that first became adjacent to both ends. The earlier neighbours of one
    end are marked in `seen`, each with the clock plus its place in that end's list. Then the other
    end's list is scanned, until no later entry could be the apex.
    """
    starts, neighbours, ranks = cursor.sparse
    u, v = cursor.dense.edges[e, 0], cursor.dense.edges[e, 1]
    if starts[u + 1] - starts[u] > starts[v + 1] - starts[v]:
        u, v = v, u
    of_u, ranks_at_u, clock = neighbours[starts[u] :], ranks[starts[u] :], cursor.state[CLOCK] + 1
    for i in range(len(of_u)):
        if ranks_at_u[i] == e:
            cursor.state[CLOCK] = clock + i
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
def search_apex(cursor: Cursor, e: int) -> int:
    """Return the apex of the link of e, or NO_VERTEX, without the cache or loading the link."""
    return apex_in_rows(cursor.dense, e) if cursor.is_dense else _apex_in_lists(cursor, e)


@step
def _load_dense_link(cursor: Cursor, e: int) -> int:
    """Load the link of e in a dense graph, unless it is loaded, and return its number of words."""
    if cursor.state[LINK_EDGE] != e:
        cursor.state[LINK_EDGE] = e
        cursor.state[LINK_WORDS] = load_link(cursor.dense, cursor.work, e)
    return cursor.state[LINK_WORDS]


@step
def cached_apex(cursor: Cursor, e: int) -> int:
    """Return the apex of the link of e, or NO_VERTEX if the link is empty, and remember the answer.

    In a dense graph, an apex that is not in the cache is found by loading the link.
    """
    slot = e & (len(cursor.apexes) - 1)
    if cursor.apexes[slot, 0] != e + 1:
        cursor.apexes[slot, 0] = e + 1
        if cursor.is_dense:
            words = cursor.work.words[: _load_dense_link(cursor, e)]
            cursor.apexes[slot, 1] = apex_in_words(cursor.dense, e, words)
        else:
            cursor.apexes[slot, 1] = _apex_in_lists(cursor, e)
    return int(cursor.apexes[slot, 1])


@large_step
def _load_sparse_link(cursor: Cursor, e: int) -> int:
    """Build the bitsets of the link of e from lists of neighbours, and return its number of words.

    The link's vertices are numbered afresh from 0. They keep the order of `dense.bits`, because the
    matching depends on that order and must be the one that the sweep found.
    """
    starts, neighbours, ranks = cursor.sparse
    bits, vertex_of, state, work = cursor.bits, cursor.vertex_of, cursor.state, cursor.work
    places = cursor.dense.bits
    for i in range(state[LINK_SIZE]):
        bits[vertex_of[i]] = -1
    state[CLOCK] += 1
    size = 0
    for side in range(2):
        k = starts[cursor.dense.edges[e, side]]
        while ranks[k] < e:  # the list holds e itself, so the scan ends within it
            x = neighbours[k]
            if cursor.seen[x] == state[CLOCK]:
                i = size
                while i and places[vertex_of[i - 1]] > places[x]:
                    vertex_of[i] = vertex_of[i - 1]
                    i -= 1
                vertex_of[i] = x
                size += 1
            cursor.seen[x] = state[CLOCK]
            k += 1
    state[LINK_SIZE], count = size, (size >> 6) + 1
    for k in range(count):
        work.words[k] = k
        work.sets[0, ALL, k] = -1 if k < count - 1 else (1 << (size & 63)) - 1
    for i in range(size):
        bits[vertex_of[i]] = i
    for i in range(size):
        for k in range(count):
            work.adj[i, k] = 0
        for k in range(starts[vertex_of[i]], starts[vertex_of[i] + 1]):
            if ranks[k] > e:
                break
            j = int64(bits[neighbours[k]])
            if j >= 0:
                work.adj[i, j >> 6] |= 1 << (j & 63)
    return count


@step
def ensure_link_loaded(cursor: Cursor, e: int) -> int:
    """Load the link of e into the workspace, unless it is there, and return its number of words."""
    if cursor.is_dense:
        return _load_dense_link(cursor, e)
    if cursor.state[LINK_EDGE] != e:
        cursor.state[LINK_EDGE] = e
        cursor.state[LINK_WORDS] = _load_sparse_link(cursor, e)
    return cursor.state[LINK_WORDS]


@step
def matching_vertex(cursor: Cursor, e: int, simplex: np.ndarray, size: int) -> int:
    """Return the vertex that is added to a simplex, or removed from it, to give its partner.

    The simplex is `simplex[:size]`, and e is its latest edge. The answer is NO_VERTEX if the
    simplex is critical. One that lies in the closed star of the apex is matched by the apex, which
    is settled without going through the link.
    """
    apex, work = cached_apex(cursor, e), cursor.work
    u, v = cursor.dense.edges[e, 0], cursor.dense.edges[e, 1]
    others, in_star = ZERO, True
    for j in range(size):
        x = int64(simplex[j])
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
    link = Link(work.adj, work.words[: ensure_link_loaded(cursor, e)], work.sets)
    for j in range(others):
        work.path[j] = cursor.bits[work.path[j]]
    bit = matching_vertex_in_link(link, int64(cursor.bits[apex]), work.path, others)
    return NO_VERTEX if bit == NO_VERTEX else cursor.vertex_of[bit]
