"""What a file holds: telling the kinds apart, and parsing each."""

import math
import re
from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError
from cupfilt.io.tables import Columns, chosen_columns, numeric_table, without_heading
from cupfilt.io.text import Cells

FORMATS = ("points", "distances", "lower", "sparse", "simplices", "facets")
_WHOLE = re.compile(r"[0-9]{1,100}")


def from_text(
    cells: Cells, format: str | None, columns: Columns | None, notes: list[str]
) -> tuple[str, Any]:
    """The format, given or guessed, and the data: a matrix, or a list of simplices."""
    header = None
    if format != "facets":
        cells, header = without_heading(cells, notes)
    if format is None and columns is None:
        format = _guess(cells, named=bool(header and len(header) == len(cells.rows[0]) > 1))
    if format in (None, "points", "distances"):
        return from_array(numeric_table(cells, header, columns, notes), format, None)
    if columns is not None:
        raise InputError(f"--columns applies to tables, not to the {format} format")
    assert format is not None
    parsers = {"lower": _lower, "sparse": _sparse, "simplices": _simplices, "facets": _facets}
    return format, parsers[format](cells)


def from_array(array: Any, format: str | None, columns: Columns | None) -> tuple[str, Any]:
    """The same, for a table that is already numbers."""
    if sparse.issparse(array):
        if format not in (None, "sparse", "distances") or columns is not None:
            raise InputError("a sparse matrix can only be read whole, as distances")
        return "sparse", array
    if array.ndim != 2 or not array.size:
        raise InputError(f"expected a table with a row for each point, not shape {array.shape}")
    if columns is not None:
        array = array[:, chosen_columns(columns, array.shape[1], None)]
    if format == "facets" and array.dtype.kind in "iu":
        return format, array.tolist()
    if format not in (None, "points", "distances"):
        raise InputError(f"the {format} format can't be read from an array of {array.dtype}")
    if format is None and len(array) == array.shape[1] > 1:
        with np.errstate(invalid="ignore"):
            scale = np.abs(array[np.isfinite(array)]).max(initial=0)
            hollow = (np.abs(array.diagonal()) <= 1e-6 * scale).all()
            # A symmetric table with another diagonal is refused as distances, with a hint.
            format = "distances" if hollow or np.allclose(array, array.T, atol=0) else None
    return format or "points", array


def _guess(cells: Cells, named: bool) -> str | None:
    """The format, or None for a table of points or distances."""
    rows, widths = cells.rows, [len(row) for row in cells.rows]

    def are_vertices(part: slice) -> bool:
        return all(
            len(set(row[part])) == len(row[part]) and all(map(_WHOLE.fullmatch, row[part]))
            for row in rows
        )

    if len(rows) > 1 and widths == list(range(1, len(rows) + 1)):
        return "lower"
    if len(set(widths)) > 1 and min(widths) == 2 and are_vertices(slice(-1)):
        vertices = {row[0] for row in rows if len(row) == 2}
        if all(vertices.issuperset(row[:-1]) for row in rows):
            return "simplices"
    if not named and are_vertices(slice(None)):
        # In a complex, facets meet in faces. Points with whole coordinates seldom look so.
        facets = {frozenset(row) for row in rows}
        if len(facets) == len(rows) and (len(rows) == 1 or _are_glued(facets)):
            return "facets"
        if len(set(widths)) > 1 or len(rows) != widths[0]:
            raise InputError(
                "the rows may be facets or points with whole coordinates: "
                "say which with --format facets or --format points"
            )
    elif set(widths) == {3} and len(rows) > 3 and are_vertices(slice(2)):
        if named:
            raise InputError(
                "the rows may be edges (i, j, distance) or points: "
                "say which with --format sparse or --format points"
            )
        return "sparse"
    return None


def _are_glued(facets: set[frozenset[str]]) -> bool:
    """Whether the facets are at least triangles, and most share a side with another."""
    if not all(3 <= len(facet) <= 64 for facet in facets):
        return False
    sides = [facet - {vertex} for facet in facets for vertex in facet]
    return len(set(sides)) <= 0.75 * len(sides)


def _lower(cells: Cells) -> np.ndarray:
    """Ripser's lower triangle, row by row; a diagonal of zeros may be included."""
    rows = [cells.numbers(i) for i in range(len(cells.rows))]
    if len(rows) > 1 and all(len(row) == i + 1 and row[-1] == 0 for i, row in enumerate(rows)):
        rows = [row[:-1] for row in rows]
    values = np.concatenate(rows)
    n = (1 + math.isqrt(1 + 8 * len(values))) // 2
    if n * (n - 1) // 2 != len(values):
        raise InputError(f"{len(values)} numbers don't fill the lower triangle of a matrix")
    matrix = np.zeros((n, n))
    matrix[np.tril_indices(n, -1)] = values
    return matrix + matrix.T


def _sparse(cells: Cells) -> sparse.coo_array:
    """Ripser's sparse format: two vertices and their distance on each line."""
    for row, line in zip(cells.rows, cells.lines, strict=True):
        if len(row) != 3 or not all(re.fullmatch(r"[0-9]{1,9}", cell) for cell in row[:2]):
            raise InputError(f"line {line}: expected two vertex numbers below 10^9 and a distance")
    table = np.array([cells.numbers(i) for i in range(len(cells.rows))])
    u, v = table[:, :2].astype(np.int64).T
    return sparse.coo_array((table[:, 2], (u, v)), shape=(max(u.max(), v.max()) + 1,) * 2)


def _vertices(cells: Cells, part: slice) -> list[tuple[Any, ...]]:
    for row, line in zip(cells.rows, cells.lines, strict=True):
        if "" in row or not row[part]:
            raise InputError(f"line {line}, column {[*row, ''].index('') + 1}: the cell is empty")
    names = {cell for row in cells.rows for cell in row[part]}
    whole = all(re.fullmatch(r"-?[1-9][0-9]{0,100}|0", name) for name in names)
    return [tuple(map(int, row[part]) if whole else row[part]) for row in cells.rows]


def _facets(cells: Cells) -> list[tuple[Any, ...]]:
    return _vertices(cells, slice(None))


def _simplices(cells: Cells) -> list[tuple[tuple[Any, ...], float]]:
    """The vertices of a simplex, then its value, on each line."""
    values = [cells.numbers(i, [len(row) - 1])[0] for i, row in enumerate(cells.rows)]
    return list(zip(_vertices(cells, slice(-1)), values, strict=True))
