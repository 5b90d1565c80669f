"""The persistent cup-length: `cup_length`, and Algorithm 2 of Ivshina, Anikeeva and Zhou."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cupfilt.algebra.core import CellCore
from cupfilt.algebra.cup import Classes
from cupfilt.algebra.echelon import Echelon, Vector
from cupfilt.backends import Backend, Job, select
from cupfilt.backends.base import degree_for, working_on
from cupfilt.backends.registry import check_name
from cupfilt.errors import InputError
from cupfilt.filtrations.base import Filtration
from cupfilt.results import Bar, CupLengthResult, Product
from cupfilt.results.bar_table import BarTable
from cupfilt.ring.barcode import compute_barcode
from cupfilt.ring.classes import (
    Basis,
    classes_of,
    longest_first,
    may_have_classes,
    multiply,
)
from cupfilt.ring.horizon import find_horizon
from cupfilt.ring.massey import massey_products_of
from cupfilt.ring.steenrod import steenrod_barcode_of
from cupfilt.runtime.checks import check_degree, check_min_persistence
from cupfilt.runtime.language import setting

UNTIL = "end", "products"
"""The values that the setting `until` can take."""


def cup_length(
    filtration: Filtration,
    max_dim: int | None = 2,
    coeff: int = 2,
    backend: str | Backend = "auto",
    min_persistence: float = 0.0,
    *,
    until: str = "end",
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
            there are marked as cut off.
        steenrod: A number k, to add the barcode of the Steenrod square Sqᵏ. It needs `coeff=2`.
        massey: Whether to add the Massey triple products. Like the Steenrod squares, they are
            computed on the same bars, at little more cost.
        n_jobs: The number of threads, by default one for each core. The answer doesn't depend on
            it.

    Returns:
        The bars and the products, from which the cup-length function and the ring are read.

    Raises:
        InputError: If the filtration or a setting is invalid, or the backend can't take the job.
        TooLargeError: If a step would need more memory than is allowed.
        BackendError: If the backend's answer contradicts itself or the filtration.

    Examples:
        >>> from cupfilt.filtrations import Simplexwise
        >>> facets = [(i, (i + j) % 7, (i + 3) % 7) for i in range(7) for j in (1, 2)]
        >>> cup_length(Simplexwise.from_facets(facets)).function(0, 0)  # the seven-vertex torus
        2
    """
    min_persistence = check_min_persistence(min_persistence)
    _check_until(until)
    job = Job(filtration, degree_for(filtration, max_dim), coeff, n_jobs)
    steenrod = _checked_steenrod(steenrod, job.coeff)
    check_name(backend)
    with working_on(job, *_settings_to_advise(job, until)):
        horizon = math.inf
        if until == "products" and job.max_dim >= 2:
            horizon = find_horizon(job, min_persistence, steenrod)
            job = replace(job, filtration=filtration.up_to(horizon))
        chosen = select(backend, job)
        bars = compute_barcode(chosen, job)
        kept = _persistent_bars(bars, job.max_dim, min_persistence, horizon)
        products, modules = persistent_cup_products(job, bars, kept, min_persistence)
        squares = _steenrod_barcodes(job, bars, steenrod, min_persistence, horizon)
        triples = massey_products_of(job, bars, kept, min_persistence) if massey else None
    return CupLengthResult(
        bars=kept,  # type: ignore[arg-type]
        products=products,
        modules=modules,
        max_dim=job.max_dim,
        coeff=job.coeff,
        backend=chosen.name,
        min_persistence=float(min_persistence),
        source=filtration.describe(),
        horizon=horizon,
        steenrod=squares,
        massey=triples,
    )


def multiply_bars(job: Job, bars: BarTable, backend: str) -> CupLengthResult:
    """Make the result of `cup_length` from a barcode that a backend has computed already."""
    products, modules = persistent_cup_products(job, bars, bars, 0.0)
    settings = job.max_dim, job.coeff, backend, 0.0, job.filtration.describe()
    return CupLengthResult(bars, products, modules, *settings)  # type: ignore[arg-type]


def _check_until(until: str) -> None:
    if until not in UNTIL:
        raise InputError(f'until must be "end" or "products", not {until!r}')


def _checked_steenrod(steenrod: int | None, coeff: int) -> int | None:
    """Return the k of the Steenrod square that was asked for, if it is valid over this field."""
    if steenrod is None:
        return None
    if isinstance(steenrod, bool):
        raise InputError(f"steenrod takes the k of Sq^k, or None, not {steenrod}")
    k = check_degree(steenrod, "steenrod")
    if coeff != 2:
        raise InputError(
            f"Steenrod squares are taken over Z/2, not Z/{coeff}: use {setting('coeff', 2)}"
        )
    return k


def _settings_to_advise(job: Job, until: str) -> list[str]:
    """Name the settings of `cup_length` that could make this job smaller."""
    names = ["max_dim"] if job.max_dim else []
    if until == "end" and job.max_dim >= 2:
        names.append("until")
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
    """A product that is not zero just before its death, with its normal form."""

    death: float
    factors: Factors
    form: Vector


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
        by_degree = _multiply_all(job, multiplicands, single_bars, min_persistence)
        multiplicands = {}
        for degree, found in sorted(by_degree.items()):
            found.sort(key=lambda x: (-x.death, min(x.form)))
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
            for i, j, death, form in multiply(job.cell_core, left.classes, right.classes):
                factors = left.factors_of(i) + right.factors_of(j)
                unordered = tuple(sorted(map(id, factors)))
                if unordered not in seen and death - values[min(form)] >= min_persistence:
                    seen.add(unordered)
                    found[p + q].append(_Found(death, factors, form))
    return found


def _expanded(job: Job, basis: Basis, degree: int, product: _Found) -> Product:
    """Make the `Product` of a result: read off its birth, and write it as a sum of bars."""
    birth = float(job.cell_core.complex.values[degree][min(product.form)])
    expansion = basis.expand(basis.coordinates(product.form), product.death)
    cut_off = job.is_cut_off and product.death == math.inf
    return Product(birth, product.death, product.factors, expansion, cut_off)


def _independent_products(
    core: CellCore, basis: Basis, degree: int, found: list[_Found]
) -> tuple[_Multiplicands, list[tuple[float, float]]]:
    """Select the products that are independent of those before them, which die no earlier.

    Returns them, and for each one the interval on which it is independent: a bar of the cup module.
    """
    echelon, independent, intervals = Echelon(core.coeff), [], []
    for i, product in enumerate(found):
        pivot, _ = echelon.insert(i, basis.coordinates(product.form), basis.limit(product.death))
        if pivot is not None:
            independent.append(product)
            intervals.append((core.complex.values[degree][pivot], product.death))
    classes = classes_of(core, degree, [(x.death, x.form) for x in independent])
    return _Multiplicands(classes, lambda row: independent[row].factors), intervals
