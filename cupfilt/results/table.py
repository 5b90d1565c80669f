"""The multiplication table: products of bars, written in the basis of bars."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cupfilt.errors import InputError
from cupfilt.results.bars import Bar, Combination, Product


@dataclass(frozen=True, eq=False)
class RingAtScale:
    """H*(K_scale) in positive degrees, with the living bars as its basis.

    `table[i, j][k]` is the coefficient of `basis[k]` in `basis[i] ⌣ basis[j]`. Products that
    are zero, or of a degree above `max_dim`, have no entry.
    """

    scale: float
    basis: tuple[Bar, ...]
    table: Mapping[tuple[int, int], Mapping[int, int]]


class MultiplicationTable:
    """All products, from those of two bars by graded commutativity and associativity."""

    def __init__(
        self, bars: Sequence[Bar], products: Sequence[Product], max_dim: int, coeff: int
    ) -> None:
        self._bars = dict.fromkeys(bar for bar in bars if bar.degree > 0)
        self._max_dim, self._coeff = max_dim, coeff
        self._pairs: dict[tuple[Bar, Bar], Combination] = {}
        for product in products:
            if product.length == 2:
                x, y = product.factors
                sign = (-1) ** (x.degree * y.degree)
                self._pairs[y, x] = tuple((bar, sign * c % coeff) for bar, c in product.expansion)
                self._pairs[x, y] = product.expansion

    def multiply(self, factors: Sequence[Bar]) -> Combination:
        if not factors or not all(bar in self._bars for bar in factors):
            raise InputError("the factors must be bars of this result, of positive degree")
        degree = sum(bar.degree for bar in factors)
        if degree > self._max_dim:
            raise InputError(f"the product has degree {degree}, above max_dim = {self._max_dim}")
        death = min(bar.death for bar in factors)
        total = {factors[0]: 1}
        for factor in factors[1:]:
            step: dict[Bar, int] = {}
            for left, weight in total.items():
                for bar, c in self._pairs.get((left, factor), ()):
                    step[bar] = (step.get(bar, 0) + weight * c) % self._coeff
            total = {bar: c for bar, c in step.items() if c and bar.birth < death}
        return tuple(total.items())

    def at(self, scale: float) -> RingAtScale:
        if scale != scale:
            raise InputError("the scale is NaN")
        basis = tuple(
            bar
            for bar in self._bars
            if bar.birth <= scale and (scale < bar.death or bar.death == float("inf"))
        )
        place = {bar: i for i, bar in enumerate(basis)}
        table = {
            (place[x], place[y]): terms
            for (x, y), expansion in self._pairs.items()
            if x in place and y in place
            if (terms := {place[bar]: c for bar, c in expansion if bar in place})
        }
        return RingAtScale(scale, basis, table)
