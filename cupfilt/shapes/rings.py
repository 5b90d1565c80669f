"""The ring of an interval: the image of the cohomology just before its death in that at its birth.

The bars that hold the whole interval span it. It is the product of a ring for each component, and
each of those is cut into summands.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.algebra.complex import component_numbers
from cupfilt.algebra.core import CellCore, CoreCocycle
from cupfilt.algebra.cup import Classes, cup_products
from cupfilt.algebra.echelon import Echelon, Sum
from cupfilt.results.bar_table import BarTable
from cupfilt.ring.classes import Basis, components_at, multiply, row_vector
from cupfilt.shapes.algebras import Algebra
from cupfilt.shapes.naming import name_of

_MOST_CLASSES = 200
"""That products link to each other. The table of more is not formed, and they get no name."""


class Summand(NamedTuple):
    """`members` are the numbers of the ring's classes in which `algebra.origins` is written."""

    name: str | None
    component: int
    members: np.ndarray
    algebra: Algebra | None


class IntervalRing:
    """Its classes are numbered by degree, and the longest-lived first. Each lies in one component.

    Attributes:
        betti: Its dimension in each degree.
        summands: The largest first. A component is numbered by its first vertex in the core.
    """

    def __init__(self, core: CellCore, birth: float, death: float) -> None:
        self._core, self._birth, self._death = core, birth, death
        self._below = math.nextafter(birth, math.inf)
        self._classes: dict[int, Classes] = {}
        self._echelons: dict[int, Echelon] = {}
        self._bases = {d: Basis(core, d, BarTable.of(())) for d in range(1, core.complex.dim)}
        self._places: list[tuple[int, int]] = []
        self._components: list[int] = []
        firsts = np.sort(self._held(0))
        for degree in self._bases:
            self._add_classes(degree, firsts)
        self.betti = len(firsts), *(len(x.deaths) for x in self._classes.values())
        self.summands = sorted(self._summands(), key=_size, reverse=True)

    def _held(self, degree: int) -> np.ndarray:
        """The first cells of the bars that hold the interval."""
        rows, births, deaths = self._core.reduction.intervals(degree)
        is_held = (births <= self._birth) & (deaths >= self._death)
        return rows[is_held][np.argsort(-deaths[is_held], kind="stable")]

    def _at_birth(self, degree: int, cocycles: sparse.csr_array) -> Classes:
        return Classes(degree, cocycles, np.full(cocycles.shape[0], self._below))

    def _add_classes(self, degree: int, firsts: np.ndarray) -> None:
        reduction, rows = self._core.reduction, self._held(degree)
        if len(rows):
            cocycles = reduction.cocycles(degree, rows, np.full(len(rows), self._below))
        else:
            cocycles = sparse.csr_array((0, len(self._core.complex.values[degree])), dtype=np.int32)
        components = np.full(len(rows), firsts[0])
        if len(firsts) > 1 and len(rows):
            cocycles, components = self._by_component(self._at_birth(degree, cocycles), firsts)
        forms = reduction.normal_forms(*self._at_birth(degree, cocycles))
        echelon, kept = Echelon(self._core.coeff), list[int]()
        for i, component in enumerate(components.tolist()):
            form = self._bases[degree].coordinates(row_vector(forms, i))
            if echelon.insert(len(self._places), form, math.inf)[0] is not None:
                self._places.append((degree, len(kept)))
                self._components.append(component)
                kept.append(i)
        self._classes[degree] = self._at_birth(degree, cocycles[kept])
        self._echelons[degree] = echelon

    def _by_component(
        self, classes: Classes, firsts: np.ndarray
    ) -> tuple[sparse.csr_array, np.ndarray]:
        """Each class times the class that is 1 on each component, and that one's first vertex."""
        core = self._core
        roots = components_at(core, math.nextafter(self._death, -math.inf))
        vertices = np.flatnonzero(np.isin(roots, firsts))
        ones = (
            np.ones(len(vertices), dtype=np.int32),
            (firsts.searchsorted(roots[vertices]), vertices),
        )
        units = self._at_birth(0, sparse.csr_array(ones, shape=(len(firsts), len(roots))))
        lefts, rights, parts = zip(
            *cup_products(core.complex, units, classes, core.coeff), strict=True
        )
        order = np.argsort(np.concatenate(rights), kind="stable")
        return sparse.csr_array(sparse.vstack(parts))[order], firsts[np.concatenate(lefts)[order]]

    def _products(self) -> dict[tuple[int, int], Sum]:
        """Those that are not zero, of two classes in both orders."""
        numbers, table = {place: i for i, place in enumerate(self._places)}, {}
        for p, xs in self._classes.items():
            for q in range(p, len(self._classes) - p + 1):
                for left, right, _, form in multiply(self._core, xs, self._classes[q]):
                    coordinates = self._bases[p + q].coordinates(form)
                    _, terms = self._echelons[p + q].reduce(coordinates, math.inf)
                    i, j = numbers[p, left], numbers[q, right]
                    table[j, i] = {k: (-1) ** (p * q) * c for k, c in terms.items()}
                    table[i, j] = terms
        return table

    def _summands(self) -> list[Summand]:
        """Classes that no product links lie in different summands already."""
        table, n, p = self._products(), len(self._places), self._core.coeff
        entries = [(i, j, k, c % p) for (i, j), terms in table.items() for k, c in terms.items()]
        lefts, rights, targets, values = np.array(entries, dtype=np.int64).reshape(-1, 4).T
        groups, labels = defaultdict(list), component_numbers(n, lefts, targets)
        for i, label in enumerate(labels.tolist()):
            groups[label].append(i)
        found = []
        for label, numbers in groups.items():
            members, size, component = np.array(numbers), len(numbers), self._components[numbers[0]]
            if size > _MOST_CLASSES:
                found.append(Summand(None, component, members, None))
                continue
            is_here, dense = labels[lefts] == label, np.zeros((size,) * 3, dtype=np.int64)
            places = tuple(members.searchsorted(x[is_here]) for x in (lefts, rights, targets))
            dense[places] = values[is_here]
            degrees = np.array([self._places[i][0] for i in numbers])
            whole = Algebra(p, degrees, dense, np.eye(size, dtype=np.int64))
            found += [Summand(name_of(x), component, members, x) for x in whole.summands()]
        return found

    def cocycle(self, summand: Summand, vector: np.ndarray) -> CoreCocycle:
        """An element of a summand's algebra that lies in one degree, at the interval's birth."""
        assert summand.algebra is not None
        p = self._core.coeff
        factors = vector @ summand.algebra.origins % p
        degrees, rows = zip(*(self._places[i] for i in summand.members[factors != 0]), strict=True)
        total = factors[factors != 0] @ self._classes[degrees[0]].cocycles[list(rows)] % p
        return CoreCocycle(
            self._core, degrees[0], (np.flatnonzero(total), total[total != 0]), self._below
        )


def _size(summand: Summand) -> tuple[int, int, str]:
    if summand.algebra is None:
        return len(summand.members), 0, ""
    return len(summand.algebra), int(summand.algebra.degrees[-1]), summand.name or ""
