"""Kernels that prove many links connected at once, from small groups of close vertices.

Take a window of ranks, and the edges in it between two groups P and Q. A group is *inside* if
all of it was joined to all of P and Q before the window, so that it lies in every such edge's
link. It is *in reach* if any of it is joined to P and to Q by the end. If the groups inside
are connected by full joins, and each group in reach is fully joined to one of them, then all
those links are connected. No metric is assumed.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.runtime.jit import kernel, lowest_bit, step
from cupfilt.runtime.signatures import Int8Rows, Int32Rows, Int32s, Int64Rows

UNTRIED, CONNECTED, UNPROVED = 0, 1, 2


class Groups(NamedTuple):
    """Vertex v is in the group `of[v]`, and `counts[P, Q]` edges so far join two groups.

    For the current window, `full[P]` and `some[P]` are bitsets of the groups that P is fully
    joined to at its start, and joined to at all at its end. `verdicts` remembers each pair's.
    """

    of: Int32s
    counts: Int32Rows
    full: Int64Rows
    some: Int64Rows
    verdicts: Int8Rows


@kernel
def count_edges(edges: Int32Rows, groups: Groups) -> None:
    """Add edges to `counts`, in the row of the lesser group only."""
    for e in range(len(edges)):
        p, q = groups.of[edges[e, 0]], groups.of[edges[e, 1]]
        groups.counts[min(p, q), max(p, q)] += 1


@step
def _all_connected(groups: Groups, p: int, q: int, sets: np.ndarray) -> bool:
    full, some = groups.full, groups.some
    unused, reached, words = sets[0], sets[1], len(sets[0])
    r = -1
    for k in range(words):
        unused[k], reached[k] = full[p, k] & full[q, k], 0
        if unused[k]:
            r = k << 6 | lowest_bit(unused[k])
    while r >= 0:
        unused[r >> 6] ^= 1 << (r & 63)
        far = -1
        for k in range(words):
            reached[k] |= full[r, k]
            if some[p, k] & some[q, k] & ~reached[k]:
                far = k << 6 | lowest_bit(some[p, k] & some[q, k] & ~reached[k])
        if far < 0:
            return True
        # Go on from a group inside that has been reached; best from one that reaches `far`.
        r = -1
        for k in range(words):
            if unused[k] & reached[k] & full[far, k]:
                r = k << 6 | lowest_bit(unused[k] & reached[k] & full[far, k])
                break
            if unused[k] & reached[k]:
                r = k << 6 | lowest_bit(unused[k] & reached[k])
    return False


@kernel
def keep_unproved(
    edges: Int32Rows, chosen: Int32s, groups: Groups, sets: Int64Rows, kept: Int32s
) -> int:
    """Write the chosen ranks, all in the window, whose links are not proved connected."""
    count = 0
    for e in chosen:
        p, q = np.int64(groups.of[edges[e, 0]]), np.int64(groups.of[edges[e, 1]])
        p, q = min(p, q), max(p, q)
        if groups.verdicts[p, q] == UNTRIED:
            groups.verdicts[p, q] = CONNECTED if _all_connected(groups, p, q, sets) else UNPROVED
        if groups.verdicts[p, q] == UNPROVED:
            kept[count] = e
            count += 1
    return count
