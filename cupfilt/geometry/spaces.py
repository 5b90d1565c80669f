"""Finite sets with distances, which are computed only where they are asked for.

A `Space` is either `Points` under a metric, or a `Precomputed` matrix. Landmarks, neighbours and
the edges of a Rips filtration are all found through this one interface.
"""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cupfilt.errors import InputError
from cupfilt.geometry._distances import measure, mirror
from cupfilt.geometry.matrices import SparseMatrix, symmetric
from cupfilt.geometry.metrics import (
    PERIODS,
    TRUE_METRICS,
    Metric,
    as_distances,
    doubts,
    fitted_options,
    resolved,
)
from cupfilt.parsing.objects import table_of_object
from cupfilt.parsing.points import coordinates_of_object
from cupfilt.runtime.checks import as_matrix, check_entries
from cupfilt.runtime.language import either
from cupfilt.runtime.limits import check_edges_fit
from cupfilt.runtime.tasks import each, share

Rows = np.ndarray | slice
"""Some points of a space, as an array of their numbers or as a slice."""

_BLOCK = 1 << 20
"""The number of distances that are computed at a time."""
_STRIP = 128
"""The number of rows of a matrix that are measured together, and mirrored while they are in the
cache."""
_WORTH_THREADS = 1 << 23
"""The least work, in entries of a matrix times axes, that is shared among threads. With less, the
matrix is measured in about a millisecond."""
_ROUNDING = 1e-12
"""The error of a distance that comes of subtracting numbers of about 1."""
_FEW_COLUMNS = 1 / 8
"""The share of a matrix's columns up to which picking entries beats copying whole rows first."""

T = TypeVar("T")


class Space(ABC):
    """Points 0..n-1 with symmetric distances, infinite where there is no edge."""

    name: str
    """The metric's name as the user gave it, or "precomputed"."""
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
        """Return the block of distances from the points `rows` to the points `columns`."""

    @abstractmethod
    def subspace(self, rows: np.ndarray) -> "Space":
        """Return the space of some ascending rows, with its points numbered from 0."""

    @abstractmethod
    def matrix(self, n_threads: int = 1) -> np.ndarray | SparseMatrix:
        """Return all distances, as a symmetric matrix. It is sparse only if it was given so."""

    def doubts(self) -> list[str]:
        """Return warnings for data that looks as if it were meant for another metric."""
        return []

    def lacks_pairs(self) -> bool:
        """Return whether some pair of points has no finite distance."""
        return False

    def blocks(self, task: Callable[[int, int], T]) -> list[T]:
        """Return `task(start, stop)` for consecutive ranges of rows that cover the space.

        The ranges are short enough that the distances from one of them to all points take little
        memory. Progress is reported as they are done.
        """
        n = len(self)
        chunk = max(_BLOCK // n, 1) * n
        return share(
            "measuring distances",
            n * n,
            chunk,
            lambda start, stop, _: task(start // n, stop // n),
            1,
        )


class Precomputed(Space):
    """A space given by its matrix of distances, in which an unstored entry is infinite."""

    name = "precomputed"

    def __init__(self, checked: np.ndarray | SparseMatrix) -> None:
        """Wrap a matrix, which is not checked: it must be symmetric, as `symmetric` returns it."""
        self._matrix = checked
        if sparse.issparse(checked):
            self.is_metric = False

    def __len__(self) -> int:
        return int(self._matrix.shape[0])

    def between(self, rows: Rows, columns: Rows) -> np.ndarray:
        if isinstance(self._matrix, np.ndarray):
            if isinstance(columns, slice):
                return self._matrix[rows, columns]
            if isinstance(rows, slice) or len(columns) > _FEW_COLUMNS * len(self):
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

    def matrix(self, n_threads: int = 1) -> np.ndarray | SparseMatrix:
        return self._matrix

    def lacks_pairs(self) -> bool:
        if isinstance(self._matrix, np.ndarray):
            return bool(self._matrix.max() == np.inf)
        return bool(self._matrix.nnz < len(self) ** 2)


class Points(Space):
    """A space of points with coordinates, whose distances are measured under a metric on demand.

    `points` has a row for each point. The metrics in `PERIODS` are measured by the kernels of
    `_distances`, and all others by SciPy.
    """

    def __init__(self, data: ArrayLike, metric: Metric) -> None:
        if sparse.issparse(data):
            raise InputError(_advice_on_sparse(data))
        self.name = metric if isinstance(metric, str) else getattr(metric, "__name__", "function")
        metric = resolved(metric)
        self.points = as_points(data)
        self.is_metric = metric in TRUE_METRICS if isinstance(metric, str) else None
        self.is_costly, self.is_euclidean = callable(metric), metric == "euclidean"
        # In a subspace, `_rows` keeps the user's row numbers, while `_numbers` counts from 0.
        self._metric, self._rows = metric, np.arange(len(self.points))
        self._numbers = np.arange(len(self.points), dtype=np.int32)
        self._period = PERIODS.get(metric) if isinstance(metric, str) else None
        self._wrapped = self.points
        if self._period is not None and self._period < np.inf:
            self._wrapped, self.resolution = self.points % self._period, _ROUNDING * self._period
        self._options = fitted_options(self.points, metric)
        self.between(slice(1), slice(2))  # so that an unusable metric is refused at once

    def __len__(self) -> int:
        return len(self.points)

    def between(self, rows: Rows, columns: Rows) -> np.ndarray:
        if self._period is not None:
            these, those = self._as_indices(rows), self._as_indices(columns)
            block = np.empty((len(these), len(those)))
            measure(self._wrapped, these, those, self._period, block)
            return block
        x, y = self._points(rows), self._points(columns)
        block = self._measure_by_scipy(x, y)
        if self._metric == "jensenshannon":  # d(x, y) and d(y, x) may differ in the last bit
            ascending = self._rows[rows][:, None] <= self._rows[columns]
            block = np.where(ascending, block, self._measure_by_scipy(y, x).T)
        if not block.min(initial=0) >= 0:
            if (wrong := ~(block >= -_ROUNDING)).any():
                i, j = np.argwhere(wrong)[0]
                a, b = self._rows[rows][i], self._rows[columns][j]
                raise InputError(f"the {self.name} distance of rows {a} and {b} is {block[i, j]}")
            np.maximum(block, 0, out=block)
        return block

    def doubts(self) -> list[str]:
        return doubts(self.points, self._metric)

    def _as_indices(self, rows: Rows) -> np.ndarray:
        """Return the rows as the int32 array that the kernel takes.

        A row that is out of range raises IndexError here, since the kernel checks no bounds.
        """
        if isinstance(rows, slice):
            return np.ascontiguousarray(self._numbers[rows])
        return self._numbers.take(rows)

    def _points(self, rows: Rows) -> np.ndarray:
        """Return the coordinates of some rows."""
        return self.points[rows] if isinstance(rows, slice) else self.points.take(rows, axis=0)

    def _measure_by_scipy(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return SciPy's distances from the coordinates `x` to `y`, or raise `InputError`."""
        from scipy.spatial.distance import cdist

        try:
            return cdist(x, y, self._metric, **self._options)
        except (TypeError, ValueError) as error:
            raise InputError(f"the metric {self.name!r} can't be used: {error}") from error

    def with_points(self, data: ArrayLike) -> "Points":
        """Return the space of these points followed by those of `data`.

        Any options of the metric stay as they were fitted to the present points.
        """
        more, width = as_points(data), self.points.shape[1]
        if more.shape[1] != width:
            raise InputError(f"new points need {width} coordinates, not {more.shape[1]}")
        both = Points(np.vstack([self.points, more]), self._metric)
        both._options = self._options
        return both

    def subspace(self, rows: np.ndarray) -> "Points":
        if len(rows) == len(self):
            return self
        part = copy.copy(self)
        part.points, part._wrapped = self.points[rows], self._wrapped[rows]
        part._rows, part._numbers = self._rows[rows], self._numbers[: len(rows)]
        return part

    def matrix(self, n_threads: int = 1) -> np.ndarray:
        n = len(self)
        check_edges_fit(n * n / 2)
        matrix = np.empty((n, n))
        if self._period is not None:
            self._fill_by_kernel(matrix, self._period, n_threads)
            return matrix

        def fill(start: int, stop: int) -> None:
            block = self.between(slice(start, stop), slice(start, None))
            corner = np.triu(block[:, : stop - start], 1)
            matrix[start:stop, start:], matrix[start:, start:stop] = block, block.T
            matrix[start:stop, start:stop] = corner + corner.T

        self.blocks(fill)
        return matrix

    def _fill_by_kernel(self, matrix: np.ndarray, period: float, n_threads: int) -> None:
        """Fill the matrix with all distances under one of the metrics in `PERIODS`.

        These are symmetric to the last bit, so each strip of rows is measured only as far as the
        diagonal block, and mirrored.
        """
        n, numbers = len(self), self._numbers

        def fill(strip: int) -> None:
            rows = slice(strip * _STRIP, min((strip + 1) * _STRIP, n))
            measure(self._wrapped, numbers[rows], numbers[: rows.stop], period, matrix[rows])
            mirror(matrix, rows.start, rows.stop)

        strips = math.ceil(n / _STRIP)
        if n * self.points.size >= _WORTH_THREADS:
            each("measuring distances", strips, lambda i, _: fill(i), n_threads)
        else:
            for strip in range(strips):
                fill(strip)


def _advice_on_sparse(matrix: SparseMatrix) -> str:
    """Return the error message for a sparse matrix that was given as points."""
    if matrix.shape[0] != matrix.shape[-1]:
        dense = either(python="pass its toarray()", command="save it as a dense table")
        return f"a sparse matrix of shape {matrix.shape} holds no distances; for points, {dense}"
    return f"a sparse matrix is read as distances: use {as_distances()}"


def as_points(data: ArrayLike) -> np.ndarray:
    """Return an array or a table object as a float64 array of our own, with a row for each point.

    Raise `InputError` unless it is a table of finite numbers.
    """
    table = table_of_object(data)
    points = as_matrix(coordinates_of_object(table) if table else data, "the points")
    message = "entry [{i}, {j}] is {value}: coordinates must be finite"
    check_entries(points, ~np.isfinite(points), message)
    return points


def as_space(data: ArrayLike | SparseMatrix, metric: Metric) -> Space:
    """Return the space of points under a metric, or of a matrix if the metric is "precomputed"."""
    if metric == "precomputed":
        return Precomputed(symmetric(data, distances=True))
    return Points(data, metric)
