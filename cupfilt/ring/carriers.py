"""Cycles that carry given classes, read off the cores of a filtration."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.algebra.cochain import Cochain, Entries
from cupfilt.algebra.core import CellCore
from cupfilt.algebra.cup import Classes, cup
from cupfilt.backends import Job
from cupfilt.errors import TooLargeError
from cupfilt.filtrations import Filtration
from cupfilt.ring.classes import cocycle_in, components_at, cores_with_cycles, independent_rows
from cupfilt.ring.provenance import as_cocycles
from cupfilt.ring.short_loops import Loops

_MOST_OUTLIVING = 256
"""With more loops that outlive one, listing their cocycles would cost far more than the search."""
_MOST_PIXELS = 1 << 20
"""The edges of a larger image would take many times the memory and time of its ring."""


class Carried(NamedTuple):
    """A class with a name, and a cocycle that is closed until its death."""

    name: str
    cocycle: Cochain
    death: float


class NoSuchClass(Exception):
    """Some cochains are not closed on this filtration, or their product is zero."""


class Carriers:
    """The cycles of one filtration. Its cores and edges are kept from one to the next."""

    def __init__(self, filtration: Filtration, coeff: int) -> None:
        self.filtration, self._p = filtration, coeff
        self._cores: dict[int, CellCore] = {}
        self._loops = Loops(filtration)

    def core(self, degree: int) -> CellCore:
        if degree not in self._cores:
            self._cores[degree] = Job(self.filtration, degree, self._p).cell_core
        return self._cores[degree]

    def of_component(self, rank: int) -> Entries:
        """For a bar of degree 0, by its place among the longest: its first vertex.

        If it dies, the first vertex of the component that it then joins is taken away.
        """
        core = self.core(1)
        rows, births, deaths = core.reduction.intervals(0)
        place = np.argsort(births - deaths, kind="stable")[rank]
        if deaths[place] == math.inf:
            return core.realise(0, (rows[[place]], np.array([1])))
        eldest = components_at(core, deaths[place])[rows[place]]
        return core.realise(0, (np.array([eldest, rows[place]]), np.array([self._p - 1, 1])))

    def of_class(self, own: Carried, rivals: Sequence[Carried], scale: float) -> Entries:
        """A cycle on which one class is not zero, and all that die later are. So it dies then.

        Those `rivals` that die at the same time are zero on it too, so that it differs from theirs.
        """
        degree, below = own.cocycle.degree, math.nextafter(scale, math.inf)
        core = self.core(degree)
        tied = [x for x in rivals if x.cocycle.degree == degree and x.death == own.death]
        given = as_cocycles(core, [x.cocycle for x in (own, *tied)], below)
        if given is None:
            raise NoSuchClass
        rows, births, deaths = core.reduction.intervals(degree)
        is_alive = (births <= scale) & ((deaths > scale) | (deaths == math.inf))
        outliving = rows[is_alive & (deaths > own.death)]
        later = core.reduction.cocycles(degree, outliving, np.full(len(outliving), below))
        cocycles = sparse.csr_array(sparse.vstack([given.cocycles, later]))
        classes = Classes(degree, cocycles, np.full(cocycles.shape[0], below))
        cycle, counted = _dual(core, classes, rows[is_alive])
        pixels = self.filtration.facts.pixels
        is_small = pixels is None or pixels.size <= _MOST_PIXELS
        if degree == 1 and is_small and len(counted) <= _MOST_OUTLIVING:
            with suppress(TooLargeError):
                listed = [cocycle_in(core, classes, i) for i in counted]
                return self._loops.shortened(cycle, listed, scale)
        return cycle

    def of_product(self, factors: Sequence[Cochain], birth: float) -> Entries:
        """The cycle of the first simplex in the product's normal form, at the product's birth."""
        degree, below = sum(x.degree for x in factors), math.nextafter(birth, math.inf)
        *_, core = cores_with_cycles(self.filtration.up_to(birth), degree, birth, self._p, None)
        product, so_far = np.ones(len(core.complex.values[0]), dtype=np.int64), 0
        for factor in factors:
            closed = as_cocycles(core, [factor], below)
            if closed is None:
                raise NoSuchClass
            values = closed.cocycles.toarray()[0]
            if so_far:
                values = cup(core.complex, product, so_far, values, factor.degree, self._p)
            product, so_far = values, so_far + factor.degree
        cochains = sparse.csr_array(product[None])
        form = core.reduction.normal_forms(degree, cochains, np.array([below]))
        if not form.nnz:
            raise NoSuchClass
        return core.realise(degree, core.reduction.cycle(degree, {int(form.indices[0]): 1}))


def _dual(core: CellCore, classes: Classes, firsts: np.ndarray) -> tuple[Entries, list[int]]:
    """A cycle on which the first class is 1, and the later ones that don't depend on those before
    are 0; and which those are. `firsts` are the cells on which the living bars were born."""
    forms = core.reduction.normal_forms(*classes)[:, firsts]
    counted, echelon = independent_rows(forms, core.coeff)
    if 0 not in counted:
        raise NoSuchClass
    weights = {int(firsts[i]): weight for i, weight in echelon.dual(0).items()}
    cycle = core.realise(classes.degree, core.reduction.cycle(classes.degree, weights))
    return cycle, counted
