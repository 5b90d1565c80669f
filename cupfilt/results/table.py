"""The multiplication table: products of bars, written in the basis of bars."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cupfilt.errors import InputError
from cupfilt.results.bar_table import BarTable
from cupfilt.results.bars import Bar, Combination, Product
from cupfilt.results.wording import ring as wording
from cupfilt.results.wording.ring import Block
from cupfilt.results.wording.worded import Worded


@dataclass(frozen=True, eq=False, repr=False)
class RingAtScale(Worded):
    """The cohomology ring at one scale, in positive degrees. It prints as its table.

    Attributes:
        scale: The value of the filtration.
        basis: The bars of positive degree that live there.
        table: `table[i, j][k]` is the coefficient of `basis[k]` in `basis[i] ⌣ basis[j]`. Products
            that are zero, or of a degree above the result's `max_dim`, have no entry.
        betti: The Betti number of each degree from 0 to `max_dim`.
    """

    scale: float
    basis: tuple[Bar, ...]
    table: Mapping[tuple[int, int], Mapping[int, int]]
    betti: tuple[int, ...] = ()

    _wording = wording

    def blocks(self) -> list[Block]:
        """Lay out the table as text, less the classes that have no product in it.

        Returns:
            For each two degrees p ≤ q with a product, a pair of a `title` and rows of `cells`. The
            first row and column hold names, and "." stands for zero. A block of more than 40 rows
            or columns has no cells.
        """
        return wording.blocks(self)

    @property
    def headline(self) -> str:
        """The scale and the Betti numbers, in words."""
        return wording.headline(self)

    def __repr__(self) -> str:
        return str(self)


class MultiplicationTable:
    """The products of a result's bars, each as a combination of bars.

    A result lists each product of two bars in one order. The other order follows by graded
    commutativity, and products of more bars by associativity.
    """

    def __init__(
        self, bars: BarTable, products: Sequence[Product], max_dim: int, coeff: int
    ) -> None:
        self._bars, self._known = bars, set[Bar]()
        self._max_dim, self._coeff = max_dim, coeff
        self._pairs: dict[tuple[Bar, Bar], Combination] = {}
        for product in products:
            if product.length == 2:
                x, y = product.factors
                sign = (-1) ** (x.degree * y.degree)
                self._pairs[y, x] = tuple((bar, sign * c % coeff) for bar, c in product.expansion)
                self._pairs[x, y] = product.expansion

    def multiply(self, factors: Sequence[Bar]) -> Combination:
        """Return the product of some bars, in order, as it is until the first of them dies."""
        if not self._known.issuperset(factors):
            # Bars are made on demand, so a factor may be newer than this set.
            self._known = set(self._bars.made.values())
        if not factors or not all(bar in self._known and bar.degree > 0 for bar in factors):
            raise InputError("the factors must be bars of this result, of positive degree")
        degree = sum(bar.degree for bar in factors)
        if degree > self._max_dim:
            raise InputError(f"the product has degree {degree}, above max_dim = {self._max_dim}")
        death = min(bar.death for bar in factors)
        total = {factors[0]: 1}
        for factor in factors[1:]:
            extended: dict[Bar, int] = {}
            for left, weight in total.items():
                for bar, c in self._pairs.get((left, factor), ()):
                    extended[bar] = (extended.get(bar, 0) + weight * c) % self._coeff
            total = {bar: c for bar, c in extended.items() if c and bar.birth < death}
        return tuple(total.items())

    def at(self, scale: float) -> RingAtScale:
        """Return the ring at one scale: the table restricted to the bars that live there."""
        if np.isnan(scale):
            raise InputError("the scale is NaN")
        living = self._bars.alive(scale)
        basis = tuple(living.where(living.degrees > 0))
        place = {bar: i for i, bar in enumerate(basis)}
        table = {
            (place[x], place[y]): terms
            for (x, y), expansion in self._pairs.items()
            if x in place and y in place
            if (terms := {place[bar]: c for bar, c in expansion if bar in place})
        }
        betti = np.bincount(living.degrees, minlength=self._max_dim + 1)
        return RingAtScale(scale, basis, table, tuple(betti.tolist()))
