"""From the content of a file to the data of a filtration, in a given or a guessed format."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError
from cupfilt.parsing import complexes, distances, images, kinds
from cupfilt.parsing import meshes as surfaces
from cupfilt.parsing.arrays import Need, dense, read_array
from cupfilt.parsing.brackets import in_brackets
from cupfilt.parsing.cells import Cells
from cupfilt.parsing.guessing import check_orientation, guess
from cupfilt.parsing.headers import NoNumbersError, table_of, table_of_facets
from cupfilt.parsing.off import read_off
from cupfilt.parsing.points import coordinates, note_odd_rows
from cupfilt.parsing.roles import without_row_names
from cupfilt.parsing.series import transposed
from cupfilt.parsing.stored import size_of
from cupfilt.parsing.table import Columns, Table, could_be_edges
from cupfilt.parsing.tabular import TYPED, text_in
from cupfilt.parsing.text import decode, split
from cupfilt.runtime.language import setting
from cupfilt.runtime.limits import check_memory

FORMATS = (
    "points",
    "transposed",
    "distances",
    "lower",
    "upper",
    "sparse",
    "sparse-from-1",
    "simplices",
    "facets",
    "image",
    "periodic-image",
)
POINT_FORMATS = "points", "transposed"
IMAGE_FORMATS = "image", "periodic-image"
_MESH_BYTES = 30
"""The memory for each byte of a mesh's file, up to its list of faces. OFF takes the most."""
_NEEDS: dict[str | None, Need] = {
    None: "unsaid",
    "image": "image",
    "periodic-image": "image",
    "lower": "any",
    "upper": "any",
}


class Request(NamedTuple):
    """What the user has said. A metric says that the file holds points, but not how.

    `implied` is the format that other settings call for, which settles what a mesh or an array
    of three axes is.
    """

    format: str | None
    columns: Columns | None
    has_metric: bool
    implied: str | None = None
    key: str | None = None
    channel: str | int | None = None


def from_file(kind: str, raw: bytes, request: Request, notes: list[str]) -> tuple[str, Any]:
    """The format, and the data: an array, or a list of simplices."""
    if kind in kinds.MESHES:
        return _from_mesh(kind, raw, request, notes)
    if kind in kinds.IMAGES:
        picture = images.read_image(kind, raw, request.key, notes)
        pixels = images.one_channel(picture, request.channel, notes)
        request = request._replace(format=request.format or "image", channel="all")
        return from_array(pixels, request, notes)
    if kind in kinds.ARRAYS:
        need = _NEEDS.get(request.format or request.implied, "points")
        return from_array(read_array(raw, request.key, notes, need), request, notes)
    if kind not in TYPED:
        return from_text(text_in(kind, raw, request.key, notes), request, notes)
    table = TYPED[kind](raw)
    return _from_table(
        transposed(table) if request.format == "transposed" else table, request, notes
    )


def _from_mesh(kind: str, raw: bytes, request: Request, notes: list[str]) -> tuple[str, Any]:
    format = request.format or ("points" if request.columns is not None else request.implied)
    if format not in (None, "points", "facets"):
        raise InputError(f"a mesh holds points or facets, not the {format} format")
    check_memory(_MESH_BYTES * len(raw), "reading this mesh", "simplify it")
    points, faces = (
        read_off(decode(raw), with_faces=format == "facets")
        if kind == "OFF"
        else surfaces.read_surface(kind, raw, notes)
    )
    if format == "facets" and len(faces):
        return format, surfaces.joined(points, faces, notes)
    as_points = f"its vertices with {setting('format', 'points')}"
    if format == "facets":
        raise InputError(f"the {kind} file has no faces: take {as_points}")
    if format is None and len(faces):
        as_facets = f"its faces with {setting('format', 'facets')}"
        raise InputError(f"the {kind} file holds a mesh: take {as_facets}, or {as_points}")
    return from_array(points, request._replace(format="points"), notes)


def from_text(text: str, request: Request, notes: list[str]) -> tuple[str, Any]:
    may_be_image = request.format in (None, *IMAGE_FORMATS) and request.columns is None
    if may_be_image and (image := images.in_perseus(text, request.format, notes)):
        return image
    cells = in_brackets(text) or split(text, notes)
    if request.format == "facets" and request.columns is None:
        return "facets", _parsed(table_of_facets(cells, notes), "facets", notes)
    try:
        if request.format == "transposed":
            cells = _transposed(cells, notes)
        table = table_of(cells, notes)
    except NoNumbersError as error:
        advice = setting("format", "facets")
        if request.columns is not None:
            advice += f", without {setting('columns')}"
        raise InputError(f"{error}; a complex whose vertices have names needs {advice}") from None
    return _from_table(table, request, notes)


def from_array(array: Any, request: Request, notes: list[str]) -> tuple[str, Any]:
    """The same, for numbers; one dimension counts as a column."""
    format, columns = request.format, request.columns
    if sparse.issparse(array):
        if format is None and (request.has_metric or columns is not None):
            format = "points"
        if format in (None, "sparse", "distances") and len({*array.shape}) == 1 and not columns:
            return "sparse", array
        if format not in (*POINT_FORMATS, *IMAGE_FORMATS):
            raise InputError(
                f"a sparse matrix of {size_of(array.shape)} holds distances only if it is square "
                f"and read whole: say {setting('format', 'points')} if each row is a point, or "
                f"{setting('format', 'transposed')} if each column is"
            )
        array = dense(array)
    elif array.ndim > 2:
        format = format or request.implied
    if format in IMAGE_FORMATS and columns is None:
        is_whole = request.channel == "all"
        picture = images.Picture(array) if is_whole else images.as_picture(array, format != "image")
        return format, images.one_channel(picture, request.channel, notes)
    message = f"expected a table with a row for each point, not shape {array.shape}"
    if not array.ndim or not array.size:
        raise InputError(message)
    if array.ndim > 2 and format not in POINT_FORMATS:
        without = "" if columns is None else f", without {setting('columns')}"
        raise InputError(
            f"{message}; if its last axis holds the coordinates, as in trials × time × units, say "
            f"{setting('format', 'points')}; for an image or a volume, say "
            f"{images.advice_for(array)}{without}"
        )
    is_stack = array.ndim > 2 and format == "points"
    values = array.reshape((-1, array.shape[-1]) if is_stack else (len(array), -1))
    if array.ndim > 2:
        end = "last" if is_stack else "first"
        notes.append(f"the {end} axis of {size_of(array.shape)} taken for the coordinates")
    if format == "facets" and values.dtype.kind in "iu" and columns is None:
        return "facets", values.tolist()
    table = Table((values.T if format == "transposed" else values).astype(np.float64, copy=False))
    return _from_table(table, request._replace(format=format), notes)


def _transposed(cells: Cells, notes: list[str]) -> Cells:
    """The columns as rows, so that names at the starts of the lines become a header."""
    table = table_of(cells, notes)
    table.check_rectangular()
    bare = without_row_names(table)
    bare.numbers()
    assert table.cells is not None
    rows = [list(column) for column in zip(*table.cells.rows, strict=True)]
    if bare.shift and not table.holds_text(0):
        rows = rows[1:]
    return Cells(rows, table.cells.lines[:1].repeat(len(rows)), cells.decimal_comma)


def _from_table(table: Table, request: Request, notes: list[str]) -> tuple[str, Any]:
    format = request.format
    if request.columns is not None:
        table.check_rectangular()
        table = Table(table.numbers(table.chosen(request.columns)))
        if format is None:
            is_matrix = not request.has_metric and distances.is_hollow(table.values)
            format = "distances" if is_matrix else "points"
            if format == "points" and could_be_edges(table.values):
                advice = setting("format", "sparse")
                notes.append(f"if these columns are edges (i, j, distance), say {advice}")
        if format in POINT_FORMATS:
            return format, table.values
    elif format is None and request.has_metric:
        check_orientation(table)
        format = "points"
    elif format is None:
        format, table = guess(table, notes)
    if format in POINT_FORMATS:
        table.check_rectangular()
        # An array has no names, and nothing but `columns` makes one of its columns doubtless.
        if table.cells is None and table.names is None and request.format == "points":
            return format, table.values
        return format, coordinates(table, notes, ask=request.format is None)
    return format, _parsed(table, format, notes)


def _parsed(table: Table, format: str, notes: list[str]) -> Any:
    if format == "simplices":
        if table.cells is None:
            raise InputError("the simplices format has rows of several lengths, so it needs text")
        return complexes.simplices_in(table.cells)
    has_named_vertices = format == "facets" and table.cells and not table.names
    bare = table
    if format in ("lower", "upper", "distances"):
        bare = distances.matrix_part(table, notes)
    elif not (table.width == 3 if format.startswith("sparse") else has_named_vertices):
        bare = without_row_names(table)
    if bare.shift:
        notes.append("column 1 taken for an index and left out")
    if format == "facets":
        return complexes.facets_in(bare)
    if format in ("lower", "upper"):
        return distances.from_triangle(bare, format)
    if format == "distances" and (side := distances.triangle_side(bare)):
        return distances.from_triangle(bare, side)
    if format in ("distances", *IMAGE_FORMATS):
        bare.check_rectangular()
        if format in IMAGE_FORMATS:
            note_odd_rows(bare, notes)
        return bare.numbers()
    matrix = distances.from_edges(bare, first_vertex=1 if format == "sparse-from-1" else 0)
    if format == "sparse" and min(matrix.row.min(), matrix.col.min()) == 1:
        advice = setting("format", "sparse-from-1")
        notes.append(f"point 0 has no edge; if vertices count from 1, say {advice}")
    return matrix
