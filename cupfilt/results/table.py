"""The multiplication table: products of bars, written in the basis of bars."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cupfilt.errors import InputError
from cupfilt.results import html
from cupfilt.results.bars import Bar, Combination, Product, sum_text

_MOST_CELLS = 40
"""The rows or columns of a block that is still shown."""


class Block(NamedTuple):
    """The part of a multiplication table for two degrees, as text.

    Attributes:
        title: The degrees, such as `H^1 x H^1 -> H^2`.
        cells: The rows, with names in the first row and column, and "." for zero. There are none if
            the block has more than 40 rows or columns.
    """

    title: str
    cells: list[list[str]]


@dataclass(frozen=True, eq=False, repr=False)
class RingAtScale:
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

    def blocks(self) -> list[Block]:
        """Lay out the table as text, less the classes that have no product in it.

        Returns:
            For each two degrees p ≤ q with a product, a pair of a `title` and rows of `cells`. The
            first row and column hold names, and "." stands for zero. A block of more than 40 rows
            or columns has no cells.
        """
        grouped = defaultdict(list)
        for i, j in self.table:
            if self.basis[i].degree <= self.basis[j].degree:
                grouped[self.basis[i].degree, self.basis[j].degree].append((i, j))
        return [self._block(*degrees, pairs) for degrees, pairs in sorted(grouped.items())]

    def _block(self, p: int, q: int, pairs: list[tuple[int, int]]) -> Block:
        title, basis = f"H^{p} x H^{q} -> H^{p + q}", self.basis
        rows, columns = (sorted(set(side)) for side in zip(*pairs, strict=True))
        if max(len(rows), len(columns)) > _MOST_CELLS:
            return Block(
                f"{title}: {len(rows)} x {len(columns)} is too large: see .table or --json",
                [],
            )
        targets = {k for pair in pairs for k in self.table[pair]}
        is_form = len(targets) == 1 and len(pairs) > 4
        if is_form:
            title += f", in multiples of {basis[min(targets)].name}"

        def entry(terms: Mapping[int, int]) -> str:
            if terms and is_form:
                return str(*terms.values())
            return sum_text(((basis[k], c) for k, c in sorted(terms.items())), 3) if terms else "."

        body = [
            [basis[i].name, *(entry(self.table.get((i, j), {})) for j in columns)] for i in rows
        ]
        return Block(title, [["", *(basis[j].name for j in columns)], *body])

    @property
    def headline(self) -> str:
        """The scale and the Betti numbers, in words."""
        return (
            f"The ring at {self.scale:.15g} has the Betti numbers {', '.join(map(str, self.betti))}"
        )

    def __repr__(self) -> str:
        lines = [f"{self.headline}{':' if self.table else ', and no products.'}"]
        for title, cells in self.blocks():
            if len(cells) == 2 and len(cells[0]) == 2:
                lines.append(f"  {title}: {cells[1][0]} * {cells[0][1]} = {cells[1][1]}")
                continue
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            lines.append(f"  {title}")
            lines += ["    " + " ".join(map(str.rjust, row, widths)) for row in cells]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        blocks = (
            html.table(x.title, x.cells[0] if x.cells else [], x.cells[1:], _MOST_CELLS)
            for x in self.blocks()
        )
        return html.paragraph(self.headline) + "".join(blocks)


class MultiplicationTable:
    """All products, from those of two bars by graded commutativity and associativity."""

    def __init__(
        self, bars: Sequence[Bar], products: Sequence[Product], max_dim: int, coeff: int
    ) -> None:
        self._every_bar = bars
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
        living = [
            x
            for x in self._every_bar
            if x.birth <= scale and (scale < x.death or x.death == math.inf)
        ]
        basis = tuple(bar for bar in living if bar.degree > 0)
        place = {bar: i for i, bar in enumerate(basis)}
        table = {
            (place[x], place[y]): terms
            for (x, y), expansion in self._pairs.items()
            if x in place and y in place
            if (terms := {place[bar]: c for bar, c in expansion if bar in place})
        }
        counts = Counter(bar.degree for bar in living)
        return RingAtScale(scale, basis, table, tuple(counts[d] for d in range(self._max_dim + 1)))
