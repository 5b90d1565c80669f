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
    """The Vietoris–Rips filtration, in which a simplex enters at its diameter.

    The vertices are the row numbers of `data`. Data that looks wrong for its metric, such as
    degrees given as radians, gives an `InputWarning`.

    Args:
        data: A row for each point, the result of `denoise`, or with `metric="precomputed"` a dense
            or sparse matrix of distances.
        metric: A SciPy name, "flat-torus" or "flat-torus-degrees" for angles, a function of two
            points, or "precomputed".
        landmarks: The points to use as vertices, by default all. It is a list of row numbers, or a
            count: starting from row 0, each next landmark is the point farthest from those before.
        threshold: Edges longer than this are left out.
        is_metric: Whether the triangle inequality holds, which `guarantee` needs. By default that
            is known from the metric's name, or checked on the distances.

    Attributes:
        labels: The rows that are vertices, ascending.
        landmarks: The landmarks' rows in the order of choice, or None.
        covering_radius: The greatest distance from a point to its nearest landmark; 0 with none.
        denoised: The `data`, if it came from `denoise`, and otherwise None.
        space: All the points, or their distances, with the metric.

    Raises:
        InputError: If the data, the metric, the landmarks or the threshold is invalid.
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
        """Say what a product among the landmarks proves for all the points.

        Let every point be within r of a landmark. Sending each point to its nearest landmark
        lengthens edges by at most 2r, and so pulls the classes at scale t + 2r back to all points
        at scale t. Nothing is claimed past the threshold, nor for the raw points behind denoised
        ones.

        Args:
            birth: The birth of the product.
            death: Its death.

        Returns:
            The ends of [birth, death − 2r), or None if that is empty or endless, or the metric is
            not known to be a true one.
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
