"""Kernels over blocks of distances: `block[i, j]` is that from `rows[i]` to `columns[j]`.

Pairs are ordered by distance, then by their lesser point, then by their greater one. So of two
pairs that share a point and tie, the one whose other point is less comes first.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.runtime.jit import kernel, step


class Block(NamedTuple):
    rows: np.ndarray
    columns: np.ndarray
    distances: np.ndarray


class Nearest(NamedTuple):
    """For each point, some `points` that are near it, and their `distances`."""

    points: np.ndarray
    distances: np.ndarray


@kernel
def pairs_in_shell(
    block: Block, low: float, high: float, pairs: np.ndarray, values: np.ndarray
) -> int:
    """Write the pairs with low < distance ≤ high, lesser point first, and count them.

    The last columns must be the rows, of which each pair is taken once. The arrays need room for
    the whole block.
    """
    rows, columns, distances = block
    count = 0
    for i in range(len(rows)):
        for j in range(len(columns) - len(rows) + i):
            if (low < distances[i, j]) & (distances[i, j] <= high):
                u, v = rows[i], columns[j]
                pairs[count, 0], pairs[count, 1], values[count] = (
                    min(u, v),
                    max(u, v),
                    distances[i, j],
                )
                count += 1
    return count


@kernel
def keep_nearest(block: Block, nearest: Nearest) -> None:
    """Insert the columns into each row's nearest, which ascend and start at infinite distances."""
    rows, columns, distances = block
    for i in range(len(rows)):
        points, gaps = nearest.points[rows[i]], nearest.distances[rows[i]]
        for j in range(len(columns)):
            k = len(gaps) - 1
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
def _bridged_nearby(
    block: Block, first: int, nearest: Nearest, column_of: np.ndarray, i: int, j: int
) -> bool:
    rows, columns, distances = block
    u, v, distance = columns[j], rows[i], distances[i, j]
    for k in range(nearest.points.shape[1]):
        w = nearest.points[u, k]
        if column_of[w] >= 0:
            to_v = distances[i, column_of[w]]
            if _bridged(u, v, distance, w, nearest.distances[u, k], to_v):
                return True
    for k in range(len(rows)):
        if _bridged(u, v, distance, rows[k], distances[k, j], distances[i, first + k]):
            return True
    return False


@kernel
def unbridged_nearby(
    block: Block,
    stop: int,
    nearest: Nearest,
    low: float,
    high: float,
    column_of: np.ndarray,
    scratch: np.ndarray,
    found: np.ndarray,
) -> int:
    """Write the places (i, j) of the pairs in (low, high] that no point close at hand bridges.

    The points tried are the rows, and those nearest to the pair's column. The rows are also the
    columns that end at `stop`, and only the columns before a row's own are paired with it.
    `column_of` inverts `columns`, with -1 elsewhere. `scratch` is three rows of `stop` infinities.
    """
    rows, _, distances = block
    first, diameter, count = stop - len(rows), -np.inf, 0
    least, second, closest = scratch[0], scratch[1], scratch[2]
    for i in range(len(rows)):
        row, number = distances[i], float(i)
        for j in range(stop):
            d, best = row[j], least[j]
            runner_up, who = second[j], closest[j]
            greater = best if d < best else d
            second[j] = greater if greater < runner_up else runner_up
            closest[j] = number if d <= best else who
            least[j] = d if d < best else best
        for j in range(first, stop):
            diameter = max(diameter, row[j])
    for j in range(stop):
        start, end, nearest_row = max(j - first + 1, 0), len(rows), int(closest[j])
        if j < first and second[j] > max(least[j], diameter):
            start, end = nearest_row, nearest_row + 1  # it bridges the column to all other rows
        for i in range(start, end):
            distance = distances[i, j]
            if j < first and max(least[j], distances[nearest_row, first + i]) < distance:
                continue
            if low < distance <= high and not _bridged_nearby(
                block, first, nearest, column_of, i, j
            ):
                found[count, 0], found[count, 1] = i, j
                count += 1
    return count


@kernel
def none_bridges(
    ends: np.ndarray,
    values: np.ndarray,
    others: np.ndarray,
    from_first: np.ndarray,
    from_second: np.ndarray,
    free: np.ndarray,
) -> None:
    """Whether no other point bridges each pair, given their distances to its two ends."""
    for k in range(len(ends)):
        free[k] = True
        for c in range(len(others)):
            to_u, to_v = from_first[k, c], from_second[k, c]
            if _bridged(ends[k, 0], ends[k, 1], values[k], others[c], to_u, to_v):
                free[k] = False
                break
