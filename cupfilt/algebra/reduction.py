"""Persistent cohomology of an explicit complex: pairs, cocycles and normal forms.

`Reduction` runs the standard matrix reduction on the coboundary matrices, with clearing. It keeps
the reduced matrices, since they also decide from which scale on a product of cocycles is not a
coboundary. The kernels are in `_columns`.
"""

from collections.abc import Callable, Sequence, Sized
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.algebra import _columns
from cupfilt.algebra._columns import NEGATIVE, NEVER, NORMAL_FORM, REPLAY, SOLVE
from cupfilt.algebra.cells import Cells
from cupfilt.algebra.cochain import Entries
from cupfilt.algebra.echelon import Vector, add_multiple
from cupfilt.algebra.field import inverses
from cupfilt.errors import BackendError, TooLargeError
from cupfilt.runtime.limits import MAX_SIMPLICES, RAISE_THE_LIMIT, memory_limit
from cupfilt.runtime.tasks import STOP, each, run
from cupfilt.runtime.work import charge

__all__ = ["NEGATIVE", "NEVER", "Reduction"]

_MATRIX_WORK = 25
"""The units of work for writing one entry of a coboundary matrix."""
_ENTRY_BYTES = 24
"""The memory for a matrix entry: 8 bytes, and the copy made when entries outgrow their array."""
_WORTH_THREADS = 4096
"""The count of vectors plus their entries above which a substitution is shared among threads."""
_PARTS = 16
"""The most parts that the vectors of a substitution are cut into. Each needs a working column."""


def merging_edges(edges: np.ndarray, n: int) -> np.ndarray:
    """Return a mask of the `edges` that join two components, when they are added in order.

    Each row of `edges` holds two vertex numbers below `n`.
    """
    partners = np.full(n, NEVER, dtype=np.int32)
    _columns.merge_components(edges, np.arange(n, dtype=np.int32), partners)
    merges = np.zeros(len(edges), dtype=bool)
    merges[partners[partners != NEVER]] = True
    return merges


def room_for_entries(degree: int, rows: int, size: int) -> tuple[int, TooLargeError]:
    """Return the most entries that reducing a matrix may use, and the error for needing more.

    That error is raised here if the matrix's own `size` is too much. A column adds at most two
    entries for each of the `rows`, and places must fit in 32 bits.
    """
    limit = memory_limit()
    max_entries = int(min(limit / _ENTRY_BYTES, MAX_SIMPLICES - 2 * rows))
    too_large = TooLargeError(
        f"reducing degree {degree} needs more than {max_entries:.3g} entries, "
        f"which is over the limit of {limit / 1e9:.3g} GB or of 2^31 entries",
        RAISE_THE_LIMIT,
    )
    if size > max_entries:
        raise too_large
    return max_entries, too_large


def reduce_with_room(
    kernel: Callable[..., tuple[int, int]],
    entries: np.ndarray,
    used: int,
    arguments: tuple[Sized, ...],
    max_entries: int,
    control: np.ndarray,
) -> np.ndarray | None:
    """Run a kernel that reduces a matrix, and enlarge `entries` whenever it runs out of room.

    `arguments` are the kernel's own, and start with `spans` and `pivot_column`. Returns the
    entries, or None if more than `max_entries` were used or `control` said to stop.
    """
    left, rows = len(arguments[0]), len(arguments[1])
    while True:
        used, left = kernel(entries, used, left, *arguments, max_entries, control)
        if left == 0:
            return entries
        if control[STOP] or used > max_entries:
            return None
        entries = _columns.with_room(entries, used, 2 * rows)


class _Reduced(NamedTuple):
    """The reduced coboundary matrix of one degree, in the arrays of `_columns.reduce_columns`."""

    entries: np.ndarray
    spans: np.ndarray
    pivot_column: np.ndarray
    partners: np.ndarray


class Reduction:
    """The reduced coboundary matrices of a complex, each computed when first needed.

    A cell is known by its row: its place in the order of entry of its dimension. Several cochains
    are given as the rows of a sparse matrix, with a column for each cell.

    Args:
        complex: The filtered complex.
        coeff: The prime of the coefficient field.
        pairs: For each degree from 0 up, the `partners` that another program has found. They decide
            which columns are cleared, and every other column must end on the pivot that they
            prescribe. They are checked at once, and BackendError is raised if they are wrong.
        n_threads: The number of threads for computing cocycles, normal forms and primitives.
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
        self._starts_bar: dict[int, np.ndarray] = {}
        self._bar_cocycles: dict[int, sparse.csr_array] = {}
        for degree in range(min(len(self._partners), complex.dim)):
            self._check_given_pairs(degree)

    def partners(self, degree: int) -> np.ndarray:
        """Return the persistence partner of each cell of dimension `degree`.

        The partner is the row of the cell, one dimension higher, that kills the class which this
        cell starts. It is NEVER if that class never dies, and NEGATIVE if this cell starts no class
        but kills one of the degree below.
        """
        if degree not in self._partners:
            if degree == 0:
                found = self._cleared_partners(0)
                roots = np.arange(len(found), dtype=np.int32)
                _columns.merge_components(self.complex.edge_ends(), roots, found)
            else:
                found = self._reduced_matrix(degree).partners
            self._partners[degree] = found
        return self._partners[degree]

    def intervals(self, degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the bars of a degree that have positive persistence, as three arrays.

        They hold the row of the cell that starts each bar, the birth, and the death, which is `inf`
        for a bar that never dies.
        """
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
        """Reduce the matrix of a degree at once, so that several threads can then read it."""
        self._reduced_matrix(degree)

    def cocycles(self, degree: int, rows: np.ndarray, deaths: np.ndarray) -> sparse.csr_array:
        """Return a representative cocycle for each bar that starts on one of the cells `rows`.

        Cocycle i has `rows[i]` as its earliest cell, and is given on the cells that enter before
        `deaths[i]`.
        """
        size, count = len(self.complex.values[degree]), len(rows)
        units = sparse.csr_array((np.ones(count), rows, np.arange(count + 1)), (count, size))
        limits = self.complex.count_below(degree, deaths)
        return self._substitute(self._reduced_matrix(degree), units, limits, REPLAY)

    def bar_cocycles(self, degree: int) -> sparse.csr_array:
        """Return a cocycle for each bar of `intervals(degree)`, in that order, and cache them."""
        if degree not in self._bar_cocycles:
            rows, _, deaths = self.intervals(degree)
            if len(rows):
                found = self.cocycles(degree, rows, deaths)
            else:  # with no bar, the matrix needn't be reduced
                found = sparse.csr_array((0, len(self.complex.values[degree])), dtype=np.int32)
            self._bar_cocycles[degree] = found
        return self._bar_cocycles[degree]

    def starts_bar(self, degree: int) -> np.ndarray:
        """Return a mask of the cells of a dimension that start a bar of `intervals(degree)`."""
        if degree not in self._starts_bar:
            mask = np.zeros(len(self.complex.values[degree]), dtype=bool)
            mask[self.intervals(degree)[0]] = True
            self._starts_bar[degree] = mask
        return self._starts_bar[degree]

    def expansion(self, degree: int, coordinates: Vector, limit: int) -> Vector:
        """Write a class as a combination of the bars' `cocycles`, on the first `limit` cells.

        `coordinates` holds the values of its normal form on the cells that start bars. The answer
        has the coefficient of each bar, by that same cell.

        The cocycles are the columns of V in the reduction R = DV. The columns that were added to
        each column give the inverse of V, so no cocycle need be computed.
        """
        reduced, combination = self._reduced_matrix(degree), Vector()
        for row, value in coordinates.items():
            added = reduced.entries[
                slice(*_columns.history_span(reduced.entries, reduced.spans, row))
            ]
            of_bars = added[self.starts_bar(degree)[added[:, 0]]].tolist()
            add_multiple(combination, -value, {row: -1, **dict(of_bars)}, self.coeff, limit)
        return combination

    def normal_forms(
        self,
        degree: int,
        cochains: sparse.csr_array,
        deaths: np.ndarray,
        pulse: np.ndarray | None = None,
    ) -> sparse.csr_array:
        """Reduce each cochain modulo coboundaries, on the cells that enter before its death.

        The normal form of a cochain is the one cohomologous cochain that is zero on every pivot.
        Two cocycles are cohomologous in K_t exactly if their normal forms agree there. So a class
        is born with the first cell of its normal form.

        Args:
            degree: The degree of the cochains, at least 1.
            cochains: The cochains, as rows.
            deaths: For each cochain, the value from which on cells are ignored.
            pulse: For a caller that is already one of several threads, the `control` array that
                `runtime.tasks` gave to its task. The work then stays in the calling thread, adds
                its progress to `pulse[DONE]`, and is abandoned, with no valid result, once
                `pulse[STOP]` is set. With None, a large job is shared among threads of its own.

        Returns:
            The normal forms, as rows, each with ascending cells.
        """
        limits = self.complex.count_below(degree, deaths)
        return self._substitute(
            self._reduced_matrix(degree - 1), cochains, limits, NORMAL_FORM, pulse
        )

    def primitives(
        self, degree: int, coboundaries: sparse.csr_array, ends: np.ndarray
    ) -> sparse.csr_array:
        """Solve δu = x for each row x of `coboundaries`, and return the cochains u as rows.

        The rows have the given `degree`. Row i must be a coboundary on the cells that enter before
        `ends[i]`, and its equation holds on those cells.
        """
        reduced = self._reduced_matrix(degree - 1)
        limits = self.complex.count_below(degree, ends)
        columns = self._substitute(reduced, coboundaries, limits, SOLVE)
        return self._substitute(
            reduced, columns, self.complex.count_below(degree - 1, ends), REPLAY
        )

    def cycle(self, degree: int, weights: Vector) -> Entries:
        """Return the cycle on which any cochain has the value Σ weights[i] · (its normal form)[i].

        The keys of `weights` must be cells of dimension `degree` that are not pivots, as the cells
        of a normal form are. The cycle has no cell later than the last of them. It is returned as
        its rows and their coefficients.
        """
        chain, reduced = (
            np.zeros(max(weights) + 1, dtype=np.int64),
            self._reduced_matrix(degree - 1),
        )
        chain[list(weights)] = list(weights.values())
        matrix = reduced.entries, reduced.spans, reduced.pivot_column
        _columns.close_chain(chain, *matrix, inverses(self.coeff))
        return np.flatnonzero(chain), chain[chain != 0]

    def _cleared_partners(self, degree: int) -> np.ndarray:
        """Return the partners of a degree as they are before its reduction.

        A cell that kills a class of the degree below is NEGATIVE, so that its column is cleared.
        Every other cell is NEVER.
        """
        partners = np.full(len(self.complex.values[degree]), NEVER, dtype=np.int32)
        if degree > 0:
            lower = self.partners(degree - 1)
            partners[lower[lower >= 0]] = NEGATIVE
        return partners

    def _reduced_matrix(self, degree: int) -> _Reduced:
        """Return the reduced coboundary matrix of a degree, computing it on the first call.

        Raises TooLargeError if its entries outgrow the memory limit or 32-bit indices.
        """
        if degree in self._reduced:
            return self._reduced[degree]
        partners, rows = self._cleared_partners(degree), len(self.complex.values[degree + 1])
        size, write = self.complex.coboundary_columns(degree, self.coeff, partners == NEGATIVE)
        max_entries, too_large = room_for_entries(degree, rows, size)
        pivot_column = np.full(rows, -1, dtype=np.int32)
        entries = np.empty((size + 8 * rows, 2), dtype=np.int32)
        charge(_MATRIX_WORK * size)

        def reduce(control: np.ndarray) -> _Reduced | None:
            spans = write(entries)
            matrix = spans, pivot_column, partners
            work = _columns.working_column(rows), inverses(self.coeff)
            grown = reduce_with_room(
                _columns.reduce_columns, entries, size, (*matrix, *work), max_entries, control
            )
            return None if grown is None else _Reduced(grown, spans, pivot_column, partners)

        [reduced] = run(f"reducing degree {degree}", len(partners), reduce)
        if reduced is None:
            raise too_large
        self._reduced[degree] = reduced
        return reduced

    def _check_given_pairs(self, degree: int) -> None:
        """Raise BackendError unless the given partners of a degree are those of the reduction."""
        given, size = np.asarray(self._partners[degree]), len(self.complex.values[degree + 1])
        if given.shape != self.complex.values[degree].shape or (given >= size).any():
            raise BackendError(f"the pairs of degree {degree} don't belong to this complex")
        wrong = np.flatnonzero(self._reduced_matrix(degree).partners != given)
        if len(wrong):
            raise BackendError(
                f"the pairs don't fit: no cocycle of degree {degree} starts on their simplex of "
                f"value {self.complex.values[degree][wrong[-1]]} and ends where they say"
            )

    def _substitute(
        self,
        reduced: _Reduced,
        vectors: sparse.csr_array,
        limits: np.ndarray,
        task: int,
        control: np.ndarray | None = None,
    ) -> sparse.csr_array:
        """Run a `task` of `_columns.substitute` on each row of `vectors`, and return the results.

        Of row i, only the indices below `limits[i]` count. With a `control`, the work stays in the
        calling thread. Without, a large job is shared among threads.
        """
        given = np.empty((len(vectors.data), 2), dtype=np.int32)
        given[:, 0], given[:, 1] = vectors.indices, vectors.data
        starts, limits = vectors.indptr.astype(np.int64), limits.astype(np.int64)

        def solve(first: int, stop: int, control: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            work = _columns.working_column(vectors.shape[1])
            out, done = np.empty((0, 2), dtype=np.int32), first
            ends = np.zeros(stop - first + 1, dtype=np.int64)
            while done < stop:
                out = _columns.with_room(out, ends[done - first], limits[done])
                done += _columns.substitute(
                    given, starts[done : stop + 1], limits[done:stop],
                    reduced.entries, reduced.spans, reduced.pivot_column,
                    task, work, inverses(self.coeff), out, ends[done - first :], control,
                )  # fmt: skip
            return out[: ends[-1]].copy(), np.diff(ends)

        if control is not None:
            parts = [solve(0, len(limits), control)]
        elif len(given) + len(limits) <= _WORTH_THREADS:
            parts = run("solving for cocycles", 0, partial(solve, 0, len(limits)))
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
