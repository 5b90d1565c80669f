"""Cutting the ring of an interval into parts: those of each component, and then of each wedge."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.algebra.cells import Classes
from cupfilt.algebra.cochain import Entries
from cupfilt.algebra.complex import component_numbers
from cupfilt.algebra.core import CoreCocycle
from cupfilt.algebra.cup import cup_products
from cupfilt.algebra.echelon import Echelon, Vector
from cupfilt.results import CupLengthResult, RingAtScale
from cupfilt.results.bar_table import BarTable
from cupfilt.ring.classes import Basis, components_at, normal_forms_of, row_entries, stacked
from cupfilt.shapes.algebras import Algebra
from cupfilt.shapes.naming import name_of

_MOST_CLASSES = 200
"""The most classes, linked by products, whose dense table is formed. More get no name."""


class Summand(NamedTuple):
    """One part of a ring.

    Attributes:
        name: The manifold whose ring it is, such as "T2", or None.
        component: The number in the core of the first vertex of its component.
        members: The places in the ring's basis of the bars in which `algebra.origins` is written.
        algebra: Its classes of positive degree, or None if they are too many.
    """

    name: str | None
    component: int
    members: np.ndarray
    algebra: Algebra | None


def ring_of(result: CupLengthResult, birth: float, death: float) -> RingAtScale:
    """Return the ring of the half-open interval [birth, death)."""
    return result.ring(birth, death if death == math.inf else math.nextafter(death, -math.inf))


def summands(result: CupLengthResult, ring: RingAtScale) -> list[Summand]:
    """Cut a ring of a native result into parts that multiply to zero, the largest first.

    Classes that neither a product nor a restriction to a component links are in different parts
    already. So each group of linked classes is split on its own.
    """
    products = _as_columns([(*ij, *kc) for ij, terms in ring.table.items() for kc in terms.items()])
    restrictions = _as_columns(_restrictions_to_components(result, ring))
    tails, heads = np.append(products[0], restrictions[1]), np.append(products[2], restrictions[2])
    labels = component_numbers(len(ring.basis), tails, heads)
    members_of, products_of, restrictions_of = (
        _rows_by_label(x) for x in (labels, labels[products[0]], labels[restrictions[1]])
    )
    found = []
    for label, members in members_of.items():
        own = products[:, products_of[label]], restrictions[:, restrictions_of[label]]
        found += _summands_of_group(ring, result.coeff, np.array(members), *own)
    return sorted(found, key=_size, reverse=True)


def _as_columns(rows: list[tuple[int, int, int, int]]) -> np.ndarray:
    return np.array(rows, dtype=np.int64).reshape(-1, 4).T


def _rows_by_label(labels: np.ndarray) -> dict[int, list[int]]:
    rows = defaultdict(list)
    for row, label in enumerate(labels.tolist()):
        rows[label].append(row)
    return rows


def _summands_of_group(
    ring: RingAtScale, p: int, members: np.ndarray, products: np.ndarray, restrictions: np.ndarray
) -> list[Summand]:
    """Split the algebra of some linked classes, first by components.

    The columns of `products` are (i, j, k, coefficient) of the ring's table, and those of
    `restrictions` are as `_restrictions_to_components` gives them.
    """
    size, components = len(members), np.unique(restrictions[0]).tolist()
    if size > _MOST_CLASSES:
        return [Summand(None, component, members, None) for component in components]
    table = np.zeros((size,) * 3, dtype=np.int64)
    table[tuple(members.searchsorted(products[:3]))] = products[3]
    degrees = np.array([ring.basis[i].degree for i in members])
    whole, found = Algebra(p, degrees, table, np.eye(size, dtype=np.int64)), []
    for component in components:
        here, restricted = restrictions[:, restrictions[0] == component], np.zeros_like(table[0])
        restricted[tuple(members.searchsorted(here[1:3]))] = here[3]
        parts = whole.spanned_by(restricted).summands()
        found += [Summand(name_of(part), component, members, part) for part in parts]
    return found


def _restrictions_to_components(
    result: CupLengthResult, ring: RingAtScale
) -> list[tuple[int, int, int, int]]:
    """Multiply each class of a ring by the class that is 1 on each component, and 0 elsewhere.

    Returns rows (component, i, k, c): restricted to that component, basis element i has the
    coefficient c on basis element k.
    """
    if ring.betti[0] == 1:
        return [(0, i, i, 1) for i in range(len(ring.basis))]
    basis, found = RingBasis(result, ring), []
    core, below = basis.core, basis.below
    roots = components_at(core, ring.scale if ring.end is None else ring.end)
    components, numbers = np.unique(roots, return_inverse=True)
    ones = np.ones(len(roots), dtype=np.int32), (numbers, np.arange(len(roots)))
    units = Classes(0, sparse.csr_array(ones), np.full(len(components), below))
    for degree, places in basis.places.items():
        batches = cup_products(core.complex, units, basis.classes(places), core.coeff)
        for lefts, rights, parts in batches:
            forms = core.reduction.normal_forms(degree, parts, np.full(len(lefts), below))
            for row, (left, right) in enumerate(zip(lefts, rights, strict=True)):
                terms = basis.coordinates(degree, row_entries(forms, row)).items()
                found += [(int(components[left]), places[right], *term) for term in terms]
    return found


class RingBasis:
    """The basis of a ring of a native result, as cocycles on the core at the interval's start.

    Attributes:
        core: The result's core.
        below: The value just after the start. Only the cells that enter before it count.
        places: For each degree that has any bars, their places in the ring's basis.
    """

    def __init__(self, result: CupLengthResult, ring: RingAtScale) -> None:
        assert result.bar_table.core is not None
        self.core, self.below = result.bar_table.core, math.nextafter(ring.scale, math.inf)
        self.places = dict(_rows_by_label(np.array([bar.degree for bar in ring.basis])))
        self._bars, self._echelons = ring.basis, dict[int, tuple[Basis, Echelon]]()

    def classes(self, places: Sequence[int]) -> Classes:
        """Return the cocycles of some basis elements of one degree."""
        bars = [self._bars[i] for i in places]
        values = self.core.complex.values[bars[0].degree]
        entries = [self.core.restrict(x.cocycle, x.death) for x in bars if x.cocycle is not None]
        early = [(i[values[i] < self.below], x[values[i] < self.below]) for i, x in entries]
        return Classes(bars[0].degree, stacked(early, len(values)), np.full(len(bars), self.below))

    def coordinates(self, degree: int, form: Entries) -> Vector:
        """Write a class of the ring, given by its normal form, in the ring's basis."""
        if degree not in self._echelons:
            basis, echelon = Basis(self.core, degree, BarTable.of(())), Echelon(self.core.coeff)
            forms = normal_forms_of(self.core, self.classes(self.places[degree]))
            for row, place in enumerate(self.places[degree]):
                echelon.insert(place, basis.coordinates(row_entries(forms, row)), math.inf)
            self._echelons[degree] = basis, echelon
        basis, echelon = self._echelons[degree]
        return echelon.reduce(basis.coordinates(form), math.inf)[1]

    def cocycle(self, summand: Summand, element: np.ndarray) -> CoreCocycle:
        """Return a cocycle for an element, of one degree, of a part's algebra."""
        assert summand.algebra is not None
        factors = element @ summand.algebra.origins % self.core.coeff
        classes = self.classes(summand.members[factors != 0].tolist())
        total = factors[factors != 0] @ classes.cocycles % self.core.coeff
        return CoreCocycle(
            self.core, classes.degree, (np.flatnonzero(total), total[total != 0]), self.below
        )


def _size(summand: Summand) -> tuple[int, int, str]:
    """Return the key by which parts are sorted: their number of classes, and then top degree."""
    if summand.algebra is None:
        return len(summand.members), 0, ""
    return len(summand.algebra), int(summand.algebra.degrees[-1]), summand.name or ""
