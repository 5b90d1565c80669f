"""The Vietoris–Rips filtration, of all the points or of landmarks.

It hands its space of points to `morse.flag`, which measures only the distances that it needs.
"""

import copy
import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.errors import InputError
from cupfilt.filtrations.base import with_threshold
from cupfilt.filtrations.facts import Facts
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.geometry.cloud import Cloud, as_cloud
from cupfilt.geometry.denoising import Denoised
from cupfilt.geometry.landmarks import SELECTIONS, LandmarkProof, choose_landmarks
from cupfilt.geometry.matrices import SparseMatrix
from cupfilt.geometry.metrics import Metric
from cupfilt.geometry.patches import matrix_up_to
from cupfilt.geometry.spaces import Precomputed, Space
from cupfilt.morse.flag.weights import Weights
from cupfilt.runtime.checks import check_threshold
from cupfilt.runtime.language import named
from cupfilt.runtime.notes import warn_and_keep
from cupfilt.runtime.traits import MethodFact

_gives_distances = MethodFact("gives_distances")
"""The mark of a `weights` method that returns just the distances between the vertices. Such a
method need not be called, so only the distances that matter are measured. A subclass's own
`weights` lacks the mark."""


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
            count of points that `selection` chooses.
        threshold: Edges longer than this are left out.
        is_metric: Whether the triangle inequality holds, which `guarantee` needs. By default that
            is known from the metric's name, or checked on the distances.
        selection: With "farthest", the first landmark is row 0, and each next one is the point
            farthest from those before. That covers the data best, but seeks out the outliers.
            "centres" takes the points nearest to the centres of seeded clusters, which noise
            doesn't attract. `guarantee` holds for both.

    Attributes:
        labels: The rows that are vertices, ascending.
        landmarks: The landmarks' rows in the order of choice, or None.
        covering_radius: The greatest distance from a point to its nearest landmark; 0 with none.
        denoised: The `data`, if it came from `denoise`, and otherwise None.
        space: All the points, or their distances, with the metric.

    Raises:
        InputError: If the data, the metric, the landmarks, their selection or the threshold is
            invalid.
    """

    labels: np.ndarray
    denoised: Denoised | None = None
    _selection = "farthest"
    _measured: Weights | None = None
    """The distances under a costly metric, which are kept so that they are measured only once."""
    _proof: LandmarkProof | None = None
    """The proof behind `guarantee`, which is kept since it may have checked all the distances."""

    def __init__(
        self,
        data: ArrayLike | SparseMatrix | Denoised | Cloud,
        metric: Metric = "euclidean",
        landmarks: int | ArrayLike | None = None,
        threshold: float = math.inf,
        *,
        is_metric: bool | None = None,
        selection: str = "farthest",
    ) -> None:
        if not isinstance(selection, str) or selection not in SELECTIONS:
            raise InputError(
                f'{named("selection")} must be "farthest" or "centres", not {selection!r}'
            )
        self._selection = selection
        self.threshold = check_threshold(threshold)
        self._cloud = cloud = as_cloud(data, metric)
        self.space, self.denoised, self.labels = cloud.space, cloud.denoised, cloud.rows
        self._warnings, self._is_metric = warn_and_keep(self.space.doubts()), is_metric
        self.landmarks: np.ndarray | None = None
        self.covering_radius = 0.0
        if landmarks is not None:
            self._take_landmarks(landmarks)

    def _take_landmarks(self, landmarks: int | ArrayLike) -> None:
        """Choose landmarks, by count or by rows, and make them the only vertices."""
        self.landmarks, self.covering_radius = choose_landmarks(
            self.space, landmarks, self.labels, self._selection
        )
        self.labels = np.sort(self.landmarks)

    @cached_property
    def facts(self) -> Facts:  # type: ignore[override]
        """The filtration's `Facts`, less what `describe` and `guarantee` add about landmarks."""
        return Facts(
            may_lack_simplices=self._vertex_space().lacks_pairs(),
            has_distance_values=True,
            points=self._cloud,
            warnings=self._warnings,
            remedies=("landmarks", "threshold", "until"),
        )

    def describe(self) -> dict[str, Any]:
        of_landmarks: dict[str, Any] = {
            "landmarks": None if self.landmarks is None else self.landmarks.tolist(),
            "covering_radius": self.covering_radius if self.covering_radius < math.inf else None,
        }
        if self.landmarks is not None and self._selection != "farthest":
            of_landmarks["selection"] = self._selection
        return super().describe() | self._cloud.describe() | of_landmarks

    def _vertex_space(self) -> Space:
        """Return the space of the points that are vertices, numbered from 0."""
        return self.space.subspace(self.labels)

    @_gives_distances
    def weights(self) -> np.ndarray | SparseMatrix:
        return matrix_up_to(self._vertex_space(), self.threshold)

    def up_to(self, value: float) -> FlagFiltration:
        if _gives_distances.holds_for(self.weights):
            return with_threshold(self, value)
        # A subclass's weights may depend on distances above the value, so keep measuring those.
        return super().up_to(value)

    def thinned(self, count: int) -> FlagFiltration:
        is_whole = self.landmarks is None and not self.is_cut_off()
        if not (is_whole and len(self.labels) > count and _gives_distances.holds_for(self.weights)):
            return self
        fewer = copy.copy(self)
        fewer._take_landmarks(count)
        fewer._measured = None
        return fewer

    def _checked_weights(self) -> Weights:
        """Return the space of the vertices as the weights, with no matrix unless one is needed.

        A matrix is needed if a subclass has its own `weights`, or if the metric is costly.
        """
        if not _gives_distances.holds_for(self.weights):
            return super()._checked_weights()
        if not self.space.is_costly:
            space = self._vertex_space()
        else:
            if self._measured is None or self._measured.limit < self.threshold:
                matrix = Precomputed(self.weights())
                self._measured = Weights(matrix, self.labels, np.empty(0), self.threshold)
            space = self._measured.space
        return Weights(space, self.labels, np.zeros(len(self.labels)), self.threshold)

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
            not known to be a true one, or a subclass has its own `weights`.
        """
        if self.facts.guarantee is not None:
            return super().guarantee(birth, death)
        if self.denoised is not None or not _gives_distances.holds_for(self.weights):
            return None
        if self._proof is None or self._proof.landmarks is not self.labels:
            self._proof = LandmarkProof(self.space, self.labels, self._is_metric)
        return self._proof(birth, min(death, self.threshold), self.covering_radius)

    def __repr__(self) -> str:
        return (
            f"VietorisRips({len(self.labels)} of {len(self.space)} points, "
            f"metric={self.space.name!r}, threshold={self.threshold})"
        )
