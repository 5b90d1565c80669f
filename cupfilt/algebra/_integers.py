"""The kernel that reduces a coboundary matrix over the integers, by pivots of ±1 alone.

The matrix and the working column are held as in `_columns`. Adding a multiple of one column to
another changes no invariant factor. Nearly all pivots of a simplicial complex are ±1, and the few
other columns are left to `integers`, which works with numbers of any size.
"""

import numpy as np

from cupfilt.algebra._columns import WorkingColumn, add_entries, pop_entry
from cupfilt.runtime.jit import ZERO, int64, kernel, step
from cupfilt.runtime.signatures import Int8s, Int32Rows, Int32s, Int64s
from cupfilt.runtime.tasks import DONE, STOP

WAITING, CLEARED, LEFT_OVER = range(3)
"""The states of a column: to be reduced; known to reduce to zero; and left to the caller."""

_LARGEST = 2**15
"""The greatest size of a stored entry or of a factor. Fewer than 2³¹ products of two such numbers
are ever added up, so no sum reaches half of `_MODULUS`, and nothing overflows."""
_MODULUS = ZERO + 2**62


@step
def _pop_signed(work: WorkingColumn, first_row: int) -> tuple[int, int]:
    """Remove the earliest non-zero entry of the working column, and return its row and value."""
    row, value = pop_entry(work, first_row, _MODULUS)
    return row, value - _MODULUS if 2 * value > _MODULUS else value


@step
def _reduce_column(
    entries: np.ndarray,
    used: int,
    spans: np.ndarray,
    c: int,
    pivot_column: np.ndarray,
    work: WorkingColumn,
    control: np.ndarray,
) -> int:
    """Reduce column c until its pivot is new, and write it to `entries` from the row `used` on.

    Returns the row after its last entry, or -1 if it would have an entry that is too large.
    """
    rows, fits = len(pivot_column), True
    start, stop = int64(spans[c, 0]), int64(spans[c, 1])
    add_entries(work, entries, start, stop, ZERO + 1, rows, _MODULUS, control)
    row, value = _pop_signed(work, ZERO)
    while row >= 0 and pivot_column[row] >= 0 and abs(value) <= _LARGEST:
        start, stop = int64(spans[pivot_column[row], 0]), int64(spans[pivot_column[row], 1])
        add_entries(
            work, entries, start + 1, stop, -value * entries[start, 1], rows, _MODULUS, control
        )
        row, value = _pop_signed(work, row)
    while row >= 0:
        fits = fits and abs(value) <= _LARGEST
        entries[used, 0], entries[used, 1] = row, value
        used += 1
        row, value = _pop_signed(work, row)
    return used if fits else -1


@kernel
def reduce_by_units(
    entries: Int32Rows,
    used: int,
    left: int,
    spans: Int32Rows,
    pivot_column: Int32s,
    states: Int8s,
    work: tuple[Int64s, Int64s, Int64s],
    max_entries: int,
    control: Int64s,
) -> tuple[int, int]:
    """Reduce the WAITING ones of the first `left` columns, to zero or to a pivot of ±1 each.

    `pivot_column[r]` is set to the column whose pivot is r. A column whose new pivot is not ±1, or
    whose entries grow too large, is marked LEFT_OVER, and is not added to any other.

    Returns the new `used` and `left`, as `_columns.reduce_columns` does.
    """
    for c in range(left - 1, -1, -1):
        control[DONE] += 1
        if states[c] == CLEARED or spans[c, 0] == spans[c, 1]:
            continue
        if pivot_column[entries[spans[c, 0], 0]] >= 0:
            if control[STOP] or used > max_entries or used + len(pivot_column) > len(entries):
                return used, c + 1
            stop = _reduce_column(entries, used, spans, c, pivot_column, work, control)
            if stop < 0:
                states[c] = LEFT_OVER
                continue
            spans[c, 0], spans[c, 1], used = used, stop, stop
        if spans[c, 0] < spans[c, 1]:
            if abs(entries[spans[c, 0], 1]) == 1:
                pivot_column[entries[spans[c, 0], 0]] = c
            else:
                states[c] = LEFT_OVER
    return used, 0
