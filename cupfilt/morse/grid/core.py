"""An image's critical cells as a core, and its cocycles listed on the pixels."""

from typing import Any

import numpy as np

from cupfilt.algebra.cochain import Cochain, Entries
from cupfilt.algebra.complex import summed
from cupfilt.algebra.core import CellCore
from cupfilt.morse.grid._flow import CELL, COEFFICIENT, Direction
from cupfilt.morse.grid.listing import cut_into_simplices, on_cells, on_simplices
from cupfilt.morse.grid.matched import Image, Matched, entries_of
from cupfilt.morse.grid.morse import MorseComplex


class GridCore(CellCore):
    """It is pickled as its image, and built again."""

    is_portable = True
    complex: MorseComplex

    def __init__(self, image: Image, degree: int, coeff: int, n_threads: int) -> None:
        self._matched = Matched(image, coeff, n_threads)
        super().__init__(MorseComplex(self._matched, degree + 1, n_threads), coeff, n_threads)

    def __reduce__(self) -> tuple[Any, ...]:
        return GridCore, (self._matched.image, self.complex.dim - 1, self.coeff, self.n_threads)

    def extend(self, degree: int, entries: Entries, below: float) -> Entries:
        """The sum of the critical cells' walls."""
        walls = self._swept(self._matched.up, degree, entries, below)
        return on_simplices(self._matched, degree, walls, below)

    def realise(self, degree: int, entries: Entries) -> Entries:
        """The sum of the critical cells' membranes."""
        membranes = self._swept(self._matched.down, degree, entries, np.inf)
        return cut_into_simplices(self._matched, degree, membranes)

    def _swept(self, direction: Direction, degree: int, entries: Entries, below: float) -> Entries:
        rows, coefficients = entries
        seeds = entries_of(0, self.complex.cells[degree][rows], coefficients)
        swept = self._matched.flow(direction, seeds, of_sides=True, keep=True, limit=below).swept
        return swept[:, CELL], swept[:, COEFFICIENT]

    def _restrict(self, cochain: Cochain, below: float) -> Entries:
        if cochain.degree > self._matched.image.pixels.ndim:
            return np.empty(0, dtype=np.int32), np.empty(0, dtype=np.int64)
        seeds = entries_of(0, *on_cells(self._matched, cochain))
        rest = self._matched.flow(self._matched.up, seeds, limit=below).rest
        rows = self.complex.rows_of(cochain.degree, rest[:, CELL])
        return summed(rows, rest[:, COEFFICIENT], self.coeff)
