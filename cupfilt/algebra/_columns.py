"""Kernels that reduce the coboundary matrix of one degree over GF(p), for `reduction`.

Columns are cells, taken latest first, and rows are their cofaces. The pivot of a column is its
earliest row. A column is a run of (row, coefficient) pairs in the array `entries`, by ascending
row, and `spans[c]` holds the start and stop of column c there. `pivot_column[r]` is the column
whose pivot is r, or -1. `inverse` is the table of inverses in GF(p), so its length is p.

The *working column* `work` is a dense array `sums`, not yet taken mod p, with a bit in `marks` for
each row in use and a bit in `summary` for each word of `marks` in use. Over GF(2), `marks` is the
column itself, and `sums` is not used. Rows leave in ascending order, and all is zero between uses.

A kernel can't enlarge an array. One that runs out of room returns how far it got, and is called
again from there with a larger array.
"""

import numpy as np

from cupfilt.runtime.jit import ZERO, int64, kernel, lowest_bit, spend, step
from cupfilt.runtime.signatures import Bools, Int32Rows, Int32s, Int64s
from cupfilt.runtime.tasks import DONE, STOP

NEVER = -1
"""The partner of a cell whose class never dies."""
NEGATIVE = -2
"""The partner of a cell that kills a class one degree lower."""

NORMAL_FORM, REPLAY, SOLVE = range(3)
"""The three tasks that `substitute` can do."""

_HISTORY = -1
"""What marks the row of `entries` that ends a column's history. It is no coefficient."""
_LONG_COLUMN = 16
"""The fewest entries of a column that counts as long, beside one for every four words it spans."""
_ENTRY_WORK = 4
"""The units of work for adding one entry to the working column, and for taking it out again."""

WorkingColumn = tuple[np.ndarray, np.ndarray, np.ndarray]
"""The arrays `sums`, `marks` and `summary` of the column that is being reduced."""
Integer = int | np.int64
"""An integer argument of a step. Callers widen it to int64, so that the step is compiled once."""


def working_column(size: int) -> WorkingColumn:
    """Allocate a working column of `size` rows, all zero."""
    sums, marks, summary = (np.zeros((size >> bits) + 1, dtype=np.int64) for bits in (0, 6, 12))
    return sums, marks, summary


def with_room(entries: np.ndarray, used: int, more: int) -> np.ndarray:
    """Copy the `used` rows of `entries` into an array twice as long as they and `more` rows."""
    larger = np.empty((2 * (used + more), 2), dtype=np.int32)
    larger[:used] = entries[:used]
    return larger


@step
def _span(spans: np.ndarray, c: Integer) -> tuple[int, int]:
    """Return the start and stop of column `c` in the array of entries, as 64-bit integers."""
    return int64(spans[c, 0]), int64(spans[c, 1])


@step
def history_span(entries: np.ndarray, spans: np.ndarray, c: int) -> tuple[int, int]:
    """Return the start and stop in `entries` of the columns that were added to column c."""
    stop = int64(spans[c, 0]) - 1
    if stop >= 0 and entries[stop, 1] == _HISTORY:
        return int64(entries[stop, 0]), stop
    return ZERO, ZERO


@step
def add_entries(
    work: WorkingColumn,
    entries: np.ndarray,
    start: Integer,
    stop: Integer,
    factor: Integer,
    limit: int,
    p: int,
    control: np.ndarray,
) -> None:
    """Add `factor` times `entries[start:stop]` to the working column, and count that work.

    The addition ends at the first entry whose row is `limit` or more. For ascending entries, that
    leaves out exactly the rows from `limit` on.
    """
    sums, marks, summary = work
    k = int64(start)
    while k < stop and entries[np.uint64(k), 0] < limit:
        row, value = int64(entries[np.uint64(k), 0]), factor * entries[np.uint64(k), 1]
        if p == 2:  # a column of bits stays in the cache
            marks[np.uint64(row >> 6)] ^= (value & 1) << (row & 63)
        else:
            sums[np.uint64(row)] += value
            marks[np.uint64(row >> 6)] |= 1 << (row & 63)
        summary[np.uint64(row >> 12)] |= 1 << (row >> 6 & 63)
        k += 1
    spend(control, _ENTRY_WORK * (4 + k - int64(start)))


@step
def _cancel_pivot(
    work: WorkingColumn,
    entries: np.ndarray,
    span: tuple[int, int],
    value: int,
    limit: int,
    inverse: np.ndarray,
    control: np.ndarray,
) -> int:
    """Add the multiple of a reduced column that cancels `value` on its pivot; return the factor.

    The pivot has left the working column already. Rows from `limit` on are left out.
    """
    (start, stop), p, (_, marks, summary) = span, len(inverse), work
    first, last = int64(entries[start, 0]), int64(entries[stop - 1, 0])
    if p != 2 or last >= limit or stop - start < _LONG_COLUMN + (last - first >> 8):
        factor = _cancelling_factor(value, entries[start, 1], inverse)
        add_entries(work, entries, start + 1, stop, factor, limit, p, control)
        return factor
    # Most work is in long columns that fill their range of words, which is then marked as a whole.
    for k in range(np.uint64(start + 1), np.uint64(stop)):
        row = int64(entries[k, 0])
        marks[np.uint64(row >> 6)] ^= 1 << (row & 63)
    for top in range(first >> 12, (last >> 12) + 1):
        from_first = -1 << (first >> 6 & 63) if top == first >> 12 else -1
        past_last = -2 << (last >> 6 & 63) if top == last >> 12 else 0
        summary[top] |= from_first & ~past_last
    spend(control, _ENTRY_WORK * (stop - start) // 2)
    return value


@step
def pop_entry(work: WorkingColumn, first_row: Integer, p: int) -> tuple[int, int]:
    """Remove the earliest non-zero entry of the working column, and return its row and value.

    No row before `first_row` may be in use. Returns (-1, 0) if the column is zero mod p.
    """
    sums, marks, summary = work
    for top in range(first_row >> 12, len(summary)):
        while summary[top]:
            word = top << 6 | lowest_bit(summary[top])
            marked = marks[np.uint64(word)]
            marks[np.uint64(word)] = rest = marked & (marked - 1)
            summary[top] &= summary[top] - int64(rest == 0)
            if not marked:
                continue
            row = word << 6 | lowest_bit(marked)
            if p == 2:
                return row, 1
            value, sums[row] = sums[row] % p, 0
            if value:
                return row, value
    return -1, 0


@step
def _cancelling_factor(value: int, pivot_value: np.int32, inverse: np.ndarray) -> int:
    """Return the multiple of `pivot_value` that, added to `value`, gives zero mod p."""
    p = len(inverse)
    return value if p == 2 else (p - value) * inverse[pivot_value] % p


@kernel
def place_columns(faces: Int32Rows, is_cleared: Bools, spans: Int32Rows) -> int:
    """Prepare `spans` for `transpose`, and return the number of entries that it will write.

    `spans` must start as zeros. Each column gets an empty span, at the place where it is to start.
    """
    for row in range(len(faces)):
        for j in range(faces.shape[1]):
            spans[np.uint32(faces[row, j]), 1] += 1
    used = 0
    for c in range(len(spans)):
        size = 0 if is_cleared[c] else spans[c, 1]
        spans[c, 0] = spans[c, 1] = used
        used += size
    return used


@kernel
def transpose(
    faces: Int32Rows, p: int, is_cleared: Bools, spans: Int32Rows, entries: Int32Rows
) -> None:
    """Write the coboundary matrix of a simplicial complex mod p into `spans` and `entries`.

    `faces[i, j]` is the face of simplex i that lacks its j-th vertex, and has the sign (-1)^j. Each
    face becomes a column, which stays empty if it `is_cleared`. `entries` needs one spare row.
    """
    spare = len(entries) - 1
    for row in range(len(faces)):
        for j in range(faces.shape[1]):
            # An entry of a cleared column goes to the spare row: an `if` is slower here.
            c = np.uint32(faces[row, j])
            k = np.uint64(spare if is_cleared[c] else spans[c, 1])
            spans[c, 1] += 1 - int64(is_cleared[c])
            entries[k, 0], entries[k, 1] = row, p - 1 if j & 1 else 1


@kernel
def reduce_columns(
    entries: Int32Rows,
    used: int,
    left: int,
    spans: Int32Rows,
    pivot_column: Int32s,
    partners: Int32s,
    work: tuple[Int64s, Int64s, Int64s],
    inverse: Int64s,
    max_entries: int,
    control: Int64s,
) -> tuple[int, int]:
    """Reduce the first `left` columns in place, until no two of the matrix have the same pivot.

    Columns that `partners` marks NEGATIVE would reduce to zero, and are skipped (Chen and Kerber's
    clearing). For every other column c that stays non-zero, `partners[c]` is set to its pivot, and
    `pivot_column` of that pivot to c.

    The matrix starts in the first `used` rows of `entries`. When a column c changes, its *history*
    is appended to `entries`: the (column, factor) pairs that were added to it, and then a row with
    their start and _HISTORY. The reduced column follows, and `spans[c]` is pointed at it.

    Returns the new `used` and `left`. Some columns are left if more than `max_entries` were used,
    if there is no room for two more entries for each row, or if `control` said to stop.
    """
    rows = len(pivot_column)
    for c in range(left - 1, -1, -1):
        control[DONE] += 1
        if partners[c] == NEGATIVE or spans[c, 0] == spans[c, 1]:
            continue
        pivot = np.int64(entries[spans[c, 0], 0])
        if pivot_column[pivot] < 0:
            pivot_column[pivot], partners[c] = c, pivot
            continue
        if control[STOP] or used > max_entries or used + 2 * rows > len(entries):
            return used, c + 1
        used = _reduce_column(entries, used, c, spans, pivot_column, work, inverse, control)
        if spans[c, 0] < spans[c, 1]:
            pivot = entries[spans[c, 0], 0]
            pivot_column[pivot], partners[c] = c, pivot
    return used, 0


@step
def _reduce_column(
    entries: np.ndarray,
    used: int,
    c: int,
    spans: np.ndarray,
    pivot_column: np.ndarray,
    work: WorkingColumn,
    inverse: np.ndarray,
    control: np.ndarray,
) -> int:
    """Add reduced columns to column `c` until it is zero, or has a pivot that no other has.

    The column's history and its new entries are written to `entries` from row `used` on, which must
    leave room for two entries for each row of the matrix. Returns the new value of `used`.
    """
    p, rows, first = len(inverse), len(pivot_column), used
    start, stop = _span(spans, c)
    add_entries(work, entries, start, stop, np.int64(1), rows, p, control)
    row, value = pop_entry(work, np.int64(entries[spans[c, 0], 0]), p)
    while row >= 0 and pivot_column[row] >= 0:
        span = _span(spans, np.int64(pivot_column[row]))
        factor = _cancel_pivot(work, entries, span, value, rows, inverse, control)
        entries[used, 0], entries[used, 1] = pivot_column[row], factor
        used += 1
        row, value = pop_entry(work, row, p)
    entries[used, 0], entries[used, 1] = first, _HISTORY
    spans[c, 0] = used = used + 1
    while row >= 0:
        entries[used, 0], entries[used, 1] = row, value
        used += 1
        row, value = pop_entry(work, row, p)
    spans[c, 1] = used
    return used


@kernel
def substitute(
    vectors: Int32Rows,
    starts: Int64s,
    limits: Int64s,
    entries: Int32Rows,
    spans: Int32Rows,
    pivot_column: Int32s,
    task: int,
    work: tuple[Int64s, Int64s, Int64s],
    inverse: Int64s,
    out: Int32Rows,
    ends: Int64s,
    control: Int64s,
) -> int:
    """Run forward substitution with a reduced matrix on each of some sparse vectors.

    Vector i is `vectors[starts[i] : starts[i + 1]]`, as (row, coefficient) pairs in any order. Only
    its rows below `limits[i]` count, and they are visited from the earliest. The `task` says what
    is done at each.

    For NORMAL_FORM, a row that is a pivot is cancelled with its column. The result is what remains:
    the vector's normal form modulo coboundaries. SOLVE cancels likewise, but its result is the
    combination of reduced columns that was subtracted.

    For REPLAY, the vector is a combination of reduced columns. Each brings in the columns of its
    history. The result is the cochain whose coboundary is that combination: V times the vector,
    where R = DV is the reduction.

    The results are written to `out` from the row `ends[0]` on, and result i ends at `ends[i + 1]`.
    Once `control` says to stop, the remaining ones are left empty. Returns the number of results,
    which falls short if `out` has no room for `limits[i]` more rows.
    """
    p, used = len(inverse), ends[0]
    for i in range(len(limits)):
        if control[STOP]:
            ends[i + 1] = used
            continue
        if used + limits[i] > len(out):
            return i
        control[DONE] += 1
        add_entries(work, vectors, starts[i], starts[i + 1], np.int64(1), len(work[0]), p, control)
        row, value = pop_entry(work, ZERO, p)
        while row >= 0:
            if row >= limits[i]:
                pass  # vectors and histories are unsorted, so `add_entries` can't cut them
            elif task == REPLAY or pivot_column[row] < 0:
                if task != SOLVE:
                    out[used, 0], out[used, 1] = row, value
                    used += 1
                if task == REPLAY:
                    start, stop = history_span(entries, spans, row)
                    add_entries(work, entries, start, stop, value, len(spans), p, control)
            else:
                span = _span(spans, np.int64(pivot_column[row]))
                factor = _cancel_pivot(work, entries, span, value, limits[i], inverse, control)
                if task == SOLVE:
                    out[used, 0], out[used, 1] = pivot_column[row], p - factor
                    used += 1
            row, value = pop_entry(work, row, p)
        ends[i + 1] = used
    return len(limits)


@kernel
def close_chain(
    chain: Int64s,
    entries: Int32Rows,
    spans: Int32Rows,
    pivot_column: Int32s,
    inverse: Int64s,
) -> None:
    """Make a dense `chain` into a cycle, by setting its coefficients on the pivot rows.

    The pivots are set latest first, each so that its column evaluates to zero on the chain. A chain
    on which every coboundary vanishes is a cycle. Rows past the end of `chain` count as zero.
    """
    p = len(inverse)
    for row in range(len(chain) - 1, -1, -1):
        if pivot_column[row] < 0:
            continue
        start, stop = _span(spans, np.int64(pivot_column[row]))
        total = 0
        for k in range(start + 1, stop):
            if entries[k, 0] >= len(chain):
                break
            total += entries[k, 1] * chain[entries[k, 0]]
        chain[row] = _cancelling_factor(total % p, entries[start, 1], inverse)


@kernel
def merge_components(edges: Int32Rows, root: Int32s, partners: Int32s) -> None:
    """Compute the persistence pairs of degree 0 by union-find.

    `edges` holds the ends of each edge. Edges and vertices are numbered in order of entry. `root`
    is the union-find forest, and starts as 0, 1, 2, …. An edge e that joins two components kills
    the younger one, so `partners` of that component's earliest vertex is set to e.
    """
    for e in range(len(edges)):
        u, v = edges[e, 0], edges[e, 1]
        while root[u] != u:
            root[u] = root[root[u]]
            u = root[u]
        while root[v] != v:
            root[v] = root[root[v]]
            v = root[v]
        if u != v:
            root[max(u, v)] = min(u, v)
            partners[max(u, v)] = e
