"""From rates to a cloud of population vectors. Rates have a row for each time bin."""

import math
from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.geometry.denoising import principal_axes
from cupfilt.runtime.checks import as_matrix


def as_rates(rates: Any) -> np.ndarray:
    matrix = as_matrix(rates, "the rates")
    if not np.isfinite(matrix).all():
        i, j = np.argwhere(~np.isfinite(matrix))[0]
        raise InputError(f"the rate of cell {j} in bin {i} is {matrix[i, j]}")
    return matrix


def smooth(rates: Any, dt: float = 0.01, sigma: float = 0.05) -> np.ndarray:
    """Gaussian smoothing in time, with a deviation of `sigma` seconds."""
    from scipy.ndimage import gaussian_filter1d

    if not (dt > 0 and 0 <= sigma < math.inf):
        raise InputError(f"smoothing needs dt > 0 and sigma >= 0, not {dt} and {sigma}")
    return gaussian_filter1d(as_rates(rates), sigma / dt, axis=0) if sigma else as_rates(rates)


def moving_bins(speed: Any, count: int, least: float = 2.5) -> np.ndarray:
    """The numbers of the bins, out of `count`, in which the speed is above `least`."""
    if np.shape(speed) != (count,):
        raise InputError(f"expected a speed for each of {count} bins, not shape {np.shape(speed)}")
    return np.flatnonzero(np.asarray(speed, dtype=np.float64) > least)


def most_active(rates: Any, count: int = 15_000) -> np.ndarray:
    """The numbers, ascending, of the `count` bins of greatest total rate."""
    return np.sort(np.argsort(-as_rates(rates).sum(axis=1), kind="stable")[:count])


def z_score(rates: Any) -> np.ndarray:
    """Each cell at mean 0 and deviation 1; a cell that never varies stays at 0."""
    matrix = as_rates(rates)
    varies = np.ptp(matrix, axis=0) > 0
    return varies * (matrix - matrix.mean(axis=0)) / np.where(varies, matrix.std(axis=0), 1)


def principal_components(rates: Any, count: int = 6) -> np.ndarray:
    """The coordinates along the `count` directions of greatest variance."""
    matrix = as_rates(rates)
    if not 1 <= count <= min(matrix.shape):
        raise InputError(f"{count} components can't be taken from rates of shape {matrix.shape}")
    matrix -= matrix.mean(axis=0)
    return matrix @ principal_axes(matrix)[1][:, :count]


def projected(
    rates: np.ndarray, count: int, others: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """The principal components of the z-scores, and other rows under the same affine map."""
    scores = z_score(rates)
    cloud = principal_components(scores, count)
    if others is None:
        return cloud, None
    axes = scores.T @ cloud / np.maximum((cloud**2).sum(axis=0), 1e-300)
    axes /= np.where(axes.any(axis=1), rates.std(axis=0), 1)[:, None]
    return cloud, others @ axes - rates.mean(axis=0) @ axes
