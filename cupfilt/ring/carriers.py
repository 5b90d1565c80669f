"""Finding a cycle that *carries* a cohomology class: one on which the class is not zero."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.algebra.cells import Classes
from cupfilt.algebra.cochain import Cochain, Entries
from cupfilt.algebra.core import CellCore
from cupfilt.algebra.cup import cup
from cupfilt.backends import Job
from cupfilt.errors import TooLargeError
from cupfilt.filtrations import Filtration
from cupfilt.ring.classes import (
    cocycle_in,
    components_at,
    cores_with_cycles,
    independent_rows,
    normal_forms_of,
)
from cupfilt.ring.provenance import as_cocycles
from cupfilt.ring.short_loops import LoopShortener

_MOST_OUTLIVING = 256
"""A loop is shortened only if at most this many others must vanish on it.

Listing the cocycles of more would cost far more than the search.
"""
_MOST_PIXELS = 1 << 20
"""LoopShortener are shortened only in an image of at most this many pixels.

The edges of a larger one would take many times the memory and the time of its ring.
"""


class NamedClass(NamedTuple):
    """A class with a name, and a cocycle that is closed until its death."""

    name: str
    cocycle: Cochain
    death: float


class NoSuchClass(Exception):
    """Raised if the given cochains are not closed on this filtration, or their product is zero."""


class CycleFinder:
    """Finds cycles in one filtration, and keeps its cores and edges from one cycle to the next."""

    def __init__(self, filtration: Filtration, coeff: int) -> None:
        self.filtration, self._p = filtration, coeff
        self._cores: dict[int, CellCore] = {}
        self._loops = LoopShortener(filtration)

    def core(self, degree: int) -> CellCore:
        """Return the filtration's core for a degree, which is built only once."""
        if degree not in self._cores:
            self._cores[degree] = Job(self.filtration, degree, self._p).cell_core
        return self._cores[degree]

    def of_component(self, rank: int) -> Entries:
        """Return the cycle of a bar of degree 0. `rank` is 0 for the most persistent one.

        The cycle is the first vertex of the bar's component. If the bar dies, the first vertex of
        the component that it then joins is subtracted, so that the cycle becomes a boundary.
        """
        core = self.core(1)
        rows, births, deaths = core.reduction.intervals(0)
        place = np.argsort(births - deaths, kind="stable")[rank]
        if deaths[place] == math.inf:
            return core.realise(0, (rows[[place]], np.array([1])))
        eldest = components_at(core, deaths[place])[rows[place]]
        return core.realise(0, (np.array([eldest, rows[place]]), np.array([self._p - 1, 1])))

    def of_class(self, own: NamedClass, rivals: Sequence[NamedClass], scale: float) -> Entries:
        """Find a cycle at a scale that carries the class `own`, and that dies with that class.

        It dies then because every class that lives longer is zero on it. The `rivals` that die at
        the same time as `own` are zero on it too, so that it differs from their cycles.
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
        cycle, counted = _dual_cycle(core, classes, rows[is_alive])
        pixels = self.filtration.facts.pixels
        is_small = pixels is None or pixels.size <= _MOST_PIXELS
        if degree == 1 and is_small and len(counted) <= _MOST_OUTLIVING:
            with suppress(TooLargeError):
                listed = [cocycle_in(core, classes, i) for i in counted]
                return self._loops.shortened(cycle, listed, scale)
        return cycle

    def of_product(self, factors: Sequence[Cochain], birth: float) -> Entries:
        """Find a cycle that carries the product of some cocycles, at the product's birth.

        It is the cycle that the first simplex of the product's normal form closes.
        """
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


def _dual_cycle(
    core: CellCore, classes: Classes, birth_cells: np.ndarray
) -> tuple[Entries, list[int]]:
    """Find a cycle on which the first of some classes is 1, and the others are 0.

    A class that depends on those before it is ignored. `birth_cells` are the cells at which the
    living bars were born. Returns the cycle, and the rows of the classes that were not ignored.
    """
    forms = normal_forms_of(core, classes)[:, birth_cells]
    counted, echelon = independent_rows(forms, core.coeff)
    if 0 not in counted:
        raise NoSuchClass
    weights = {int(birth_cells[i]): weight for i, weight in echelon.dual(0).items()}
    cycle = core.realise(classes.degree, core.reduction.cycle(classes.degree, weights))
    return cycle, counted
