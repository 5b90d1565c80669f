"""Kernels that reduce the coboundary matrix of one degree over GF(p).

Columns are simplices, taken latest first, and rows are their cofaces. The pivot of a column
is its earliest row. A column is a stretch of (row, coefficient) pairs in the array `entries`:
`spans[c]` holds its start and stop, and `owner[r]` is the column whose pivot is r, or -1.

The *working column* is a dense array `sums`, not yet taken mod p, with a bit in `marks` for
each row in use and a bit in `summary` for each word of `marks` in use. Rows leave it in
ascending order, and it is all zero between uses.
"""

from typing import Any

import numpy as np

from cupfilt.runtime.jit import allocating_kernel, kernel, lowest_bit, step
from cupfilt.runtime.signatures import Int32Rows, Int32s, Int64s
from cupfilt.runtime.tasks import DONE, STOP

NEVER = -1
"""The partner of a simplex whose class never dies."""
NEGATIVE = -2
"""The partner of a simplex that kills a class one degree lower."""

NORMAL_FORM, REPLAY, SOLVE = range(3)

Working = tuple[np.ndarray, np.ndarray, np.ndarray]


def working_column(size: int) -> Working:
    sums, marks, summary = (np.zeros((size >> bits) + 1, dtype=np.int64) for bits in (0, 6, 12))
    return sums, marks, summary


@step
def _stretch(spans: np.ndarray, c: Any) -> tuple[Any, Any]:
    return np.int64(spans[c, 0]), np.int64(spans[c, 1])


@step
def _add(
    work: Working, entries: np.ndarray, start: int, stop: int, factor: int, limit: int
) -> None:
    """Add `factor` times an ascending stretch of entries, until a row reaches `limit`."""
    sums, marks, summary = work
    for k in range(start, stop):
        row = entries[k, 0]
        if row >= limit:
            break
        sums[row] += factor * entries[k, 1]
        marks[row >> 6] |= 1 << (row & 63)
        summary[row >> 12] |= 1 << ((row >> 6) & 63)


@step
def _pop(work: Working, at_least: int, p: int) -> tuple[int, int]:
    """Remove the earliest non-zero entry and return it, or (-1, 0) if there is none."""
    sums, marks, summary = work
    for top in range(at_least >> 12, len(summary)):
        while summary[top]:
            word = top << 6 | lowest_bit(summary[top])
            row = word << 6 | lowest_bit(marks[word])
            marks[word] &= marks[word] - 1
            if not marks[word]:
                summary[top] &= summary[top] - 1
            value = sums[row] & 1 if p == 2 else sums[row] % p  # the mask spares a division
            sums[row] = 0
            if value:
                return row, value
    return -1, 0


@allocating_kernel
def _with_room(entries: Int32Rows, needed: int) -> np.ndarray:
    if needed <= len(entries):
        return entries
    larger = np.empty((2 * needed, 2), dtype=np.int32)
    for k in range(len(entries)):
        larger[k, 0], larger[k, 1] = entries[k, 0], entries[k, 1]
    return larger


@kernel
def transpose(faces: Int32Rows, p: int, spans: Int32Rows, entries: Int32Rows) -> None:
    """Write each simplex's coboundary into `entries`; `spans` must start as zeros."""
    for row in range(len(faces)):
        for j in range(faces.shape[1]):
            spans[faces[row, j], 1] += 1
    used = 0
    for c in range(len(spans)):
        size = spans[c, 1]
        spans[c, 0] = spans[c, 1] = used
        used += size
    for row in range(len(faces)):
        for j in range(faces.shape[1]):
            k = spans[faces[row, j], 1]
            spans[faces[row, j], 1] += 1
            entries[k, 0], entries[k, 1] = row, p - 1 if j & 1 else 1


@allocating_kernel
def reduce_columns(
    entries: Int32Rows,
    used: int,
    spans: Int32Rows,
    owner: Int32s,
    partners: Int32s,
    history: Int32Rows,
    work: tuple[Int64s, Int64s, Int64s],
    inverse: Int64s,
    most: int,
    control: Int64s,
) -> tuple[np.ndarray, bool]:
    """Reduce every column that `partners` doesn't mark NEGATIVE (Chen and Kerber's clearing).

    Sets `partners` to the pivots. A column that changes is written after the first `used`
    entries, behind the stretch `history[c]` of the (column, factor) pairs added to it. Returns
    the entries, and False if it gave up because more than `most` were used, or was stopped.
    """
    rows = len(owner)
    for c in range(len(spans) - 1, -1, -1):
        control[DONE] += 1
        if partners[c] == NEGATIVE or spans[c, 0] == spans[c, 1]:
            continue
        pivot = np.int64(entries[spans[c, 0], 0])
        if owner[pivot] < 0:
            owner[pivot], partners[c] = c, pivot
            continue
        if control[STOP] or used > most:
            return entries, False
        if used + 2 * rows > len(entries):
            entries = _with_room(entries, used + 2 * rows)
        used = _reduce(entries, used, c, spans, owner, history, work, inverse)
        if spans[c, 0] < spans[c, 1]:
            pivot = entries[spans[c, 0], 0]
            owner[pivot], partners[c] = c, pivot
    return entries, True


@step
def _reduce(
    entries: np.ndarray,
    used: int,
    c: int,
    spans: np.ndarray,
    owner: np.ndarray,
    history: np.ndarray,
    work: Working,
    inverse: np.ndarray,
) -> int:
    p, rows = len(inverse), len(owner)
    history[c, 0] = used
    start, stop = _stretch(spans, c)
    _add(work, entries, start, stop, np.int64(1), rows)
    row, value = _pop(work, np.int64(entries[spans[c, 0], 0]), p)
    while row >= 0 and owner[row] >= 0:
        start, stop = _stretch(spans, np.int64(owner[row]))
        factor = (p - value) * inverse[entries[start, 1]] % p
        _add(work, entries, start + 1, stop, factor, rows)
        entries[used, 0], entries[used, 1] = owner[row], factor
        used += 1
        row, value = _pop(work, row, p)
    history[c, 1] = spans[c, 0] = used
    while row >= 0:
        entries[used, 0], entries[used, 1] = row, value
        used += 1
        row, value = _pop(work, row, p)
    spans[c, 1] = used
    return used


@allocating_kernel
def substitute(
    vectors: Int32Rows,
    starts: Int64s,
    limits: Int64s,
    entries: Int32Rows,
    spans: Int32Rows,
    owner: Int32s,
    task: int,
    work: tuple[Int64s, Int64s, Int64s],
    inverse: Int64s,
    control: Int64s,
) -> tuple[np.ndarray, np.ndarray]:
    """Pass over each vector from its earliest row, and return the results and their starts.

    To REPLAY, `spans` is the history, and each row brings in what was added to it: a unit vector
    becomes that column's cochain. Otherwise each row that is a pivot is cancelled by its column.
    That leaves the NORMAL_FORM modulo coboundaries on the rows below the limit; to SOLVE, the
    result is instead the columns that were taken away.
    """
    p = len(inverse)
    out = np.empty((0, 2), dtype=np.int32)
    ends = np.empty(len(starts), dtype=np.int64)
    ends[0] = used = 0
    for i in range(len(limits)):
        if control[STOP]:
            break
        control[DONE] += 1
        if used + limits[i] > len(out):
            out = _with_room(out, used + limits[i])
        _add(work, vectors, starts[i], starts[i + 1], np.int64(1), len(work[0]))
        row, value = _pop(work, np.int64(0), p)
        while row >= 0:
            if row >= limits[i]:
                pass  # only a vector or a history, which are not sorted, can lead here
            elif task == REPLAY or owner[row] < 0:
                if task != SOLVE:
                    out[used, 0], out[used, 1] = row, value
                    used += 1
                if task == REPLAY:
                    start, stop = _stretch(spans, row)
                    _add(work, entries, start, stop, value, len(spans))
            else:
                start, stop = _stretch(spans, np.int64(owner[row]))
                factor = (p - value) * inverse[entries[start, 1]] % p
                _add(work, entries, start + 1, stop, factor, limits[i])
                if task == SOLVE:
                    out[used, 0], out[used, 1] = owner[row], p - factor
                    used += 1
            row, value = _pop(work, row, p)
        ends[i + 1] = used
    return out[:used], ends


@kernel
def close_chain(
    chain: Int64s,
    entries: Int32Rows,
    spans: Int32Rows,
    owner: Int32s,
    inverse: Int64s,
) -> None:
    """Set a dense chain on the pivots, latest first, so that every column is zero on it."""
    p = len(inverse)
    for row in range(len(chain) - 1, -1, -1):
        if owner[row] < 0:
            continue
        start, stop = _stretch(spans, np.int64(owner[row]))
        total = 0
        for k in range(start + 1, stop):
            if entries[k, 0] >= len(chain):
                break
            total += entries[k, 1] * chain[entries[k, 0]]
        chain[row] = (p - total % p) * inverse[entries[start, 1]] % p


@kernel
def merge_components(edges: Int32Rows, root: Int32s, partners: Int32s) -> None:
    """Degree 0 by union-find: an edge that joins two components kills the younger one."""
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
