"""Checks of the numbers and arrays that users pass in.

Each raises an `InputError` for a wrong value. A parameter `name` is the setting that the message
names.
"""

import numbers
from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.runtime.language import named
from cupfilt.runtime.limits import MAX_DEGREE


def check_degree(max_dim: object, name: str = "max_dim") -> int:
    """Return a degree as an `int`. Raise unless it is an integer from 0 to `MAX_DEGREE`."""
    if not isinstance(max_dim, numbers.Integral) or not 0 <= int(max_dim) <= MAX_DEGREE:
        raise InputError(
            f"{named(name)} must be an integer from 0 to {MAX_DEGREE}, not {max_dim!r}"
        )
    return int(max_dim)


def check_torus_dimension(dim: object) -> int:
    """Return a torus's dimension as an `int`. Raise unless it is from 1 to `MAX_DEGREE`."""
    if (
        isinstance(dim, bool)
        or not isinstance(dim, numbers.Integral)
        or not 1 <= int(dim) <= MAX_DEGREE
    ):
        raise InputError(f"{named('dim')} must be an integer from 1 to {MAX_DEGREE}, not {dim!r}")
    return int(dim)


def check_min_persistence(least: object) -> float:
    """Return a least persistence as a `float`. Raise unless it is finite and not negative."""
    if not isinstance(least, numbers.Real) or not 0 <= float(least) < np.inf:
        raise InputError(f"{named('min_persistence')} must be finite, 0 or more, not {least!r}")
    return float(least)


def check_count(count: object, name: str, least: int = 1) -> int:
    """Return a count as an `int`. Raise unless it is an integer, `least` or more."""
    if isinstance(count, bool) or not isinstance(count, numbers.Integral) or int(count) < least:
        kind = "a positive integer" if least == 1 else f"an integer, {least} or more"
        raise InputError(f"{named(name)} must be {kind}, not {count!r}")
    return int(count)


def check_fraction(share: object, name: str) -> float:
    """Return a fraction as a `float`. Raise unless it lies in [0, 1)."""
    if not isinstance(share, numbers.Real) or not 0 <= float(share) < 1:
        raise InputError(f"{named(name)} must be at least 0 and below 1, not {share!r}")
    return float(share)


def check_threshold(threshold: object) -> float:
    """Return a threshold as a `float`, or `inf` for None. Raise unless it is 0 or more."""
    if threshold is None:
        return np.inf
    if not isinstance(threshold, numbers.Real) or not float(threshold) >= 0:
        raise InputError(f"{named('threshold')} must be a number, 0 or more, not {threshold!r}")
    return float(threshold)


def check_entries(matrix: np.ndarray, is_wrong: np.ndarray, message: str) -> None:
    """Raise an error about the first entry of a matrix that the mask `is_wrong` marks, if any.

    The message may hold the fields {i}, {j} and {value}: that entry's row, column and value.
    """
    if is_wrong.any():
        i, j = np.argwhere(is_wrong)[0]
        raise InputError(message.format(i=i, j=j, value=matrix[i, j]))


def as_reals(data: object, demand: str) -> np.ndarray:
    """Return a C-ordered float64 copy of an array, a nested list or a tensor.

    Raise if the data is not real, or has masked entries. The message starts with `demand`, which
    says what was expected.
    """
    values: Any = data  # whatever NumPy can't convert is refused below
    try:
        if hasattr(values, "detach"):  # a tensor, which may track gradients or be on another device
            values = values.detach().cpu()
            if str(getattr(values, "dtype", "")).endswith("bfloat16"):  # which NumPy lacks
                values = values.float()
        if np.ma.is_masked(values) or np.iscomplexobj(values):
            raise TypeError("it has masked or complex entries")
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{demand}: {error}") from None


def as_matrix(data: object, what: str) -> np.ndarray:
    """Return a float64 copy of a table. Raise unless it has two axes and is not empty.

    `what` names the data in the message.
    """
    matrix = as_reals(data, f"{what} must be a rectangular table of real numbers")
    if matrix.size == 0:
        raise InputError(f"{what} must not be empty: there are no points")
    if matrix.ndim != 2:
        raise InputError(f"{what} must be a table with a row for each point, not {matrix.shape}")
    return matrix
