"""The Vietoris–Rips filtration."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.errors import TooLargeError
from cupfilt.filtrations.base import with_threshold
from cupfilt.filtrations.facts import Facts
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.flag.weights import Weights
from cupfilt.geometry.cloud import as_cloud
from cupfilt.geometry.landmarks import LandmarkProof, choose_landmarks
from cupfilt.geometry.metrics import Metric
from cupfilt.geometry.patches import matrix_up_to
from cupfilt.geometry.spaces import Precomputed, Space
from cupfilt.runtime.checks import check_threshold
from cupfilt.runtime.notes import doubted
from cupfilt.runtime.traits import NotInherited


class _Unlisted(np.lib.mixins.NDArrayOperatorsMixin):
    """Distances that are too many for a matrix: to compute with them is to be refused.

    A subclass that passes them on untouched is still served, by measuring only what matters.
    """

    def __init__(self, refusal: TooLargeError) -> None:
        self._refusal = refusal

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise self._refusal

    __array__ = __array_ufunc__ = __getattr__ = __getitem__ = __setitem__ = _refuse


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
        weights_are_distances: True for this class, which therefore needs no matrix of all
            distances. A subclass is read through its `weights`, unless it sets this to True itself.

    Raises:
        InputError: If the data, the metric, the landmarks or the threshold is invalid.
    """

    labels: np.ndarray
    weights_are_distances: Any = NotInherited()
    _measured: Weights | None = None
    """The distances of a costly metric, which are kept."""
    _first_threshold: float | None = None
    """That from before `up_to`. A subclass may need longer distances than its values."""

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
        cloud = as_cloud(data, metric)
        self.space, self.denoised, self.labels = cloud.space, cloud.denoised, cloud.rows
        warnings = doubted(self.space.doubts())
        self.landmarks: np.ndarray | None = None
        self.covering_radius = 0.0
        if landmarks is not None:
            self.landmarks, self.covering_radius = choose_landmarks(
                self.space, landmarks, self.labels
            )
            self.labels = np.sort(self.landmarks)
        proof = LandmarkProof(self.space, self.labels, self.covering_radius, is_metric)
        settings = cloud.describe() | {
            "landmarks": None if self.landmarks is None else self.landmarks.tolist(),
            "covering_radius": self.covering_radius if self.covering_radius < math.inf else None,
        }
        self.facts = Facts(
            may_lack_simplices=self._vertices().lacks_pairs(),
            has_distance_values=True,
            points=cloud,
            guarantee=proof if self.denoised is None else None,
            warnings=warnings,
            settings=settings,
            remedies=("landmarks", "threshold", "until"),
        )

    def _vertices(self) -> Space:
        return self.space.subspace(self.labels)

    def _distances(self) -> Any:
        if self.weights_are_distances or self._first_threshold is None:
            return matrix_up_to(self._vertices(), self.threshold)
        return matrix_up_to(self._vertices(), self._first_threshold)

    def weights(self) -> Any:
        try:
            return self._distances()
        except TooLargeError as refusal:
            if self.weights_are_distances:
                raise
            return _Unlisted(refusal)

    def up_to(self, value: float) -> FlagFiltration:
        lowered = with_threshold(self, value)
        if self._first_threshold is None:
            lowered._first_threshold = self.threshold
        return lowered

    def _checked(self) -> Weights:
        if not self.weights_are_distances:
            given = self.weights()
            if not isinstance(given, _Unlisted):
                return self._weights_of(given)
        if not self.space.is_costly:
            space = self._vertices()
        else:
            if self._measured is None or self._measured.limit < self.threshold:
                matrix = Precomputed(self._distances())
                self._measured = Weights(matrix, self.labels, np.empty(0), self.threshold)
            space = self._measured.space
        return Weights(space, self.labels, np.zeros(len(self.labels)), self.threshold)

    @cached_property
    def _is_rips(self) -> bool:
        """Whether the weights are the distances, by the class's word or else entry by entry."""
        if self.weights_are_distances:
            return True
        given = self.weights()
        return isinstance(given, _Unlisted) or _are_equal(given, self._distances())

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
            not known to be a true one, or a subclass has other weights than the distances.
        """
        proved = super().guarantee(birth, death)
        return proved if proved and self._is_rips else None

    def __repr__(self) -> str:
        return (
            f"VietorisRips({len(self.labels)} of {len(self.space)} points, "
            f"metric={self.space.name!r}, threshold={self.threshold})"
        )


def _are_equal(one: Any, other: Any) -> bool:
    """Of two matrices. In a sparse one, a stored zero is not the same as no entry."""
    if sparse.issparse(one) != sparse.issparse(other):
        return False
    if not sparse.issparse(one):
        return np.array_equal(one, other)
    one, other = (matrix.tocsr().sorted_indices() for matrix in (one, other))
    parts = "indptr", "indices", "data"
    return all(np.array_equal(getattr(one, part), getattr(other, part)) for part in parts)
