"""Persistent Massey triple products.

With xy = δu and yz = δv in K_t, ⟨x, y, z⟩ is the class of u ⌣ z ± x ⌣ v, modulo x·H* + H*·z. Where
the supports of the cochains don't meet, all of that is zero. So the triples that are tried are
those that sparse products of u's and v's with bars turn up.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.algebra.cells import Terms
from cupfilt.algebra.core import CellCore
from cupfilt.algebra.cup import Classes, CupProducts
from cupfilt.algebra.echelon import Echelon, Vector
from cupfilt.backends import Backend, Job, select
from cupfilt.backends.base import degree_for, working_on
from cupfilt.filtrations.base import Filtration
from cupfilt.results import MasseyProduct
from cupfilt.results.bar_table import BarTable
from cupfilt.ring.classes import Basis, compute_barcode, multiply, row_vector
from cupfilt.runtime.checks import check_min_persistence
from cupfilt.runtime.language import setting
from cupfilt.runtime.limits import check_memory

_TERM_BYTES = 48


def massey_products(
    filtration: Filtration,
    max_dim: int | None = 2,
    coeff: int = 2,
    backend: str | Backend = "auto",
    min_persistence: float = 0.0,
    *,
    n_jobs: int | None = None,
) -> tuple[MasseyProduct, ...]:
    """Find the triples of bars whose Massey product is essential.

    If the products xy = δu and yz = δv are zero in cohomology, the Massey product ⟨x, y, z⟩ is the
    class of u⌣z ± x⌣v, up to multiples of x and of z. It is *essential* if it doesn't hold zero. Of
    ⟨x, y, z⟩ and ⟨z, y, x⟩, which differ by a sign, one is listed. The list depends on the
    backend's cocycles. Sums of bars are not tried, so an empty list proves nothing.

    Args:
        filtration: The filtration, such as a `VietorisRips` or a `Simplexwise`.
        max_dim: The highest degree of cohomology. None takes the dimension of a listed complex or
            an image, and 2 for any other filtration.
        coeff: The prime p of the coefficient field Z/p, below 2¹⁵.
        backend: What computes the bars and their cocycles: a name such as "native", "ripser" or
            "gudhi", a `Backend`, or "auto" for the fastest that accepts the job.
        min_persistence: Products shorter than this are left out.
        n_jobs: The number of threads, by default one for each core. The answer doesn't depend on
            it.

    Returns:
        The products of degree up to `max_dim`, longest first, each with the exact interval on which
        it is defined and essential.

    Raises:
        InputError: If the filtration or a setting is invalid, or the backend can't take the job.
        TooLargeError: If a step would need more memory than is allowed.
        BackendError: If the backend's answer contradicts itself or the filtration.
    """
    least = check_min_persistence(min_persistence)
    job = Job(filtration, degree_for(filtration, max_dim), coeff, n_jobs)
    with working_on(job, "max_dim"):
        bars = compute_barcode(select(backend, job), job)
        return massey_of(job, bars, bars.where(bars.persistences >= least), least)


def massey_of(
    job: Job, bars: BarTable, factors: BarTable, min_persistence: float
) -> tuple[MasseyProduct, ...]:
    """The same, from a job's ordered bars and on its core, for triples of some of them."""
    if job.max_dim < 2:
        return ()
    search = _Search(job, bars, factors, min_persistence)
    degrees = [d for d in np.unique(factors.degrees).tolist() if 1 <= d < job.max_dim]
    found = [
        x
        for p, q, r in product(degrees, repeat=3)
        if p <= r and p + q + r - 1 <= job.max_dim
        for x in search.triples(p, q, r)
    ]
    return tuple(sorted(found, key=lambda x: (-x.persistence, x.birth)))


class _Factors(NamedTuple):
    bars: BarTable
    classes: Classes


class _Primitives(NamedTuple):
    """For the ordered pairs whose product is not the zero cochain: u with δu = xy.

    A pair is known by its key, left · (number of rights) + right; the keys ascend. Each u counts
    until its product is born or a factor dies.
    """

    keys: np.ndarray
    classes: Classes

    def ends(self, keys: np.ndarray) -> np.ndarray:
        """Where the products of some pairs stop being zero, their factors' deaths aside."""
        at = self.keys.searchsorted(keys)
        is_listed = np.append(self.keys, -1)[at] == keys
        return np.where(is_listed, np.append(self.classes.deaths, np.inf)[at], np.inf)


def _reserve_terms(cochains: list[sparse.csr_array]) -> None:
    terms = sum(part.nnz for part in cochains)
    advice = f"leave out short bars with {setting('min_persistence')}"
    check_memory(_TERM_BYTES * terms, "Massey products", advice)


def _primitives(core: CellCore, xs: _Factors, ys: _Factors) -> _Primitives:
    degree, reduction = xs.classes.degree + ys.classes.degree, core.reduction
    values = np.append(core.complex.values[degree], np.inf)
    keys, ends, rows = [], [], []
    # Given the same set twice, `CupProducts` would form only one order of each pair.
    for i, j, cochains in CupProducts(core.complex, xs.classes, Classes(*ys.classes), core.coeff):
        deaths = np.minimum(xs.classes.deaths[i], ys.classes.deaths[j])
        forms = reduction.normal_forms(degree, cochains, deaths)
        first = np.append(forms.indices, -1)[forms.indptr[:-1]]
        ends.append(np.where(np.diff(forms.indptr) > 0, values[first], deaths))
        keys.append(i.astype(np.int64) * len(ys.bars) + j)
        rows.append(reduction.primitives(degree, cochains, ends[-1]))
        _reserve_terms(rows)
    order = np.argsort(np.concatenate(keys))
    cochains = sparse.csr_array(sparse.vstack(rows))[order]
    return _Primitives(
        np.concatenate(keys)[order], Classes(degree - 1, cochains, np.concatenate(ends)[order])
    )


def _unseen(core: CellCore, xs: _Factors, ys: _Factors, inner: Terms) -> _Primitives:
    """The parts of the primitives that a core's cells don't see, in no order of their keys."""
    keys, ends = [np.empty(0, dtype=np.int64)], [np.empty(0)]
    rows = [sparse.csr_array((0, len(inner.values)), dtype=np.int32)]
    products = CupProducts(core.complex, xs.classes, Classes(*ys.classes), core.coeff, inner)
    for i, j, cochains in products:
        keys.append(i.astype(np.int64) * len(ys.bars) + j)
        ends.append(np.minimum(xs.classes.deaths[i], ys.classes.deaths[j]))
        rows.append(cochains)
        _reserve_terms(rows)
    degree = xs.classes.degree + ys.classes.degree - 1
    cochains = sparse.csr_array(sparse.vstack(rows))
    cochains.sum_duplicates()
    cochains.data %= core.coeff
    return _Primitives(np.concatenate(keys), Classes(degree, cochains, np.concatenate(ends)))


class _Search:
    def __init__(self, job: Job, bars: BarTable, factors: BarTable, min_persistence: float) -> None:
        self._core, self._shortest, self._cut_off = job.cell_core, min_persistence, job.is_cut_off
        self._bases = {d: Basis(job.cell_core, d, bars) for d in range(1, job.max_dim + 1)}
        self._factors = {}
        for degree in range(1, job.max_dim):
            here = factors.of_degree(degree)
            self._factors[degree] = _Factors(here, self._bases[degree].classes(here))
        self._primitives = cache(self._find_primitives)
        self._multiples = cache(self._find_multiples)

    def _find_primitives(self, p: int, q: int) -> _Primitives:
        return _primitives(self._core, self._factors[p], self._factors[q])

    def _find_multiples(self, p: int, degree: int) -> dict[int, list[tuple[float, Vector]]]:
        """For each factor of degree p, its products of a degree with all bars, and their deaths."""
        others, found = self._bases[degree - p], defaultdict(list)
        for x in multiply(self._core, self._factors[p].classes, others.classes(others.bars)):
            found[x.left].append((x.death, self._bases[degree].coordinates(x.form)))
        return found

    def triples(self, p: int, q: int, r: int) -> Iterator[MasseyProduct]:
        """The essential products of factors in these degrees."""
        degree = p + q + r - 1
        basis, (xs, ys, zs) = self._bases[degree], (self._factors[d] for d in (p, q, r))
        if not basis.bars:
            return
        triples, ends, cochains = self._representatives(p, q, r)
        forms = self._core.reduction.normal_forms(degree, cochains, ends)
        for row in np.flatnonzero(np.diff(forms.indptr)).tolist():
            (i, j, k), end = triples[row].tolist(), float(ends[row])
            coordinates = basis.coordinates(row_vector(forms, row))
            multiples = self._multiples(p, degree)[i] + self._multiples(r, degree)[k]
            birth = self._first_essential(degree, coordinates, end, multiples)
            if birth < end and end - birth >= self._shortest:
                factors = xs.bars[i], ys.bars[j], zs.bars[k]
                cut_off = self._cut_off and end == math.inf
                yield MasseyProduct(birth, end, factors, basis.expand(coordinates, end), cut_off)

    def _representatives(
        self, p: int, q: int, r: int
    ) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
        """The triples that can matter, where each stops being defined, and u ⌣ z ± x ⌣ v."""
        core, (xs, ys, zs) = self._core, (self._factors[d] for d in (p, q, r))
        us, vs = self._primitives(p, q), self._primitives(q, r)
        shape = len(xs.bars), len(ys.bars), len(zs.bars)
        size = len(core.complex.values[p + q + r - 1])
        keys, rows = [np.empty(0, dtype=np.int64)], [sparse.csr_array((0, size), dtype=np.int32)]

        def ends_of(i: np.ndarray, j: np.ndarray, k: np.ndarray) -> np.ndarray:
            deaths = xs.classes.deaths[i], ys.classes.deaths[j], zs.classes.deaths[k]
            return np.min([*deaths, us.ends(i * shape[1] + j), vs.ends(j * shape[2] + k)], axis=0)

        def keep(i: np.ndarray, j: np.ndarray, k: np.ndarray, terms: sparse.csr_array) -> None:
            last_births = np.max([xs.bars.births[i], ys.bars.births[j], zs.bars.births[k]], axis=0)
            lifetimes = ends_of(i, j, k) - last_births
            is_kept = (lifetimes > 0) & (lifetimes >= self._shortest)
            if p == r:  # of a triple and its reverse, one is enough
                is_kept &= i <= k
            kept = np.flatnonzero(is_kept)
            keys.append(np.ravel_multi_index((i[kept], j[kept], k[kept]), shape))
            rows.append(terms[kept])
            _reserve_terms(rows)

        lefts: list[tuple[_Primitives, Terms | None]] = [(us, None)]
        rights: list[tuple[_Primitives, Terms | None]] = [(vs, None)]
        unseen = core.complex.triple_terms(p, q, r)
        if unseen is not None:
            lefts.append((_unseen(core, xs, ys, unseen[0].inner), unseen[0].outer))
            rights.append((_unseen(core, ys, zs, unseen[1].inner), unseen[1].outer))
        for part, outer in lefts:
            products = CupProducts(core.complex, part.classes, zs.classes, core.coeff, outer)
            for pair, k, terms in products:
                i, j = np.divmod(part.keys[pair], shape[1])
                keep(i, j, k.astype(np.int64), terms)
        for part, outer in rights:
            products = CupProducts(core.complex, xs.classes, part.classes, core.coeff, outer)
            for i, pair, terms in products:
                j, k = np.divmod(part.keys[pair], shape[2])
                if p % 2 == 0:
                    terms.data = core.coeff - terms.data
                keep(i.astype(np.int64), j, k, terms)
        distinct, places = np.unique(np.concatenate(keys), return_inverse=True)
        ones = np.ones(len(places), dtype=np.int32), (places, np.arange(len(places)))
        adding = sparse.csr_array(ones, shape=(len(distinct), len(places)))
        cochains = adding @ sparse.vstack(rows)
        triples = np.unravel_index(distinct, shape)
        return np.column_stack(triples), ends_of(*triples), sparse.csr_array(cochains)

    def _first_essential(
        self, degree: int, coordinates: Vector, end: float, multiples: list[tuple[float, Vector]]
    ) -> float:
        """The least value at which a class is no sum of the multiples that are alive.

        The multiples are taken by falling death. If those that outlive a value leave something of
        the class before it, the class is essential from there, or from the next one's death.
        """
        basis, values = self._bases[degree], self._core.complex.values[degree]
        echelon, until = Echelon(self._core.coeff), end
        waiting = sorted(multiples, key=lambda multiple: multiple[0])
        while True:
            while waiting and waiting[-1][0] >= until:
                echelon.insert(len(waiting), waiting.pop()[1], basis.limit(until))
            rest, _ = echelon.reduce(coordinates, basis.limit(until))
            if not rest:
                return until
            if not waiting or waiting[-1][0] <= values[min(rest)]:
                return float(values[min(rest)])
            until = waiting[-1][0]
