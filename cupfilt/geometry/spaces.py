"""Finite sets with distances, which are computed only where they are asked for."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError
from cupfilt.geometry.matrices import symmetric
from cupfilt.runtime.checks import as_matrix
from cupfilt.runtime.limits import reserve_edges
from cupfilt.runtime.tasks import share

Rows = np.ndarray | slice
Metric = str | Callable[[np.ndarray, np.ndarray], float]

_PERIODS = {"flat-torus": 2 * np.pi, "flat-torus-degrees": 360.0}
_NORMS = {"euclidean": 2, "minkowski": 2, "cityblock": 1, "chebyshev": np.inf}
_TRUE_METRICS = {*_PERIODS, *_NORMS, "canberra", "hamming", "mahalanobis", "seuclidean"}
_DENSE_POINTS = 2048
_BLOCK = 1 << 20
"""The distances computed at a time."""


class Space(ABC):
    """Points 0..n-1 with symmetric distances, infinite where there is no edge."""

    name: str
    is_metric: bool | None = None
    """Whether the triangle inequality holds; None where only the entries can tell."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def between(self, rows: Rows, columns: Rows) -> np.ndarray:
        """The block of distances from some points to others."""

    @abstractmethod
    def among(self, rows: np.ndarray, threshold: float) -> Any:
        """The symmetric matrix on ascending rows; if sparse, it has all up to the threshold."""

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

    def __init__(self, data: Any) -> None:
        self._matrix = symmetric(data, distances=True)
        if sparse.issparse(self._matrix):
            self.is_metric = False

    def __len__(self) -> int:
        return int(self._matrix.shape[0])

    def between(self, rows: Rows, columns: Rows) -> np.ndarray:
        part = self._matrix[rows][:, columns]
        if not sparse.issparse(part):
            return part
        entries, block = part.tocoo(), np.full(part.shape, np.inf)
        block[entries.row, entries.col] = entries.data
        return block

    def among(self, rows: np.ndarray, threshold: float) -> Any:
        return self._matrix if len(rows) == len(self) else self._matrix[rows][:, rows]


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
        self._metric = metric
        self._norm = _NORMS.get(metric) if isinstance(metric, str) else None
        self._options = _fitted_options(self.points, metric)
        self.between(slice(1), slice(2))

    def __len__(self) -> int:
        return len(self.points)

    def between(self, rows: Rows, columns: Rows) -> np.ndarray:
        from scipy.spatial.distance import cdist

        x, y = self.points[rows], self.points[columns]
        if isinstance(self._metric, str) and self._metric in _PERIODS:
            return _around_circles(x, y, _PERIODS[self._metric])
        try:
            block = cdist(x, y, self._metric, **self._options)
        except (TypeError, ValueError) as error:
            raise InputError(f"the metric {self.name!r} can't be used: {error}") from error
        if not block.min(initial=0) >= 0:
            for i, j in np.argwhere(~(block >= -1e-12))[:1]:
                a, b = np.arange(len(self))[rows][i], np.arange(len(self))[columns][j]
                raise InputError(f"the {self.name} distance of rows {a} and {b} is {block[i, j]}")
            np.maximum(block, 0, out=block)
        return block

    def among(self, rows: np.ndarray, threshold: float) -> Any:
        n = len(rows)
        if n > _DENSE_POINTS and threshold < np.inf:
            sample = self.between(rows[:: n // 64], rows[1 :: n // 16384 + 1])
            density = float(np.mean(sample <= threshold))
            reserve_edges(density * n * n)
            if density < 0.1:
                return self._near(rows, threshold)
        reserve_edges(n * n / 2)
        if self._norm and n <= _DENSE_POINTS:  # symmetric to the last bit
            return self.between(rows, rows)
        matrix = np.empty((n, n))

        def fill(start: int, stop: int) -> None:
            block = self.between(rows[start:stop], rows[start:])
            corner = np.triu(block[:, : stop - start], 1)
            matrix[start:stop, start:], matrix[start:, start:stop] = block, block.T
            matrix[start:stop, start:stop] = corner + corner.T

        self.blocks(n, fill)
        return matrix

    def _near(self, rows: np.ndarray, threshold: float) -> sparse.coo_array:
        """The pairs within the threshold, with nothing of size n × n."""
        n = len(rows)
        if self._norm:
            parts = self._near_by_tree(rows, threshold, self._norm)
        else:
            everything = np.arange(n)
            parts = self.blocks(
                n, lambda a, b: self._within(rows, everything[a:b], everything[a:], threshold)
            )
        u, v, values = map(np.concatenate, zip(*parts, strict=True))
        places = np.concatenate([u, v]), np.concatenate([v, u])
        return sparse.coo_array((np.concatenate([values, values]), places), shape=(n, n))

    def _within(
        self, rows: np.ndarray, these: np.ndarray, those: np.ndarray, threshold: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        block = self.between(rows[these], rows[those])
        i, j = np.nonzero((block <= threshold) & (these[:, None] < those))
        return these[i].astype(np.int32), those[j].astype(np.int32), block[i, j]

    def _near_by_tree(self, rows: np.ndarray, threshold: float, norm: float) -> list[Any]:
        """A tree names the candidates near each small patch; their distances come from `between`,
        so that they agree to the last bit with those of a dense matrix."""
        from scipy.spatial import KDTree

        tree = KDTree(self.points[rows], leafsize=64)
        patches, nodes = [], [tree.tree]
        while nodes:
            node = nodes.pop()
            if isinstance(node, KDTree.leafnode):
                patches.append(node.idx)
            else:
                nodes += [node.less, node.greater]

        def near_patch(i: int, _stop: int, _pulse: np.ndarray) -> Any:
            patch = tree.data[patches[i]]
            centre = (patch.min(axis=0) + patch.max(axis=0)) / 2
            reach = np.linalg.norm(patch - centre, ord=norm, axis=1).max() + threshold
            near = tree.query_ball_point(centre, reach * (1 + 1e-9), p=norm)
            return self._within(rows, patches[i], np.array(near), threshold)

        return share("finding neighbours", len(patches), 1, near_patch, 1)


def as_space(data: Any, metric: Metric) -> Space:
    """Points under a metric, or a matrix of distances if the metric is "precomputed"."""
    return Precomputed(data) if metric == "precomputed" else Points(data, metric)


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


def _around_circles(x: np.ndarray, y: np.ndarray, period: float) -> np.ndarray:
    squares = np.zeros((len(x), len(y)))
    for a, b in zip(x.T % period, y.T % period, strict=True):
        gap = np.abs(a[:, None] - b)
        squares += np.minimum(gap, period - gap) ** 2
    return np.sqrt(squares)
