"""The kernel that builds a Morse matching on an image, one lower star at a time.

Pixels enter by value, and equal ones by number. The lower star of a pixel consists of the cells of
its star whose other vertices are all earlier. The edges of the lower star are taken in the order of
their other ends. Each edge matches every unmatched cell that lacks it with the cell that the two
span, if that is in the lower star and unmatched too. Matching by one element after another leaves
no closed gradient path (Jonsson, "Simplicial complexes of graphs").

The *state* of a cell is its slot in the star of its last vertex, shifted left by `SLOT_SHIFT`, plus
its *match*. The match is CRITICAL; or DOWN + j, if the cell is matched with its j-th face; or UP +
j, if with its j-th coface. The state is ABSENT if the cell never enters.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.morse.grid.tables import Star
from cupfilt.runtime.jit import ZERO, kernel, step
from cupfilt.runtime.signatures import Bytes, Int64Rows, Reals, Uint16Rows

ABSENT, CRITICAL, DOWN, UP = 0, 1, 2, 16
"""The kinds of match that a cell's state can hold."""
SLOT_SHIFT = 6
MATCH_MASK = (1 << SLOT_SHIFT) - 1
SHAPE_BITS = 8
"""The bits for a shape in the number of a cell, which is `anchor << SHAPE_BITS | shape`."""
SHAPE_MASK = (1 << SHAPE_BITS) - 1


class Grid(NamedTuple):
    """An image whose axes all wrap round, with the states of its cells.

    Attributes:
        values: The value of each pixel, flattened; `inf` for one that never enters.
        borders: For each pixel, a code that says at which ends of which axes it lies.
        strides: For each such code and each move, what the move adds to a pixel's number.
        states: The state of each cell, by its anchor and its shape.
    """

    values: Reals
    borders: Bytes
    strides: Int64Rows
    states: Uint16Rows


@step
def moved(grid: Grid, pixel: int, move: int) -> int:
    """Return the pixel to which a move leads from `pixel`, wrapping round the axes."""
    return pixel + grid.strides[grid.borders[pixel], move]


@kernel
def match_stars(
    grid: Grid,
    star: Star,
    first: int,
    stop: int,
    neighbour_values: Reals,
    work: Int64Rows,
    critical: Int64Rows,
) -> int:
    """Match the lower stars of the pixels from `first` to `stop`, and count the critical cells.

    The state of every cell in those lower stars is written to `grid.states`, and no other state is
    touched, so threads can take disjoint ranges of pixels. `critical` gets a row for each critical
    cell: the cell, and its last vertex.

    `neighbour_values` and `work` are scratch for one star. The first holds the value of each
    neighbour. The four rows of `work`, each with room for all slots, hold the match of each slot,
    the pixel number of each neighbour, the edges of the lower star, and the slots of the lower
    star.
    """
    matches, pixels, edges, lower_star = work[0], work[1], work[2], work[3]
    count = 0
    for v in range(first, stop):
        value = grid.values[v]
        if value == np.inf:
            continue
        strides = grid.strides[grid.borders[v]]
        low_word = high_word = np.int64(0)  # a bit for each neighbour that enters before v
        for k in range(len(star.neighbours)):
            u = v + strides[star.neighbours[k]]
            pixels[k], neighbour_values[k] = u, grid.values[u]
            is_earlier = np.int64(
                (neighbour_values[k] < value) | ((neighbour_values[k] == value) & (u < v))
            )
            if k < 64:
                low_word |= is_earlier << k
            else:
                high_word |= is_earlier << (k - 64)

        size = ZERO
        for slot in range(len(star.shapes)):  # branch-free: noisy images would mispredict
            later = (star.corner_masks[slot, 0] & ~low_word) | (
                star.corner_masks[slot, 1] & ~high_word
            )
            matches[slot] = CRITICAL if later == 0 else ABSENT
            lower_star[size] = slot
            size += later == 0

        # The slots of edges directly follow slot 0, so they are at the front of the lower star.
        edge_count = ZERO
        while edge_count + 1 < size and lower_star[edge_count + 1] <= len(star.ends):
            edges[edge_count] = lower_star[edge_count + 1] - 1
            edge_count += 1
        unmatched = size
        for i in range(edge_count):
            if unmatched < 2:
                break
            edge = _take_earliest(edges, i, edge_count, star.ends, neighbour_values, pixels)
            for k in range(star.pairs.starts[edge], star.pairs.starts[edge + 1]):
                lower, upper = star.pairs.rows[k, 0], star.pairs.rows[k, 1]
                if (matches[upper] == CRITICAL) & (matches[lower] == CRITICAL):
                    matches[lower] = UP + star.pairs.rows[k, 2]
                    matches[upper] = DOWN + star.pairs.rows[k, 3]
                    unmatched -= 2

        for i in range(size):
            slot = lower_star[i]
            anchor, shape = v + strides[star.to_anchor[slot]], star.shapes[slot]
            grid.states[anchor, shape] = slot << SLOT_SHIFT | matches[slot]
            if matches[slot] == CRITICAL:
                critical[count, 0], critical[count, 1] = anchor << SHAPE_BITS | shape, v
                count += 1
    return count


@step
def _take_earliest(
    edges: np.ndarray,
    start: int,
    stop: int,
    ends: np.ndarray,
    neighbour_values: np.ndarray,
    pixels: np.ndarray,
) -> int:
    """Take the edge whose other end enters first out of `edges[start:stop]`, and return it.

    This is one round of a selection sort: the other edges are left in `edges[start + 1 : stop]`.
    `ends` gives each edge's other end, as a place in `neighbour_values` and in `pixels`.
    """
    best = start
    for i in range(start + 1, stop):
        a, b = ends[edges[i]], ends[edges[best]]
        if neighbour_values[a] < neighbour_values[b] or (
            neighbour_values[a] == neighbour_values[b] and pixels[a] < pixels[b]
        ):
            best = i
    edge = edges[best]
    edges[best] = edges[start]
    return edge
