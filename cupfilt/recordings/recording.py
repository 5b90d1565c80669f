"""The `Recording`: rates in bins of time, with a mark on the bins that may be used.

Spikes, matrices of rates and files are all brought into this form before they are analysed.

Time bins are left out in these cases.

- They lie outside the epochs, or outside the time support of a `TsGroup`.
- The animal is slow. Its speed is that of the path smoothed by 1 s, and must exceed 2.5 cm/s.
- It is not tracked: the positions have a gap of over 10 s and 20 steps, or have ended.
- Not all units are observed, by an NWB file's `obs_intervals` or `invalid_times`.
- No cell fires for 2 s.
- A row of rates has NaN.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.errors import InputError
from cupfilt.parsing.objects import in_seconds, rows_by_date
from cupfilt.recordings.positions import Times, path_of_object, speed_along
from cupfilt.recordings.spikes import Spikes, bin_spikes, bins_of, spike_trains
from cupfilt.recordings.steps import WRONG_RATE
from cupfilt.runtime.checks import as_matrix, as_reals, check_entries
from cupfilt.runtime.language import named

Epochs = Times | Sequence[Times]
"""Periods of time: one pair (start, end), several such pairs, or a pynapple `IntervalSet`."""
_SILENCE = 2.0
"""The seconds for which no cell must fire for the recording to count as paused."""
_ONE_STEP = 0.55
"""A step between times is no gap if it differs from the median step by at most this share. The
margin is wide, since the steps of rounded times may alternate between 2 and 3 units."""


@dataclass(frozen=True, eq=False)
class Recording:
    """Rates in bins of time. Make one with `from_spikes`, `from_rates` or `read_recording`.

    Attributes:
        rates: A row for each time bin and a column for each cell.
        dt: The width of a bin, in seconds.
        times: The middle of each bin, on the recording's own clock.
        cells: The name of each cell.
        valid: Whether each bin may be used: it is inside the epochs, and not in a pause.
        speed: The animal's speed in each bin, if `with_positions` gave one.
        notes: How the data was read, and what was left out.
        columns: For rates, each cell's column in the input, from 1. Otherwise None: `cells` then
            has the units' own names or numbers.
    """

    rates: np.ndarray = field(repr=False)
    dt: float
    times: np.ndarray = field(repr=False)
    cells: tuple[Hashable, ...] = field(repr=False)
    valid: np.ndarray = field(repr=False)
    speed: np.ndarray | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()
    columns: tuple[int, ...] | None = field(default=None, repr=False, kw_only=True)

    @classmethod
    def from_spikes(
        cls, spikes: Spikes, dt: float = 0.1, *, epochs: Epochs | None = None
    ) -> "Recording":
        """Bin spikes from the first to the last, wherever their clock starts.

        Args:
            spikes: Each cell's spike times in seconds, in any container that `bin_spikes` takes.
            dt: The width of a bin, in seconds.
            epochs: The (start, end) of each period to use. By default a `TsGroup`'s time support,
                and otherwise everything.

        Returns:
            The recording.

        Raises:
            InputError: If the spikes are no lists of finite times, or none is in the epochs.
        """
        _check_width(dt)
        trains = spike_trains(spikes)
        epochs = getattr(spikes, "time_support", None) if epochs is None else epochs
        periods = None if epochs is None else as_periods(epochs)
        total = sum(map(len, trains.values()))
        if periods is not None:
            first, last = periods.min(), periods.max()
            trains = {name: x[(x >= first) & (x < last)] for name, x in trains.items()}
        kept = sum(map(len, trains.values()))
        if not kept:
            raise InputError(f"there are no spikes{' in the epochs' if total else ''}")
        # Each minimum stays an array to keep its dtype, whose rounding `bins_of` allows for.
        firsts = [train.min(keepdims=True) for train in trains.values() if len(train)]
        earliest = min(firsts, key=np.min)
        start = min(dt * float(bins_of(earliest, dt, 0)[0]), float(earliest[0]))
        rates = bin_spikes(trains, dt, start=start)
        notes = [f"{total} spikes of {len(trains)} cells"]
        if kept < total:
            notes.append(f"{total - kept} spikes before or after the epochs left out")
        times = start + dt * (np.arange(len(rates)) + 0.5)
        return cls._with_valid_bins(rates, dt, times, tuple(trains), periods, notes)

    @classmethod
    def from_rates(
        cls,
        rates: ArrayLike,
        dt: float | None = None,
        *,
        times: Times | None = None,
        epochs: Epochs | None = None,
    ) -> "Recording":
        """Take rates, counts or fluorescence that are already in bins.

        Args:
            rates: A row for each time bin and a column for each cell. A row with NaN is not used.
            dt: The width of a bin, in seconds. By default the step of the times, or else 0.1.
            times: The time of each row. By default those that come with an object of pandas,
                xarray, pynapple or Neo; otherwise the first bin starts at 0.
            epochs: The (start, end) of each period to use; by default everything.

        Returns:
            The recording.

        Raises:
            InputError: If there are more cells than bins and no `times`, as in a transposed
                matrix, or an entry is infinite.
        """
        epochs = getattr(rates, "time_support", None) if epochs is None else epochs  # pynapple
        notes: list[str] = []
        values, columns, own = rows_by_date(rates, times, notes)
        matrix, times = as_matrix(values, "the rates"), None
        if own and not own.counts_rows:
            times = own.times / (own.rate or 1)
        if dt is None:
            dt = 0.1 if times is None else usual_step(_checked_times(times, len(matrix)))
        _check_width(dt)
        if times is None and matrix.shape[1] > len(matrix):
            raise InputError(
                f"the rates have {len(matrix)} time bins of {matrix.shape[1]} cells, and look "
                "transposed: transpose them, or give their times if they are right"
            )
        clock = (
            dt * (np.arange(len(matrix)) + 0.5)
            if times is None
            else _checked_times(times, len(matrix))
        )
        check_entries(matrix, np.isinf(matrix), WRONG_RATE)
        cells = np.flatnonzero(~np.isnan(matrix).all(axis=0))
        notes.append(f"the rates of {len(cells)} cells")
        if len(cells) < matrix.shape[1]:
            notes.append(f"{matrix.shape[1] - len(cells)} cells with no value left out")
        periods = None if epochs is None else as_periods(epochs)
        made = cls._with_valid_bins(
            matrix[:, cells], dt, clock, tuple(cells.tolist()), periods, notes
        )
        return replace(
            made, columns=tuple((columns[k] if columns else k) + 1 for k in cells.tolist())
        )

    @classmethod
    def _with_valid_bins(
        cls,
        rates: np.ndarray,
        dt: float,
        times: np.ndarray,
        cells: tuple[Hashable, ...],
        periods: np.ndarray | None,
        notes: list[str],
    ) -> "Recording":
        """Build a recording, marking the bins that are not valid and saying why in the notes.

        A bin is not valid if it is outside the `periods`, has a missing value, or is in a pause.
        Missing values are replaced by their cell's mean, so that the rates can be smoothed.
        """
        notes.append(f"{len(rates)} bins of {dt:.4g} s from {times[0] - dt / 2:.10g} s")
        unusable = {
            "outside the epochs": ~_within(times, periods),
            "with missing values": np.isnan(rates).any(axis=1),
            "in pauses, when no cell fires": _in_long_runs(
                np.count_nonzero(rates, axis=1) == 0, _SILENCE / dt
            ),
        }
        valid = np.ones(len(rates), dtype=bool)
        for reason, is_unusable in unusable.items():
            if count := np.count_nonzero(is_unusable & valid):
                notes.append(f"{count} bins {reason} left out")
            valid &= ~is_unusable
        if np.isnan(rates).any():
            rates = np.where(np.isnan(rates), np.nanmean(rates, axis=0), rates)
        return cls(rates, float(dt), times, cells, valid, None, tuple(notes))

    def with_positions(self, times: Times, positions: ArrayLike | None = None) -> "Recording":
        """Return a copy with the animal's speed, so that recipes leave out the slow bins.

        Args:
            times: When the animal was tracked, on the recording's clock. Or, alone, an object of
                pandas, xarray, pynapple or Neo with both times and positions.
            positions: Where it was, in cm unless it knows its unit, with a row for each time.

        Returns:
            A new recording.

        Raises:
            InputError: As `speed_from_positions` does.
        """
        if positions is None:  # the only argument holds the positions, with their own times
            speed = speed_from_positions(None, cast(ArrayLike, times), self.times)
        else:
            speed = speed_from_positions(times, positions, self.times)
        note = f"a median speed of {np.nanmedian(speed):.3g} cm/s"
        if untracked := np.count_nonzero(np.isnan(speed) & self.valid):
            note += f", and {untracked} bins with no position left out"
        return replace(self, speed=speed, notes=(*self.notes, note))


def speed_from_positions(
    times: Times | None, positions: ArrayLike, at: Times, sigma: float = 1.0
) -> np.ndarray:
    """Compute the speed along a tracked path, which is smoothed first.

    Args:
        times: When the positions were taken, in seconds; None if they come with their own.
        positions: A row for each time, or one number on a track. Rows with NaN are skipped.
        at: The times at which the speed is wanted.
        sigma: The deviation of the Gaussian smoothing, in seconds.

    Returns:
        The speed at each of those times; NaN outside the time of tracking, and in its long gaps.

    Raises:
        InputError: If the shapes don't fit, or tracking covers none of those times.
    """
    times, positions = path_of_object(times, positions)
    path = as_matrix(positions, "the positions")
    clock, wanted = _checked_times(times, len(path)), np.asarray(in_seconds(at), dtype=np.float64)
    rows = np.flatnonzero(np.isfinite(path).all(axis=1))
    rows = rows[np.unique(clock[rows], return_index=True)[1]]
    if len(rows) < 2 or not 0 < sigma < math.inf:
        raise InputError("a speed needs positions at two times or more, and sigma > 0")
    clock, path = clock[rows], path[rows]
    if not ((wanted >= clock[0]) & (wanted <= clock[-1])).any():
        raise InputError(
            f"the positions run from {clock[0]:g} to {clock[-1]:g} s, and the recording from "
            f"{wanted.min():g} to {wanted.max():g} s: they need one clock"
        )
    return speed_along(clock, path, wanted, sigma)


def usual_step(times: np.ndarray) -> float:
    """Return the mean step between consecutive times, ignoring gaps; 0 if there is no such step.

    The mean is cut to nine digits, since any further ones are only rounding.
    """
    steps = np.diff(times)
    usual = np.nanmedian(steps) if len(steps) else 0.0
    is_usual = np.abs(steps - usual) <= _ONE_STEP * usual
    return float(f"{steps[is_usual].mean():.9g}") if is_usual.any() else 0.0


def _check_width(dt: object) -> None:
    """Raise an `InputError` unless the width of a bin is a positive, finite number."""
    if not isinstance(dt, int | float | np.number) or not 0 < float(dt) < math.inf:
        raise InputError(f"{named('dt')} must be a positive number of seconds, not {dt!r}")


def _checked_times(times: ArrayLike, count: int) -> np.ndarray:
    """Return the times as a vector. Raise an `InputError` unless each of `count` rows has one."""
    clock = as_matrix(np.reshape(times, (-1, 1)), "the times")[:, 0]
    if len(clock) != count:
        raise InputError(f"the {count} rows need a time each, but there are {len(clock)} times")
    if not np.isfinite(clock).all():
        raise InputError(
            f"row {np.isfinite(clock).argmin()} of the data (from 0) has no finite time"
        )
    return clock


def as_periods(epochs: Epochs) -> np.ndarray:
    """Convert a user's epochs to an array with a row (start, end), in seconds, for each."""
    periods = np.atleast_2d(as_reals(_as_pairs(epochs), "the epochs must be pairs of numbers"))
    if periods.shape[1:] != (2,) or not periods.size or not (periods[:, 0] < periods[:, 1]).all():
        raise InputError("each epoch must be a start and a later end, in seconds")
    return periods


def _as_pairs(epochs: object) -> object:
    """Return the starts and ends of pynapple's `IntervalSet`, or of one or more Neo `Epoch`s.

    Anything else is only converted to seconds.
    """
    if hasattr(epochs, "start") and hasattr(epochs, "end"):
        return np.column_stack([epochs.start, epochs.end])
    each: list[Any] = list(epochs) if isinstance(epochs, list | tuple) else [epochs]
    if not each or not all(hasattr(epoch, "durations") for epoch in each):
        return in_seconds(epochs)
    starts = np.hstack([in_seconds(epoch.times) for epoch in each])
    durations = np.hstack([in_seconds(epoch.durations) for epoch in each])
    if len(starts) != len(durations):
        raise InputError("a Neo Epoch needs a duration for each of its times")
    return np.column_stack([starts, starts + durations])


def shared_periods(each: list[np.ndarray], excluded: np.ndarray | None = None) -> np.ndarray:
    """Intersect several sets of times, and remove the `excluded` times.

    Each set, and the result, is a union of periods, given as an array of rows (start, end).
    """
    excluded = np.empty((0, 2)) if excluded is None else excluded
    edges = np.unique(np.concatenate([[-np.inf, np.inf], *map(np.ravel, [*each, excluded])]))
    # Each flag stands for the time from one edge to the next.
    is_kept = ~_within(edges, excluded) & (edges < np.inf)
    for periods in each:
        is_kept &= _within(edges, periods)
    return edges[np.diff(is_kept, prepend=False)].reshape(-1, 2)


def _within(times: np.ndarray, periods: np.ndarray | None) -> np.ndarray:
    """Say for each time whether it lies in some period [start, end). None stands for all time."""
    if periods is None:
        return np.ones(len(times), dtype=bool)
    started, ended = (np.sort(ends).searchsorted(times, "right") for ends in periods.T)
    return started > ended


def _in_long_runs(flags: np.ndarray, least: float) -> np.ndarray:
    """Mark the true flags that lie in a run of at least `least` true flags, and of at least two."""
    run = np.cumsum(~flags)
    return flags & (np.bincount(run, flags)[run] >= max(least, 2))
