"""Products of every length: the modified Algorithm 2 of Ivshina, Anikeeva and Zhou."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cupfilt.algebra.core import CellCore
from cupfilt.algebra.cup import Classes
from cupfilt.algebra.echelon import Echelon, Vector
from cupfilt.backends import Backend, Job, select
from cupfilt.backends.base import degree_for, working_on
from cupfilt.backends.registry import resolve
from cupfilt.errors import InputError
from cupfilt.filtrations.base import Filtration
from cupfilt.results import Bar, CupLengthResult, Product
from cupfilt.results.bar_table import BarTable
from cupfilt.ring.classes import (
    Basis,
    classes_of,
    compute_barcode,
    longest_first,
    may_have_classes,
    multiply,
)
from cupfilt.ring.horizon import find_horizon
from cupfilt.ring.massey import massey_of
from cupfilt.ring.steenrod import steenrod_of
from cupfilt.runtime.checks import check_degree, check_min_persistence
from cupfilt.runtime.language import setting

UNTIL = "end", "products"

Factors = tuple[Bar, ...]
Level = dict[int, tuple[Callable[[int], Factors], Classes]]
"""For each degree, some products of one length: the factors of each, and their cocycles."""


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
    if until not in UNTIL:
        raise InputError(f'until must be "end" or "products", not {until!r}')
    job, horizon = Job(filtration, degree_for(filtration, max_dim), coeff, n_jobs), math.inf
    if steenrod is not None:
        if isinstance(steenrod, bool):
            raise InputError(f"steenrod takes the k of Sq^k, or None, not {steenrod}")
        steenrod = check_degree(steenrod, "steenrod")
        if job.coeff != 2:
            raise InputError(
                f"Steenrod squares are taken over Z/2, not Z/{job.coeff}: use {setting('coeff', 2)}"
            )
    own_settings = ["max_dim"] if job.max_dim else []
    if until == "end" and job.max_dim >= 2:
        own_settings.append("until")
    with working_on(job, *own_settings):
        if until == "products" and job.max_dim >= 2:
            if backend != "auto":
                resolve(backend)
            horizon = find_horizon(job, min_persistence, steenrod)
            job = replace(job, filtration=filtration.up_to(horizon))
        chosen = select(backend, job)
        bars = compute_barcode(chosen, job)
        long = _long_enough(bars, job.max_dim, min_persistence, horizon)
        more: dict[str, Any] = {"source": filtration.describe(), "horizon": horizon}
        if steenrod is not None:
            barcode = steenrod_of(job, bars, steenrod)
            more["steenrod"] = {steenrod: _long_bars(barcode, min_persistence, horizon)}
        if massey:
            more["massey"] = massey_of(job, bars, long, min_persistence)
        return ring_of(job, bars, long, chosen.name, min_persistence, **more)


def _long_enough(bars: BarTable, max_dim: int, least: float, horizon: float) -> BarTable:
    is_long = bars.persistences >= least
    if least > 0 and horizon < math.inf:  # in these degrees, every long bar has died by the horizon
        is_long &= ~(bars.cut_off & (bars.degrees >= 1) & (bars.degrees <= max_dim // 2))
    return bars.where(is_long)


def _long_bars(barcode: list[np.ndarray], least: float, horizon: float) -> list[np.ndarray]:
    """Of a Steenrod barcode. Above degree 0, a bar that outlives the horizon is a short one."""
    kept = []
    for degree, bars in enumerate(barcode):
        births, deaths = bars.T
        kept.append(bars[(deaths - births >= least) & ((deaths <= horizon) | (degree == 0))])
    return kept


def ring_of(
    job: Job, bars: BarTable, long: BarTable, backend: str, min_persistence: float, **more: Any
) -> CupLengthResult:
    """Multiply the long ones of a job's bars on its core. `more` are the result's other fields."""
    ring = _Ring(job, bars, long, min_persistence)
    return CupLengthResult(
        bars=long,  # type: ignore[arg-type]
        products=tuple(sorted(ring.products, key=lambda x: (-x.length, -x.persistence, x.birth))),
        modules=ring.modules,
        max_dim=job.max_dim,
        coeff=job.coeff,
        backend=backend,
        min_persistence=float(min_persistence),
        **more,
    )


class _Ring:
    """Multiplies the products of each length by the bars, until none is left.

    A product that is a combination of others which live at least as long adds nothing to any
    longer product, so it is listed but not extended. The ones that are extended are the bars
    of the persistent cup module (Dey and Rathod), and are no more than the bars themselves.
    """

    def __init__(self, job: Job, bars: BarTable, long: BarTable, min_persistence: float) -> None:
        self.products: list[Product] = []
        self.modules: dict[tuple[int, int], np.ndarray] = {}
        if job.max_dim < 2:
            return
        self._core: CellCore = job.cell_core
        self._max_dim, self._shortest = job.max_dim, min_persistence
        self._cut_off = job.is_cut_off
        self._bases = {d: Basis(self._core, d, bars) for d in range(1, job.max_dim + 1)}
        self._bars: Level = {}
        top = max((d for d in self._bases if may_have_classes(self._core, d)), default=0)
        for degree in range(1, top):
            here = long.of_degree(degree)
            if len(here):
                self._bars[degree] = partial(_alone, here), self._bases[degree].classes(here)
        level, length = self._bars, 1
        while level:
            length += 1
            found = self._extend(level)
            level = {d: self._record(length, d, found[d]) for d in sorted(found)}

    def _extend(self, level: Level) -> dict[int, list[tuple[float, Factors, Vector]]]:
        """By degree, the death, factors and normal form of each non-zero product with a bar."""
        found, seen = defaultdict(list), set()
        for p, (lefts, xs) in level.items():
            for q, (rights, ys) in self._bars.items():
                if p + q > self._max_dim or (level is self._bars and p > q):
                    continue
                values = self._core.complex.values[p + q]
                for left, right, death, form in multiply(self._core, xs, ys):
                    factors = lefts(left) + rights(right)
                    name = tuple(sorted(map(id, factors)))
                    if name not in seen and death - values[min(form)] >= self._shortest:
                        seen.add(name)
                        found[p + q].append((death, factors, form))
        return found

    def _record(
        self, length: int, degree: int, found: list[tuple[float, Factors, Vector]]
    ) -> tuple[Callable[[int], Factors], Classes]:
        """List the products of one length and degree, and return the independent ones."""
        basis, values = self._bases[degree], self._core.complex.values[degree]
        echelon, module, independent = Echelon(self._core.coeff), [], []
        found.sort(key=lambda item: (-item[0], min(item[2])))
        for i, (death, factors, form) in enumerate(found):
            coordinates = basis.coordinates(form)
            expansion = basis.expand(coordinates, death)
            cut_off = self._cut_off and death == math.inf
            self.products.append(
                Product(float(values[min(form)]), death, factors, expansion, cut_off)
            )
            pivot, _ = echelon.insert(i, coordinates, basis.limit(death))
            if pivot is not None:
                independent.append(found[i])
                if death - values[pivot] >= self._shortest:
                    module.append((values[pivot], death))
        self.modules[length, degree] = longest_first(module)
        classes = classes_of(self._core, degree, [(death, form) for death, _, form in independent])
        return [factors for _, factors, _ in independent].__getitem__, classes


def _alone(bars: BarTable, row: int) -> Factors:
    return (bars[row],)
