"""Kernels that do the work of `_closure` for a core of degree 0 or 1, with no hash table.

No simplex is larger than a triangle. An edge is known by its rank, and its partner is the triangle
on the apex of its link. Any other triangle is a *seed*: one that `_sweep.find_split_links` found.
So no triangle is met twice. A seed whose third vertex is the apex, or is adjacent to the apex
within the link, is not critical, and is left out.
"""

import numpy as np

from cupfilt.morse.flag._closure import NO_SIMPLEX, Simplices
from cupfilt.morse.flag._cursor import Cursor, rank_of, search_apex
from cupfilt.morse.flag._matching import NO_VERTEX
from cupfilt.runtime.jit import int64, kernel, step
from cupfilt.runtime.signatures import Int32Rows, Int32s, Int64s
from cupfilt.runtime.tasks import DONE, STOP

_MOST_PER_TURN = 3
"""The most simplices that one turn of the loop can add: a triangle, and its two earlier edges."""


@step
def _add_edge(simplices: Simplices, edge_numbers: np.ndarray, used: int, e: int) -> int:
    """Add the edge of rank e unless it is there, and return the new number of simplices `used`."""
    if edge_numbers[e] != NO_SIMPLEX:
        return used
    simplices.sizes[used], simplices.ranks[used], simplices.matched_up[used] = 2, e, False
    edge_numbers[e] = used
    return used + 1


@step
def _add_triangle(
    cursor: Cursor, simplices: Simplices, edge_numbers: np.ndarray, used: int, e: int, w: int
) -> int:
    """Add the triangle on the edge e and the vertex w of its link, and its two earlier edges.

    The edge e must be there already. Returns the new number of simplices `used`.
    """
    edges, s = cursor.dense.edges, used
    u, v, used = int64(edges[e, 0]), int64(edges[e, 1]), used + 1
    simplices.sizes[s], simplices.ranks[s], simplices.matched_up[s] = 3, e, False
    place = int64(u < w) + int64(v < w)
    simplices.faces[s, place] = edge_numbers[e]
    for end, other in (u, v), (v, u):
        face = int64(rank_of(cursor, other, w, e))
        used = _add_edge(simplices, edge_numbers, used, face)
        place = int64(other < end) + int64(w < end)
        simplices.faces[s, place] = edge_numbers[face]
    return used


@kernel
def close_triangles(
    cursor: Cursor,
    simplices: Simplices,
    edge_numbers: Int32s,
    critical: Int32Rows,
    seeded: int,
    closed: int,
    used: int,
    control: Int64s,
) -> tuple[int, int, int]:
    """Add the critical edges and triangles, with their faces and the partners of all those edges.

    `critical` holds rows from `Links.critical`, and `edge_numbers[e]` is the number in `simplices`
    of the edge of rank e, or NO_SIMPLEX. Three counts say how far the work has got:

    - the first `seeded` rows of `critical` have been dealt with;
    - the edges among the first `closed` simplices have their partners;
    - `used` simplices have been found.

    Returns the new counts, in that order. It returns early if the arrays are full, so that the
    caller can enlarge them and go on, or if `control` says to stop.
    """
    while used + _MOST_PER_TURN <= len(simplices.rows) and not control[STOP]:
        vertex = NO_VERTEX  # the third vertex of the triangle on e that this turn adds
        if closed < used:
            e = int64(simplices.ranks[closed])
            if simplices.sizes[closed] == 2 and simplices.rows.shape[1] > 2:
                simplices.next_or_apex[closed] = vertex = search_apex(cursor, e)
                simplices.matched_up[closed] = vertex != NO_VERTEX
            closed += 1
        elif seeded < len(critical):
            e = int64(critical[seeded, 0])
            used = _add_edge(simplices, edge_numbers, used, e)
            if closed == used:  # otherwise the seed is taken again, once its edge has an apex
                if critical.shape[1] > 1 and critical[seeded, 1] != NO_VERTEX:
                    w, apex = (
                        int64(critical[seeded, 1]),
                        int64(simplices.next_or_apex[edge_numbers[e]]),
                    )
                    if w != apex and rank_of(cursor, apex, w, e) > e:
                        vertex = w
                seeded += 1
                control[DONE] += 1
        else:
            break
        if vertex != NO_VERTEX:
            used = _add_triangle(cursor, simplices, edge_numbers, used, e, int64(vertex))
    return seeded, closed, used
