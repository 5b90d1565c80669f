"""Distance matrices in their many layouts: whole, as a triangle, condensed, or as edges."""

import math
from itertools import compress

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError
from cupfilt.tables.cells import is_missing
from cupfilt.tables.table import INDEX_NAME, Table, are_whole

_ASYMMETRY = 1e-3
"""The relative difference between two halves of a matrix that is put down to rounding."""
_ZERO = 1e-6
"""Of the largest entry. A computed distance from a point to itself may not be quite zero."""
_LEAST_COUNT = 4
"""Fewer numbers may count up by chance."""
_LEAST_POINTS = 3
"""A smaller part of a table may be symmetric by chance."""


def without_row_names(table: Table) -> Table:
    """The table less a first column that its header or its text shows to be names."""
    is_unnamed = table.names is not None and bool(INDEX_NAME.fullmatch(table.names[0]))
    if is_unnamed and table.names and table.names[0].lower() == "row":
        is_unnamed = not could_be_edges(table.values)
    if table.may_be_prose and not are_whole(table.values[:, 0]):
        is_unnamed = False
    if table.names and table.names[:2] in (["", ""], ["level_0", "level_1"]):  # a stacked matrix
        is_unnamed = not could_be_edges(table.values)
    if table.width > 1 and (is_unnamed or table.holds_text(0)):
        return table.without_first_column()
    return table


def with_zero_diagonal(table: Table, notes: list[str]) -> Table:
    """The table with zeros on its diagonal, if that is blank and the rest is symmetric."""
    bare = without_row_names(table)
    n = len(bare.values)
    if n != bare.width or n < _LEAST_POINTS or not np.isnan(bare.values.diagonal()).all():
        return table
    values = np.where(np.eye(n, dtype=bool), 0, bare.values)
    is_blank = all(is_missing(bare.cell(i, i)) for i in range(n))
    if not is_blank or not np.allclose(values, values.T, rtol=_ASYMMETRY, atol=0):
        return table
    notes.append("the blank diagonal taken for zeros")
    return Table(values)


def triangle_part(table: Table, notes: list[str]) -> Table:
    """The table less row and column numbers, if a triangle of fractions is then left."""

    def counts(numbers: np.ndarray) -> bool:
        numbers = numbers[~np.isnan(numbers)]
        if len(numbers) < _LEAST_COUNT:
            return False
        # A triangle without its diagonal lacks the first row or column, and so may start at 2.
        return numbers[0] in (0, 1, 2) and bool((np.diff(numbers) == 1).all())

    part = table
    if part.names is None and len(part.values) >= _LEAST_COUNT and counts(part.values[0]):
        part = part.without_first_row()
    if part.width >= _LEAST_COUNT and counts(part.values[:, 0]):
        part = part.without_first_column()
    if part is table or not triangle_side(part) or are_whole(np.nan_to_num(part.values)):
        return table
    notes.append("numbers beside the triangle taken for the names of its rows or columns")
    return part


def square_part(table: Table) -> Table | None:
    """The square with a zero diagonal that is left without row names or a header, if any.

    Where numbers are dropped as names, the rest must also be symmetric or a triangle.
    """
    bare = without_row_names(table)
    if _is_hollow(bare.values):
        return bare
    headless = [bare.without_first_row()] if bare.names is None else []
    for part in *headless, *(x.without_first_column() for x in [bare, *headless]):
        if len(part.values) >= _LEAST_POINTS and _is_hollow(part.values) and _is_even(part.values):
            return part
    return None


def _is_hollow(values: np.ndarray) -> bool:
    if len(values) != values.shape[1] or len(values) < 2:
        return False
    scale = np.abs(values[np.isfinite(values)]).max(initial=0)
    return bool((np.abs(values.diagonal()) <= _ZERO * scale).all())


def _is_even(values: np.ndarray) -> bool:
    if not np.nan_to_num(np.triu(values)).any() or not np.nan_to_num(np.tril(values)).any():
        return True
    return bool(np.allclose(values, values.T, rtol=_ASYMMETRY, atol=0))


def triangle_side(table: Table) -> str | None:
    """ "lower" or "upper" if the rows hold 1, 2, 3, … numbers or …, 3, 2, 1; otherwise None."""
    is_number = ~np.isnan(table.values)
    sizes = is_number.sum(axis=1)
    rows = np.flatnonzero(sizes)
    rising = np.arange(1, len(rows) + 1)
    if len(rows) < 2 or len(rows) < len(sizes) - 1:
        return None
    if np.array_equal(sizes[rows], rising) and is_number[rows, sizes[rows] - 1].all():
        side = "lower"
    elif np.array_equal(sizes[rows], rising[::-1]):
        side = "upper"
    else:
        return None
    for j, cells in table.texts.items():  # the other half must be blank, and no number misspelt
        if not all(map(is_missing, compress(cells, ~is_number[:, j]))):
            return None
    return side


def from_triangle(table: Table, side: str) -> np.ndarray:
    """A lower or an upper triangle, row by row, in lines of any length.

    A diagonal of zeros may be included if each row has a line. SciPy's condensed vector is an
    upper triangle, and Ripser's a lower one. Of a whole matrix, that half is taken.
    """
    found = triangle_side(table)
    if found is None and len(table.values) >= _LEAST_POINTS and _is_hollow(table.values):
        half = np.tril(table.numbers(), -1) if side == "lower" else np.triu(table.numbers(), 1)
        return half + half.T
    if found not in (None, side):
        raise InputError(f"the rows form the {found} triangle, not the {side} one")
    if found:
        rows = [row[~np.isnan(row)] for row in table.values if not np.isnan(row).all()]
        if all(row[-1 if side == "lower" else 0] == 0 for row in rows):
            rows = [row[:-1] if side == "lower" else row[1:] for row in rows]
    elif table.cells:
        columns = (list(range(table.shift, len(row))) for row in table.cells.rows)
        rows = [np.array(table.cells.numbers(i, these)) for i, these in enumerate(columns)]
    else:
        rows = [table.values.ravel()]
    values = np.concatenate(rows)
    n = points_for(len(values))
    if n is None:
        raise InputError(f"{len(values)} numbers don't fill the {side} triangle of a matrix")
    matrix = np.zeros((n, n))
    matrix[np.tril_indices(n, -1) if side == "lower" else np.triu_indices(n, 1)] = values
    return matrix + matrix.T


def points_for(pairs: int) -> int | None:
    """The number of points that have so many pairs, if any does."""
    n = (1 + math.isqrt(1 + 8 * pairs)) // 2
    return n if n * (n - 1) // 2 == pairs else None


def could_be_edges(values: np.ndarray) -> bool:
    """Two columns of vertex numbers, equal only at distance 0, and a column of distances."""
    if values.shape[1] != 3 or not are_whole(values[:, :2]) or not (values >= 0).all():
        return False
    u, v, distance = values.T
    return not distance[u == v].any() and bool((u != v).any())


def from_edges(table: Table, first_vertex: int) -> sparse.coo_array:
    """Ripser's sparse format: two vertices and their distance in each row."""
    table.check_rectangular()
    if table.width != 3:
        raise InputError(f"expected two vertex numbers and a distance, not {table.width} columns")
    values = table.numbers()
    ends = values[:, :2]
    is_vertex = (ends == np.floor(ends)) & (ends >= first_vertex) & (ends < 1e9)
    if not is_vertex.all():
        i = int(is_vertex.all(axis=1).argmin())
        raise InputError(
            f"{table.place(i)}: expected two vertices from {first_vertex} to 10^9 and a distance"
        )
    u, v = ends.astype(np.int64).T - first_vertex
    n = max(u.max(), v.max()) + 1
    return sparse.coo_array((values[:, 2], (u, v)), shape=(n, n))
