"""From the content of a file to the data of a filtration, in a given or a guessed format."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError
from cupfilt.io import complexes, distances
from cupfilt.io.brackets import in_brackets
from cupfilt.io.guessing import check_orientation, guess
from cupfilt.io.headers import NoNumbersError, table_of
from cupfilt.io.meshes import is_off, read_off
from cupfilt.io.text import split, without_count
from cupfilt.runtime.language import setting
from cupfilt.tables.cells import Cells
from cupfilt.tables.points import coordinates
from cupfilt.tables.table import Columns, Table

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


class Request(NamedTuple):
    """What the user has said. A metric says that the file holds points, but not how."""

    format: str | None
    columns: Columns | None
    has_metric: bool


def from_text(text: str, request: Request, notes: list[str]) -> tuple[str, Any]:
    """The format, and the data: a matrix, or a list of simplices."""
    if is_off(text):
        wants_points = request.has_metric or request.columns is not None
        kind, data = read_off(text, request.format or ("points" if wants_points else None))
        if kind == "points" and request.columns is not None:
            return from_array(data, request._replace(format=kind), notes)
        return kind, data
    cells = in_brackets(text) or without_count(split(text, notes), notes)
    if request.format == "facets" and request.columns is None:
        return "facets", complexes.facets_in_text(cells, notes)
    try:
        if request.format == "transposed":
            cells = _transposed(cells, notes)
        table = table_of(cells, notes)
    except NoNumbersError as error:
        advice = setting("format", "facets")
        if request.columns is not None:
            advice += f", without {setting('columns')}"
        raise InputError(f"{error}; a complex whose vertices have names needs {advice}") from None
    return from_table(table, request, notes)


def from_array(array: Any, request: Request, notes: list[str]) -> tuple[str, Any]:
    """The same, for numbers; one dimension counts as a column."""
    if sparse.issparse(array):
        if request.format not in (None, "sparse", "distances") or request.columns is not None:
            raise InputError("a sparse matrix can only be read whole, as distances")
        return "sparse", array
    if request.format in IMAGE_FORMATS and request.columns is None:
        return request.format, array
    if array.ndim not in (1, 2) or not array.size:
        message = f"expected a table with a row for each point, not shape {array.shape}"
        if array.ndim > 2 and array.size:
            message += f"; for an image or a volume, say {setting('format', 'image')}"
            if request.columns is not None:
                message += f", without {setting('columns')}"
        raise InputError(message)
    values = array.reshape(len(array), -1)
    if request.format == "facets" and values.dtype.kind in "iu" and request.columns is None:
        return "facets", values.tolist()
    values = values.astype(np.float64, copy=False)
    return from_table(Table(values.T if request.format == "transposed" else values), request, notes)


def _transposed(cells: Cells, notes: list[str]) -> Cells:
    """The columns as rows, so that names at the starts of the lines become a header."""
    table = table_of(cells, notes)
    table.check_rectangular()
    bare = distances.without_row_names(table)
    bare.numbers()
    assert table.cells is not None
    rows = [list(column) for column in zip(*table.cells.rows, strict=True)]
    if bare.shift and not table.holds_text(0):
        rows = rows[1:]
    return Cells(rows, table.cells.lines[:1] * len(rows), cells.decimal_comma)


def from_table(table: Table, request: Request, notes: list[str]) -> tuple[str, Any]:
    format = request.format
    if format in (None, "distances") and request.columns is None and not request.has_metric:
        table = distances.with_zero_diagonal(table, notes)
    if request.columns is not None:
        table.check_rectangular()
        table = Table(table.numbers(table.chosen(request.columns)))
        if format is None:
            is_matrix = not request.has_metric and distances.square_part(table) is table
            format = "distances" if is_matrix else "points"
            if format == "points" and distances.could_be_edges(table.values):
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
    is_bare = table.shift > 0 or (format.startswith("sparse") and table.width == 3)
    bare = table if is_bare else distances.without_row_names(table)
    if format in ("lower", "upper", "distances"):
        bare = distances.triangle_part(bare, notes)
    if bare.shift:
        notes.append("column 1 taken for an index and left out")
    if format in IMAGE_FORMATS:
        bare.check_rectangular()
        return bare.numbers()
    if format == "facets":
        return complexes.facets_in_table(bare)
    if format in ("lower", "upper"):
        return distances.from_triangle(bare, format)
    if format == "distances":
        if side := distances.triangle_side(bare):
            return distances.from_triangle(bare, side)
        bare.check_rectangular()
        return (distances.square_part(bare) or bare).numbers()
    matrix = distances.from_edges(bare, first_vertex=1 if format == "sparse-from-1" else 0)
    if format == "sparse" and min(matrix.row.min(), matrix.col.min()) == 1:
        advice = setting("format", "sparse-from-1")
        notes.append(f"point 0 has no edge; if vertices count from 1, say {advice}")
    return matrix
