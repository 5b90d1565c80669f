"""From spikes to a cloud of population vectors. Rates have a row for each time bin."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.runtime.checks import as_matrix
from cupfilt.runtime.limits import reserve
from cupfilt.runtime.notes import warn

_CLOCK = "give times in seconds, not in samples or ms, and `start` if the clock isn't at 0"


def as_rates(rates: Any) -> np.ndarray:
    matrix = as_matrix(rates, "the rates")
    if not np.isfinite(matrix).all():
        i, j = np.argwhere(~np.isfinite(matrix))[0]
        raise InputError(f"the rate of cell {j} in bin {i} is {matrix[i, j]}")
    return matrix


def bin_spikes(
    spikes: Sequence[Any], dt: float = 0.01, duration: float | None = None, *, start: float = 0.0
) -> np.ndarray:
    """Rates in Hz from each cell's spike times in seconds, on bins of `dt` from time `start`.

    A spike on the edge of two bins, up to rounding, is in the later one. Spikes that no bin holds
    are counted in a warning.
    """
    if not (dt > 0 and math.isfinite(start) and (duration is None or dt <= duration < math.inf)):
        raise InputError("binning needs dt > 0, a finite start and a duration of at least dt")
    if isinstance(spikes, str) or not isinstance(spikes, Iterable):
        raise InputError("spikes must be a list of times for each cell")
    places = [_bins_of(train, cell, dt, start) for cell, train in enumerate(spikes)]
    every = np.concatenate([np.empty(0), *places])
    if not len(every) or every.max() < 0:
        raise InputError(f"binning needs some spikes at time {start:g} or later")
    size = int(every.max()) + 1 if duration is None else round(duration / dt)
    reserve(24 * size * len(places), f"{size} time bins", _CLOCK)
    first, last = start + dt * every.min(), start + dt * every.max()
    if lost := int(np.count_nonzero((every < 0) | (every >= size))):
        warn(
            f"{lost} of {len(every)} spikes are dropped, since they lie outside the bins from "
            f"{start:g} to {start + size * dt:g} s; the times run from {first:g} to {last:g}: "
            f"{_CLOCK}",
            stacklevel=2,
        )
    elif every.min() > max(size / 2, 100):
        warn(
            f"most bins are empty, since the first spike is at {first:g} s: {_CLOCK}", stacklevel=2
        )
    counts = [np.bincount(x[(x >= 0) & (x < size)].astype(int), minlength=size) for x in places]
    return np.column_stack(counts) / dt


def _bins_of(train: Any, cell: int, dt: float, start: float) -> np.ndarray:
    try:
        times = np.asarray(train, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"spikes must be a list of times for each cell: {error}") from None
    if times.ndim != 1 or not np.isfinite(times).all():
        raise InputError(f"the spikes of cell {cell} must be a list of finite times")
    is_single = getattr(train, "dtype", None) == np.float32
    rounding = 2.0**-24 if is_single else 2.0**-50
    return np.floor((times - start + rounding * (np.abs(times) + abs(start))) / dt)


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
