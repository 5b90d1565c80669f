"""The kernels that search blocks of distances for pairs of points, for `patches` and `held`.

Pairs are ordered by distance, then by their lesser point, then by their greater one. So of two
pairs that share a point and tie, the one whose other point is less comes first.

A point w *bridges* the pair uv if both uw and vw come before uv. In the Rips filtration, w is then
in the link of the edge uv as that edge enters, so the edge starts no loop and joins no components.

A *shell* is an interval (low, high] of distances. A *mask* is a 64-bit word whose bit j stands for
the j-th of up to 64 points.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.runtime.jit import ZERO, int64, kernel, lowest_bit, step
from cupfilt.runtime.signatures import Bools, Int32Rows, Int32s, RealRows, Reals


class Block(NamedTuple):
    """A block of distances: `distances[i, j]` is from the point `rows[i]` to `columns[j]`."""

    rows: Int32s
    columns: Int32s
    distances: RealRows


class Nearest(NamedTuple):
    """A few near neighbours of each point u: `points[u, k]` is at `distances[u, k]` from u.

    The distances in each row ascend. A slot that is not filled has an infinite distance.
    """

    points: Int32Rows
    distances: RealRows


@step
def _mask_in_shell(distances: np.ndarray, low: float, high: float) -> int:
    """Return the mask of the distances, of up to 64, that are in (low, high]."""
    found = ZERO
    for i in range(len(distances)):
        found |= int64((low < distances[i]) & (distances[i] <= high)) << i
    return found


@kernel
def pairs_in_shell(block: Block, low: float, high: float, pairs: Int32Rows, values: Reals) -> int:
    """Write the pairs of a block with low < distance ≤ high, and return their number.

    `pairs` receives the two points of each, the lesser first, and `values` their distance. Both
    need room for every row with every column.

    `block.columns` must end with `block.rows`. A row is paired only with the columns before its
    own, so each pair is taken once, and `block.distances` may have further columns, which are not
    read.
    """
    rows, columns, distances = block
    count = 0
    for i in range(len(rows)):
        stop = len(columns) - len(rows) + i
        for start in range(0, stop, 64):
            wanted = _mask_in_shell(distances[i, start : min(start + 64, stop)], low, high)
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
    """Update the `nearest` neighbours of each row of a block with the block's columns.

    Each row of `nearest` stays in ascending order, and must start out with infinite distances. A
    point is never its own neighbour.
    """
    rows, columns, distances = block
    for i in range(len(rows)):
        points, gaps = nearest.points[rows[i]], nearest.distances[rows[i]]
        for start in range(0, len(columns), 64):
            nearer = _mask_in_shell(distances[i, start : start + 64], -np.inf, gaps[-1])
            while nearer:
                j, k = start + lowest_bit(nearer), len(gaps) - 1
                nearer &= nearer - 1
                if distances[i, j] < gaps[k] and columns[j] != rows[i]:
                    while k and gaps[k - 1] > distances[i, j]:
                        points[k], gaps[k] = points[k - 1], gaps[k - 1]
                        k -= 1
                    points[k], gaps[k] = columns[j], distances[i, j]


@step
def _is_bridge(u: int, v: int, distance: float, w: int, to_u: float, to_v: float) -> bool:
    """Return whether w bridges the pair uv: whether uw and vw both come before uv.

    `distance` is d(u, v), `to_u` is d(w, u) and `to_v` is d(w, v).
    """
    if w == u or w == v:  # noqa: SIM109 (two comparisons compile to less)
        return False
    before_at_u = to_u < distance or (to_u == distance and w < v)
    return before_at_u and (to_v < distance or (to_v == distance and w < u))


@step
def _mask_bridged_by(from_u: np.ndarray, from_w: np.ndarray, gap: float, wins_ties: bool) -> int:
    """Return a mask of points v, among up to 64, for which a point w bridges the pair uv.

    `from_u` and `from_w` hold the distances from u and from w to those points, `gap` is d(u, w),
    and `wins_ties` says whether w < u. A point v with d(u, v) = d(u, w) is left out of the mask,
    although w may bridge that pair too.
    """
    found = ZERO
    for j in range(len(from_u)):
        is_nearer = (from_w[j] < from_u[j]) | (wins_ties & (from_w[j] == from_u[j]))
        found |= int64(is_nearer & (gap < from_u[j])) << j
    return found


@step
def _argmin_in_mask(distances: np.ndarray, among: int) -> int:
    """Return the index of the least distance within the mask `among`, which must not be empty."""
    best: int = lowest_bit(among)
    while among:
        j = lowest_bit(among)
        among &= among - 1
        if distances[j] < distances[best]:
            best = j
    return best


@step
def _column_bridges(block: Block, i: int, j: int, own_row: int) -> bool:
    """Return whether some column of a block bridges the pair of row i and column j.

    The point of column j must also be a row of the block, with the index `own_row`.
    """
    rows, columns, distances = block
    from_u, from_v, distance = distances[i], distances[own_row], distances[i, j]
    nearer = tied = 0
    for k in range(len(columns)):
        farther = max(from_u[k], from_v[k])
        nearer += farther < distance
        tied += farther == distance
    if nearer or tied == 1:  # one tie is column j itself, which bridges nothing
        return nearer > 0
    for k in range(len(columns)):
        if _is_bridge(rows[i], columns[j], distance, columns[k], from_u[k], from_v[k]):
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
    """Find the pairs of a block in (low, high] that no point close at hand bridges.

    The result includes every unbridged pair, and some others: the only points tried as bridges are
    the columns, and those of the `nearest` neighbours of the pair's row that are rows of the block.
    `found` receives the row index i and the column index j of each pair, and the number of pairs is
    returned.

    There are at most 64 columns, and `block.rows[:stop]` must end with them. A column is paired
    only with the rows before its own, and the rows from `stop` on serve only as bridges. `row_of`
    holds the row index of each point of the space, or -1 for a point that is no row.
    """
    rows, columns, distances = block
    first, count, closest = stop - len(columns), 0, ZERO
    for i in range(stop):
        u, waiting = rows[i], _mask_in_shell(distances[i], low, high)
        if i >= first:
            waiting &= -2 << (i - first)  # the row is a column too: keep only later columns
        # Seen from afar, the column closest to u bridges its pairs with all the other columns.
        # The one that was closest to the previous row is a good first guess.
        for _ in range(2):
            gap, from_closest = distances[i, closest], distances[first + closest]
            waiting &= ~_mask_bridged_by(distances[i], from_closest, gap, columns[closest] < u)
            if not waiting & ~(1 << closest):
                break
            closest = _argmin_in_mask(distances[i], waiting)
        for k in range(nearest.points.shape[1]):
            if not waiting:
                break
            w, gap = nearest.points[u, k], nearest.distances[u, k]
            if row_of[w] < 0:
                continue
            if waiting & (waiting - 1):
                waiting &= ~_mask_bridged_by(distances[i], distances[row_of[w]], gap, w < u)
            else:  # a lone pair reads one entry of that row, which may be far from the cache
                j = lowest_bit(waiting)
                if _is_bridge(u, columns[j], distances[i, j], w, gap, distances[row_of[w], j]):
                    waiting = 0
        while waiting:
            j = lowest_bit(waiting)
            waiting &= waiting - 1
            if not _column_bridges(block, int64(i), j, first + j):
                found[count, 0], found[count, 1] = i, j
                count += 1
    return count


@step
def _nearest_bridges(matrix: np.ndarray, nearest: Nearest, u: int, v: int) -> bool:
    """Return whether one of the `nearest` neighbours of v bridges the pair uv."""
    for k in range(nearest.points.shape[1]):
        w = nearest.points[v, k]
        if _is_bridge(u, v, matrix[u, v], w, matrix[u, w], nearest.distances[v, k]):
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
    """Find the pairs in (low, high] that no `nearest` neighbour of either end bridges.

    This is the counterpart of `unbridged_nearby` for a matrix of all distances. Each point u with
    first ≤ u < stop is paired with every lesser point v. `pairs` receives the rows (v, u), `values`
    their distances, and the number of pairs is returned.
    """
    count = 0
    for u in range(first, stop):
        for start in range(0, u, 64):
            part = slice(start, min(start + 64, u))
            waiting = _mask_in_shell(matrix[u, part], low, high)
            for k in range(nearest.points.shape[1]):
                if not waiting & (waiting - 1):  # a last pair is settled sooner from its other end
                    break
                w, gap = nearest.points[u, k], nearest.distances[u, k]
                waiting &= ~_mask_bridged_by(matrix[u, part], matrix[w, part], gap, w < u)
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
    """Return the index of the last pair in `ends` that no point bridges, or -1 if none.

    `matrix` holds all distances, and every point of it is tried as a bridge.
    """
    for k in range(len(ends) - 1, -1, -1):
        u, v = ends[k, 0], ends[k, 1]
        for w in range(len(matrix)):
            if _is_bridge(u, v, matrix[u, v], w, matrix[u, w], matrix[v, w]):
                break
        else:
            return k
    return -1


@kernel
def mark_unbridged(
    ends: Int32Rows,
    values: Reals,
    others: Int32s,
    from_first: RealRows,
    from_second: RealRows,
    free: Bools,
) -> None:
    """Set `free[k]` to whether none of the points `others` bridges the pair `ends[k]`.

    `values[k]` is the distance of that pair. `from_first[k, c]` and `from_second[k, c]` are the
    distances from its two ends to `others[c]`.
    """
    for k in range(len(ends)):
        free[k] = True
        for c in range(len(others)):
            to_u, to_v = from_first[k, c], from_second[k, c]
            if _is_bridge(ends[k, 0], ends[k, 1], values[k], others[c], to_u, to_v):
                free[k] = False
                break
