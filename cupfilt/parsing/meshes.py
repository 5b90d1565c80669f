"""Reading PLY, STL and OBJ meshes through trimesh, and merging a mesh's repeated vertices.

`formats` takes either the vertices as points or the faces as facets. `off` reads OFF files.
"""

import codecs
import io
import re
from collections.abc import Sequence
from types import ModuleType
from typing import Any

import numpy as np

from cupfilt.algebra.complex import component_numbers
from cupfilt.errors import require
from cupfilt.parsing.stored import reading
from cupfilt.parsing.text import decode

_OF_THE_SIZE, _OF_AN_EDGE = 1e-6, 1e-2
"""Two vertices coincide if their distance is below both of these shares: of the largest coordinate,
which allows for the rounding of 32-bit numbers, and of the median edge."""
_NEAREST = 4
"""The number of nearest vertices, itself included, with which a vertex is compared. If more
coincide, chains of such pairs reach the rest."""
_STATEMENT = re.compile(r"^[ \t]*([vfl])[ \t]+([^#\n]*)", re.MULTILINE)
"""A line of an OBJ file that gives a vertex, a face or a polyline."""


def read_surface(kind: str, raw: bytes, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Return the coordinates of a mesh's vertices, and its triangles as rows of vertex numbers.

    Polygons are cut into triangles. Lines and triangle strips are left out, with a note. No
    material, texture or other file is opened.
    """
    trimesh = require("trimesh", "formats")
    exchange = trimesh.exchange
    with reading(kind, logger=trimesh.util.log.name):
        if kind == "STL":
            return _read_stl(exchange.stl, raw)
        mesh = (
            _read_ply(exchange.ply, raw, notes)
            if kind == "PLY"
            else _read_obj(exchange.obj, raw, notes)
        )
        points = np.asarray(mesh["vertices"], dtype=np.float64)
        faces = np.asarray(mesh.get("faces", np.empty((0, 3))), dtype=np.int64)
        if faces.size and not 0 <= faces.min() <= faces.max() < len(points):
            raise ValueError(f"a face has a vertex that is not among the {len(points)}")
        fans = [faces[:, [0, j, j + 1]] for j in range(1, faces.shape[1] - 1)]
        return points, np.concatenate(fans)


def _read_stl(stl: ModuleType, raw: bytes) -> tuple[np.ndarray, np.ndarray]:
    """Return the vertices and the triangles of an STL file. `stl` is trimesh's module for it.

    The file lists only the coordinates of each triangle's corners, so equal corners are one vertex.
    """
    if b"\0" in raw[:200] and not raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        mesh = stl.load_stl_binary(io.BytesIO(raw))
    elif "endsolid" in (text := decode(raw)).rstrip().rpartition("\n")[2].lower():
        mesh = stl.load_stl_ascii(io.BytesIO(text.encode()))
    else:
        raise ValueError("it is cut short")
    solids = mesh["geometry"].values() if "geometry" in mesh else [mesh]
    corners = np.concatenate([solid["vertices"] for solid in solids]).astype(np.float64)
    firsts, numbers = np.unique(_first_equal(corners), return_inverse=True)
    return corners[firsts], numbers.reshape(-1, 3)


def _read_ply(ply: ModuleType, raw: bytes, notes: list[str]) -> dict[str, Any]:
    """Return the "vertices" and "faces" of a PLY file, as trimesh's module `ply` reads them."""
    end = raw.find(b"end_header") if b"format binary" in raw[:200] else len(raw)
    raw = decode(raw[:end]).encode() + raw[end:]  # trimesh takes only UTF-8
    try:
        mesh = ply.load_ply(io.BytesIO(raw), fix_texture=False, skip_materials=True)
    except (ValueError, LookupError) as error:
        raise ValueError(
            f"it is damaged, or is binary and mixes polygons, which saving as ASCII mends ({error})"
        ) from None
    for name, element in mesh["metadata"]["_ply_raw"].items():
        data, count = element.get("data", ()), element["length"]
        columns = list(data.values()) if isinstance(data, dict) else [data]
        if count and any(len(x) != count for x in columns or [()]):
            raise ValueError(f"it announces {count} of the element {name}, and is cut short")
        if count and name in ("edge", "tristrips"):
            notes.append(f"the element {name} is left out")
    return mesh


def _read_obj(obj: ModuleType, raw: bytes, notes: list[str]) -> dict[str, Any]:
    """Return the "vertices" and "faces" of an OBJ file, as trimesh's module `obj` reads them.

    The file is first rewritten as bare vertices and faces. Otherwise trimesh would split vertices
    at the seams of a texture, pass over a line with a tab, and count a negative vertex number from
    the end of the file.
    """
    vertices, faces, lines = [], [], 0
    for mark, rest in _STATEMENT.findall(decode(raw).replace("\\\n", " ")):
        words = rest.split()
        if mark == "l":
            lines += 1
        elif len(words) < 3:
            raise ValueError(f"{f'{mark} {rest[:40]}'!r} has too few numbers")
        elif mark == "v":
            vertices.append("v {} {} {}".format(*words))
        else:
            numbers = [int(word.partition("/")[0]) for word in words]
            numbers = [x + len(vertices) + 1 if x < 0 else x for x in numbers]
            if min(numbers) < 1:
                raise ValueError(f"the face {rest[:40]!r} doesn't count its vertices from 1")
            faces.append(" ".join(["f", *map(str, numbers)]))
    if lines:
        notes.append(f"its {lines} polylines are left out")
    text = io.StringIO("\n".join(vertices + faces))
    mesh = obj.load_obj(text, skip_materials=True, maintain_order=True)
    return next(iter(mesh["geometry"].values())) if "geometry" in mesh else mesh


def merge_boundary_vertices(
    points: np.ndarray, faces: np.ndarray | Sequence[Sequence[int]], notes: list[str]
) -> list[list[int]]:
    """Return the faces of a mesh, after merging the vertices on its boundary that coincide.

    That closes seams and joins loose triangles, and leaves a closed surface free to cross itself.
    Vertices coincide up to rounding, and keep the number of the first of them in the file.
    """
    triangles = faces if isinstance(faces, np.ndarray) else [x for x in faces if len(x) == 3]
    names = _representatives(points, np.array(triangles, dtype=np.int64).reshape(-1, 3))
    if count := np.count_nonzero(names != np.arange(len(names))):
        notes.append(f"{count} repeated vertices joined to others in the same place")
    listed = names.tolist()
    rows = faces.tolist() if isinstance(faces, np.ndarray) else faces
    return [list({listed[v] for v in face}) for face in rows]


def _representatives(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """Return, for each vertex, the least vertex that it is merged with, which may be itself."""
    from scipy.spatial import KDTree

    names, n = np.arange(len(points)), len(points)
    edges = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    keys, uses = np.unique(edges[:, 0] * n + edges[:, 1], return_counts=True)
    loose = np.unique(np.divmod(keys[uses == 1], max(n, 1)))
    if not len(loose) or not np.isfinite(points).all():
        return names
    usual = np.median(np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1))
    if not usual:  # the coordinates are placeholders, and say nothing about the vertices
        return names
    reach = min(_OF_THE_SIZE * np.abs(points).max(), _OF_AN_EDGE * usual)
    firsts, place = np.unique(loose[_first_equal(points[loose])], return_inverse=True)
    _, near = KDTree(points[firsts]).query(points[firsts], _NEAREST, distance_upper_bound=reach)
    i, k = np.nonzero(near < len(firsts))
    group = component_numbers(len(firsts), i, near[i, k])
    names[loose] = firsts[np.unique(group, return_index=True)[1]][group][place]
    return names


def _first_equal(points: np.ndarray) -> np.ndarray:
    """Return, for each row of `points`, the index of the first row that equals it."""
    order = np.lexsort(points.T)
    is_new = np.append(True, (np.diff(points[order], axis=0) != 0).any(axis=1))
    firsts = np.empty_like(order)
    firsts[order] = order[is_new][np.cumsum(is_new) - 1]
    return firsts
