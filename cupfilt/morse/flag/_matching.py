"""Kernels that define the discrete Morse matching on the cliques of one link, held in bitsets.

The cliques of a vertex set S, the empty one included, are matched by recursion:

1. If S is empty, its only clique is the empty one, which stays unmatched.
2. Otherwise pick a vertex of S, the *apex*. Its closed star is a cone, so adding or removing the
   apex matches all the cliques among the apex and its neighbours.
3. Add the other vertices one at a time, preferring those with a neighbour that is already there.
   The cliques that come with a vertex v are v joined to each clique of its earlier neighbours.
   Match them by taking those neighbours as S, one *level* down.

So a clique is critical exactly when its vertices, added at successive levels, lead to an empty S.
The matching is acyclic, since each pair lies within one step of a growing sequence of complexes.
Here a vertex is known by its bit.

The matching is never stored: the sweep finds its critical cliques, and `matching_vertex_in_link`
later makes the same choices again, perhaps on other bitsets. So **every choice here must depend
only on the link and on the order of its vertices**, never on their numbers or on where a word ends.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.runtime.jit import ZERO, bit_count, highest_bit, int64, lowest_bit, step

ALL, IN, OUT = ZERO, ZERO + 1, ZERO + 2
"""The places of a level's three bitsets in `Link.sets`."""
NO_VERTEX = -1


class Link(NamedTuple):
    """The link of one edge as bitsets, with the state of the recursion that matches its cliques.

    - `adj[v]` is the bitset of v's neighbours. It may also hold vertices outside the link.
    - `words` lists, ascending, the words in which the link lies. No other word of a bitset counts.
    - `sets[level]` holds three bitsets: ALL, the set S of that level; IN, its vertices that have
      been added; and OUT, those that have not. At level 0, S is the whole link.
    """

    adj: np.ndarray
    words: np.ndarray
    sets: np.ndarray


@step
def first_vertex(link: Link, level: int, part: int) -> int:
    """Return the least vertex of a level's set ALL, IN or OUT (`part`), or NO_VERTEX if empty."""
    for k in link.words:
        if link.sets[level, part, k]:
            return int64(k) << 6 | lowest_bit(link.sets[level, part, k])
    return NO_VERTEX


@step
def _closed_star(adj: np.ndarray, v: int, k: int) -> int:
    """Return word k of the bitset that holds v and its neighbours."""
    itself = 1 << (v & 63) if k == v >> 6 else 0
    return adj[v, k] | itself


@step
def add_star(link: Link, level: int, apex: int) -> bool:
    """Begin to match a level's S: put the apex and its neighbours in IN, and the rest in OUT.

    Returns whether OUT has any vertex. If it has none, S is a cone and has no critical clique.
    """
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
    """Return whether a level's S, which holds the vertex `start`, induces a connected graph.

    The search overwrites IN with its frontier, and OUT with the vertices that it has not reached.
    So if S is not connected, OUT is left as S without the component of `start`.
    """
    adj, words, sets = link
    left = add_star(link, level, start)
    while left:
        # A neighbour of a vertex not yet reached is the likeliest to reach the others too.
        far, v = first_vertex(link, level, OUT), NO_VERTEX
        for k in words:
            if sets[level, IN, k] & adj[far, k]:
                v = int64(k) << 6 | lowest_bit(sets[level, IN, k] & adj[far, k])
                break
        if v == NO_VERTEX:
            v = first_vertex(link, level, IN)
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
def choose_apex(link: Link, level: int) -> int:
    """Return the apex of a level's S, at level 1 or deeper; NO_VERTEX if S is empty.

    The apex is a vertex that is adjacent to all the rest of S, if there is one. Otherwise it is the
    one with the most neighbours in S among the candidates that were tried.

    IN is overwritten with the candidates. One that fails has a non-neighbour, the `witness`, and
    the next candidates must be that witness or adjacent to it.
    """
    adj, words, sets = link
    for k in words:
        sets[level, IN, k] = sets[level, ALL, k]
    best, fewest = NO_VERTEX, 1 << 40
    v = first_vertex(link, level, IN)
    while v != NO_VERTEX:
        missed, witness = 0, NO_VERTEX
        for k in words:
            unseen = sets[level, ALL, k] & ~_closed_star(adj, v, k)
            if unseen:
                missed += bit_count(unseen)
                witness = int64(k) << 6 | highest_bit(unseen)
        if missed == 0:
            return v
        if missed < fewest:
            best, fewest = v, missed
        itself = sets[level, IN, witness >> 6] & (1 << (witness & 63))
        for k in words:
            sets[level, IN, k] &= adj[witness, k]
        sets[level, IN, witness >> 6] |= itself
        v = first_vertex(link, level, IN)
    return best


@step
def add_next_vertex(link: Link, level: int) -> int:
    """Move a level's next vertex from OUT to IN, and return it; NO_VERTEX if OUT is empty.

    The vertex's neighbours in IN become the set S of the next level. The least vertex that has such
    a neighbour is taken. If none has, the greatest vertex is taken, and the next S is empty.
    """
    adj, words, sets = link
    v, touches = NO_VERTEX, 0
    for word in words:
        waiting = sets[level, OUT, word]
        while waiting and not touches:
            v = int64(word) << 6 | lowest_bit(waiting)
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
def matching_vertex_in_link(link: Link, apex: int, clique: np.ndarray, size: int) -> int:
    """Return the vertex that is added to a clique, or removed from it, to give its partner.

    The answer is NO_VERTEX for a critical clique. The clique is `clique[:size]`, which is
    overwritten, and `apex` is the apex of the whole link.

    At each level, a clique within the apex's closed star is matched by the apex. Any other comes
    with whichever of its vertices is added last, and the rest of it is sought one level down.
    """
    level = ZERO
    while apex != NO_VERTEX:
        add_star(link, level, apex)
        outside = 0
        for i in range(size):
            if link.sets[level, OUT, clique[i] >> 6] >> (clique[i] & 63) & 1:
                outside += 1
        if not outside:
            break
        last = 0
        while outside:
            v = add_next_vertex(link, level)
            for i in range(size):
                if clique[i] == v:
                    outside, last = outside - 1, i
        size -= 1
        clique[last] = clique[size]
        level += 1
        apex = choose_apex(link, level)
    return apex
