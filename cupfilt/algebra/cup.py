"""The cup product of cochains: Algorithm 1 of Ivshina, Anikeeva and Zhou.

For x of degree p and y of degree q, (x ⌣ y)[v_0 … v_{p+q}] = x[v_0 … v_p] · y[v_p … v_{p+q}].
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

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
    p, q, lefts, rights = xs.degree, ys.degree, len(xs.deaths), len(ys.deaths)
    size = len(complex.values[p + q])
    front = back = np.arange(size)
    for dim in range(p + q, p, -1):
        front = complex.faces[dim][front, dim]
    for dim in range(p + q, q, -1):
        back = complex.faces[dim][back, 0]
    on_front = _on_cofaces(xs, front, complex.values[p + q]).tocsr()
    on_back = _on_cofaces(ys, back, complex.values[p + q])
    partners = np.diff(on_back.indptr)[on_front.indices]
    terms_before = np.concatenate([[0], np.cumsum(partners)])
    batch_of = terms_before[on_front.indptr[:-1]] // _BATCH
    cuts = [*np.unique(batch_of, return_index=True)[1], lefts]
    x_of = np.repeat(np.arange(lefts), np.diff(on_front.indptr))

    for first, last in zip(cuts, cuts[1:], strict=False):
        start, stop = on_front.indptr[first], on_front.indptr[last]
        left = np.repeat(np.arange(start, stop), partners[start:stop])
        simplex = on_front.indices[left]
        offset = np.arange(terms_before[start], terms_before[stop]) - terms_before[left]
        right = on_back.indptr[simplex] + offset
        i, j = x_of[left], on_back.indices[right]
        pair = i * rights + j
        order = np.flatnonzero(i <= j) if xs is ys else np.arange(len(pair))
        order = order[np.argsort(pair[order], kind="stable")]
        pair = pair[order]
        starts = np.flatnonzero(np.diff(pair, prepend=-1))
        values = on_front.data[left] * on_back.data[right] % coeff
        rows = values[order], simplex[order], np.append(starts, len(pair))
        i, j = np.divmod(pair[starts], rights)
        yield i, j, sparse.csr_array(rows, shape=(len(starts), size))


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
