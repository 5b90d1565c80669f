"""Coordinates for things that have only distances, by scaling from a few anchors.

This is the landmark form of classical multidimensional scaling, due to de Silva and Tenenbaum.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.geometry.spaces import Space
from cupfilt.io.projection import FLAT, MOST_AXES

Coordinates = Callable[[np.ndarray], np.ndarray]
"""From the numbers of some points to a row for each."""

_ANCHORS, _FEWEST_ANCHORS = 150, 16
_MOST_STEPS = 2 * 10**7
"""The edges that all searches together may cross, in about a second. A large graph gets few."""
_APART = 1.3
"""What no path joins is put at this multiple of the greatest distance."""
_BLOCK = 1 << 13


def by_distances(space: Space, rows: np.ndarray) -> Coordinates:
    """With anchors among some rows. If distances are missing, all are taken along paths."""
    if space.lacks_pairs():
        return by_paths(space.matrix(), rows)
    anchors = some_of(rows, _ANCHORS)
    return _scaled(lambda these: space.between(these, anchors), anchors)


def by_paths(lengths: Any, vertices: np.ndarray) -> Coordinates:
    """From a matrix of the lengths of a graph's edges, with anchors among some vertices."""
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    if not sparse.issparse(lengths):
        lengths = csgraph_from_dense(lengths, null_value=np.inf)
    count = np.clip(_MOST_STEPS // (lengths.nnz + lengths.shape[0]), _FEWEST_ANCHORS, _ANCHORS)
    anchors = some_of(vertices, count)
    distances = dijkstra(sparse.csr_matrix(lengths), directed=False, indices=anchors).T
    return _scaled(distances.__getitem__, anchors)


def some_of(items: np.ndarray, count: int | None) -> np.ndarray:
    """All, or so many at random, in their order. Even steps could follow a pattern of the data."""
    if count is None or len(items) <= count:
        return items
    return items[np.sort(np.random.default_rng(0).choice(len(items), count, replace=False))]


def _scaled(to_anchors: Callable[[np.ndarray], np.ndarray], anchors: np.ndarray) -> Coordinates:
    among = to_anchors(anchors)
    unit = among[np.isfinite(among)].max() or 1.0

    def squared(distances: np.ndarray) -> np.ndarray:
        return np.where(np.isfinite(distances), distances / unit, _APART) ** 2

    squares = squared(among)
    means = squares.mean(axis=0)
    values, vectors = np.linalg.eigh((means + means[:, None] - means.mean() - squares) / 2)
    kept = np.flatnonzero(values > FLAT * max(values[-1], 1))[::-1][:MOST_AXES]
    axes = vectors[:, kept] / np.sqrt(values[kept]) if len(kept) else np.zeros((len(anchors), 1))

    def coordinates(rows: np.ndarray) -> np.ndarray:
        blocks = np.array_split(rows, len(rows) // _BLOCK + 1)
        return unit / 2 * np.vstack([(means - squared(to_anchors(x))) @ axes for x in blocks])

    return coordinates
