"""Which format a table is in. A guess needs evidence, and two plausible readings are an error."""

import re
from typing import NoReturn

import numpy as np

from cupfilt.errors import InputError
from cupfilt.io import complexes, distances
from cupfilt.runtime.language import setting, settings
from cupfilt.runtime.limits import MAX_DEGREE
from cupfilt.tables.roles import ENOUGH_ROWS
from cupfilt.tables.table import Table, are_whole

_ENDS = re.compile(r"i|j|u|v|rows?|cols?|source|target|src|dst|from|to|(node|vertex)_?[12ab]", re.I)
_DEFAULT_NAME = re.compile(r"(V|X|Var|Column) ?\d+")
_WIDE = 10
"""From so many columns on, a table twice as wide as it is long may have its points in columns."""
_LEAST_ROWS = 4
"""Fewer rows may look like edges, or like faces after their sizes, by chance."""
_LEAST_VECTOR = 4
"""A shorter row or column is not taken for a list of distances: three numbers make a point."""
_GLUED = 0.75
"""The most distinct sides, as a share of all facets' sides, if the facets meet. The share is 1/2
in a closed manifold, and 1 where no two facets have a side in common."""


def guess(table: Table, notes: list[str]) -> tuple[str, Table]:
    """The format, and the table without any names that turned out to be numbers."""
    bare = distances.without_row_names(table)
    _refuse_phat(bare)
    _refuse_sized_faces(bare)
    bare = distances.triangle_part(bare, notes)
    if side := distances.triangle_side(bare):
        if side == "upper" and complexes.could_be_vertices(bare.values):
            _ask("an upper triangle or facets", "upper", "facets")
        return side, bare
    if square := distances.square_part(table):
        if square.values.shape != bare.values.shape:
            notes.append("numbers beside the matrix taken for the names of its rows or columns")
        return "distances", square
    values = bare.values
    if len(values) == bare.width > 1 and np.allclose(values, values.T, atol=0):
        return "distances", bare  # which is refused for its diagonal, with a hint
    if _lists_simplices(bare):
        return "simplices", bare
    if complexes.could_be_vertices(values):
        found = _whole_numbers(bare, notes)
        if found is not None:
            return found
    if distances.could_be_edges(values) and len(values) >= _LEAST_ROWS:
        return _edges(bare, notes), bare
    _refuse_hidden_edges(table)
    check_orientation(bare)
    return "points", table


def check_orientation(table: Table) -> None:
    """Refuse a table whose shape speaks against a point in each row."""
    rows, width = table.values.shape
    table.check_rectangular()
    if min(rows, width) == 1 and max(rows, width) >= _LEAST_VECTOR:
        count = distances.points_for(max(rows, width))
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
        _ask(
            f"points with {width} coordinates, or the coordinates of {width} points",
            "points",
            "transposed",
        )


def _ask(readings: str, *formats: str) -> NoReturn:
    choices = " or ".join(setting("format", format) for format in formats)
    raise InputError(f"the rows may be {readings}: say which with {choices}")


def _refuse_hidden_edges(table: Table) -> None:
    """The two ends and the distance may be in other columns than the first three."""
    named = [j for j in range(table.width) if table.name(j).lower() in ("source", "target")]
    whole = (
        [j for j in range(table.width) if are_whole(table.values[:, j])] if table.width == 3 else []
    )
    order = sorted(range(table.width), key=lambda j: j not in whole)
    if len(named) == 2 < table.width and are_whole(table.values[:, named[0]]):
        columns = [*map(table.name, named), "DISTANCE"]
    elif len(whole) == 2 and not table.is_named and len(table.values) >= ENOUGH_ROWS:
        columns = [str(j + 1) for j in order]
        if not distances.could_be_edges(table.values[:, order]):
            return
    else:
        return
    raise InputError(
        f"the rows may be edges: say {settings({'format': 'sparse', 'columns': ','.join(columns)})}"
        f", or choose coordinates with {setting('columns')}"
    )


def _refuse_phat(table: Table) -> None:
    """Each line is a cell's dimension, then its boundary."""
    sizes, dims = (~np.isnan(table.values)).sum(axis=1), table.values[:, 0]
    is_boundary = sizes == np.where(dims == 0, 1, dims + 2)
    if table.cells and is_boundary.all() and (dims == 0).sum() > 1 and (dims == 1).any():
        raise InputError(
            f"this is a PHAT boundary matrix; list simplices, as {setting('format', 'simplices')}"
        )


def _refuse_sized_faces(table: Table) -> None:
    """Each row is a face's size, then its vertices, as in OFF, PLY and VTK."""
    values, width = table.values, table.width
    corners = width - 1
    if corners < complexes.TRIANGLE or len(values) < _LEAST_ROWS or (values[:, 0] != corners).any():
        return
    if complexes.could_be_vertices(values[:, 1:]):
        vertices = f"{table.shift + 2}-{table.shift + width}"
        as_facets = settings({"format": "facets", "columns": vertices})
        raise InputError(
            f"the rows may be facets after their sizes, or points: say {as_facets}, "
            f"or {setting('format', 'points')}"
        )


def _lists_simplices(table: Table) -> bool:
    """Rows of several lengths that end in a value, where every vertex has a row of its own."""
    sizes = (~np.isnan(table.values)).sum(axis=1)
    if table.cells is None or table.shift or sizes.min() != 2 or sizes.max() == 2:
        return False
    vertices = table.values.copy()
    vertices[np.arange(len(sizes)), sizes - 1] = np.nan
    if not complexes.could_be_vertices(vertices):
        return False
    return bool(np.isin(vertices[~np.isnan(vertices)], vertices[sizes == 2, 0]).all())


def _whole_numbers(table: Table, notes: list[str]) -> tuple[str, Table] | None:
    """In a complex, facets meet in sides. Points with whole coordinates seldom look so."""
    is_named = table.is_named
    if len(table.values) == 1:
        is_facet = table.cells and not is_named and table.width <= MAX_DEGREE
        return ("facets", table) if is_facet else None
    if table.width == 1:
        return None
    facets = complexes.facets_in_table(table)
    if table.names is None and _is_header(table, facets):
        notes.append("the first row, 0, 1, 2, …, taken for a header: the rest is a closed manifold")
        return "facets", table.without_first_row()
    sides = complexes.side_counts(facets)
    is_glued = sides is not None and len(sides) <= _GLUED * sides.total()
    is_ragged = bool(np.isnan(table.values).any())
    if is_glued and not is_named:
        return "facets", table
    if table.width == 2 and table.names and all(map(_ENDS.fullmatch, table.names)):
        _ask("edges with no distances, or points", "facets", "points")
    if not is_glued and (is_named or (len(facets) == table.width and not is_ragged)):
        return None
    if table.width == 3 and not is_glued and not is_ragged:
        _ask("facets or points with whole coordinates, or edges", "facets", "points", "sparse")
    _ask("facets or points with whole coordinates", "facets", "points")


def _is_header(table: Table, facets: list[complexes.Simplex]) -> bool:
    """Whether a first row 0, 1, 2, … is the header that pandas gives unnamed columns."""
    if table.cells is None or table.cells.delimiter is None:
        return False
    is_from_one = facets[0] == tuple(range(1, table.width + 1))
    if facets[0] != tuple(range(table.width)) and not is_from_one:
        return False
    if complexes.side_counts(facets[1:]) is None or complexes.is_closed(facets):
        return False
    is_closed = complexes.is_closed(facets[1:])
    if is_from_one and not is_closed:
        return False
    if is_closed and not is_from_one:
        return True
    raise InputError(
        f"line {table.cells.lines[0]} may be a header or data: if it is a header, start it with #; "
        f"if not, say {setting('format', 'facets')} or {setting('format', 'points')}"
    )


def _edges(table: Table, notes: list[str]) -> str:
    names_ends = table.names is not None and all(map(_ENDS.fullmatch, table.names[:2]))
    if not names_ends and (table.is_named or are_whole(table.values)):
        _ask("edges (i, j, distance) or points", "sparse", "points")
    if table.values[:, :2].min() == 1:
        notes.append("no edge has the vertex 0, so vertex 1 is taken for the first point, row 0")
        return "sparse-from-1"
    return "sparse"
