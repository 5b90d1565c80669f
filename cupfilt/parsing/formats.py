"""From the bytes of a file to the data of a filtration, in a given or a guessed format.

`from_file` is the entry point, which `io.reader` calls. It passes each kind of file to its reader.
Text and arrays then meet as a `Table` in `_from_table`, which settles the format.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError
from cupfilt.parsing import channels, complexes, distances, images, kinds, meshes
from cupfilt.parsing.arrays import Need, as_dense, choose_array, read_arrays, real
from cupfilt.parsing.binary_tables import TYPED_READERS, text_in
from cupfilt.parsing.brackets import split_bracketed_lists
from cupfilt.parsing.guessing import check_orientation, guess_format
from cupfilt.parsing.headers import NoNumbersError, table_of, table_of_facets
from cupfilt.parsing.off import read_off
from cupfilt.parsing.perseus import read_perseus
from cupfilt.parsing.points import coordinates, note_odd_rows
from cupfilt.parsing.roles import without_row_names
from cupfilt.parsing.series import transposed
from cupfilt.parsing.stored import DenseOrSparse, size_of
from cupfilt.parsing.table import Columns, Table, could_be_edges
from cupfilt.parsing.text import decode, split
from cupfilt.parsing.text_rows import TextRows
from cupfilt.runtime.files import PathLike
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
"""The memory that reading a mesh takes for each byte of its file, up to and including its list of
faces. The figure is that of OFF, which takes the most."""
_NEEDS: dict[str | None, Need] = {
    None: "unsaid",
    "image": "image",
    "periodic-image": "image",
    "lower": "any",
    "upper": "any",
}
"""What each format needs of an array, where a file has several. Other formats need "points"."""


class Request(NamedTuple):
    """The user's settings that bear on how a file is read.

    Attributes:
        format: One of `FORMATS`, or None if it is to be guessed.
        columns: The columns to use, or None for all that suit the format.
        has_metric: Whether a metric was given. That says that the file holds points, but not
            whether they are its rows or its columns.
        implied: The format that other settings call for, which settles what a mesh or an array of
            three axes is.
        key: The name of the array or the sheet to read.
        channel: The layer of an image, as `channels.one_channel` takes it.
        path: Where the file is, for a kind whose data may go on in the files beside it.
    """

    format: str | None
    columns: Columns | None
    has_metric: bool
    implied: str | None = None
    key: str | None = None
    channel: str | int | None = None
    path: PathLike | None = None


def from_file(kind: str, raw: bytes, request: Request, notes: list[str]) -> tuple[str, Any]:
    """Return the format of a file, and its data in that format.

    The data is an array of points, distances or pixels, Perseus's `Cubes`, a sparse matrix of
    distances, a list of facets, or a list of (simplex, value). `kind` and `raw` are what
    `containers.read_file` returns.
    """
    if kind in kinds.MESHES:
        return _from_mesh(kind, raw, request, notes)
    if kind in kinds.IMAGES:
        picture = images.read_image(kind, raw, request.path, request.key, notes)
        return _from_picture(picture, request, notes)
    if kind in kinds.ARRAYS:
        return _from_arrays(raw, request, notes)
    if kind not in TYPED_READERS:
        return from_text(text_in(kind, raw, request.key, notes), request, notes)
    table = TYPED_READERS[kind](raw)
    return _from_table(
        transposed(table) if request.format == "transposed" else table, request, notes
    )


def _from_picture(picture: channels.Picture, request: Request, notes: list[str]) -> tuple[str, Any]:
    """Return the format and the data of the chosen layer of a picture."""
    pixels = channels.one_channel(picture, request.channel, notes)
    request = request._replace(format=request.format or "image", channel="all")
    return from_array(pixels, request, notes)


def _from_arrays(raw: bytes, request: Request, notes: list[str]) -> tuple[str, Any]:
    """Return the format and the data of the array that is meant in a file of arrays."""
    found, need = read_arrays(raw), _NEEDS.get(request.format or request.implied, "points")
    name = choose_array(found, request.key, need, notes)
    array = real(found[name])
    picture = channels.with_dimensions(array, found.stored[name].dimensions)
    if need == "image" and any(picture.axes):
        return _from_picture(picture, request, notes)
    return from_array(array, request, notes)


def _from_mesh(kind: str, raw: bytes, request: Request, notes: list[str]) -> tuple[str, Any]:
    """Return the format and the data of a mesh: its vertices as points, or its faces as facets."""
    format = request.format or ("points" if request.columns is not None else request.implied)
    if format not in (None, "points", "facets"):
        raise InputError(f"a mesh holds points or facets, not the {format} format")
    check_memory(_MESH_BYTES * len(raw), "reading this mesh", "simplify it")
    points, faces = (
        read_off(
            decode(raw), format == "facets", format == "points" and request.columns is not None
        )
        if kind == "OFF"
        else meshes.read_surface(kind, raw, notes)
    )
    if format == "facets" and len(faces):
        return format, meshes.merge_boundary_vertices(points, faces, notes)
    as_points = f"its vertices with {setting('format', 'points')}"
    if format == "facets":
        raise InputError(f"the {kind} file has no faces: take {as_points}")
    if format is None and len(faces):
        as_facets = f"its faces with {setting('format', 'facets')}"
        raise InputError(f"the {kind} file holds a mesh: take {as_facets}, or {as_points}")
    return from_array(points, request._replace(format="points"), notes)


def from_text(text: str, request: Request, notes: list[str]) -> tuple[str, Any]:
    """Return the format and the data of a text: a Perseus image, a list of lists, or a table."""
    may_be_image = request.format in (None, *IMAGE_FORMATS) and request.columns is None
    if may_be_image and (image := read_perseus(text, request.format, notes)):
        return image
    cells = split_bracketed_lists(text) or split(text, notes)
    if request.format == "facets" and request.columns is None:
        return "facets", _data_in_format(table_of_facets(cells, notes), "facets", notes)
    try:
        if request.format == "transposed":
            cells = _transposed_text(cells, notes)
        table = table_of(cells, notes)
    except NoNumbersError as error:
        advice = setting("format", "facets")
        if request.columns is not None:
            advice += f", without {setting('columns')}"
        raise InputError(f"{error}; a complex whose vertices have names needs {advice}") from None
    return _from_table(table, request, notes)


def from_array(array: DenseOrSparse, request: Request, notes: list[str]) -> tuple[str, Any]:
    """Return the format and the data of an array of numbers. A vector counts as one column."""
    format, columns = request.format, request.columns
    if sparse.issparse(array):
        format = _format_of_sparse(array.shape, request)
        if format == "sparse":
            return format, array
        array = as_dense(array)
    elif array.ndim > 2:
        format = format or request.implied
    if format in IMAGE_FORMATS and columns is None:
        picture = channels.as_picture(array, format != "image", request.channel, notes)
        return format, channels.one_channel(picture, request.channel, notes)
    request = request._replace(format=format)
    _check_shape_of_table(array, request)
    return _from_matrix(_with_two_axes(array, format, notes), request, notes)


def _format_of_sparse(shape: tuple[int, ...], request: Request) -> str:
    """Return "sparse" if a sparse matrix holds distances, or else its format as a dense array.

    Only a square matrix that is read whole holds distances. Raise `InputError` for any other,
    unless the settings say that it holds points or pixels.
    """
    format, columns = request.format, request.columns
    if format is None and (request.has_metric or columns is not None):
        return "points"
    if format in (None, "sparse", "distances") and len({*shape}) == 1 and not columns:
        return "sparse"
    if format in POINT_FORMATS or format in IMAGE_FORMATS:
        return format
    raise InputError(
        f"a sparse matrix of {size_of(shape)} holds distances only if it is square "
        f"and read whole: say {setting('format', 'points')} if each row is a point, or "
        f"{setting('format', 'transposed')} if each column is"
    )


def _check_shape_of_table(array: np.ndarray, request: Request) -> None:
    """Raise `InputError` if an array is empty, a scalar, or of three axes or more and no points."""
    message = f"expected a table with a row for each point, not shape {array.shape}"
    if not array.ndim or not array.size:
        raise InputError(message)
    if array.ndim > 2 and request.format not in POINT_FORMATS:
        without = "" if request.columns is None else f", without {setting('columns')}"
        raise InputError(
            f"{message}; if its last axis holds the coordinates, as in trials × time × units, say "
            f"{setting('format', 'points')}; for an image or a volume, say "
            f"{channels.advice_for(array)}{without}"
        )


def _with_two_axes(array: np.ndarray, format: str | None, notes: list[str]) -> np.ndarray:
    """Reshape an array to a matrix, by merging all axes but the one that holds coordinates.

    Of three axes or more, that is the last for "points" and the first for "transposed".
    """
    is_stack = array.ndim > 2 and format == "points"
    values = array.reshape((-1, array.shape[-1]) if is_stack else (len(array), -1))
    if array.ndim > 2:
        end = "last" if is_stack else "first"
        notes.append(f"the {end} axis of {size_of(array.shape)} taken for the coordinates")
    return values


def _from_matrix(values: np.ndarray, request: Request, notes: list[str]) -> tuple[str, Any]:
    """Return the format and the data of a dense array of two axes."""
    if request.format == "facets" and values.dtype.kind in "iu" and request.columns is None:
        return "facets", values.tolist()  # a table's floats would round large vertex numbers
    rows = values.T if request.format == "transposed" else values
    return _from_table(Table(rows.astype(np.float64, copy=False)), request, notes)


def _transposed_text(cells: TextRows, notes: list[str]) -> TextRows:
    """Return a text's columns as rows, so that names at the starts of its lines become a header."""
    table = table_of(cells, notes)
    table.check_rectangular()
    bare = without_row_names(table)
    bare.numbers()
    assert table.cells is not None
    rows = [list(column) for column in zip(*table.cells.rows, strict=True)]
    if bare.shift and not table.holds_text(0):
        rows = rows[1:]
    return TextRows(rows, table.cells.lines[:1].repeat(len(rows)), cells.decimal_comma)


def _from_table(table: Table, request: Request, notes: list[str]) -> tuple[str, Any]:
    """Return the format and the data of a table, after choosing columns or guessing the format.

    For the format "transposed", the caller has already transposed the table.
    """
    format = request.format
    if request.columns is not None:
        table.check_rectangular()
        table = Table(table.numbers(table.chosen(request.columns)))
        if format is None:
            is_matrix = not request.has_metric and distances.has_zero_diagonal(table.values)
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
        format, table = guess_format(table, notes)
    if format in POINT_FORMATS:
        table.check_rectangular()
        # A bare array that is said to hold points keeps all its columns: it has no names that
        # could show one to be something else.
        if table.cells is None and table.names is None and request.format == "points":
            return format, table.values
        return format, coordinates(table, notes, ask=request.format is None)
    return format, _data_in_format(table, format, notes)


def _data_in_format(
    table: Table, format: str, notes: list[str]
) -> DenseOrSparse | list[complexes.Simplex] | list[tuple[complexes.Simplex, float]]:
    """Return the data of a table in a known format, other than those of points."""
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
