"""Cores: the small explicit part of a filtration on which its cohomology is computed."""

from functools import cached_property

from cupfilt.algebra.cochain import Cochain, Entries
from cupfilt.algebra.complex import Complex
from cupfilt.algebra.reduction import Reduction


class Core:
    """A subfiltration L ⊂ K of dimension k + 1 that decides the ring of K up to degree k.

    At every t, H^j(K_t) → H^j(L_t) is bijective for j ≤ k. For k = 1, a product of two
    degree-1 classes that vanishes on L_t also vanishes on K_t. This class is the case where
    L is the whole skeleton; a smaller core overrides `extend`.
    """

    def __init__(self, complex: Complex, coeff: int, n_threads: int = 1) -> None:
        self.complex, self.coeff, self._n_threads = complex, coeff, n_threads

    @cached_property
    def reduction(self) -> Reduction:
        return Reduction(self.complex, self.coeff, n_threads=self._n_threads)

    def extend(self, degree: int, entries: Entries, below: float) -> Entries:
        """A cocycle on the core's rows of value < `below`, listed on all of K below it."""
        rows, coefficients = entries
        return self.complex.labels[self.complex.simplices[degree][rows]], coefficients

    def restrict(self, cochain: Cochain, below: float) -> Entries:
        """A cochain of K on the core's rows of value < `below`."""
        if isinstance(cochain, CoreCocycle) and cochain.core is self and cochain.below == below:
            return cochain.on_core
        return self.complex.restrict(cochain, below)


class CoreCocycle(Cochain):
    """A cocycle that is kept on a core, and extended to the whole filtration when it is read."""

    __slots__ = ("below", "core", "on_core")

    def __init__(self, core: Core, degree: int, on_core: Entries, below: float) -> None:
        self.core, self.on_core, self.below = core, on_core, below
        self.degree, self.coeff = degree, core.coeff
        self._entries = lambda: core.extend(degree, on_core, below)
