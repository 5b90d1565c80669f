"""The cup product of cochains, and the Steenrod squares.

For x of degree p and y of degree q, (x ⌣ y)[v_0 … v_{p+q}] = x[v_0 … v_p] · y[v_p … v_{p+q}].
The first of these faces is the simplex's *front*, and the second its *back*.
"""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.algebra._products import (
    Cofaces,
    SparseRows,
    count_terms,
    index_by_front,
    multiply_rows,
)
from cupfilt.algebra.cells import Cells, Classes, Terms, cup_halves
from cupfilt.runtime.work import charge

_INDEX_WORK, _TERM_WORK = 30, 5
"""The units of work for indexing a cell by its front, and for each term that a product may have."""
_BATCH = 1 << 18
"""The approximate number of terms in one batch of products, which bounds the memory."""


class Batch(NamedTuple):
    """One batch of the products of two sets of cochains, xs and ys.

    Row k of `products` is xs[left[k]] ⌣ ys[right[k]], on the cells that enter before either dies.
    """

    left: np.ndarray
    right: np.ndarray
    products: sparse.csr_array


def cup_products(
    complex: Cells, xs: Classes, ys: Classes, coeff: int, terms: Terms | None = None
) -> "ProductBatches":
    """Multiply each cochain of `xs` by each of `ys`: Algorithm 1 of Ivshina, Anikeeva and Zhou.

    The paper tries every pair of a simplex of x and one of y. Here the cells are indexed by their
    fronts, so the cost follows the number of terms that are not zero. Pairs of cochains whose
    product has no term are left out. If `xs` and `ys` are one object, only the pairs (i, j) with
    i ≤ j are formed. `terms`, if given, is a bilinear map to use in place of the cup product.
    """
    if terms is None:
        terms = complex.terms(xs.degree + ys.degree, cup_halves(xs.degree, ys.degree), xs, ys)
    return ProductBatches(terms, xs, ys, coeff)


class ProductBatches:
    """The answer of `cup_products`: a sequence of batches, each computed when it is read."""

    def __init__(self, terms: Terms, xs: Classes, ys: Classes, coeff: int) -> None:
        self._size, self._coeff, self._upper_only = len(terms.values), coeff, xs is ys
        count, width = len(terms.cells), xs.cocycles.shape[1]
        self._cofaces = Cofaces(np.zeros(width + 2, np.int32), np.empty((count, 3), np.int32))
        index_by_front(terms.cells, terms.fronts, terms.backs, terms.factors, self._cofaces)
        self._lefts, self._rights = _sparse_rows(xs.cocycles), _sparse_rows(ys.by_cell)
        self._left_stops = terms.values.searchsorted(xs.deaths)
        self._right_stops = terms.values.searchsorted(ys.deaths)
        # A bound on the terms of each left cochain sizes the batches, and their output arrays.
        self._terms_before = np.zeros(len(xs.deaths) + 1, dtype=np.int64)
        count_terms(self._lefts, self._cofaces, self._rights, self._left_stops, self._terms_before)
        charge(_INDEX_WORK * count + _TERM_WORK * int(self._terms_before[-1]))
        cuts = np.unique(self._terms_before[:-1] // _BATCH, return_index=True)[1].tolist()
        self._batches = list(pairwise([*cuts, len(xs.deaths)]))

    def __len__(self) -> int:
        return len(self._batches)

    def __iter__(self) -> Iterator[Batch]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: int) -> Batch:
        first, stop = batch = self._batches[index]
        room = int(self._terms_before[stop] - self._terms_before[first])
        places, pairs = np.zeros(len(self._right_stops), np.int64), np.empty((room, 2), np.int32)
        out = SparseRows(np.empty(room + 1, dtype=np.int64), *np.empty((2, room), dtype=np.int32))
        count = multiply_rows(
            self._lefts, self._cofaces, self._rights,
            self._left_stops, self._right_stops, batch, self._upper_only, self._coeff,
            places, pairs, out,
        )  # fmt: skip
        size = out.starts[count]
        products = out.values[:size], out.columns[:size], out.starts[: count + 1]
        left, right = pairs[:count].T
        return Batch(left, right, sparse.csr_array(products, shape=(count, self._size)))


def steenrod_squares(complex: Cells, xs: Classes, k: int) -> sparse.csr_array:
    """Return Sqᵏ of each cochain of `xs` over Z/2, as the rows of a matrix.

    Row i is valid only on the cells that enter before `xs.deaths[i]`.

    For x of degree j and 1 ≤ k ≤ j, the square is the product x ⌣_{j−k} x. By Medina-Mardones's
    formula, each choice of 2k vertices of a simplex may give a term. The chosen vertices are split
    in two sets, by whether a vertex's place in the simplex and its place in the choice have the
    same parity. If each set has k vertices, the term is x on the face without the one set, times x
    on the face without the other.
    """
    degree, by_simplex = xs.degree + k, xs.by_cell
    total = sparse.csr_array((len(xs.deaths), len(complex.values[degree])), dtype=np.int32)
    for chosen in combinations(range(degree + 1), 2 * k):
        dropped = [[v for i, v in enumerate(chosen) if (v + i) % 2 == side] for side in (0, 1)]
        if len(dropped[0]) != k:
            continue
        one, other = (tuple(v for v in range(degree + 1) if v not in half) for half in dropped)
        _, cells, fronts, backs, _ = complex.terms(degree, (one, other), xs, xs)  # each factor is 1
        terms = by_simplex[:, fronts].multiply(by_simplex[:, backs]).tocsr()
        total += sparse.csr_array((terms.data, cells[terms.indices], terms.indptr), total.shape)
    total.data %= 2
    return total


def cup(complex: Cells, x: np.ndarray, p: int, y: np.ndarray, q: int, coeff: int) -> np.ndarray:
    """Return x ⌣ y mod `coeff`, for cochains x of degree p and y of degree q.

    All three cochains are dense vectors, with an entry for each cell of their dimension.
    """
    xs, ys = (sparse.csr_array(np.asarray(z, dtype=np.int64)[None] % coeff) for z in (x, y))
    never = np.array([np.inf])
    batch = cup_products(complex, Classes(p, xs, never), Classes(q, ys, never), coeff)[0]
    return batch.products.toarray().sum(axis=0)


def _sparse_rows(matrix: sparse.csr_array | sparse.csc_array) -> SparseRows:
    """Convert the rows of a CSR matrix, or the columns of a CSC one, to the kernel's arrays."""
    columns, values = (np.ascontiguousarray(x, np.int32) for x in (matrix.indices, matrix.data))
    return SparseRows(matrix.indptr.astype(np.int64), columns, values)
