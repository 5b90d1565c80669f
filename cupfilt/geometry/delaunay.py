"""Delaunay complexes from Qhull, whatever the position of the points. `Alpha` is built on them.

Qhull works in floating point, and what it makes of points on one sphere or plane need not be a
complex. So it is never given such points. Each is moved a little at random, which decides every
tie, and gets a tiny random weight, which hides all but one of points that are too close to tell
apart. All are set inside one large simplex, so that none is on the boundary. The triangulation is
then the convex hull of the points lifted to a sphere, and is checked before use.

The size of these perturbations is the *resolution*. If the check fails, the next attempt takes a
coarser one.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cupfilt.algebra.complex import distinct_faces
from cupfilt.errors import InputError
from cupfilt.runtime.language import either, setting
from cupfilt.runtime.limits import check_memory
from cupfilt.runtime.tasks import run

if TYPE_CHECKING:
    from scipy.spatial import ConvexHull

RESOLUTIONS = 1e-6, 3e-6, 1e-5, 3e-5, 1e-4
"""The resolution of each attempt, which is the square root of the greatest weight. In the first,
that weight is some thousands of times Qhull's rounding error. An attempt fails only if chance
leaves a tie within that error."""
_SHIFT = 1 / 30
"""The most that a coordinate is moved, as a share of the resolution."""
_CELL = 1 / 8
"""The side of the cells of a grid, as a share of the resolution. Of the points in one cell, Qhull
gets only the first."""
_SLACK = 1 / 16
"""The share of the greatest weight by which Qhull's hull may fail to be convex."""
_QHULL_OPTIONS = "Q0 E1e-17"
"""The options that tell Qhull to take each sign as it is computed, and never to merge facets, which
can take minutes and leaves simplices that don't fit together. Where that goes wrong, Qhull or our
check says so."""
_CORNERS = {
    2: np.array([[4, 0], [-2, 3.5], [-2, -3.5]]),
    3: 2.25 * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]),
}
"""For each dimension, the corners of a simplex around the unit ball. They are over 2 away from the
ball, so their own balls meet those of the points only after all of the latter have a common point,
and nothing is left to happen."""
_FACET_BYTES = {2: 600, 3: 900}
"""For each dimension, the peak bytes per top simplex, from Qhull up to the cohomology ring."""
_SAMPLE_RATIO = 16
"""The ratio of the sizes of successive samples, on which the size of a triangulation is estimated.
With it, all the samples together are a tenth of the work."""
_LEAST_SAMPLE = 48
"""The fewest points in a sample. A smaller one says nothing of how the triangulation grows."""

Arrays = list[np.ndarray]


class Delaunay(NamedTuple):
    """A contractible complex on some of the points, with `simplices` and `faces` as in a `Complex`.

    It contains the alpha complexes of the points as they were moved and weighted at this
    `resolution`. A point that is left out is within about the resolution of a vertex.
    """

    simplices: Arrays
    faces: Arrays
    resolution: float


def delaunay(points: np.ndarray) -> Delaunay:
    """Return the Delaunay complex of points in the unit ball, in at most 3 dimensions.

    Raise `InputError` if no attempt gives a valid triangulation.
    """
    if points.shape[1] <= 1:
        return _path_on_line(points.sum(axis=1))
    for attempt, resolution in enumerate(RESOLUTIONS):
        rows = _one_in_each_cell(points, _CELL * resolution)
        if attempt == 0:
            _check_triangulation_fits(points[rows])
        facets = _checked_facets(_lifted(points[rows], resolution, attempt), _SLACK * resolution**2)
        if facets is not None:
            numbers = np.append(rows, len(points) + np.arange(facets.shape[1])).astype(np.int32)
            if inner := _inner_complex(np.sort(numbers[facets], axis=1), len(points)):
                return Delaunay(*inner, resolution)
    raise InputError(f"Qhull gave no valid triangulation of these points: use {rips_instead()}")


def rips_instead() -> str:
    """Return the advice to use a Rips filtration with landmarks, for an error or a warning.

    It is worded for Python or for the command line, whichever the user is calling from.
    """
    rips = either(python="VietorisRips", command=setting("filtration", "rips"))
    return f"{rips} with {setting('landmarks')}"


def _path_on_line(places: np.ndarray) -> Delaunay:
    """Return the Delaunay complex of points on a line: the path through them in order."""
    order = np.argsort(places, kind="stable").astype(np.int32)
    edges = np.sort(np.column_stack([order[:-1], order[1:]]), axis=1)
    vertices = np.arange(len(places), dtype=np.int32)[:, None]
    return Delaunay([vertices, edges], [vertices[:, :0], edges[:, ::-1]], RESOLUTIONS[0])


def _one_in_each_cell(points: np.ndarray, side: float) -> np.ndarray:
    """Return the index of the first point in each occupied cell of a grid, cell by cell."""
    cells = np.rint(points / side)
    order = np.lexsort(cells.T)
    return order[np.append(True, np.diff(cells[order], axis=0).any(axis=1))]


def _check_triangulation_fits(points: np.ndarray) -> None:
    """Raise `TooLargeError` if the triangulation is not expected to fit in memory.

    That must be known beforehand, since Qhull can't be stopped on its way. In the plane, n points
    have 2n triangles. In space they usually have 7n tetrahedra, but the points of two linked curves
    have about n²/4. So the growth is measured on ever larger samples.
    """
    n, dim = points.shape

    def check_facets_fit(facets: float) -> None:
        what = f"the Delaunay complex of {n} points"
        check_memory(
            facets * _FACET_BYTES[dim], what, f"take fewer points, or use {rips_instead()}"
        )

    check_facets_fit(2 * n)
    if dim == 2:
        return
    order = np.random.default_rng(0).permutation(n)
    for level in range(int(math.log(n / _LEAST_SAMPLE, _SAMPLE_RATIO)), 0, -1):
        sample = points[order[: n // _SAMPLE_RATIO**level]]
        half, whole = _count_facets(sample[::2]), _count_facets(sample)
        exponent = np.clip(math.log2(whole / half), 1, 2)
        check_facets_fit(whole * _SAMPLE_RATIO**exponent)


def _count_facets(points: np.ndarray) -> int:
    """Return the number of top simplices for a sample, or its number of points if Qhull fails."""
    hull = _hull(_lifted(points, RESOLUTIONS[1], 0))
    return len(points) if hull is None else len(hull.simplices)


def _lifted(points: np.ndarray, resolution: float, seed: int) -> np.ndarray:
    """Lift the points, followed by the `_CORNERS`, to a sphere in one more dimension.

    Each is first moved and weighted at random. The lift is the inverse stereographic projection,
    under which the facets of the convex hull are the top simplices of the Delaunay complex.
    """
    random = np.random.default_rng(seed)
    points = np.vstack([points, _CORNERS[points.shape[1]]])
    points += _SHIFT * resolution * random.uniform(-1, 1, points.shape)
    heights = (points**2).sum(axis=1) + resolution**2 * random.random(len(points))
    return np.column_stack([2 * points, heights - 1]) / (heights + 1)[:, None]


def _hull(lifted: np.ndarray) -> "ConvexHull | None":
    """Return the convex hull of the lifted points, or None if Qhull gives up."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        [hull] = run(
            "triangulating", len(lifted), lambda _: ConvexHull(lifted, False, _QHULL_OPTIONS)
        )
    except QhullError:
        return None
    return hull


def _checked_facets(lifted: np.ndarray, slack: float) -> np.ndarray | None:
    """Return the facets of the convex hull as rows of vertices, or None if they can't be trusted.

    They can't if Qhull gives up, or if they are not convex to within `slack`: a facet's own
    vertices must lie on its plane, and its neighbours' other vertices beneath it.
    """
    hull = _hull(lifted)
    if hull is None:
        return None

    def heights(vertices: np.ndarray) -> np.ndarray:
        """Return the signed height of `vertices[i]` above the plane of facet i, for each i."""
        places = lifted.take(vertices, axis=0, mode="clip")
        return np.einsum("ij,ij->i", hull.equations[:, :-1], places) + hull.equations[:, -1]

    totals = hull.simplices.sum(axis=1)
    for own, neighbour in zip(hull.simplices.T, hull.neighbors.T, strict=True):
        # The neighbour opposite `own` shares all other vertices, so sums give its last one.
        across = totals[neighbour] - totals + own
        if not (np.abs(heights(own)).max() <= slack and heights(across).max() <= slack):
            return None
    return hull.simplices


def _inner_complex(facets: np.ndarray, n: int) -> tuple[Arrays, Arrays] | None:
    """Return the `simplices` and `faces` of the subcomplex on the points, without the corners.

    `facets` has ascending rows, in which the numbers from `n` on are corners. Return None if the
    facets don't fit together: each ridge (a face of codimension 1) must be in two facets, and the
    subcomplex must have the Euler characteristic of a point.
    """
    simplices, faces = [facets], Arrays()
    while simplices[0].shape[1] > 1:
        lower, places = distinct_faces(simplices[0])
        simplices.insert(0, lower)
        faces.insert(0, places)
    if (np.bincount(faces[-1].ravel()) != 2).any():
        return None
    faces.insert(0, simplices[0][:, :0])
    numbers = np.empty(0, dtype=np.int32)
    for dim, rows in enumerate(simplices):
        is_inner = rows[:, -1] < n
        simplices[dim] = rows.compress(is_inner, axis=0)
        faces[dim] = numbers[faces[dim].compress(is_inner, axis=0)]
        numbers = np.cumsum(is_inner, dtype=np.int32) - 1
    if sum((-1) ** dim * len(rows) for dim, rows in enumerate(simplices)) != 1:
        return None
    return simplices, faces
