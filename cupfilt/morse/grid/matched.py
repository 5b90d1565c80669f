"""The Morse matching of an image, and the flows of chains and cochains along its gradient paths.

This module allocates the arrays for the kernels in `_matching` and `_flow`, and checks the memory.
"""

import math
from typing import NamedTuple

import numpy as np

from cupfilt.algebra._heap import Heap
from cupfilt.errors import TooLargeError
from cupfilt.morse.grid import _flow
from cupfilt.morse.grid._flow import MOST_SIDES, VECTOR, CochainsByAnchor, Direction
from cupfilt.morse.grid._matching import (
    DOWN,
    MATCH_MASK,
    SHAPE_BITS,
    SHAPE_MASK,
    SLOT_SHIFT,
    UP,
    Grid,
    StarWork,
    match_stars,
    star_work,
)
from cupfilt.morse.grid.tables import Lists, tables_of
from cupfilt.runtime.limits import MAX_SIMPLICES, check_memory
from cupfilt.runtime.tasks import STOP, in_chunks, share

MOST_AXES = 4
"""The most axes of a grid. With more, the slots of a star don't fit in a cell's 16-bit state."""
_CHUNK = 1 << 19
"""The number of slots in the stars of the pixels that a thread matches at a time."""
_EDGES = 1 << 14
"""The number of critical edges whose ends a thread follows at a time."""
_ROOM = 1 << 12
"""The least number of entries that a flow starts with room for."""
_PIXEL_BYTES = 32
"""The memory for a pixel, states aside: the image, its copy, `borders`, and cochains' `starts`."""


class Image(NamedTuple):
    """The input from which the core of an image is built.

    Attributes:
        pixels: The value of each pixel. Every axis has two pixels or more.
        wraps: For each axis, whether it is periodic.
        is_cubical: Whether the cells are cubes, rather than Freudenthal's simplices.
        threshold: The value above which pixels never enter.
        top_cells: If `pixels` are the midpoints of the cells of another image, that image.
    """

    pixels: np.ndarray
    wraps: tuple[bool, ...]
    is_cubical: bool
    threshold: float
    top_cells: np.ndarray | None = None


class FlowResult(NamedTuple):
    """The outcome of a flow, as two arrays of entries; `_flow.flow` has the exact definitions.

    Attributes:
        critical: The part of each vector that ends on critical cells.
        traversed: The cells whose boundary, or coboundary, was subtracted on the way.
    """

    critical: np.ndarray
    traversed: np.ndarray


class MorseMatching:
    """An image with a Morse matching on the lower star of each pixel.

    An axis that doesn't wrap is given one more pixel, which never enters, and then wraps too. So
    the kernels need no special case at the border. Pixels are numbered in this padded grid.

    Attributes:
        image: The image.
        coeff: The prime of the coefficient field.
        tables: The tables of the image's tiling.
        shape: The shape of the padded grid.
        bytes: An estimate of the memory that the image and its matching take.
        grid: The padded pixels, and the state of every cell.
        critical: A row for each critical cell: the cell and its last vertex, by which rows ascend.
        up: The direction in which cochains flow.
        down: The direction in which chains flow.
    """

    def __init__(self, image: Image, coeff: int, n_threads: int) -> None:
        self.image, self.coeff, self._n_threads = image, coeff, n_threads
        self.tables = tables_of(image.pixels.ndim, image.is_cubical)
        padding = [(0, 0 if wraps else 1) for wraps in image.wraps]
        self.shape = tuple(np.sum(padding, axis=1) + image.pixels.shape)
        size, shapes = math.prod(self.shape), len(self.tables.dimensions)
        self.bytes = size * (_PIXEL_BYTES + 2 * shapes)
        check_memory(
            self.bytes, f"a grid of {image.pixels.size} pixels", regardless_of=("max_dim", "dim")
        )
        if size > MAX_SIMPLICES:
            raise TooLargeError(f"{size} pixels are over the limit of 2^31")
        values = np.pad(image.pixels, padding, constant_values=np.inf).ravel()
        if image.threshold < np.inf:
            values[values > image.threshold] = np.inf
        states = np.zeros((size, shapes), dtype=np.uint16)
        self.grid = Grid(values, _borders(self.shape), _strides(self.shape), states)
        self.critical = self._match()
        self.up = Direction(self.tables.faces, self.tables.cofaces, DOWN, UP, 1)
        self.down = Direction(self.tables.cofaces, self.tables.faces, UP, MATCH_MASK + 1, -1)

    def _match(self) -> np.ndarray:
        """Match the lower star of every pixel, and return the array `critical`."""
        star, size = self.tables.star, len(self.grid.values)
        idle: list[StarWork] = []

        def of_chunk(first: int, stop: int, _: np.ndarray) -> np.ndarray:
            try:
                work = idle.pop()
            except IndexError:
                work = star_work(star, size)
            critical = np.empty(((stop - first) * len(star.shapes), 2), dtype=np.int64)
            count = match_stars(self.grid, star, first, stop, work, critical)
            idle.append(work)
            return critical[:count].copy()

        chunk = _CHUNK // len(star.shapes) + 1
        return np.concatenate(share("matching", size, chunk, of_chunk, self._n_threads))

    def moved(self, pixels: np.ndarray, moves: np.ndarray) -> np.ndarray:
        """Return the pixels that are reached from `pixels` by `moves`, element by element."""
        return pixels + self.grid.strides[self.grid.borders[pixels], moves]

    def values(self, cells: np.ndarray) -> np.ndarray:
        """Return the value at which each of `cells` enters, or `inf` if it never does."""
        anchors = cells >> SHAPE_BITS
        states = self.grid.states[anchors, cells & SHAPE_MASK]
        last_vertices = self.moved(anchors, self.tables.star.to_centre[states >> SLOT_SHIFT])
        return np.where(states > 0, self.grid.values[last_vertices], np.inf)

    def flow(
        self,
        direction: Direction,
        seeds: np.ndarray,
        *,
        from_sides: bool = False,
        keep_traversed: bool = False,
        limit: float | np.ndarray = math.inf,
        control: np.ndarray | None = None,
    ) -> FlowResult:
        """Let chains or cochains flow to the critical cells, with as much room as that takes.

        Args:
            direction: `down` for chains, or `up` for cochains.
            seeds: The entries of the vectors, with those of each vector together.
            from_sides: Whether to start from minus the boundary, or coboundary, of the seeds.
            keep_traversed: Whether to record the cells traversed. If not, that array is empty.
            limit: Only cells of a value less than this count. It is one number, or one for each
                seed, which must be the same within a vector.
            control: The array through which the calling task is told to stop, if there is one.
        """
        control = np.zeros(2, dtype=np.int64) if control is None else control
        parts, room = [FlowResult(seeds[:0], seeds[:0])], _ROOM + 8 * len(seeds)
        limits = np.full(len(seeds), limit, dtype=np.float64)
        while len(seeds) and not control[STOP]:
            heap = Heap.with_room(room + MOST_SIDES)
            critical = np.empty((room, 3), dtype=np.int64)
            traversed = np.empty((room if keep_traversed else 0, 3), dtype=np.int64)
            job = direction, seeds, from_sides, limits, self.coeff
            done, n_critical, n_traversed = _flow.flow(
                self.grid, self.tables.star, *job, heap, critical, traversed, control
            )
            parts.append(FlowResult(critical[:n_critical], traversed[:n_traversed]))
            seeds, limits, room = seeds[done:], limits[done:], 4 * room
            if len(seeds):
                check_memory(self.bytes + 64 * room, "following the matching")
        return FlowResult(*map(np.concatenate, zip(*parts, strict=True)))

    def flow_ends(self, edges: np.ndarray, order: np.ndarray, minima: np.ndarray) -> np.ndarray:
        """Return, for each of some edges, the critical vertices to which its two ends flow down.

        They are given as places in `minima`, which lists the cells of all critical vertices. The
        edge's boundary in the Morse complex is the first minus the second. The edges are taken in
        the given `order`, which should keep close ones together.
        """
        numbers = np.full(len(self.grid.values), -1, dtype=np.int32)
        numbers[minima >> SHAPE_BITS] = np.arange(len(minima))
        ends = np.empty((len(edges), 2), dtype=np.int32)
        tables = self.tables.faces, self.tables.across_edges

        def of_chunk(part: slice) -> None:
            _flow.flow_ends(self.grid, *tables, edges, order[part], numbers, ends)

        in_chunks("following the matching", len(edges), _EDGES, of_chunk, self._n_threads)
        return ends

    def cap(
        self, chains: np.ndarray, splits: Lists, cochains: CochainsByAnchor
    ) -> tuple[np.ndarray, np.ndarray]:
        """Compute the cap products of chains with cochains, as `_flow.cap` defines them.

        Returns their entries, and for each entry the row of `chains` that it comes from.
        """
        room = len(chains)
        while True:
            out, sources = np.empty((room, 3), dtype=np.int64), np.empty(room, dtype=np.int64)
            count = _flow.cap(self.grid, chains, splits, cochains, self.coeff, out, sources)
            if count <= room:
                return out[:count], sources[:count]
            check_memory(self.bytes + 128 * count, "multiplying on the grid")
            room = count


def entries_of(
    vectors: np.ndarray | int, cells: np.ndarray, coefficients: np.ndarray | int
) -> np.ndarray:
    """Stack vector numbers, cells and coefficients as the three columns of an array of entries."""
    entries = np.empty((len(cells), 3), dtype=np.int64)
    entries[:, VECTOR], entries[:, _flow.CELL] = vectors, cells
    entries[:, _flow.COEFFICIENT] = coefficients
    return entries


def _borders(shape: tuple[int, ...]) -> np.ndarray:
    """Return `Grid.borders`: for each pixel, a code for where it lies along each axis.

    The code has a digit in base 3 for each axis: 0 at its first pixel, 2 at its last, and 1
    between.
    """
    borders = np.zeros((), dtype=np.uint8)
    for axis, size in enumerate(shape):
        digits = np.array([0, *[1] * (size - 2), 2], dtype=np.uint8)
        borders = np.add.outer(borders, digits * np.uint8(3**axis))
    return borders.ravel()


def _strides(shape: tuple[int, ...]) -> np.ndarray:
    """Return `Grid.strides`: what each move adds to a pixel's number, for each border code."""
    numbers = np.arange(3 ** len(shape))
    strides = np.zeros((len(numbers), len(numbers)), dtype=np.int64)
    for axis, size in enumerate(shape):
        digits = numbers // 3**axis % 3
        places = np.array([0, 1, size - 1])[digits, None]
        strides += ((places + digits - 1) % size - places) * math.prod(shape[axis + 1 :])
    return strides
