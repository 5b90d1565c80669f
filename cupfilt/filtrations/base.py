"""What every filtration offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from cupfilt.algebra.complex import Complex
from cupfilt.algebra.core import Core
from cupfilt.filtrations.listing import complex_of
from cupfilt.runtime.tasks import thread_count

Simplices = Iterable[tuple[Sequence[Hashable], float]]


class Filtration(ABC):
    """Which simplices exist, and when. A subclass needs only `simplices`.

    K_t holds the simplices of value ≤ t. Vertices may carry any hashable labels.
    """

    threshold: float = math.inf
    """Finite if the filtration was cut off there, so that later deaths are unknown."""

    @abstractmethod
    def simplices(self, max_dim: int) -> Simplices:
        """Every (simplex, value) of dimension at most `max_dim`, in any order."""

    def skeleton(self, dim: int) -> Complex:
        """The simplices up to a dimension, checked and ordered."""
        return complex_of(self.simplices(dim), dim)

    def core(self, degree: int, coeff: int = 2, n_jobs: int | None = None) -> Core:
        """A subfiltration that decides the ring up to `degree`; the skeleton always does."""
        return Core(self.skeleton(degree + 1), coeff, thread_count(n_jobs))

    def guarantee(self, birth: float, death: float) -> tuple[float, float] | None:
        """The part of a product's interval that is proved for all of the data, if any."""
        return None

    def describe(self) -> dict[str, Any]:
        """The settings as plain JSON values, to be kept with a result."""
        threshold = float(self.threshold) if math.isfinite(self.threshold) else None
        return {"kind": type(self).__name__, "threshold": threshold}
