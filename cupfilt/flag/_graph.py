"""Kernels that list a graph's edges in order, and its cliques."""

import numpy as np

from cupfilt.runtime.jit import kernel
from cupfilt.runtime.tasks import DONE, STOP


@kernel
def upper_edges(matrix: np.ndarray, limit: float, edges: np.ndarray, values: np.ndarray) -> int:
    """Write the entries above the diagonal that are at most `limit`, and count them.

    The arrays need room for one more.
    """
    m = 0
    for u in range(len(matrix)):
        for v in range(u + 1, len(matrix)):
            edges[m, 0], edges[m, 1], values[m] = u, v, matrix[u, v]
            m += matrix[u, v] <= limit
    return m


@kernel
def finish_sort(
    keys: np.ndarray, edges: np.ndarray, values: np.ndarray, out: np.ndarray, ordered: np.ndarray
) -> bool:
    """Gather edges by the indices in the keys' low halves, then sort them by insertion.

    Returns False, with all gathered but not in order, if they were far from sorted.
    """
    for i in range(len(keys)):
        e = keys[i] & 0xFFFFFFFF
        out[i, 0], out[i, 1], ordered[i] = edges[e, 0], edges[e, 1], values[e]
    budget = 16 * len(keys)
    for i in range(1, len(keys)):
        u, v, value, j = out[i, 0], out[i, 1], ordered[i], i
        while j and ordered[j - 1] > value:
            out[j, 0], out[j, 1], ordered[j] = out[j - 1, 0], out[j - 1, 1], ordered[j - 1]
            j -= 1
        out[j, 0], out[j, 1], ordered[j] = u, v, value
        budget -= i - j
        if budget < 0:
            return False
    return True


@kernel
def expand(
    cliques: np.ndarray,
    ranks: np.ndarray,
    starts: np.ndarray,
    above: np.ndarray,
    larger: np.ndarray,
    larger_ranks: np.ndarray,
    pulse: np.ndarray,
) -> int:
    """Count the cliques with one more, greater vertex, and write those that fit.

    `above[starts[v] : starts[v + 1]]` holds v's greater neighbours, ascending, each with its
    edge's rank. The rank of a clique is that of its latest edge.
    """
    size, count = cliques.shape[1], 0
    for c in range(len(cliques)):
        if pulse[STOP]:
            break
        pulse[DONE] += 1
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
