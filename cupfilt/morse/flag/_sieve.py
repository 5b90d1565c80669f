"""Kernels for `sieve`, which prove many links connected at once, from small groups of vertices.

Two groups are *fully joined* if every vertex of one is adjacent to every other vertex of the other.
Take a *window*, which is a range of ranks, and its edges between two groups P and Q.

- A group is *inside* if it was fully joined to both P and Q before the window. It then lies in the
  link of every such edge.
- A group is *in reach* if it has an edge to P and an edge to Q by the end of the window. The links
  have no vertex in any other group.

Suppose that some groups inside are connected by full joins, and that each group in reach is fully
joined to one of them. Then all those links are connected, and have no critical edge or triangle. No
metric is assumed: groups of close vertices only make the proof succeed more often.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.runtime.jit import int64, kernel, lowest_bit, step
from cupfilt.runtime.signatures import Int8Rows, Int32Rows, Int32s, Int64Rows

UNTRIED, CONNECTED, UNPROVED = 0, 1, 2


class Groups(NamedTuple):
    """A partition of the vertices into groups, and how the groups are joined in the current window.

    - `of[v]` is the group of vertex v.
    - `counts[P, Q]`, for P ≤ Q, is the number of edges between two groups that have been counted.
    - `full[P]` is the bitset of the groups that are fully joined to P at the window's start.
    - `some[P]` is the bitset of the groups that have any edge to P at the window's end.
    - `verdicts[P, Q]`, for P ≤ Q, is UNTRIED, CONNECTED or UNPROVED, for the links of all the
      window's edges between those two groups.
    """

    of: Int32s
    counts: Int32Rows
    full: Int64Rows
    some: Int64Rows
    verdicts: Int8Rows


@kernel
def count_edges(edges: Int32Rows, groups: Groups) -> None:
    """Add some edges to `groups.counts`, each in the row of its lesser group only."""
    for e in range(len(edges)):
        p, q = groups.of[edges[e, 0]], groups.of[edges[e, 1]]
        groups.counts[min(p, q), max(p, q)] += 1


@step
def _proves_connected(groups: Groups, p: int, q: int, sets: np.ndarray) -> bool:
    """Return whether the groups prove that the window's edges from p to q have connected links.

    The search goes from one group inside to others along full joins, until every group in reach is
    fully joined to one that it has visited. `sets` is room for two bitsets: the groups inside that
    are still `unused`, and the groups `reached` by a full join from a used one.
    """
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
        # Go on from a reached group inside: if possible, one fully joined to the unreached `far`.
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
    """Write to `kept` the chosen ranks whose links are not proved connected, and count them.

    All the `chosen` ranks must lie in the window. `sets` is room for two bitsets of groups.
    """
    count = 0
    for e in chosen:
        p, q = int64(groups.of[edges[e, 0]]), int64(groups.of[edges[e, 1]])
        p, q = min(p, q), max(p, q)
        if groups.verdicts[p, q] == UNTRIED:
            groups.verdicts[p, q] = CONNECTED if _proves_connected(groups, p, q, sets) else UNPROVED
        if groups.verdicts[p, q] == UNPROVED:
            kept[count] = e
            count += 1
    return count
