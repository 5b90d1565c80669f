"""The kernels that give `Alpha` its values: the diameters of the smallest balls around simplices.

Points here always have three coordinates. A simplex's smallest ball is its circumscribed one if the
centre of that is inside the simplex, and otherwise the largest of its faces' balls.
"""

import math

import numpy as np

from cupfilt.runtime.jit import kernel, step
from cupfilt.runtime.signatures import Int32Rows, RealRows, Reals

Vector = tuple[float, float, float]


@step
def _side(points: np.ndarray, start: int, end: int) -> Vector:
    """Return the vector from the point `start` to the point `end`."""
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
def _linear_combination(a: float, u: Vector, b: float, v: Vector, c: float, w: Vector) -> Vector:
    """Return the linear combination a u + b v + c w."""
    return (
        a * u[0] + b * v[0] + c * w[0],
        a * u[1] + b * v[1] + c * w[1],
        a * u[2] + b * v[2] + c * w[2],
    )


@step
def _circumdiameter_if_centre_inside(u: Vector, v: Vector, w: Vector, is_triangle: bool) -> float:
    """Return the circumdiameter of a simplex that contains its circumcentre, and 0 for any other.

    The simplex is the tetrahedron 0, u, v, w, or with `is_triangle` the triangle 0, u, v, whose
    normal is then w.

    The centre of a nearly flat simplex can't be found accurately, so the radius is not measured
    from it. The squared radius is the greatest variance of any distribution on the vertices, which
    the centre's barycentric coordinates attain: an error in these can only lower it, and only to
    second order.
    """
    uu, vv, ww = _dot(u, u), _dot(v, v), 0.0 if is_triangle else _dot(w, w)
    across_u, across_v, across_w = _cross(v, w), _cross(w, u), _cross(u, v)
    scale = 1 / _dot(u, across_u)
    half = scale / 2
    centre = _linear_combination(uu * half, across_u, vv * half, across_v, ww * half, across_w)
    a, b = _dot(centre, across_u) * scale, _dot(centre, across_v) * scale
    c = 0.0 if is_triangle else _dot(centre, across_w) * scale
    if not (a >= 0 and b >= 0 and c >= 0 and a + b + c <= 1):  # a flat simplex's NaN fails too
        return 0.0
    mean = _linear_combination(a, u, b, v, c, w)
    return 2 * math.sqrt(max(a * uu + b * vv + c * ww - _dot(mean, mean), 0.0))


@kernel
def diameters(
    points: RealRows, rows: Int32Rows, faces: Int32Rows, lower: Reals, found: Reals
) -> None:
    """Set `found[i]` to the diameter of the smallest ball around the simplex `rows[i]`.

    The simplices are all edges, all triangles or all tetrahedra. `lower` holds the diameters of the
    simplices one dimension down, and `faces[i]` the indices there of the faces of simplex i. No
    simplex gets a lower value than a face.
    """
    size = rows.shape[1]
    for i in range(len(rows)):
        u = _side(points, rows[i, 0], rows[i, 1])
        if size == 2:
            value = math.sqrt(_dot(u, u))
        else:
            v = _side(points, rows[i, 0], rows[i, 2])
            w = _cross(u, v) if size == 3 else _side(points, rows[i, 0], rows[i, 3])
            value = _circumdiameter_if_centre_inside(u, v, w, size == 3)
        for j in range(size):
            value = max(value, lower[faces[i, j]])
        found[i] = value


@kernel
def level_ties(ascending: Reals, width: float) -> None:
    """Make nearly equal values equal, in an ascending array and in place.

    The array is cut, from its start, into runs that span at most `width`, and each run is lowered
    to its first value.
    """
    for i in range(1, len(ascending)):
        if ascending[i] - ascending[i - 1] <= width:
            ascending[i] = ascending[i - 1]
