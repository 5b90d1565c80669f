"""From many coordinates to three, so that a surface keeps clear of itself.

No linear map takes a flat torus in R⁴ into space without crossings, but a perspective does: seen
from a point of the sphere on which it lies, it is a doughnut. So the maps that are tried are
x ↦ Ax / (1 − w·x). They keep triangles flat. A and w minimise the *crowding* of a sample of the
surface: the mean of (distance before / distance after)⁴ over its pairs, at a fixed overall size.
That is large where two sheets meet.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.geometry.components import principal_axes
from cupfilt.geometry.farthest import Cover
from cupfilt.geometry.spaces import Points

MOST_AXES = 8
"""The principal axes among which a view is sought. A torus of grid cells needs six."""
SAMPLE, _SMALL_SAMPLE = 300, 110
"""The points of a surface that are compared. Fewer let a crossing slip between them."""
_FRAMES, _STARTS, _FIRST_STEPS = 1000, 36, 25
"""Crowding has local minima. So the best of many random maps get some steps on the small sample."""
_LINEAR_STARTS = 6
_FINALISTS, _LAST_STEPS = 4, 50
_EYE = 0.8
"""The length of w at the start, for points at distance 1. With 1 the eye would be among them."""
_BLUR = 0.01
"""Added to squared distances, as a share of their mean, so that sheets can pass through others."""
_NEAREST = 0.15
"""A stray point that is nearer to the eye, or behind it, is drawn as if at this depth."""
_GAIN = 1.5
"""The principal components are familiar, and are kept unless they are this much more crowded."""
FLAT = 1e-12
"""A variance below this share of the greatest is rounding error."""


class View(NamedTuple):
    """The map x ↦ (x − centre) axes / (1 − (x − centre)·eye). With no eye it is linear."""

    centre: np.ndarray
    axes: np.ndarray
    eye: np.ndarray | None = None

    @property
    def kind(self) -> str:
        return "a linear projection" if self.eye is None else "a perspective projection"

    def __call__(self, points: np.ndarray) -> np.ndarray:
        centred = points - self.centre
        if self.eye is None:
            return centred @ self.axes
        return centred @ self.axes / np.maximum(1 - centred @ self.eye, _NEAREST)[:, None]


def principal_view(points: np.ndarray, count: int = 3) -> View:
    """Onto the first principal axes: up to `count`, without those along which nothing varies."""
    centre = points.mean(axis=0)
    variances, axes = principal_axes(points - centre)
    rank = np.count_nonzero(variances > FLAT * variances[0])
    return View(centre, axes[:, : np.clip(rank, 1, count)])


def clearest_view(sample: np.ndarray, *, of_surface: bool) -> View:
    """The view in which some points are least crowded. Only a surface is given a perspective."""
    reduced = principal_view(sample, MOST_AXES)
    plain = View(reduced.centre, reduced.axes[:, :3])
    points, generator = reduced(sample), np.random.default_rng(0)
    count = points.shape[1]
    if count <= 3:
        return plain
    if of_surface:
        cover = Cover(Points(points, "euclidean"))
        cover.grow("choosing a view", cover.farthest(0), SAMPLE)
        points = points[cover.centres]  # any first few of these are evenly spread too
    else:
        points = generator.permutation(points)[:SAMPLE]
    radius = np.sqrt(np.mean(np.sum(points**2, axis=1)))
    whole, small = (_Crowding(x / radius, of_surface) for x in (points, points[:_SMALL_SAMPLE]))
    linear, variances = np.eye(count, 4) * [1, 1, 1, 0], points.var(axis=0)[:, None]
    frames = np.linalg.qr(variances * generator.normal(size=(_FRAMES, count, 4)))[0]
    frames[:, :, 3] *= _EYE if of_surface else 0
    starts = [linear, *sorted(frames, key=small.at)[: _STARTS if of_surface else _LINEAR_STARTS]]
    tried = [small.lowered(start, _FIRST_STEPS) for start in starts]
    finalists = sorted(tried, key=whole.at)[:_FINALISTS]
    best = min((whole.lowered(x, _LAST_STEPS) for x in finalists), key=whole.at)
    if whole.at(linear) <= whole.at(best) + np.log(_GAIN):
        return plain
    eye = reduced.axes @ best[:, 3] / radius if of_surface else None
    view = View(reduced.centre, reduced.axes @ best[:, :3], eye)
    seen = view(sample)
    variances, upright = principal_axes(seen - seen.mean(axis=0))
    return view._replace(axes=view.axes @ upright * radius / np.sqrt(variances.sum()))


class _Crowding:
    """The logarithm of the crowding, as a function of a matrix whose columns are A and w."""

    def __init__(self, points: np.ndarray, has_eye: bool) -> None:
        self._has_eye = has_eye
        self._points, self._weights = points, _squared_distances(points) ** 2

    def at(self, matrix: np.ndarray) -> float:
        return self._with_slope(matrix.ravel())[0]

    def lowered(self, start: np.ndarray, steps: int) -> np.ndarray:
        from scipy.optimize import minimize

        # L-BFGS-B wakes the threads of BLAS at every step, which on a busy machine takes seconds.
        options = {"maxiter": steps, "gtol": 1e-2}
        found = minimize(self._with_slope, start.ravel(), jac=True, method="BFGS", options=options)
        return found.x.reshape(start.shape)

    def _with_slope(self, entries: np.ndarray) -> tuple[float, np.ndarray]:
        mapped = self._points @ entries.reshape(-1, 4)
        depths = np.maximum(1 - mapped[:, 3:], _NEAREST)
        seen = mapped[:, :3] / depths
        centred = seen - seen.mean(axis=0)
        size = np.sqrt(2 * np.sum(centred**2) / len(seen))
        unit = centred / size  # the mean squared distance is now 1
        nearness = 1 / (_squared_distances(unit) + _BLUR)
        terms = self._weights * nearness * nearness
        total, pulls = terms.sum(), terms * nearness
        by_unit = -8 / total * (pulls.sum(axis=1)[:, None] * unit - pulls @ unit)
        by_seen = (by_unit - 2 * np.sum(by_unit * unit) / len(seen) * unit) / size
        by_eye = np.sum(by_seen * seen, axis=1, keepdims=True) * (depths > _NEAREST)
        by_eye *= self._has_eye
        slope = self._points.T @ (np.hstack([by_seen, by_eye]) / depths)
        return float(np.log(total)), slope.ravel()


def _squared_distances(points: np.ndarray) -> np.ndarray:
    from scipy.spatial.distance import cdist

    return cdist(points, points, "sqeuclidean")
