"""Kernels over blocks of distances: `block[i, j]` is that from `rows[i]` to `columns[j]`.

Pairs are ordered by distance, then by their lesser point, then by their greater one. So of two
pairs that share a point and tie, the one whose other point is less comes first.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.runtime.jit import ZERO, kernel, lowest_bit, step
from cupfilt.runtime.signatures import Bools, Int32Rows, Int32s, RealRows, Reals


class Block(NamedTuple):
    rows: Int32s
    columns: Int32s
    distances: RealRows


class Nearest(NamedTuple):
    """For each point, some `points` that are near it, and their `distances`."""

    points: Int32Rows
    distances: RealRows


@step
def _in_shell(distances: np.ndarray, low: float, high: float) -> int:
    """A bit for each of up to 64 distances that is in (low, high]."""
    found = ZERO
    for i in range(len(distances)):
        found |= np.int64((low < distances[i]) & (distances[i] <= high)) << i
    return found


@kernel
def pairs_in_shell(block: Block, low: float, high: float, pairs: Int32Rows, values: Reals) -> int:
    """Write the pairs with low < distance ≤ high, lesser point first, and count them.

    The last columns must be the rows, of which each pair is taken once; distances past them are
    not read. The arrays need room for every row with every column.
    """
    rows, columns, distances = block
    count = 0
    for i in range(len(rows)):
        stop = len(columns) - len(rows) + i
        for start in range(0, stop, 64):
            wanted = _in_shell(distances[i, start : min(start + 64, stop)], low, high)
            while wanted:
                j = start + lowest_bit(wanted)
                wanted &= wanted - 1
                u, v = rows[i], columns[j]
                pairs[count, 0], pairs[count, 1] = min(u, v), max(u, v)
                values[count] = distances[i, j]
                count += 1
    return count


@kernel
def keep_nearest(block: Block, nearest: Nearest) -> None:
    """Insert the columns into each row's nearest, which ascend and start at infinite distances."""
    rows, columns, distances = block
    for i in range(len(rows)):
        points, gaps = nearest.points[rows[i]], nearest.distances[rows[i]]
        for start in range(0, len(columns), 64):
            nearer = _in_shell(distances[i, start : start + 64], -np.inf, gaps[-1])
            while nearer:
                j, k = start + lowest_bit(nearer), len(gaps) - 1
                nearer &= nearer - 1
                if distances[i, j] < gaps[k] and columns[j] != rows[i]:
                    while k and gaps[k - 1] > distances[i, j]:
                        points[k], gaps[k] = points[k - 1], gaps[k - 1]
                        k -= 1
                    points[k], gaps[k] = columns[j], distances[i, j]


@step
def _bridged(u: int, v: int, distance: float, w: int, to_u: float, to_v: float) -> bool:
    """Whether the pairs uw and vw both come before uv."""
    if w == u or w == v:  # noqa: SIM109 (two comparisons compile to less)
        return False
    before_at_u = to_u < distance or (to_u == distance and w < v)
    return before_at_u and (to_v < distance or (to_v == distance and w < u))


@step
def _bridged_by(from_u: np.ndarray, from_w: np.ndarray, gap: float, wins_ties: bool) -> int:
    """A bit for each of up to 64 points to which w, at this gap from u, plainly bridges u."""
    found = ZERO
    for j in range(len(from_u)):
        is_nearer = (from_w[j] < from_u[j]) | (wins_ties & (from_w[j] == from_u[j]))
        found |= np.int64(is_nearer & (gap < from_u[j])) << j
    return found


@step
def _least(distances: np.ndarray, among: int) -> int:
    """The place of the least distance among those with a bit, of which there must be one."""
    best: int = lowest_bit(among)
    while among:
        j = lowest_bit(among)
        among &= among - 1
        if distances[j] < distances[best]:
            best = j
    return best


@step
def _column_bridges(block: Block, i: int, j: int, own_row: int) -> bool:
    """Whether some column bridges row i and column j, which is also the row `own_row`."""
    rows, columns, distances = block
    from_u, from_v, distance = distances[i], distances[own_row], distances[i, j]
    nearer = tied = 0
    for k in range(len(columns)):
        farther = max(from_u[k], from_v[k])
        nearer += farther < distance
        tied += farther == distance
    if nearer or tied == 1:  # the column ties with itself
        return nearer > 0
    for k in range(len(columns)):
        if _bridged(rows[i], columns[j], distance, columns[k], from_u[k], from_v[k]):
            return True
    return False


@kernel
def unbridged_nearby(
    block: Block,
    stop: int,
    nearest: Nearest,
    low: float,
    high: float,
    row_of: Int32s,
    found: Int32Rows,
) -> int:
    """Write the places (i, j) of the pairs in (low, high] that no point close at hand bridges.

    The points tried are those nearest to the pair's row, and the columns, of which there are at
    most 64. They are also the rows that end at `stop`, and only the rows before a column's own
    are paired with it. `row_of` inverts `rows`, with -1 elsewhere.
    """
    rows, columns, distances = block
    first, count, closest = stop - len(columns), 0, ZERO
    for i in range(stop):
        u, waiting = rows[i], _in_shell(distances[i], low, high)
        if i >= first:
            waiting &= -2 << (i - first)
        # From afar, the closest column bridges all the others; the last row's is a good guess.
        for _ in range(2):
            gap, from_closest = distances[i, closest], distances[first + closest]
            waiting &= ~_bridged_by(distances[i], from_closest, gap, columns[closest] < u)
            if not waiting & ~(1 << closest):
                break
            closest = _least(distances[i], waiting)
        for k in range(nearest.points.shape[1]):
            if not waiting:
                break
            w, gap = nearest.points[u, k], nearest.distances[u, k]
            if row_of[w] < 0:
                continue
            if waiting & (waiting - 1):
                waiting &= ~_bridged_by(distances[i], distances[row_of[w]], gap, w < u)
            else:  # a lone pair reads one entry of that row, which may be far from the cache
                j = lowest_bit(waiting)
                if _bridged(u, columns[j], distances[i, j], w, gap, distances[row_of[w], j]):
                    waiting = 0
        while waiting:
            j = lowest_bit(waiting)
            waiting &= waiting - 1
            if not _column_bridges(block, np.int64(i), j, first + j):
                found[count, 0], found[count, 1] = i, j
                count += 1
    return count


@step
def _nearest_bridges(matrix: np.ndarray, nearest: Nearest, u: int, v: int) -> bool:
    """Whether one of the points nearest to v bridges it to u."""
    for k in range(nearest.points.shape[1]):
        w = nearest.points[v, k]
        if _bridged(u, v, matrix[u, v], w, matrix[u, w], nearest.distances[v, k]):
            return True
    return False


@kernel
def unbridged_in_rows(
    matrix: RealRows,
    first: int,
    stop: int,
    nearest: Nearest,
    low: float,
    high: float,
    pairs: Int32Rows,
    values: Reals,
) -> int:
    """`unbridged_nearby` on a whole matrix, for some points, each paired with the lesser ones.

    The points tried are those nearest to either end.
    """
    count = 0
    for u in range(first, stop):
        for start in range(0, u, 64):
            part = slice(start, min(start + 64, u))
            waiting = _in_shell(matrix[u, part], low, high)
            for k in range(nearest.points.shape[1]):
                if not waiting & (waiting - 1):  # a lone pair is settled sooner from its other end
                    break
                w, gap = nearest.points[u, k], nearest.distances[u, k]
                waiting &= ~_bridged_by(matrix[u, part], matrix[w, part], gap, w < u)
            while waiting:
                v = start + lowest_bit(waiting)
                waiting &= waiting - 1
                if not (
                    _nearest_bridges(matrix, nearest, u, v)
                    or _nearest_bridges(matrix, nearest, v, u)
                ):
                    pairs[count, 0], pairs[count, 1], values[count] = v, u, matrix[u, v]
                    count += 1
    return count


@kernel
def last_unbridged(matrix: RealRows, ends: Int32Rows) -> int:
    """The place of the last of these pairs that no point of a whole matrix bridges, or -1."""
    for k in range(len(ends) - 1, -1, -1):
        u, v = ends[k, 0], ends[k, 1]
        for w in range(len(matrix)):
            if _bridged(u, v, matrix[u, v], w, matrix[u, w], matrix[v, w]):
                break
        else:
            return k
    return -1


@kernel
def none_bridges(
    ends: Int32Rows,
    values: Reals,
    others: Int32s,
    from_first: RealRows,
    from_second: RealRows,
    free: Bools,
) -> None:
    """Whether no other point bridges each pair, given their distances to its two ends."""
    for k in range(len(ends)):
        free[k] = True
        for c in range(len(others)):
            to_u, to_v = from_first[k, c], from_second[k, c]
            if _bridged(ends[k, 0], ends[k, 1], values[k], others[c], to_u, to_v):
                free[k] = False
                break
