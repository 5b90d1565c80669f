"""What every filtration offers."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from cupfilt.algebra.complex import Complex
from cupfilt.algebra.core import CellCore, Core, CutOffCore
from cupfilt.filtrations.facts import Facts
from cupfilt.filtrations.listing import complex_of, pairs_of
from cupfilt.runtime.tasks import thread_count, using_threads

Simplices = Iterable[tuple[Sequence[Hashable], float]]


class Filtration(ABC):
    """Which simplices exist, and when. A subclass needs only `simplices`.

    K_t holds the simplices of value ≤ t. Vertices may carry any hashable labels.

    Attributes:
        threshold: The value after which the filtration was cut off, so that later deaths are
            unknown. By default it is `inf`.
        facts: All else that it says of itself, as a `Facts`. A subclass sets it in its constructor,
            after that of its parent; a direct one may set it in its body. `is_cut_off`,
            `has_distance_values`, `listed_dimension`, `guarantee` and `describe` read it.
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

        The skeleton of dimension `degree + 1` always does, and is the default. `Core` states what a
        smaller one must satisfy.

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

    def up_to(self, value: float) -> "Filtration":
        """Cut the filtration off after a value.

        Args:
            value: The last value to keep.

        Returns:
            The same filtration with that value as its threshold, unless its own is lower.
        """
        return self if value >= self.threshold else _CutOffSkeleton(self, value)

    def thinned(self, count: int) -> "Filtration":
        """Take landmarks, for a caller that was asked to choose them.

        Args:
            count: How many farthest points to keep as vertices.

        Returns:
            The same kind of filtration on those, or else this one itself: by default, and if it
            has landmarks or a threshold already, or no more points than that.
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

    def _derive(self, parts: Sequence[Filtration], kind: str, **own: Any) -> None:
        """Keep what holds for anything that is built of the parts; `own` facts come on top.

        The parts are asked through their methods, which a subclass may define for itself.
        """
        settings: dict[str, Any] = {"kind": kind}
        warnings: list[str] = []
        for about in (part.describe() for part in parts):
            warnings += about.get("warnings", ())
            if "denoised" in about:
                settings["denoised"] = about["denoised"]
        inherited = Facts(
            may_lack_simplices=any(part.is_cut_off() for part in parts),
            has_distance_values=all(part.has_distance_values() for part in parts),
            warnings=tuple(dict.fromkeys(warnings)),
            settings=settings,
            remedies=tuple(dict.fromkeys(x for part in parts for x in part.facts.remedies)),
        )
        self.facts = replace(inherited, **own)


class CutOff(Derived):
    """The simplices of a filtration up to a value. All that it says of itself still holds."""

    def __init__(self, whole: Filtration, value: float) -> None:
        self._whole, self.threshold = whole, value
        about = whole.describe()
        self._derive(
            [whole],
            about.get("kind", ""),
            dimension=whole.listed_dimension(),
            distance_offset=whole.facts.distance_offset,
            points=whole.facts.points,
            pixels=whole.facts.pixels,
            guarantee=whole.guarantee,
            settings=about,
        )


class _CutOffSkeleton(CutOff):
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
