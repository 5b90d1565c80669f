"""Finite sets with distances, which are computed only where they are asked for."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError
from cupfilt.geometry._distances import TILE, measure
from cupfilt.geometry.matrices import symmetric
from cupfilt.runtime.checks import as_matrix
from cupfilt.runtime.limits import reserve_edges
from cupfilt.runtime.tasks import share

Rows = np.ndarray | slice
Metric = str | Callable[[np.ndarray, np.ndarray], float]

_PERIODS = {"euclidean": np.inf, "flat-torus": 2 * np.pi, "flat-torus-degrees": 360.0}
"""The metrics that cupfilt measures itself; SciPy measures the others."""
_ROUNDED_UNEVENLY = "jensenshannon", "js"
"""SciPy's d(x, y) and d(y, x) may differ in the last bit: the lesser row goes first."""
_TRUE_METRICS = {
    *_PERIODS,
    "minkowski",
    "cityblock",
    "chebyshev",
    "canberra",
    "hamming",
    "mahalanobis",
    "seuclidean",
}
_BLOCK = 1 << 20
"""The distances computed at a time."""


class Space(ABC):
    """Points 0..n-1 with symmetric distances, infinite where there is no edge."""

    name: str
    is_metric: bool | None = None
    """Whether the triangle inequality holds; None where only the entries can tell."""
    resolution: float = 1e-150
    """The absolute error of a distance, however small that is."""
    is_costly: bool = False
    """Whether measuring a pair twice costs more than keeping all distances."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def between(self, rows: Rows, columns: Rows) -> np.ndarray:
        """The block of distances from some points to others."""

    @abstractmethod
    def subspace(self, rows: np.ndarray) -> "Space":
        """The space of some ascending rows, numbered from 0."""

    @abstractmethod
    def matrix(self) -> Any:
        """All distances, as a symmetric matrix; it is sparse only if it was given so."""

    def blocks(self, count: int, task: Callable[[int, int], Any]) -> list[Any]:
        """Call `task(start, stop)` on the stretches of rows of a count × count matrix."""
        chunk = max(_BLOCK // count, 1) * count
        return share(
            "measuring distances",
            count * count,
            chunk,
            lambda start, stop, _: task(start // count, stop // count),
            1,
        )


class Precomputed(Space):
    name = "precomputed"

    def __init__(self, checked: Any) -> None:
        """Wrap a matrix that `symmetric` gave."""
        self._matrix = checked
        if sparse.issparse(checked):
            self.is_metric = False

    def __len__(self) -> int:
        return int(self._matrix.shape[0])

    def between(self, rows: Rows, columns: Rows) -> np.ndarray:
        if not sparse.issparse(self._matrix):
            if isinstance(columns, slice):
                return self._matrix[rows, columns]
            if isinstance(rows, slice) or 8 * len(columns) > len(self):
                return self._matrix[rows].take(columns, axis=1)
            return self._matrix[np.ix_(rows, columns)]
        part = self._matrix[rows][:, columns]
        entries, block = part.tocoo(), np.full(part.shape, np.inf)
        block[entries.row, entries.col] = entries.data
        return block

    def subspace(self, rows: np.ndarray) -> Space:
        if len(rows) == len(self):
            return self
        is_sparse = sparse.issparse(self._matrix)
        return Precomputed(self._matrix[rows][:, rows] if is_sparse else self.between(rows, rows))

    def matrix(self) -> Any:
        return self._matrix


class Points(Space):
    def __init__(self, data: Any, metric: Metric) -> None:
        if sparse.issparse(data):
            raise InputError('a sparse matrix is read as distances: pass metric="precomputed"')
        if not (callable(metric) or isinstance(metric, str)):
            raise InputError(f"the metric must be a name or a function, not {metric!r}")
        self.points = as_matrix(data, "the points")
        for i, j in np.argwhere(~np.isfinite(self.points))[:1]:
            raise InputError(f"entry [{i}, {j}] is {self.points[i, j]}: coordinates must be finite")
        self.name = metric if isinstance(metric, str) else getattr(metric, "__name__", "function")
        self.is_metric = metric in _TRUE_METRICS if isinstance(metric, str) else None
        self.is_costly = callable(metric)
        self._metric, self._rows = metric, np.arange(len(self.points))
        self._numbers = np.arange(len(self.points), dtype=np.int32)
        self._period = _PERIODS.get(metric) if isinstance(metric, str) else None
        self._wrapped = self.points
        if self._period and self._period < np.inf:
            self._wrapped, self.resolution = self.points % self._period, 1e-12 * self._period
        self._options = _fitted_options(self.points, metric)
        self.between(slice(1), slice(2))

    def __len__(self) -> int:
        return len(self.points)

    def between(self, rows: Rows, columns: Rows) -> np.ndarray:
        if self._period:
            these, those = self._numbered(rows), self._numbered(columns)
            block, tile = np.empty((len(these), len(those))), np.empty((self.points.shape[1], TILE))
            measure(self._wrapped, these, those, self._period, tile, block)
            return block
        x, y = self._points(rows), self._points(columns)
        block = self._measure(x, y)
        if self._metric in _ROUNDED_UNEVENLY:
            ascending = self._rows[rows][:, None] <= self._rows[columns]
            block = np.where(ascending, block, self._measure(y, x).T)
        if not block.min(initial=0) >= 0:
            if (wrong := ~(block >= -1e-12)).any():
                i, j = np.argwhere(wrong)[0]
                a, b = self._rows[rows][i], self._rows[columns][j]
                raise InputError(f"the {self.name} distance of rows {a} and {b} is {block[i, j]}")
            np.maximum(block, 0, out=block)
        return block

    def _numbered(self, rows: Rows) -> np.ndarray:
        """The rows as the kernel takes them; one that is out of range raises IndexError."""
        if isinstance(rows, slice):
            return np.ascontiguousarray(self._numbers[rows])
        return self._numbers.take(rows)

    def _points(self, rows: Rows) -> np.ndarray:
        return self.points[rows] if isinstance(rows, slice) else self.points.take(rows, axis=0)

    def _measure(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        from scipy.spatial.distance import cdist

        try:
            return cdist(x, y, self._metric, **self._options)
        except (TypeError, ValueError) as error:
            raise InputError(f"the metric {self.name!r} can't be used: {error}") from error

    def subspace(self, rows: np.ndarray) -> Space:
        if len(rows) == len(self):
            return self
        part = copy.copy(self)
        part.points, part._wrapped = self.points[rows], self._wrapped[rows]
        part._rows, part._numbers = self._rows[rows], self._numbers[: len(rows)]
        return part

    def matrix(self) -> np.ndarray:
        n = len(self)
        reserve_edges(n * n / 2)
        if self._period and n * n <= _BLOCK:  # symmetric to the last bit
            return self.between(slice(None), slice(None))
        matrix = np.empty((n, n))

        def fill(start: int, stop: int) -> None:
            block = self.between(slice(start, stop), slice(start, None))
            corner = np.triu(block[:, : stop - start], 1)
            matrix[start:stop, start:], matrix[start:, start:stop] = block, block.T
            matrix[start:stop, start:stop] = corner + corner.T

        self.blocks(n, fill)
        return matrix


def as_space(data: Any, metric: Metric) -> Space:
    """Points under a metric, or a matrix of distances if the metric is "precomputed"."""
    if metric == "precomputed":
        return Precomputed(symmetric(data, distances=True))
    return Points(data, metric)


def _fitted_options(points: np.ndarray, metric: Metric) -> dict[str, np.ndarray]:
    """SciPy would fit these to each block of points anew; they must come from all of them."""
    if metric == "seuclidean":
        return {"V": points.var(axis=0, ddof=1)}
    if metric != "mahalanobis":
        return {}
    try:
        return {"VI": np.linalg.inv(np.atleast_2d(np.cov(points.T))).T.copy()}
    except np.linalg.LinAlgError:
        raise InputError("the mahalanobis metric needs an invertible covariance") from None
