"""The zero-divisor cup-length of a graded algebra, which Farber showed to bound motion planning."""

import math

from cupfilt.algebra.echelon import Echelon, Vector, add_multiple
from cupfilt.algebra.graded import GradedAlgebra


def zero_divisor_length(algebra: GradedAlgebra) -> int:
    """Return the most elements x ⊗ 1 − 1 ⊗ x of A ⊗ A that have a product that is not zero.

    Those of the generators x generate all the others as an ideal, so only they are multiplied. They
    commute up to sign, so each generator in turn multiplies the products of those so far. Of each
    length, a basis of their span is kept.
    """
    unit = len(algebra.degrees)
    spans = [[{unit * (unit + 1) + unit: 1}]]
    echelons = [Echelon(algebra.p)]
    for generator in algebra.generators:
        for length, products in enumerate(spans):  # which grows meanwhile
            for x in products:
                longer = _times_zero_divisor(algebra, x, generator)
                if longer and length + 1 == len(spans):
                    spans.append([])
                    echelons.append(Echelon(algebra.p))
                if longer and echelons[length + 1].insert(-1, longer, math.inf)[0] is not None:
                    spans[length + 1].append(longer)
    return len(spans) - 1


def _times_zero_divisor(algebra: GradedAlgebra, element: Vector, x: int) -> Vector:
    """Multiply an element of A ⊗ A by x ⊗ 1 − 1 ⊗ x, for a basis element x.

    With n basis elements and n standing for the unit, a ⊗ b has the index a · (n + 1) + b. The
    product is ±ax ⊗ b − a ⊗ bx, where the sign is that of moving x past b.
    """
    unit, product = len(algebra.degrees), Vector()

    def times_x(i: int) -> Vector:
        return {x: 1} if i == unit else algebra.multiply({i: 1}, {x: 1})

    for index, value in element.items():
        a, b = divmod(index, unit + 1)
        sign = 1 if b == unit else (-1) ** (algebra.degrees[b] * algebra.degrees[x])
        left = {i * (unit + 1) + b: c for i, c in times_x(a).items()}
        right = {a * (unit + 1) + j: c for j, c in times_x(b).items()}
        add_multiple(product, sign * value, left, algebra.p)
        add_multiple(product, -value, right, algebra.p)
    return product
