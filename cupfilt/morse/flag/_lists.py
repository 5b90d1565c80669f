"""Kernels on a sparse graph's lists of neighbours, which cut it into pieces that fit bitsets."""

from typing import NamedTuple

import numpy as np

from cupfilt.runtime.jit import kernel, step
from cupfilt.runtime.signatures import Bools, Int32Rows, Int32s, Int64s


class SparseGraph(NamedTuple):
    """Vertex v has `neighbours[starts[v] : starts[v + 1]]`, by the edges' ascending `ranks`."""

    starts: Int64s
    neighbours: Int32s
    ranks: Int32s


@kernel
def count_degrees(edges: Int32Rows, degrees: Int64s) -> None:
    for e in range(len(edges)):
        degrees[edges[e, 0]] += 1
        degrees[edges[e, 1]] += 1


@kernel
def fill_lists(edges: Int32Rows, graph: SparseGraph, filled: Int64s, first: int, stop: int) -> None:
    """List the edges of some vertices, as far as they have room; `filled` starts as `starts`."""
    for e in range(len(edges)):
        for side in range(2):
            u = edges[e, side]
            if first <= u < stop and filled[u] < graph.starts[u + 1]:
                graph.neighbours[filled[u]], graph.ranks[filled[u]] = edges[e, 1 - side], e
                filled[u] += 1


@kernel
def order_by_halving(graph: SparseGraph, order: Int32s, queue: Int32s, marks: Int64s) -> None:
    """Reorder the vertices so that runs of them are close in the graph; `marks` starts as zeros.

    A part is sorted by a breadth-first search from its last vertex, twice, which lays it out
    along its length. Then each half is treated alike.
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
    """Whether the edge uv is swept with u: it goes to its end with fewer neighbours."""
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
    """Take owners from `order[first:]` until they and their neighbours are `most` vertices.

    Writes those `members`, which hold the links of all the owners' edges. Returns where the
    owners end in `order`, and the number of members. `marks` must not hold `first + 1`.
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
    """Write the edges among the members with ranks below a bound, as pairs of bits; count them.

    `bits` inverts `members`, with -1 elsewhere. `keys[i]` is edge i's rank times 2³², plus i.
    """
    count = 0
    for a in range(len(members)):
        for k in range(graph.starts[members[a]], graph.starts[members[a] + 1]):
            b = bits[graph.neighbours[k]]
            # Every edge is written, and only the wanted ones are counted: an `if` is slower here.
            keys[count] = np.int64(graph.ranks[k]) << 32 | count
            edges[count, 0], edges[count, 1] = a, b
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
    """Write the edges in the order of the sorted keys, and the places of those that are owned."""
    count = 0
    for i in range(len(keys)):
        a, b = edges[keys[i] & 0xFFFFFFFF, 0], edges[keys[i] & 0xFFFFFFFF, 1]
        # Every place is written, and only the owned ones are counted: an `if` is slower here.
        ordered[i, 0], ordered[i, 1], owned[count] = a, b, i
        if is_owner[a] == is_owner[b]:
            count += is_owner[a]
        else:
            count += _owns(graph, members[a], members[b]) == is_owner[a]
    return count
