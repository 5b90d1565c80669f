"""The kernels' heap against sorting."""

import numpy as np

from cupfilt.algebra._heap import Heap, pop_least, sift_up


def heap_sort(heap, values, codes):
    """In place. The steps run as plain Python."""
    for size in range(len(values)):
        sift_up(heap, size, values[size], codes[size])
    size = len(values)
    for i in range(len(values)):
        values[i], codes[i] = heap.values[0], heap.codes[0]
        size = pop_least(heap, size)


def test_pairs_leave_by_value_and_then_by_code():
    generator = np.random.default_rng(0)
    for size in [*range(1, 40)] * 5:
        values, codes = 1.0 * generator.integers(8, size=size), generator.integers(-9, 9, size)
        expected = sorted(zip(values, codes, strict=True))
        heap_sort(Heap.with_room(size), values, codes)
        assert list(zip(values, codes, strict=True)) == expected
