"""Persistent Massey triple products.

With xy = δu and yz = δv in K_t, ⟨x, y, z⟩ is the class of u ⌣ z ± x ⌣ v, modulo x·H* + H*·z. The
cochains u and v are called *primitives* here. Where the supports of the cochains don't meet, the
Massey product is zero. So the primitives are multiplied by all bars as sparse matrices, and only
the triples that give a non-zero cochain are examined.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.algebra.cells import Classes, Terms
from cupfilt.algebra.core import CellCore
from cupfilt.algebra.cup import cup_products
from cupfilt.algebra.echelon import Echelon, Vector
from cupfilt.backends import Backend, Job, select
from cupfilt.backends.base import degree_for, working_on
from cupfilt.filtrations.base import Filtration
from cupfilt.results import MasseyProduct
from cupfilt.results.bar_table import BarTable
from cupfilt.ring.barcode import compute_barcode
from cupfilt.ring.classes import Basis, multiply, row_entries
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
        return massey_products_of(job, bars, bars.where(bars.persistences >= least), least)


def massey_products_of(
    job: Job, bars: BarTable, factors: BarTable, min_persistence: float
) -> tuple[MasseyProduct, ...]:
    """Find the essential Massey products of triples of `factors`, the most persistent first.

    `bars` are all that `compute_barcode` gave for the job, and `factors` are some of those.
    """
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
    """The bars of one degree that may be factors, and their cocycles in the same order."""

    bars: BarTable
    classes: Classes


class _Primitives(NamedTuple):
    """A primitive u, with δu = x ⌣ y, for each pair of bars whose product is not the zero cochain.

    Attributes:
        keys: For each pair, (row of x) · (number of y's) + (row of y). They ascend.
        classes: The primitives. The "death" of each is the value at which x ⌣ y stops being a
            coboundary, or at which x or y dies.
    """

    keys: np.ndarray
    classes: Classes

    def ends(self, keys: np.ndarray) -> np.ndarray:
        """Return the value at which each pair's primitive ends, or `inf` if it needs none."""
        at = self.keys.searchsorted(keys)
        is_listed = np.append(self.keys, -1)[at] == keys
        return np.where(is_listed, np.append(self.classes.deaths, np.inf)[at], np.inf)


def _check_terms_fit(cochains: list[sparse.csr_array]) -> None:
    """Raise `TooLargeError` if the cochains that have been collected would outgrow the memory."""
    terms = sum(part.nnz for part in cochains)
    advice = f"leave out short bars with {setting('min_persistence')}"
    check_memory(_TERM_BYTES * terms, "Massey products", advice)


def _primitives(core: CellCore, xs: _Factors, ys: _Factors) -> _Primitives:
    """Solve δu = x ⌣ y for each x and y, up to the value at which their product is born."""
    degree, reduction = xs.classes.degree + ys.classes.degree, core.reduction
    values = np.append(core.complex.values[degree], np.inf)
    keys, ends, rows = [], [], []
    # Given the same set twice, `cup_products` would form only one order of each pair.
    for i, j, cochains in cup_products(core.complex, xs.classes, replace(ys.classes), core.coeff):
        deaths = np.minimum(xs.classes.deaths[i], ys.classes.deaths[j])
        forms = reduction.normal_forms(degree, cochains, deaths)
        first = np.append(forms.indices, -1)[forms.indptr[:-1]]
        ends.append(np.where(np.diff(forms.indptr) > 0, values[first], deaths))
        keys.append(i.astype(np.int64) * len(ys.bars) + j)
        rows.append(reduction.primitives(degree, cochains, ends[-1]))
        _check_terms_fit(rows)
    order = np.argsort(np.concatenate(keys))
    cochains = sparse.csr_array(sparse.vstack(rows))[order]
    return _Primitives(
        np.concatenate(keys)[order], Classes(degree - 1, cochains, np.concatenate(ends)[order])
    )


def _primitives_off_the_core(
    core: CellCore, xs: _Factors, ys: _Factors, inner: Terms
) -> _Primitives:
    """Compute the part of each primitive that lies off the critical cells of an image.

    Such a core stands for a larger complex, on which the primitive of x ⌣ y has more terms. They
    are given by `inner`; see `Cells.triple_terms`. Here the keys are in no particular order.
    """
    keys, ends = [np.empty(0, dtype=np.int64)], [np.empty(0)]
    rows = [sparse.csr_array((0, len(inner.values)), dtype=np.int32)]
    products = cup_products(core.complex, xs.classes, replace(ys.classes), core.coeff, inner)
    for i, j, cochains in products:
        keys.append(i.astype(np.int64) * len(ys.bars) + j)
        ends.append(np.minimum(xs.classes.deaths[i], ys.classes.deaths[j]))
        rows.append(cochains)
        _check_terms_fit(rows)
    degree = xs.classes.degree + ys.classes.degree - 1
    cochains = sparse.csr_array(sparse.vstack(rows))
    cochains.sum_duplicates()
    cochains.data %= core.coeff
    return _Primitives(np.concatenate(keys), Classes(degree, cochains, np.concatenate(ends)))


class _Search:
    """The search for essential triples, which shares primitives and products between degrees."""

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
        """Multiply each factor of degree p by all bars that bring it to `degree`.

        These products span the indeterminacy of a Massey product. They are returned by the row of
        the factor, each as its death and its coordinates.
        """
        others, found = self._bases[degree - p], defaultdict(list)
        for x in multiply(self._core, self._factors[p].classes, others.classes(others.bars)):
            found[x.left].append((x.death, self._bases[degree].coordinates(x.form)))
        return found

    def triples(self, p: int, q: int, r: int) -> Iterator[MasseyProduct]:
        """Yield the essential products ⟨x, y, z⟩ whose factors have the degrees p, q and r."""
        degree = p + q + r - 1
        basis, (xs, ys, zs) = self._bases[degree], (self._factors[d] for d in (p, q, r))
        if not basis.bars:
            return
        triples, ends, cochains = self._representatives(p, q, r)
        forms = self._core.reduction.normal_forms(degree, cochains, ends)
        for row in np.flatnonzero(np.diff(forms.indptr)).tolist():
            (i, j, k), end = triples[row].tolist(), float(ends[row])
            coordinates = basis.coordinates(row_entries(forms, row))
            multiples = self._multiples(p, degree)[i] + self._multiples(r, degree)[k]
            birth = self._first_essential(degree, coordinates, end, multiples)
            if birth < end and end - birth >= self._shortest:
                factors = xs.bars[i], ys.bars[j], zs.bars[k]
                cut_off = self._cut_off and end == math.inf
                yield MasseyProduct(birth, end, factors, basis.expand(coordinates, end), cut_off)

    def _representatives(
        self, p: int, q: int, r: int
    ) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
        """Compute the cochain u ⌣ z ± x ⌣ v for the triples of the degrees p, q and r.

        Returns the rows of x, y and z in each triple, the value at which its Massey product stops
        being defined, and its cochain. Triples with no term, or too short a life, are left out.
        """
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
            _check_terms_fit(rows)

        lefts: list[tuple[_Primitives, Terms | None]] = [(us, None)]
        rights: list[tuple[_Primitives, Terms | None]] = [(vs, None)]
        off_core = core.complex.triple_terms(p, q, r)
        if off_core is not None:
            lefts.append(
                (_primitives_off_the_core(core, xs, ys, off_core[0].inner), off_core[0].outer)
            )
            rights.append(
                (_primitives_off_the_core(core, ys, zs, off_core[1].inner), off_core[1].outer)
            )
        for part, outer in lefts:
            products = cup_products(core.complex, part.classes, zs.classes, core.coeff, outer)
            for pair, k, terms in products:
                i, j = np.divmod(part.keys[pair], shape[1])
                keep(i, j, k.astype(np.int64), terms)
        for part, outer in rights:
            products = cup_products(core.complex, xs.classes, part.classes, core.coeff, outer)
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
        """Find the least value from which, up to `end`, a class lies outside its indeterminacy.

        The indeterminacy at a value is spanned by those `multiples` that have not died by then.
        They are added by falling death, and the class is reduced by them. If a remainder is left,
        the class is essential from its birth, unless a multiple that is still to be added dies
        later than that. If the class is never essential, `end` is returned.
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
