"""A binary heap for kernels. Its caller keeps the size, and sees that there is room."""

from typing import NamedTuple

import numpy as np

from cupfilt.runtime.jit import ZERO, step
from cupfilt.runtime.signatures import Int64s, Reals


class Heap(NamedTuple):
    """Place 0 holds the least value, and of equal ones the least code."""

    values: Reals
    codes: Int64s

    @classmethod
    def with_room(cls, room: int) -> "Heap":
        return cls(np.empty(room), np.empty(room, dtype=np.int64))


@step
def _is_before(value: float, code: int, other_value: float, other_code: int) -> bool:
    return (value < other_value) | ((value == other_value) & (code < other_code))


@step
def rise(heap: Heap, place: int, value: float, code: int) -> None:
    """Fill a free place, or one above it."""
    while place > 0:
        parent = (place - 1) >> 1
        if not _is_before(value, code, heap.values[parent], heap.codes[parent]):
            break
        heap.values[place], heap.codes[place] = heap.values[parent], heap.codes[parent]
        place = parent
    heap.values[place], heap.codes[place] = value, code


@step
def drop_first(heap: Heap, size: int) -> int:
    size -= 1
    place = ZERO
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += np.int64(  # a branch here would be mispredicted half the time
            _is_before(
                heap.values[child + 1], heap.codes[child + 1], heap.values[child], heap.codes[child]
            )
        )
        heap.values[place], heap.codes[place] = heap.values[child], heap.codes[child]
        place = child
    rise(heap, place, heap.values[size], heap.codes[size])
    return size
