"""From rates to a cloud of population vectors. Rates have a row for each time bin."""

import math
from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.geometry.components import Projection, project
from cupfilt.runtime.checks import as_matrix, check_count, check_entries
from cupfilt.runtime.language import named

WRONG_RATE = "the rate of cell {j} in bin {i} is {value}"


def as_rates(rates: Any) -> np.ndarray:
    matrix = as_matrix(rates, "the rates")
    check_entries(matrix, ~np.isfinite(matrix), WRONG_RATE)
    return matrix


def as_speed(speed: Any, count: int) -> np.ndarray:
    if np.shape(speed) != (count,):
        raise InputError(f"expected a speed for each of {count} bins, not shape {np.shape(speed)}")
    return np.asarray(speed, dtype=np.float64)


def as_flags(valid: Any, count: int) -> np.ndarray:
    if np.shape(valid) != (count,):
        raise InputError(f"valid needs a flag for each of {count} bins")
    return np.asarray(valid, dtype=bool)


def smooth(rates: Any, dt: float = 0.01, sigma: float = 0.05) -> np.ndarray:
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
    """Square roots, which even out the noise of counts. Fluorescence may be negative."""
    return np.copysign(np.sqrt(np.abs(rates)), rates)


def moving_bins(speed: Any, count: int, least: float = 2.5) -> np.ndarray:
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


def most_active(rates: Any, count: int = 15_000) -> np.ndarray:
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


def z_score(rates: Any) -> np.ndarray:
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


def principal_components(rates: Any, count: int = 6) -> np.ndarray:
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
    """The principal components of the z-scores, and the map that takes other rates there."""
    matrix = as_rates(rates)
    means, deviations = matrix.mean(axis=0), _deviations(matrix)
    cloud, of_scores = project((matrix - means) / deviations, count)
    return cloud, Projection(means, of_scores.axes / deviations[:, None])


def rolled(rates: np.ndarray, seed: Any, valid: np.ndarray | None = None) -> np.ndarray:
    """A copy with each cell rolled by a random offset: the valid bins and the others apart."""
    cells, generator = rates.T.copy(), np.random.default_rng(seed)
    groups: list[Any] = [slice(None)]
    if valid is not None and valid.any() and not valid.all():
        groups = [valid, ~valid]
    for bins in groups:
        for cell in cells:
            values = cell[bins]
            cell[bins] = np.roll(values, generator.integers(len(values)))
    return cells.T


def _deviations(rates: np.ndarray) -> np.ndarray:
    """Each cell's deviation. It is infinite for one that never varies, whose scores are then 0."""
    return np.where(np.ptp(rates, axis=0) > 0, rates.std(axis=0), np.inf)
