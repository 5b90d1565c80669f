"""The distance-to-measure filtration, after Anai et al., "DTM-based filtrations"."""

import copy
import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.errors import InputError
from cupfilt.filtrations.facts import Facts
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.geometry.cloud import Cloud, as_cloud
from cupfilt.geometry.denoising import Denoised
from cupfilt.geometry.landmarks import choose_landmarks
from cupfilt.geometry.matrices import SparseMatrix
from cupfilt.geometry.metrics import Metric
from cupfilt.geometry.neighbours import nearest_in
from cupfilt.runtime.checks import check_count, check_threshold
from cupfilt.runtime.language import named
from cupfilt.runtime.notes import warn_and_keep


class DistanceToMeasure(FlagFiltration):
    """A Rips filtration in which points in sparse places enter late.

    A point's weight w is the root mean square of its distances to its nearest points. From the
    value 2w on it has a ball of radius t/2 − w, and an edge enters when two balls meet. So with
    one neighbour, the point itself, this is the Vietoris–Rips filtration.

    Args:
        points: A row for each point, the result of `denoise`, or with `metric="precomputed"` a
            matrix of all distances.
        neighbours: How many nearest points make up a weight, the point itself included.
        landmarks: A count of farthest points, or row numbers. Weights come from all points.
        metric: As for `VietorisRips`.
        threshold: Simplices of a greater value are left out.

    Raises:
        InputError: If the data or a setting is invalid, a pair of points has no distance, or there
            are fewer points than `neighbours`.
    """

    def __init__(
        self,
        points: ArrayLike | SparseMatrix | Denoised | Cloud,
        neighbours: int = 30,
        landmarks: int | ArrayLike | None = None,
        *,
        metric: Metric = "euclidean",
        threshold: float = math.inf,
    ) -> None:
        self.threshold = check_threshold(threshold)
        self.neighbours = check_count(neighbours, "neighbours")
        cloud = as_cloud(points, metric)
        if cloud.space.lacks_pairs():
            raise InputError("the distance to measure needs the distance of every pair of points")
        if neighbours > len(cloud.rows):
            raise InputError(
                f"{len(cloud.rows)} points don't have {neighbours} neighbours: "
                f"lower {named('neighbours')}"
            )
        rows, settings = cloud.rows, cloud.describe() | {"neighbours": self.neighbours}
        if landmarks is not None:
            chosen = choose_landmarks(cloud.space, landmarks, cloud.rows)[0]
            rows, settings["landmarks"] = np.sort(chosen), chosen.tolist()
        self.labels, self._space = rows, cloud.space.subspace(rows)
        gaps, _ = nearest_in(cloud.space, rows, cloud.rows, neighbours)
        self._delays = np.sqrt((gaps**2).mean(axis=1))  # each vertex's weight w
        self.facts = Facts(
            has_distance_values=True,
            points=cloud,
            warnings=warn_and_keep(cloud.space.doubts()),
            settings=settings,
            remedies=("landmarks", "until"),
        )

    def thinned(self, count: int) -> FlagFiltration:
        cloud = self.facts.points
        is_whole = "landmarks" not in self.facts.settings and not self.is_cut_off()
        if cloud is None or not is_whole or len(cloud.rows) <= count:
            return self
        chosen, fewer = choose_landmarks(cloud.space, count, cloud.rows)[0], copy.copy(self)
        fewer.labels = rows = np.sort(chosen)
        fewer._space = cloud.space.subspace(rows)
        fewer._delays = self._delays[cloud.rows.searchsorted(rows)]
        settings = {**self.facts.settings, "landmarks": chosen.tolist()}
        fewer.facts = replace(self.facts, settings=settings)
        return fewer

    def weights(self) -> np.ndarray:
        # An edge enters when its two balls meet, but not before both of them exist.
        meeting = self._space.matrix() + np.add.outer(self._delays, self._delays)
        return np.maximum(meeting, 2 * np.maximum.outer(self._delays, self._delays))
