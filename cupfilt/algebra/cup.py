"""The cup product of cochains: Algorithm 1 of Ivshina, Anikeeva and Zhou.

For x of degree p and y of degree q, (x ⌣ y)[v_0 … v_{p+q}] = x[v_0 … v_p] · y[v_p … v_{p+q}].
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.algebra._products import Rows, multiply_rows
from cupfilt.algebra.complex import Complex

_BATCH = 2_000_000
"""The terms formed at a time, which bounds the memory."""


class Classes(NamedTuple):
    """Cochains of one degree, as the rows of a matrix; each matters only until its death."""

    degree: int
    cocycles: sparse.csr_array
    deaths: np.ndarray


def cup_products(
    complex: Complex, xs: Classes, ys: Classes, coeff: int
) -> Iterator[tuple[np.ndarray, np.ndarray, sparse.csr_array]]:
    """Multiply each row of `xs` by each row of `ys`, at a cost that follows the supports.

    Yields batches (i, j, products), where row k of `products` is xs[i[k]] ⌣ ys[j[k]] up to the
    earlier death. Pairs whose product is the zero cochain are left out, and of a set with
    itself so are those with i > j.
    """
    size = len(complex.values[xs.degree + ys.degree])
    on_front, on_back = _on_both_faces(complex, xs, ys)
    fronts, backs = _rows(on_front.tocsr()), _rows(on_back)
    terms = np.concatenate([[0], np.cumsum(np.diff(backs.starts)[fronts.columns])])
    terms_before = terms[fronts.starts]
    cuts = np.unique(terms_before[:-1] // _BATCH, return_index=True)[1].tolist()
    places = np.zeros(len(ys.deaths), dtype=np.int64)
    for first, stop in pairwise([*cuts, len(xs.deaths)]):
        room = int(terms_before[stop] - terms_before[first])
        pairs = np.empty((room, 2), dtype=np.int64)
        out = Rows(np.empty(room + 1, dtype=np.int64), *np.empty((2, room), dtype=np.int32))
        count = multiply_rows(fronts, backs, first, stop, xs is ys, coeff, places, pairs, out)
        starts = out.starts[: count + 1].astype(np.int32)
        products = out.values[: starts[-1]], out.columns[: starts[-1]], starts
        yield pairs[:count, 0], pairs[:count, 1], sparse.csr_array(products, shape=(count, size))


def _rows(matrix: sparse.csr_array | sparse.csc_array) -> Rows:
    columns, values = (x.astype(np.int32, copy=False) for x in (matrix.indices, matrix.data))
    return Rows(matrix.indptr.astype(np.int64), columns, values)


def cup_squares(complex: Complex, xs: Classes, coeff: int) -> sparse.csr_array:
    """The square of each row of `xs`, up to its death."""
    on_front, on_back = _on_both_faces(complex, xs, xs)
    squares = sparse.csr_array(on_front.multiply(on_back))
    squares.data %= coeff
    return squares


def _on_both_faces(
    complex: Complex, xs: Classes, ys: Classes
) -> tuple[sparse.csc_array, sparse.csc_array]:
    """`xs` on the front face, and `ys` on the back face, of each simplex of their joint degree."""
    degree = xs.degree + ys.degree
    front = back = np.arange(len(complex.values[degree]))
    for dim in range(degree, xs.degree, -1):
        front = complex.faces[dim][front, dim]
    for dim in range(degree, ys.degree, -1):
        back = complex.faces[dim][back, 0]
    values = complex.values[degree]
    return _on_cofaces(xs, front, values), _on_cofaces(ys, back, values)


def _on_cofaces(xs: Classes, faces: np.ndarray, values: np.ndarray) -> sparse.csc_array:
    """Each cochain on the given face of every simplex that enters before its death."""
    spread = xs.cocycles.tocsc()[:, faces]
    spread.data[np.repeat(values, np.diff(spread.indptr)) >= xs.deaths[spread.indices]] = 0
    spread.eliminate_zeros()
    return spread


def cup(complex: Complex, x: np.ndarray, p: int, y: np.ndarray, q: int, coeff: int) -> np.ndarray:
    """x ⌣ y, for cochains given as dense vectors on the simplices of dimensions p and q."""
    xs, ys = (sparse.csr_array(np.asarray(z, dtype=np.int64)[None] % coeff) for z in (x, y))
    never = np.array([np.inf])
    [(_, _, product)] = cup_products(complex, Classes(p, xs, never), Classes(q, ys, never), coeff)
    return product.toarray().sum(axis=0)
