"""Metrics by name: their spellings, their properties, and the options that are fitted to the data.

`spaces.Points` uses these to set up a metric, and to warn of data that doesn't suit it.
"""

from collections.abc import Callable

import numpy as np

from cupfilt.errors import InputError
from cupfilt.runtime.language import either, named, setting

Metric = str | Callable[[np.ndarray, np.ndarray], float]
"""The name of a metric, or a function from two points to their distance."""

PERIODS = {"euclidean": np.inf, "flat-torus": 2 * np.pi, "flat-torus-degrees": 360.0}
"""The metrics that cupfilt measures itself, each with the period of its coordinates. SciPy measures
the others."""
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
"""The names of the metrics that are known to obey the triangle inequality."""

_SINGULAR = 1e-6
"""The least ratio of the least to the greatest singular value of standardised points, for the
Mahalanobis metric. Below it, the inverse covariance loses 12 of its 16 digits."""
_WIDEST_RADIANS, _GREATEST_RADIANS = 3 * np.pi, 4 * np.pi
"""The greatest span and the greatest magnitude that are plausible for radians. Angles span one
turn, with some noise, and start within a turn of 0."""
_MOST_OF_A_TURN = 0.9
"""The span above which angles within [0, 1] look like turns, which fill nearly all of that range.
"""
_SMALL_DEGREES = 4.1 * np.pi
"""The magnitude within which a column of degrees looks like radians: two turns, and a little noise.
"""
_FEW_ANGLES = 50
"""The number of points below which one column's angles may all be small by chance, so that only the
column with the greatest angles is judged."""
_LEAST_MATRIX = 3
"""The fewest rows of a table that is suspected to hold distances. A smaller one may look so by
chance."""
_CORNER = 1000
"""The number of leading rows and columns that are read to see whether a table is symmetric."""
_PRINTED, _PRINTED_ASYMMETRY = 1e-4, 1e-3
"""The errors that are accepted in distances that were written with few digits, as shares of the
greatest distance: in an entry that should be 0 or more, and between mirrored entries."""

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
"""The full name of each metric, with its other spellings separated by spaces."""
_NAMES = {x: name for name, others in _OTHER_SPELLINGS.items() for x in (name, *others.split())}


def full_name(spelling: str) -> str | None:
    """Return the full name for any spelling of a metric, or None if cupfilt doesn't know it."""
    return _NAMES.get(spelling.lower().removeprefix("test_").replace("_", "-"))


def as_distances() -> str:
    """Return the setting or flag by which a user says that the data is a matrix of distances."""
    return either(python=setting("metric", "precomputed"), command=setting("format", "distances"))


def resolved(metric: Metric) -> Metric:
    """Return a metric in the form in which it is used, or raise `InputError` if it is invalid.

    Any spelling of a name, and any of SciPy's own distance functions, becomes the full name.
    Another function is wrapped, so that SciPy can't mistake it for one of its own.
    """
    if isinstance(metric, str):
        name = full_name(metric)
        return _known_to_scipy(metric) if name is None else name
    if not callable(metric):
        raise InputError(f"{named('metric')} must be a name or a function, not {metric!r}")
    if getattr(metric, "__module__", "") == "scipy.spatial.distance":
        return resolved(metric.__name__)
    return _Unnamed(metric)


class _Unnamed:
    """A wrapper that hides the `__name__` of a user's distance function from SciPy.

    SciPy would fit options to a function that is named like one of its own metrics.
    """

    def __init__(self, function: Callable[[np.ndarray, np.ndarray], float]) -> None:
        self._function = function

    def __call__(self, x: np.ndarray, y: np.ndarray) -> float:
        return self._function(x, y)


def _known_to_scipy(name: str) -> str:
    """Return a name that cupfilt doesn't list, or raise `InputError` if SciPy lacks it too.

    SciPy is asked because some of its releases have metrics that others lack.
    """
    from scipy.spatial.distance import cdist

    try:
        cdist(np.eye(2), np.eye(2), name)
    except ValueError:
        names = ", ".join([*_OTHER_SPELLINGS, "manhattan", "l1", "l2"])
        raise InputError(
            f"there is no metric {name!r}; for points, choose from {names}; "
            f"for a distance matrix, use {as_distances()}"
        ) from None
    return name


def fitted_options(points: np.ndarray, metric: Metric) -> dict[str, np.ndarray]:
    """Return the keyword arguments of `cdist` that a metric needs fitted to all the points.

    They are the variances for "seuclidean", and the inverse covariance for "mahalanobis". Left to
    itself, SciPy would fit them anew to each block of points.
    """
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
    if n <= dim or spreads[-1] < _SINGULAR * spreads[0]:
        raise InputError(
            f"the mahalanobis metric needs an invertible covariance, but these {n} points "
            f"don't span their {dim} dimensions"
        )
    return {"VI": np.linalg.inv(np.atleast_2d(np.cov(points.T))).T.copy()}


def doubts(points: np.ndarray, metric: Metric) -> list[str]:
    """Return warnings for points that look as if they were meant for another metric."""
    found = []
    span, largest = float(np.ptp(points, axis=0).max()), float(np.abs(points).max())
    if metric == "flat-torus" and (span > _WIDEST_RADIANS or largest > _GREATEST_RADIANS):
        found.append(
            f"flat-torus takes radians, but the angles run from {points.min():.4g} to "
            f"{points.max():.4g}, and wrapping them around can make a false torus; "
            f"for degrees, use {setting('metric', 'flat-torus-degrees')}"
        )
    if metric == "flat-torus" and points.min() >= 0 and _MOST_OF_A_TURN < span <= largest <= 1:
        found.append("flat-torus takes radians, but the angles look like turns: multiply by 2π")
    if metric == "flat-torus-degrees":
        sizes = np.abs(points).max(axis=0)[np.ptp(points, axis=0) > 0]
        if len(points) < _FEW_ANGLES:
            sizes = np.sort(sizes)[-1:]
        if len(sizes) and sizes.min() <= _SMALL_DEGREES:
            found.append(
                f"flat-torus-degrees takes degrees, but a column stays within {sizes.min():.4g}; "
                f"for radians, use {setting('metric', 'flat-torus')}"
            )
    if _looks_like_distances(points):
        found.append(
            f"the {len(points)} × {len(points)} table is taken as points, but looks like a "
            f"distance matrix; if it is one, use {as_distances()}"
        )
    return found


def _looks_like_distances(table: np.ndarray) -> bool:
    """Return whether a table of points looks like a matrix of distances.

    Such a table is square, zero on the diagonal, not negative, and either symmetric or filled in
    one triangle only.
    """
    if len(table) != table.shape[1] or len(table) < _LEAST_MATRIX:
        return False
    corner, greatest = table[:_CORNER, :_CORNER], table.max()
    slack = _PRINTED * greatest
    if not slack > 0 or table.min() < -slack or table.diagonal().max() > slack:
        return False
    is_triangle = not np.triu(corner, 1).any() or not np.tril(corner, -1).any()
    return is_triangle or bool(np.abs(corner - corner.T).max() <= _PRINTED_ASYMMETRY * greatest)
