"""Kernels that let sparse chains and cochains flow along the matching, and evaluate them.

A batch of vectors is an array of *entries*: rows of the vector's number, a cell and a coefficient.
A cell may be listed more than once in a vector, and then counts with the sum.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.algebra._heap import Heap, drop_first, rise
from cupfilt.morse.grid._matching import (
    CRITICAL,
    MATCH_MASK,
    SHAPE_BITS,
    SHAPE_MASK,
    SLOT_SHIFT,
    Grid,
    moved,
)
from cupfilt.morse.grid.tables import Lists, Star
from cupfilt.runtime.jit import ZERO, kernel, large_step, step
from cupfilt.runtime.signatures import Int32s, Int64Rows, Int64s
from cupfilt.runtime.tasks import STOP

VECTOR, CELL, COEFFICIENT = range(3)
MOST_SIDES = MATCH_MASK + 1
"""No cell has more faces or cofaces. A heap must be longer than this."""
_SLOT_BITS, _COEFFICIENT_BITS = 10, 15


class Direction(NamedTuple):
    """Chains flow down, and cochains up. Either is told here for a chain.

    A cell whose match lies in [`first_match`, `stop_match`) has its partner in `partners`, and is
    replaced by that partner's other `sides`. `sign` is 1 to take the earliest cells first, and -1
    for the latest.
    """

    partners: Lists
    sides: Lists
    first_match: int
    stop_match: int
    sign: int


@large_step
def _push(
    grid: Grid,
    owners: np.ndarray,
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
    """Let a cell wait, unless it is late or absent, or the flow ends in it. Returns the size.

    Cells wait by their owner's value, and then by a code of the owner, the slot and the
    coefficient. Both keys are multiplied by the sign.
    """
    state = np.int64(grid.states[anchor, shape])
    match, slot = state & MATCH_MASK, state >> SLOT_SHIFT
    if match != CRITICAL and not first_match <= match < stop_match:
        return size
    owner = moved(grid, anchor, owners[slot])
    if grid.values[owner] >= limit:
        return size
    code = (owner << _SLOT_BITS | slot) << _COEFFICIENT_BITS | coefficient
    rise(heap, size, sign * grid.values[owner], sign * code)
    return size + 1


@step
def _write(entries: np.ndarray, count: int, vector: int, cell: int, coefficient: int) -> int:
    """Only count an entry for which there is no room."""
    if count < len(entries):
        entries[count, VECTOR], entries[count, CELL] = vector, cell
        entries[count, COEFFICIENT] = coefficient
    return count + 1


@kernel
def flow(
    grid: Grid,
    star: Star,
    direction: Direction,
    seeds: Int64Rows,
    of_sides: bool,
    limit: float,
    p: int,
    heap: Heap,
    rest: Int64Rows,
    swept: Int64Rows,
    control: Int64s,
) -> tuple[int, int, int]:
    """Let some vectors flow, on the cells of a value below `limit`.

    Of a chain c, `rest` gets the part that ends on critical cells. `swept`, unless it is empty,
    gets the chain of partners whose boundary was taken away. With `of_sides`, c is minus the
    boundary of the seeds, and `swept` also gets the seeds.

    It stops before a vector for which some array lacks room. Returns how many seeds are done, and
    the counts of their entries in `rest` and `swept`.
    """
    partners, sides, first_match, stop_match, sign = direction
    room = len(heap.values) - MOST_SIDES
    done = rests = swepts = ZERO
    while done < len(seeds) and not control[STOP]:
        vector, k, size = seeds[done, VECTOR], done, ZERO
        rest_count, swept_count = rests, swepts
        while size < room:
            skipped = -1
            if k < len(seeds) and seeds[k, VECTOR] == vector:
                anchor, shape = seeds[k, CELL] >> SHAPE_BITS, seeds[k, CELL] & SHAPE_MASK
                factor = seeds[k, COEFFICIENT]
                k += 1
                if not of_sides:
                    size = _push(
                        grid, star.owners, first_match, stop_match, sign, heap, size,
                        anchor, shape, factor, limit,
                    )  # fmt: skip
                    continue
            elif size == 0:
                break
            else:
                place, total = sign * heap.codes[0] >> _COEFFICIENT_BITS, 0
                while size > 0 and sign * heap.codes[0] >> _COEFFICIENT_BITS == place:
                    total += sign * heap.codes[0] & ((1 << _COEFFICIENT_BITS) - 1)
                    size = drop_first(heap, size)
                total = total & 1 if p == 2 else total % p
                if total == 0:
                    continue
                slot = place & ((1 << _SLOT_BITS) - 1)
                anchor = moved(grid, place >> _SLOT_BITS, star.anchors[slot])
                shape = star.shapes[slot]
                skipped = anchor << SHAPE_BITS | shape
                match = grid.states[anchor, shape] & MATCH_MASK
                if match == CRITICAL:
                    rest_count = _write(rest, rest_count, vector, skipped, total)
                    continue
                row = partners.starts[shape] + match - first_match
                anchor, shape = moved(grid, anchor, partners.rows[row, 0]), partners.rows[row, 1]
                factor = total if partners.rows[row, 2] > 0 else p - total
            if len(swept):
                cell = anchor << SHAPE_BITS | shape
                swept_count = _write(swept, swept_count, vector, cell, factor)
            for row in range(sides.starts[shape], sides.starts[shape + 1]):
                side, its_shape = moved(grid, anchor, sides.rows[row, 0]), sides.rows[row, 1]
                if side << SHAPE_BITS | its_shape != skipped:
                    coefficient = p - factor if sides.rows[row, 2] > 0 else factor
                    size = _push(
                        grid, star.owners, first_match, stop_match, sign, heap, size,
                        side, its_shape, coefficient, limit,
                    )  # fmt: skip
        if size > 0 or rest_count > len(rest) or swept_count > len(swept):
            break
        done, rests, swepts = k, rest_count, swept_count
    return done, rests, swepts


class ByAnchor(NamedTuple):
    """Cochains, to be looked up by cell.

    From `starts[v]` to `starts[v + 1]` lie the entries of the anchor v. A key is the cochain's
    number, shifted by SHAPE_BITS, plus the shape.
    """

    starts: Int32s
    keys: Int64s
    coefficients: Int32s


@kernel
def cap(
    grid: Grid,
    chains: Int64Rows,
    splits: Lists,
    cochains: ByAnchor,
    p: int,
    out: Int64Rows,
    sources: Int64s,
) -> int:
    """Split each cell of some chains in two, and evaluate every cochain on the second half.

    Each value that is not zero gives an entry of `out`, on the first half and under the cochain's
    number. `sources` gets the row of `chains` that it came from. Returns their count, even if they
    don't fit.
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
                    count = _write(out, count, number, cell, value * chains[k, COEFFICIENT] % p)
    return count
