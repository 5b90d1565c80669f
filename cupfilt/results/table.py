"""The multiplication table: products of bars, written in the basis of bars."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cupfilt.algebra.graded import GradedAlgebra
from cupfilt.algebra.presentation import least_relations
from cupfilt.algebra.zero_divisors import zero_divisor_length
from cupfilt.errors import InputError, TooLargeError
from cupfilt.results.bar_table import BarTable
from cupfilt.results.bars import Bar, Combination, Product
from cupfilt.results.wording import ring as wording
from cupfilt.results.wording.ring import Block
from cupfilt.results.wording.worded import Worded

_MOST_FOR_ZERO_DIVISORS = 64
"""The most classes of a ring whose tensor square, with the square of that many, is worked in."""


@dataclass(frozen=True, eq=False, repr=False)
class RingAtScale(Worded):
    """The cohomology ring at one scale, or of an interval. It prints as its table.

    It is the ring up to the result's `max_dim`: every product of a higher degree counts as zero.
    Only `basis` and `table` depend on the cocycles that the backend chose.

    Attributes:
        scale: The value of the filtration, or the start of the interval.
        basis: The bars of positive degree that are alive there, on all of the interval.
        table: `table[i, j][k]` is the coefficient of `basis[k]` in `basis[i] ⌣ basis[j]`. Products
            that are zero have no entry.
        betti: The ring's dimension in each degree from 0 to `max_dim`.
        end: The end of the interval, which belongs to it, or None for one scale.
        coeff: The prime p of the coefficient field. Without it, only the table can be read.
    """

    scale: float
    basis: tuple[Bar, ...]
    table: Mapping[tuple[int, int], Mapping[int, int]]
    betti: tuple[int, ...] = ()
    end: float | None = field(default=None, kw_only=True)
    coeff: int | None = field(default=None, kw_only=True)

    _wording = wording

    @cached_property
    def _algebra(self) -> GradedAlgebra:
        if self.coeff is None:
            raise InputError("this ring doesn't know its prime: take it from a result's ring()")
        return GradedAlgebra(self.coeff, [bar.degree for bar in self.basis], self.table)

    @property
    def cup_length(self) -> int:
        """The greatest number of classes of positive degree whose product is not zero."""
        return self._algebra.cup_length

    @property
    def generators(self) -> tuple[int, ...]:
        """The ascending degrees of a least set of generators of the classes of positive degree."""
        return tuple(self.basis[i].degree for i in self._algebra.generators)

    @cached_property
    def presentation(self) -> str:
        """The generators and a least set of relations, such as "Z/2[a, b] / (a², b³)".

        The letters have the degrees of `generators`. Over an odd prime, letters of odd degree
        anticommute. With several components, it describes the positive degrees, and says so. The
        relations among more than 26 generators are not listed.

        The letters are chosen to make the relations simplest, so isomorphic rings get the same
        text. That search is cut short after 4,000 trials, and skips a degree with over 256
        elements. The relations' form, but not their degrees, may then depend on the basis.
        """
        is_short = len(self.generators) <= len(wording.LETTERS)
        relations = least_relations(self._algebra) if is_short else None
        return wording.presentation(self, relations, self._algebra.p)

    @property
    def has_duality(self) -> bool:
        """Whether it has Poincaré duality, as the ring of a closed connected manifold over Z/2 has.

        That means one component, one class in the highest degree that has any, and a perfect
        pairing of the other classes into that one.
        """
        return self.betti[:1] == (1,) and self._algebra.has_perfect_pairing

    @cached_property
    def zero_divisor_length(self) -> int:
        """The greatest number of elements x ⊗ 1 − 1 ⊗ x whose product is not zero.

        It is a lower bound on the topological complexity of a connected space, counted so that a
        point has 0 (Farber). With several components, x ranges over the positive degrees.

        Raises:
            TooLargeError: If the ring has more than 64 classes of positive degree.
        """
        if len(self.basis) > _MOST_FOR_ZERO_DIVISORS:
            raise TooLargeError(
                f"the ring has {len(self.basis)} classes, and zero-divisors are multiplied for at "
                f"most {_MOST_FOR_ZERO_DIVISORS}",
                "take the ring of a longer interval, which fewer bars hold",
            )
        return zero_divisor_length(self._algebra)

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

    def ring(self, start: float, end: float) -> RingAtScale:
        """Return the ring that the bars span which are alive from `start` to `end`, inclusive."""
        living = self._bars.alive(start, end)
        basis = tuple(living.where(living.degrees > 0))
        place = {bar: i for i, bar in enumerate(basis)}
        table = {
            (place[x], place[y]): terms
            for (x, y), expansion in self._pairs.items()
            if x in place and y in place
            if (terms := {place[bar]: c for bar, c in expansion if bar in place})
        }
        betti = np.bincount(living.degrees, minlength=self._max_dim + 1)
        last = None if end == start else end
        return RingAtScale(start, basis, table, tuple(betti.tolist()), end=last, coeff=self._coeff)
