"""Kernels for the smallest balls around simplices, whose points have three coordinates.

A simplex's smallest ball is its circumscribed one if the centre of that is inside the simplex, and
otherwise the largest of its faces' balls.
"""

import math

import numpy as np

from cupfilt.runtime.jit import kernel, step
from cupfilt.runtime.signatures import Int32Rows, RealRows, Reals

Vector = tuple[float, float, float]


@step
def _side(points: np.ndarray, start: int, end: int) -> Vector:
    return (
        points[end, 0] - points[start, 0],
        points[end, 1] - points[start, 1],
        points[end, 2] - points[start, 2],
    )


@step
def _dot(u: Vector, v: Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@step
def _cross(u: Vector, v: Vector) -> Vector:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]


@step
def _sum(a: float, u: Vector, b: float, v: Vector, c: float, w: Vector) -> Vector:
    return (
        a * u[0] + b * v[0] + c * w[0],
        a * u[1] + b * v[1] + c * w[1],
        a * u[2] + b * v[2] + c * w[2],
    )


@step
def _inner_diameter(u: Vector, v: Vector, w: Vector, is_triangle: bool) -> float:
    """That of the sphere through 0, u, v and w if its centre is among them, and otherwise 0.

    For a triangle, w is its normal. The centre of a nearly flat simplex can't be found accurately,
    so the radius is not measured from it. Its square is the greatest variance of any distribution
    on the vertices, which the centre's barycentric coordinates attain: an error in these can only
    lower it, and only to second order.
    """
    uu, vv, ww = _dot(u, u), _dot(v, v), 0.0 if is_triangle else _dot(w, w)
    across_u, across_v, across_w = _cross(v, w), _cross(w, u), _cross(u, v)
    scale = 1 / _dot(u, across_u)
    half = scale / 2
    centre = _sum(uu * half, across_u, vv * half, across_v, ww * half, across_w)
    a, b = _dot(centre, across_u) * scale, _dot(centre, across_v) * scale
    c = 0.0 if is_triangle else _dot(centre, across_w) * scale
    if not (a >= 0 and b >= 0 and c >= 0 and a + b + c <= 1):  # also the NaN of a flat simplex
        return 0.0
    mean = _sum(a, u, b, v, c, w)
    return 2 * math.sqrt(max(a * uu + b * vv + c * ww - _dot(mean, mean), 0.0))


@kernel
def diameters(
    points: RealRows, rows: Int32Rows, faces: Int32Rows, lower: Reals, found: Reals
) -> None:
    """Of the balls of edges, triangles or tetrahedra, given those of their faces as `lower`."""
    size = rows.shape[1]
    for i in range(len(rows)):
        u = _side(points, rows[i, 0], rows[i, 1])
        if size == 2:
            value = math.sqrt(_dot(u, u))
        else:
            v = _side(points, rows[i, 0], rows[i, 2])
            w = _cross(u, v) if size == 3 else _side(points, rows[i, 0], rows[i, 3])
            value = _inner_diameter(u, v, w, size == 3)
        for j in range(size):
            value = max(value, lower[faces[i, j]])
        found[i] = value


@kernel
def level_ties(ascending: Reals, width: float) -> None:
    """Lower each run of values that spans at most `width` to its first."""
    for i in range(1, len(ascending)):
        if ascending[i] - ascending[i - 1] <= width:
            ascending[i] = ascending[i - 1]
