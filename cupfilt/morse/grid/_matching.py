"""The kernel that matches the cells of each owner.

Pixels enter by value, and equal ones by number. The cells that a pixel owns are the slots whose
other corners are all earlier. Its edges are taken in the order of their other ends, and each pairs
every free slot that lacks it with the free slot that also holds it. Matching by one element after
another leaves no closed path (Jonsson, "Simplicial complexes of graphs").

The *state* of a cell is its slot at its owner, shifted by `SLOT_SHIFT`, plus one of: CRITICAL;
DOWN + j, if it is matched with its j-th face; UP + j, if with its j-th coface. It is ABSENT if the
cell never enters.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.morse.grid.tables import Star
from cupfilt.runtime.jit import ZERO, kernel, step
from cupfilt.runtime.signatures import Bytes, Int64Rows, Reals, Uint16Rows

ABSENT, CRITICAL, DOWN, UP = 0, 1, 2, 16
SLOT_SHIFT = 6
MATCH_MASK = (1 << SLOT_SHIFT) - 1
SHAPE_BITS = 8
"""A cell is known by its anchor, shifted by so many bits, plus its shape."""
SHAPE_MASK = (1 << SHAPE_BITS) - 1


class Grid(NamedTuple):
    """Pixels on axes that all wrap round, with the `states` of their cells, by anchor and shape.

    A move from pixel v leads to `v + strides[rims[v], move]`: `rims` tells at which ends of the
    axes a pixel lies.
    """

    values: Reals
    rims: Bytes
    strides: Int64Rows
    states: Uint16Rows


@step
def moved(grid: Grid, pixel: int, move: int) -> int:
    return pixel + grid.strides[grid.rims[pixel], move]


@kernel
def match_stars(
    grid: Grid,
    star: Star,
    first: int,
    stop: int,
    around: Reals,
    work: Int64Rows,
    critical: Int64Rows,
) -> int:
    """Set the states of the cells that some pixels own. Write the critical ones, and count them.

    `around` has room for the values of the neighbours, and each row of `work` for the slots.
    """
    matches, pixels, edges, owned = work[0], work[1], work[2], work[3]
    count = 0
    for v in range(first, stop):
        value = grid.values[v]
        if value == np.inf:
            continue
        strides = grid.strides[grid.rims[v]]
        low_word = high_word = ZERO
        for k in range(len(star.neighbours)):
            u = v + strides[star.neighbours[k]]
            pixels[k], around[k] = u, grid.values[u]
            is_earlier = np.int64((around[k] < value) | ((around[k] == value) & (u < v)))
            if k < 64:
                low_word |= is_earlier << k
            else:
                high_word |= is_earlier << (k - 64)

        size = ZERO
        for slot in range(len(star.shapes)):  # with no branch, which noise would mispredict
            later = (star.needs[slot, 0] & ~low_word) | (star.needs[slot, 1] & ~high_word)
            matches[slot] = CRITICAL if later == 0 else ABSENT
            owned[size] = slot
            size += np.int64(later == 0)

        edge_count = ZERO
        while edge_count + 1 < size and owned[edge_count + 1] <= len(star.ends):
            edges[edge_count] = owned[edge_count + 1] - 1
            edge_count += 1
        free = size
        for i in range(edge_count):
            if free < 2:
                break
            edge = _take_earliest(edges, i, edge_count, star.ends, around, pixels)
            for k in range(star.pairs.starts[edge], star.pairs.starts[edge + 1]):
                lower, upper = star.pairs.rows[k, 0], star.pairs.rows[k, 1]
                if (matches[upper] == CRITICAL) & (matches[lower] == CRITICAL):
                    matches[lower] = UP + star.pairs.rows[k, 2]
                    matches[upper] = DOWN + star.pairs.rows[k, 3]
                    free -= 2

        for i in range(size):
            slot = owned[i]
            anchor, shape = v + strides[star.anchors[slot]], star.shapes[slot]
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
    around: np.ndarray,
    pixels: np.ndarray,
) -> int:
    """Of a stretch of edges, return that with the earliest end. The rest then follow `start`."""
    best = start
    for i in range(start + 1, stop):
        a, b = ends[edges[i]], ends[edges[best]]
        if around[a] < around[b] or (around[a] == around[b] and pixels[a] < pixels[b]):
            best = i
    edge = edges[best]
    edges[best] = edges[start]
    return edge
