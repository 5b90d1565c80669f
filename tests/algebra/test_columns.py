"""The kernel that reduces a matrix over Z/2, against the same reduction on Python's sets."""

import numpy as np
import pytest

from cupfilt.algebra import _columns
from cupfilt.algebra.field import inverses
from cupfilt.algebra.reduction import NEVER, reduce_with_room
from cupfilt.runtime.tasks import run


@pytest.mark.parametrize("seed", range(3))
def test_long_and_short_columns_that_end_anywhere(seed):
    generator, rows = np.random.default_rng(seed), 9000
    columns = [
        sorted({int(generator.integers(4)), *generator.integers(4, top, size).tolist()})
        for top, size in zip(generator.integers(5, rows, 40), [3, 300] * 20, strict=True)
    ]
    expected, by_pivot = {}, {}
    for c in reversed(range(len(columns))):
        column = set(columns[c])
        while column and min(column) in by_pivot:
            column ^= by_pivot[min(column)]
        expected[c] = by_pivot[min(column)] = column

    stops = np.cumsum(list(map(len, columns)))
    spans = np.column_stack([stops - list(map(len, columns)), stops]).astype(np.int32)
    entries = np.column_stack([np.concatenate(columns), np.ones(stops[-1])]).astype(np.int32)
    pivots, partners = np.full(rows, -1, np.int32), np.full(len(columns), NEVER, np.int32)
    given = spans, pivots, partners, _columns.working_column(rows), inverses(2)
    kernel = _columns.reduce_columns
    [reduced] = run(
        "", 0, lambda x: reduce_with_room(kernel, entries, len(entries), given, 10**6, x)
    )
    assert {c: set(reduced[a:b, 0].tolist()) for c, (a, b) in enumerate(spans)} == expected
