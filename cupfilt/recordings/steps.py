"""From spikes to a cloud of population vectors. Rates have a row for each time bin."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.runtime.checks import as_matrix
from cupfilt.runtime.limits import reserve


def as_rates(rates: Any) -> np.ndarray:
    matrix = as_matrix(rates, "the rates")
    for i, j in np.argwhere(~np.isfinite(matrix))[:1]:
        raise InputError(f"the rate of cell {j} in bin {i} is {matrix[i, j]}")
    return matrix


def bin_spikes(
    spikes: Sequence[Any], dt: float = 0.01, duration: float | None = None
) -> np.ndarray:
    """Rates in Hz from each cell's spike times in seconds, on bins of `dt` from time 0."""
    try:
        trains = [np.asarray(train, dtype=np.float64) for train in spikes]
    except (TypeError, ValueError) as error:
        raise InputError(f"spikes must be a list of times for each cell: {error}") from None
    for i, train in enumerate(trains):
        if train.ndim != 1 or not (np.isfinite(train) & (train >= 0)).all():
            raise InputError(f"the spikes of cell {i} must be a list of finite times, 0 or later")
    if (
        not any(map(len, trains))
        or not dt > 0
        or not (duration is None or dt <= duration < math.inf)
    ):
        raise InputError("binning needs some spikes, dt > 0 and a duration of at least dt")
    last = max(train.max(initial=0) for train in trains)
    size = int(last / dt) + 1 if duration is None else round(duration / dt)
    reserve(24 * size * len(trains), f"{size} time bins", "give times in seconds from the start")
    counts = [np.bincount((x[x / dt < size] / dt).astype(int), minlength=size) for x in trains]
    return np.column_stack(counts) / dt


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
    return matrix @ np.linalg.eigh(matrix.T @ matrix)[1][:, : -count - 1 : -1]
