"""The Steenrod squares on the ring of an interval, and the Stiefel–Whitney classes that follow."""

import math
from collections import Counter

import numpy as np

from cupfilt.algebra.echelon import Echelon, Vector, add_multiple
from cupfilt.algebra.graded import independent
from cupfilt.results import Combination, CupLengthResult, RingAtScale
from cupfilt.ring.classes import squares
from cupfilt.shapes.parts import RingBasis

Squares = dict[tuple[int, int], Vector]
"""Sqᵏ of basis element i, at (k, i), for k ≥ 1 and where it is not zero."""


def squares_of(result: CupLengthResult, ring: RingAtScale) -> Squares:
    """Compute the Steenrod squares of the basis of a ring over Z/2, in that basis."""
    basis, found = RingBasis(result, ring), Squares()
    for degree, places in basis.places.items():
        for k in range(1, degree + 1):
            if degree + k in basis.places:
                for row, form in squares(basis.core, basis.classes(places), k):
                    found[k, places[row]] = basis.coordinates(degree + k, form)
    return found


def ranks_of(found: Squares, ring: RingAtScale) -> Counter[tuple[int, int]]:
    """Return, at (k, degree), the rank of Sqᵏ on the classes of that degree."""
    keys = {(k, ring.basis[i].degree) for k, i in found}
    images = {
        key: [x for (k, i), x in found.items() if (k, ring.basis[i].degree) == key] for key in keys
    }
    return Counter({key: len(independent(vectors, 2)) for key, vectors in images.items()})


def stiefel_whitney_classes(found: Squares, ring: RingAtScale) -> dict[int, Combination]:
    """Return the non-zero Stiefel–Whitney classes of positive degree, of a ring with duality.

    The Wu class v is the one with v ⌣ x = Sq(x) in the top degree, for every class x. Wu's formula
    says that the total Stiefel–Whitney class is Sq(v).
    """
    top = len(ring.basis) - 1
    pairing = Echelon(2)
    for i in range(top):
        pairing.insert(i, {j: 1 for j in range(top) if top in ring.table.get((i, j), ())}, math.inf)
    _, wu = pairing.reduce({i: 1 for (_, i), square in found.items() if top in square}, math.inf)
    total = dict(wu)
    for (_, i), square in found.items():
        add_multiple(total, wu.get(i, 0), square, 2)
    degrees = np.unique([ring.basis[i].degree for i in total]).tolist()
    return {
        degree: tuple((ring.basis[i], 1) for i in sorted(total) if ring.basis[i].degree == degree)
        for degree in degrees
    }
