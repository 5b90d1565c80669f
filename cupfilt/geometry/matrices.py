"""Square matrices of edge values, dense or sparse: checked, and made symmetric."""

from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError
from cupfilt.runtime.checks import as_matrix
from cupfilt.runtime.limits import check_simplices_fit

_ROUNDING = 1e-6
"""Asymmetry, or a distance's diagonal, is accepted up to this share of the typical entry."""
_HINT = "; for correlations or similarities r, pass distances such as 1 - r"
_BLOCK = 256
"""The rows checked at a time."""
_SAMPLE = 4096
"""The entries from which the typical one is judged."""
_LEAST_SAMPLED = 64
"""If fewer of those are finite and not zero, their median is unsure, and all entries are used."""


def symmetric(data: Any, distances: bool) -> Any:
    """A symmetric float64 copy, dense or CSR, in which the upper triangle settles rounding.

    A matrix may give one triangle only. `distances` are not negative and have a zero diagonal;
    otherwise the diagonal holds the vertices' births, which no edge may precede.
    """
    matrix = data if sparse.issparse(data) else as_matrix(data, "the distance matrix")
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise InputError(f"a distance matrix must be square and not empty, not {matrix.shape}")
    if sparse.issparse(data):
        return _sparse(matrix, distances)
    return _dense(matrix, distances)


def _refuse(i: int, j: int, value: float, cause: str) -> NoReturn:
    raise InputError(f"matrix entry [{i}, {j}] is {value}: {cause}")


def _tolerance(values: np.ndarray) -> float:
    """The rounding that is accepted, from a sample that follows no pattern of the entries."""
    if len(values) > _SAMPLE:
        sample = values[np.random.default_rng(0).integers(len(values), size=_SAMPLE)]
        if np.count_nonzero(np.isfinite(sample) & (sample != 0)) >= _LEAST_SAMPLED:
            values = sample
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return _ROUNDING * float(np.median(sizes)) if len(sizes) else 0.0


def _check(
    rows: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    births: np.ndarray | None,
    slack: float,
) -> None:
    """Refuse the first bad entry; the arrays broadcast. `births` is None for distances."""
    diagonal = rows == columns
    faults = [(np.isnan(values), "use inf for no edge, or drop that point")]
    if births is None:
        faults.append((diagonal & (np.abs(values) > slack), "the diagonal must be 0" + _HINT))
        faults.append((values < -slack, "a distance can't be negative" + _HINT))
    else:
        faults.append((np.isinf(values) & (diagonal | (values < 0)), "it must be finite"))
        faults.append((values < births[rows], "an edge can't enter before its vertex"))
    for wrong, cause in faults:
        if wrong.any():
            i, j, value = (x[wrong][0] for x in np.broadcast_arrays(rows, columns, values))
            _refuse(i, j, value, cause)


def _differ(a: np.ndarray, b: np.ndarray, slack: float) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.abs(a - b) > slack + _ROUNDING * np.minimum(np.abs(a), np.abs(b))


def _dense(matrix: np.ndarray, distances: bool) -> np.ndarray:
    n = len(matrix)
    index, diagonal = np.arange(n), matrix.diagonal().copy()
    np.fill_diagonal(matrix, 0)  # the typical entry is one between two points
    slack = _tolerance(matrix.ravel())
    np.fill_diagonal(matrix, diagonal)
    blocks = [slice(start, start + _BLOCK) for start in range(0, n, _BLOCK)]
    if distances:
        no_lower = not any(np.tril(matrix[rows], rows.start - 1).any() for rows in blocks)
        if no_lower or not any(np.triu(matrix[rows], rows.start + 1).any() for rows in blocks):
            matrix = np.where(matrix == 0, matrix.T, matrix)
    for rows in blocks:
        births = None if distances else matrix.diagonal()
        _check(index[rows, None], index, matrix[rows], births, slack)
    for rows in blocks:
        here, mirrored = matrix[rows], matrix[:, rows].T
        if (here != mirrored).any():
            if (differ := _differ(here, mirrored, slack)).any():
                i, j = np.argwhere(differ)[0]
                cause = f"[{j}, {i + rows.start}] is {mirrored[i, j]}, and they must be equal"
                _refuse(i + rows.start, j, here[i, j], cause)
            matrix[rows] = np.where(index[rows, None] > index, mirrored, here)
    if distances:
        np.maximum(matrix, 0, out=matrix)
        np.fill_diagonal(matrix, 0)
    return matrix


def _sparse(matrix: Any, distances: bool) -> sparse.csr_array:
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
        _check(*ends, values, None if distances else births, slack)

    low, high = np.minimum(rows, columns), np.maximum(rows, columns)
    order = np.lexsort((rows > columns, low * n + high))  # by pair, the upper triangle first
    low, high, values = low[order], high[order], values[order]
    repeat = np.zeros(len(low), dtype=bool)
    repeat[1:] = (low[1:] == low[:-1]) & (high[1:] == high[:-1])
    if (conflicts := repeat & _differ(values, np.roll(values, 1), slack)).any():
        k = conflicts.argmax()
        i, j = rows[order[k]], columns[order[k]]
        _refuse(i, j, values[k], f"the same pair is also given as {values[k - 1]}")
    edge = ~repeat & (low != high) & np.isfinite(values)
    low, high, values = low[edge], high[edge], values[edge]
    if distances:
        values, births = np.maximum(values, 0), np.zeros(n)
    index = np.arange(n)
    places = np.concatenate([low, high, index]), np.concatenate([high, low, index])
    return sparse.csr_array((np.concatenate([values, values, births]), places), shape=(n, n))
