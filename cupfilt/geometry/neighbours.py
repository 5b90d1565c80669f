"""Nearest-neighbour queries, by a k-d tree where that is fast, or else by measuring all pairs.

They serve denoising, the distance to measure, the placing of points among landmarks, and
recordings.
"""

from collections.abc import Callable

import numpy as np

from cupfilt.geometry.spaces import Points, Space
from cupfilt.runtime.limits import check_memory
from cupfilt.runtime.tasks import share, thread_count

Nearest = tuple[np.ndarray, np.ndarray]
"""Two arrays with a row for each query: the distances to its nearest points, and the indices of
those points. The distances ascend, unless a function says otherwise."""

_TREE_COLUMNS = 12
"""The most coordinates for a k-d tree. With more, it is slower than measuring every pair."""
_LEAF = 32
"""The number of points in a leaf of the k-d tree, which are measured one by one."""
_TREE_QUERIES = 2048
"""The number of queries to the k-d tree that a thread takes at a time."""
_BLOCK = 1 << 21
"""The number of distances that are computed at a time, where there is no tree."""


def nearest_neighbours(points: np.ndarray, queries: np.ndarray, count: int) -> Nearest:
    """Find the `count` nearest of the `points` to each query, by Euclidean distance."""
    from scipy.spatial import KDTree

    check_memory(32.0 * len(queries) * count, f"{count} neighbours of each point", "try fewer")
    if points.shape[1] <= _TREE_COLUMNS:
        tree, ranks = KDTree(points, leafsize=_LEAF), range(1, count + 1)
        return _in_chunks(queries, _TREE_QUERIES, lambda part: tree.query(part, ranks))
    centre = points.mean(axis=0)
    centred = points - centre
    norms = (centred**2).sum(axis=1)

    def find(part: np.ndarray) -> Nearest:
        part = part - centre
        squares, nearest = smallest(norms - 2 * part @ centred.T, count)
        return np.sqrt(np.maximum(squares + (part**2).sum(axis=1, keepdims=True), 0)), nearest

    return _in_chunks(queries, max(_BLOCK // len(points), 1), find)


def nearest_in(space: Space, queries: np.ndarray, among: np.ndarray, count: int) -> Nearest:
    """Find the `count` nearest of the rows `among` to each of the rows `queries`, in any space.

    The indices that are returned are positions in `among`, not rows of the space.
    """
    if isinstance(space, Points) and space.is_euclidean:
        return nearest_neighbours(space.points[among], space.points[queries], count)
    chunk = max(_BLOCK // len(among), 1)
    return _in_chunks(queries, chunk, lambda part: smallest(space.between(part, among), count))


def nearest_others(space: Points, start: int, stop: int, count: int) -> Nearest:
    """Find the `count` nearest other points to each row from `start` to `stop`.

    They come in no order, since sorting many would be slow.
    """
    block = space.between(slice(start, stop), slice(None))
    np.fill_diagonal(block[:, start:], np.inf)
    return _unsorted_smallest(block, count)


def smallest(block: np.ndarray, count: int) -> Nearest:
    """Return the `count` least entries of each row of a block, ascending, and their columns."""
    entries, columns = _unsorted_smallest(block, count)
    order = np.argsort(entries, axis=1, kind="stable")
    return np.take_along_axis(entries, order, axis=1), np.take_along_axis(columns, order, axis=1)


def _unsorted_smallest(block: np.ndarray, count: int) -> Nearest:
    """Return the `count` least entries of each row of a block, in no order, and their columns."""
    columns = np.argpartition(block, count - 1, axis=1)[:, :count]
    return np.take_along_axis(block, columns, axis=1), columns


def _in_chunks(queries: np.ndarray, chunk: int, find: Callable[[np.ndarray], Nearest]) -> Nearest:
    """Call `find` on `chunk` queries at a time, in threads, and join the results in order."""

    def task(start: int, stop: int, _: np.ndarray) -> Nearest:
        return find(queries[start:stop])

    parts = share("finding neighbours", len(queries), chunk, task, thread_count(None))
    return np.concatenate([x for x, _ in parts]), np.concatenate([x for _, x in parts])
