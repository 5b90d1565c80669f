"""Kernels for the Morse matching of one link, on bitsets.

To match the cliques of a vertex set S, pick an apex. Adding or removing it matches all the
cliques of its closed star. The other vertices then join one at a time, those that touch
what is there first. Each adds a cone over its earlier neighbours, which are matched in the
same way, one level down. An empty set leaves the vertices on the way to it critical.

The matching is never stored: the sweep finds its critical cliques, and `match_of` later makes
the same choices again, perhaps on other bitsets. So **every choice here must depend only on the
link and on the order of its vertices**, never on their numbers or on where a word ends.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.runtime.jit import ZERO, bit_count, highest_bit, lowest_bit, step

ALL, IN, OUT = ZERO, ZERO + 1, ZERO + 2
NO_VERTEX = -1


class Link(NamedTuple):
    """`adj[v]` is the bitset of v's neighbours, of which only the ascending `words` count.

    `sets[level]` holds three bitsets: ALL, the set S; IN, its vertices that have joined; and
    OUT, those that have not. S is the whole link at level 0.
    """

    adj: np.ndarray
    words: np.ndarray
    sets: np.ndarray


@step
def first_of(link: Link, level: int, part: int) -> int:
    """The least member of a set, or NO_VERTEX."""
    for k in link.words:
        if link.sets[level, part, k]:
            return np.int64(k) << 6 | lowest_bit(link.sets[level, part, k])
    return NO_VERTEX


@step
def _closed_star(adj: np.ndarray, v: int, k: int) -> int:
    """Word k of the set of v and its neighbours."""
    itself = 1 << (v & 63) if k == v >> 6 else 0
    return adj[v, k] | itself


@step
def start_from(link: Link, level: int, apex: int) -> bool:
    """Let the closed star of the apex join. Returns whether any vertex is left out."""
    adj, words, sets = link
    left = 0
    for k in words:
        star = _closed_star(adj, apex, k)
        whole = sets[level, ALL, k]
        sets[level, IN, k], sets[level, OUT, k] = whole & star, whole & ~star
        left |= whole & ~star
    return left != 0


@step
def is_connected(link: Link, level: int, start: int) -> bool:
    """Whether S, which holds `start`, is connected. If not, OUT is all but `start`'s component.

    IN is the search's frontier.
    """
    adj, words, sets = link
    left = start_from(link, level, start)
    while left:
        # A neighbour of a vertex not yet reached is the likeliest to reach the others too.
        far, v = first_of(link, level, OUT), NO_VERTEX
        for k in words:
            if sets[level, IN, k] & adj[far, k]:
                v = np.int64(k) << 6 | lowest_bit(sets[level, IN, k] & adj[far, k])
                break
        if v == NO_VERTEX:
            v = first_of(link, level, IN)
            if v == NO_VERTEX:
                return False
        sets[level, IN, v >> 6] ^= 1 << (v & 63)
        unreached = 0
        for k in words:
            reached = sets[level, OUT, k] & adj[v, k]
            sets[level, IN, k] |= reached
            sets[level, OUT, k] ^= reached
            unreached |= sets[level, OUT, k]
        left = unreached != 0
    return True


@step
def central_vertex(link: Link, level: int) -> int:
    """A vertex that sees all of S if there is one, and otherwise one that sees much of it.

    IN holds the candidates. Each that fails names a vertex which the next ones must see.
    """
    adj, words, sets = link
    for k in words:
        sets[level, IN, k] = sets[level, ALL, k]
    best, fewest = NO_VERTEX, 1 << 40
    v = first_of(link, level, IN)
    while v != NO_VERTEX:
        missed, witness = 0, NO_VERTEX
        for k in words:
            unseen = sets[level, ALL, k] & ~_closed_star(adj, v, k)
            if unseen:
                missed += bit_count(unseen)
                witness = np.int64(k) << 6 | highest_bit(unseen)
        if missed == 0:
            return v
        if missed < fewest:
            best, fewest = v, missed
        itself = sets[level, IN, witness >> 6] & (1 << (witness & 63))
        for k in words:
            sets[level, IN, k] &= adj[witness, k]
        sets[level, IN, witness >> 6] |= itself
        v = first_of(link, level, IN)
    return best


@step
def join_next(link: Link, level: int) -> int:
    """Let the next vertex join, with its earlier neighbours as the next level's S.

    Returns that vertex, or NO_VERTEX if all have joined.
    """
    adj, words, sets = link
    v, touches = NO_VERTEX, 0
    for word in words:
        waiting = sets[level, OUT, word]
        while waiting and not touches:
            v = np.int64(word) << 6 | lowest_bit(waiting)
            waiting &= waiting - 1
            for k in words:
                earlier = sets[level, IN, k] & adj[v, k]
                sets[level + 1, ALL, k] = earlier
                touches |= earlier
        if touches:
            break
    if v != NO_VERTEX:
        sets[level, OUT, v >> 6] ^= 1 << (v & 63)
        sets[level, IN, v >> 6] |= 1 << (v & 63)
    return v


@step
def match_of(link: Link, apex: int, clique: np.ndarray, size: int) -> int:
    """The vertex that is added to a clique, or taken from it, to give its match.

    It is NO_VERTEX for a critical clique. The clique is `clique[:size]`, which is overwritten.
    """
    level = ZERO
    while apex != NO_VERTEX:
        start_from(link, level, apex)
        outside = 0
        for i in range(size):
            if link.sets[level, OUT, clique[i] >> 6] >> (clique[i] & 63) & 1:
                outside += 1
        if not outside:
            break
        last = 0
        while outside:
            v = join_next(link, level)
            for i in range(size):
                if clique[i] == v:
                    outside, last = outside - 1, i
        size -= 1
        clique[last] = clique[size]
        level += 1
        apex = central_vertex(link, level)
    return apex
