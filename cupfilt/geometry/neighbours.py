"""Nearest neighbours."""

from collections.abc import Callable

import numpy as np

from cupfilt.geometry.spaces import Points, Space
from cupfilt.runtime.limits import check_memory
from cupfilt.runtime.tasks import share, thread_count

Nearest = tuple[np.ndarray, np.ndarray]
"""For each query, the distances to its nearest points, as a rule rising, and their numbers."""

_TREE_COLUMNS = 12
"""With more coordinates a k-d tree is slower than measuring every pair."""
_LEAF = 32
"""The points in a leaf of that tree, which are measured one by one."""
_TREE_QUERIES = 2048
"""The queries that a thread takes at a time."""
_BLOCK = 1 << 21
"""The distances computed at a time, where there is no tree."""


def nearest_neighbours(points: np.ndarray, queries: np.ndarray, count: int) -> Nearest:
    """By Euclidean distance."""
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
    """For some rows of any space, the nearest of some others, as places in `among`."""
    if isinstance(space, Points) and space.is_euclidean:
        return nearest_neighbours(space.points[among], space.points[queries], count)
    chunk = max(_BLOCK // len(among), 1)
    return _in_chunks(queries, chunk, lambda part: smallest(space.between(part, among), count))


def nearest_others(space: Points, start: int, stop: int, count: int) -> Nearest:
    """For a stretch of rows, the nearest other points in no order: sorting many would be slow."""
    block = space.between(slice(start, stop), slice(None))
    np.fill_diagonal(block[:, start:], np.inf)
    return _unsorted_smallest(block, count)


def smallest(block: np.ndarray, count: int) -> Nearest:
    """The least entries of each row, rising, and their columns."""
    entries, columns = _unsorted_smallest(block, count)
    order = np.argsort(entries, axis=1, kind="stable")
    return np.take_along_axis(entries, order, axis=1), np.take_along_axis(columns, order, axis=1)


def _unsorted_smallest(block: np.ndarray, count: int) -> Nearest:
    columns = np.argpartition(block, count - 1, axis=1)[:, :count]
    return np.take_along_axis(block, columns, axis=1), columns


def _in_chunks(queries: np.ndarray, chunk: int, find: Callable[[np.ndarray], Nearest]) -> Nearest:
    def task(start: int, stop: int, _: np.ndarray) -> Nearest:
        return find(queries[start:stop])

    parts = share("finding neighbours", len(queries), chunk, task, thread_count(None))
    return np.concatenate([x for x, _ in parts]), np.concatenate([x for _, x in parts])
