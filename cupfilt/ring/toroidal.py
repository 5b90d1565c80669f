"""The toroidal test."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cupfilt.algebra.complex import summed
from cupfilt.algebra.core import Core, CoreCocycle
from cupfilt.algebra.cup import Classes
from cupfilt.algebra.echelon import Echelon, Vector, add_multiple
from cupfilt.backends import Backend, Job, select
from cupfilt.filtrations.base import Filtration
from cupfilt.results import ToroidalInterval, TorusReport
from cupfilt.ring.classes import Basis, NonZero, multiply, ordered_bars


def detect_torus(
    filtration: Filtration,
    coeff: int = 2,
    backend: str | Backend = "auto",
    *,
    n_jobs: int | None = None,
) -> TorusReport:
    """The maximal intervals on which the cohomology holds the ring of a torus.

    [a, b] is toroidal if some α, β in H¹(K_b) have α² = β² = 0 in K_b and α⌣β ≠ 0 in K_a.
    The backend is asked for degree 1 only.
    """
    job = Job(filtration, 1, coeff, n_jobs)
    chosen = select(backend, job)
    bars = ordered_bars(chosen, job)
    basis = Basis(job.core, 1, bars)
    loops = basis.classes(basis.bars)
    intervals = []
    for birth, death, *pair in _maximal(job.core, list(multiply(job.core, loops, loops))):
        alpha, beta = (_cocycle(job.core, loops, sum_, death) for sum_ in pair)
        first, second = (tuple((basis.bars[i], c) for i, c in sorted(x.items())) for x in pair)
        guaranteed = filtration.guarantee(birth, death)
        cut_off = death == math.inf and math.isfinite(filtration.threshold)
        intervals.append(
            ToroidalInterval(birth, death, (alpha, beta), (first, second), guaranteed, cut_off)
        )
    intervals.sort(key=lambda interval: (-interval.persistence, interval.birth))
    return TorusReport(tuple(intervals), bars, job.coeff, chosen.name, filtration.describe())


def _maximal(core: Core, products: list[NonZero]) -> Iterator[tuple[float, float, Vector, Vector]]:
    """Each maximal interval with its two classes, as sums of bars, by falling death.

    Squaring is linear (over Z/2) or zero, so the classes of square zero form a subspace. Going
    down in scale it grows only at a death, or where an independent square is born. Just below
    each such value, the earliest product on that subspace starts an interval.
    """
    values, p = core.complex.values[2], core.coeff
    death, earliest = max((x.death for x in products), default=-math.inf), math.inf
    while death > -math.inf:
        limit = int(values.searchsorted(death))
        living = {(x.left, x.right): x.form for x in products if x.death >= death}
        living = {pair: form for pair, form in living.items() if min(form) < limit}
        changes = [x.death for x in products if x.death < death]
        squares, kernel = Echelon(p), []
        for i in sorted({i for pair in living for i in pair}):
            pivot, sum_ = squares.insert(i, living.get((i, i), {}), limit)
            if pivot is None:
                kernel.append(sum_)
            else:
                changes.append(float(values[pivot]))
        if found := _products_on(kernel, living, limit, p):
            first, (a, b) = min((min(form), pair) for pair, form in found.items())
            if values[first] < earliest:
                earliest = float(values[first])
                yield earliest, death, kernel[a], kernel[b]
        death = max(changes, default=-math.inf)


def _products_on(
    sums: list[Vector], products: dict[tuple[int, int], Vector], limit: int, p: int
) -> dict[tuple[int, int], Vector]:
    """The non-zero products sums[a] ⌣ sums[b] for a < b, from those of bars i ≤ j."""
    holders = defaultdict(list)
    for a, sum_ in enumerate(sums):
        for i, weight in sum_.items():
            holders[i].append((a, weight))
    found: dict[tuple[int, int], Vector] = defaultdict(dict)
    for (i, j), form in products.items():
        for a, x in holders[i]:
            for b, y in holders[j]:
                if a < b:
                    add_multiple(found[a, b], x * y, form, p, limit)
                elif a > b and i != j:
                    add_multiple(found[b, a], -x * y, form, p, limit)
    return {pair: form for pair, form in found.items() if form}


def _cocycle(core: Core, loops: Classes, sum_: Vector, death: float) -> CoreCocycle:
    terms = loops.cocycles[list(sum_)].tocoo()
    weighted = terms.data * np.array(list(sum_.values()))[terms.row]
    kept = core.complex.values[1][terms.col] < death
    return CoreCocycle(core, 1, summed(terms.col[kept], weighted[kept], core.coeff), death)
