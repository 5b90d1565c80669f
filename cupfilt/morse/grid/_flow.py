"""Kernels that move sparse chains and cochains along the gradient paths, and evaluate them.

A *vector* is a chain or a cochain of the grid. A batch of vectors is an array of *entries*: rows of
the vector's number, a cell and a coefficient. A cell may be listed more than once in a vector, and
then counts with the sum. The *sides* of a cell are its faces when chains flow, and its cofaces when
cochains do. `_matching` defines the numbers, states and matches of cells.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.algebra._heap import Heap, pop_least, sift_up
from cupfilt.morse.grid._matching import (
    CRITICAL,
    MATCH_MASK,
    SHAPE_BITS,
    SHAPE_MASK,
    SLOT_SHIFT,
    UP,
    Grid,
    moved,
)
from cupfilt.morse.grid.tables import Lists, Star
from cupfilt.runtime.jit import ZERO, kernel, step
from cupfilt.runtime.signatures import Int32Rows, Int32s, Int64Rows, Int64s, Reals
from cupfilt.runtime.tasks import STOP

VECTOR, CELL, COEFFICIENT = range(3)
"""The columns of an array of entries."""
MOST_SIDES = MATCH_MASK + 1
"""A bound on the number of faces or cofaces of a cell. A flow's heap must be longer than this."""
_SLOT_BITS, _COEFFICIENT_BITS = 10, 15
"""The widths of the two low fields in the code of a cell on the heap; see `_push`."""


class Direction(NamedTuple):
    """The tables for one direction of flow: down for chains, or up for cochains.

    A step of the flow replaces a matched cell by the other sides of its partner.

    Attributes:
        partners: The table in which a cell's partner is found: cofaces for chains, and faces for
            cochains.
        sides: The opposite table: faces for chains, and cofaces for cochains.
        first_match: The least match of a cell that flows on: UP for chains, and DOWN for cochains.
            A match minus this is the place of the partner in the cell's list of `partners`.
        stop_match: The end of the range of matches that flow on, itself excluded.
        sign: -1 to take the latest cells first, as chains need, or 1 for the earliest.
    """

    partners: Lists
    sides: Lists
    first_match: int
    stop_match: int
    sign: int


@step
def _push(
    grid: Grid,
    to_centre: np.ndarray,
    first_match: int,
    stop_match: int,
    sign: int,
    heap: Heap,
    size: int,
    anchor: int,
    shape: int,
    coefficient: int,
    limit: float,
) -> int:
    """Push a multiple of a cell onto the heap of a flow, and return the heap's new size.

    The cell is dropped if it never enters, enters at `limit` or later, or is matched in the
    opposite direction, since no gradient path leads on from there. `to_centre` is that of `Star`,
    and the next three arguments are those of `Direction`.

    The heap orders cells by the value of their last vertex, and then by a code that packs that
    vertex, the cell's slot and the coefficient. Both keys are multiplied by `sign`.
    """
    state = np.int64(grid.states[np.uint64(anchor), np.uint64(shape)])
    match, slot = state & MATCH_MASK, state >> SLOT_SHIFT
    if match != CRITICAL and not first_match <= match < stop_match:
        return size
    last_vertex = moved(grid, anchor, to_centre[np.uint64(slot)])
    value = grid.values[np.uint64(last_vertex)]
    if value >= limit:
        return size
    code = (last_vertex << _SLOT_BITS | slot) << _COEFFICIENT_BITS | coefficient
    sift_up(heap, size, sign * value, sign * int(code))
    return size + 1


@step
def _append_entry(entries: np.ndarray, count: int, vector: int, cell: int, coefficient: int) -> int:
    """Write an entry at row `count` of `entries`, if that row exists, and return `count + 1`.

    An entry that doesn't fit is still counted, so that the caller sees that room was lacking.
    """
    if count < len(entries):
        entries[count, VECTOR], entries[count, CELL] = vector, cell
        entries[count, COEFFICIENT] = coefficient
    return count + 1


@step
def _pop_cell(heap: Heap, size: int, sign: int, p: int) -> tuple[int, int, int, int]:
    """Take every copy of the first cell off the heap, and add up their coefficients mod p.

    Returns the cell's last vertex, its slot there, the sum, and the new size of the heap.
    """
    place, total = sign * heap.codes[0] >> _COEFFICIENT_BITS, 0
    while size > 0 and sign * heap.codes[0] >> _COEFFICIENT_BITS == place:
        total += sign * heap.codes[0] & ((1 << _COEFFICIENT_BITS) - 1)
        size = pop_least(heap, size)
    total = total & 1 if p == 2 else total % p  # the mask spares a division
    return place >> _SLOT_BITS, place & ((1 << _SLOT_BITS) - 1), total, size


@step
def _push_sides(
    grid: Grid,
    star: Star,
    direction: Direction,
    heap: Heap,
    size: int,
    anchor: int,
    shape: int,
    factor: int,
    skipped: int,
    limit: float,
    p: int,
) -> int:
    """Push -`factor` times the boundary of a cell onto the heap, and return the heap's new size.

    When cochains flow, the coboundary is pushed. The side `skipped` is left out, since the caller
    has taken that cell off the heap, and this term cancels it.
    """
    _, sides, first_match, stop_match, sign = direction
    for row in range(sides.starts[shape], sides.starts[shape + 1]):
        side, side_shape = moved(grid, anchor, sides.rows[row, 0]), sides.rows[row, 1]
        if side << SHAPE_BITS | side_shape != skipped:
            coefficient = p - factor if sides.rows[row, 2] > 0 else factor
            size = _push(
                grid, star.to_centre, first_match, stop_match, sign, heap, size,
                side, side_shape, coefficient, limit,
            )  # fmt: skip
    return size


@step
def _flow_vector(
    grid: Grid,
    star: Star,
    direction: Direction,
    seeds: np.ndarray,
    k: int,
    from_sides: bool,
    limit: float,
    p: int,
    heap: Heap,
    critical: np.ndarray,
    n_critical: int,
    traversed: np.ndarray,
    n_traversed: int,
) -> tuple[int, int, int, int]:
    """Do the work of `flow` for the one vector whose entries start at row `k` of `seeds`.

    The heap holds the part of the vector that has yet to flow. Entries are appended to `critical`
    and `traversed`, of which `n_critical` and `n_traversed` rows are in use.

    Returns the next row of `seeds`, the new `n_critical` and `n_traversed`, and the size of the
    heap, which is 0 unless the heap ran out of room.
    """
    partners, _, first_match, stop_match, sign = direction
    room = len(heap.values) - MOST_SIDES
    vector, size = seeds[k, VECTOR], ZERO
    while size < room:
        skipped = -1
        if k < len(seeds) and seeds[k, VECTOR] == vector:
            anchor, shape = seeds[k, CELL] >> SHAPE_BITS, seeds[k, CELL] & SHAPE_MASK
            factor = seeds[k, COEFFICIENT]
            k += 1
            if not from_sides:
                size = _push(
                    grid, star.to_centre, first_match, stop_match, sign, heap, size,
                    anchor, shape, factor, limit,
                )  # fmt: skip
                continue
        elif size == 0:
            break
        else:
            last_vertex, slot, total, size = _pop_cell(heap, size, sign, p)
            if total == 0:
                continue
            anchor, shape = moved(grid, last_vertex, star.to_anchor[slot]), star.shapes[slot]
            skipped = anchor << SHAPE_BITS | shape
            match = grid.states[anchor, shape] & MATCH_MASK
            if match == CRITICAL:
                n_critical = _append_entry(critical, n_critical, vector, skipped, total)
                continue
            row = partners.starts[shape] + match - first_match
            anchor, shape = moved(grid, anchor, partners.rows[row, 0]), partners.rows[row, 1]
            factor = total if partners.rows[row, 2] > 0 else p - total
        # Here (anchor, shape) is a seed or a partner, and its boundary is to be subtracted.
        if len(traversed):
            cell = anchor << SHAPE_BITS | shape
            n_traversed = _append_entry(traversed, n_traversed, vector, cell, factor)
        size = _push_sides(
            grid, star, direction, heap, size, anchor, shape, factor, skipped, limit, p
        )
    return k, n_critical, n_traversed, size


@kernel
def flow(
    grid: Grid,
    star: Star,
    direction: Direction,
    seeds: Int64Rows,
    from_sides: bool,
    limits: Reals,
    p: int,
    heap: Heap,
    critical: Int64Rows,
    traversed: Int64Rows,
    control: Int64s,
) -> tuple[int, int, int]:
    """Let some vectors flow along the gradient paths, each on the cells of a value below its limit.

    `seeds` holds the entries of the vectors, with those of each vector together, and `limits` has
    the vector's limit for each of them. For a chain c, the flow finds a chain h of partners such
    that c - ∂h has no cell that is matched with a coface. `critical` gets the entries of c - ∂h on
    critical cells. `traversed`, unless it has no rows, gets the entries of h. For a cochain, read δ
    for ∂, and face for coface.

    With `from_sides`, c is minus the boundary of the seeds, and `traversed` also gets the seeds.
    So for a seed that is a critical cell, `critical` gets minus its boundary in the Morse complex,
    and `traversed` gets its descending manifold (for a cochain, its ascending manifold).

    The kernel stops before a vector for which `heap`, `critical` or `traversed` lacks room, or when
    `control` says so. Returns how many rows of `seeds` are done, and the counts of the entries that
    those gave in `critical` and in `traversed`.
    """
    done = n_critical = n_traversed = ZERO
    while done < len(seeds) and not control[STOP]:
        next_seed, critical_end, traversed_end, left_on_heap = _flow_vector(
            grid, star, direction, seeds, done, from_sides, limits[done], p, heap,
            critical, n_critical, traversed, n_traversed,
        )  # fmt: skip
        if left_on_heap > 0 or critical_end > len(critical) or traversed_end > len(traversed):
            break
        done, n_critical, n_traversed = next_seed, critical_end, traversed_end
    return done, n_critical, n_traversed


@kernel
def flow_ends(
    grid: Grid,
    faces: Lists,
    across_edges: Int64s,
    edges: Int64s,
    chosen: Int32s,
    minima: Int32s,
    ends: Int32Rows,
) -> None:
    """Find the critical vertices to which the two ends of the `chosen` ones of `edges` flow down.

    `minima` holds a number for each critical vertex, and -1 for each other pixel. Every pixel on a
    gradient path gets the number of the path's last vertex, so that no path is followed twice. Row
    i of `ends` gets the numbers for the faces of edge i, of which the first has the sign +1.
    Threads may share the arrays, since any two write the same numbers.
    """
    for i in chosen:
        for side in range(2):
            row = faces.starts[edges[i] & SHAPE_MASK] + side
            start = v = moved(grid, edges[i] >> SHAPE_BITS, faces.rows[row, 0])
            while minima[np.uint64(v)] < 0:
                v = _lower_end(grid, across_edges, v)
            ends[i, side] = minima[v]
            while minima[np.uint64(start)] < 0:
                minima[start], start = minima[v], _lower_end(grid, across_edges, start)


@step
def _lower_end(grid: Grid, across_edges: np.ndarray, v: int) -> int:
    """Return the other end of the edge with which the vertex v is matched."""
    coface = (grid.states[np.uint64(v), 0] & MATCH_MASK) - UP
    return moved(grid, v, across_edges[np.uint64(coface)])


class CochainsByAnchor(NamedTuple):
    """Many cochains of the grid, indexed so that their values on a given cell are quickly found.

    The entries on the cells with the anchor v lie from `starts[v]` to `starts[v + 1]` in `keys` and
    in `coefficients`. A key is `number << SHAPE_BITS | shape`, with the number of the cochain and
    the shape of the cell.
    """

    starts: Int32s
    keys: Int64s
    coefficients: Int32s


@kernel
def cap(
    grid: Grid,
    chains: Int64Rows,
    splits: Lists,
    cochains: CochainsByAnchor,
    p: int,
    out: Int64Rows,
    sources: Int64s,
) -> int:
    """Compute the cap product of every cell of some chains with every one of `cochains`.

    `chains` holds entries. Each cell is split into pairs of cells by `splits`, a table from
    `Tables.splits`. A cochain that has a value on the second cell of a pair gives an entry of
    `out`: the cochain's number, the first cell, and the product mod p of the three coefficients.
    `sources` gets the row of `chains` that each entry came from. Given cochains for `chains`, and a
    table from `Tables.splits_by_front`, the same steps give their cup products with `cochains`.

    Returns the number of entries, including any that didn't fit in `out`.
    """
    count = ZERO
    for k in range(len(chains)):
        anchor, shape = chains[k, CELL] >> SHAPE_BITS, chains[k, CELL] & SHAPE_MASK
        for row in range(splits.starts[shape], splits.starts[shape + 1]):
            second = moved(grid, anchor, splits.rows[row, 2])
            for at in range(cochains.starts[second], cochains.starts[second + 1]):
                if cochains.keys[at] & SHAPE_MASK == splits.rows[row, 3]:
                    first = moved(grid, anchor, splits.rows[row, 0]) << SHAPE_BITS
                    value = cochains.coefficients[at] * splits.rows[row, 4]
                    if count < len(sources):
                        sources[count] = k
                    number, cell = cochains.keys[at] >> SHAPE_BITS, first | splits.rows[row, 1]
                    count = _append_entry(
                        out, count, number, cell, value * chains[k, COEFFICIENT] % p
                    )
    return count
