"""Kernels that load the link of an edge, and find the critical simplices on it.

Edges are known by their rank in the filtration. `graph` is (edges, ranks, starts, around).
A dense graph has the n × n matrix `ranks`; a sparse one has instead, for each vertex v, the
(neighbour, rank) pairs `around[starts[v] : starts[v + 1]]` by ascending rank.

`state` is one thread's (adj, sets, names, places, path, position). For a dense graph, `adj`
is the adjacency of the first `position[0]` edges. For a sparse one it is rebuilt on each link,
whose i-th vertex is `names[i]`; `places` inverts that, and is -1 between uses.
"""

from typing import Any

import numpy as np

from cupfilt.flag._matching import (
    ALL,
    central_vertex,
    first_of,
    is_connected,
    join_next,
    start_from,
)
from cupfilt.runtime.jit import kernel, step
from cupfilt.runtime.tasks import STOP

Arrays = tuple[np.ndarray, ...]
NO_EDGE = 2**31 - 1


@kernel
def index_edges(graph: Arrays, filled: np.ndarray) -> None:
    """Fill `ranks` or `around`; `filled` starts as a copy of `starts`."""
    edges, ranks, _, around = graph
    for e in range(len(edges)):
        for side in range(2):
            u, v = edges[e, side], edges[e, 1 - side]
            if len(ranks):
                ranks[u, v] = e
            else:
                around[filled[u], 0], around[filled[u], 1] = v, e
                filled[u] += 1


@step
def rank_of(graph: Arrays, u: int, v: int) -> int:
    _, ranks, starts, around = graph
    if len(ranks):
        return ranks[u, v]
    if starts[u + 1] - starts[u] > starts[v + 1] - starts[v]:
        u, v = v, u
    k = starts[u]
    while around[k, 0] != v:
        k += 1
    return around[k, 1]


@step
def load_link(graph: Arrays, state: Arrays, e: int, inner: bool) -> tuple[int, int]:
    """Make the link of e the set S of level 0. Returns its words and, if sparse, its apex.

    Without `inner`, it is loaded only far enough to tell whether it is empty, and its apex.
    """
    edges, ranks, starts, around = graph
    adj, sets, names, places, _, position = state
    u, v = edges[e, 0], edges[e, 1]
    if len(ranks):
        for f in range(min(position[0], e), max(position[0], e)):
            a, b = np.int64(edges[f, 0]), np.int64(edges[f, 1])
            adj[a, b >> 6] ^= 1 << (b & 63)
            adj[b, a >> 6] ^= 1 << (a & 63)
        position[0] = e
        if not inner:
            k = 0
            while k < adj.shape[1] - 1 and not adj[u, k] & adj[v, k]:
                k += 1
            sets[0, ALL, 0] = adj[u, k] & adj[v, k]
            return 1, -1
        for k in range(adj.shape[1]):
            sets[0, ALL, k] = adj[u, k] & adj[v, k]
        return adj.shape[1], -1

    # Each list holds e itself, which ends these scans.
    k = starts[u]
    while around[k, 1] < e:
        places[around[k, 0]] = around[k, 1]
        k += 1
    size, apex, nearest, stop = 0, -1, NO_EDGE, k
    k = starts[v]
    while around[k, 1] < e:
        if places[around[k, 0]] >= 0:
            reach = max(places[around[k, 0]], around[k, 1])
            if reach < nearest:
                apex, nearest = size, reach
            names[size] = around[k, 0]
            size += 1
        k += 1
    for k in range(starts[u], stop):
        places[around[k, 0]] = -1
    w = (size >> 6) + 1
    for k in range(w - 1):
        sets[0, ALL, k] = -1
    sets[0, ALL, w - 1] = (1 << (size & 63)) - 1
    if inner:
        for i in range(size):
            places[names[i]] = i
        for i in range(size):
            for k in range(w):
                adj[i, k] = 0
            for k in range(starts[names[i]], starts[names[i] + 1]):
                if around[k, 1] > e:
                    break
                j: Any = np.int64(places[around[k, 0]])
                adj[i, max(j, 0) >> 6] |= np.int64(j >= 0) << (j & 63)
        for i in range(size):
            places[names[i]] = -1
    return w, apex


@step
def nearest_vertex(graph: Arrays, e: int) -> int:
    """In a dense graph, the vertex that saw both ends of e first.

    As the apex it leads from a simplex to much earlier ones, which keeps the core small.
    """
    edges, ranks, _, _ = graph
    u, v = edges[e, 0], edges[e, 1]
    first = np.int32(NO_EDGE)
    for x in range(len(ranks)):
        first = min(first, max(ranks[u, x], ranks[v, x]))
    a, b = edges[first, 0], edges[first, 1]
    return b if a == u or a == v else a  # noqa: SIM109 (two comparisons compile to less)


@kernel
def find_critical(
    graph: Arrays,
    state: Arrays,
    chosen: np.ndarray,
    least: int,
    found: np.ndarray,
    pulse: np.ndarray,
) -> int:
    """Count the critical simplices on the chosen edges, and write those that fit in `found`.

    A row is the edge's rank and the other vertices, padded with -1. There are at least
    `least` of those, and at most as many as a row holds.
    """
    adj, sets, names, _, path, _ = state
    depth, count = found.shape[1] - 1, 0
    for i in range(len(chosen)):
        e = np.int64(chosen[i])
        w, apex = load_link(graph, state, e, depth > 0)
        level = np.int64(0)
        while level >= 0:
            if pulse[STOP]:
                return 0
            member = first_of(sets, level, ALL, w)
            if member < 0:
                if level >= least:
                    if count < len(found):
                        found[count, 0] = e
                        for j in range(depth):
                            found[count, j + 1] = names[path[j]] if j < level else -1
                    count += 1
                level -= 1
            elif level == depth or (
                level == depth - 1 and is_connected(adj, sets, level, w, member)
            ):
                level -= 1
            else:
                if level > 0:
                    apex = central_vertex(adj, sets, level, w)
                elif apex < 0:
                    apex = nearest_vertex(graph, e)
                start_from(adj, sets, level, w, apex)
            while level >= 0:
                path[level] = join_next(adj, sets, level, w)
                if path[level] >= 0:
                    level += 1
                    break
                level -= 1
    return count
