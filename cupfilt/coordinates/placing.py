"""Place points on the torus by the angles of their nearest landmarks."""

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.coordinates.means import NEIGHBOURS, mean_angles
from cupfilt.errors import InputError
from cupfilt.geometry.cloud import Cloud
from cupfilt.geometry.neighbours import Nearest, nearest_in, smallest
from cupfilt.geometry.spaces import Points, Space
from cupfilt.morse.flag.graph import Graph
from cupfilt.runtime.notes import warn

_MEASURED_EDGES = 64
"""The number of edges that `longest_sampled_edge` measures.

It is enough to meet one of the longest few in a hundred, and few enough for a costly metric.
"""
_STACK_LEVEL = 4
"""The number of frames from the warning about far points up to the caller of `TorusMap`."""


class Placer:
    """A map that gives any point the mean of the angles of its nearest landmarks.

    The landmarks are the `rows` of the cloud, and `angles` has a row for each of them. A warning
    counts the points whose nearest landmark is further away than `reach`.
    """

    def __init__(self, cloud: Cloud, rows: np.ndarray, angles: np.ndarray, reach: float) -> None:
        order = np.argsort(rows)
        self._cloud, self._reach = cloud, reach
        self._rows, self._angles = rows[order], angles[order]
        self._count = min(NEIGHBOURS, len(rows))

    def of_rows(self, rows: np.ndarray) -> np.ndarray:
        """Return the angles of the cloud's own points with these row numbers."""
        return self._mean_of_nearest(nearest_in(self._cloud.space, rows, self._rows, self._count))

    def of_new_points(self, points: ArrayLike) -> np.ndarray:
        """Return the angles of points that are not in the cloud.

        A row holds a point's coordinates, or if the cloud is a matrix of distances, its distances
        to all of the cloud's points. If the cloud was denoised, the points are first moved
        likewise.
        """
        space = self._cloud.space
        if self._cloud.denoised is not None:
            points = self._cloud.denoised.move(points)
        if isinstance(space, Points):
            joined = space.subspace(self._rows).with_points(points)
            known, new = np.split(np.arange(len(joined)), [len(self._rows)])
            return self._mean_of_nearest(nearest_in(joined, new, known, self._count))
        distances = np.array(points, dtype=np.float64)
        if distances.ndim != 2 or distances.shape[1] != len(space) or not (distances >= 0).all():
            raise InputError(f"each new point needs its distances to the {len(space)} points")
        return self._mean_of_nearest(smallest(distances[:, self._rows], self._count))

    def _mean_of_nearest(self, nearest: Nearest) -> np.ndarray:
        """Return each point's mean of its nearest landmarks' angles, and warn of far points."""
        if far := np.count_nonzero(nearest[0][:, 0] > self._reach):
            message = f"{far} points are far from all landmarks on the torus"
            warn(f"{message}, so their angles are rough", _STACK_LEVEL)
        return mean_angles(self._angles, nearest)


def longest_sampled_edge(space: Space, graph: Graph) -> float:
    """Return the greatest finite distance between the ends of an edge, in a sample of the edges.

    The distances are measured, since the filtration's values needn't be distances. The sample is
    evenly spaced and includes the last edge. So where the values are distances, this is the
    greatest of them.
    """
    sample = np.unique(np.linspace(0, len(graph.edges) - 1, _MEASURED_EDGES).astype(np.int64))
    ends = graph.labels[graph.edges[sample]]
    lengths = np.array([space.between(pair[:1], pair[1:])[0, 0] for pair in ends])
    return float(lengths[np.isfinite(lengths)].max(initial=0))
