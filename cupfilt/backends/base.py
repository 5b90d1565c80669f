"""What a backend is given, and what it must return."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from cupfilt.algebra.core import CellCore, Core
from cupfilt.algebra.field import check_prime
from cupfilt.errors import InputError
from cupfilt.filtrations.base import Filtration
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.morse.flag.graph import Graph
from cupfilt.results.bars import Bar
from cupfilt.runtime.advice import advising
from cupfilt.runtime.checks import check_degree
from cupfilt.runtime.tasks import thread_count, using_threads
from cupfilt.runtime.traits import MethodFact

reduces_the_core = MethodFact("reduces_the_core")
"""Such a `Backend.bars` need not be called: they can be read off `Job.cell_core`, as arrays."""


@dataclass(frozen=True)
class Job:
    """A request to a backend for the bars of a filtration.

    Args:
        filtration: The filtration. Like the other arguments, it is kept as an attribute.
        max_dim: The bars of degrees 0 to this are wanted.
        coeff: The prime p of the coefficient field Z/p, below 2¹⁵.
        n_jobs: The number of threads, or None for the default.

    Raises:
        InputError: If `filtration` is no `Filtration`, or a number is invalid.
    """

    filtration: Filtration
    max_dim: int
    coeff: int
    n_jobs: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.filtration, Filtration):
            raise InputError(
                f"expected a Filtration, not {type(self.filtration).__name__}: wrap points or "
                "distances in VietorisRips, and simplices in Simplexwise"
            )
        object.__setattr__(self, "max_dim", check_degree(self.max_dim))
        object.__setattr__(self, "coeff", check_prime(self.coeff))
        thread_count(self.n_jobs)

    @cached_property
    def is_cut_off(self) -> bool:
        """Whether simplices may be missing from the filtration."""
        return self.filtration.is_cut_off()

    @cached_property
    def core(self) -> Core:
        """The filtration's `Core`, built once for both the backend and the products."""
        return self.filtration.core(self.max_dim, self.coeff, self.n_jobs)

    @cached_property
    def cell_core(self) -> CellCore:
        """What the products are computed on: the filtration's `cell_core`, or else `core`."""
        own = self.filtration.cell_core(self.max_dim, self.coeff, self.n_jobs)
        return self.core if own is None else own

    @cached_property
    def graph(self) -> Graph:
        """The vertices and ordered edges, listed once. Only a `FlagFiltration` has them."""
        assert isinstance(self.filtration, FlagFiltration)
        return self.filtration.graph


@contextmanager
def working_on(job: Job, *own_settings: str) -> Iterator[None]:
    """Every computation runs in this: on the job's threads, and with advice if it is too large.

    The advice is the filtration's, and that of the caller's settings which could be lowered.
    "until" is a remedy only if both name it.
    """
    remedies = dict.fromkeys([*job.filtration.facts.remedies, *own_settings])
    if "until" not in own_settings or "until" not in job.filtration.facts.remedies:
        remedies.pop("until", None)
    with using_threads(job.n_jobs), advising(list(remedies)):
        yield


def degree_for(filtration: Filtration, max_dim: int | None) -> int:
    """`max_dim`, where None stands for a listed complex's own dimension, and otherwise for 2."""
    if max_dim is not None:
        return max_dim
    own = filtration.listed_dimension() if isinstance(filtration, Filtration) else None
    return 2 if own is None else own


class Backend(ABC):
    """A program that computes bars with representative cocycles.

    A subclass needs a `name` and the method `bars`.

    Attributes:
        name: The name by which it is chosen, and which results record.
        description: A line about it, for `cupfilt backends`.
        rank: Of the backends that accept a job, "auto" takes the one of lowest rank. The native
            backend has 0, and the default is 100.
    """

    name: str
    description: str = ""
    rank: int = 100

    def unavailable(self) -> str | None:
        """Return why this backend can't run at all, such as a missing library, or None."""
        return None

    def refusal(self, job: Job) -> str | None:
        """Say whether this backend takes a job. By default it takes all.

        Args:
            job: The job.

        Returns:
            The reason for refusing it, in words, or None to accept it.
        """
        return None

    @abstractmethod
    def bars(self, job: Job) -> Iterable[Bar]:
        """Compute the bars of a job, with their cocycles.

        At every scale, the cocycles of the living bars must be a basis of the cohomology, and those
        of the bars not yet born must be coboundaries.

        Args:
            job: A job that this backend accepts.

        Returns:
            The non-empty bars of degrees 0 to `job.max_dim`. Each of positive degree has a cocycle
            on the user's labels, closed on the simplices of value below its death.
        """
