"""What every filtration offers."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from cupfilt.algebra.complex import Complex
from cupfilt.algebra.core import Core, CutOffCore
from cupfilt.filtrations.listing import complex_of, pairs_of
from cupfilt.runtime.notes import warn
from cupfilt.runtime.tasks import thread_count, using_threads

Simplices = Iterable[tuple[Sequence[Hashable], float]]


class Filtration(ABC):
    """Which simplices exist, and when. A subclass needs only `simplices`.

    K_t holds the simplices of value ≤ t. Vertices may carry any hashable labels.
    """

    threshold: float = math.inf
    """Finite if the filtration was cut off there, so that later deaths are unknown."""
    _doubts: tuple[str, ...] = ()

    @abstractmethod
    def simplices(self, max_dim: int) -> Simplices:
        """Every (simplex, value) of dimension at most `max_dim`, in any order."""

    def skeleton(self, dim: int) -> Complex:
        """The simplices up to a dimension, checked and ordered."""
        return complex_of(self.simplices(dim), dim)

    def core(self, degree: int, coeff: int = 2, n_jobs: int | None = None) -> Core:
        """A subfiltration that decides the ring up to `degree`; the skeleton always does."""
        with using_threads(n_jobs):
            return Core(self.skeleton(degree + 1), coeff, thread_count(None))

    def cycle_cores(self, dim: int, start: float, coeff: int, n_jobs: int | None) -> Iterator[Core]:
        """Growing subfiltrations that decide whether a class of degree `dim` is zero.

        Each has no later simplex than some value, and up to there it holds a cycle for every
        homology class of that degree. The last holds them all. Nothing before `start` is needed
        on its own. The skeleton always serves.
        """
        yield Core(self.skeleton(dim), coeff, thread_count(n_jobs))

    def up_to(self, value: float) -> "Filtration":
        """The same filtration, cut off after a value, which becomes its threshold."""
        return self if value >= self.threshold else _CutOff(self, value)

    def is_cut_off(self) -> bool:
        """Whether simplices may be missing, so that a class with no death might have one."""
        return math.isfinite(self.threshold)

    def has_distance_values(self) -> bool:
        """Whether the values are distances, so that the ratio of two means something."""
        return False

    def listed_dimension(self) -> int | None:
        """The dimension of a complex that was given whole; otherwise None."""
        return None

    def guarantee(self, birth: float, death: float) -> tuple[float, float] | None:
        """The part of a product's interval that is proved for all of the data, if any."""
        return None

    def describe(self) -> dict[str, Any]:
        """The settings as plain JSON values, to be kept with a result."""
        threshold = float(self.threshold) if math.isfinite(self.threshold) else None
        about: dict[str, Any] = {"kind": type(self).__name__, "threshold": threshold}
        return about | {"warnings": list(self._doubts)} if self._doubts else about

    def _doubt(self, messages: Iterable[str]) -> None:
        """Warn the caller's caller now, and again beside every result."""
        for message in messages:
            self._doubts += (message,)
            warn(message, stacklevel=3)


class _CutOff(Filtration):
    def __init__(self, whole: Filtration, value: float) -> None:
        self._whole, self.threshold = whole, value

    def simplices(self, max_dim: int) -> Simplices:
        return pairs_of(self.skeleton(max_dim))

    def skeleton(self, dim: int) -> Complex:
        return self._whole.skeleton(dim).up_to(self.threshold)

    def core(self, degree: int, coeff: int = 2, n_jobs: int | None = None) -> Core:
        whole = self._whole.core(degree, coeff, n_jobs)
        return CutOffCore(whole, self.threshold, thread_count(n_jobs))


_Kind = TypeVar("_Kind", bound=Filtration)


def with_threshold(filtration: _Kind, value: float) -> _Kind:
    """`up_to`, for a filtration that reads its threshold whenever it lists anything."""
    lowered = copy.copy(filtration)
    lowered.threshold = min(value, filtration.threshold)
    return lowered
