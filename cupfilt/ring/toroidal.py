"""The test for a torus of any dimension: loops of square zero, whose product is not zero."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.algebra.cells import Classes
from cupfilt.algebra.core import CellCore
from cupfilt.algebra.echelon import Echelon
from cupfilt.backends import Backend, Job, select
from cupfilt.backends.base import working_on
from cupfilt.filtrations.base import Filtration
from cupfilt.results import Combination, ToroidalInterval, TorusReport
from cupfilt.results.bar_table import BarTable
from cupfilt.results.torus import is_brief
from cupfilt.ring.barcode import compute_barcode
from cupfilt.ring.classes import (
    Basis,
    as_vector,
    classes_of,
    cocycle_in,
    cores_with_cycles,
    longest_first,
    multiply,
    row_vector,
    squares,
    stacked,
)
from cupfilt.ring.significance import Ruler
from cupfilt.runtime.checks import check_torus_dimension


def detect_torus(
    filtration: Filtration,
    coeff: int = 2,
    backend: str | Backend = "auto",
    *,
    dim: int = 2,
    n_jobs: int | None = None,
) -> TorusReport:
    """Find the maximal intervals on which the cohomology contains the ring of a torus.

    Write K_t for the complex at scale t. An interval [a, b] is *toroidal* if `dim` classes of
    H¹(K_b) have square zero in K_b, and a product that is not zero in K_a. This shows a torus's
    ring inside the cohomology, not that the shape is a torus. The backend is asked only for the
    bars up to degree 1.

    Args:
        filtration: The filtration, such as a `VietorisRips` or a `Simplexwise`.
        coeff: The prime p of the coefficient field Z/p, below 2¹⁵.
        backend: What computes the bars and their cocycles: a name such as "native", "ripser" or
            "gudhi", a `Backend`, or "auto" for the fastest that accepts the job.
        dim: The dimension of the torus to look for; 1 asks for a circle.
        n_jobs: The number of threads, by default one for each core. The answer doesn't depend on
            it.

    Returns:
        A report with the intervals, longest first. It is true if there is any.

    Raises:
        InputError: If the filtration or a setting is invalid, or the backend can't take the job.
        TooLargeError: If a step would need more memory than is allowed.
        BackendError: If the backend's answer contradicts itself or the filtration.
    """
    job, dim = Job(filtration, 1, coeff, n_jobs), check_torus_dimension(dim)
    settings_to_advise = ["dim"] if dim > 2 else []
    with working_on(job, *settings_to_advise):
        chosen = select(backend, job)
        bars = compute_barcode(chosen, job)
        loops = square_zero_loops(job.cell_core, bars)
        products = products_of_loops(job, loops, dim)
        intervals = toroidal_intervals(job, bars, loops, products, dim)
    return TorusReport(
        intervals=intervals,
        bars=bars,  # type: ignore[arg-type]
        coeff=job.coeff,
        backend=chosen.name,
        source=filtration.describe(),
        dim=dim,
        squares=tuple(map(tuple, longest_first(loops.non_zero_squares).tolist())),
    )


class SquareZeroLoops(NamedTuple):
    """Classes of degree 1, each of which has square zero until its death.

    Attributes:
        classes: Their cocycles and deaths.
        bars: The bars of degree 1.
        sums: A matrix of zeros and ones, whose row i marks the bars that add up to class i.
        non_zero_squares: The intervals on which a class is alive with a square that is not zero,
            and that no sum with longer-lived classes can cancel.
    """

    classes: Classes
    bars: BarTable
    sums: sparse.csr_array
    non_zero_squares: list[tuple[float, float]]

    def combination(self, i: int) -> Combination:
        """Write class i as a sum of bars."""
        return tuple((self.bars[j], 1) for j in sorted(row_vector(self.sums, i)))


class LoopProduct(NamedTuple):
    """A product that is not zero on [birth, death). Its `factors` are rows of `SquareZeroLoops`."""

    birth: float
    death: float
    factors: tuple[int, ...]


def square_zero_loops(core: CellCore, bars: BarTable) -> SquareZeroLoops:
    """Find classes that span the kernel of squaring in H¹ at every scale.

    For each scale b, those of the classes that die after b span that kernel in H¹(K_b).

    Over an odd prime, every class of degree 1 has square zero. Over Z/2 squaring is linear, so each
    bar's square is reduced by the squares of the bars that outlive it. That gives a sum of bars,
    whose square is zero until the remainder is born. The remainders are independent.
    """
    basis = Basis(core, 1, bars)
    loops = basis.classes(basis.bars)
    sums = sparse.csr_array(sparse.identity(len(basis.bars), dtype=np.int32))
    forms = dict(squares(core, loops, 1)) if core.coeff == 2 else {}
    if not forms:
        return SquareZeroLoops(loops, basis.bars, sums, [])
    values, echelon, deaths = core.complex.values[2], Echelon(2), loops.deaths.copy()
    sums = sums.tolil()
    for i in sorted(forms, key=lambda i: -loops.deaths[i]):
        pivot, sum_ = echelon.insert(i, as_vector(forms[i]), int(values.searchsorted(deaths[i])))
        if pivot is not None:
            deaths[i] = values[pivot]
        sums[i, i] = 0
        sums[i, [j for j in sum_ if basis.bars.births[j] < deaths[i]]] = 1
    sums = sums.tocsr()
    living = np.flatnonzero(np.diff(sums.indptr))
    cocycles = sums[living] @ loops.cocycles
    cocycles.data %= 2
    cocycles.eliminate_zeros()
    cocycles.sort_indices()
    is_cut = deaths < loops.deaths
    not_zero = list(zip(deaths[is_cut].tolist(), loops.deaths[is_cut].tolist(), strict=True))
    return SquareZeroLoops(Classes(1, cocycles, deaths[living]), basis.bars, sums[living], not_zero)


def products_of_loops(
    job: Job, loops: SquareZeroLoops, length: int, seek_cycles: bool = False
) -> list[LoopProduct]:
    """Find enough non-zero products of `length` loops to give every maximal toroidal interval.

    A core of degree 1 decides the products of two loops. Longer ones need cycles of a higher
    dimension, which are sought apart unless the job's core has them. With `seek_cycles` they are
    sought apart in any case, so that validation can compare the two ways.
    """
    if length == 1:
        return _maximal_single_loops(loops)
    if length == 2 or (length <= job.max_dim and not seek_cycles):
        return _products_on_core(job.cell_core, loops.classes, length)
    return _products_beyond_the_core(job, loops.classes, length)


def toroidal_intervals(
    job: Job, bars: BarTable, loops: SquareZeroLoops, products: list[LoopProduct], dim: int
) -> tuple[ToroidalInterval, ...]:
    """Make the intervals of a report from the maximal ones of some products, longest first."""
    counts_as_brief, intervals = _rule_for_brief(job.filtration, bars, dim), []
    for birth, death, factors in _maximal(products):
        cocycles = tuple(cocycle_in(job.cell_core, loops.classes, i, death) for i in factors)
        sums = tuple(map(loops.combination, factors))
        guaranteed = job.filtration.guarantee(birth, death)
        cut_off = death == math.inf and job.is_cut_off
        brief = counts_as_brief(birth, death)
        intervals.append(ToroidalInterval(birth, death, cocycles, sums, guaranteed, cut_off, brief))
    return tuple(sorted(intervals, key=lambda interval: (-interval.persistence, interval.birth)))


def _rule_for_brief(
    filtration: Filtration, bars: BarTable, dim: int
) -> Callable[[float, float], bool]:
    """Return a function that says whether an interval is so short that it may be noise.

    Noise seldom makes a torus, so its interval need only last a little. Noise is full of loops, so
    the interval of a circle must stand out from the other bars of degree 1.
    """
    if dim > 1:
        return lambda birth, death: filtration.has_distance_values() and is_brief(birth, death)
    ruler = Ruler(filtration, bars)
    least = ruler.least_clear(bars, 1)
    return lambda birth, death: not ruler.persistence(birth, death) >= least


def _maximal_single_loops(loops: SquareZeroLoops) -> list[LoopProduct]:
    """Return, as products of length 1, the loops that are born before all that outlive them."""
    if not len(loops.classes.deaths):
        return []
    births = np.minimum.reduceat(loops.bars.births[loops.sums.indices], loops.sums.indptr[:-1])
    order = np.lexsort([births, -loops.classes.deaths])
    earliest = np.minimum.accumulate(np.append(np.inf, births[order]))
    kept = order[births[order] < earliest[:-1]].tolist()
    return [LoopProduct(float(births[i]), float(loops.classes.deaths[i]), (i,)) for i in kept]


def _products_on_core(core: CellCore, loops: Classes, length: int) -> list[LoopProduct]:
    """Find non-zero products of `length` loops, enough to span all such products at every scale.

    A shorter product is multiplied further only if it is independent of those that outlive it. So
    there are never more of one length than the core has bars in that degree.
    """
    level = loops
    names: list[tuple[int, ...]] = [(i,) for i in range(len(loops.deaths))]
    for degree in range(2, length + 1):
        found = {tuple(sorted((*names[x.left], x.right))): x for x in multiply(core, level, loops)}
        if degree < length:
            basis, echelon = Basis(core, degree, BarTable.of(())), Echelon(core.coeff)
            names = []
            for i, (name, x) in enumerate(sorted(found.items(), key=lambda item: -item[1].death)):
                pivot, _ = echelon.insert(i, basis.coordinates(x.form), basis.limit(x.death))
                if pivot is not None:
                    names.append(name)
            level = classes_of(core, degree, [found[name] for name in names])
    values = core.complex.values[length]
    return [LoopProduct(float(values[x.first_cell]), x.death, name) for name, x in found.items()]


def _products_beyond_the_core(job: Job, loops: Classes, length: int) -> list[LoopProduct]:
    """Find the products that can give a maximal interval, in a degree that the job's core lacks.

    Cycles of that degree are sought at growing scales. The search ends when a product with the
    latest possible death has been born, since its interval holds that of any product born later.
    """
    pairs = _pairs_in_longer_products(_products_on_core(job.cell_core, loops, 2), length)
    factors = sorted({i for pair in pairs for i in pair.factors})
    if not factors:
        return []
    last_death = float(np.sort(loops.deaths[factors])[-length])
    deaths = np.minimum(loops.deaths[factors], last_death)
    cocycles = [
        cocycle_in(job.cell_core, loops, *x) for x in zip(factors, deaths.tolist(), strict=True)
    ]
    start = min((pair.birth for pair in pairs if pair.death >= last_death), default=-math.inf)
    before_death = last_death if last_death == math.inf else math.nextafter(last_death, -math.inf)
    found: list[LoopProduct] = []
    cut = job.filtration.up_to(before_death)
    for core in cores_with_cycles(cut, length, start, job.coeff, job.n_jobs):
        rows = list(map(core.restrict, cocycles, deaths.tolist()))
        on_core = Classes(1, stacked(rows, len(core.complex.values[1])), deaths)
        found = _products_on_core(core, on_core, length)
        if any(product.death == last_death for product in found):
            break
    return [x._replace(factors=tuple(factors[i] for i in x.factors)) for x in found]


def _pairs_in_longer_products(pairs: list[LoopProduct], length: int) -> list[LoopProduct]:
    """Keep those non-zero products of two loops that can be part of one of `length` loops.

    In a non-zero product, every two factors have a non-zero product too. So each factor needs at
    least `length` − 1 partners, and pairs are dropped until all their loops have that many.
    """
    while True:
        partners = Counter(i for pair in pairs for i in pair.factors)
        kept = [pair for pair in pairs if min(partners[i] for i in pair.factors) >= length - 1]
        if len(kept) == len(pairs):
            return kept
        pairs = kept


def _maximal(products: Iterable[LoopProduct]) -> list[LoopProduct]:
    """Keep the products whose interval lies inside no other product's.

    Of several with the same interval, one is kept.
    """
    kept: list[LoopProduct] = []
    for product in sorted(products, key=lambda x: (-x.death, x.birth, x.factors)):
        if not kept or product.birth < kept[-1].birth:
            kept.append(product)
    return kept
