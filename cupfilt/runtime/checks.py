"""Checks of the numbers and arrays that users pass in."""

import numbers
from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.runtime.language import named
from cupfilt.runtime.limits import MAX_DEGREE


def check_degree(max_dim: object, name: str = "max_dim") -> int:
    if not isinstance(max_dim, numbers.Integral) or not 0 <= int(max_dim) <= MAX_DEGREE:
        raise InputError(
            f"{named(name)} must be an integer from 0 to {MAX_DEGREE}, not {max_dim!r}"
        )
    return int(max_dim)


def check_torus_dimension(dim: object) -> int:
    if (
        isinstance(dim, bool)
        or not isinstance(dim, numbers.Integral)
        or not 1 <= int(dim) <= MAX_DEGREE
    ):
        raise InputError(f"{named('dim')} must be an integer from 1 to {MAX_DEGREE}, not {dim!r}")
    return int(dim)


def check_min_persistence(least: object) -> float:
    if not isinstance(least, numbers.Real) or not 0 <= float(least) < np.inf:
        raise InputError(f"{named('min_persistence')} must be finite, 0 or more, not {least!r}")
    return float(least)


def check_count(count: object, name: str, least: int = 1) -> int:
    if isinstance(count, bool) or not isinstance(count, numbers.Integral) or int(count) < least:
        kind = "a positive integer" if least == 1 else f"an integer, {least} or more"
        raise InputError(f"{named(name)} must be {kind}, not {count!r}")
    return int(count)


def check_share(share: object, name: str) -> float:
    if not isinstance(share, numbers.Real) or not 0 <= float(share) < 1:
        raise InputError(f"{named(name)} must be at least 0 and below 1, not {share!r}")
    return float(share)


def check_threshold(threshold: object) -> float:
    """The threshold as a float; None stands for no threshold."""
    if threshold is None:
        return np.inf
    if not isinstance(threshold, numbers.Real) or not float(threshold) >= 0:
        raise InputError(f"{named('threshold')} must be a number, 0 or more, not {threshold!r}")
    return float(threshold)


def check_entries(matrix: np.ndarray, is_wrong: np.ndarray, message: str) -> None:
    """Refuse the first wrong entry. The message may name its {i}, its {j} and its {value}."""
    if is_wrong.any():
        i, j = np.argwhere(is_wrong)[0]
        raise InputError(message.format(i=i, j=j, value=matrix[i, j]))


def as_reals(data: Any, demand: str) -> np.ndarray:
    """The data as a float64 array of our own. An error starts with the demand."""
    try:
        if hasattr(data, "detach"):  # a tensor, which may track gradients or be on another device
            data = data.detach().cpu()
            if str(getattr(data, "dtype", "")).endswith("bfloat16"):  # which NumPy lacks
                data = data.float()
        if np.ma.is_masked(data) or np.iscomplexobj(data):
            raise TypeError("it has masked or complex entries")
        return np.array(data, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{demand}: {error}") from None


def as_matrix(data: Any, what: str) -> np.ndarray:
    """The data as a two-dimensional float64 array of our own, with at least one row."""
    matrix = as_reals(data, f"{what} must be a rectangular table of real numbers")
    if matrix.size == 0:
        raise InputError(f"{what} must not be empty: there are no points")
    if matrix.ndim != 2:
        raise InputError(f"{what} must be a table with a row for each point, not {matrix.shape}")
    return matrix
