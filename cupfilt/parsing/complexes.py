"""The formats that list a simplicial complex: its facets, or its simplices with their values.

`formats` reads them with these functions, and `guessing` uses the tests here to tell facets from
points with whole coordinates. A ridge is a face of codimension 1 of a facet.
"""

import re
from collections import Counter

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.table import Table, are_whole
from cupfilt.parsing.text_rows import TextRows

Simplex = tuple[int | str, ...]
_INTEGER = re.compile(r"-?[1-9][0-9]{0,100}|0")
_HALF_BRACKETED = re.compile(r"[^\[({]*\d[\])}]+[;>]*")
_PADDED = re.compile(r"0[0-9]+")
"""A number with leading zeros, which is kept as a name so that 01 and 1 stay two vertices."""
TRIANGLE = 3
"""The number of vertices of a triangle. Shorter rows share a ridge whenever they share a number,
which is no evidence of a complex."""
_MOST_VERTICES = 64
"""The most vertices of a row whose ridges are listed, which costs the square of that number."""


def is_closed(facets: list[Simplex]) -> bool:
    """Return whether each ridge lies in exactly two facets, as in a manifold without boundary."""
    ridges = ridge_counts(facets)
    return ridges is not None and set(ridges.values()) == {2}


def facets_in(table: Table) -> list[Simplex]:
    """Return each row of a table as the vertices of a facet."""
    if table.cells:
        return _vertices(table.cells, slice(table.shift, None))
    if not are_whole(table.values) or np.abs(table.values).max() >= 2**63:
        raise InputError("the vertices of facets in an array must be whole numbers")
    return list(map(tuple, table.values.astype(np.int64).tolist()))


def simplices_in(cells: TextRows) -> list[tuple[Simplex, float]]:
    """Return (vertices, filtration value) for each row, whose last cell is the value."""
    values = [cells.numbers(i, [len(row) - 1])[0] for i, row in enumerate(cells.rows)]
    return list(zip(_vertices(cells, slice(-1)), values, strict=True))


def _vertices(cells: TextRows, part: slice) -> list[Simplex]:
    """Return the vertices in the cells `part` of each row.

    They are integers if all are whole numbers, however these are written (1, 1.0 or 1e0). Otherwise
    every vertex is named by its text.
    """
    for row, line in zip(cells.rows, cells.lines, strict=True):
        if any(map(_HALF_BRACKETED.fullmatch, row)):
            raise InputError(
                f"line {line}: a bracket is read as part of a vertex; "
                "keep only the list of facets in the file"
            )
        if "" in row or not row[part]:
            empty = row.index("") if "" in row else len(row)
            raise InputError(f"line {line}, column {empty + 1}: the cell is empty")
    numbers: dict[str, int] = {}
    for name in {cell for row in cells.rows for cell in row[part]}:
        value = None if _PADDED.fullmatch(name) else cells.number(name)
        if _INTEGER.fullmatch(name):
            numbers[name] = int(name)
        elif value is not None and abs(value) < 2**53 and value.is_integer():
            numbers[name] = int(value)
        else:
            return [tuple(row[part]) for row in cells.rows]
    return [tuple(numbers[name] for name in row[part]) for row in cells.rows]


def could_be_vertices(values: np.ndarray) -> bool:
    """Return whether each row holds distinct whole numbers, 0 or more, and NaN only at its end."""
    if (values < 0).any() or not are_whole(values[~np.isnan(values)]):
        return False
    is_number = ~np.isnan(values)
    if not is_number[:, 0].all() or (is_number[:, 1:] & ~is_number[:, :-1]).any():
        return False
    return not (np.diff(np.sort(values, axis=1), axis=1) == 0).any()


def ridge_counts(facets: list[Simplex]) -> Counter[frozenset[int | str]] | None:
    """Count, for each ridge, the facets that contain it.

    Return None unless the facets are distinct and each has 3 to 64 vertices.
    """
    distinct = set(map(frozenset, facets))
    sizes_fit = all(TRIANGLE <= len(facet) <= _MOST_VERTICES for facet in distinct)
    if len(distinct) < len(facets) or not sizes_fit:
        return None
    return Counter(facet - {vertex} for facet in distinct for vertex in facet)
