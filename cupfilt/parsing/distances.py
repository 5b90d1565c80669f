"""The formats that hold distances: a whole matrix, a triangle, a condensed vector, or edges.

`guessing` uses the tests here to recognise these in a table, and `formats` to build the matrix.
"""

import math
from itertools import compress

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError
from cupfilt.parsing.headers import parts_within_numeric_names
from cupfilt.parsing.roles import without_row_names
from cupfilt.parsing.table import Table, are_whole
from cupfilt.parsing.text_rows import is_missing

_ASYMMETRY = 1e-3
"""The relative difference between the two halves of a matrix that is put down to rounding."""
_ZERO = 1e-6
"""The largest diagonal entry that counts as zero, as a share of the largest entry. A computed
distance from a point to itself may not be quite zero."""
_NEARLY_ZERO = 1e-2
"""The same for a symmetric matrix, as a share of the median entry. The square root of a rounding
error in 32 bits is some parts in ten thousand."""
_MARGINS = 2
"""The most by which the numbers of rows and columns of a distance matrix may differ, when it is
written with names or as a triangle."""
_LEAST_POINTS = 3
"""The fewest rows in which a matrix is recognised. A smaller part of a table may be symmetric by
chance."""


def matrix_part(table: Table, notes: list[str]) -> Table:
    """Return the part of a table that may be a distance matrix.

    The names of the rows are dropped. So is a first row or column of numbers, if what is left is
    then a matrix or a triangle, and so are other columns beside a matrix, such as one of groups.
    The blank diagonal of a symmetric matrix is filled with zeros.
    """
    bare = without_row_names(table)
    bare = _matrix_among_columns(table, bare, notes) or bare
    rows, width = bare.values.shape
    if abs(rows - width) > _MARGINS or min(rows, width) < _LEAST_POINTS:
        return bare
    is_matrix = has_zero_diagonal(bare.values) or triangle_side(bare)
    for part, is_counted in parts_within_numeric_names(bare):
        is_triangle = is_counted and triangle_side(part)
        is_square = (
            not is_matrix
            and len(part.values) >= _LEAST_POINTS
            and _looks_like_distances(part.values)
        )
        if is_square or (is_triangle and not are_whole(np.nan_to_num(part.values))):
            notes.append("numbers beside the matrix taken for the names of its rows or columns")
            return part
    is_open = rows == width and np.isnan(bare.values.diagonal()).all()
    if is_open and not is_matrix and all(is_missing(bare.cell(i, i)) for i in range(rows)):
        values = np.where(np.eye(rows, dtype=bool), 0, bare.values)
        if np.allclose(values, values.T, rtol=_ASYMMETRY, atol=0):
            notes.append("the blank diagonal taken for zeros")
            return Table(values)
    return bare


def _matrix_among_columns(table: Table, bare: Table, notes: list[str]) -> Table | None:
    """Return the matrix in a table that has further columns or another order of them, or None.

    Its columns are those that bear the names of the rows, or else all that hold no words. `bare` is
    the table without a first column of names.
    """
    rows, plain = len(table.values), list(range(bare.shift - table.shift, table.width))
    if not _LEAST_POINTS <= rows < table.width:
        return None
    kept = _columns_named_as_rows(table) or [j for j in plain if not table.holds_text(j)]
    if len(kept) != rows or kept == plain:
        return None
    texts = {k: table.texts[j] for k, j in enumerate(kept) if j in table.texts}
    part = Table(table.values[:, kept], texts=texts)
    if not has_zero_diagonal(part.values) and not np.isnan(part.values.diagonal()).all():
        return None
    if kept != sorted(kept):
        notes.append("the columns are put in the order of the rows, by their names")
    others = sorted(set(plain).difference(kept))
    notes += [f"{table.called(j)} is no part of the matrix, and is left out" for j in others]
    return part


def _columns_named_as_rows(table: Table) -> list[int]:
    """Return for each row the column that bears its name, or [] if no column names the rows so."""
    places = {name: j for j, name in enumerate(table.names or ())}
    numbered = [f"{x:.0f}" for x in table.values[:, 0]] if are_whole(table.values[:, 0]) else []
    for names in (*table.texts.values(), numbered):
        if len(places.keys() & names) == len(table.values):
            return [places[name] for name in names]
    return []


def has_zero_diagonal(values: np.ndarray) -> bool:
    """Return whether a matrix is square, with at least two rows and a diagonal of about 0."""
    if len(values) != values.shape[1] or len(values) < 2:
        return False
    sizes, largest = np.abs(values[np.isfinite(values)]), np.abs(values.diagonal()).max()
    if largest <= _ZERO * sizes.max(initial=0):
        return True
    is_small = sizes.size and largest <= _NEARLY_ZERO * np.median(sizes)
    return bool(is_small and np.allclose(values, values.T, rtol=_ASYMMETRY, atol=0))


def _looks_like_distances(values: np.ndarray) -> bool:
    """Return whether a matrix has a zero diagonal, and is either symmetric or triangular."""
    if not has_zero_diagonal(values):
        return False
    if not np.nan_to_num(np.triu(values)).any() or not np.nan_to_num(np.tril(values)).any():
        return True
    return bool(np.allclose(values, values.T, rtol=_ASYMMETRY, atol=0))


def triangle_side(table: Table) -> str | None:
    """Return "lower" if the rows hold 1, 2, 3, … numbers, "upper" for …, 3, 2, 1, or else None."""
    is_number, sizes = ~np.isnan(table.values), table.sizes
    rows = np.flatnonzero(sizes)
    rising = np.arange(1, len(rows) + 1)
    if not max(2, len(sizes) - 1) <= len(rows) <= table.width:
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
    """Return the symmetric matrix whose "lower" or "upper" triangle a table lists row by row.

    The lines may have any length. A diagonal of zeros may be included if each row has its own line.
    SciPy's condensed vector is an upper triangle, and Ripser's a lower one. If the table is a whole
    matrix, the half that `side` names is taken.
    """
    found = triangle_side(table)
    if found is None and len(table.values) >= _LEAST_POINTS and has_zero_diagonal(table.values):
        half = np.tril(table.numbers(), -1) if side == "lower" else np.triu(table.numbers(), 1)
        return half + half.T
    if found not in (None, side):
        raise InputError(f"the rows form the {found} triangle, not the {side} one")
    if found:
        rows = [row[~np.isnan(row)] for row in table.values if not np.isnan(row).all()]
        if _is_diagonal(np.array([row[-1 if side == "lower" else 0] for row in rows]), rows):
            rows = [row[:-1] if side == "lower" else row[1:] for row in rows]
    elif table.cells:
        columns = (list(range(table.shift, len(row))) for row in table.cells.rows)
        rows = [np.array(table.cells.numbers(i, these)) for i, these in enumerate(columns)]
    else:
        rows = [table.values.ravel()]
    values = np.concatenate(rows)
    n = point_count_for_pairs(len(values))
    if n is None:
        raise InputError(f"{len(values)} numbers don't fill the {side} triangle of a matrix")
    matrix = np.zeros((n, n))
    matrix[np.tril_indices(n, -1) if side == "lower" else np.triu_indices(n, 1)] = values
    return matrix + matrix.T


def _is_diagonal(edge: np.ndarray, rows: list[np.ndarray]) -> bool:
    """Return whether the entries along the long `edge` of a triangle's rows are its diagonal.

    They are if all are zero, or if a quarter are and the rest are rounding errors. Being small is
    not enough, since so are the steps between successive points on a curve.
    """
    if not edge.any() or 4 * np.count_nonzero(edge == 0) < len(edge):
        return not edge.any()
    entries = np.concatenate(rows)
    return bool(np.abs(edge).max() <= _NEARLY_ZERO * np.median(entries[np.isfinite(entries)]))


def point_count_for_pairs(pairs: int) -> int | None:
    """Return the number n of points that have n(n - 1)/2 = `pairs`, or None if there is none."""
    n = (1 + math.isqrt(1 + 8 * pairs)) // 2
    return n if n * (n - 1) // 2 == pairs else None


def from_edges(table: Table, first_vertex: int) -> sparse.coo_array:
    """Return the sparse matrix of a table in Ripser's sparse format, with rows (i, j, distance).

    `first_vertex` is the number, 0 or 1, that the table gives to the first point.
    """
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
