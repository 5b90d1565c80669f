"""Guessing the format of a table, when the user has not given it.

A guess needs evidence. If two readings are plausible, an error names the settings that choose
between them. `formats` then extracts the data.
"""

import re
from typing import NoReturn

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing import complexes, distances
from cupfilt.parsing.headers import below_header_of_facets
from cupfilt.parsing.roles import ENOUGH_ROWS
from cupfilt.parsing.table import FEW, Table, are_whole, could_be_edges
from cupfilt.runtime.language import setting, settings
from cupfilt.runtime.limits import MAX_DEGREE

_ENDS = re.compile(r"i|j|u|v|rows?|cols?|source|target|src|dst|from|to|(node|vertex)_?[12ab]", re.I)
"""The name of a column that holds one end of each edge."""
_DEFAULT_NAME = re.compile(r"(V|X|Var|Column) ?\d+")
"""A name that software gives to an unnamed column, and that says nothing about its meaning."""
_WIDE = 10
"""The fewest columns with which a table that is twice as wide as it is long is suspected of having
its points in columns."""
_GLUED = 0.75
"""The most distinct ridges, as a share of all ridges counted facet by facet, with which rows are
taken for facets that meet. The share is 1/2 in a closed manifold, and 1 where no two facets have a
ridge in common."""


def guess_format(table: Table, notes: list[str]) -> tuple[str, Table]:
    """Return the format of a table, and the table to read in that format.

    Except for points, that table lacks the row names and any numbers that turned out to be names.
    The formats are tried in turn, and points are what is left. Points are asked about if they have
    10 columns or more and twice as many columns as rows, unless a header names the columns.
    """
    bare = distances.matrix_part(table, notes)
    _refuse_phat(bare)
    _refuse_sized_faces(bare)
    if side := distances.triangle_side(bare):
        if side == "upper" and complexes.could_be_vertices(bare.values):
            _refuse_as_ambiguous("an upper triangle or facets", "upper", "facets")
        return side, bare
    values = bare.values
    is_symmetric = len(values) == bare.width > 1 and np.allclose(values, values.T, atol=0)
    if (
        distances.has_zero_diagonal(values) or is_symmetric
    ):  # another diagonal is refused, with a hint
        return "distances", bare
    if _lists_simplices(bare):
        return "simplices", bare
    if complexes.could_be_vertices(values) and (facets := _as_facets(bare, notes)):
        return "facets", facets
    if could_be_edges(values) and len(values) >= FEW:
        return _format_of_edges(bare, notes), bare
    _refuse_hidden_edges(table)
    check_orientation(bare)
    return "points", table


def check_orientation(table: Table) -> None:
    """Raise `InputError` if the shape of a table speaks against a point in each row."""
    rows, width = table.values.shape
    table.check_rectangular()
    if min(rows, width) == 1 and max(rows, width) >= FEW:
        count = distances.point_count_for_pairs(max(rows, width))
        if count and (table.values >= 0).all():
            raise InputError(
                f"these may be the distances of {count} points: say {setting('format', 'upper')} "
                f"for the order of SciPy's pdist and R's dist, {setting('format', 'lower')} for "
                f"Ripser's, or {setting('format', 'points')}"
            )
        if width == 1:
            raise InputError(
                "a single column has no shape: if it really holds points on a line, "
                f"say {setting('format', 'points')}"
            )
    names = table.names if table.is_named and not table.shift else None
    has_variables = names and not _DEFAULT_NAME.fullmatch(names[-1]) and not table.holds_text(0)
    if width >= max(_WIDE, 2 * rows) and not has_variables:
        _refuse_as_ambiguous(
            f"points with {width} coordinates, or the coordinates of {width} points",
            "points",
            "transposed",
        )


def _refuse_as_ambiguous(readings: str, *formats: str) -> NoReturn:
    """Raise the `InputError` that describes the plausible `readings` and offers their `formats`."""
    choices = " or ".join(setting("format", format) for format in formats)
    raise InputError(f"the rows may be {readings}: say which with {choices}")


def _refuse_hidden_edges(table: Table) -> None:
    """Raise `InputError` if the rows look like edges whose columns are not (i, j, distance)."""
    named = [j for j in range(table.width) if table.name(j).lower() in ("source", "target")]
    whole = (
        [j for j in range(table.width) if are_whole(table.values[:, j])] if table.width == 3 else []
    )
    order = sorted(range(table.width), key=lambda j: j not in whole)
    if len(named) == 2 < table.width and are_whole(table.values[:, named[0]]):
        columns = [*map(table.name, named), "DISTANCE"]
    elif len(whole) == 2 and not table.is_named and len(table.values) >= ENOUGH_ROWS:
        columns = [str(j + 1) for j in order]
        if not could_be_edges(table.values[:, order]):
            return
    else:
        return
    raise InputError(
        f"the rows may be edges: say {settings({'format': 'sparse', 'columns': ','.join(columns)})}"
        f", or choose coordinates with {setting('columns')}"
    )


def _refuse_phat(table: Table) -> None:
    """Raise `InputError` for PHAT's format, whose lines are a cell's dimension and its boundary."""
    sizes, dims = table.sizes, table.values[:, 0]
    is_boundary = sizes == np.where(dims == 0, 1, dims + 2)
    if table.cells and is_boundary.all() and (dims == 0).sum() > 1 and (dims == 1).any():
        raise InputError(
            f"this is a PHAT boundary matrix; list simplices, as {setting('format', 'simplices')}"
        )


def _refuse_sized_faces(table: Table) -> None:
    """Raise `InputError` if each row may be a face's size and vertices, as in OFF, PLY or VTK."""
    values, width = table.values, table.width
    corners = width - 1
    if corners < complexes.TRIANGLE or len(values) < FEW or (values[:, 0] != corners).any():
        return
    if complexes.could_be_vertices(values[:, 1:]):
        vertices = f"{table.shift + 2}-{table.shift + width}"
        as_facets = settings({"format": "facets", "columns": vertices})
        raise InputError(
            f"the rows may be facets after their sizes, or points: say {as_facets}, "
            f"or {setting('format', 'points')}"
        )


def _lists_simplices(table: Table) -> bool:
    """Return whether the rows look like simplices, each followed by its filtration value.

    The rows must have several lengths, and every vertex must have a row of its own.
    """
    sizes = table.sizes
    if table.cells is None or table.shift or sizes.min() != 2 or sizes.max() == 2:
        return False
    vertices = table.values.copy()
    vertices[np.arange(len(sizes)), sizes - 1] = np.nan
    if not complexes.could_be_vertices(vertices):
        return False
    return bool(np.isin(vertices[~np.isnan(vertices)], vertices[sizes == 2, 0]).all())


def _as_facets(table: Table, notes: list[str]) -> Table | None:
    """Return a table of whole numbers, less any header, if it lists facets; or None if it doesn't.

    The evidence is that the facets of a complex meet in ridges, which points with whole coordinates
    seldom seem to do. Raise `InputError` if both readings are plausible.
    """
    is_named = table.is_named
    if len(table.values) == 1:
        is_facet = table.cells and not is_named and table.width <= MAX_DEGREE
        return table if is_facet else None
    if table.width == 1:
        return None
    table = below_header_of_facets(table, notes, ask=True)
    facets = complexes.facets_in(table)
    ridges = complexes.ridge_counts(facets)
    is_glued = ridges is not None and len(ridges) <= _GLUED * ridges.total()
    is_ragged = table.sizes.min() < table.width
    if is_glued and not is_named:
        return table
    if table.width == 2 and table.names and all(map(_ENDS.fullmatch, table.names)):
        _refuse_as_ambiguous("edges with no distances, or points", "facets", "points")
    if not is_glued and (is_named or (len(facets) == table.width and not is_ragged)):
        return None
    if table.width == 3 and not is_glued and not is_ragged:
        _refuse_as_ambiguous(
            "facets or points with whole coordinates, or edges", "facets", "points", "sparse"
        )
    _refuse_as_ambiguous("facets or points with whole coordinates", "facets", "points")


def _format_of_edges(table: Table, notes: list[str]) -> str:
    """Return "sparse" or "sparse-from-1" for rows (i, j, distance); raise if they may be points."""
    names_ends = table.names is not None and all(map(_ENDS.fullmatch, table.names[:2]))
    if not names_ends and (table.is_named or are_whole(table.values)):
        _refuse_as_ambiguous("edges (i, j, distance) or points", "sparse", "points")
    if table.values[:, :2].min() == 1:
        notes.append("no edge has the vertex 0, so vertex 1 is taken for the first point, row 0")
        return "sparse-from-1"
    return "sparse"
