"""Kernels for the Morse matching of one link, on bitsets.

To match the cliques of a vertex set S, pick an apex. Adding or removing it matches all the
cliques of its closed star. The other vertices then join one at a time, those that touch
what is there first. Each adds a cone over its earlier neighbours, which are matched in the
same way, one level down. An empty set leaves the vertices on the way to it critical.

`adj[v]` is the bitset of v's neighbours, `w` words long. `sets[level]` holds three bitsets:
ALL, the set S; IN, its vertices that have joined; and OUT, those that have not.
"""

import numpy as np

from cupfilt.runtime.jit import bit_count, lowest_bit, step

ALL, IN, OUT = 0, 1, 2


@step
def first_of(sets: np.ndarray, level: int, part: int, w: int) -> int:
    """The least member of a set, or -1."""
    for k in range(w):
        if sets[level, part, k]:
            return k << 6 | lowest_bit(sets[level, part, k])
    return -1


@step
def is_connected(adj: np.ndarray, sets: np.ndarray, level: int, w: int, start: int) -> bool:
    """Whether S, which holds `start`, is connected. IN is the search's frontier."""
    left = 0
    for k in range(w):
        sets[level, IN, k] = sets[level, ALL, k] & adj[start, k]
        sets[level, OUT, k] = sets[level, ALL, k] & ~adj[start, k]
    sets[level, OUT, start >> 6] &= ~(1 << (start & 63))
    for k in range(w):
        left |= sets[level, OUT, k]
    while left:
        # A neighbour of a vertex not yet reached is the likeliest to reach the others too.
        far, v = first_of(sets, level, OUT, w), -1
        for k in range(w):
            if sets[level, IN, k] & adj[far, k]:
                v = k << 6 | lowest_bit(sets[level, IN, k] & adj[far, k])
                break
        if v < 0:
            v = first_of(sets, level, IN, w)
            if v < 0:
                return False
        sets[level, IN, v >> 6] ^= 1 << (v & 63)
        left = 0
        for k in range(w):
            reached = sets[level, OUT, k] & adj[v, k]
            sets[level, IN, k] |= reached
            sets[level, OUT, k] ^= reached
            left |= sets[level, OUT, k]
    return True


@step
def central_vertex(adj: np.ndarray, sets: np.ndarray, level: int, w: int) -> int:
    """A vertex that sees all of S if there is one, and otherwise one that sees much of it.

    IN holds the candidates. Each that fails names a vertex which the next ones must see.
    """
    for k in range(w):
        sets[level, IN, k] = sets[level, ALL, k]
    best, fewest = -1, 1 << 40
    v = first_of(sets, level, IN, w)
    while v >= 0:
        missed, witness = 0, -1
        for k in range(w):
            unseen = sets[level, ALL, k] & ~adj[v, k]
            if k == v >> 6:
                unseen ^= 1 << (v & 63)
            if unseen:
                missed += bit_count(unseen)
                witness = k << 6 | lowest_bit(unseen)
        if missed == 0:
            return v
        if missed < fewest:
            best, fewest = v, missed
        itself = sets[level, IN, witness >> 6] & (1 << (witness & 63))
        for k in range(w):
            sets[level, IN, k] &= adj[witness, k]
        sets[level, IN, witness >> 6] |= itself
        v = first_of(sets, level, IN, w)
    return best


@step
def start_from(adj: np.ndarray, sets: np.ndarray, level: int, w: int, apex: int) -> None:
    """Let the closed star of the apex join."""
    for k in range(w):
        sets[level, IN, k] = sets[level, ALL, k] & adj[apex, k]
        sets[level, OUT, k] = sets[level, ALL, k] & ~adj[apex, k]
    sets[level, IN, apex >> 6] |= 1 << (apex & 63)
    sets[level, OUT, apex >> 6] &= ~(1 << (apex & 63))


@step
def join_next(adj: np.ndarray, sets: np.ndarray, level: int, w: int) -> int:
    """Let the next vertex join, with its earlier neighbours as the next level's S; or -1."""
    v, touches = -1, 0
    for word in range(w):
        waiting = sets[level, OUT, word]
        while waiting and not touches:
            v = word << 6 | lowest_bit(waiting)
            waiting &= waiting - 1
            for k in range(w):
                earlier = sets[level, IN, k] & adj[v, k]
                sets[level + 1, ALL, k] = earlier
                touches |= earlier
        if touches:
            break
    if v >= 0:
        sets[level, OUT, v >> 6] ^= 1 << (v & 63)
        sets[level, IN, v >> 6] |= 1 << (v & 63)
    return v


@step
def partner_of(
    adj: np.ndarray, sets: np.ndarray, w: int, apex: int, clique: np.ndarray, size: int
) -> int:
    """The vertex that extends a clique to its match; -1 if it is critical or matched downwards.

    The clique is `clique[:size]`, which is overwritten.
    """
    level = np.int64(0)
    while True:
        start_from(adj, sets, level, w, apex)
        outside = 0
        for i in range(size):
            outside += sets[level, OUT, clique[i] >> 6] >> (clique[i] & 63) & 1
        if not outside:
            for i in range(size):
                if clique[i] == apex:
                    return -1
            return apex
        last = 0
        while outside:
            v = join_next(adj, sets, level, w)
            for i in range(size):
                if clique[i] == v:
                    outside, last = outside - 1, i
        size -= 1
        clique[last] = clique[size]
        level += 1
        apex = central_vertex(adj, sets, level, w)
        if apex < 0:
            return -1
