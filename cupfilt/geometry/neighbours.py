"""Nearest neighbours."""

import numpy as np

from cupfilt.geometry.spaces import Points, Space
from cupfilt.runtime.limits import reserve
from cupfilt.runtime.tasks import share, thread_count

Nearest = tuple[np.ndarray, np.ndarray]
"""For each query, the distances to its nearest points, rising, and the numbers of those points."""

_TREE_COLUMNS = 12
"""With more coordinates a k-d tree is slower than measuring every pair."""
_BLOCK = 1 << 21


def nearest_neighbours(points: np.ndarray, queries: np.ndarray, count: int) -> Nearest:
    """By Euclidean distance."""
    from scipy.spatial import KDTree

    reserve(32.0 * len(queries) * count, f"{count} neighbours of each point", "try fewer")
    tree = KDTree(points, leafsize=32) if points.shape[1] <= _TREE_COLUMNS else None
    centre = points.mean(axis=0)
    centred = points - centre
    norms = (centred**2).sum(axis=1)

    def find(start: int, stop: int, _: np.ndarray) -> Nearest:
        if tree is not None:
            return tree.query(queries[start:stop], range(1, count + 1))
        part = queries[start:stop] - centre
        squares, nearest = smallest(norms - 2 * part @ centred.T, count)
        return np.sqrt(np.maximum(squares + (part**2).sum(axis=1, keepdims=True), 0)), nearest

    chunk = max(_BLOCK // len(points), 1) if tree is None else 2048
    return _joined(share("finding neighbours", len(queries), chunk, find, thread_count(None)))


def nearest_in(space: Space, queries: np.ndarray, among: np.ndarray, count: int) -> Nearest:
    """For some rows of any space, the nearest of some others, as places in `among`."""
    if isinstance(space, Points) and space.is_euclidean:
        return nearest_neighbours(space.points[among], space.points[queries], count)

    def find(start: int, stop: int, _: np.ndarray) -> Nearest:
        return smallest(space.between(queries[start:stop], among), count)

    chunk = max(_BLOCK // len(among), 1)
    return _joined(share("finding neighbours", len(queries), chunk, find, thread_count(None)))


def smallest(block: np.ndarray, count: int) -> Nearest:
    """The least entries of each row, rising, and their columns."""
    columns = np.argpartition(block, count - 1, axis=1)[:, :count]
    order = np.argsort(np.take_along_axis(block, columns, axis=1), axis=1, kind="stable")
    columns = np.take_along_axis(columns, order, axis=1)
    return np.take_along_axis(block, columns, axis=1), columns


def _joined(parts: list[Nearest]) -> Nearest:
    return np.concatenate([x for x, _ in parts]), np.concatenate([x for _, x in parts])
