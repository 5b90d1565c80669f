"""The kernels that compute the values of simplices in the witness filtrations of `witness`.

A witness gives a simplex of landmarks a value: its distance to the farthest vertex, less an
*allowance*. The simplex takes the least value that any witness gives it.
"""

import numpy as np

from cupfilt.runtime.jit import kernel
from cupfilt.runtime.signatures import (
    BoolRows,
    Bools,
    Int32Rows,
    Int64Rows,
    Int64s,
    RealRows,
    Reals,
)
from cupfilt.runtime.tasks import STOP


@kernel
def lower_edges(excess: RealRows, weights: RealRows) -> None:
    """Lower `weights[a, b]` to `max(excess[w, a], excess[w, b])`, for each witness w and all a ≤ b.

    `excess[w, a]` is the distance from the witness w to the landmark a, less the allowance of w. So
    after all witnesses, the upper triangle of `weights` holds the least value given to each edge.
    """
    for a in range(len(weights)):
        row = weights[a, a:]
        for w in range(len(excess)):
            others, own = excess[w, a:], excess[w, a]
            for b in range(len(row)):
                value = others[b] if others[b] > own else own
                row[b] = value if value < row[b] else row[b]


@kernel
def coface_values(
    prefixes: Int32Rows,
    table: RealRows,
    nearest: Int64Rows,
    gaps: RealRows,
    voters: tuple[Int64s, Int64s],
    joined: BoolRows,
    threshold: float,
    values: RealRows,
    scratch: tuple[Int64s, Reals, Bools],
    control: Int64s,
) -> None:
    """Set `values[i, l]` to the least value that a witness gives the simplex `prefixes[i]` plus l.

    The rows of `prefixes` ascend, and l goes over the landmarks after a row's last. An entry is
    left as it is unless `joined`, a matrix of the pairs of landmarks that may be edges, joins l to
    the row's first and last vertex. An entry above `threshold` need not be the least.

    `table[l, w]` is the distance from the landmark l to the witness w. `nearest[w]` lists the
    landmarks nearest to w, and `gaps[w]` their distances, ascending. The allowance of w is
    `gaps[w, j]` for the first j such that `nearest[w, j]` is not a vertex, or else for the last j.
    `voters` lists for each landmark, as CSR offsets and indices, the witnesses that can give it a
    value within the threshold. The kernel returns early if `control` tells it to stop.

    `scratch` has two arrays with an entry for each witness, and a False for each landmark.
    """
    starts, lists = voters
    # For one prefix: the witnesses that may give it a value within the threshold, the distance
    # from each to its farthest vertex, and which landmarks are its vertices.
    active, reach, inside = scratch
    last = gaps.shape[1] - 1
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
