"""Checking that the cochains from an outside backend are closed until their bars die."""

from collections.abc import Hashable, Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from cupfilt.algebra.cochain import Cochain
from cupfilt.algebra.complex import sorting_signs
from cupfilt.algebra.core import BarCocycle, Core, CoreCocycle
from cupfilt.algebra.labels import numbers_of
from cupfilt.backends import Job
from cupfilt.filtrations import FlagFiltration
from cupfilt.morse.flag.graph import Graph
from cupfilt.results import Bar
from cupfilt.results.bar_table import BarTable

Simplex = tuple[Hashable, ...]
_CANDIDATES = 1 << 21
"""About the most cofaces that are formed at a time."""
_MOST_BUCKETS = 1 << 20


def first_unclosed(job: Job, bars: BarTable) -> tuple[Bar, Simplex] | None:
    """Find a bar whose cochain has a coboundary on a simplex that enters before the bar's death.

    Returns the bar and that simplex, or None. The cocycles of cupfilt's own reduction are closed by
    construction, and are passed over.
    """
    if bars.core is not None:
        return None
    flag = _FlagCoboundary(job)
    for bar in bars:
        cochain = bar.cocycle
        if cochain is None or bar.degree == 0:
            continue
        if isinstance(cochain, BarCocycle) and bar.death <= cochain.below:
            continue
        if isinstance(job.filtration, FlagFiltration) and not isinstance(cochain, CoreCocycle):
            simplex = flag.witness(cochain, bar.death)
        else:
            simplex = _witness_on_core(job.core, cochain, bar.death)
        if simplex is not None:
            return bar, simplex
    return None


def _witness_on_core(core: Core, cochain: Cochain, death: float) -> Simplex | None:
    """Return a simplex of a core, before `death`, on which a cochain's coboundary is not zero."""
    complex, degree = core.complex, cochain.degree
    values = np.zeros(len(complex.values[degree]), dtype=np.int64)
    rows, coefficients = core.restrict(cochain, death)
    values[rows] = coefficients
    faces = complex.faces[degree + 1][: complex.values[degree + 1].searchsorted(death)]
    wrong = np.flatnonzero(values[faces] @ (-1) ** np.arange(degree + 2) % core.coeff)
    if not len(wrong):
        return None
    return tuple(complex.labels[complex.simplices[degree + 1][wrong[0]]].tolist())


class _FlagCoboundary:
    """The coboundary in a whole flag complex, at a cost that follows a cochain's support."""

    def __init__(self, job: Job) -> None:
        self._job = job

    @cached_property
    def _ranks(self) -> sparse.csr_array:
        """A symmetric matrix with 1 plus the rank of each edge."""
        graph: Graph = self._job.graph
        n, ranks = len(graph.labels), np.arange(1, len(graph.edges) + 1)
        upper = sparse.csr_array((ranks, tuple(graph.edges.T)), shape=(n, n))
        return sparse.csr_array(upper + upper.T)

    def witness(self, cochain: Cochain, death: float) -> Simplex | None:
        """Return a simplex before `death` on which a cochain's coboundary is not zero, or None.

        Sorting all the terms by their simplex would be slow. So they are added up in buckets, by a
        hash of the simplex, and only those of a bucket with a sum are sorted. A fault can hide only
        if other faults fall into its bucket and cancel it.
        """
        graph = self._job.graph
        keys = np.random.default_rng(0).integers(2**62, size=len(graph.labels))
        size = min(_MOST_BUCKETS, 4096 + 64 * len(cochain.coefficients)) | 1
        sums = np.zeros(size)
        for cofaces, terms in self._terms(cochain, death):
            sums += np.bincount(keys[cofaces].sum(axis=1) % size, terms, size)
        wrong = np.flatnonzero(sums % cochain.coeff)
        if not len(wrong):
            return None
        totals: dict[Simplex, int] = {}
        for cofaces, terms in self._terms(cochain, death):
            here = keys[cofaces].sum(axis=1) % size == wrong[0]
            for row, term in zip(np.sort(cofaces[here]), terms[here].tolist(), strict=True):
                simplex = tuple(graph.labels[row].tolist())
                totals[simplex] = totals.get(simplex, 0) + term
        return next(simplex for simplex, total in totals.items() if total % cochain.coeff)

    def _terms(self, cochain: Cochain, death: float) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield, in batches, each coface of the cochain's support, and the term that it gets."""
        graph, ranks = self._job.graph, self._ranks
        last = int(graph.values.searchsorted(death))
        rows = numbers_of(graph.labels, cochain.simplices)
        coefficients = cochain.coefficients * sorting_signs(rows)
        is_there = (rows >= 0).all(axis=1)
        rows, coefficients = np.sort(rows[is_there]), coefficients[is_there]
        step = _CANDIDATES // int(np.diff(ranks.indptr).max(initial=1)) + 1
        for first in range(0, len(rows), step):
            part, values = rows[first : first + step], coefficients[first : first + step]
            common = self._neighbours(part[:, 0], last)
            is_simplex = np.ones(len(part), dtype=bool)
            for k in range(1, part.shape[1]):
                is_simplex &= np.asarray(common[np.arange(len(part)), part[:, k]]).ravel()
                common = common.multiply(self._neighbours(part[:, k], last)).tocsr()
            which, vertices = common.nonzero()
            which, vertices = which[is_simplex[which]], vertices[is_simplex[which]]
            signs = 1 - 2 * (np.count_nonzero(part[which] < vertices[:, None], axis=1) & 1)
            yield np.column_stack([part[which], vertices]), signs * values[which]

    def _neighbours(self, vertices: np.ndarray, last: int) -> sparse.csr_array:
        """Return a row for each vertex, which marks its neighbours by the first `last` edges."""
        rows = self._ranks[vertices]
        marks = sparse.csr_array((rows.data <= last, rows.indices, rows.indptr), shape=rows.shape)
        marks.eliminate_zeros()
        return marks
