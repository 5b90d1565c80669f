"""Delaunay complexes from Qhull, whatever the position of the points.

Qhull works in floating point, and what it makes of points on one sphere or plane need not be a
complex. So it is never given such points. Each is moved a little at random, which decides every
tie, and gets a tiny random weight, which hides all but one of points that are too close to tell
apart. All are set inside one large simplex, so that none is on the boundary. The triangulation is
then the convex hull of the points lifted to a sphere, and is checked before use.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from cupfilt.algebra.complex import distinct_faces
from cupfilt.errors import InputError
from cupfilt.runtime.language import either, setting
from cupfilt.runtime.limits import check_memory
from cupfilt.runtime.tasks import run

RESOLUTIONS = 1e-6, 3e-6, 1e-5, 3e-5, 1e-4
"""For each attempt, the root of the greatest weight. The first weight is some thousands of times
Qhull's rounding error. An attempt fails only if chance leaves a tie within that error."""
_SHIFT = 1 / 30
"""In resolutions, the most that a coordinate moves."""
_CELL = 1 / 8
"""In resolutions. Of the points in one such cell, Qhull gets only the first."""
_SLACK = 1 / 16
"""The share of the greatest weight by which Qhull's hull may fail to be convex."""
_QHULL_OPTIONS = "Q0 E1e-17"
"""Never merge facets, which can take minutes and leaves simplices that don't fit together, and
take each sign as it is computed. Where that goes wrong, Qhull or our check says so."""
_CORNERS = {
    2: np.array([[4, 0], [-2, 3.5], [-2, -3.5]]),
    3: 2.25 * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]),
}
"""Simplices around the unit ball. Their corners are over 2 away from it, so their balls meet those
of the points only after all of these have a common point, and nothing is left to happen."""
_FACET_BYTES = {2: 600, 3: 900}
"""The peak memory for each top simplex, from Qhull to the ring."""
_SAMPLE_RATIO = 16
"""Each sample is so many times the last, which makes all of them a tenth of the work."""
_LEAST_SAMPLE = 48
"""A smaller sample says nothing of how the triangulation grows."""

Arrays = list[np.ndarray]


class Delaunay(NamedTuple):
    """A contractible complex on some of the points, with `simplices` and `faces` as in a `Complex`.

    It holds the alpha complexes of the points as they were moved and weighted at this `resolution`.
    A point that is left out is about that near to a vertex, or nearer.
    """

    simplices: Arrays
    faces: Arrays
    resolution: float


def delaunay(points: np.ndarray) -> Delaunay:
    """The complex of some points in the unit ball, in at most 3 dimensions."""
    if points.shape[1] <= 1:
        return _path(points.sum(axis=1))
    for attempt, resolution in enumerate(RESOLUTIONS):
        rows = _one_in_each_cell(points, _CELL * resolution)
        if attempt == 0:
            _reserve(points[rows])
        facets = _facets(_lifted(points[rows], resolution, attempt), _SLACK * resolution**2)
        if facets is not None:
            numbers = np.append(rows, len(points) + np.arange(facets.shape[1])).astype(np.int32)
            if inner := _inner_complex(np.sort(numbers[facets], axis=1), len(points)):
                return Delaunay(*inner, resolution)
    raise InputError(f"Qhull gave no valid triangulation of these points: use {rips_instead()}")


def rips_instead() -> str:
    """The way out for points that can't be triangulated, in the caller's language."""
    rips = either(python="VietorisRips", command=setting("filtration", "rips"))
    return f"{rips} with {setting('landmarks')}"


def _path(places: np.ndarray) -> Delaunay:
    order = np.argsort(places, kind="stable").astype(np.int32)
    edges = np.sort(np.column_stack([order[:-1], order[1:]]), axis=1)
    vertices = np.arange(len(places), dtype=np.int32)[:, None]
    return Delaunay([vertices, edges], [vertices[:, :0], edges[:, ::-1]], RESOLUTIONS[0])


def _one_in_each_cell(points: np.ndarray, side: float) -> np.ndarray:
    """The first row in each cell of a grid, in the order of the cells."""
    cells = np.rint(points / side)
    order = np.lexsort(cells.T)
    return order[np.append(True, np.diff(cells[order], axis=0).any(axis=1))]


def _reserve(points: np.ndarray) -> None:
    """Refuse a triangulation that can't fit, since Qhull can't be stopped on its way.

    In the plane, n points have 2n triangles. In space they usually have 7n tetrahedra, but those of
    two linked curves have about n²/4. So the growth is measured on ever larger samples.
    """
    n, dim = points.shape

    def make_room(facets: float) -> None:
        what = f"the Delaunay complex of {n} points"
        check_memory(
            facets * _FACET_BYTES[dim], what, f"take fewer points, or use {rips_instead()}"
        )

    make_room(2 * n)
    if dim == 2:
        return
    order = np.random.default_rng(0).permutation(n)
    for level in range(int(math.log(n / _LEAST_SAMPLE, _SAMPLE_RATIO)), 0, -1):
        sample = points[order[: n // _SAMPLE_RATIO**level]]
        half, whole = _count_facets(sample[::2]), _count_facets(sample)
        exponent = np.clip(math.log2(whole / half), 1, 2)
        make_room(whole * _SAMPLE_RATIO**exponent)


def _count_facets(points: np.ndarray) -> int:
    hull = _hull(_lifted(points, RESOLUTIONS[1], 0))
    return len(points) if hull is None else len(hull.simplices)


def _lifted(points: np.ndarray, resolution: float, seed: int) -> np.ndarray:
    """The moved and weighted points and then the corners, by inverse stereographic projection."""
    random = np.random.default_rng(seed)
    points = np.vstack([points, _CORNERS[points.shape[1]]])
    points += _SHIFT * resolution * random.uniform(-1, 1, points.shape)
    heights = (points**2).sum(axis=1) + resolution**2 * random.random(len(points))
    return np.column_stack([2 * points, heights - 1]) / (heights + 1)[:, None]


def _hull(lifted: np.ndarray) -> Any:
    """SciPy's `ConvexHull`, or None if Qhull gives up."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        [hull] = run(
            "triangulating", len(lifted), lambda _: ConvexHull(lifted, False, _QHULL_OPTIONS)
        )
    except QhullError:
        return None
    return hull


def _facets(lifted: np.ndarray, slack: float) -> np.ndarray | None:
    """The facets of the convex hull, or None if Qhull's are not convex to within the slack.

    A facet's own vertices must lie on its plane, and its neighbours' other vertices beneath it.
    """
    hull = _hull(lifted)
    if hull is None:
        return None

    def heights(vertices: np.ndarray) -> np.ndarray:
        places = lifted.take(vertices, axis=0, mode="clip")
        return np.einsum("ij,ij->i", hull.equations[:, :-1], places) + hull.equations[:, -1]

    totals = hull.simplices.sum(axis=1)
    for own, neighbour in zip(hull.simplices.T, hull.neighbors.T, strict=True):
        across = totals[neighbour] - totals + own
        if not (np.abs(heights(own)).max() <= slack and heights(across).max() <= slack):
            return None
    return hull.simplices


def _inner_complex(facets: np.ndarray, n: int) -> tuple[Arrays, Arrays] | None:
    """The simplices without a corner and their faces, or None if the facets don't fit together.

    Each ridge must be in two facets, and what is kept must have a point's Euler characteristic.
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
