"""An image with its cells matched, and the flows along that matching."""

import math
from typing import NamedTuple

import numpy as np

from cupfilt.algebra._heap import Heap
from cupfilt.errors import TooLargeError
from cupfilt.morse.grid import _flow
from cupfilt.morse.grid._flow import MOST_SIDES, VECTOR, ByAnchor, Direction
from cupfilt.morse.grid._matching import (
    DOWN,
    MATCH_MASK,
    SHAPE_BITS,
    SHAPE_MASK,
    SLOT_SHIFT,
    UP,
    Grid,
    match_stars,
)
from cupfilt.morse.grid.tables import Lists, Tables, tables_of
from cupfilt.runtime.limits import MAX_SIMPLICES, check_memory
from cupfilt.runtime.tasks import STOP, share

MOST_AXES = 4
"""With more, the slots of a pixel no longer fit in a cell's state."""
_CHUNK = 1 << 14
"""The pixels that are matched at a time."""
_ROOM = 1 << 12
"""The least number of entries that a flow starts with room for."""
_PIXEL_BYTES = 32
"""The image, its copy here, the rims, and the cochains' index."""


class Image(NamedTuple):
    """Pixels on axes of two or more, of which some wrap round. Those past a value never enter."""

    pixels: np.ndarray
    wraps: tuple[bool, ...]
    is_cubical: bool
    threshold: float


class Flowed(NamedTuple):
    """Entries; see `_flow.flow`."""

    rest: np.ndarray
    swept: np.ndarray


class Matched:
    """`critical` has a row for each critical cell: the cell, and its owner.

    An axis that doesn't wrap is given one more pixel, which never enters, and then wraps too.
    `shape` is that of this larger grid.
    """

    def __init__(self, image: Image, coeff: int, n_threads: int) -> None:
        self.image, self.coeff = image, coeff
        self.tables: Tables = tables_of(image.pixels.ndim, image.is_cubical)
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
        self.grid = Grid(values, _rims(self.shape), _strides(self.shape), states)
        self.critical = np.concatenate(share("matching", size, _CHUNK, self._match, n_threads))
        self.up = Direction(self.tables.faces, self.tables.cofaces, DOWN, UP, 1)
        self.down = Direction(self.tables.cofaces, self.tables.faces, UP, MATCH_MASK + 1, -1)

    def _match(self, first: int, stop: int, _: np.ndarray) -> np.ndarray:
        star = self.tables.star
        slots = len(star.shapes)
        critical = np.empty(((stop - first) * slots, 2), dtype=np.int64)
        work = np.empty(len(star.neighbours)), np.empty((4, slots), dtype=np.int64)
        return critical[: match_stars(self.grid, star, first, stop, *work, critical)].copy()

    def moved(self, pixels: np.ndarray, moves: np.ndarray) -> np.ndarray:
        return pixels + self.grid.strides[self.grid.rims[pixels], moves]

    def values(self, cells: np.ndarray) -> np.ndarray:
        """When some cells enter; `inf` for those that never do."""
        anchors = cells >> SHAPE_BITS
        states = self.grid.states[anchors, cells & SHAPE_MASK]
        owners = self.moved(anchors, self.tables.star.owners[states >> SLOT_SHIFT])
        return np.where(states > 0, self.grid.values[owners], np.inf)

    def flow(
        self,
        direction: Direction,
        seeds: np.ndarray,
        *,
        of_sides: bool = False,
        keep: bool = False,
        limit: float = math.inf,
        control: np.ndarray | None = None,
    ) -> Flowed:
        """Of entries in the order of their vectors; see `_flow.flow`. `keep` keeps `swept`."""
        control = np.zeros(2, dtype=np.int64) if control is None else control
        parts, room = [Flowed(seeds[:0], seeds[:0])], _ROOM + 8 * len(seeds)
        while len(seeds) and not control[STOP]:
            heap = Heap.with_room(room + MOST_SIDES)
            rest = np.empty((room, 3), dtype=np.int64)
            swept = np.empty((room if keep else 0, 3), dtype=np.int64)
            job = direction, seeds, of_sides, float(limit), self.coeff
            done, rests, swepts = _flow.flow(
                self.grid, self.tables.star, *job, heap, rest, swept, control
            )
            parts.append(Flowed(rest[:rests], swept[:swepts]))
            seeds, room = seeds[done:], 4 * room
            if len(seeds):
                check_memory(self.bytes + 64 * room, "following the matching")
        return Flowed(*map(np.concatenate, zip(*parts, strict=True)))

    def cap(
        self, chains: np.ndarray, splits: Lists, cochains: ByAnchor
    ) -> tuple[np.ndarray, np.ndarray]:
        """The entries of `_flow.cap`, and the rows of `chains` that they come from."""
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
    entries = np.empty((len(cells), 3), dtype=np.int64)
    entries[:, VECTOR], entries[:, _flow.CELL] = vectors, cells
    entries[:, _flow.COEFFICIENT] = coefficients
    return entries


def _rims(shape: tuple[int, ...]) -> np.ndarray:
    """In base 3, a digit for each axis: 0 at its first pixel, 2 at its last, and 1 between."""
    rims = np.zeros((), dtype=np.uint8)
    for axis, size in enumerate(shape):
        digits = np.array([0, *[1] * (size - 2), 2], dtype=np.uint8)
        rims = np.add.outer(rims, digits * np.uint8(3**axis))
    return rims.ravel()


def _strides(shape: tuple[int, ...]) -> np.ndarray:
    numbers = np.arange(3 ** len(shape))
    strides = np.zeros((len(numbers), len(numbers)), dtype=np.int64)
    for axis, size in enumerate(shape):
        digits = numbers // 3**axis % 3
        places = np.array([0, 1, size - 1])[digits, None]
        strides += ((places + digits - 1) % size - places) * math.prod(shape[axis + 1 :])
    return strides
