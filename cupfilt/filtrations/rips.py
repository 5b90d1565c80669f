"""The Vietoris–Rips filtration."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from cupfilt.filtrations.base import with_threshold
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.flag.weights import Weights
from cupfilt.geometry.denoising import Denoised
from cupfilt.geometry.landmarks import choose_landmarks, obeys_triangle_inequality
from cupfilt.geometry.metrics import Metric
from cupfilt.geometry.patches import matrix_up_to
from cupfilt.geometry.spaces import Precomputed, as_space
from cupfilt.runtime.checks import check_threshold

_CHECKED_CALLS = 300
"""Up to this many points, a metric given as a function is checked on all pairs."""


class VietorisRips(FlagFiltration):
    """A simplex enters at its diameter. Vertices are the row numbers of `data`.

    `metric` is a SciPy name, "flat-torus" or "flat-torus-degrees" for angles, a function of
    two points, or "precomputed" for a dense or sparse matrix. `landmarks` is a count (farthest
    points from row 0) or row numbers. Edges longer than `threshold` are left out. `is_metric`
    says whether the triangle inequality holds, which the landmark guarantee needs; by default
    that is known from the metric's name, or checked on the distances.
    """

    labels: np.ndarray
    denoised: Denoised | None = None
    _measured: Weights | None = None
    """The distances of a costly metric, which are kept."""

    def __init__(
        self,
        data: Any,
        metric: Metric = "euclidean",
        landmarks: Any = None,
        threshold: float = math.inf,
        *,
        is_metric: bool | None = None,
    ) -> None:
        self.threshold = check_threshold(threshold)
        self.denoised = data if isinstance(data, Denoised) else None
        self.space = as_space(self.denoised.moved if self.denoised else data, metric)
        self._doubt(self.space.doubts())
        self.labels = self.denoised.rows if self.denoised else np.arange(len(self.space))
        self.landmarks: np.ndarray | None = None
        self.covering_radius = 0.0
        if landmarks is not None:
            self.landmarks, self.covering_radius = choose_landmarks(
                self.space, landmarks, self.labels
            )
            self.labels = np.sort(self.landmarks)
        self._is_metric = self.space.is_metric if is_metric is None else is_metric

    def weights(self) -> Any:
        return matrix_up_to(self.space.subspace(self.labels), self.threshold)

    def up_to(self, value: float) -> FlagFiltration:
        return with_threshold(self, value) if self._has_own_weights else super().up_to(value)

    @property
    def _has_own_weights(self) -> bool:
        """False in a subclass that defines other weights than the distances."""
        return getattr(self.weights, "__func__", None) is VietorisRips.weights

    def _checked(self) -> Weights:
        if not self._has_own_weights:
            return super()._checked()
        if not self.space.is_costly:
            space = self.space.subspace(self.labels)
        else:
            if self._measured is None or self._measured.limit < self.threshold:
                matrix = Precomputed(self.weights())
                self._measured = Weights(matrix, self.labels, np.empty(0), self.threshold)
            space = self._measured.space
        return Weights(space, self.labels, np.zeros(len(self.labels)), self.threshold)

    def is_cut_off(self) -> bool:
        return super().is_cut_off() or self.space.subspace(self.labels).lacks_pairs()

    def has_distance_values(self) -> bool:
        return True

    @cached_property
    def _landmarks_prove(self) -> bool:
        if self._is_metric is not None:
            return self._is_metric
        affordable = self.space.name == "precomputed" or len(self.space) <= _CHECKED_CALLS
        return affordable and obeys_triangle_inequality(self.space, self.labels)

    def guarantee(self, birth: float, death: float) -> tuple[float, float] | None:
        """[birth, death − 2r) for landmarks within r of every point, under a true metric.

        Sending each point to its nearest landmark lengthens edges by at most 2r, and so pulls
        the classes at scale t + 2r back to all points at scale t. Nothing is claimed past the
        threshold, nor for the raw points behind denoised ones.
        """
        if self.denoised:
            return None
        end = min(death, self.threshold) - 2 * self.covering_radius
        if not birth < end < math.inf:  # only missing edges keep a class alive for ever
            return None
        is_everything = len(self.labels) == len(self.space) and self._is_metric is not False
        return (birth, end) if is_everything or self._landmarks_prove else None

    def describe(self) -> dict[str, Any]:
        about = super().describe()
        if self.denoised:
            about["denoised"] = self.denoised.settings | {"kept": len(self.denoised)}
        return about | {
            "points": len(self.space),
            "metric": self.space.name,
            "landmarks": None if self.landmarks is None else self.landmarks.tolist(),
            "covering_radius": self.covering_radius if self.covering_radius < math.inf else None,
        }

    def __repr__(self) -> str:
        return (
            f"VietorisRips({len(self.labels)} of {len(self.space)} points, "
            f"metric={self.space.name!r}, threshold={self.threshold})"
        )
