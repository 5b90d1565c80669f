"""Cores: the small explicit part of a filtration on which its cohomology is computed."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from cupfilt.algebra.cells import Cells
from cupfilt.algebra.cochain import Cochain, Entries
from cupfilt.algebra.complex import Complex
from cupfilt.algebra.reduction import NEVER, Reduction
from cupfilt.runtime.traits import NotInherited

__all__ = ["Core", "CoreCocycle"]

Vertices = tuple[Hashable, ...]
"""A cell, by the user's labels for its vertices."""
BarCells = tuple[Vertices | None, Vertices | None]
"""The cell that starts a bar and the one that ends it, each None if absent or unknown."""


class CellCore(ABC):
    """A small cell complex with the cohomology of a filtration, on which the ring is computed.

    A subclass supplies the maps between its cells and the filtration's simplices. Both sides are
    `Entries`: on cells they hold row numbers in `complex`, and on simplices rows of vertex labels.

    Attributes:
        complex: The cells.
        coeff: The prime of the coefficient field.
        n_threads: The number of threads for computations on the core.
        is_portable: Whether the core is known to survive pickling.
    """

    is_portable: bool | NotInherited = False

    def __init__(self, complex: Cells, coeff: int, n_threads: int = 1) -> None:
        self.complex, self.coeff, self.n_threads = complex, coeff, n_threads

    @cached_property
    def reduction(self) -> Reduction:
        """The reduced coboundary matrices of `complex`, computed when first read."""
        return Reduction(self.complex, self.coeff, n_threads=self.n_threads)

    def __getstate__(self) -> dict[str, object]:
        """Return the attributes to pickle: all but the cached properties, which are recomputed."""
        cached = {
            name
            for name in vars(self)
            if isinstance(getattr(type(self), name, None), cached_property)
        }
        return {name: value for name, value in vars(self).items() if name not in cached}

    @abstractmethod
    def extend(self, degree: int, entries: Entries, below: float) -> Entries:
        """Extend a cocycle on the cells of a value less than `below` to the filtration."""

    @abstractmethod
    def realise(self, degree: int, entries: Entries) -> Entries:
        """Map a cycle of the cells to a cycle of the filtration's simplices."""

    @abstractmethod
    def _vertices_of(self, dim: int, rows: np.ndarray) -> list[Vertices]:
        """Return the labels of the vertices of some cells of one dimension."""

    def ends_of_bars(self, degree: int, places: np.ndarray) -> list[BarCells]:
        """Return the cells that start and end the bars at some places of `reduction.intervals`."""
        first_rows = self.reduction.intervals(degree)[0][places]
        last_rows = self.reduction.partners(degree)[first_rows]
        last = iter(self._vertices_of(degree + 1, last_rows[last_rows != NEVER]))
        pairs = zip(self._vertices_of(degree, first_rows), last_rows.tolist(), strict=True)
        return [(first, None if row == NEVER else next(last)) for first, row in pairs]

    def restrict(self, cochain: Cochain, below: float) -> Entries:
        """Map a cocycle of the filtration to one on the cells of a value less than `below`."""
        if isinstance(cochain, CoreCocycle) and cochain.core is self and cochain.below == below:
            return cochain.on_core
        return self._restrict(cochain, below)

    @abstractmethod
    def _restrict(self, cochain: Cochain, below: float) -> Entries:
        """Do the work of `restrict`, for a cochain whose values on the cells aren't at hand."""


class Core(CellCore):
    """A subfiltration L of a filtration K that decides the ring of K up to a degree k.

    L has dimension k + 1. At every scale t, the restriction Hʲ(K_t) → Hʲ(L_t) must be bijective for
    j ≤ k. For k = 1, a product of two classes of degree 1 that vanishes on L_t must also vanish on
    K_t. This class is the case where L is the whole skeleton; a smaller core overrides `extend`.

    Args:
        complex: The simplices of L. Like the other arguments, it is kept as an attribute.
        coeff: The prime of the coefficient field.
        n_threads: The number of threads for its reduction.

    Attributes:
        reduction: The reduced coboundary matrices of `complex`, computed when first read.
        is_portable: Whether the core is known to survive pickling, so that its cocycles can be
            pickled without being extended. It is False for a subclass that doesn't set it itself.
    """

    is_portable: bool | NotInherited = NotInherited()
    complex: Complex

    def __init__(self, complex: Complex, coeff: int, n_threads: int = 1) -> None:
        super().__init__(complex, coeff, n_threads)

    def extend(self, degree: int, entries: Entries, below: float) -> Entries:
        """Extend a cocycle from the core to the whole filtration.

        Args:
            degree: The degree of the cocycle.
            entries: Its row numbers in `complex.simplices[degree]`, and its coefficients there.
            below: The entries form a cocycle on the simplices of a value less than this.

        Returns:
            The simplices of K below that value where the extension is not zero, as rows of labels,
            and its coefficients there.
        """
        return self.realise(degree, entries)

    def realise(self, degree: int, entries: Entries) -> Entries:
        """Put a chain of the core on the user's labels.

        Args:
            degree: The dimension of its simplices.
            entries: Its row numbers in `complex.simplices[degree]`, and its coefficients there.

        Returns:
            The simplices as rows of labels, and the coefficients.
        """
        rows, coefficients = entries
        simplices = self.complex.simplices[degree][rows]
        return self.complex.labels[simplices], coefficients.astype(np.int64)

    def restrict(self, cochain: Cochain, below: float) -> Entries:
        """Restrict a cochain of the whole filtration to the core.

        Args:
            cochain: A cochain on the user's labels.
            below: Only simplices of a value less than this count.

        Returns:
            The core's row numbers where the cochain is not zero, and its coefficients there.
        """
        return super().restrict(cochain, below)

    def _restrict(self, cochain: Cochain, below: float) -> Entries:
        return self.complex.restrict(cochain, below)

    def _vertices_of(self, dim: int, rows: np.ndarray) -> list[Vertices]:
        return list(map(tuple, self.complex.labels[self.complex.simplices[dim][rows]].tolist()))


class CutOffCore(Core):
    """The simplices of the core `whole` that enter by `value`.

    They form a core of the filtration that is cut off at that value.
    """

    def __init__(self, whole: Core, value: float, n_threads: int) -> None:
        super().__init__(whole.complex.up_to(value), whole.coeff, n_threads)
        self._whole, self._end = whole, math.nextafter(value, math.inf)
        self.is_portable = whole.is_portable

    def extend(self, degree: int, entries: Entries, below: float) -> Entries:
        return self._whole.extend(degree, entries, min(below, self._end))


class CoreCocycle(Cochain):
    """A cocycle that is kept on a core, and extended to the whole filtration when it is read.

    Args:
        core: The core. It is kept as an attribute, as is `below`.
        degree: The degree of the cocycle.
        on_core: Two arrays: its ascending row numbers in `core.complex.simplices[degree]`, and its
            non-zero coefficients there.
        below: The cochain is a cocycle on the simplices of a value less than this, which is usually
            its bar's death.
    """

    __slots__ = ("_on_core", "below", "core")

    def __init__(self, core: CellCore, degree: int, on_core: Entries, below: float) -> None:
        self.core, self._on_core, self.below = core, on_core, below
        self.degree, self.coeff = degree, core.coeff

    @property
    def on_core(self) -> Entries:
        """The cocycle's row numbers in the core, and its coefficients there.

        Reading them does not extend the cocycle to the filtration.
        """
        return self._on_core

    def _listed(self) -> Entries:
        """Return the simplices and coefficients in the filtration, extending on the first call."""
        if not hasattr(self, "_entries"):
            self._entries = self.core.extend(self.degree, self.on_core, self.below)
        return super()._listed()

    def __reduce__(self) -> tuple[object, ...]:
        if not self.core.is_portable:
            return super().__reduce__()
        return type(self), (self.core, self.degree, self._on_core, self.below)


class BarCocycle(CoreCocycle):
    """The cocycle of the bar that has the index `place` in `core.reduction.intervals(degree)`.

    Not even its values on the core are computed until they are read. The cocycles of all bars of
    its degree are then computed together, except in degree 0, where components can be large.
    """

    __slots__ = ("_place",)

    def __init__(self, core: CellCore, degree: int, place: int, below: float) -> None:
        self.core, self._place, self.below = core, place, below
        self.degree, self.coeff = degree, core.coeff

    def __reduce__(self) -> tuple[object, ...]:
        if not self.core.is_portable:
            return super().__reduce__()
        return type(self), (self.core, self.degree, self._place, self.below)

    @property
    def on_core(self) -> Entries:
        reduction, place = self.core.reduction, self._place
        if self.degree == 0:
            rows, _, deaths = (part[place : place + 1] for part in reduction.intervals(0))
            cocycles, place = reduction.cocycles(0, rows, deaths), 0
        else:
            cocycles = reduction.bar_cocycles(self.degree)
        part = slice(cocycles.indptr[place], cocycles.indptr[place + 1])
        return cocycles.indices[part], cocycles.data[part]


def cells_of_bars(cocycles: Sequence[Cochain | None]) -> list[BarCells]:
    """Return the cells that start and end the bar of each cocycle, if it is a `BarCocycle`."""
    found: list[BarCells] = [(None, None)] * len(cocycles)
    places: dict[tuple[CellCore, int], dict[int, int]] = defaultdict(dict)
    for i, cocycle in enumerate(cocycles):
        if isinstance(cocycle, BarCocycle):
            places[cocycle.core, cocycle.degree][i] = cocycle._place
    for (core, degree), some in places.items():
        for i, cells in zip(
            some, core.ends_of_bars(degree, np.array([*some.values()])), strict=True
        ):
            found[i] = cells
    return found


def truncated_cocycle(cocycle: Cochain, below: float) -> Cochain:
    """Return a cocycle that agrees with `cocycle` on the simplices of a value less than `below`.

    A cocycle that is kept on a core is cut off there, so that reading it lists no later simplex.
    Any other cochain is returned as it is.
    """
    if not isinstance(cocycle, CoreCocycle) or below >= cocycle.below:
        return cocycle
    rows, coefficients = cocycle.on_core
    kept = cocycle.core.complex.values[cocycle.degree][rows] < below
    return CoreCocycle(cocycle.core, cocycle.degree, (rows[kept], coefficients[kept]), below)
