"""Checking a square matrix of edge values, dense or sparse, and making it exactly symmetric.

Users' matrices of distances pass through here, and so do the `weights` of flag filtrations.
"""

from typing import NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cupfilt.algebra.sorting import stable_order_of_integers
from cupfilt.errors import InputError
from cupfilt.runtime.checks import as_matrix
from cupfilt.runtime.limits import check_simplices_fit
from cupfilt.runtime.notes import warn

SparseMatrix: TypeAlias = sparse.sparray | sparse.spmatrix
"""Any of SciPy's sparse arrays or sparse matrices."""

_ROUNDING = 1e-6
"""Asymmetry, or a negative distance, is accepted up to this share of the typical entry."""
_ROUNDED_DIAGONAL = 1e-2
"""The diagonal of a matrix of distances is taken for zero up to this share of the typical entry.
Distances are often square roots, and that of a rounding error in 32 bits is near 0.001."""
_HINT = "; for correlations or similarities r, pass distances such as 1 - r"
"""The end of an error message, for a matrix that may hold similarities and not distances."""
_BLOCK = 256
"""The number of rows that are checked at a time."""
_SAMPLE = 4096
"""The number of entries that are sampled to find the typical one."""
_LEAST_SAMPLED = 64
"""The fewest sampled entries that must be finite and not zero. With fewer, their median is unsure,
and all entries are used."""


def symmetric(data: ArrayLike | SparseMatrix, distances: bool) -> np.ndarray | sparse.csr_array:
    """Return a checked, symmetric float64 copy of a matrix: dense, or CSR if it was sparse.

    Where the two triangles differ by rounding, the upper one is kept. A sparse matrix, or a dense
    one of distances, may give one triangle only.

    With `distances=True`, no entry may be negative and the diagonal must be zero, up to rounding.
    Otherwise the diagonal holds the vertices' births, which no edge may precede. Any fault raises
    `InputError`.
    """
    if sparse.issparse(data):
        return _symmetric_sparse(data, distances)
    return _symmetric_dense(as_matrix(data, "the distance matrix"), distances)


def _check_square(shape: tuple[int, ...]) -> None:
    """Raise `InputError` unless the shape is that of a square matrix with at least one row."""
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise InputError(f"a distance matrix must be square and not empty, not {shape}")


def _refuse_entry(i: int, j: int, value: float, cause: str) -> NoReturn:
    """Raise an `InputError` that names the entry [i, j], its value and what is wrong with it."""
    raise InputError(f"matrix entry [{i}, {j}] is {value}: {cause}")


def _tolerance(values: np.ndarray) -> float:
    """Return the absolute error that is accepted as rounding: a share of the typical entry.

    The typical entry is the median magnitude of the finite, non-zero values. Many values are
    sampled at random, so that the sample follows no pattern of the entries.
    """
    if len(values) > _SAMPLE:
        sample = values[np.random.default_rng(0).integers(len(values), size=_SAMPLE)]
        if np.count_nonzero(np.isfinite(sample) & (sample != 0)) >= _LEAST_SAMPLED:
            values = sample
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return _ROUNDING * float(np.median(sizes)) if len(sizes) else 0.0


def _check_entries(
    rows: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    births: np.ndarray | None,
    slack: float,
) -> None:
    """Raise `InputError` if some entry is invalid in itself, whatever its mirror image is.

    `rows`, `columns` and `values` broadcast together, and describe the entries. `births` holds the
    vertices' births, or is None for distances. `slack` is the error that is accepted in a distance.
    """
    diagonal = rows == columns
    faults = [(np.isnan(values), "use inf for no edge, or drop that point")]
    if births is None:
        is_large = np.abs(values) > slack * _ROUNDED_DIAGONAL / _ROUNDING
        faults.append((diagonal & is_large, "the diagonal must be 0" + _HINT))
        faults.append((~diagonal & (values < -slack), "a distance can't be negative" + _HINT))
    else:
        faults.append((np.isinf(values) & (diagonal | (values < 0)), "it must be finite"))
        faults.append((values < births[rows], "an edge can't enter before its vertex"))
    for wrong, cause in faults:
        if wrong.any():
            i, j, value = (x[wrong][0] for x in np.broadcast_arrays(rows, columns, values))
            _refuse_entry(i, j, value, cause)


def _warn_of_diagonal(diagonal: np.ndarray, slack: float) -> None:
    """Warn that a diagonal is taken for zero, if it is further from that than `slack`."""
    if (largest := np.abs(diagonal).max()) > slack:
        warn(f"the diagonal, which reaches {largest:.2g}, is taken for rounding and set to 0")


def _differ(a: np.ndarray, b: np.ndarray, slack: float) -> np.ndarray:
    """Return where two arrays differ by more than rounding: `slack` plus a relative error."""
    with np.errstate(invalid="ignore"):
        return np.abs(a - b) > slack + _ROUNDING * np.minimum(np.abs(a), np.abs(b))


def _symmetric_dense(matrix: np.ndarray, distances: bool) -> np.ndarray:
    """Check a dense matrix and return it symmetric, as `symmetric` says. It may be overwritten."""
    _check_square(matrix.shape)
    n = len(matrix)
    index, diagonal = np.arange(n), matrix.diagonal().copy()
    np.fill_diagonal(matrix, 0)  # the typical entry is one between two points
    slack = _tolerance(matrix.ravel())
    np.fill_diagonal(matrix, diagonal)
    blocks = [slice(start, start + _BLOCK) for start in range(0, n, _BLOCK)]
    if distances:  # a triangle of zeros was not given, and is filled in from the other
        no_lower = not any(np.tril(matrix[rows], rows.start - 1).any() for rows in blocks)
        if no_lower or not any(np.triu(matrix[rows], rows.start + 1).any() for rows in blocks):
            matrix = np.where(matrix == 0, matrix.T, matrix)
    for rows in blocks:
        births = None if distances else matrix.diagonal()
        _check_entries(index[rows, None], index, matrix[rows], births, slack)
    for rows in blocks:
        here, mirrored = matrix[rows], matrix[:, rows].T
        if (here != mirrored).any():
            if (differ := _differ(here, mirrored, slack)).any():
                i, j = np.argwhere(differ)[0]
                cause = f"[{j}, {i + rows.start}] is {mirrored[i, j]}, and they must be equal"
                _refuse_entry(i + rows.start, j, here[i, j], cause)
            matrix[rows] = np.where(index[rows, None] > index, mirrored, here)
    if distances:
        _warn_of_diagonal(diagonal, slack)
        np.maximum(matrix, 0, out=matrix)
        np.fill_diagonal(matrix, 0)
    return matrix


def _symmetric_sparse(matrix: SparseMatrix, distances: bool) -> sparse.csr_array:
    """Check a sparse matrix and return a symmetric copy, as `symmetric` says.

    The copy stores its whole diagonal, and no infinite entry.
    """
    _check_square(matrix.shape)
    n = matrix.shape[0]
    check_simplices_fit(n, 0, "number the vertices from 0, without gaps")
    if np.iscomplexobj(matrix):
        raise InputError("the distance matrix must hold real numbers")
    entries = matrix.tocoo()
    rows, columns = entries.row.astype(np.int64), entries.col.astype(np.int64)
    values = entries.data.astype(np.float64)
    slack, births = _tolerance(values[rows != columns]), np.zeros(n)
    births[rows[rows == columns]] = values[rows == columns]
    for ends in ((rows, columns), (columns, rows)):
        _check_entries(*ends, values, None if distances else births, slack)

    low, high = np.minimum(rows, columns), np.maximum(rows, columns)
    order = stable_order_of_integers(2 * high + (rows > columns))  # the upper triangle first
    order = order.take(stable_order_of_integers(low.take(order)))
    low, high, values = low[order], high[order], values[order]
    repeat = np.zeros(len(low), dtype=bool)
    repeat[1:] = (low[1:] == low[:-1]) & (high[1:] == high[:-1])
    if (conflicts := repeat & _differ(values, np.roll(values, 1), slack)).any():
        k = conflicts.argmax()
        i, j = rows[order[k]], columns[order[k]]
        _refuse_entry(i, j, values[k], f"the same pair is also given as {values[k - 1]}")
    edge = ~repeat & (low != high) & np.isfinite(values)
    low, high, values = low[edge], high[edge], values[edge]
    if distances:
        _warn_of_diagonal(births, slack)
        values, births = np.maximum(values, 0), np.zeros(n)
    index = np.arange(n)
    places = np.concatenate([low, high, index]), np.concatenate([high, low, index])
    return sparse.csr_array((np.concatenate([values, values, births]), places), shape=(n, n))
