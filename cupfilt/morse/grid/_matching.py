"""The kernel that builds a Morse matching on an image, one lower star at a time.

Pixels enter by value, and equal ones by number. The lower star of a pixel consists of the cells of
its star whose other vertices are all earlier. The edges of the lower star are taken in the order of
their other ends. Each edge matches every unmatched cell that lacks it with the cell that the two
span, if that is in the lower star and unmatched too. Matching by one element after another leaves
no closed gradient path (Jonsson, "Simplicial complexes of graphs").

So the matching of a lower star depends only on its *pattern*: which neighbours are earlier than the
centre, and in what order the edges' ends are. A real image has far fewer patterns than pixels, and
the matchings of the latest ones are remembered.

The *state* of a cell is its slot in the star of its last vertex, shifted left by `SLOT_SHIFT`, plus
its *match*. The match is CRITICAL; or DOWN + j, if the cell is matched with its j-th face; or UP +
j, if with its j-th coface. The state is ABSENT if the cell never enters.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.morse.grid.tables import Star
from cupfilt.runtime.jit import ZERO, int64, kernel, large_step, step
from cupfilt.runtime.signatures import Bytes, Int64Rows, Int64s, Reals, Uint16Rows

ABSENT, CRITICAL, DOWN, UP = 0, 1, 2, 16
"""The kinds of match that a cell's state can hold."""
SLOT_SHIFT = 6
MATCH_MASK = (1 << SLOT_SHIFT) - 1
SHAPE_BITS = 8
"""The bits for a shape in the number of a cell, which is `anchor << SHAPE_BITS | shape`."""
SHAPE_MASK = (1 << SHAPE_BITS) - 1
_WORD_BITS = 62
"""The number of comparisons in each word of a pattern. The next bit is always set."""
_RUN, _MOST_PATTERNS = 256, 1 << 14
"""The most pixels whose patterns are computed together, and the most that a thread remembers."""
_MULTIPLIER = 0x2545F4914F6CDD1D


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
    return pixel + grid.strides[grid.borders[np.uint64(pixel)], np.uint64(move)]


class StarWork(NamedTuple):
    """The arrays with which one thread matches lower stars.

    Attributes:
        patterns: A column for each pixel of a run, with the words of its pattern.
        known_patterns: A hash table of patterns, a power of two long, in which a new pattern
            replaces the one in its row. A row of zeros is free.
        known_states: For each row of that table, the number of cells in a lower star of its
            pattern, followed by their states.
        to_anchors: For each slot, what leads from the number of a pixel of the run to the anchor's.
        neighbour_values: The value of each neighbour of one pixel.
        of_slots: Four rows, for one pixel: the match of each slot, the number of each neighbour,
            the edges of the lower star, and the slots of the lower star.
    """

    patterns: Int64Rows
    known_patterns: Int64Rows
    known_states: Uint16Rows
    to_anchors: Int64s
    neighbour_values: Reals
    of_slots: Int64Rows


def star_work(star: Star, pixels: int) -> StarWork:
    """Allocate a `StarWork` that knows no pattern yet, for an image with a number of pixels."""
    slots, words = len(star.shapes), len(star.comparisons) // _WORD_BITS + 1
    rows = min(1 << pixels.bit_length(), _MOST_PATTERNS)
    return StarWork(
        patterns=np.empty((words, _RUN), dtype=np.int64),
        known_patterns=np.zeros((rows, words), dtype=np.int64),
        known_states=np.empty((rows, slots + 1), dtype=np.uint16),
        to_anchors=np.empty(slots, dtype=np.int64),
        neighbour_values=np.empty(len(star.neighbours)),
        of_slots=np.empty((4, slots), dtype=np.int64),
    )


@kernel
def match_stars(
    grid: Grid, star: Star, first: int, stop: int, work: StarWork, critical: Int64Rows
) -> int:
    """Match the lower stars of the pixels from `first` to `stop`, and count the critical cells.

    The state of every cell in those lower stars is written to `grid.states`, and no other state is
    touched, so threads can take disjoint ranges of pixels. `critical` gets a row for each critical
    cell: the cell, and its last vertex.

    The pixels are taken in *runs*, in which they have the same border code and so the same strides.
    """
    count = ZERO
    while first < stop:
        border, end = grid.borders[first], first + 1
        while end < min(stop, first + _RUN) and grid.borders[np.uint64(end)] == border:
            end += 1
        strides = grid.strides[border]
        _compute_patterns(grid.values, star.comparisons, strides, first, end, work.patterns)
        for slot in range(len(star.shapes)):
            work.to_anchors[slot] = strides[star.to_anchor[slot]]
        for v in range(first, end):
            if grid.values[np.uint64(v)] < np.inf:
                row, is_new = _enter_pattern(work, np.uint64(v - first))
                if is_new:
                    _match_star(grid.values, star, strides, v, work, work.known_states[row])
                count = _write_states(grid, star, v, work, row, critical, count)
        first = end
    return count


@step
def _compute_patterns(
    values: np.ndarray,
    comparisons: np.ndarray,
    strides: np.ndarray,
    first: int,
    stop: int,
    patterns: np.ndarray,
) -> None:
    """Write the pattern of each pixel of a run to a column of `patterns`.

    The bit of a comparison is set if its first pixel enters before its second, and the second no
    later than the centre. Each comparison is made for the whole run, in vector instructions.
    """
    centres = values[first:stop]
    for word in range(len(patterns)):
        for i in range(len(centres)):
            patterns[word, i] = 1 << _WORD_BITS
    for k in range(len(comparisons)):
        to_x, to_y = strides[comparisons[k, 0]], strides[comparisons[k, 1]]
        xs, ys = values[first + to_x : stop + to_x], values[first + to_y : stop + to_y]
        words, place = patterns[k // _WORD_BITS], k % _WORD_BITS
        x_wins_ties, y_wins_ties = to_x < to_y, to_y <= 0
        for i in range(len(centres)):
            is_set = (xs[i] < ys[i]) | ((xs[i] == ys[i]) & x_wins_ties)
            is_set &= (ys[i] < centres[i]) | ((ys[i] == centres[i]) & y_wins_ties)
            words[i] |= int64(is_set) << place


@step
def _enter_pattern(work: StarWork, i: np.uint64) -> tuple[np.uint64, bool]:
    """Put the pattern of a run's i-th pixel in the table. Return its row, and whether it is new."""
    code, is_new = ZERO, False
    for word in range(len(work.patterns)):
        code = (code ^ code >> 29 ^ work.patterns[word, i]) * _MULTIPLIER
    row = np.uint64(code >> 48 & (len(work.known_patterns) - 1))
    for word in range(len(work.patterns)):
        is_new |= work.known_patterns[row, word] != work.patterns[word, i]
        work.known_patterns[row, word] = work.patterns[word, i]
    return row, is_new


@step
def _write_states(
    grid: Grid, star: Star, v: int, work: StarWork, row: np.uint64, critical: np.ndarray, count: int
) -> int:
    """Give the lower star of v the states in a row of `work.known_states`.

    Its critical cells are written to `critical` from the row `count` on. Returns the new count.
    """
    for i in range(int64(work.known_states[row, 0])):
        state = int64(work.known_states[row, np.uint64(i + 1)])
        slot = np.uint64(state >> SLOT_SHIFT)
        anchor, shape = v + work.to_anchors[slot], star.shapes[slot]
        grid.states[np.uint64(anchor), np.uint64(shape)] = state
        if state & MATCH_MASK == CRITICAL:
            critical[count, 0], critical[count, 1] = anchor << SHAPE_BITS | shape, v
            count += 1
    return count


@large_step
def _match_star(
    values: np.ndarray, star: Star, strides: np.ndarray, v: int, work: StarWork, states: np.ndarray
) -> None:
    """Match the lower star of pixel v, and write its size and its cells' states to `states`."""
    rows, neighbour_values, value = work.of_slots, work.neighbour_values, values[v]
    matches, pixels, edges, lower_star = rows[0], rows[1], rows[2], rows[3]
    low_word = high_word = np.int64(0)  # a bit for each neighbour that enters before v
    for k in range(len(star.neighbours)):
        u = v + strides[star.neighbours[k]]
        pixels[k], neighbour_values[k] = u, values[u]
        is_earlier = np.int64(
            (neighbour_values[k] < value) | ((neighbour_values[k] == value) & (u < v))
        )
        if k < 64:
            low_word |= is_earlier << k
        else:
            high_word |= is_earlier << (k - 64)

    size = ZERO
    for slot in range(len(star.shapes)):  # branch-free: noisy images would mispredict
        later = (star.corner_masks[slot, 0] & ~low_word) | (star.corner_masks[slot, 1] & ~high_word)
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

    states[0] = size
    for i in range(size):
        states[i + 1] = lower_star[i] << SLOT_SHIFT | matches[lower_star[i]]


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
