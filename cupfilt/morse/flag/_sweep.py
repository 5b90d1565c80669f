"""Kernels for the sweep, which goes along a graph's edges and lists the critical simplices of each.

The adjacency of the edges so far is kept in bitsets, so an edge's link is the intersection of two
rows. `_matching` then matches its cliques. An edge is known by its *rank*, its place in the order
of the graph at hand, which may be the whole graph or one piece of it.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.morse.flag._matching import (
    ALL,
    NO_VERTEX,
    OUT,
    Link,
    add_next_vertex,
    add_star,
    choose_apex,
    first_vertex,
    is_connected,
)
from cupfilt.morse.flag._whole_rows import WORDS_AT_ONCE, is_connected_by_rows
from cupfilt.runtime.jit import ZERO, bit_count, int64, kernel, lowest_bit, spend, step
from cupfilt.runtime.signatures import Int32Rows, Int32s, Int64Blocks, Int64Rows, Int64s, Uint32s
from cupfilt.runtime.tasks import STOP

NO_EDGE = 2**31 - 1
"""The rank of a pair of vertices that is no edge. It is later than every true rank."""
_WORD_WORK = 10
"""The units of work for each word of a link, in a turn of the recursion at level 0.

At deeper levels the choice of an apex makes a turn two or three times as costly.
"""


class DenseGraph(NamedTuple):
    """A graph with few enough vertices for bitsets.

    - `edges[e]` holds the two vertices of the edge of rank e.
    - `bits[v]` is the bit that stands for vertex v.
    - `ranks[a, b]`, the *table of ranks*, is the rank of the edge between two bits, or NO_EDGE. Its
      rows are padded to whole words. The sweep reads it only to find an apex, so it may be left
      empty for `find_split_links`.
    """

    edges: Int32Rows
    bits: Int32s
    ranks: Int32Rows


class Workspace(NamedTuple):
    """The bitsets with which one thread sweeps a `DenseGraph`.

    - `adj[a]` is the bitset of the neighbours of bit a, by the first `position[0]` edges.
    - `used[a]` has bit k set if word k of `adj[a]` was ever set, so that the others are skipped.
    - `words` and `sets` are the room for those fields of a `Link`.
    - `path` holds a clique of the link: in the sweep, the vertex that was added at each level.
    """

    adj: Int64Rows
    used: Int64Rows
    position: Int64s
    words: Uint32s
    sets: Int64Blocks
    path: Int64s


def empty_workspace(vertices: int, depth: int) -> Workspace:
    """Return a workspace with no edges, for cliques of up to `depth` vertices in a link."""
    words = ((vertices >> 6) // WORDS_AT_ONCE + 1) * WORDS_AT_ONCE
    return Workspace(
        adj=np.zeros((vertices, words), dtype=np.int64),
        used=np.zeros((vertices, (words >> 6) + 1), dtype=np.int64),
        position=np.zeros(16, dtype=np.int64),  # wide, to share no cache line with another thread
        words=np.zeros(words + 16, dtype=np.uint32),
        sets=np.zeros((depth + 3, 3, words), dtype=np.int64),
        path=np.zeros(depth + 16, dtype=np.int64),
    )


def dense_graph(edges: np.ndarray, bits: np.ndarray, vertices: int, with_table: bool) -> DenseGraph:
    """Return the `DenseGraph` of some edges, with its table of ranks filled only if `with_table`.

    `vertices` is the number of vertices, and `bits` gives each its bit.
    """
    shape = (vertices, (vertices + 63) & ~63) if with_table else (0, 0)
    graph = DenseGraph(edges, bits, np.full(shape, NO_EDGE, dtype=np.int32))
    if with_table:
        _fill_ranks(graph)
    return graph


@kernel
def _fill_ranks(graph: DenseGraph) -> None:
    """Write the rank of every edge into the graph's table, which starts as all NO_EDGE."""
    for e in range(len(graph.edges)):
        a, b = _end_bits(graph, int64(e))
        graph.ranks[a, b] = graph.ranks[b, a] = e


@step
def _end_bits(graph: DenseGraph, e: int) -> tuple[int, int]:
    """Return the bits of the two ends of edge e.

    The indices are unsigned, which compiles to less code: none can count from the end.
    """
    edges, bits, _ = graph
    u, v = np.uint32(edges[np.uint64(e), 0]), np.uint32(edges[np.uint64(e), 1])
    return int64(np.uint32(bits[u])), int64(np.uint32(bits[v]))


@step
def _move_to(graph: DenseGraph, work: Workspace, e: int) -> None:
    """Make `work.adj` the adjacency of the edges before e, by toggling those in between.

    The workspace may move either forwards or backwards.
    """
    adj, used = work.adj, work.used
    for f in range(min(work.position[0], e), max(work.position[0], e)):
        a, b = _end_bits(graph, f)
        adj[a, b >> 6] ^= 1 << (b & 63)
        adj[b, a >> 6] ^= 1 << (a & 63)
        used[a, b >> 12] |= 1 << (b >> 6 & 63)
        used[b, a >> 12] |= 1 << (a >> 6 & 63)
    work.position[0] = e


@step
def load_link(graph: DenseGraph, work: Workspace, e: int) -> int:
    """Move the workspace to edge e, and make the link of e the set S of level 0.

    Writes the words in which the link lies at the start of `work.words`, and returns their number.
    """
    _move_to(graph, work, e)
    adj, used, count = work.adj, work.used, 0
    a, b = _end_bits(graph, e)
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
def apex_in_words(graph: DenseGraph, e: int, words: np.ndarray) -> int:
    """Return the apex of the link of e, as a vertex and not a bit; NO_VERTEX for an empty link.

    The apex of a whole link is the vertex that first became adjacent to both ends of e. With that
    choice a gradient path leads from a simplex to much earlier ones, which keeps the core small.
    Only the given `words` of the table of ranks are searched, so they must cover the link.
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
    """Return the apex of the link of e as `apex_in_words` does, but from two whole rows."""
    a, b = _end_bits(graph, e)
    from_a, from_b, first = graph.ranks[a], graph.ranks[b], np.int32(NO_EDGE)
    for x in range(len(from_a)):
        first = min(first, max(from_a[x], from_b[x]))
    return _apex_through(graph.edges, e, first)


@step
def _apex_through(edges: np.ndarray, e: int, first: np.int32) -> int:
    """Return the end of the edge `first` that is not on e, or NO_VERTEX unless `first` is before e.

    `first` is the rank of the edge that gave the ends of e their first common neighbour.
    """
    if first >= e:
        return NO_VERTEX
    u, v = edges[e, 0], edges[e, 1]
    a, b = edges[first, 0], edges[first, 1]
    return b if a == u or a == v else a  # noqa: SIM109 (two comparisons compile to less)


@step
def _write_simplex(found: np.ndarray, count: int, e: int, path: np.ndarray, size: int) -> None:
    """Write the edge e and the clique `path[:size]` as row `count` of `found`, if that fits."""
    if count < len(found):
        found[count, 0] = e
        for j in range(found.shape[1] - 1):
            found[count, j + 1] = path[j] if j < size else NO_VERTEX


@kernel
def find_critical(
    graph: DenseGraph,
    work: Workspace,
    chosen: Int32s,
    min_size: int,
    found: Int32Rows,
    control: Int64s,
) -> int:
    """Count the critical simplices whose latest edges are `chosen`, and write those that fit.

    `chosen` holds ranks. A row of `found` is the rank of the latest edge, then the bits of the
    other vertices, padded with NO_VERTEX. Only simplices with at least `min_size` other vertices,
    and no more than a row holds, are sought. The count is 0 if `control` says to stop.

    This is the recursion of `_matching`, written as a loop. At each turn `work.path[:level]` holds
    the vertices that were added on the way down, and S is the set still to be matched below them.
    `matching_vertex_in_link` replays the choices made here: the apex from `apex_in_words`, then
    `add_next_vertex` and `choose_apex` at each level.
    """
    depth, count = found.shape[1] - 1, ZERO
    for i in range(len(chosen)):
        e = int64(chosen[i])
        link = Link(work.adj, work.words[: load_link(graph, work, e)], work.sets)
        level = ZERO
        while level >= 0:
            spend(control, _WORD_WORK * (4 + len(link.words)) * (1 + min(level, 2)))
            if control[STOP]:
                return 0
            member = first_vertex(link, level, ALL)
            if member == NO_VERTEX:  # nothing is left to match the path with: it is critical
                if level >= min_size:
                    _write_simplex(found, count, e, work.path, level)
                    count += 1
                level -= 1
            elif level == depth or (level == depth - 1 and is_connected(link, level, member)):
                # Any critical clique below is too large for a row. In a connected S, each vertex
                # is added with an earlier neighbour, so the next level's S is never empty.
                level -= 1
            else:
                if level > 0:
                    apex = choose_apex(link, level)
                else:
                    apex = int64(graph.bits[apex_in_words(graph, e, link.words)])
                if not add_star(link, level, apex):  # a cone has no critical clique
                    level -= 1
            # Go down by the next vertex of the deepest level that still has one to add.
            while level >= 0:
                work.path[level] = add_next_vertex(link, level)
                if work.path[level] != NO_VERTEX:
                    level += 1
                    break
                level -= 1
    return count


@step
def _is_scattered(work: Workspace, a: int, b: int) -> bool:
    """Return whether the link of the edge ab may span enough words to make whole rows quicker."""
    shared = 0
    for top in range(work.used.shape[1]):
        shared += bit_count(work.used[a, top] & work.used[b, top])
    return shared * WORDS_AT_ONCE >= work.adj.shape[1]


@kernel
def find_split_links(
    graph: DenseGraph,
    work: Workspace,
    chosen: Int32s,
    min_size: int,
    found: Int32Rows,
    control: Int64s,
) -> int:
    """Do the work of `find_critical` for a core of degree 0 or 1, with no table of ranks.

    The arguments, the rows of `found` and the count are as for `find_critical`, but no simplex is
    larger than a triangle. An edge is critical if its link is empty. A link that is not connected
    gives a triangle for each component, on the component's least vertex. That is one more than is
    critical, and so is enough whichever component holds the apex.
    """
    count = top = ZERO
    for i in range(len(chosen)):
        if control[STOP]:
            return 0
        e = int64(chosen[i])
        _move_to(graph, work, e)
        a, b = _end_bits(graph, e)
        if _is_scattered(work, a, b) and is_connected_by_rows(work.adj, a, b, work.sets[0, OUT]):
            continue
        link = Link(work.adj, work.words[: load_link(graph, work, e)], work.sets)
        work.path[0] = first_vertex(link, top, ALL)
        if work.path[0] == NO_VERTEX:
            if min_size == 0:
                _write_simplex(found, count, e, work.path, top)
                count += 1
        elif found.shape[1] > 1:
            split, connected = False, False
            while not connected:  # take off one component at a time
                connected = is_connected(link, top, work.path[0])
                if not connected:
                    split = True
                if split:
                    _write_simplex(found, count, e, work.path, top + 1)
                    count += 1
                    for k in link.words:
                        link.sets[0, ALL, k] = link.sets[0, OUT, k]
                    work.path[0] = first_vertex(link, top, ALL)
    return count
