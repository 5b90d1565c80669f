"""Geomview's OFF files, which hold points and perhaps faces on them."""

import re
from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.io.text import content_lines
from cupfilt.runtime.language import setting
from cupfilt.tables.cells import Cells

_KEYWORD = re.compile(r"(ST)?C?N?(4?)(n?)OFF")


def is_off(text: str) -> bool:
    return bool(re.match(rf"(\s|#[^\n]*\n)*{_KEYWORD.pattern}\s", text[:5000]))


def read_off(text: str, format: str | None) -> tuple[str, Any]:
    """The points as an array, or the faces as facets."""
    kept = content_lines(text)
    cells = Cells([line.split("#")[0].split() for line in kept.written], kept.lines)
    keyword = _KEYWORD.fullmatch(cells.rows[0][0])
    assert keyword is not None
    is_homogeneous, gives_dim = bool(keyword[2]), bool(keyword[3])
    sizes, start, needed = cells.rows[0][1:], 1, 3 if gives_dim else 2
    while len(sizes) < needed and start < len(cells.rows):
        sizes, start = sizes + cells.rows[start], start + 1
    if len(sizes) < needed or not all(re.fullmatch("[0-9]{1,12}", x) for x in sizes):
        raise InputError("an OFF file must start with its numbers of vertices and faces")
    dim = int(sizes.pop(0)) if gives_dim else 3
    if is_homogeneous:  # one more coordinate, by which the others are divided
        dim += 1
    points, faces, cells = int(sizes[0]), int(sizes[1]), cells.after(start)
    if len(cells.rows) != points + faces:
        raise InputError(
            f"the OFF file announces {points} vertices and {faces} faces, "
            f"but has {len(cells.rows)} lines for them"
        )
    if format is None and faces:
        raise InputError(
            f"the OFF file holds a mesh: take its faces with {setting('format', 'facets')}, "
            f"or its vertices with {setting('format', 'points')}"
        )
    if format == "facets":
        return format, [_face(cells, i, points) for i in range(points, points + faces)]
    if format not in (None, "points"):
        raise InputError(f"an OFF file holds points or facets, not the {format} format")
    for i in range(points):
        if len(cells.rows[i]) < dim:
            raise cells.fault(i, len(cells.rows[i]))
    table = np.array([cells.numbers(i, list(range(dim))) for i in range(points)])
    return "points", table[:, :-1] / table[:, -1:] if is_homogeneous and points else table


def _face(cells: Cells, i: int, points: int) -> tuple[int, ...]:
    """A face is its size, its vertices, and perhaps a colour."""
    size, *rest = cells.numbers(i)
    if size not in (1, 2, 3):
        raise InputError(
            f"line {cells.lines[i]}: a face of {size:g} vertices is a polygon, not a simplex: "
            "triangulate the mesh"
        )
    vertices = rest[: int(size)]
    if len(vertices) < size or not all(0 <= v < points and v % 1 == 0 for v in vertices):
        raise InputError(f"line {cells.lines[i]}: expected {size:g} vertices below {points}")
    return tuple(map(int, vertices))
