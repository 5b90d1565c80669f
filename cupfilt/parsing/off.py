"""Geomview's OFF files, which hold points and perhaps faces on them. `meshes` reads the others."""

import re

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.text import content_lines
from cupfilt.parsing.text_rows import TextRows


def read_off(text: str, with_faces: bool) -> tuple[np.ndarray, list[tuple[int, ...]]]:
    """Return the coordinates of the vertices, and the vertex numbers of each face.

    Without `with_faces` the faces are only counted, and each is an empty tuple.
    """
    kept = content_lines(text)
    cells = TextRows([line.split("#")[0].split() for line in kept.written], kept.lines)
    keyword, *sizes = cells.rows[0]
    is_homogeneous, gives_dim = "4" in keyword, "n" in keyword
    start, needed = 1, 3 if gives_dim else 2
    while len(sizes) < needed and start < len(cells.rows):
        sizes, start = sizes + cells.rows[start], start + 1
    if len(sizes) < needed or not all(re.fullmatch("[0-9]{1,12}", x) for x in sizes):
        raise InputError("an OFF file must start with its numbers of vertices and faces")
    # A homogeneous point has one more coordinate, which divides the others.
    dim = (int(sizes.pop(0)) if gives_dim else 3) + is_homogeneous
    points, faces, cells = int(sizes[0]), int(sizes[1]), cells.after(start)
    if len(cells.rows) != points + faces:
        raise InputError(
            f"the OFF file announces {points} vertices and {faces} faces, "
            f"but has {len(cells.rows)} lines for them"
        )
    for i in range(points):
        if len(cells.rows[i]) < dim:
            raise cells.fault(i, len(cells.rows[i]))
    table = np.array([cells.numbers(i, list(range(dim))) for i in range(points)])
    listed = [_face(cells, i, points) if with_faces else () for i in range(points, points + faces)]
    return table[:, :-1] / table[:, -1:] if is_homogeneous and points else table, listed


def _face(cells: TextRows, i: int, points: int) -> tuple[int, ...]:
    """Return the vertices of the face in row i, which has its size, them, and perhaps a colour.

    `points` is the number of vertices in the file.
    """
    size, *rest = cells.numbers(i)
    if size not in (1, 2, 3):
        raise InputError(
            f"line {cells.lines[i]}: a face of {size:g} vertices is a polygon, not a simplex: "
            "triangulate the mesh, or save it as OBJ"
        )
    vertices = rest[: int(size)]
    if len(vertices) < size or not all(0 <= v < points and v % 1 == 0 for v in vertices):
        raise InputError(f"line {cells.lines[i]}: expected {size:g} vertices below {points}")
    return tuple(map(int, vertices))
