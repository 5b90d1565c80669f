"""Coordinates for points that have only distances, so that `scene` can place them.

This is the landmark form of classical multidimensional scaling, due to de Silva and Tenenbaum. A
few points, the *anchors*, are embedded by classical scaling, and every point is then placed by its
distances to the anchors. The anchors are unrelated to a filtration's landmarks.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from cupfilt.geometry.spaces import Space
from cupfilt.io.projection import FLAT, MOST_AXES

Coordinates = Callable[[np.ndarray], np.ndarray]
"""A function that takes the numbers of some points, and returns a row of coordinates for each."""

_ANCHORS, _FEWEST_ANCHORS = 150, 16
_MOST_STEPS = 2 * 10**7
"""The number of edges that the shortest-path searches from all anchors may cross together, which
takes about a second. A large graph therefore gets few anchors."""
_APART = 1.3
"""The distance given to points that no path joins, as a multiple of the greatest finite distance
between anchors."""
_BLOCK = 1 << 13
"""The most points whose distances to the anchors are asked for at a time."""


def layout_by_distances(space: Space, rows: np.ndarray) -> Coordinates:
    """Return coordinates that approximate the distances of a space, with anchors among `rows`.

    If any distance is missing, all distances are taken along shortest paths.
    """
    if space.lacks_pairs():
        return layout_by_paths(space.matrix(), rows)
    anchors = subsample(rows, _ANCHORS)
    return _landmark_scaling(lambda these: space.between(these, anchors), anchors)


def layout_by_paths(lengths: np.ndarray | sparse.sparray, vertices: np.ndarray) -> Coordinates:
    """Return coordinates that approximate a graph's shortest paths, with anchors among `vertices`.

    `lengths` is the matrix of the edges' lengths. If it is dense, `inf` marks a missing edge.
    """
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    graph: sparse.sparray = lengths
    if not sparse.issparse(lengths):
        graph = csgraph_from_dense(lengths, null_value=np.inf)
    count = np.clip(_MOST_STEPS // (graph.nnz + graph.shape[0]), _FEWEST_ANCHORS, _ANCHORS)
    anchors = subsample(vertices, count)
    distances = dijkstra(sparse.csr_matrix(graph), directed=False, indices=anchors).T
    return _landmark_scaling(distances.__getitem__, anchors)


def subsample(items: np.ndarray, count: int | None) -> np.ndarray:
    """Return `count` of the items, in their order; or all, if there are no more or `count` is None.

    The choice is random, with a fixed seed, because even steps could follow a pattern in the data.
    """
    if count is None or len(items) <= count:
        return items
    return items[np.sort(np.random.default_rng(0).choice(len(items), count, replace=False))]


def _landmark_scaling(
    to_anchors: Callable[[np.ndarray], np.ndarray], anchors: np.ndarray
) -> Coordinates:
    """Embed the anchors by classical scaling, and return the function that places any points.

    `to_anchors` takes the numbers of some points, and returns a row for each with its distances to
    the anchors. There are at most `MOST_AXES` coordinates.
    """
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
