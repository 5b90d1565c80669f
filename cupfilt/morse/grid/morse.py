"""The complex of an image's critical cells."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy import sparse

from cupfilt.algebra.cells import Cells, Halves, Terms, TripleTerms, cup_halves
from cupfilt.algebra.complex import stable_order
from cupfilt.morse.grid._flow import CELL, COEFFICIENT, VECTOR, ByAnchor, Direction
from cupfilt.morse.grid._matching import SHAPE_BITS, SHAPE_MASK
from cupfilt.morse.grid.matched import Flowed, Matched, entries_of
from cupfilt.morse.grid.tables import Lists
from cupfilt.runtime.limits import check_memory, memory_limit
from cupfilt.runtime.tasks import each

_CRITICAL_BYTES = 400
"""For each critical cell: its coboundary, the reduced matrix, and its bar."""
_WALL_BYTES = 64
"""For each cell of a wall, while they are filed."""
_BATCHES = 64
"""Of the critical cells of one dimension. One batch's flows are held at a time by each thread."""
_LEAST_BATCH = 256
_TELLING_SHARE, _MARGIN = 1 / 8, 1.5
"""After this share of the walls, a job is refused if all would take so many times the limit."""
_HALF_BITS = 31
"""Two numbers of cells are sorted as one integer, the first shifted by so many bits."""
_HALF_MASK = (1 << _HALF_BITS) - 1

T = TypeVar("T")


class MorseComplex(Cells):
    """The critical cells up to a dimension, numbered by value.

    A critical cell stands for two things on the grid. Its *wall* is the cochain that rises from
    it, and its *membrane* is the chain that hangs from it. The product of two cells, on a third, is
    the product of their walls, summed over that one's membrane.
    """

    def __init__(self, matched: Matched, dim: int, n_threads: int) -> None:
        self.matched, self._p, self._n_threads = matched, matched.coeff, n_threads
        cells, owners = matched.critical.T
        dimensions = matched.tables.dimensions[cells & SHAPE_MASK]
        count = int(np.count_nonzero(dimensions <= dim))
        self._bytes = matched.bytes + _CRITICAL_BYTES * count
        check_memory(self._bytes, f"a grid with {count} critical cells")

        def ordered(d: int, _: np.ndarray) -> tuple[np.ndarray, ...]:
            here = dimensions == d
            values, found = matched.grid.values[owners[here]], cells[here]
            order = stable_order(values)  # equal values stay in the order of their owners
            rows = np.empty(len(order), dtype=np.int32)
            rows[order] = np.arange(len(order))
            by_cell = np.argsort(found)
            return values[order], found[order], found[by_cell], rows[by_cell]

        parts = each("ordering critical cells", dim + 1, ordered, n_threads)
        self.values, self.cells = [x[0] for x in parts], [x[1] for x in parts]
        self._sorted = [(x[2], x[3]) for x in parts]
        self._coboundaries: dict[int, sparse.csc_array] = {}
        self._terms: dict[tuple[int, Halves], Terms] = {}

    def rows_of(self, dim: int, cells: np.ndarray) -> np.ndarray:
        """The numbers of some critical cells."""
        ordered, rows = self._sorted[dim]
        return rows[ordered.searchsorted(cells)]

    def _batch_count(self, dim: int) -> int:
        return min(len(self.values[dim]) // _LEAST_BATCH + 1, _BATCHES)

    def _from_each(
        self,
        label: str,
        dim: int,
        direction: Direction,
        use: Callable[[Flowed], T],
        keep: bool = True,
    ) -> list[T]:
        """Let the sides of every critical cell flow, a batch of close ones at a time."""
        cells, rows = self._sorted[dim]
        count = self._batch_count(dim)
        batches = np.array_split(entries_of(rows, cells, 1), count)

        def of_batch(i: int, control: np.ndarray) -> T:
            flow = self.matched.flow
            return use(flow(direction, batches[i], of_sides=True, keep=keep, control=control))

        return each(label, count, of_batch, self._n_threads)

    def _columns(self, degree: int) -> sparse.csc_array:
        """The ends of edges are found by flowing down, since a vertex's wall fills its basin."""
        if degree not in self._coboundaries:
            start, end = (1, 0) if degree == 0 else (degree, degree + 1)

            def numbered(flowed: Flowed) -> np.ndarray:
                flowed.rest[:, CELL] = self.rows_of(end, flowed.rest[:, CELL])
                return flowed.rest.astype(np.int32)

            direction = self.matched.down if degree == 0 else self.matched.up
            parts = self._from_each("following the matching", start, direction, numbered, False)
            sources, targets, minus = np.concatenate(parts).T
            places = (sources, targets) if degree == 0 else (targets, sources)
            shape = len(self.values[degree + 1]), len(self.values[degree])
            matrix = sparse.csc_array((self._p - minus, places), shape=shape)
            matrix.data %= self._p
            matrix.eliminate_zeros()
            self._coboundaries[degree] = matrix
        return self._coboundaries[degree]

    def coboundary(self, degree: int) -> sparse.csr_array:
        return self._columns(degree).tocsr()

    def edge_ends(self) -> np.ndarray:
        """An edge whose ends flow to one vertex has no entry, and is put as a loop at vertex 0."""
        rows = self.coboundary(0)
        ends = np.zeros((rows.shape[0], 2), dtype=np.int32)
        ends[np.diff(rows.indptr) > 0] = rows.indices.reshape(-1, 2)
        return ends

    def coboundary_size(self, degree: int) -> int:
        return int(self._columns(degree).nnz)

    def write_coboundary(self, degree: int, p: int, spans: np.ndarray, entries: np.ndarray) -> None:
        columns = self._columns(degree)
        spans[:, 0], spans[:, 1] = columns.indptr[:-1], columns.indptr[1:]
        entries[: columns.nnz, 0], entries[: columns.nnz, 1] = columns.indices, columns.data

    def _walls(self, dim: int) -> ByAnchor:
        filed: list[int] = []

        def compact(flowed: Flowed) -> tuple[np.ndarray, ...]:
            rows, cells, coefficients = flowed.swept.T
            filed.append(len(rows))
            self._reserve_walls(sum(filed), len(filed) / self._batch_count(dim))
            columns = rows << SHAPE_BITS | cells & SHAPE_MASK
            return coefficients.astype(np.int32), (cells >> SHAPE_BITS).astype(np.int32), columns

        parts = self._from_each("raising walls", dim, self.matched.up, compact)
        coefficients, anchors, columns = map(np.concatenate, zip(*parts, strict=True))
        del parts
        shape = len(self.matched.grid.values), (len(self.values[dim]) + 1) << SHAPE_BITS
        walls = sparse.csr_array((coefficients, (anchors, columns)), shape=shape)
        starts = walls.indptr.astype(np.int32, copy=False)
        return ByAnchor(starts, walls.indices.astype(np.int64, copy=False), walls.data)

    def _reserve_walls(self, cells: int, share: float) -> None:
        """From the walls of a share of the batches, foresee the rest. Others may be smaller."""
        foreseen = self._bytes + _WALL_BYTES * cells / share
        is_far_over = share >= _TELLING_SHARE and foreseen > _MARGIN * memory_limit()
        if is_far_over or self._bytes + _WALL_BYTES * cells > memory_limit():
            check_memory(foreseen, "the walls of the critical cells")

    def _products_on(
        self, chains: np.ndarray, splits: Lists, fronts: ByAnchor, backs: ByAnchor
    ) -> np.ndarray:
        """Rows of a chain, a front wall, a back wall, and their product's value on that chain."""
        halves, of_chains = self.matched.cap(chains, splits, backs)
        found, of_halves = self.matched.cap(halves, self.matched.tables.whole, fronts)
        numbers = chains[of_chains[of_halves], VECTOR]
        pairs = found[:, VECTOR] << _HALF_BITS | halves[of_halves, VECTOR]
        numbers, pairs, totals = _summed(numbers, pairs, found[:, COEFFICIENT], self._p)
        return np.column_stack([numbers, pairs >> _HALF_BITS, pairs & _HALF_MASK, totals])

    def terms(self, dim: int, halves: Halves) -> Terms:
        if (dim, halves) not in self._terms:
            p, q = (len(half) - 1 for half in halves)
            walls = {d: self._walls(d) for d in {p, q}}
            splits = self.matched.tables.splits(dim, halves, self._p)

            def on_membranes(flowed: Flowed) -> np.ndarray:
                return self._products_on(flowed.swept, splits, walls[p], walls[q])

            parts = self._from_each("multiplying walls", dim, self.matched.down, on_membranes)
            self._terms[dim, halves] = _terms_of(self.values[dim], np.concatenate(parts))
        return self._terms[dim, halves]

    def triple_terms(self, p: int, q: int, r: int) -> tuple[TripleTerms, TripleTerms]:
        walls = {d: self._walls(d) for d in {p, q, r}}
        dim = p + q + r - 1
        left = self._nested(dim, cup_halves(p + q - 1, r), (p, q), walls)
        right = self._nested(dim, cup_halves(p, q + r - 1)[::-1], (q, r), walls)
        swapped = right.outer._replace(fronts=right.outer.backs, backs=right.outer.fronts)
        return left, right._replace(outer=swapped)

    def _nested(
        self, dim: int, halves: Halves, inner: tuple[int, int], walls: dict[int, ByAnchor]
    ) -> TripleTerms:
        """The unseen primitive of an inner product on the first half, times a wall on the second.

        A membrane meets that wall in a chain, its *trace*. The primitive's value on the trace is
        the inner product's on what the trace sweeps as it flows down.
        """
        tables, lone = self.matched.tables, len(halves[1]) - 1
        outer_splits = tables.splits(dim, halves, self._p)
        inner_splits = tables.splits(sum(inner), cup_halves(*inner), self._p)
        width = max(len(self.values[lone]), 1)

        def on_membranes(flowed: Flowed) -> np.ndarray:
            traces, sources = self.matched.cap(flowed.swept, outer_splits, walls[lone])
            traces[:, VECTOR] += flowed.swept[sources, VECTOR] * width
            traces = traces[np.argsort(traces[:, VECTOR], kind="stable")]
            swept = self.matched.flow(self.matched.down, traces, keep=True).swept
            return self._products_on(swept, inner_splits, walls[inner[0]], walls[inner[1]])

        parts = self._from_each("multiplying walls", dim, self.matched.down, on_membranes)
        rows = np.concatenate(parts)
        traces, rows[:, 0] = np.unique(rows[:, 0], return_inverse=True)
        cells, lones = np.divmod(traces, width)
        outer = np.column_stack([cells, np.arange(len(traces)), lones, np.ones_like(traces)])
        values = self.values[dim]
        return TripleTerms(_terms_of(values[cells], rows), _terms_of(values, outer))


def _summed(
    numbers: np.ndarray, keys: np.ndarray, values: np.ndarray, p: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """In each run of equal numbers, add up mod p the values of each key, and drop zeros."""
    firsts = np.flatnonzero(np.diff(numbers, prepend=-1))
    shape = len(firsts), 1 << 2 * _HALF_BITS
    runs = sparse.csr_array((values.copy(), keys, np.append(firsts, len(numbers))), shape=shape)
    runs.sum_duplicates()
    runs.data %= p
    runs.eliminate_zeros()
    return np.repeat(numbers[firsts], np.diff(runs.indptr)), runs.indices, runs.data


def _terms_of(values: np.ndarray, rows: np.ndarray) -> Terms:
    ordered = rows[np.argsort(rows[:, 0], kind="stable")]
    return Terms(values, *np.ascontiguousarray(ordered.T, dtype=np.int32))
