"""The distance-to-measure filtration, after Anai et al., "DTM-based filtrations"."""

from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.geometry.landmarks import choose_landmarks
from cupfilt.geometry.neighbours import nearest_neighbours
from cupfilt.geometry.spaces import Points
from cupfilt.runtime.checks import check_count


class DistanceToMeasure(FlagFiltration):
    """A Rips filtration in which points in sparse places enter late.

    A point's weight w is the root mean square of its distances to its nearest points. From the
    value 2w on it has a ball of radius t/2 − w, and an edge enters when two balls meet. So with
    one neighbour, the point itself, this is the Vietoris–Rips filtration.

    Args:
        points: A row for each point, under the Euclidean metric.
        neighbours: How many nearest points make up a weight, the point itself included.
        landmarks: A count of farthest points, or row numbers. Weights come from all points.

    Raises:
        InputError: If the points are no table of finite numbers, or fewer than `neighbours`.
    """

    def __init__(self, points: Any, neighbours: int = 30, landmarks: Any = None) -> None:
        space, self.neighbours = Points(points, "euclidean"), check_count(neighbours, "neighbours")
        if neighbours > len(space):
            raise InputError(f"{len(space)} points don't have {neighbours} neighbours")
        rows = np.arange(len(space))
        if landmarks is not None:
            rows = np.sort(choose_landmarks(space, landmarks)[0])
        self.labels, self._space = rows, space.subspace(rows)
        gaps, _ = nearest_neighbours(space.points, space.points[rows], neighbours)
        self._delays = np.sqrt((gaps**2).mean(axis=1))

    def weights(self) -> np.ndarray:
        meeting = self._space.matrix() + np.add.outer(self._delays, self._delays)
        return np.maximum(meeting, 2 * np.maximum.outer(self._delays, self._delays))

    def has_distance_values(self) -> bool:
        return True

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"neighbours": self.neighbours}
