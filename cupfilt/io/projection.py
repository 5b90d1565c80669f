"""Projecting many coordinates to three, so that a surface crosses itself as little as possible.

No linear map takes a flat torus in R⁴ into space without crossings, but a perspective does: seen
from a point of the sphere on which it lies, it is a doughnut. So the maps that are tried are x ↦ Ax
/ (1 − w·x). They keep triangles flat. A and w minimise the *crowding* of a sample of the surface:
the mean of (distance before / distance after)⁴ over its pairs, at a fixed overall size. The
crowding is large where two sheets meet. `scene` chooses the sample and applies the map.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.geometry.components import principal_axes
from cupfilt.geometry.farthest import Cover
from cupfilt.geometry.spaces import Points

MOST_AXES = 8
"""The most principal axes within which a projection is sought. A torus of grid cells needs six."""
SAMPLE, _SMALL_SAMPLE = 300, 110
"""The numbers of points on which crowding is measured: in the final comparison, and in the first,
rough one. With fewer in the final one, a crossing can slip between the points."""
_FRAMES, _STARTS, _FIRST_STEPS = 1000, 36, 25
"""The number of random maps, how many of the least crowded are improved, and by how many steps on
the small sample. Many starts are needed because the crowding has local minima."""
_LINEAR_STARTS = 6
"""The number of random maps that are improved when only a linear map is sought."""
_FINALISTS, _LAST_STEPS = 4, 50
"""The number of improved maps that go on to the full sample, and the steps that each gets there."""
_EYE = 0.8
"""The norm of w in a random map, for points at distance 1 from their centre. With a norm of 1, the
centre of the perspective would lie among the points."""
_BLUR = 0.01
"""The share of the mean squared distance that is added to each projected one. It keeps the crowding
finite, so that one sheet can pass through another during the search."""
_NEAREST = 0.15
"""The least value of the divisor 1 − w·x. A stray point that is nearer to the centre of the
perspective, or behind it, is drawn as if at this depth."""
_GAIN = 1.5
"""The factor by which a map must reduce the crowding to replace the first three principal
components, which readers know better."""
FLAT = 1e-12
"""The share of the greatest variance below which a variance is taken for rounding error."""


class Projection(NamedTuple):
    """The map x ↦ (x − centre) axes / (1 − (x − centre)·eye) of row vectors.

    `axes` is the matrix A of the module's docstring, and `eye` is w. If `eye` is None, there is no
    division, and the projection is called linear.
    """

    centre: np.ndarray
    axes: np.ndarray
    eye: np.ndarray | None = None

    @property
    def kind(self) -> str:
        """The words for this kind of projection in a caption."""
        return "a linear projection" if self.eye is None else "a perspective projection"

    def __call__(self, points: np.ndarray) -> np.ndarray:
        centred = points - self.centre
        if self.eye is None:
            return centred @ self.axes
        return centred @ self.axes / np.maximum(1 - centred @ self.eye, _NEAREST)[:, None]


def principal_projection(points: np.ndarray, count: int = 3) -> Projection:
    """Return the projection onto the points' first `count` principal axes.

    Axes along which the points don't vary are left out, though one axis is always kept.
    """
    centre = points.mean(axis=0)
    variances, axes = principal_axes(points - centre)
    rank = np.count_nonzero(variances > FLAT * variances[0])
    return Projection(centre, axes[:, : np.clip(rank, 1, count)])


def clearest_projection(sample: np.ndarray, *, of_surface: bool) -> Projection:
    """Search for the projection to at most three coordinates that crowds a sample least.

    A perspective is tried only with `of_surface`, which says that the sample comes from a surface.
    The first three principal components are returned unless they are `_GAIN` times as crowded.
    """
    reduced = principal_projection(sample, MOST_AXES)
    plain = Projection(reduced.centre, reduced.axes[:, :3])
    points, generator = reduced(sample), np.random.default_rng(0)
    count = points.shape[1]
    if count <= 3:
        return plain
    if of_surface:
        cover = Cover(Points(points, "euclidean"))
        cover.grow("choosing a view", cover.farthest(0), SAMPLE)
        points = points[cover.centres]  # every prefix of these is evenly spread too
    else:
        points = generator.permutation(points)[:SAMPLE]
    radius = np.sqrt(np.mean(np.sum(points**2, axis=1)))
    whole, small = (_Crowding(x / radius, of_surface) for x in (points, points[:_SMALL_SAMPLE]))
    linear, variances = np.eye(count, 4) * [1, 1, 1, 0], points.var(axis=0)[:, None]
    frames = np.linalg.qr(variances * generator.normal(size=(_FRAMES, count, 4)))[0]
    frames[:, :, 3] *= _EYE if of_surface else 0
    starts = [linear, *sorted(frames, key=small.value)[: _STARTS if of_surface else _LINEAR_STARTS]]
    tried = [small.minimised(start, _FIRST_STEPS) for start in starts]
    finalists = sorted(tried, key=whole.value)[:_FINALISTS]
    best = min((whole.minimised(x, _LAST_STEPS) for x in finalists), key=whole.value)
    if whole.value(linear) <= whole.value(best) + np.log(_GAIN):
        return plain
    eye = reduced.axes @ best[:, 3] / radius if of_surface else None
    view = Projection(reduced.centre, reduced.axes @ best[:, :3], eye)
    seen = view(sample)
    variances, upright = principal_axes(seen - seen.mean(axis=0))
    return view._replace(axes=view.axes @ upright * radius / np.sqrt(variances.sum()))


class _Crowding:
    """The logarithm of the crowding of some points, up to a constant, as a function of the map.

    A map is a matrix of four columns: the three of A, and then w. Without `has_eye`, the gradient
    in w is taken as zero, so that a linear map stays linear.
    """

    def __init__(self, points: np.ndarray, has_eye: bool) -> None:
        self._has_eye = has_eye
        self._points, self._weights = points, _squared_distances(points) ** 2

    def value(self, matrix: np.ndarray) -> float:
        """Return the logarithm of the crowding under the map that `matrix` holds."""
        return self._value_and_gradient(matrix.ravel())[0]

    def minimised(self, start: np.ndarray, steps: int) -> np.ndarray:
        """Return the map that at most `steps` steps of BFGS reach from the map `start`."""
        from scipy.optimize import minimize

        # L-BFGS-B wakes the threads of BLAS at every step, which on a busy machine takes seconds.
        options = {"maxiter": steps, "gtol": 1e-2}
        found = minimize(
            self._value_and_gradient, start.ravel(), jac=True, method="BFGS", options=options
        )
        return found.x.reshape(start.shape)

    def _value_and_gradient(self, entries: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the logarithm of the crowding and its gradient, at a map's flattened matrix.

        Each `by_x` is the gradient with respect to x, by the chain rule.
        """
        mapped = self._points @ entries.reshape(-1, 4)
        depths = np.maximum(1 - mapped[:, 3:], _NEAREST)
        seen = mapped[:, :3] / depths
        centred = seen - seen.mean(axis=0)
        size = np.sqrt(2 * np.sum(centred**2) / len(seen))
        unit = centred / size  # the mean squared distance of `unit` is 1
        nearness = 1 / (_squared_distances(unit) + _BLUR)
        terms = self._weights * nearness * nearness
        total, pulls = terms.sum(), terms * nearness
        by_unit = -8 / total * (pulls.sum(axis=1)[:, None] * unit - pulls @ unit)
        by_seen = (by_unit - 2 * np.sum(by_unit * unit) / len(seen) * unit) / size
        by_eye = np.sum(by_seen * seen, axis=1, keepdims=True) * (depths > _NEAREST)
        by_eye *= self._has_eye
        gradient = self._points.T @ (np.hstack([by_seen, by_eye]) / depths)
        return float(np.log(total)), gradient.ravel()


def _squared_distances(points: np.ndarray) -> np.ndarray:
    from scipy.spatial.distance import cdist

    return cdist(points, points, "sqeuclidean")
