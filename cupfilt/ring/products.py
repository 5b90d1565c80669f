"""The persistent cup-length: `cup_length`, and Algorithm 2 of Ivshina, Anikeeva and Zhou."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cupfilt.algebra.cells import Classes
from cupfilt.algebra.core import CellCore
from cupfilt.algebra.echelon import Echelon, Vector
from cupfilt.backends import Backend, Job, select
from cupfilt.backends.base import degree_for, working_on
from cupfilt.backends.registry import check_name
from cupfilt.errors import InputError
from cupfilt.filtrations.base import Filtration
from cupfilt.results import Bar, CupLengthResult, Product
from cupfilt.results.bar_table import BarTable
from cupfilt.ring.barcode import compute_barcode
from cupfilt.ring.budget import Steps, as_far_as_affordable, checked_budget
from cupfilt.ring.classes import (
    Basis,
    NonZero,
    classes_of,
    longest_first,
    may_have_classes,
    multiply,
)
from cupfilt.ring.horizon import find_horizon
from cupfilt.ring.massey import massey_products_of
from cupfilt.ring.steenrod import steenrod_barcode_of
from cupfilt.runtime.checks import check_degree, check_min_persistence
from cupfilt.runtime.language import named, setting

UNTIL = "end", "products", "affordable"
"""The values that the setting `until` can take."""
_HORIZON_SHARE = 1 / 4
"""The share of a budget that may go into finding the horizon."""


def cup_length(
    filtration: Filtration,
    max_dim: int | None = 2,
    coeff: int = 2,
    backend: str | Backend = "auto",
    min_persistence: float = 0.0,
    *,
    until: str = "end",
    budget: float | None = None,
    steenrod: int | None = None,
    massey: bool = False,
    n_jobs: int | None = None,
) -> CupLengthResult:
    """Compute the bars of a filtration, their cup products of every length, and the cup-length.

    The *length* of a product is its number of factors, all of positive degree. The *cup-length* is
    the greatest length of a product that is not zero. Only degrees up to `max_dim` count.

    Args:
        filtration: The filtration, such as a `VietorisRips` or a `Simplexwise`.
        max_dim: The highest degree of cohomology. None takes the dimension of a listed complex or
            an image, and 2 for any other filtration.
        coeff: The prime p of the coefficient field Z/p, below 2¹⁵.
        backend: What computes the bars and their cocycles: a name such as "native", "ripser" or
            "gudhi", a `Backend`, or "auto" for the fastest that accepts the job.
        min_persistence: Bars and products shorter than this are left out. The cup-length function
            is then exact on the intervals that are at least this long.
        until: "end" goes through the whole filtration. "products" stops at the *horizon*, the value
            after which no product changes, which is often far quicker. Bars that are still alive
            there are marked as cut off. "affordable" raises the scale until the horizon, or until
            the work passes the budget or the memory limit. The result is exact up to where it
            stops.
        budget: For `until="affordable"`, the work to allow, by default 10. It is counted in
            operations, so the result is the same on every machine. One unit takes about a second on
            two cores of a recent one.
        steenrod: A number k, to add the barcode of the Steenrod square Sqᵏ. It needs `coeff=2`.
        massey: Whether to add the Massey triple products. Like the Steenrod squares, they are
            computed on the same bars, at little more cost.
        n_jobs: The number of threads, by default one for each core. The answer doesn't depend on
            it.

    Returns:
        The bars and the products, from which the cup-length function and the ring are read.

    Raises:
        InputError: If the filtration or a setting is invalid, or the backend can't take the job.
        TooLargeError: If a step would need more memory than is allowed. With `until="affordable"`,
            only if not even the filtration's first value is affordable.
        BackendError: If the backend's answer contradicts itself or the filtration.

    Examples:
        >>> from cupfilt.filtrations import Simplexwise
        >>> facets = [(i, (i + j) % 7, (i + 3) % 7) for i in range(7) for j in (1, 2)]
        >>> cup_length(Simplexwise.from_facets(facets)).function(0, 0)  # the seven-vertex torus
        2
    """
    job = Job(filtration, degree_for(filtration, max_dim), coeff, n_jobs)
    request = _Request(check_min_persistence(min_persistence), _checked_k(steenrod, job), massey)
    work = _checked_work(until, budget)
    check_name(backend)
    with working_on(job, *_settings_to_advise(job, until)):
        if until == "affordable":
            return _within_budget(job, backend, request, work)
        horizon = math.inf if until == "end" else _horizon(job, request)
        return _cup_length_up_to(horizon, job, backend, request)


class _Request(NamedTuple):
    """The arguments of `cup_length` that say what is wanted beside the bars and the products."""

    min_persistence: float = 0.0
    steenrod: int | None = None
    massey: bool = False


def _cup_length_up_to(
    scale: float, job: Job, backend: str | Backend, request: _Request, is_horizon: bool = True
) -> CupLengthResult:
    """Take the steps of `cup_length`, on the filtration up to a scale.

    `is_horizon` says that the scale is the horizon. More bars are then known to be too short.
    """
    source, least = job.filtration.describe(), request.min_persistence
    horizon = scale if is_horizon else math.inf
    if scale < math.inf:
        job = replace(job, filtration=job.filtration.up_to(scale))
    chosen = select(backend, job)
    bars = compute_barcode(chosen, job)
    kept = _persistent_bars(bars, job.max_dim, least, horizon)
    products, modules = persistent_cup_products(job, bars, kept, least)
    return CupLengthResult(
        bars=kept,  # type: ignore[arg-type]
        products=products,
        modules=modules,
        max_dim=job.max_dim,
        coeff=job.coeff,
        backend=chosen.name,
        min_persistence=float(least),
        source=source,
        horizon=scale,
        steenrod=_steenrod_barcodes(job, bars, request.steenrod, least, horizon),
        massey=massey_products_of(job, bars, kept, least) if request.massey else None,
    )


def _horizon(job: Job, request: _Request) -> float:
    """Return the job's horizon. Degrees 0 and 1 alone have no products, and go to the end."""
    if job.max_dim < 2:
        return math.inf
    return find_horizon(job, request.min_persistence, request.steenrod)


def _within_budget(
    job: Job, backend: str | Backend, request: _Request, work: float
) -> CupLengthResult:
    """Compute up to the horizon, or as far towards it as some units of work allow.

    If finding the horizon is itself too costly, the end of the filtration takes its place. Only the
    native backend's work can be counted, so another one runs once, up to the scale that it reached.
    """
    search = Steps(lambda _: _horizon(job, request))
    spent, _ = search.take(math.inf, _HORIZON_SHARE * work)
    end = math.inf if search.answer is None else search.answer

    def compute(scale: float, backend: str | Backend = "native") -> CupLengthResult:
        return _cup_length_up_to(scale, job, backend, request, is_horizon=scale == end)

    result, cause = as_far_as_affordable(job, end, work - spent, compute)
    if backend not in ("auto", "native"):
        result = compute(result.horizon, backend)
    return replace(result, bars=result.bar_table, stopped_by=cause)  # type: ignore[arg-type]


def multiply_bars(job: Job, bars: BarTable, backend: str) -> CupLengthResult:
    """Make the result of `cup_length` from a barcode that a backend has computed already."""
    products, modules = persistent_cup_products(job, bars, bars, 0.0)
    settings = job.max_dim, job.coeff, backend, 0.0, job.filtration.describe()
    return CupLengthResult(bars, products, modules, *settings)  # type: ignore[arg-type]


def _checked_work(until: str, budget: float | None) -> float:
    """Check the settings `until` and `budget`, and return the budget in units of work."""
    if until not in UNTIL:
        raise InputError(f'until must be "end", "products" or "affordable", not {until!r}')
    if budget is not None and until != "affordable":
        raise InputError(f"{named('budget')} needs {setting('until', 'affordable')}")
    return checked_budget(budget)


def _checked_k(steenrod: int | None, job: Job) -> int | None:
    """Return the k of the Steenrod square that was asked for, if it is valid for the job."""
    if steenrod is None:
        return None
    if isinstance(steenrod, bool):
        raise InputError(f"steenrod takes the k of Sq^k, or None, not {steenrod}")
    k = check_degree(steenrod, "steenrod")
    if job.coeff != 2:
        raise InputError(
            f"Steenrod squares are taken over Z/2, not Z/{job.coeff}: use {setting('coeff', 2)}"
        )
    return k


def _settings_to_advise(job: Job, until: str) -> list[str]:
    """Name the settings of `cup_length` that could make this job smaller."""
    names = ["max_dim"] if job.max_dim else []
    if until == "end" and job.max_dim >= 2:
        names.append("until")
    if until != "affordable":
        names.append("affordable")
    return names


def _persistent_bars(
    bars: BarTable, max_dim: int, min_persistence: float, horizon: float
) -> BarTable:
    """Select the bars whose persistence is at least `min_persistence`, or may be so.

    In degrees 1 to max_dim // 2, every such bar has died by the horizon. So a bar of those degrees
    that is cut off there is known to be too short.
    """
    is_kept = bars.persistences >= min_persistence
    if min_persistence > 0 and horizon < math.inf:
        is_kept &= ~(bars.cut_off & (bars.degrees >= 1) & (bars.degrees <= max_dim // 2))
    return bars.where(is_kept)


def _steenrod_barcodes(
    job: Job, bars: BarTable, k: int | None, min_persistence: float, horizon: float
) -> dict[int, list[np.ndarray]]:
    """Compute a result's attribute `steenrod`: the barcode of Sqᵏ, less its short bars.

    The horizon waits for every bar of a square that is long enough. So above degree 0, one that
    outlives the horizon is known to be too short.
    """
    if k is None:
        return {}
    kept = []
    for degree, intervals in enumerate(steenrod_barcode_of(job, bars, k)):
        births, deaths = intervals.T
        is_known = (deaths <= horizon) | (degree == 0)
        kept.append(intervals[(deaths - births >= min_persistence) & is_known])
    return {k: kept}


Factors = tuple[Bar, ...]
CupModules = dict[tuple[int, int], np.ndarray]
"""For each length and degree, the barcode of the span of the products of that length and degree."""


class _Multiplicands(NamedTuple):
    """Products of one length and one degree, which are to be multiplied further.

    Attributes:
        classes: Their cocycles and deaths.
        factors_of: A function from the row of a product in `classes` to its factors.
    """

    classes: Classes
    factors_of: Callable[[int], Factors]


class _Found(NamedTuple):
    """A product that is not zero just before its death, with its factors and its coordinates."""

    cocycle: NonZero
    factors: Factors
    coordinates: Vector


def persistent_cup_products(
    job: Job, bars: BarTable, factors: BarTable, min_persistence: float
) -> tuple[tuple[Product, ...], CupModules]:
    """Compute the products of every length: Algorithm 2 of Ivshina, Anikeeva and Zhou.

    The products of length ℓ + 1 are those of length ℓ times a bar. A product that is a combination
    of others which live at least as long adds nothing to any longer product, so it is listed but
    not multiplied further. The independent ones give the bars of the persistent cup module (Dey
    and Rathod), and are no more numerous than the bars of their degree.

    Args:
        job: The job, on whose core the cocycles are multiplied.
        bars: All the job's bars. The products are written as sums of these.
        factors: The bars that are multiplied.
        min_persistence: Products with a smaller persistence are left out.

    Returns:
        The products, those with the most factors first and then the most persistent; and the
        barcodes of the cup modules.
    """
    if job.max_dim < 2:
        return (), {}
    core = job.cell_core
    bases = {degree: Basis(core, degree, bars) for degree in range(1, job.max_dim + 1)}
    products: list[Product] = []
    modules: CupModules = {}
    single_bars = _as_multiplicands(core, bases, factors)
    multiplicands, length = single_bars, 1
    while multiplicands:
        length += 1
        by_degree = _multiply_all(job, bases, multiplicands, single_bars, min_persistence)
        multiplicands = {}
        for degree, found in sorted(by_degree.items()):
            found.sort(key=lambda x: (-x.cocycle.death, x.cocycle.first_cell))
            products += [_expanded(job, bases[degree], degree, x) for x in found]
            independent, intervals = _independent_products(core, bases[degree], degree, found)
            long_enough = [(b, d) for b, d in intervals if d - b >= min_persistence]
            modules[length, degree] = longest_first(long_enough)
            multiplicands[degree] = independent
    products.sort(key=lambda x: (-x.length, -x.persistence, x.birth))
    return tuple(products), modules


def _as_multiplicands(
    core: CellCore, bases: dict[int, Basis], factors: BarTable
) -> dict[int, _Multiplicands]:
    """Group some bars by degree, as the products of length 1.

    A factor has a lower degree than its product, so only the degrees below the highest one with
    any cohomology are kept.
    """

    def of_degree(degree: int) -> _Multiplicands:
        bars = factors.of_degree(degree)
        return _Multiplicands(bases[degree].classes(bars), lambda row: (bars[row],))

    top = max((degree for degree in bases if may_have_classes(core, degree)), default=0)
    return {degree: of_degree(degree) for degree in range(1, top) if degree in factors.degrees}


def _multiply_all(
    job: Job,
    bases: dict[int, Basis],
    lefts: dict[int, _Multiplicands],
    rights: dict[int, _Multiplicands],
    min_persistence: float,
) -> dict[int, list[_Found]]:
    """Multiply each left by each right, and return the products that are not zero, by degree.

    Products that differ only in the order of their factors are equal up to sign, so only the first
    of them is kept.
    """
    found, seen = defaultdict(list), set()
    for p, left in lefts.items():
        for q, right in rights.items():
            if p + q > job.max_dim or (lefts is rights and p > q):
                continue
            values = job.cell_core.complex.values[p + q]
            for x in multiply(job.cell_core, left.classes, right.classes):
                factors = left.factors_of(x.left) + right.factors_of(x.right)
                unordered = tuple(sorted(map(id, factors)))
                if unordered not in seen and x.death - values[x.first_cell] >= min_persistence:
                    seen.add(unordered)
                    found[p + q].append(_Found(x, factors, bases[p + q].coordinates(x.form)))
    return found


def _expanded(job: Job, basis: Basis, degree: int, product: _Found) -> Product:
    """Make the `Product` of a result: read off its birth, and write it as a sum of bars."""
    birth = float(job.cell_core.complex.values[degree][product.cocycle.first_cell])
    death = product.cocycle.death
    expansion = basis.expand(product.coordinates, death)
    return Product(birth, death, product.factors, expansion, job.is_cut_off and death == math.inf)


def _independent_products(
    core: CellCore, basis: Basis, degree: int, found: list[_Found]
) -> tuple[_Multiplicands, list[tuple[float, float]]]:
    """Select the products that are independent of those before them, which die no earlier.

    Returns them, and for each one the interval on which it is independent: a bar of the cup module.
    """
    echelon, independent, intervals = Echelon(core.coeff), [], []
    for i, product in enumerate(found):
        death = product.cocycle.death
        pivot, _ = echelon.insert(i, product.coordinates, basis.limit(death))
        if pivot is not None:
            independent.append(product)
            intervals.append((core.complex.values[degree][pivot], death))
    classes = classes_of(core, degree, [x.cocycle for x in independent])
    return _Multiplicands(classes, lambda row: independent[row].factors), intervals
