"""The closure up to triangles, which needs no hash table.

An edge is known by its rank, and a triangle is either a seed or the match of its latest edge.
A seed whose third vertex the apex sees is not critical, and is left out.
"""

from typing import Any

import numpy as np

from cupfilt.morse.flag._closure import NO_CELL, Cells
from cupfilt.morse.flag._lookup import Cursor, rank_of, searched_apex
from cupfilt.morse.flag._matching import NO_VERTEX
from cupfilt.runtime.jit import kernel, step
from cupfilt.runtime.signatures import Int32Rows, Int32s, Int64s
from cupfilt.runtime.tasks import DONE, STOP

_MOST_BROUGHT = 3
"""The cells that one turn can add: a triangle, and its two earlier edges."""


@step
def _enter_edge(edges: np.ndarray, cells: Cells, cell_of: np.ndarray, used: int, e: int) -> int:
    """Add the edge unless it is there. Returns the number of cells."""
    if cell_of[e] != NO_CELL:
        return used
    cells.rows[used, -1] = NO_VERTEX
    cells.rows[used, 0], cells.rows[used, 1] = edges[e, 0], edges[e, 1]
    cells.sizes[used], cells.ranks[used], cells.matched_up[used], cell_of[e] = 2, e, False, used
    return used + 1


@step
def _enter_triangle(
    cursor: Cursor, cells: Cells, cell_of: np.ndarray, used: int, e: int, w: int
) -> int:
    """Add the edge e with a vertex of its link, and their faces. Returns the number of cells."""
    edges, c = cursor.dense.edges, used
    u, v, used = np.int64(edges[e, 0]), np.int64(edges[e, 1]), used + 1
    cells.sizes[c], cells.ranks[c], cells.matched_up[c] = 3, e, False
    place = (u < w) + (v < w)
    cells.rows[c, place], cells.faces[c, place] = w, cell_of[e]
    for end, other in (u, v), (v, u):
        face = np.int64(rank_of(cursor, other, w, e))
        used = _enter_edge(edges, cells, cell_of, used, face)
        place = (other < end) + (w < end)
        cells.rows[c, place], cells.faces[c, place] = end, cell_of[face]
    return used


@kernel
def close_triangles(
    cursor: Cursor,
    cells: Cells,
    cell_of: Int32s,
    critical: Int32Rows,
    seeded: int,
    closed: int,
    used: int,
    control: Int64s,
) -> tuple[int, int, int]:
    """Add the rows of `critical` from `seeded` on, and match the edges from the cell `closed` on.

    `cell_of` gives the cell of each rank. Returns the three counts, early if the cells are full.
    """
    while used + _MOST_BROUGHT <= len(cells.rows) and not control[STOP]:
        vertex: Any = NO_VERTEX
        if closed < used:
            e = np.int64(cells.ranks[closed])
            if cells.sizes[closed] == 2 and cells.rows.shape[1] > 2:
                cells.behind[closed] = vertex = searched_apex(cursor, e)
                cells.matched_up[closed] = vertex != NO_VERTEX
            closed += 1
        elif seeded < len(critical):
            e = np.int64(critical[seeded, 0])
            used = _enter_edge(cursor.dense.edges, cells, cell_of, used, e)
            if closed == used:  # otherwise the seed comes again, when its edge has its apex
                if critical.shape[1] > 1 and critical[seeded, 1] != NO_VERTEX:
                    w, apex = np.int64(critical[seeded, 1]), np.int64(cells.behind[cell_of[e]])
                    if w != apex and rank_of(cursor, apex, w, e) > e:
                        vertex = w
                seeded += 1
                control[DONE] += 1
        else:
            break
        if vertex != NO_VERTEX:
            used = _enter_triangle(cursor, cells, cell_of, used, e, np.int64(vertex))
    return seeded, closed, used
