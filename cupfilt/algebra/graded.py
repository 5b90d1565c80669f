"""A cohomology ring as a multiplication table, and the invariants that no basis changes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from cupfilt.algebra.echelon import Echelon, Vector, add_multiple

Table = Mapping[tuple[int, int], Mapping[int, int]]
"""`table[i, j][k]` is the coefficient of basis element k in the product of i and j, if not zero."""


class GradedAlgebra:
    """The part of positive degree of a graded-commutative algebra over GF(p).

    Its elements are sparse vectors in a basis whose `degrees` ascend. The table is sparse too, so
    thousands of classes with few products cost little.
    """

    def __init__(self, p: int, degrees: Sequence[int], table: Table) -> None:
        self.p, self.degrees = p, list(degrees)
        self._rows: dict[int, dict[int, Vector]] = defaultdict(dict)
        for (i, j), terms in table.items():
            self._rows[i][j] = dict(terms)

    def multiply(self, x: Vector, y: Vector) -> Vector:
        """Return the product of two elements."""
        product: Vector = {}
        for i, left in x.items():
            row = self._rows.get(i, {})
            for j in row.keys() & y.keys():
                add_multiple(product, left * y[j], row[j], self.p)
        return product

    @cached_property
    def generators(self) -> list[int]:
        """Basis elements that form a least set of generators: a basis modulo all products."""
        echelon = Echelon(self.p)
        for row in self._rows.values():
            for product in row.values():
                echelon.insert(-1, product, math.inf)
        everything = range(len(self.degrees))
        return [i for i in everything if echelon.insert(-1, {i: 1}, math.inf)[0] is not None]

    @cached_property
    def cup_length(self) -> int:
        """The greatest number of elements with a product that is not zero.

        Such a product expands into products of generators, so only those are tried. Of each length,
        a basis of their span is enough to find the next.
        """
        generators, length = set(self.generators), 0
        products: list[Vector] = [{i: 1} for i in self.generators]
        while products:
            length += 1
            products = independent(
                (
                    self.multiply(x, {j: 1})
                    for x in products
                    for j in generators & {j for i in x for j in self._rows.get(i, ())}
                ),
                self.p,
            )
        return length

    @cached_property
    def has_perfect_pairing(self) -> bool:
        """Whether the top degree has one class, into which the other classes pair perfectly.

        That holds exactly if the coefficients of the top class in all products of the other classes
        form an invertible matrix.
        """
        top = len(self.degrees) - 1
        if top > 0 and self.degrees[top - 1] == self.degrees[top]:
            return False
        return len(independent(map(self.pairing_with, range(top)), self.p)) == max(top, 0)

    def pairing_with(self, i: int) -> Vector:
        """Return the coefficient of the last basis element in the product of i with each other."""
        top = len(self.degrees) - 1
        return {j: terms[top] for j, terms in self._rows.get(i, {}).items() if top in terms}


def independent(vectors: Iterable[Vector], p: int) -> list[Vector]:
    """Return those of some vectors that don't depend on the ones before them."""
    echelon = Echelon(p)
    return [x for x in vectors if echelon.insert(-1, x, math.inf)[0] is not None]
