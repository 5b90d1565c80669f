"""Kernels for `graph`, which list a graph's edges, sort them, and list its cliques."""

import numpy as np

from cupfilt.runtime.jit import int64, kernel
from cupfilt.runtime.signatures import Int32Rows, Int32s, Int64s, RealRows, Reals
from cupfilt.runtime.tasks import DONE, STOP

_MOVES = 16
"""The moves allowed for each edge in the insertion sort. That sort is quadratic at worst, so past
this budget a full sort takes over."""


@kernel
def upper_edges(matrix: RealRows, limit: float, edges: Int32Rows, values: Reals) -> int:
    """Write the entries above the diagonal that are at most `limit` as edges, and count them."""
    m = 0
    for u in range(len(matrix)):
        for v in range(u + 1, len(matrix)):
            if matrix[u, v] <= limit:
                edges[m, 0], edges[m, 1], values[m] = u, v, matrix[u, v]
                m += 1
    return m


@kernel
def rough_keys(values: Reals, least: float, keys: Int64s) -> None:
    """Write integer keys whose order is that of the values, as far as float32 can tell them apart.

    The high half of `keys[i]` is the bit pattern of `values[i] - least` in float32, where `least`
    is the least value. The low half is i.
    """
    for i in range(len(values)):
        keys[i] = int64(np.float32(values[i] - least).view(np.int32) & 0x7FFFFFFF) << 32 | i


@kernel
def gather_edges(
    keys: Int64s, edges: Int32Rows, values: Reals, out: Int32Rows, ordered: Reals
) -> None:
    """Copy the edges to `out`, and their values to `ordered`, in the order of the sorted keys."""
    for i in range(len(keys)):
        e = np.uint32(keys[i] & 0xFFFFFFFF)
        out[i, 0], out[i, 1], ordered[i] = edges[e, 0], edges[e, 1], values[e]


@kernel
def finish_sort(out: Int32Rows, ordered: Reals) -> bool:
    """Sort the nearly sorted edges `out` and their values `ordered` in place, by insertion.

    Ties go by the first vertex, then the second. Returns False if the edges were so far from sorted
    that it gave up, in which case each edge is still beside its value.
    """
    budget = _MOVES * len(ordered)
    for i in range(1, len(ordered)):
        u, v, value, j = out[i, 0], out[i, 1], ordered[i], i
        while j and ordered[j - 1] >= value:
            a, b = out[j - 1, 0], out[j - 1, 1]
            if ordered[j - 1] == value and (a < u or (a == u and b < v)):
                break
            out[j, 0], out[j, 1], ordered[j] = a, b, ordered[j - 1]
            j -= 1
        out[j, 0], out[j, 1], ordered[j] = u, v, value
        budget -= i - j
        if budget < 0:
            return False
    return True


@kernel
def expand(
    cliques: Int32Rows,
    ranks: Int32s,
    starts: Int64s,
    above: Int32Rows,
    larger: Int32Rows,
    larger_ranks: Int32s,
    control: Int64s,
) -> int:
    """Count the cliques that extend the given ones by a greater vertex, and write those that fit.

    `cliques` holds rows of ascending vertices, and `ranks` the rank of each one's latest edge.
    `larger` and `larger_ranks` get the same for the new cliques. `above[starts[v] : starts[v + 1]]`
    holds v's greater neighbours, ascending, each with the rank of its edge to v.
    """
    size, count = cliques.shape[1], 0
    for c in range(len(cliques)):
        if control[STOP]:
            break
        control[DONE] += 1
        last = cliques[c, size - 1]
        for k in range(starts[last], starts[last + 1]):
            v, rank = above[k, 0], max(ranks[c], above[k, 1])
            for j in range(size - 1):
                low, high = starts[cliques[c, j]], starts[cliques[c, j] + 1] - 1
                while low < high:
                    middle = (low + high) >> 1
                    if above[middle, 0] < v:
                        low = middle + 1
                    else:
                        high = middle
                if above[low, 0] != v:
                    rank = -1
                    break
                rank = max(rank, above[low, 1])
            if rank >= 0:
                if count < len(larger):
                    for j in range(size):
                        larger[count, j] = cliques[c, j]
                    larger[count, size], larger_ranks[count] = v, rank
                count += 1
    return count
