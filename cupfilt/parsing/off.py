"""Geomview's OFF files, which hold points and perhaps faces on them. `meshes` reads the others."""

import re
from collections import Counter
from itertools import combinations

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.text import content_lines
from cupfilt.parsing.text_rows import TextRows
from cupfilt.runtime.language import setting
from cupfilt.runtime.notes import warn


def read_off(
    text: str, with_faces: bool, will_choose: bool = False
) -> tuple[np.ndarray, list[tuple[int, ...]]]:
    """Return the coordinates of the vertices, and the vertex numbers of each face.

    Polygons are cut into triangles. Without `with_faces` the faces are only counted, and each is an
    empty tuple. The counts may follow the keyword with no space, as they do in ModelNet's files.
    With `will_choose`, the user has named the columns, so wider vertices raise no question.
    """
    kept = content_lines(text)
    cells = TextRows([line.split("#")[0].split() for line in kept.written], kept.lines)
    prefix, _, rest = " ".join(cells.rows[0]).partition("OFF")
    sizes, is_homogeneous, gives_dim = rest.split(), "4" in prefix, "n" in prefix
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
    has_extras = any(mark in prefix for mark in ("C", "N", "ST"))  # colours, normals, textures
    width = dim if has_extras else max([dim, *map(len, cells.rows[:points])])
    for i in range(points):
        if len(cells.rows[i]) < (dim if with_faces else width):
            raise cells.fault(i, len(cells.rows[i]))
    if with_faces:
        width = min([width, *map(len, cells.rows[:points])])
    table = np.array([cells.numbers(i, list(range(width))) for i in range(points)])
    if points and width > dim and not will_choose:
        table = _settle_wide_rows(table, dim, with_faces)
    listed: list[tuple[int, ...]] = _faces(cells, points) if with_faces else [()] * faces
    return table[:, :-1] / table[:, -1:] if is_homogeneous and points else table, listed


def _settle_wide_rows(table: np.ndarray, dim: int, with_faces: bool) -> np.ndarray:
    """Return the coordinates among vertex rows that are wider than the `dim` that is declared.

    Points of any dimension are often saved under a plain OFF, so all columns are taken, with a
    warning. If the extra ones could be a colour, they are left out of a surface, on whose shape
    they have no bearing, and raise `InputError` for points.
    """
    extra, width = table[:, dim:], table.shape[1]
    top = 255 if (extra == np.floor(extra)).all() else 1
    may_be_colour = width - dim in (3, 4) and 0 <= extra.min() <= extra.max() <= top
    if with_faces:
        return table[:, :dim] if may_be_colour else table
    wider = f"the OFF file declares {dim} coordinates, but its vertices have {width} numbers"
    if may_be_colour:
        raise InputError(
            f"{wider}: say {setting('columns', f'1-{dim}')} if the rest are colours, "
            f"or {setting('columns', f'1-{width}')} if they are coordinates"
        )
    warn(f"{wider}; all are read ({setting('columns', f'1-{dim}')} leaves out the rest)")
    return table


def _faces(cells: TextRows, points: int) -> list[tuple[int, ...]]:
    """Return the faces that follow the rows of `points` vertices, with polygons cut into fans.

    Some programs list tetrahedra as faces. Those meet in three vertices, as polygons hardly do, so
    that raises `InputError`.
    """
    faces = [_face(cells, i, points) for i in range(points, len(cells.rows))]
    fours = {tuple(sorted(set(x))) for x in faces if len(x) == 4}
    triples = Counter(y for x in fours for y in combinations(x, 3))
    if 2 * sum(any(triples[y] > 1 for y in combinations(x, 3)) for x in fours) > len(fours):
        raise InputError(
            "the faces of 4 vertices meet as tetrahedra do, but those of an OFF file are polygons: "
            f"list the vertices of each on a line, and say {setting('format', 'facets')}"
        )
    fans = ([x[:1] + x[j : j + 2] for j in range(1, max(len(x) - 1, 2))] for x in faces)
    return [triangle for fan in fans for triangle in fan]


def _face(cells: TextRows, i: int, points: int) -> tuple[int, ...]:
    """Return the vertices of the face in row i, which has its size, them, and perhaps a colour.

    `points` is the number of vertices in the file.
    """
    size, *rest = cells.numbers(i)
    vertices = rest[: int(size)] if 1 <= size <= len(rest) and size % 1 == 0 else []
    if not vertices or not all(0 <= v < points and v % 1 == 0 for v in vertices):
        raise InputError(f"line {cells.lines[i]}: expected {size:g} vertices below {points}")
    return tuple(map(int, vertices))
