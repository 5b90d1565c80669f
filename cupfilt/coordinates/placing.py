"""Placing points on the torus by their nearest landmarks."""

from typing import Any

import numpy as np

from cupfilt.coordinates.means import NEIGHBOURS, mean_angles
from cupfilt.errors import InputError
from cupfilt.geometry.cloud import Cloud
from cupfilt.geometry.neighbours import Nearest, nearest_in, smallest
from cupfilt.geometry.spaces import Points, Space
from cupfilt.morse.flag.graph import Graph
from cupfilt.runtime.notes import warn

_MEASURED_EDGES = 64
"""Enough to meet one of the longest few in a hundred, and few enough for a costly metric."""
_USER = 4
"""The frames from the warning up to the caller of `TorusMap`."""


class Placer:
    """The rows of a cloud that have angles, as landmarks from which other points take theirs.

    A point is far from them if the nearest is further away than `reach`.
    """

    def __init__(self, cloud: Cloud, rows: np.ndarray, angles: np.ndarray, reach: float) -> None:
        order = np.argsort(rows)
        self._cloud, self._reach = cloud, reach
        self._rows, self._angles = rows[order], angles[order]
        self._count = min(NEIGHBOURS, len(rows))

    def of_rows(self, rows: np.ndarray) -> np.ndarray:
        """The angles of some of the cloud's own rows."""
        return self._from(nearest_in(self._cloud.space, rows, self._rows, self._count))

    def of_new_points(self, points: Any) -> np.ndarray:
        """The angles of points that are given like the cloud's data."""
        space = self._cloud.space
        if self._cloud.denoised is not None:
            points = self._cloud.denoised.move(points)
        if isinstance(space, Points):
            joined = space.subspace(self._rows).with_points(points)
            known, new = np.split(np.arange(len(joined)), [len(self._rows)])
            return self._from(nearest_in(joined, new, known, self._count))
        distances = np.array(points, dtype=np.float64)
        if distances.ndim != 2 or distances.shape[1] != len(space) or not (distances >= 0).all():
            raise InputError(f"each new point needs its distances to the {len(space)} points")
        return self._from(smallest(distances[:, self._rows], self._count))

    def _from(self, nearest: Nearest) -> np.ndarray:
        if far := np.count_nonzero(nearest[0][:, 0] > self._reach):
            message = f"{far} points are far from all landmarks on the torus"
            warn(f"{message}, so their angles are rough", _USER)
        return mean_angles(self._angles, nearest)


def long_edge(space: Space, graph: Graph) -> float:
    """The greatest distance that an edge spans, of an even sample that ends with the last.

    The values of the edges can't tell, since they needn't be distances. Where they are, this is
    the last of them.
    """
    sample = np.unique(np.linspace(0, len(graph.edges) - 1, _MEASURED_EDGES).astype(np.int64))
    ends = graph.labels[graph.edges[sample]]
    lengths = np.array([space.between(pair[:1], pair[1:])[0, 0] for pair in ends])
    return float(lengths[np.isfinite(lengths)].max(initial=0))
