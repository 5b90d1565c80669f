"""The kernel of a stable radix sort, for `sorting`."""

import numpy as np

from cupfilt.runtime.jit import ZERO, highest_bit, kernel, lowest_bit, step
from cupfilt.runtime.signatures import Int64s

DIGIT_BITS = 11
"""The most bits by which one pass sorts. The places that it writes to fit the nearest cache."""


@kernel
def radix_sort(keys: Int64s, ignored_bits: int, spare: Int64s, counts: Int64s) -> None:
    """Sort `keys` in place, stably, as unsigned integers without their lowest `ignored_bits` bits.

    Only the range of bits in which some keys differ is visited, the lowest digit first. `spare` is
    scratch as long as `keys`, and `counts` has room for every digit.
    """
    differing = ZERO
    for i in range(len(keys)):
        differing |= keys[i] ^ keys[0]
    differing &= -1 << ignored_bits
    if not differing:
        return
    lowest = lowest_bit(differing)
    bits = highest_bit(differing) + 1 - lowest
    passes = (bits + DIGIT_BITS - 1) // DIGIT_BITS
    width = (bits + passes - 1) // passes
    source, target = keys, spare
    for done in range(passes):
        _sort_by_digit(source, target, lowest + done * width, counts[: 1 << width])
        source, target = target, source
    if passes & 1:
        for i in range(len(keys)):
            keys[i] = spare[i]


@step
def _sort_by_digit(source: np.ndarray, target: np.ndarray, shift: int, counts: np.ndarray) -> None:
    """Copy `source` to `target` in the stable order of the digit that starts at the bit `shift`."""
    mask, before = len(counts) - 1, ZERO
    for digit in range(len(counts)):
        counts[digit] = 0
    for i in range(len(source)):
        counts[np.uint64(source[i] >> shift & mask)] += 1
    for digit in range(len(counts)):
        counts[digit], before = before, before + counts[digit]
    for i in range(len(source)):
        key = source[i]
        place = counts[np.uint64(key >> shift & mask)]
        counts[np.uint64(key >> shift & mask)] = place + 1
        target[np.uint64(place)] = key
