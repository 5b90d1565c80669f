"""Stable orders of large arrays, by a radix sort of each key packed above its index.

NumPy's own sorts are as quick only where they have vector code, and on AMD's Zen 4 that code is
several times slower than none.
"""

import numpy as np

from cupfilt.algebra._sorting import DIGIT_BITS, radix_sort

INDEX_MASK = 2**32 - 1
"""The low half of a packed key, which holds its index."""
_SIGN = np.iinfo(np.int64).min


def sort_packed(keys: np.ndarray, index_bits: int = 32, spare: np.ndarray | None = None) -> None:
    """Sort 64-bit keys in place and stably, as unsigned numbers without their low `index_bits`.

    `spare`, if given, is an array like `keys` that may be overwritten.
    """
    spare = np.empty_like(keys) if spare is None else spare
    radix_sort(keys, index_bits, spare, np.empty(1 << DIGIT_BITS, dtype=np.int64))


def stable_order_of_integers(keys: np.ndarray) -> np.ndarray:
    """Return the stable argsort of integers from 0 to 2³² − 1."""
    order = keys.astype(np.int64)
    order <<= 32
    order |= np.arange(len(keys), dtype=np.int32)
    sort_packed(order)
    order &= INDEX_MASK
    return order


def ascending(values: np.ndarray) -> np.ndarray:
    """Return float64 values, none of which is NaN, in ascending order."""
    return values.take(stable_order(values))


def stable_order(values: np.ndarray) -> np.ndarray:
    """Return the stable argsort of float64 values, none of which is NaN.

    The low bits of each value are replaced by its index, so that a sort of integers orders the
    values by their leading bits. A stable argsort then settles the remaining bits.
    """
    bits = (values + 0.0).view(np.int64)  # the sum turns -0 into 0
    bits ^= bits >> 63 | _SIGN  # so that the values ascend as unsigned integers do
    index_bits = len(values).bit_length()
    bits &= -1 << index_bits
    bits |= np.arange(len(values))
    sort_packed(bits, index_bits)
    bits &= (1 << index_bits) - 1
    nearly = values.take(bits)
    if (nearly[:-1] <= nearly[1:]).all():
        return bits
    return bits.take(np.argsort(nearly, kind="stable"))  # quick, since few values are out of order
