"""The alpha filtration, through Bauer and Edelsbrunner's Delaunay–Čech complex.

`geometry.delaunay` gives the simplices, and the kernels of `_balls` give their values. Below, the
*radius* of a cloud is measured from the centre of its bounding box.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.algebra.complex import Complex, build_complex
from cupfilt.algebra.sorting import stable_order
from cupfilt.errors import InputError
from cupfilt.filtrations import _balls
from cupfilt.filtrations.base import with_threshold
from cupfilt.filtrations.explicit import ExplicitFiltration
from cupfilt.filtrations.facts import Facts
from cupfilt.geometry.cloud import Cloud, as_cloud
from cupfilt.geometry.components import principal_axes
from cupfilt.geometry.delaunay import RESOLUTIONS, Delaunay, delaunay, rips_instead
from cupfilt.geometry.denoising import Denoised
from cupfilt.geometry.spaces import Points
from cupfilt.runtime.checks import check_threshold
from cupfilt.runtime.language import named
from cupfilt.runtime.notes import warn_and_keep

_MOST_DIMENSIONS = 3
"""The highest dimension of the points. Above it, Delaunay complexes are larger than the core of a
Rips filtration."""
_THICKNESS = RESOLUTIONS[0] / 4
"""The distance from an affine subspace, in radii of the cloud, within which points count as lying
in it. Rounding to single precision moves them by less."""
_TIE_STEPS = 8
"""The most units in the coordinates' last place by which rounding is taken to part equal values."""
_WIDEST_TIE = RESOLUTIONS[0] / 4
"""The greatest difference between values that are made equal, in radii of the cloud. Far enough
from the origin, `_TIE_STEPS` alone would exceed the tolerance."""
_TOLERANCE = 4
"""The bound on the error of a value, in resolutions of the Delaunay complex: 2 for the weights, and
the rest for moving, thinning, flattening and ties."""
_CROWDED = 1 / 4
"""The share of the points within the tolerance of another, above which a warning says that the
shape may be that small. Chance alone puts an eighth of 100,000 points on a circle so close."""


class Alpha(ExplicitFiltration):
    """The alpha filtration: at the value t, it has the shape of the balls of diameter t.

    The balls lie around all the points, so there are no landmarks. The simplices are those of the
    Delaunay triangulation, less some large flat ones on its boundary, and each enters at the
    diameter of the smallest ball that holds it. That gives the bars and products of the alpha
    complex, whose values in GUDHI are (t/2)². The vertices are the row numbers of `points`,
    repeated points included.

    Args:
        points: A row for each point, or the result of `denoise`. The points must have at most 3
            coordinates, or lie in a flat of at most 3 dimensions.
        threshold: Simplices of a greater value are left out.

    Attributes:
        labels: The rows that are vertices, ascending.
        tolerance: A bound on the error of any birth or death, so a bar under twice that long may be
            false or missing. It is at most 2·10⁻⁶ of the diagonal of the points' bounding box, or
            up to 100 times that if Qhull's first triangulation fails our checks. If over a quarter
            of the points are that close to another, there is an `InputWarning`. Ties are broken by
            a tiny seeded perturbation, but values are measured on the points as given, and those
            that differ only by rounding are made equal.

    Raises:
        InputError: If the points or the threshold is invalid, or the points span more than 3
            dimensions.
        TooLargeError: If the triangulation would need more memory than is allowed.
    """

    def __init__(
        self, points: ArrayLike | Denoised | Cloud, *, threshold: float = math.inf
    ) -> None:
        self.threshold = check_threshold(threshold)
        cloud = as_cloud(points, "euclidean")
        self.labels = cloud.rows
        scaled = _normalise(_coordinates(cloud))
        found = delaunay(scaled.flat / (scaled.radius or 1))
        self.tolerance = float(_TOLERANCE * found.resolution * scaled.radius * scaled.unit)
        found = _with_every_point(found, scaled.points)
        values = _with_ties_levelled(_ball_diameters(found, scaled.points), scaled.tie)
        self._complex = build_complex(
            self.labels, found.simplices, [scaled.unit * part for part in values]
        )
        doubts = cloud.space.doubts() + (self._crowding_warnings() if scaled.columns > 1 else [])
        self.facts = Facts(
            has_distance_values=True,
            dimension=scaled.flat.shape[1],
            points=cloud,
            warnings=warn_and_keep(doubts),
            settings=cloud.describe() | {"tolerance": self.tolerance},
            remedies=("threshold",),
        )

    def _crowding_warnings(self) -> list[str]:
        """Return a list with a warning if many points are within the tolerance of another."""
        edges, lengths = self._complex.simplices[1], self._complex.values[1]
        count = len(np.unique(edges[(lengths > 0) & (lengths < self.tolerance)]))
        if count <= _CROWDED * len(self.labels):
            return []
        return [
            f"{count} of the {len(self.labels)} points are within {self.tolerance:.3g} of another, "
            "which is the tolerance for a cloud this wide, so bars and products that short may be "
            f"false or missing: drop any far outliers, or use {rips_instead()}"
        ]

    def skeleton(self, dim: int) -> Complex:
        return self._complex.up_to(self.threshold).skeleton(dim)

    def up_to(self, value: float) -> "Alpha":
        return with_threshold(self, value)

    def __repr__(self) -> str:
        return f"Alpha({len(self.labels)} points, threshold={self.threshold})"


def _coordinates(cloud: Cloud) -> np.ndarray:
    """Return the coordinates of a cloud's kept rows. Raise `InputError` unless Euclidean."""
    if not isinstance(cloud.space, Points):
        raise InputError(
            f"an alpha filtration needs coordinates, not distances: use {rips_instead()}"
        )
    if not cloud.space.is_euclidean:
        raise InputError(
            f"an alpha filtration is Euclidean, so {named('metric')} can't be "
            f"{cloud.space.name!r}: use {rips_instead()}"
        )
    return cloud.space.points[cloud.rows]


class _Normalised(NamedTuple):
    """Points that are centred on the origin and rescaled, so that no product of theirs overflows.

    `unit` is the length, in the user's coordinates, that is 1 here. `points` has three columns, and
    is used to measure balls. `flat` has a column for each dimension that the points span, and is
    triangulated. All points lie within `radius` of the origin. Rounding can part equal lengths by
    as much as `tie`. `columns` counts the given coordinates that vary: with one, the points are
    only sorted, which is exact.
    """

    points: np.ndarray
    flat: np.ndarray
    unit: float
    radius: float
    tie: float
    columns: int


def _normalise(given: np.ndarray) -> _Normalised:
    """Centre and rescale the given points, and find the affine subspace that they span."""
    given = given[:, (given != given[0]).any(axis=0)]
    centred = given - (given.min(axis=0) / 2 + given.max(axis=0) / 2)
    unit = math.ldexp(0.5, math.frexp(np.abs(centred).max(initial=0))[1])  # a power of 2, so exact
    centred /= unit
    radius = float(np.linalg.norm(centred, axis=1).max())
    if 2 * radius * unit == math.inf:
        raise InputError("the points are so far apart that their distances overflow")
    flat = _in_affine_span(centred, _THICKNESS * radius)
    measured = centred if centred.shape[1] <= _MOST_DIMENSIONS else flat
    points = np.zeros((len(given), _MOST_DIMENSIONS))
    points[:, : measured.shape[1]] = measured
    last_digit = np.finfo(float).eps * (np.abs(given).max(initial=0) / unit + radius)
    tie = min(_TIE_STEPS * last_digit, _WIDEST_TIE * radius)
    return _Normalised(points, flat, unit, radius, tie, given.shape[1])


def _in_affine_span(points: np.ndarray, thickness: float) -> np.ndarray:
    """Return the points in the fewest coordinates that keep each within `thickness` of its place.

    The coordinates are along the principal axes, unless all the given ones are needed. Raise
    `InputError` if more than 3 are needed.
    """
    if points.shape[1] <= 1:
        return points
    rest = points - points.mean(axis=0)
    axes = principal_axes(rest)[1]
    for dim in range(1, _MOST_DIMENSIONS + 1):
        if dim == points.shape[1]:
            return points
        rest -= np.outer(rest @ axes[:, dim - 1], axes[:, dim - 1])
        if np.linalg.norm(rest, axis=1).max() <= thickness:
            return points @ axes[:, :dim]
    raise InputError(
        f"an alpha filtration takes points in at most {_MOST_DIMENSIONS} dimensions, and these "
        f"span more, with {points.shape[1]} coordinates that vary: use {rips_instead()}"
    )


def _with_every_point(found: Delaunay, points: np.ndarray) -> Delaunay:
    """Add each point that the triangulation left out, with an edge to the nearest vertex."""
    from scipy.spatial import KDTree

    vertices = found.simplices[0][:, 0]
    others = np.setdiff1d(np.arange(len(points), dtype=np.int32), vertices, assume_unique=True)
    if not len(others):
        return found
    _, nearest = KDTree(points[vertices]).query(points[others])
    places = np.column_stack([nearest, len(vertices) + np.arange(len(others))]).astype(np.int32)
    vertices = np.append(vertices, others)
    edges = np.vstack([found.simplices[1], vertices[places]])
    simplices = [vertices[:, None], edges, *found.simplices[2:]]
    faces = [simplices[0][:, :0], np.vstack([found.faces[1], places[:, ::-1]]), *found.faces[2:]]
    return found._replace(simplices=simplices, faces=faces)


def _ball_diameters(found: Delaunay, points: np.ndarray) -> list[np.ndarray]:
    """Return, for each dimension, the diameters of the smallest balls around the simplices."""
    values = [np.zeros(len(found.simplices[0]))]
    for rows, faces in zip(found.simplices[1:], found.faces[1:], strict=True):
        values.append(np.empty(len(rows)))
        _balls.diameters(points, rows, np.ascontiguousarray(faces), values[-2], values[-1])
    return values


def _with_ties_levelled(values: list[np.ndarray], width: float) -> list[np.ndarray]:
    """Return the values of each dimension, with those that differ by at most `width` made equal.

    Otherwise rounding would give a lattice a bar for each of its squares.
    """
    joined = np.concatenate(values)
    order = stable_order(joined)
    ascending = joined[order]
    _balls.level_ties(ascending, width)
    joined[order] = ascending
    return np.split(joined, np.cumsum([len(part) for part in values[:-1]]))
