"""Kernels that test a link for connectedness on whole rows of the adjacency, for degree 1.

For points in many dimensions, no order of the vertices puts a link in few words, so nothing is
gained by listing its words as `_sweep.load_link` does. Vector instructions can take whole rows.
Here `from_x` is the bitset of the neighbours of x, so the link is `from_a & from_b`.
"""

import numpy as np

from cupfilt.runtime.jit import ZERO, int64, lowest_bit, step

WORDS_AT_ONCE = 4
"""The number of words in a vector register. The length of a row is a multiple of it."""


@step
def _first_member(k: int, word: int) -> np.uint64:
    """Return the least member in `word`, which is word k of a bitset and is not zero.

    The answer is unsigned, because such an index compiles to less code.
    """
    return np.uint64(k << 6 | lowest_bit(word))


@step
def is_connected_by_rows(adj: np.ndarray, a: int, b: int, out: np.ndarray) -> bool:
    """Return whether the bits a and b have two or more common neighbours, which are connected.

    The search starts from the link's first vertex and up to three of its neighbours in the link. If
    the vertices of high degree come first, those four are adjacent to nearly all the rest. `out` is
    room for a bitset of the vertices that they miss.
    """
    from_a, from_b, k = adj[np.uint64(a)], adj[np.uint64(b)], 0
    while k < len(out) and not from_a[k] & from_b[k]:
        k += 1
    if k == len(out):
        return False
    from_first = adj[_first_member(k, from_a[k] & from_b[k])]
    while k < len(out) and not from_a[k] & from_b[k] & from_first[k]:
        k += 1
    if k == len(out):
        return False
    second = from_a[k] & from_b[k] & from_first[k]
    third = second & (second - 1) or second
    fourth = third & (third - 1) or third
    from_2, from_3, from_4 = (
        adj[_first_member(k, second)],
        adj[_first_member(k, third)],
        adj[_first_member(k, fourth)],
    )
    left = ZERO
    for i in range(len(out)):
        out[i] = word = from_a[i] & from_b[i] & ~(from_first[i] | from_2[i] | from_3[i] | from_4[i])
        left |= int64(word != 0) << (i & 63)
    return not left or _reaches_the_rest(adj, from_a, from_b, out, left)


@step
def _reaches_the_rest(
    adj: np.ndarray, from_a: np.ndarray, from_b: np.ndarray, out: np.ndarray, left: int
) -> bool:
    """Grow the reached part of a link as far as it goes, and return whether that is the whole link.

    `out` is the bitset of the link's vertices that are not yet reached. Each of them looks for a
    reached neighbour, and leaves `out` if it has one. Bit i % 64 of `left` is set for each word i
    of `out` that may not be zero.
    """
    has_grown = True
    while left and has_grown:
        has_grown, words, left = False, left, ZERO
        while words:
            for k in range(lowest_bit(words), len(out), 64):
                waiting = out[np.uint64(k)]
                while waiting:
                    far, from_far = waiting & -waiting, adj[_first_member(k, waiting)]
                    waiting ^= far
                    for i in range(len(out)):
                        near = from_far[i] & from_a[i] & from_b[i] & ~out[i]
                        if near:
                            has_grown = True
                            out[np.uint64(k)] ^= far
                            if waiting:  # with many unreached, it pays to take neighbours too
                                _remove(out, from_far, adj[_first_member(i, near)])
                                waiting &= out[np.uint64(k)]
                            break
                left |= int64(out[np.uint64(k)] != 0) << (k & 63)
            words &= words - 1
    return not left


@step
def _remove(out: np.ndarray, these: np.ndarray, those: np.ndarray) -> None:
    """Remove the members of two bitsets from the bitset `out`."""
    for k in range(len(out)):
        out[k] &= ~(these[k] | those[k])
