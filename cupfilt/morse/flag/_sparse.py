"""Kernels that list a sparse graph's neighbours, order its vertices, and cut it into pieces.

Bitsets for all of a large sparse graph would be mostly zeros. So each edge is *owned* by one of its
ends, and the graph is swept a *piece* at a time. A piece is the subgraph induced on a run of owners
and all their neighbours, and so holds the whole link of each edge that they own.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.runtime.jit import int64, kernel, step
from cupfilt.runtime.signatures import Bools, Int32Rows, Int32s, Int64s


class SparseGraph(NamedTuple):
    """A graph as lists of neighbours, each list in the order in which its edges enter.

    The neighbours of vertex v are `neighbours[starts[v] : starts[v + 1]]`. The same slice of
    `ranks` holds the ranks of the edges to them, ascending.
    """

    starts: Int64s
    neighbours: Int32s
    ranks: Int32s


@kernel
def count_degrees(edges: Int32Rows, degrees: Int64s) -> None:
    """Add to `degrees[v]` the number of edges at each vertex v."""
    for e in range(len(edges)):
        degrees[edges[e, 0]] += 1
        degrees[edges[e, 1]] += 1


@kernel
def fill_lists(edges: Int32Rows, graph: SparseGraph, filled: Int64s, first: int, stop: int) -> None:
    """Fill the lists of the vertices in range(first, stop), each as far as it has room.

    `graph.starts` must be set. `filled[v]` is the next free place in v's list, and starts as
    `graph.starts[v]`. Threads may share the arrays, if their ranges of vertices are disjoint.
    """
    for e in range(len(edges)):
        for side in range(2):
            u = edges[e, side]
            if first <= u < stop and filled[u] < graph.starts[u + 1]:
                graph.neighbours[filled[u]], graph.ranks[filled[u]] = edges[e, 1 - side], e
                filled[u] += 1


@kernel
def order_by_halving(graph: SparseGraph, order: Int32s, queue: Int32s, marks: Int64s) -> None:
    """Permute `order`, a list of all vertices, so that each run is close together in the graph.

    A part of the order is sorted by a breadth-first search from its last vertex, twice, which lays
    it out along its longest direction. Then each half is treated alike, down to the 64 vertices of
    a word. `queue` is room for the search. `marks` starts as zeros, and flags the vertices of the
    current part that the search has yet to reach.
    """
    n, mark, size = len(order), 0, 64
    while size < n:
        size *= 2
    while size > 64:
        for start in range(0, n, size):
            stop = min(start + size, n)
            for _ in range(2):
                mark += 1
                for i in range(start, stop):
                    marks[order[i]] = mark
                head = tail = start
                for i in range(stop - 1, start - 1, -1):
                    if marks[order[i]] == mark:
                        marks[order[i]], queue[tail] = 0, order[i]
                        tail += 1
                    while head < tail:
                        for k in range(graph.starts[queue[head]], graph.starts[queue[head] + 1]):
                            x = graph.neighbours[k]
                            if marks[x] == mark:
                                marks[x], queue[tail] = 0, x
                                tail += 1
                        head += 1
                for i in range(start, stop):
                    order[i] = queue[i]
        size //= 2


@step
def _owns(graph: SparseGraph, u: int, v: int) -> bool:
    """Return whether u owns the edge uv.

    The owner is the end with fewer neighbours, or in a tie the lesser vertex.
    """
    more = (graph.starts[v + 1] - graph.starts[v]) - (graph.starts[u + 1] - graph.starts[u])
    return more > 0 or (more == 0 and u < v)


@kernel
def next_piece(
    graph: SparseGraph,
    order: Int32s,
    first: int,
    most: int,
    marks: Int32s,
    members: Int32s,
) -> tuple[int, int]:
    """Choose the next piece: take owners from `order[first:]` until it has `most` members or more.

    The members are the owners that own any edge, and all their neighbours. They are written to
    `members`, and flagged in `marks` by `first + 1`, which `marks` must not hold before. Returns
    the place in `order` at which the owners end, and the number of members.
    """
    count, stop = 0, first
    while stop < len(order) and count < most:
        u, owner = order[stop], False
        stop += 1
        for k in range(graph.starts[u], graph.starts[u + 1]):
            if _owns(graph, u, graph.neighbours[k]):
                owner = True
                break
        if not owner:
            continue
        for k in range(graph.starts[u], graph.starts[u + 1] + 1):
            x = graph.neighbours[k] if k < graph.starts[u + 1] else u
            if marks[x] != first + 1:
                marks[x], members[count] = first + 1, x
                count += 1
    return stop, count


@kernel
def piece_edges(
    graph: SparseGraph,
    members: Int32s,
    bits: Int32s,
    below: int,
    keys: Int64s,
    edges: Int32Rows,
) -> int:
    """Write the edges among a piece's members that have ranks less than `below`, and count them.

    `bits[v]` is the place of vertex v in `members`, or -1. `edges[i]` gets the two bits of an edge,
    and `keys[i]` its rank times 2³², plus i, so that sorting the keys sorts the edges. Both arrays
    need a spare row.
    """
    count = 0
    for a in range(len(members)):
        for k in range(
            np.uint64(graph.starts[members[a]]), np.uint64(graph.starts[members[a] + 1])
        ):
            b, place = bits[np.uint32(graph.neighbours[k])], np.uint64(count)
            # Every edge is written, and only the wanted ones are counted: an `if` is slower here.
            keys[place] = int64(graph.ranks[k]) << 32 | count
            edges[place, 0], edges[place, 1] = a, b
            count += (b > a) & (graph.ranks[k] < below)
    return count


@kernel
def arrange_piece(
    graph: SparseGraph,
    members: Int32s,
    is_owner: Bools,
    keys: Int64s,
    edges: Int32Rows,
    ordered: Int32Rows,
    owned: Int32s,
) -> int:
    """Put a piece's edges in the order of their ranks, and count those that its owners own.

    `keys` and `edges` come from `piece_edges`, and the keys have since been sorted. `is_owner`
    tells for each bit whether it is one of the piece's owners. `ordered` gets the sorted edges, and
    `owned`, which needs a spare entry, gets the places in `ordered` of the owned ones.
    """
    count = 0
    for i in range(len(keys)):
        k = np.uint32(keys[i] & 0xFFFFFFFF)
        a, b = np.uint32(edges[k, 0]), np.uint32(edges[k, 1])
        # Every place is written, and only the owned ones are counted: an `if` is slower here.
        ordered[i, 0], ordered[i, 1], owned[np.uint64(count)] = a, b, i
        if is_owner[a] == is_owner[b]:
            count += is_owner[a]
        else:
            count += _owns(graph, members[a], members[b]) == is_owner[a]
    return count
