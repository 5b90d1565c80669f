"""`cohomology_groups`: the cohomology at one scale with integer coefficients."""

import math

import numpy as np

from cupfilt.algebra.core import CellCore
from cupfilt.algebra.integers import Group, integer_cohomology
from cupfilt.backends.base import Job, degree_for, working_on
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration, FlagFiltration
from cupfilt.morse.flag.core import FlagCore
from cupfilt.runtime.checks import as_reals


def cohomology_groups(
    filtration: Filtration, scale: float, max_dim: int | None = None, *, n_jobs: int | None = None
) -> list[Group]:
    """Compute the cohomology groups of the complex at one scale, exactly, over the integers.

    Their torsion says which primes are worth trying: over any other, the Betti numbers are the
    ranks.

    Args:
        filtration: The filtration, such as a `VietorisRips` or a `Simplexwise`.
        scale: A value of the filtration; `inf` means the whole complex.
        max_dim: The highest degree. None takes the dimension of a listed complex or an image, and 2
            for any other filtration.
        n_jobs: The number of threads, by default one for each core.

    Returns:
        For each degree from 0 to `max_dim`, a pair of the `rank` and the `orders` of the torsion.
        Each order divides the next.

    Raises:
        InputError: If the filtration or a setting is invalid, or the scale is before the first
            vertex or after the threshold.
        TooLargeError: If a step would need more memory than is allowed.

    Examples:
        >>> from cupfilt.datasets import triangulations
        >>> from cupfilt.filtrations import Simplexwise
        >>> cohomology_groups(Simplexwise.from_facets(triangulations.klein_bottle()), 0)
        [Group(rank=1, orders=()), Group(rank=1, orders=()), Group(rank=0, orders=(2,))]
    """
    job = Job(filtration, degree_for(filtration, max_dim), 2, n_jobs)
    value = as_reals(scale, "the scale must be a number")
    if value.shape != () or math.isnan(value):
        raise InputError(f"the scale must be a number, not {scale!r}")
    if value > filtration.threshold:
        raise InputError(f"the scale {scale} is after the threshold {filtration.threshold}")
    with working_on(job, "max_dim"):
        return groups_at(filtration, float(value), job.max_dim)


def groups_at(
    filtration: Filtration, scale: float, max_dim: int, core: CellCore | None = None
) -> list[Group]:
    """Compute the groups at a scale, on a `core` of the filtration over Z/2 if that one will do.

    A flag filtration's core comes from a Morse matching, which doesn't depend on the field. It may
    lack simplices of dimension `max_dim + 1` that enter while that degree has no class over Z/2.
    There is then none over Q, so they change no group up to `max_dim`. Any other core is known to
    be right only over its own field, so the skeleton is used.
    """
    cut = filtration.up_to(scale)
    if _has_no_torsion(filtration):
        reduction = (core or Job(cut, max_dim, 2).cell_core).reduction
        bars = (reduction.intervals(degree)[1:] for degree in range(max_dim + 1))
        alive = (
            (births <= scale) & ((deaths > scale) | (deaths == np.inf)) for births, deaths in bars
        )
        return [Group(int(np.count_nonzero(x)), ()) for x in alive]
    if isinstance(cut, FlagFiltration) and not isinstance(core, FlagCore):
        core = cut.core(max_dim)
    complex = core.complex.up_to(scale) if isinstance(core, FlagCore) else cut.skeleton(max_dim + 1)
    if not len(complex.values[0]):
        raise InputError(f"no vertex enters by the scale {scale}")
    return integer_cohomology(complex, max_dim)


def _has_no_torsion(filtration: Filtration) -> bool:
    """Return whether a filtration is an image that lies in 3-space, where there is no torsion.

    That follows from Alexander duality. A torus times an interval lies there too, so two axes may
    be periodic.
    """
    pixels = filtration.facts.pixels
    if pixels is None:
        return False
    periodic = sum(filtration.describe().get("periodic", [True] * pixels.ndim))
    return pixels.ndim <= 2 or (pixels.ndim == 3 and periodic <= 2)
