"""Spike times, from the Python containers that people keep them in to rates in bins of time."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.errors import InputError
from cupfilt.parsing.objects import in_seconds, table_of_object
from cupfilt.parsing.table import Table
from cupfilt.recordings.spike_tables import Trains, spikes_in
from cupfilt.runtime.checks import as_reals
from cupfilt.runtime.language import can_set, speaking
from cupfilt.runtime.limits import check_memory
from cupfilt.runtime.notes import warn

RATES_FOR_SPIKES = "for a matrix of rates, give Recording.from_rates(matrix, dt)"
_NO_TRAINS = "spikes must be a list of times for each cell"
_LATE_BIN = 100
"""A first spike that comes after this many bins, and after half of all bins, suggests a clock that
doesn't start at 0."""
_LONG_SPAN, _SLOW_RATE = 3600, 0.03
"""The duration in seconds above which, and the mean rate in Hz below which, the unit of time is in
doubt. Times in ms make a recording seem a thousand times longer and slower."""
_EDGE = 1e-7
"""A spike that falls short of a bin's edge by this share of a bin counts as on the edge, since
rounding in the division by the width may have moved it."""


class _NeoSegment(Protocol):
    """A segment of a recording in Neo, as far as it is read here."""

    @property
    def spiketrains(self) -> Iterable[ArrayLike]: ...


Spikes = Iterable[ArrayLike] | Mapping[Any, ArrayLike] | ArrayLike | _NeoSegment
"""Spike times for each cell: in a list, by name, as a table of units and times, or from Neo."""


def spike_trains(spikes: Spikes) -> Trains:
    """Return each cell's spike times by its name, from any container that `bin_spikes` takes."""
    spikes = getattr(spikes, "spiketrains", spikes)  # a Neo segment
    is_table = len(getattr(spikes, "shape", ())) == 2
    if is_table and (table := table_of_object(spikes)):
        return _trains_in_table(table)
    if isinstance(spikes, str) or not isinstance(spikes, Iterable):
        raise InputError(_NO_TRAINS)
    if hasattr(spikes, "items"):
        return {name: _train(train, name) for name, train in spikes.items()}
    if isinstance(spikes, np.ndarray) and spikes.dtype == object and 1 in spikes.shape[-2:]:
        spikes = spikes.ravel()  # a MATLAB cell array is a row or a column
    return {cell: _train(train, cell) for cell, train in enumerate(spikes)}


def _trains_in_table(table: Table) -> Trains:
    """Return the spike trains of a DataFrame or the like, in seconds, and refuse one of rates."""
    with speaking({}):  # no setting applies to an object, so no message may advise one
        trains, clock = spikes_in(table, None, False, [])
    if not trains:
        raise InputError(RATES_FOR_SPIKES)
    rate = clock.rate if clock else None
    return {name: _train(times / (rate or 1), name) for name, times in trains.items()}


def _train(train: Any, cell: Hashable) -> np.ndarray:
    """Return one cell's spike times as a vector of finite seconds. `cell` names it in errors."""
    train = train.t if hasattr(train, "time_support") else in_seconds(train)  # pynapple; Neo
    times = as_reals(train, _NO_TRAINS)
    if str(getattr(train, "dtype", "")).endswith("float32"):  # `bins_of` allows for its rounding
        times = times.astype(np.float32)
    if times.ndim == 2 and min(times.shape) <= 1:
        times = times.ravel()
    if times.ndim != 1 or not np.isfinite(times).all():
        raise InputError(f"the spikes of cell {cell} must be a list of finite times")
    return times


def bin_spikes(
    spikes: Spikes, dt: float = 0.01, duration: float | None = None, *, start: float = 0.0
) -> np.ndarray:
    """Count each cell's spikes in bins of time.

    A spike on the edge of two bins, up to rounding, is in the later one. Spikes that no bin holds
    are counted in a warning.

    Args:
        spikes: Each cell's spike times in seconds: a list, a dict, a MATLAB cell array, a
            pynapple `TsGroup`, or a DataFrame of units and times. The times may be a column vector,
            or Neo's spike trains in any unit.
        dt: The width of a bin, in seconds.
        duration: The time that the bins cover; by default, up to the last spike.
        start: The time at which the first bin starts.

    Returns:
        The rates in Hz, with a row for each bin and a column for each cell.

    Raises:
        InputError: If the spikes are no lists of finite times, or the bins are impossible.
    """
    if not (dt > 0 and math.isfinite(start) and (duration is None or dt <= duration < math.inf)):
        raise InputError("binning needs dt > 0, a finite start and a duration of at least dt")
    places = [bins_of(times, dt, start) for times in spike_trains(spikes).values()]
    every = np.concatenate([np.empty(0), *places])
    if not len(every) or every.max() < 0:
        raise InputError(f"binning needs some spikes at time {start:g} or later")
    size = int(every.max()) + 1 if duration is None else round(duration / dt)
    advice = "give times in seconds, not in samples or ms"
    if can_set("start"):
        advice += ", and `start` if the clock isn't at 0"
    check_memory(24 * size * len(places), f"{size} time bins", advice)
    first, last = start + dt * every.min(), start + dt * every.max()
    lost = np.count_nonzero((every < 0) | (every >= size))
    if lost:
        warn(
            f"{lost} of {len(every)} spikes are dropped, since they lie outside the bins from "
            f"{start:g} to {start + size * dt:g} s; the times run from {first:g} to {last:g}: "
            f"{advice}",
            stacklevel=2,
        )
    elif every.min() > max(size / 2, _LATE_BIN):
        warn(
            f"most bins are empty, since the first spike is at {first:g} s: {advice}", stacklevel=2
        )
    elif duration is None and is_too_slow(len(every), len(places), last - first):
        warn(f"the cells hardly fire in {last - first:.3g} s: {advice}", stacklevel=2)
    counts = [np.bincount(x[(x >= 0) & (x < size)].astype(int), minlength=size) for x in places]
    return np.column_stack(counts) / dt


def is_too_slow(spikes: int, cells: int, span: float) -> bool:
    """Say whether cells fire below 0.03 Hz on average for over an hour, as if times were in ms.

    `spikes` is the number of spikes of all `cells` together, in `span` seconds.
    """
    return span > _LONG_SPAN and spikes < _SLOW_RATE * cells * span


def bins_of(times: np.ndarray, dt: float, start: float) -> np.ndarray:
    """Return the number of each time's bin, as a float, for bins of width `dt` from `start`.

    Each time is first raised by as much as its precision may have lost, so that a spike on the edge
    of two bins is in the later one.
    """
    rounding = 2.0**-24 if times.dtype == np.float32 else 2.0**-50
    times = times.astype(np.float64)
    return np.floor((times - start + rounding * (np.abs(times) + abs(start))) / dt + _EDGE)
