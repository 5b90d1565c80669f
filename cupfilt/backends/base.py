"""What a backend is given, and what it must return."""

from abc import ABC, abstractmethod
from collections import UserList
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from cupfilt.algebra.core import CellCore, Core
from cupfilt.algebra.field import check_prime
from cupfilt.errors import InputError
from cupfilt.filtrations.base import Filtration
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.morse.flag.graph import Graph
from cupfilt.results.bar_table import BarTable
from cupfilt.results.bars import Bar
from cupfilt.runtime.advice import advising
from cupfilt.runtime.checks import check_degree
from cupfilt.runtime.tasks import thread_count, using_threads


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
    """Run a block on the job's threads, and add advice to its error if it is too large.

    The advice names the settings that would make the job smaller: those that the filtration lists
    in its facts, and the caller's `own_settings`. It names a value of `until` only if the caller
    does, and the filtration lists "until".
    """
    remedies = dict.fromkeys([*job.filtration.facts.remedies, *own_settings])
    for name in "until", "affordable":
        if name not in own_settings or "until" not in job.filtration.facts.remedies:
            remedies.pop(name, None)
    with using_threads(job.n_jobs), advising(list(remedies)):
        yield


def degree_for(filtration: Filtration, max_dim: int | None) -> int:
    """Return `max_dim`. If it is None, return a listed complex's own dimension, or else 2."""
    if max_dim is not None:
        return max_dim
    own = filtration.listed_dimension() if isinstance(filtration, Filtration) else None
    return 2 if own is None else own


class LazyBars(UserList[Bar]):
    """A list of bars that stay in the arrays of a `BarTable` until the list is first used.

    A noisy image has millions of bars, and making an object for each would take longer than
    computing them. A caller that works on arrays takes the table, and so makes none.
    """

    _table: BarTable
    _job: Job

    @classmethod
    def of(cls, table: BarTable, job: Job) -> "LazyBars":
        """Wrap the sorted and named bars that answer a job."""
        bars = cls.__new__(cls)
        bars._table, bars._job = table, job
        return bars

    @cached_property
    def data(self) -> list[Bar]:  # type: ignore[override]
        """The bars as objects. Every method of `UserList` goes through this attribute.

        Like any backend's, they are not marked as cut off: the caller may yet change their deaths.
        """
        return [replace(bar, cut_off=False) if bar.cut_off else bar for bar in self._table]

    def __copy__(self) -> "LazyBars":
        return self.copy()

    def table_for(self, job: Job) -> BarTable | None:
        """Return the table, unless it answers another job, or the list may have been edited."""
        return self._table if "data" not in vars(self) and self._job is job else None


class TooLarge(str):
    """A refusal for the job's size alone. Validation skips such a backend, even if it was named."""


class Backend(ABC):
    """A program that computes bars with representative cocycles.

    A subclass needs a `name` and the method `bars`.

    Attributes:
        name: The name by which it is chosen, and which results record.
        description: A line about it, for `cupfilt backends`.
        rank: Of the backends that accept a job, "auto" takes the one of lowest rank. The native
            backend has 0, and the default is 100.
        confirms: What of its answer comes from its own code, for the report of a validation.
    """

    name: str
    description: str = ""
    rank: int = 100
    confirms: str = "bars and cocycles"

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


def refusal_error(backend: Backend, reason: str) -> InputError:
    """Make the error for a backend that was asked for by name, and can't take the job."""
    return InputError(f"the {backend.name} backend can't take this job: {reason}")
