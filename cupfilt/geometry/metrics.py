"""Metrics by name: their spellings, what is known of them, and what they are fitted to."""

from collections.abc import Callable

import numpy as np

from cupfilt.errors import InputError

Metric = str | Callable[[np.ndarray, np.ndarray], float]

PERIODS = {"euclidean": np.inf, "flat-torus": 2 * np.pi, "flat-torus-degrees": 360.0}
"""The metrics that cupfilt measures itself; SciPy measures the others."""
TRUE_METRICS = {
    *PERIODS,
    "canberra",
    "chebyshev",
    "cityblock",
    "hamming",
    "mahalanobis",
    "minkowski",
    "seuclidean",
}
"""Those that are known to obey the triangle inequality."""

_OTHER_SPELLINGS = {
    "braycurtis": "",
    "canberra": "",
    "chebyshev": "chebychev cheby cheb ch linf",
    "cityblock": "cblock cb c manhattan taxicab l1",
    "correlation": "co",
    "cosine": "cos",
    "dice": "",
    "euclidean": "euclid eu e l2",
    "flat-torus": "",
    "flat-torus-degrees": "",
    "hamming": "matching hamm ha h",
    "jaccard": "jacc ja j",
    "jensenshannon": "js",
    "mahalanobis": "mahal mah",
    "minkowski": "mi m pnorm",
    "rogerstanimoto": "",
    "russellrao": "",
    "seuclidean": "se s",
    "sokalsneath": "",
    "sqeuclidean": "sqe sqeuclid",
    "yule": "",
}
_NAMES = {x: name for name, others in _OTHER_SPELLINGS.items() for x in (name, *others.split())}


def resolved(metric: Metric) -> Metric:
    """The full name for any spelling of it; for a function, one that SciPy can't mistake."""
    if isinstance(metric, str):
        spelling = metric.lower().removeprefix("test_")
        return _NAMES.get(spelling.replace("_", "-")) or _known_to_scipy(metric)
    if not callable(metric):
        raise InputError(f"the metric must be a name or a function, not {metric!r}")
    if getattr(metric, "__module__", "") == "scipy.spatial.distance":
        return resolved(metric.__name__)
    return _Unnamed(metric)


class _Unnamed:
    """SciPy fits options to a function whose name is that of one of its metrics."""

    def __init__(self, function: Callable[[np.ndarray, np.ndarray], float]) -> None:
        self._function = function

    def __call__(self, x: np.ndarray, y: np.ndarray) -> float:
        return self._function(x, y)


def _known_to_scipy(name: str) -> str:
    """Some releases of SciPy have metrics that others lack."""
    from scipy.spatial.distance import cdist

    try:
        cdist(np.eye(2), np.eye(2), name)
    except ValueError:
        names = ", ".join([*_OTHER_SPELLINGS, "manhattan", "l1", "l2", "precomputed"])
        raise InputError(f"there is no metric {name!r}; choose from {names}") from None
    return name


def fitted_options(points: np.ndarray, metric: Metric) -> dict[str, np.ndarray]:
    """SciPy would fit these to each block of points anew; they must come from all of them."""
    if metric not in ("seuclidean", "mahalanobis"):
        return {}
    n, dim = points.shape
    if (constant := np.ptp(points, axis=0) == 0).any():
        raise InputError(
            f"the {metric} metric divides by each column's spread, "
            f"and column {constant.argmax()} (counted from 0) is constant"
        )
    if metric == "seuclidean":
        return {"V": points.var(axis=0, ddof=1)}
    standard = (points - points.mean(axis=0)) / points.std(axis=0)
    spreads = np.linalg.svd(standard, compute_uv=False)
    if n <= dim or spreads[-1] < 1e-6 * spreads[0]:
        raise InputError(
            f"the mahalanobis metric needs an invertible covariance, but these {n} points "
            f"don't span their {dim} dimensions"
        )
    return {"VI": np.linalg.inv(np.atleast_2d(np.cov(points.T))).T.copy()}


def doubts(points: np.ndarray, metric: Metric) -> list[str]:
    """Warnings for points that look as if they were meant for another metric."""
    found = []
    span, largest = float(np.ptp(points, axis=0).max()), float(np.abs(points).max())
    if metric == "flat-torus" and (span > 3 * np.pi or largest > 4 * np.pi):
        found.append(
            f"flat-torus takes radians, but the angles run from {points.min():.4g} to "
            f"{points.max():.4g}, and wrapping them around can make a false torus; "
            "for degrees, use the metric flat-torus-degrees"
        )
    if metric == "flat-torus" and points.min() >= 0 and 0.9 < span <= largest <= 1:
        found.append("flat-torus takes radians, but the angles look like turns: multiply by 2π")
    if metric == "flat-torus-degrees":
        sizes = np.abs(points).max(axis=0)[np.ptp(points, axis=0) > 0]
        if len(points) < 50:  # a few angles may all be small by chance
            sizes = np.sort(sizes)[-1:]
        if len(sizes) and sizes.min() <= 4.1 * np.pi:
            found.append(
                f"flat-torus-degrees takes degrees, but a column stays within {sizes.min():.4g}; "
                "for radians, use the metric flat-torus"
            )
    if _looks_like_distances(points):
        found.append(
            f"the {len(points)} × {len(points)} table is taken as points, but looks like a "
            'distance matrix; if it is one, use metric="precomputed" (--format distances)'
        )
    return found


def _looks_like_distances(table: np.ndarray) -> bool:
    """Square, zero on the diagonal, not negative, and symmetric or with one triangle only."""
    if not len(table) == table.shape[1] >= 3:
        return False
    corner, slack = table[:1000, :1000], 1e-4 * table.max()
    if not slack > 0 or table.min() < -slack or table.diagonal().max() > slack:
        return False
    is_triangle = not np.triu(corner, 1).any() or not np.tril(corner, -1).any()
    return is_triangle or bool(np.abs(corner - corner.T).max() <= 10 * slack)
