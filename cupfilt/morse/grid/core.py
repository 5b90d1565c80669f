"""The core of an image: its Morse complex, with the maps to and from simplices on the pixels."""

import numpy as np

from cupfilt.algebra.cochain import Cochain, Entries
from cupfilt.algebra.complex import sum_duplicates_mod_p
from cupfilt.algebra.core import CellCore, Vertices
from cupfilt.morse.grid._flow import CELL, COEFFICIENT, Direction
from cupfilt.morse.grid.matched import Image, MorseMatching, entries_of
from cupfilt.morse.grid.morse import MorseComplex
from cupfilt.morse.grid.subdivision import (
    chain_on_simplices,
    cochain_on_cells,
    cochain_on_simplices,
    corners_of,
)
from cupfilt.morse.grid.top_cells import first_pixels


class GridCore(CellCore):
    """The critical cells of an image up to dimension `degree + 1`, as a core.

    A pickle holds only the image and the settings, and the core is built again when it is loaded.
    """

    is_portable = True
    complex: MorseComplex

    def __init__(self, image: Image, degree: int, coeff: int, n_threads: int) -> None:
        self._matched = MorseMatching(image, coeff, n_threads)
        super().__init__(MorseComplex(self._matched, degree + 1, n_threads), coeff, n_threads)

    def __reduce__(self) -> tuple[object, ...]:
        return GridCore, (self._matched.image, self.complex.dim - 1, self.coeff, self.n_threads)

    def extend(self, degree: int, entries: Entries, below: float) -> Entries:
        """Extend a cocycle to the simplices, as a sum of critical cells' ascending manifolds."""
        ascending = self._sum_of_manifolds(self._matched.up, degree, entries, below)
        return cochain_on_simplices(self._matched, degree, ascending, below)

    def realise(self, degree: int, entries: Entries) -> Entries:
        """Map a cycle to the simplices, as a sum of critical cells' descending manifolds."""
        descending = self._sum_of_manifolds(self._matched.down, degree, entries, np.inf)
        return chain_on_simplices(self._matched, degree, descending)

    def _vertices_of(self, dim: int, rows: np.ndarray) -> list[Vertices]:
        """Return the pixels at the corners of some cells, or else the top cell that brings each."""
        if not len(rows):
            return []
        image = self._matched.image
        corners = corners_of(self._matched, dim, self.complex.cells[dim][rows])
        if image.top_cells is not None:
            last = corners[np.arange(len(rows)), image.pixels.take(corners).argmax(axis=1)]
            corners = first_pixels(image.top_cells, image.pixels.shape, last)[:, None]
        return list(map(tuple, corners.tolist()))

    def _sum_of_manifolds(
        self, direction: Direction, degree: int, entries: Entries, below: float
    ) -> Entries:
        """Return a linear combination of critical cells' manifolds, on the cells of the grid.

        `entries` holds rows of the Morse complex and their coefficients. The manifolds are the
        ascending ones if `direction` is up, and the descending ones if it is down. Only cells of a
        value less than `below` are included.
        """
        rows, coefficients = entries
        seeds = entries_of(0, self.complex.cells[degree][rows], coefficients)
        traversed = self._matched.flow(
            direction, seeds, from_sides=True, keep_traversed=True, limit=below
        ).traversed
        return traversed[:, CELL], traversed[:, COEFFICIENT]

    def _restrict(self, cochain: Cochain, below: float) -> Entries:
        """Pull a simplicial cocycle back to the grid's cells, and let it flow to critical cells."""
        if cochain.degree > self._matched.image.pixels.ndim:
            return np.empty(0, dtype=np.int32), np.empty(0, dtype=np.int64)
        seeds = entries_of(0, *cochain_on_cells(self._matched, cochain))
        critical = self._matched.flow(self._matched.up, seeds, limit=below).critical
        rows = self.complex.rows_of(cochain.degree, critical[:, CELL])
        return sum_duplicates_mod_p(rows, critical[:, COEFFICIENT], self.coeff)
