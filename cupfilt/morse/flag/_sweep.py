"""Kernels that walk along the edges of a graph held in bitsets, and match each one's link.

Edges are known by their *rank*, their place in the order of the graph at hand.
"""

from typing import Any, NamedTuple

import numpy as np

from cupfilt.morse.flag._matching import (
    ALL,
    NO_VERTEX,
    OUT,
    Link,
    central_vertex,
    first_of,
    is_connected,
    join_next,
    start_from,
)
from cupfilt.morse.flag._rows import WORDS_AT_ONCE, is_plainly_connected
from cupfilt.runtime.jit import ZERO, bit_count, kernel, lowest_bit, step
from cupfilt.runtime.signatures import Int32Rows, Int32s, Int64Blocks, Int64Rows, Int64s, Uint32s
from cupfilt.runtime.tasks import STOP

NO_EDGE = 2**31 - 1


class DenseGraph(NamedTuple):
    """A graph with few enough vertices for bitsets, in which vertex v is the bit `bits[v]`.

    `ranks[a, b]` is the rank of the edge between two bits, or NO_EDGE; its rows fill whole words.
    Only the search for an apex reads it, so it may be left empty for `find_split_links`.
    """

    edges: Int32Rows
    bits: Int32s
    ranks: Int32Rows


class Workspace(NamedTuple):
    """One thread's bitsets.

    `adj` is the adjacency of the first `position[0]` edges, and `used[a]` has a bit for every
    word of `adj[a]` that was ever set. `words` and `sets` hold a `Link`, and `path` a clique of it.
    """

    adj: Int64Rows
    used: Int64Rows
    position: Int64s
    words: Uint32s
    sets: Int64Blocks
    path: Int64s


def workspace(vertices: int, depth: int) -> Workspace:
    """An empty workspace, for cliques of up to `depth` vertices in a link."""
    words = ((vertices >> 6) // WORDS_AT_ONCE + 1) * WORDS_AT_ONCE
    return Workspace(
        adj=np.zeros((vertices, words), dtype=np.int64),
        used=np.zeros((vertices, (words >> 6) + 1), dtype=np.int64),
        position=np.zeros(16, dtype=np.int64),  # wide, to share no cache line with another thread
        words=np.zeros(words + 16, dtype=np.uint32),
        sets=np.zeros((depth + 3, 3, words), dtype=np.int64),
        path=np.zeros(depth + 16, dtype=np.int64),
    )


def dense_graph(edges: np.ndarray, bits: np.ndarray, vertices: int, ranked: bool) -> DenseGraph:
    """The graph on so many bits, with its table of ranks if `ranked`."""
    shape = (vertices, (vertices + 63) & ~63) if ranked else (0, 0)
    graph = DenseGraph(edges, bits, np.full(shape, NO_EDGE, dtype=np.int32))
    if ranked:
        _fill_ranks(graph)
    return graph


@kernel
def _fill_ranks(graph: DenseGraph) -> None:
    for e in range(len(graph.edges)):
        a, b = _ends(graph, np.int64(e))
        graph.ranks[a, b] = graph.ranks[b, a] = e


@step
def _ends(graph: DenseGraph, e: int) -> tuple[Any, Any]:
    """The bits of an edge. Unsigned indices compile to less: none can count from the end."""
    edges, bits, _ = graph
    u, v = np.uint32(edges[np.uint64(e), 0]), np.uint32(edges[np.uint64(e), 1])
    return np.int64(np.uint32(bits[u])), np.int64(np.uint32(bits[v]))


@step
def _move_to(graph: DenseGraph, work: Workspace, e: int) -> None:
    """Make the adjacency that of the edges before e."""
    adj, used = work.adj, work.used
    for f in range(min(work.position[0], e), max(work.position[0], e)):
        a, b = _ends(graph, f)
        adj[a, b >> 6] ^= 1 << (b & 63)
        adj[b, a >> 6] ^= 1 << (a & 63)
        used[a, b >> 12] |= 1 << (b >> 6 & 63)
        used[b, a >> 12] |= 1 << (a >> 6 & 63)
    work.position[0] = e


@step
def load_link(graph: DenseGraph, work: Workspace, e: int) -> int:
    """Move to edge e, and make its link the set S of level 0. Returns the number of its words."""
    _move_to(graph, work, e)
    adj, used, count = work.adj, work.used, 0
    a, b = _ends(graph, e)
    for top in range(used.shape[1]):
        shared = used[a, top] & used[b, top]
        while shared:
            k = np.uint32(top << 6 | lowest_bit(shared))
            shared &= shared - 1
            work.sets[0, ALL, k] = common = adj[a, k] & adj[b, k]
            if common:
                work.words[count] = k
                count += 1
    return count


@step
def apex_among(graph: DenseGraph, e: int, words: np.ndarray) -> int:
    """The vertex that saw both ends of e first, which must lie in these words; or NO_VERTEX.

    As the apex it leads from a simplex to much earlier ones, which keeps the core small.
    """
    edges, bits, ranks = graph
    u, v = edges[e, 0], edges[e, 1]
    from_u, from_v, first = ranks[bits[u]], ranks[bits[v]], np.int32(NO_EDGE)
    for k in words:
        for x in range(np.uint64(64)):
            at = (np.uint64(k) << np.uint64(6)) + x
            first = min(first, max(from_u[at], from_v[at]))
    return _apex_through(edges, e, first)


@step
def apex_in_rows(graph: DenseGraph, e: int) -> int:
    """`apex_among` all words."""
    a, b = _ends(graph, e)
    from_a, from_b, first = graph.ranks[a], graph.ranks[b], np.int32(NO_EDGE)
    for x in range(len(from_a)):
        first = min(first, max(from_a[x], from_b[x]))
    return _apex_through(graph.edges, e, first)


@step
def _apex_through(edges: np.ndarray, e: int, first: int) -> int:
    """The end of the edge `first` that is not on e, if it comes before e."""
    if first >= e:
        return NO_VERTEX
    u, v = edges[e, 0], edges[e, 1]
    a, b = edges[first, 0], edges[first, 1]
    return b if a == u or a == v else a  # noqa: SIM109 (two comparisons compile to less)


@step
def _write(found: np.ndarray, count: int, e: int, path: np.ndarray, size: int) -> None:
    if count < len(found):
        found[count, 0] = e
        for j in range(found.shape[1] - 1):
            found[count, j + 1] = path[j] if j < size else NO_VERTEX


@kernel
def find_critical(
    graph: DenseGraph,
    work: Workspace,
    chosen: Int32s,
    least: int,
    found: Int32Rows,
    control: Int64s,
) -> int:
    """Count the critical simplices on the chosen edges, and write those that fit in `found`.

    A row is the edge's rank and the bits of the other vertices, padded with NO_VERTEX. There are
    at least `least` of those, and at most as many as a row holds. `match_of` replays the choices
    made here: the apex from `apex_among`, then `join_next` and `central_vertex` at each level.
    """
    depth, count = found.shape[1] - 1, ZERO
    for i in range(len(chosen)):
        e = np.int64(chosen[i])
        link = Link(work.adj, work.words[: load_link(graph, work, e)], work.sets)
        level = ZERO
        while level >= 0:
            if control[STOP]:
                return 0
            member = first_of(link, level, ALL)
            if member == NO_VERTEX:
                if level >= least:
                    _write(found, count, e, work.path, level)
                    count += 1
                level -= 1
            elif level == depth or (level == depth - 1 and is_connected(link, level, member)):
                level -= 1
            else:
                if level > 0:
                    apex = central_vertex(link, level)
                else:
                    apex = np.int64(graph.bits[apex_among(graph, e, link.words)])
                if not start_from(link, level, apex):  # a cone has no critical clique
                    level -= 1
            while level >= 0:
                work.path[level] = join_next(link, level)
                if work.path[level] != NO_VERTEX:
                    level += 1
                    break
                level -= 1
    return count


@step
def _is_scattered(work: Workspace, a: int, b: int) -> bool:
    """Whether the link of two bits may lie in so many words that whole rows are quicker."""
    shared = 0
    for top in range(work.used.shape[1]):
        shared += bit_count(work.used[a, top] & work.used[b, top])
    return shared * WORDS_AT_ONCE >= work.adj.shape[1]


@kernel
def find_split_links(
    graph: DenseGraph,
    work: Workspace,
    chosen: Int32s,
    least: int,
    found: Int32Rows,
    control: Int64s,
) -> int:
    """`find_critical` up to triangles, for a core of degree 1, with no table of ranks.

    A link that falls apart gives a triangle for each component. That is one more than is
    critical, and so is enough whichever component holds the apex.
    """
    count = top = ZERO
    for i in range(len(chosen)):
        if control[STOP]:
            return 0
        e = np.int64(chosen[i])
        _move_to(graph, work, e)
        a, b = _ends(graph, e)
        if _is_scattered(work, a, b) and is_plainly_connected(work.adj, a, b, work.sets[0, OUT]):
            continue
        link = Link(work.adj, work.words[: load_link(graph, work, e)], work.sets)
        work.path[0] = first_of(link, top, ALL)
        if work.path[0] == NO_VERTEX:
            if least == 0:
                _write(found, count, e, work.path, top)
                count += 1
        elif found.shape[1] > 1:
            split, connected = False, False
            while not connected:
                connected = is_connected(link, top, work.path[0])
                if not connected:
                    split = True
                if split:
                    _write(found, count, e, work.path, top + 1)
                    count += 1
                    for k in link.words:
                        link.sets[0, ALL, k] = link.sets[0, OUT, k]
                    work.path[0] = first_of(link, top, ALL)
    return count
