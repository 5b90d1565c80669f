"""Persistent cohomology of an explicit complex: pairs, cocycles and normal forms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.algebra import _columns
from cupfilt.algebra._columns import NEGATIVE, NEVER, NORMAL_FORM, REPLAY, SOLVE
from cupfilt.algebra.cells import Cells
from cupfilt.algebra.cochain import Entries
from cupfilt.algebra.echelon import Vector
from cupfilt.algebra.field import inverses
from cupfilt.errors import BackendError, TooLargeError
from cupfilt.runtime.limits import MAX_SIMPLICES, RAISE_THE_LIMIT, memory_limit
from cupfilt.runtime.tasks import each, run

__all__ = ["NEGATIVE", "NEVER", "Reduction"]

_ENTRY_BYTES = 24  # 8, and the copy that is made when the entries outgrow their array
_WORTH_THREADS = 4096  # vectors to solve for, and their entries
_PARTS = 16  # of those vectors, for the threads to share; each needs a working column


def merging_edges(edges: np.ndarray, n: int) -> np.ndarray:
    """Which of these edges on n vertices, taken in order, join two components."""
    partners = np.full(n, NEVER, dtype=np.int32)
    _columns.merge_components(edges, np.arange(n, dtype=np.int32), partners)
    merges = np.zeros(len(edges), dtype=bool)
    merges[partners[partners != NEVER]] = True
    return merges


class _Reduced(NamedTuple):
    entries: np.ndarray
    spans: np.ndarray
    owner: np.ndarray
    history: np.ndarray
    partners: np.ndarray


class Reduction:
    """The reduced coboundary matrices of a complex, each computed when first needed.

    With `pairs`, the partners of each degree come from another program: they decide which
    columns are skipped, and every other column must end on the pivot that they prescribe.
    """

    def __init__(
        self,
        complex: Cells,
        coeff: int,
        pairs: Sequence[np.ndarray] | None = None,
        n_threads: int = 1,
    ) -> None:
        self.complex, self.coeff, self._n_threads = complex, coeff, n_threads
        self._partners = dict(enumerate(pairs or ()))
        self._reduced: dict[int, _Reduced] = {}
        self._intervals: dict[int, tuple[np.ndarray, np.ndarray, np.ndarray]] = {}
        self._bar_cocycles: dict[int, sparse.csr_array] = {}
        for degree in range(min(len(self._partners), complex.dim)):
            self._check(degree)

    def partners(self, degree: int) -> np.ndarray:
        """For each simplex, the row of the coface that kills its class, NEVER or NEGATIVE."""
        if degree not in self._partners:
            if degree == 0:
                found = self._unpaired(0)
                roots = np.arange(len(found), dtype=np.int32)
                _columns.merge_components(self.complex.edge_ends(), roots, found)
            else:
                found = self._columns(degree).partners
            self._partners[degree] = found
        return self._partners[degree]

    def intervals(self, degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The bars that are not empty: their first simplices' rows, their births and deaths."""
        if degree not in self._intervals:
            partners, values = self.partners(degree), self.complex.values
            rows = np.flatnonzero(partners != NEGATIVE)
            killers, births = partners[rows], values[degree][rows]
            deaths = np.full(len(rows), np.inf)
            deaths[killers != NEVER] = values[degree + 1][killers[killers != NEVER]]
            kept = births < deaths
            self._intervals[degree] = rows[kept], births[kept], deaths[kept]
        return self._intervals[degree]

    def prepare(self, degree: int) -> None:
        """Reduce a degree now, so that threads can then share it."""
        self._columns(degree)

    def cocycles(self, degree: int, rows: np.ndarray, deaths: np.ndarray) -> sparse.csr_array:
        """For each of these simplices, the cocycle that starts on it, up to its death."""
        size, count = len(self.complex.values[degree]), len(rows)
        units = sparse.csr_array((np.ones(count), rows, np.arange(count + 1)), (count, size))
        limits = self.complex.count_below(degree, deaths)
        return self._substitute(self._columns(degree), units, limits, REPLAY)

    def bar_cocycles(self, degree: int) -> sparse.csr_array:
        """The `cocycles` of all the `intervals`."""
        if degree not in self._bar_cocycles:
            rows, _, deaths = self.intervals(degree)
            if len(rows):
                found = self.cocycles(degree, rows, deaths)
            else:  # which needs no reduction
                found = sparse.csr_array((0, len(self.complex.values[degree])), dtype=np.int32)
            self._bar_cocycles[degree] = found
        return self._bar_cocycles[degree]

    def normal_forms(
        self,
        degree: int,
        cochains: sparse.csr_array,
        deaths: np.ndarray,
        control: np.ndarray | None = None,
    ) -> sparse.csr_array:
        """Each cochain modulo coboundaries, on the simplices that enter before its death.

        Two cocycles are cohomologous in K_t exactly if their normal forms agree there. So a
        class is born with the first simplex of its normal form. A caller that is already one of
        several threads gives its `control`.
        """
        limits = self.complex.count_below(degree, deaths)
        return self._substitute(self._columns(degree - 1), cochains, limits, NORMAL_FORM, control)

    def primitives(
        self, degree: int, coboundaries: sparse.csr_array, ends: np.ndarray
    ) -> sparse.csr_array:
        """For each cochain that is a coboundary before its end, a u such that δu is it there."""
        reduced = self._columns(degree - 1)
        limits = self.complex.count_below(degree, ends)
        columns = self._substitute(reduced, coboundaries, limits, SOLVE)
        return self._substitute(
            reduced, columns, self.complex.count_below(degree - 1, ends), REPLAY
        )

    def cycle(self, degree: int, weights: Vector) -> Entries:
        """The cycle on which any cochain has the value Σ weights[i] · (its normal form)[i].

        The weights lie on rows where normal forms do. The cycle has no later simplex than those.
        """
        chain, reduced = np.zeros(max(weights) + 1, dtype=np.int64), self._columns(degree - 1)
        chain[list(weights)] = list(weights.values())
        matrix = reduced.entries, reduced.spans, reduced.owner
        _columns.close_chain(chain, *matrix, inverses(self.coeff))
        return np.flatnonzero(chain), chain[chain != 0]

    def _unpaired(self, degree: int) -> np.ndarray:
        partners = np.full(len(self.complex.values[degree]), NEVER, dtype=np.int32)
        if degree > 0:
            lower = self.partners(degree - 1)
            partners[lower[lower >= 0]] = NEGATIVE
        return partners

    def _columns(self, degree: int) -> _Reduced:
        if degree in self._reduced:
            return self._reduced[degree]
        rows, size = len(self.complex.values[degree + 1]), self.complex.coboundary_size(degree)
        partners = self._unpaired(degree)
        spans, history = np.zeros((2, len(partners), 2), dtype=np.int32)
        owner = np.full(rows, -1, dtype=np.int32)
        entries = np.empty((size + 8 * rows, 2), dtype=np.int32)
        # A column adds at most two entries for each row, and places must fit in 32 bits.
        limit = memory_limit()
        most = int(min(limit / _ENTRY_BYTES, MAX_SIMPLICES - 2 * rows))
        too_large = TooLargeError(
            f"reducing degree {degree} needs more than {most:.3g} entries, which is over the limit "
            f"of {limit / 1e9:.3g} GB or of 2^31 entries",
            RAISE_THE_LIMIT,
        )
        if size > most:
            raise too_large

        def reduce(control: np.ndarray) -> tuple[np.ndarray, bool]:
            self.complex.write_coboundary(degree, self.coeff, spans, entries)
            work, inverse = _columns.working_column(rows), inverses(self.coeff)
            return _columns.reduce_columns(
                entries, size, spans, owner, partners, history, work, inverse, most, control
            )

        [(grown, is_done)] = run(f"reducing degree {degree}", len(partners), reduce)
        if not is_done:
            raise too_large
        self._reduced[degree] = _Reduced(grown, spans, owner, history, partners)
        return self._reduced[degree]

    def _check(self, degree: int) -> None:
        given, size = np.asarray(self._partners[degree]), len(self.complex.values[degree + 1])
        if given.shape != self.complex.values[degree].shape or (given >= size).any():
            raise BackendError(f"the pairs of degree {degree} don't belong to this complex")
        wrong = np.flatnonzero(self._columns(degree).partners != given)
        if len(wrong):
            raise BackendError(
                f"the pairs don't fit: no cocycle starts on simplex {wrong[-1]} of dimension "
                f"{degree} at {self.complex.values[degree][wrong[-1]]} and ends where they say"
            )

    def _substitute(
        self,
        reduced: _Reduced,
        vectors: sparse.csr_array,
        limits: np.ndarray,
        task: int,
        control: np.ndarray | None = None,
    ) -> sparse.csr_array:
        given = np.empty((len(vectors.data), 2), dtype=np.int32)
        given[:, 0], given[:, 1] = vectors.indices, vectors.data
        starts, limits = vectors.indptr.astype(np.int64), limits.astype(np.int64)
        spans = reduced.history if task == REPLAY else reduced.spans
        matrix = reduced.entries, spans, reduced.owner, task

        def solve(first: int, stop: int, control: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            part = given, starts[first : stop + 1], limits[first:stop]
            work = _columns.working_column(vectors.shape[1])
            out, ends = _columns.substitute(*part, *matrix, work, inverses(self.coeff), control)
            return out.copy(), np.diff(ends)

        if control is not None:
            parts = [solve(0, len(limits), control)]
        elif len(given) + len(limits) <= _WORTH_THREADS:
            parts = [solve(0, len(limits), np.zeros(2, dtype=np.int64))]
        else:
            count = len(limits)
            cuts = np.linspace(0, count, min(count, _PARTS) + 1).astype(int).tolist()
            parts = each(
                "solving for cocycles",
                len(cuts) - 1,
                lambda i, its_control: solve(cuts[i], cuts[i + 1], its_control),
                self._n_threads,
            )
        rows = np.concatenate([entries[:, 0] for entries, _ in parts])
        values = np.concatenate([entries[:, 1] for entries, _ in parts])
        ends = np.cumsum(np.concatenate([[0], *(sizes for _, sizes in parts)]))
        ends = ends.astype(np.int32) if ends[-1] <= MAX_SIMPLICES else ends
        width = len(reduced.partners) if task == SOLVE else vectors.shape[1]
        return sparse.csr_array((values, rows, ends), shape=(vectors.shape[0], width))
