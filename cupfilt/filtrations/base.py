"""`Filtration`, the interface between data and backends, and the filtrations made of others.

A subclass says which simplices exist and when. The defaults here build from that the cores that the
backends reduce, and the filtration cut off at a value.
"""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from cupfilt.algebra.complex import Complex
from cupfilt.algebra.core import CellCore, Core, CutOffCore
from cupfilt.filtrations.facts import Facts
from cupfilt.filtrations.listing import complex_of, pairs_of
from cupfilt.runtime.limits import EDGE_WORK
from cupfilt.runtime.tasks import thread_count, using_threads

Simplices = Iterable[tuple[Sequence[Hashable], float]]
"""Pairs of a simplex, as a sequence of vertex labels, and the value at which it enters."""
_MOST_FORECASTS = 200
"""About the most scales at which the work of a filtration is forecast by default."""


class Filtration(ABC):
    """Which simplices exist, and when. A subclass needs only `simplices`.

    K_t holds the simplices of value ≤ t. Vertices may carry any hashable labels.

    Attributes:
        threshold: The value after which the filtration was cut off, so that later deaths are
            unknown. By default it is `inf`.
        facts: The filtration's other properties, as a `Facts`. A subclass sets the attribute in its
            constructor, after calling its parent's; a direct subclass may set it in the class body.
            `is_cut_off`, `has_distance_values`, `listed_dimension`, `guarantee` and `describe` read
            it.
    """

    threshold: float = math.inf
    facts: Facts = Facts()

    @abstractmethod
    def simplices(self, max_dim: int) -> Simplices:
        """List the simplices up to a dimension.

        Args:
            max_dim: The highest dimension that is needed.

        Returns:
            Every (simplex, value) of dimension at most `max_dim`, in any order. A simplex is a
            sequence of vertex labels.
        """

    def skeleton(self, dim: int) -> Complex:
        """Check and order the simplices up to a dimension.

        Args:
            dim: The highest dimension.

        Returns:
            Those simplices, as arrays.

        Raises:
            InputError: If they are no filtered complex, as when a face is missing or enters late.
        """
        return complex_of(self.simplices(dim), dim)

    def core(self, degree: int, coeff: int = 2, n_jobs: int | None = None) -> Core:
        """Build a `Core` for the degrees up to some degree.

        The skeleton of dimension `degree + 1` is always a valid core, and is the default. `Core`
        states what a smaller one must satisfy.

        Args:
            degree: The highest degree.
            coeff: The prime of the coefficient field.
            n_jobs: The number of threads, or None for the default.

        Returns:
            The core.
        """
        with using_threads(n_jobs):
            return Core(self.skeleton(degree + 1), coeff, thread_count(None))

    def cell_core(self, degree: int, coeff: int = 2, n_jobs: int | None = None) -> CellCore | None:
        """Build a stand-in for `core` whose cells need not be simplices, if there is one.

        An image has one. The native backend and all products then use it, and `core` is built only
        for a backend that asks for it.

        Args:
            degree: The highest degree.
            coeff: The prime of the coefficient field.
            n_jobs: The number of threads, or None for the default.

        Returns:
            The stand-in, or by default None.
        """
        return None

    def cycle_cores(self, dim: int, start: float, coeff: int, n_jobs: int | None) -> Iterator[Core]:
        """Build growing subfiltrations that decide whether a class of some degree is zero.

        `detect_torus` uses them for tori above dimension 2. The skeleton always serves, and is the
        default.

        Args:
            dim: The degree.
            start: No subfiltration that ends before this value is needed on its own.
            coeff: The prime of the coefficient field.
            n_jobs: The number of threads, or None for the default.

        Yields:
            Subfiltrations. Each has no later simplex than some value, and up to there it holds a
            cycle for every homology class of that degree. The last holds them all.
        """
        yield Core(self.skeleton(dim), coeff, thread_count(n_jobs))

    def _forecasts(self, degree: int, n_jobs: int | None) -> Iterator[tuple[float, float]]:
        """Yield rising scales, each with a guess at the work of the ring up to there and `degree`.

        A budget chooses its steps by these. The first scale is the filtration's first value. By
        default, the work is taken to follow the number of edges.
        """
        core = self.cell_core(0, 2, n_jobs) or self.core(0, 2, n_jobs)
        vertices, edges = core.complex.values[:2]
        yield float(vertices[0]), 0.0
        yield from forecasts_by_count(edges, EDGE_WORK * 3.0**degree)

    def up_to(self, value: float) -> "Filtration":
        """Cut the filtration off after a value.

        Args:
            value: The last value to keep.

        Returns:
            The same filtration with that value as its threshold, unless its own is lower.
        """
        return self if value >= self.threshold else _CutOffSkeleton(self, value)

    def thinned(self, count: int) -> "Filtration":
        """Restrict the filtration to landmarks, for a caller that chooses them for the user.

        Args:
            count: How many farthest points to keep as vertices.

        Returns:
            A filtration of the same kind on those landmarks. This filtration itself is returned by
            default, and if it has landmarks or a threshold already, or at most `count` points.
        """
        return self

    def is_cut_off(self) -> bool:
        """Return whether simplices may be missing, so that a class with no death might have one."""
        return math.isfinite(self.threshold) or self.facts.may_lack_simplices

    def has_distance_values(self) -> bool:
        """Return whether the values are distances, so that the ratio of two means something."""
        return self.facts.has_distance_values

    def listed_dimension(self) -> int | None:
        """Return the dimension of a complex that was given whole, for `max_dim=None`; or None."""
        return self.facts.dimension

    def guarantee(self, birth: float, death: float) -> tuple[float, float] | None:
        """Say what a product among landmarks proves for all of the data.

        Args:
            birth: The birth of the product.
            death: Its death.

        Returns:
            The birth and death of the part that is proved, or None if there is none, as by default.
            Nothing is claimed past the threshold.
        """
        if self.facts.guarantee is None:
            return None
        return self.facts.guarantee(birth, min(death, self.threshold))

    def describe(self) -> dict[str, Any]:
        """Return the settings as plain JSON values, which a result keeps as its `source`."""
        threshold = float(self.threshold) if math.isfinite(self.threshold) else None
        about = {"kind": type(self).__name__, **self.facts.settings, "threshold": threshold}
        if self.facts.warnings:
            about["warnings"] = list(self.facts.warnings)
        return about


class Derived(Filtration):
    """A filtration that is made from others, and takes over what is known of them."""

    @staticmethod
    def _inherited_facts(parts: Sequence[Filtration], kind: str) -> Facts:
        """Return the facts that hold for any filtration that is built of the `parts`.

        `kind` names the new filtration in its settings. The parts are asked through their methods,
        and not their `facts` alone, since a subclass may define those methods for itself.
        """
        settings: dict[str, Any] = {"kind": kind}
        warnings: list[str] = []
        for about in (part.describe() for part in parts):
            warnings += about.get("warnings", ())
            if "denoised" in about:
                settings["denoised"] = about["denoised"]
        return Facts(
            may_lack_simplices=any(part.is_cut_off() for part in parts),
            has_distance_values=all(part.has_distance_values() for part in parts),
            warnings=tuple(dict.fromkeys(warnings)),
            settings=settings,
            remedies=tuple(dict.fromkeys(x for part in parts for x in part.facts.remedies)),
        )


class CutOff(Derived):
    """The simplices of the filtration `whole` up to a value, with all the facts of `whole`."""

    def __init__(self, whole: Filtration, value: float) -> None:
        self._whole, self.threshold = whole, value
        about = whole.describe()
        self.facts = replace(
            self._inherited_facts([whole], about.get("kind", "")),
            dimension=whole.listed_dimension(),
            distance_offset=whole.facts.distance_offset,
            points=whole.facts.points,
            pixels=whole.facts.pixels,
            guarantee=whole.guarantee,
            settings=about,
        )


class _CutOffSkeleton(CutOff):
    """The default result of `up_to`: it builds the whole skeleton or core, and cuts that off."""

    def simplices(self, max_dim: int) -> Simplices:
        return pairs_of(self.skeleton(max_dim))

    def skeleton(self, dim: int) -> Complex:
        return self._whole.skeleton(dim).up_to(self.threshold)

    def core(self, degree: int, coeff: int = 2, n_jobs: int | None = None) -> Core:
        whole = self._whole.core(degree, coeff, n_jobs)
        return CutOffCore(whole, self.threshold, thread_count(n_jobs))


def forecasts_by_count(values: np.ndarray, work: float) -> Iterator[tuple[float, float]]:
    """Yield some of the ascending values of cells, each with `work` times the cells so far."""
    for scale in np.unique(np.append(values[:: len(values) // _MOST_FORECASTS + 1], values[-1:])):
        yield float(scale), work * int(values.searchsorted(scale, side="right"))


_Kind = TypeVar("_Kind", bound=Filtration)


def with_threshold(filtration: _Kind, value: float) -> _Kind:
    """Return a shallow copy of a filtration, with its threshold lowered to at most `value`.

    This serves as `up_to` for a filtration that reads its threshold whenever it lists anything.
    """
    lowered = copy.copy(filtration)
    lowered.threshold = min(value, filtration.threshold)
    return lowered
