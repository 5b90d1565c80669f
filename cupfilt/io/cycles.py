"""Writing cycles: as JSON, or as a Wavefront OBJ mesh."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration
from cupfilt.io.scene import Cycles, Scene, as_cycles, scene_of
from cupfilt.io.surfaces import faces_of, oriented
from cupfilt.results import Cycle
from cupfilt.results.wording.phrases import json_label
from cupfilt.runtime.files import PathLike, atomic_write

_ELEMENTS = ("p", "points"), ("l", "loop"), ("f", "surface"), ("f", "faces")
"""For each degree of a cycle, the OBJ keyword of its elements and the prefix of its group's name.
The last pair serves every degree from 3 on."""
_ROWS = 1 << 16
"""The number of rows that are turned into text at a time, which bounds the memory used."""


def save_cycles(
    cycles: Cycles, filtration: Filtration, path: PathLike, *, title: str | None = None
) -> None:
    """Write cycles with their factors, as JSON or as a mesh. On failure, nothing changes.

    Args:
        cycles: A result of `find_cycle`, or a sequence of them.
        filtration: The filtration that they are in, which gives a mesh its coordinates.
        path: A .json file gets the cycle's `as_json()`, or for a sequence a list of those. An .obj
            file gets a group for each cycle and factor, and row i of the data is its vertex i + 1.
        title: A comment for the top of a mesh.

    Raises:
        InputError: If the ending is neither, there is no cycle, a mesh's cycle is not on the
            filtration's vertices, JSON can't hold a label, or the file can't be written.
    """
    format, listed = cycle_format(path), as_cycles(cycles)
    if not listed:
        raise InputError("there is no cycle to save")
    with atomic_write(path) as file:
        if format == "json":
            records = [cycle.as_json() for cycle in listed]
            file.write(_json_bytes(records[0] if isinstance(cycles, Cycle) else records))
        else:
            scene = scene_of(filtration, listed, raw=True)
            is_labelled = filtration.facts.points is None and scene.image is None
            file.writelines(text.encode("ascii") for text in _obj_text(scene, title, is_labelled))


def cycle_format(path: PathLike) -> str:
    """Return "json" or "obj", as the file's name ends. Raise `InputError` for any other ending."""
    suffix = Path(path).suffix[1:].lower()
    if suffix not in ("json", "obj"):
        raise InputError(f"can't tell the format for the cycles in {path}: end it in .json or .obj")
    return suffix


def _json_bytes(record: object) -> bytes:
    """Return a record as one line of JSON. Raise `InputError` if JSON can't hold a label in it."""
    try:
        return json.dumps(record, allow_nan=False).encode("ascii") + b"\n"
    except (TypeError, ValueError) as error:
        raise InputError(f"the labels can't be saved: {error}") from None


def _obj_text(scene: Scene, title: str | None, is_labelled: bool) -> Iterator[str]:
    """Yield the text of an OBJ file, in parts: comments, the vertices, and a group for each cycle.

    With `is_labelled`, a comment gives the label of each vertex. A cycle of degree 3 or more is
    written as the triangles of its simplices.
    """
    if title:
        yield f"# {_quoted(title)}\n"
    yield f"# Cycles from cupfilt, on {scene.caption}\n"
    if is_labelled:
        for number, label in enumerate(scene.labels.tolist(), 1):
            yield f"# vertex {number} is {_quoted(json_label(label))}\n"
    places = np.pad(scene.places, ((0, 0), (0, 3 - scene.places.shape[1])))
    yield from _statements("v", places)
    groups: list[str] = []
    for piece in scene.pieces:
        statement, kind = _ELEMENTS[min(piece.degree, len(_ELEMENTS) - 1)]
        groups.append(group := "_".join([kind, *re.findall("[A-Za-z0-9]+", piece.name)]))
        yield f"g {group}\n" if groups.count(group) == 1 else f"g {group}.{groups.count(group)}\n"
        elements = piece.simplices
        if piece.degree == 2:
            elements = oriented(elements, places)
        elif piece.degree > 2:
            elements = faces_of(elements, 3)
        yield from _statements(statement, elements + 1)


def _statements(word: str, table: np.ndarray) -> Iterator[str]:
    """Yield an OBJ statement that opens with `word` for each row of a table, in large blocks."""
    line = word + " %r" * table.shape[1] + "\n"
    for start in range(0, len(table), _ROWS):
        part = table[start : start + _ROWS]
        yield line * len(part) % tuple(part.ravel().tolist())


def _quoted(value: object) -> str:
    """Return a value as one line of JSON that is safe inside an OBJ comment.

    Some programs act on "mtllib" and "usemtl" even in a comment, so "mtl" is written with an
    escape.
    """
    return json.dumps(value, default=str).replace("mtl", r"mt\u006c")
