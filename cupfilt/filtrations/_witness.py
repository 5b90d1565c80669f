"""Kernels that let witnesses vote for simplices."""

import numpy as np

from cupfilt.runtime.jit import allocating_kernel, kernel
from cupfilt.runtime.signatures import BoolRows, Int32Rows, Int64Rows, Int64s, RealRows
from cupfilt.runtime.tasks import STOP


@kernel
def lower_edges(slack: RealRows, weights: RealRows) -> None:
    """Lower weights[a, b] to max(slack[w, a], slack[w, b]) for each witness w and a ≤ b."""
    for a in range(len(weights)):
        row = weights[a, a:]
        for w in range(len(slack)):
            others, own = slack[w, a:], slack[w, a]
            for b in range(len(row)):
                value = others[b] if others[b] > own else own
                row[b] = value if value < row[b] else row[b]


@allocating_kernel
def witnessed(
    prefixes: Int32Rows,
    table: RealRows,
    nearest: Int64Rows,
    gaps: RealRows,
    voters: tuple[Int64s, Int64s],
    joined: BoolRows,
    threshold: float,
    values: RealRows,
    control: Int64s,
) -> None:
    """Lower values[i, l] to the best vote for prefixes[i] with a greater landmark l.

    `table[l, w]` is a distance. Witness w votes its distance to the farthest vertex, less
    `gaps[w, j]` for the first j such that the landmark `nearest[w, j]` is not a vertex, or
    the last j. `voters` lists, in CSR form, the witnesses that can vote within the threshold
    for each landmark, and `joined` rules out pairs of landmarks.
    """
    starts, lists = voters
    active, reach = np.empty(table.shape[1], dtype=np.int64), np.empty(table.shape[1])
    inside, last = np.zeros(len(table), dtype=np.bool_), gaps.shape[1] - 1
    for i in range(len(prefixes)):
        if control[STOP]:
            return
        prefix, count = prefixes[i], 0
        for k in range(starts[prefix[0]], starts[prefix[0] + 1]):
            w, far = lists[k], 0.0
            for vertex in prefix:
                far = max(far, table[vertex, w])
            if far - gaps[w, last] <= threshold:
                active[count], reach[count] = w, far
                count += 1
        for vertex in prefix:
            inside[vertex] = True
        for new in range(prefix[-1] + 1, len(table)):
            if joined[prefix[0], new] and joined[prefix[-1], new]:
                best = np.inf
                for k in range(count):
                    w, j = active[k], 0
                    far = max(reach[k], table[new, w])
                    if far - gaps[w, last] < best:
                        while j < last and (inside[nearest[w, j]] or nearest[w, j] == new):
                            j += 1
                        best = min(best, far - gaps[w, j])
                values[i, new] = best
        for vertex in prefix:
            inside[vertex] = False
