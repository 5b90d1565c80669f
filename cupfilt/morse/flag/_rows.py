"""Kernels that search a link on whole rows of the adjacency, which vector instructions can take.

In many dimensions no order of the vertices puts a link in few words, so listing those is no gain.
"""

from typing import Any

import numpy as np

from cupfilt.runtime.jit import ZERO, lowest_bit, step

WORDS_AT_ONCE = 4
"""The words in a vector register. The length of a row is a multiple of this."""


@step
def _first(k: int, word: int) -> np.uint64:
    """The first member of word k of a set. Unsigned indices compile to less."""
    return np.uint64(k << 6 | lowest_bit(word))


@step
def is_plainly_connected(adj: np.ndarray, a: int, b: int, out: np.ndarray) -> bool:
    """Whether the common neighbours of two bits are connected; False unless there are several.

    The first of them, and three of its neighbours among them, reach nearly all the rest if hubs
    come first. `out` is room for those that are left.
    """
    from_a, from_b, k = adj[np.uint64(a)], adj[np.uint64(b)], 0
    while k < len(out) and not from_a[k] & from_b[k]:
        k += 1
    if k == len(out):
        return False
    from_first = adj[_first(k, from_a[k] & from_b[k])]
    while k < len(out) and not from_a[k] & from_b[k] & from_first[k]:
        k += 1
    if k == len(out):
        return False
    second = from_a[k] & from_b[k] & from_first[k]
    third = second & (second - 1) or second
    fourth = third & (third - 1) or third
    from_2, from_3, from_4 = adj[_first(k, second)], adj[_first(k, third)], adj[_first(k, fourth)]
    left = ZERO
    for i in range(len(out)):
        out[i] = word = from_a[i] & from_b[i] & ~(from_first[i] | from_2[i] | from_3[i] | from_4[i])
        left |= np.int64(word != 0) << (i & 63)
    return not left or _all_are_reached(adj, from_a, from_b, out, left)


@step
def _all_are_reached(
    adj: np.ndarray, from_a: np.ndarray, from_b: np.ndarray, out: np.ndarray, left: Any
) -> bool:
    """Each vertex that is out looks for a neighbour in the link that is not, and so joins it.

    Bit i % 64 of `left` is set for each word i of `out` that may not be zero.
    """
    has_grown = True
    while left and has_grown:
        has_grown, words, left = False, left, ZERO
        while words:
            for k in range(lowest_bit(words), len(out), 64):
                waiting = out[np.uint64(k)]
                while waiting:
                    far, from_far = waiting & -waiting, adj[_first(k, waiting)]
                    waiting ^= far
                    for i in range(len(out)):
                        near = from_far[i] & from_a[i] & from_b[i] & ~out[i]
                        if near:
                            has_grown = True
                            out[np.uint64(k)] ^= far
                            if waiting:  # where many are out, it pays to bring their neighbours
                                _remove(out, from_far, adj[_first(i, near)])
                                waiting &= out[np.uint64(k)]
                            break
                left |= np.int64(out[np.uint64(k)] != 0) << (k & 63)
            words &= words - 1
    return not left


@step
def _remove(out: np.ndarray, these: np.ndarray, those: np.ndarray) -> None:
    for k in range(len(out)):
        out[k] &= ~(these[k] | those[k])
