"""Persistent cohomology of an explicit complex: pairs, cocycles and normal forms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.algebra import _columns
from cupfilt.algebra._columns import NEGATIVE, NEVER
from cupfilt.algebra.complex import Complex
from cupfilt.algebra.field import inverses
from cupfilt.errors import BackendError
from cupfilt.runtime.limits import memory_limit, reserve
from cupfilt.runtime.tasks import run, share

__all__ = ["NEGATIVE", "NEVER", "Reduction"]

_ENTRY_BYTES = 24  # 8, and the copy that is made when the entries outgrow their array
_WORTH_THREADS = 8192  # entries in the vectors to solve for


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
        complex: Complex,
        coeff: int,
        pairs: Sequence[np.ndarray] | None = None,
        n_threads: int = 1,
    ) -> None:
        self.complex, self.coeff, self._n_threads = complex, coeff, n_threads
        self._partners = dict(enumerate(pairs or ()))
        self._reduced: dict[int, _Reduced] = {}
        for degree in range(min(len(self._partners), complex.dim)):
            self._check(degree)

    def partners(self, degree: int) -> np.ndarray:
        """For each simplex, the row of the coface that kills its class, NEVER or NEGATIVE."""
        if degree not in self._partners:
            if degree == 0:
                found = self._unpaired(0)
                roots = np.arange(len(found), dtype=np.int32)
                _columns.merge_components(self.complex.faces[1], roots, found)
            else:
                found = self._columns(degree).partners
            self._partners[degree] = found
        return self._partners[degree]

    def intervals(self, degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The bars that are not empty: their first simplices' rows, their births and deaths."""
        partners = self.partners(degree)
        rows = np.flatnonzero(partners != NEGATIVE)
        births = self.complex.values[degree][rows]
        deaths = np.append(self.complex.values[degree + 1], np.inf)[partners[rows]]
        kept = births < deaths
        return rows[kept], births[kept], deaths[kept]

    def cocycles(self, degree: int, rows: np.ndarray, deaths: np.ndarray) -> sparse.csr_array:
        """For each of these simplices, the cocycle that starts on it, up to its death."""
        size, count = len(self.complex.values[degree]), len(rows)
        units = sparse.csr_array((np.ones(count), rows, np.arange(count + 1)), (count, size))
        limits = self.complex.count_below(degree, deaths)
        return self._substitute(self._columns(degree), units, limits, replay=True)

    def normal_forms(
        self, degree: int, cochains: sparse.csr_array, deaths: np.ndarray
    ) -> sparse.csr_array:
        """Each cochain modulo coboundaries, on the simplices that enter before its death.

        Two cocycles are cohomologous in K_t exactly if their normal forms agree there. So a
        class is born with the first simplex of its normal form.
        """
        limits = self.complex.count_below(degree, deaths)
        return self._substitute(self._columns(degree - 1), cochains, limits, replay=False)

    def _unpaired(self, degree: int) -> np.ndarray:
        partners = np.full(len(self.complex.values[degree]), NEVER, dtype=np.int32)
        if degree > 0:
            lower = self.partners(degree - 1)
            partners[lower[lower >= 0]] = NEGATIVE
        return partners

    def _columns(self, degree: int) -> _Reduced:
        if degree in self._reduced:
            return self._reduced[degree]
        faces = self.complex.faces[degree + 1]
        partners = self._unpaired(degree)
        spans, history = np.zeros((2, len(partners), 2), dtype=np.int64)
        owner = np.full(len(faces), -1, dtype=np.int32)
        entries = np.empty((faces.size + 4 * len(faces), 2), dtype=np.int32)
        most = int(min(memory_limit(), 1e18) / _ENTRY_BYTES) + 1

        def reduce(pulse: np.ndarray) -> tuple[np.ndarray, int]:
            _columns.transpose(faces, self.coeff, spans, entries)
            work, inverse = _columns.working_column(len(faces)), inverses(self.coeff)
            return _columns.reduce_columns(
                entries, faces.size, spans, owner, partners, history, work, inverse, most, pulse
            )

        [(grown, used)] = run(f"reducing degree {degree}", len(partners), reduce)
        if used > most:
            reserve(used * _ENTRY_BYTES, f"reducing degree {degree}", "try a smaller complex")
        self._reduced[degree] = _Reduced(grown, spans, owner, history, partners)
        return self._reduced[degree]

    def _check(self, degree: int) -> None:
        given, size = np.asarray(self._partners[degree]), len(self.complex.values[degree + 1])
        if given.shape != self.complex.values[degree].shape or (given >= size).any():
            raise BackendError(f"the pairs of degree {degree} don't belong to this complex")
        wrong = np.flatnonzero(self._columns(degree).partners != given)
        if len(wrong):
            simplex = self.complex.labels[self.complex.simplices[degree][wrong[-1]]]
            raise BackendError(
                f"the pairs don't fit: no cocycle starts on the simplex {tuple(simplex.tolist())} "
                f"at {self.complex.values[degree][wrong[-1]]} and ends where they say"
            )

    def _substitute(
        self, reduced: _Reduced, vectors: sparse.csr_array, limits: np.ndarray, replay: bool
    ) -> sparse.csr_array:
        vectors.sort_indices()
        given = np.empty((len(vectors.data), 2), dtype=np.int32)
        given[:, 0], given[:, 1] = vectors.indices, vectors.data
        starts, limits = vectors.indptr.astype(np.int64), limits.astype(np.int64)
        spans = reduced.history if replay else reduced.spans
        matrix = reduced.entries, spans, reduced.owner, replay

        def solve(first: int, stop: int, pulse: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            part = given, starts[first : stop + 1], limits[first:stop]
            work = _columns.working_column(vectors.shape[1])
            out, ends = _columns.substitute(*part, *matrix, work, inverses(self.coeff), pulse)
            return out.copy(), np.diff(ends)

        chunk = len(limits) // 16 + 1 if len(given) > _WORTH_THREADS else len(limits) + 1
        parts = share("solving for cocycles", len(limits), chunk, solve, self._n_threads)
        out, sizes = map(np.concatenate, zip((given[:0], [0]), *parts, strict=True))
        data = out[:, 1].astype(np.int64), out[:, 0].copy(), np.cumsum(sizes)
        return sparse.csr_array(data, shape=vectors.shape)
