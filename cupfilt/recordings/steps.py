"""The single steps from which recipes are made, on the way from rates to a point cloud.

Rates have a row for each time bin and a column for each cell. Each row, a *population vector*,
becomes a point.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.errors import InputError
from cupfilt.geometry.components import Projection, project
from cupfilt.runtime.checks import as_matrix, check_count, check_entries
from cupfilt.runtime.language import named

Seed = int | Sequence[int] | np.random.SeedSequence | np.random.Generator | None
"""A seed for `numpy.random.default_rng`, or a generator to draw from."""
WRONG_RATE = "the rate of cell {j} in bin {i} is {value}"
"""The message with which `check_entries` refuses a rate."""


def as_rates(rates: ArrayLike) -> np.ndarray:
    """Copy the rates to a float matrix, and raise an `InputError` unless all are finite."""
    matrix = as_matrix(rates, "the rates")
    check_entries(matrix, ~np.isfinite(matrix), WRONG_RATE)
    return matrix


def as_speed(speed: ArrayLike, count: int) -> np.ndarray:
    """Return the speeds as floats, and raise an `InputError` unless there are `count` of them."""
    if np.shape(speed) != (count,):
        raise InputError(f"expected a speed for each of {count} bins, not shape {np.shape(speed)}")
    return np.asarray(speed, dtype=np.float64)


def as_flags(valid: ArrayLike, count: int) -> np.ndarray:
    """Return `valid` as booleans, and raise an `InputError` unless there are `count` of them."""
    if np.shape(valid) != (count,):
        raise InputError(f"valid needs a flag for each of {count} bins")
    return np.asarray(valid, dtype=bool)


def smooth(rates: ArrayLike, dt: float = 0.01, sigma: float = 0.05) -> np.ndarray:
    """Smooth each cell's rate in time, with a Gaussian.

    Args:
        rates: A row for each time bin and a column for each cell.
        dt: The width of a time bin, in seconds.
        sigma: The deviation of the Gaussian, in seconds; 0 for no smoothing.

    Returns:
        The smoothed rates, in the same shape.

    Raises:
        InputError: If the rates are no table of finite numbers, or unless dt > 0 and sigma ≥ 0.
    """
    from scipy.ndimage import gaussian_filter1d

    if not dt > 0:
        raise InputError(f"{named('dt')} must be above 0, not {dt}")
    if not 0 <= sigma < math.inf:
        raise InputError(f"{named('sigma')} must be finite, 0 or more, not {sigma}")
    if sigma == 0:
        return as_rates(rates)
    return gaussian_filter1d(as_rates(rates), sigma / dt, axis=0)


def signed_roots(rates: np.ndarray) -> np.ndarray:
    """Take square roots, which even out the noise of counts.

    Signs are kept, since fluorescence may be negative.
    """
    return np.copysign(np.sqrt(np.abs(rates)), rates)


def moving_bins(speed: ArrayLike, count: int, least: float = 2.5) -> np.ndarray:
    """Find the time bins in which the animal moves.

    Args:
        speed: The speed in each bin.
        count: The number of bins.
        least: The speed that must be exceeded.

    Returns:
        The numbers of those bins, ascending.

    Raises:
        InputError: If there is not one speed for each bin.
    """
    return np.flatnonzero(as_speed(speed, count) > least)


def most_active(rates: ArrayLike, count: int = 15_000) -> np.ndarray:
    """Find the time bins of greatest total rate.

    Args:
        rates: A row for each time bin and a column for each cell.
        count: How many bins to keep, at most.

    Returns:
        The numbers of those bins, ascending.

    Raises:
        InputError: If the rates are no table of finite numbers.
    """
    most_first = np.argsort(-as_rates(rates).sum(axis=1), kind="stable")
    return np.sort(most_first[: check_count(count, "count")])


def z_score(rates: ArrayLike) -> np.ndarray:
    """Bring each cell to mean 0 and deviation 1. A cell that never varies stays at 0.

    Args:
        rates: A row for each time bin and a column for each cell.

    Returns:
        The scores, in the same shape.

    Raises:
        InputError: If the rates are no table of finite numbers.
    """
    matrix = as_rates(rates)
    return (matrix - matrix.mean(axis=0)) / _deviations(matrix)


def principal_components(rates: ArrayLike, count: int = 6) -> np.ndarray:
    """Project the centred rates on their directions of greatest variance.

    Args:
        rates: A row for each time bin and a column for each cell.
        count: The number of directions.

    Returns:
        A row of `count` coordinates for each bin.

    Raises:
        InputError: If the rates are no table of finite numbers, or `count` is below 1 or above the
            number of bins or of cells.
    """
    matrix = as_rates(rates)
    if check_count(count, "count") > min(matrix.shape):
        raise InputError(f"{count} components can't be taken from rates of shape {matrix.shape}")
    return project(matrix, count)[0]


def projected(rates: np.ndarray, count: int) -> tuple[np.ndarray, Projection]:
    """Project the z-scores of the rates on their first `count` principal components.

    Returns:
        A point for each row, and the affine map that takes any other rates of these cells to the
        same coordinates.
    """
    matrix = as_rates(rates)
    means, deviations = matrix.mean(axis=0), _deviations(matrix)
    cloud, of_scores = project((matrix - means) / deviations, count)
    return cloud, Projection(means, of_scores.axes / deviations[:, None])


def rolled(rates: np.ndarray, seed: Seed, valid: np.ndarray | None = None) -> np.ndarray:
    """Return a copy of the rates with each cell shifted cyclically in time by a random offset.

    If `valid` marks some of the bins, the marked bins are rolled among themselves, and so are the
    others, so that no value passes from one kind to the other.
    """
    cells, generator = rates.T.copy(), np.random.default_rng(seed)
    groups: list[slice | np.ndarray] = [slice(None)]
    if valid is not None and valid.any() and not valid.all():
        groups = [valid, ~valid]
    for bins in groups:
        for cell in cells:
            values = cell[bins]
            cell[bins] = np.roll(values, generator.integers(len(values)))
    return cells.T


def _deviations(rates: np.ndarray) -> np.ndarray:
    """Return each cell's standard deviation, or infinity for a constant cell, which scores 0."""
    return np.where(np.ptp(rates, axis=0) > 0, rates.std(axis=0), np.inf)
