"""The Morse complex of an image: its critical cells, with their coboundaries and products."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy import sparse

from cupfilt.algebra.cells import Cells, Classes, Columns, Halves, Terms, TripleTerms, cup_halves
from cupfilt.algebra.sorting import stable_order, stable_order_of_integers
from cupfilt.morse.grid._flow import CELL, COEFFICIENT, VECTOR, CochainsByAnchor, Direction
from cupfilt.morse.grid._matching import SHAPE_BITS, SHAPE_MASK
from cupfilt.morse.grid.matched import FlowResult, MorseMatching, entries_of
from cupfilt.morse.grid.tables import Lists
from cupfilt.runtime.limits import check_memory, memory_limit
from cupfilt.runtime.tasks import each

_CRITICAL_BYTES = 400
"""The memory for a critical cell: its coboundary, its part of the reduced matrix, and its bar."""
_MANIFOLD_CELL_BYTES = 64
"""The memory for each cell of an ascending manifold, while the manifolds are being indexed."""
_BATCHES, _LIGHT_BATCHES = 64, 12
"""The most batches that the critical cells of one dimension are cut into.

Each thread holds the flows of one batch at a time. The second number is for flows that keep no
manifolds, and so take little memory.
"""
_LEAST_BATCH = 256
"""The number of critical cells for which one more batch is made."""
_SAMPLE_SHARE, _MARGIN = 1 / 8, 1.5
"""The rule for refusing a job early, from a sample of its ascending manifolds.

Once `_SAMPLE_SHARE` of the batches are done, the job is refused if the estimate for all of them is
more than `_MARGIN` times the memory limit.
"""
_HALF_BITS = 31
"""The shift that packs the rows of two critical cells into one integer, to be sorted as a pair."""
_HALF_MASK = (1 << _HALF_BITS) - 1

T = TypeVar("T")


class MorseComplex(Cells):
    """The critical cells of an image up to the dimension `dim`, as a filtered complex.

    A critical cell stands for two things on the grid, both of its own dimension. Its *ascending
    manifold* is the cochain that the gradient paths from it trace out upwards, and its *descending
    manifold* is the chain that they trace out downwards. The product of two critical cells has a
    value on a third: the product of their ascending manifolds, evaluated on the third's descending
    manifold.

    Attributes:
        matched: The image with its Morse matching.
        values: For each dimension, the ascending values at which the critical cells enter. The
            place of a cell in this order is its *row*.
        cells: For each dimension, the number in the grid of the critical cell in each row.
    """

    def __init__(self, matched: MorseMatching, dim: int, n_threads: int) -> None:
        self.matched, self._p, self._n_threads = matched, matched.coeff, n_threads
        dimensions = matched.tables.dimensions.take(matched.critical[:, 0] & SHAPE_MASK)
        count = int(np.count_nonzero(dimensions <= dim))
        self._bytes = matched.bytes + _CRITICAL_BYTES * count
        check_memory(self._bytes, f"a grid with {count} critical cells")

        def ordered(d: int, _: np.ndarray) -> tuple[np.ndarray, ...]:
            """Sort the critical cells of dimension d by value.

            Returns their values and grid numbers by row, and then the row of each as it was found.
            """
            here = np.flatnonzero(dimensions == d)
            found = matched.critical.take(here, axis=0)
            values = matched.grid.values.take(found[:, 1])
            order = stable_order(values)  # ties stay in the order of their last vertices
            rows = np.empty(len(order), dtype=np.int32)
            rows[order] = np.arange(len(order))
            return values.take(order), found[:, 0].take(order), rows

        parts = each("ordering critical cells", dim + 1, ordered, n_threads)
        self.values, self.cells = [x[0] for x in parts], [x[1] for x in parts]
        # For each dimension, the rows in the order of the grid, in which close cells come together.
        self._along_grid = [x[2] for x in parts]
        self._by_number: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def rows_of(self, dim: int, cells: np.ndarray) -> np.ndarray:
        """Return the rows of some critical cells of dimension `dim`, given their grid numbers."""
        if dim not in self._by_number:
            rows = self._along_grid[dim]
            rows = rows.take(np.argsort(self.cells[dim].take(rows), kind="stable"))  # nearly sorted
            self._by_number[dim] = self.cells[dim].take(rows), rows
        ordered, rows = self._by_number[dim]
        return rows.take(ordered.searchsorted(cells))

    def _batches(self, dim: int, limits: np.ndarray | float, most: int) -> list[np.ndarray]:
        """Cut a dimension's critical cells that enter below their limits into batches of seeds.

        A batch holds cells that are close in the grid, and a seed's number is its row.
        """
        rows = self._along_grid[dim]
        rows = rows.compress((self.values[dim] < limits).take(rows))
        seeds = entries_of(rows, self.cells[dim].take(rows), 1)
        return np.array_split(seeds, min(len(seeds) // _LEAST_BATCH + 1, most))

    def _flow_from_critical_cells(
        self,
        label: str,
        dim: int,
        direction: Direction,
        use: Callable[[FlowResult], T],
        limits: np.ndarray | float = np.inf,
        keep_traversed: bool = True,
    ) -> list[T]:
        """Follow the gradient paths from the critical cells of dimension `dim`, in batches.

        `limits` has, for each row or for all, the value below which its paths are followed. A cell
        that doesn't enter below its limit is skipped.

        Returns what `use` makes of each batch's flow, in which a vector's number is the row of its
        critical cell. There, `traversed` holds the ascending or descending manifolds, if they are
        kept, and `critical` holds minus the coboundaries or boundaries in the Morse complex.
        `label` is shown on the progress line.
        """
        batches = self._batches(dim, limits, _BATCHES if keep_traversed else _LIGHT_BATCHES)
        limit_of = np.broadcast_to(limits, len(self.values[dim]))

        def of_batch(i: int, control: np.ndarray) -> T:
            flowed = self.matched.flow(
                direction,
                batches[i],
                from_sides=True,
                keep_traversed=keep_traversed,
                limit=limit_of[batches[i][:, VECTOR]],
                control=control,
            )
            return use(flowed)

        return each(label, len(batches), of_batch, self._n_threads)

    def _coboundary_matrix(self, degree: int, is_cleared: np.ndarray | bool) -> sparse.csc_array:
        """Return the coboundary matrix of a degree mod p, with empty columns where `is_cleared`.

        A column comes from flowing up from its critical cell. In degree 0, where nothing is
        cleared, the rows come from flowing down instead, since the ascending manifold of a vertex
        fills its whole basin.
        """
        shape = len(self.values[degree + 1]), len(self.values[degree])
        if degree == 0:
            sources, targets = self._edge_ends.ravel(), np.arange(2 * shape[0]) // 2
            coefficients = np.tile([1, self._p - 1], shape[0])
        else:

            def numbered(flowed: FlowResult) -> np.ndarray:
                """Return the entries on critical cells, with rows in place of grid numbers."""
                flowed.critical[:, CELL] = self.rows_of(degree + 1, flowed.critical[:, CELL])
                return flowed.critical.astype(np.int32)

            limits = np.where(is_cleared, -np.inf, np.inf)
            parts = self._flow_from_critical_cells(
                "following the matching", degree, self.matched.up, numbered, limits, False
            )
            sources, targets, negated = np.concatenate(parts).T
            coefficients = self._p - negated
        matrix = sparse.csc_array((coefficients, (targets, sources)), shape=shape)
        matrix.data %= self._p
        matrix.eliminate_zeros()
        return matrix

    def coboundary(self, degree: int) -> sparse.csr_array:
        return self._coboundary_matrix(degree, False).tocsr()

    def coboundary_columns(self, degree: int, p: int, is_cleared: np.ndarray) -> Columns:
        matrix = self._coboundary_matrix(degree, is_cleared)

        def write(entries: np.ndarray) -> np.ndarray:
            entries[: matrix.nnz, 0], entries[: matrix.nnz, 1] = matrix.indices, matrix.data
            return np.column_stack([matrix.indptr[:-1], matrix.indptr[1:]]).astype(np.int32)

        return Columns(int(matrix.nnz), write)

    @cached_property
    def _edge_ends(self) -> np.ndarray:
        """The rows of the two critical vertices to which the ends of each critical edge flow."""
        return self.matched.flow_ends(self.cells[1], self._along_grid[1], self.cells[0])

    def edge_ends(self) -> np.ndarray:
        return self._edge_ends

    def _ascending_manifolds(
        self, dim: int, limits: np.ndarray | float = np.inf
    ) -> CochainsByAnchor:
        """Compute the ascending manifolds of a dimension, each below its limit, numbered by row."""
        batch_sizes: list[int] = []
        batches = len(self._batches(dim, limits, _BATCHES))

        def compact(flowed: FlowResult) -> tuple[np.ndarray, ...]:
            """Check the memory, and return a batch's coefficients, anchors and keys."""
            rows, cells, coefficients = flowed.traversed.T
            batch_sizes.append(len(rows))
            self._check_manifolds_fit(sum(batch_sizes), len(batch_sizes) / batches)
            columns = rows << SHAPE_BITS | cells & SHAPE_MASK
            return coefficients.astype(np.int32), (cells >> SHAPE_BITS).astype(np.int32), columns

        parts = self._flow_from_critical_cells(
            "finding ascending manifolds", dim, self.matched.up, compact, limits
        )
        coefficients, anchors, columns = map(np.concatenate, zip(*parts, strict=True))
        del parts
        shape = len(self.matched.grid.values), (len(self.values[dim]) + 1) << SHAPE_BITS
        table = sparse.csr_array((coefficients, (anchors, columns)), shape=shape)
        starts = table.indptr.astype(np.int32, copy=False)
        return CochainsByAnchor(starts, table.indices.astype(np.int64, copy=False), table.data)

    def _check_manifolds_fit(self, cells: int, share: float) -> None:
        """Raise TooLargeError if the ascending manifolds won't fit in memory.

        So far, a `share` of the batches has given `cells` cells, from which the total is estimated.
        The other batches may be smaller, so the job is refused only if the estimate rests on a
        large enough share and is far over the limit, or if the cells so far are over it already.
        """
        estimate = self._bytes + _MANIFOLD_CELL_BYTES * cells / share
        is_far_over = share >= _SAMPLE_SHARE and estimate > _MARGIN * memory_limit()
        if is_far_over or self._bytes + _MANIFOLD_CELL_BYTES * cells > memory_limit():
            check_memory(estimate, "the ascending manifolds of the critical cells")

    def _products_on(
        self, chains: np.ndarray, splits: Lists, fronts: CochainsByAnchor, backs: CochainsByAnchor
    ) -> np.ndarray:
        """Evaluate the product of each cochain of `fronts` with each of `backs` on some chains.

        `chains` holds entries, with those of each chain together, and `splits` is the table of the
        product. Returns a row for each non-zero value: the numbers of the chain, the front cochain
        and the back cochain, and then the value.
        """
        halves, of_chains = self.matched.cap(chains, splits, backs)
        found, of_halves = self.matched.cap(halves, self.matched.tables.identity_splits, fronts)
        numbers = chains[of_chains[of_halves], VECTOR]
        pairs = found[:, VECTOR] << _HALF_BITS | halves[of_halves, VECTOR]
        numbers, pairs, totals = _sum_within_runs(numbers, pairs, found[:, COEFFICIENT], self._p)
        return np.column_stack([numbers, *_unpacked(pairs), totals])

    def terms(self, dim: int, halves: Halves, xs: Classes, ys: Classes) -> Terms:
        """Return the terms of a product of critical cells, as `Cells.terms` defines them.

        Two ascending manifolds are multiplied on the grid, and their product flows up to the
        critical cells of dimension `dim`. A manifold is needed only until the last of the cochains
        on its cell has died. Most bars are short, so that is a small part of it.
        """
        front_limits, back_limits = xs.last_deaths(), ys.last_deaths()
        backs = self._ascending_manifolds(ys.degree, back_limits)
        splits = self.matched.tables.splits_by_front(dim, halves, self._p)

        def multiply(fronts: FlowResult) -> np.ndarray:
            """Return the rows (cell, front, back, factor) for a batch of first factors."""
            products, sources = self.matched.cap(fronts.traversed, splits, backs)
            products[:, VECTOR] |= fronts.traversed[sources, VECTOR] << _HALF_BITS
            products = products.take(np.argsort(products[:, VECTOR]), axis=0)
            lefts, rights = _unpacked(products[:, VECTOR])
            limits = np.minimum(front_limits[lefts], back_limits[rights])
            pairs, cells, factors = self.matched.flow(
                self.matched.up, products, limit=limits
            ).critical.T
            return np.column_stack([self.rows_of(dim, cells), *_unpacked(pairs), factors])

        parts = self._flow_from_critical_cells(
            "multiplying critical cells", xs.degree, self.matched.up, multiply, front_limits
        )
        return _terms_of(self.values[dim], np.concatenate(parts))

    def triple_terms(self, p: int, q: int, r: int) -> tuple[TripleTerms, TripleTerms]:
        """Return what products of critical cells miss of u ⌣ z (left) and of x ⌣ v (right).

        These are the summands of the Massey product ⟨x, y, z⟩ of degrees p, q and r, where
        δu = x ⌣ y and δv = y ⌣ z. See `Cells.triple_terms`.
        """
        ascending = {d: self._ascending_manifolds(d) for d in {p, q, r}}
        dim = p + q + r - 1
        left = self._massey_correction(dim, cup_halves(p + q - 1, r), (p, q), ascending)
        right = self._massey_correction(dim, cup_halves(p, q + r - 1)[::-1], (q, r), ascending)
        # The right correction was built with x as its second factor, but x comes first in x ⌣ v.
        swapped = right.outer._replace(fronts=right.outer.backs, backs=right.outer.fronts)
        return left, right._replace(outer=swapped)

    def _massey_correction(
        self,
        dim: int,
        halves: Halves,
        inner: tuple[int, int],
        ascending: dict[int, CochainsByAnchor],
    ) -> TripleTerms:
        """Return the part of a Massey product's summand that products of critical cells miss.

        The summand, of degree `dim`, multiplies two cochains. On the face `halves[0]` is the
        primitive of a product of two factors, whose degrees are `inner`. On `halves[1]` is the
        third, outer factor. `ascending` holds the ascending manifolds of all three degrees.

        The cap product of a descending manifold with an ascending manifold of the outer degree is a
        chain, called their *trace*. On a trace, the part of the primitive that the critical cells
        don't see has the value of the inner product on the chain that the trace traverses as it
        flows down. So the inner terms returned map two cochains to a value on each trace. The outer
        terms multiply that value by the outer factor, and add it to the descending manifold's cell.
        """
        tables, outer_degree = self.matched.tables, len(halves[1]) - 1
        outer_splits = tables.splits(dim, halves, self._p)
        inner_splits = tables.splits(sum(inner), cup_halves(*inner), self._p)
        width = max(len(self.values[outer_degree]), 1)

        def on_descending(flowed: FlowResult) -> np.ndarray:
            traces, sources = self.matched.cap(
                flowed.traversed, outer_splits, ascending[outer_degree]
            )
            # A trace is numbered by its two critical cells, packed into one integer.
            traces[:, VECTOR] += flowed.traversed[sources, VECTOR] * width
            traces = traces[np.argsort(traces[:, VECTOR], kind="stable")]
            traversed = self.matched.flow(self.matched.down, traces, keep_traversed=True).traversed
            return self._products_on(
                traversed, inner_splits, ascending[inner[0]], ascending[inner[1]]
            )

        parts = self._flow_from_critical_cells(
            "multiplying critical cells", dim, self.matched.down, on_descending
        )
        rows = np.concatenate(parts)
        traces, rows[:, 0] = np.unique(rows[:, 0], return_inverse=True)
        cells, outer_cells = np.divmod(traces, width)
        outer = np.column_stack([cells, np.arange(len(traces)), outer_cells, np.ones_like(traces)])
        values = self.values[dim]
        return TripleTerms(_terms_of(values[cells], rows), _terms_of(values, outer))


def _unpacked(pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the first and the second rows of some pairs that are packed by `_HALF_BITS`."""
    return pairs >> _HALF_BITS, pairs & _HALF_MASK


def _sum_within_runs(
    numbers: np.ndarray, keys: np.ndarray, values: np.ndarray, p: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Add up mod p the `values` that have equal `keys` within each run of equal `numbers`.

    Returns the number, the key and the sum for each sum that is not zero, as three arrays.
    """
    firsts = np.flatnonzero(np.diff(numbers, prepend=-1))
    shape = len(firsts), 1 << 2 * _HALF_BITS
    runs = sparse.csr_array((values.copy(), keys, np.append(firsts, len(numbers))), shape=shape)
    runs.sum_duplicates()
    runs.data %= p
    runs.eliminate_zeros()
    return np.repeat(numbers[firsts], np.diff(runs.indptr)), runs.indices, runs.data


def _terms_of(values: np.ndarray, rows: np.ndarray) -> Terms:
    """Convert rows of (cell, front, back, factor) to `Terms`, on cells that enter at `values`."""
    ordered = rows.take(stable_order_of_integers(rows[:, 0]), axis=0)
    return Terms(values, *np.ascontiguousarray(ordered.T, dtype=np.int32))
