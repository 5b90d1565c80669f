"""A binary min-heap for kernels. The caller keeps track of its size, and sees that it has room."""

from typing import NamedTuple

import numpy as np

from cupfilt.runtime.jit import ZERO, step
from cupfilt.runtime.signatures import Int64s, Reals


class Heap(NamedTuple):
    """The arrays of a min-heap of (value, code) pairs.

    Place 0 holds the pair with the least value, and among equal values the least code.
    """

    values: Reals
    codes: Int64s

    @classmethod
    def with_room(cls, room: int) -> "Heap":
        """Allocate an empty heap that can hold `room` pairs."""
        return cls(np.empty(room), np.empty(room, dtype=np.int64))


@step
def _is_before(value: float, code: int, other_value: float, other_code: int) -> bool:
    """Return whether one (value, code) pair is less than another, without branching."""
    return (value < other_value) | ((value == other_value) & (code < other_code))


@step
def sift_up(heap: Heap, place: int, value: float, code: int) -> None:
    """Insert a pair at the vacant leaf `place`, and sift it up until the heap is in order.

    To push onto a heap, give its size as `place`, and then count one more.
    """
    while place > 0:
        parent = (place - 1) >> 1
        if not _is_before(value, code, heap.values[parent], heap.codes[parent]):
            break
        heap.values[place], heap.codes[place] = heap.values[parent], heap.codes[parent]
        place = parent
    heap.values[place], heap.codes[place] = value, code


@step
def pop_least(heap: Heap, size: int) -> int:
    """Remove the least pair from a heap of `size` pairs, and return the new size."""
    size -= 1
    place = ZERO
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += _is_before(  # a branch here would be mispredicted half the time
            heap.values[child + 1], heap.codes[child + 1], heap.values[child], heap.codes[child]
        )
        heap.values[place], heap.codes[place] = heap.values[child], heap.codes[child]
        place = child
    sift_up(heap, place, heap.values[size], heap.codes[size])
    return size
