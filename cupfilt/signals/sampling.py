"""A signal on an even grid of times, with its gaps marked."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cupfilt.errors import InputError
from cupfilt.geometry.components import principal_axes
from cupfilt.parsing.objects import has_time_first, rows_in_time
from cupfilt.parsing.series import LEAST_SAMPLES, NO_TIME
from cupfilt.results.wording.phrases import counted
from cupfilt.runtime.checks import as_matrix, as_reals, check_entries
from cupfilt.runtime.language import either, setting

_SINGLE_ROUNDING, _DOUBLE_ROUNDING = 2e-6, 1e-13
"""A range of this share of the values comes of rounding alone, in each precision."""
_MOST_CHANNELS = 8
"""The windows' covariance takes a Fourier transform for each pair of channels."""
_FILLED = 0.75
"""A row needs values in more than this share of the channels. The rest are taken at their means."""
_LEAST_CODES = 3
"""A far value that occurs less often is taken for a glitch, and not for a code."""
_CODE_DISTANCE = 20
"""In interquartile ranges, from a code to the nearest other value: clipped peaks have no gap."""
_USUAL_VALUES = 0.005, 0.995
"""The quantiles between which the signal's range is measured, so that glitches don't widen it."""
_TINY = 1e-300
"""In the place of a divisor that is zero."""
_ROUNDED_SPREAD, _ROUNDED_GAP = 1.2, 1.99
"""In steps. Even times, rounded to a unit finer than their step, stay in a band about one step
wide, and are less than two steps apart."""
_ONE_STEP = 0.55
"""A gap within this share of the median is one step, as rounding may make it 2 or 3 units."""
_SHORT_GAPS = 0.1
"""The quantile of the gaps that is tried as the step, in case most samples are missing."""
_GRID_TOLERANCE, _ON_THE_GRID = 0.35, 0.95
"""A step fits if this near a multiple of it, in steps, lie this many of the gaps. Of gaps at
random, 70% would."""
_EMPTY_SLOTS = 2
"""The most for each sample, which keeps the grid's memory in proportion to the data."""


@dataclass(frozen=True, eq=False)
class Signal:
    """Samples in evenly spaced *slots*, some of which are empty.

    Attributes:
        values: A row for each slot and a column for each channel; NaN in an empty slot.
        slots: The slot of each input row, or -1 for a row that has no value.
        starts: The first slot of each stretch, which starts a trial, or follows a gap that is too
            long to be kept.
        step: The time from one slot to the next; 1 if there were no times.
        notes: What was done to the samples.
        has_times: Whether times were given, or came with the values.
        trial_lengths: The input rows of each trial, which follow one another; empty if the signal
            did not come in trials.
    """

    values: np.ndarray = field(repr=False)
    slots: np.ndarray = field(repr=False)
    starts: np.ndarray = field(repr=False)
    step: float
    notes: tuple[str, ...]
    has_times: bool = field(default=False, repr=False, kw_only=True)
    trial_lengths: tuple[int, ...] = field(default=(), repr=False, kw_only=True)


def values_by_stretch(signal: Signal) -> list[np.ndarray]:
    return np.split(signal.values, signal.starts[1:])


def stretch_sizes(signal: Signal) -> np.ndarray:
    return np.diff(np.append(signal.starts, len(signal.values)))


class Samples(NamedTuple):
    """A column for each channel, and the time of each row, which may be a mere count.

    The rows of trials follow one another, and each trial has its own times.
    """

    table: np.ndarray
    clock: np.ndarray
    has_times: bool
    trial_lengths: tuple[int, ...] = ()

    @property
    def trial_of_row(self) -> np.ndarray:
        lengths = self.trial_lengths or (len(self.table),)
        return np.repeat(np.arange(len(lengths)), lengths)

    def one_clock(self) -> np.ndarray:
        """The times, with each trial moved to start one usual step after the one before."""
        if not self.trial_lengths:
            return self.clock
        clocks = np.split(self.clock, np.cumsum(self.trial_lengths)[:-1])
        gaps = np.concatenate([np.diff(np.sort(clock)) for clock in clocks])
        step = np.median(gaps[gaps > 0]) if (gaps > 0).any() else 1.0
        moved, start = [], 0.0
        for clock in clocks:
            moved.append(clock - np.fmin.reduce(clock) + start)
            start = np.fmax.reduce(moved[-1] + step, initial=start)
        return np.concatenate(moved)


def regular_signal(values: Any, times: Any = None) -> Signal:
    """Put samples on an even grid, give the channels one scale, and limit wild values.

    More than 8 channels are replaced by their first 8 principal components.

    Args:
        values: The samples of one channel, or a table with a column for each channel. NaN and
            masked entries are missing. An object of pandas, xarray, pynapple or Neo is read as a
            file is, with its own times. Trials are an array of trials × time × channels, a list of
            tables, or a list of vectors of unequal length.
        times: The time of each row, in any unit and order; dates become seconds. By default those
            that come with the values, and otherwise the rows are evenly spaced. Trials share one
            vector of times, or have one each.

    Returns:
        The signal on its grid.

    Raises:
        InputError: If the values are no numbers, are infinite or all missing, or if the times
            don't fit them.
    """
    notes: list[str] = []
    given = samples_of(values, times, notes)
    table, clock = given.table, given.one_clock()
    for channel in table.T:
        _blank_codes(channel, notes)
    table = _without_rounding(table)
    is_there = ~np.isnan(table)
    varies = np.fmax.reduce(table) > np.fmin.reduce(table)
    if not is_there.any():
        raise InputError("every value of the signal is missing")
    if not varies.any():  # a fixed point
        varies = is_there.any(axis=0)
    if not varies.all():
        notes.append(f"{np.count_nonzero(~varies)} constant or empty channels left out")
    rows = np.flatnonzero((is_there[:, varies].mean(axis=1) > _FILLED) & ~np.isnan(clock))
    if len(rows) < 2:
        raise InputError("hardly any row has a time and a value in most channels")
    if len(rows) < len(table):
        notes.append(f"{len(table) - len(rows)} rows with missing values left out")
    rows = rows[np.argsort(clock[rows], kind="stable")]
    samples = _standardised(table[np.ix_(rows, varies)], notes)
    if not given.has_times:
        step, advances = 1.0, np.diff(rows)
    else:
        step, advances = _advances(clock[rows], notes)
    is_break = _too_long(advances) | (np.diff(given.trial_of_row[rows]) > 0)
    places = np.append(0, np.cumsum(np.where(is_break, 1, advances))).astype(np.int64)
    slots = np.full(len(table), -1)
    slots[rows] = places
    with np.errstate(invalid="ignore"):
        sums = np.column_stack([np.bincount(places, channel) for channel in samples.T])
        grid = sums / np.bincount(places)[:, None]
    starts = np.append(0, places[1:][is_break])
    return Signal(
        grid,
        slots,
        starts,
        step,
        tuple(notes),
        has_times=given.has_times,
        trial_lengths=given.trial_lengths,
    )


def _without_rounding(table: np.ndarray) -> np.ndarray:
    """Make it constant if only its last bits vary, as in a system that has come to rest."""
    low, high = np.fmin.reduce(table), np.fmax.reduce(table)
    ends = np.array([low, high])[:, high > low]
    with np.errstate(over="ignore"):
        is_single = (ends.astype(np.float32) == ends).all() and (ends % 1).any()
    rounding = _SINGLE_ROUNDING if is_single else _DOUBLE_ROUNDING
    if ends.size and np.ptp(ends, axis=0).max() <= rounding * np.abs(ends).max():
        return np.where(np.isnan(table), np.nan, low)
    return table


def samples_of(values: Any, times: Any, notes: list[str]) -> Samples:
    """The samples in any form that a signal may have."""
    if not _is_trials(values):
        return _one_run(values, times, notes, may_transpose=True)
    has_own_times = times is not None and np.iterable(times) and np.ndim(next(iter(times), 0)) > 0
    if has_own_times and len(times) != len(values):
        raise InputError(f"the {len(values)} trials need times for each, not for {len(times)}")
    trials, said = [], list[str]()
    clocks = times if has_own_times else [times] * len(values)
    for i, (trial, clock) in enumerate(zip(values, clocks, strict=True)):
        try:
            trials.append(_one_run(trial, clock, said, may_transpose=False))
        except InputError as error:
            raise InputError(f"in trial {i}, {error}") from None
        width, first = trials[i].table.shape[1], trials[0].table.shape[1]
        if width != first:
            raise InputError(
                f"trial {i} has {counted(width, 'channel')}, and trial 0 has {first}: "
                "each needs a row for each time, and the same columns"
            )
        if trials[i].has_times != trials[0].has_times:
            raise InputError(f"of the trials 0 and {i}, only one has times")
    tables, own_clocks, _, _ = zip(*trials, strict=True)
    lengths = tuple(map(len, tables))
    notes += dict.fromkeys(said)
    if len(lengths) > max(lengths):
        notes.append("there are more trials than samples in each: is time the first axis?")
    return Samples(np.vstack(tables), np.concatenate(own_clocks), trials[0].has_times, lengths)


def _is_trials(values: Any) -> bool:
    """A list of vectors of one length is a table, with a vector for each row."""
    if not isinstance(values, list | tuple) and getattr(values, "dtype", None) != np.dtype(object):
        return getattr(values, "ndim", None) == 3 and len(values) > 0 and not has_time_first(values)
    if getattr(values, "ndim", 1) != 1 or not all(map(_has_rows, values)) or not len(values):
        return False
    first = next(iter(values))
    is_table = getattr(first, "ndim", 1) > 1 or _has_rows(next(iter(first), None))
    return is_table or len(set(map(len, values))) > 1


def _has_rows(values: Any) -> bool:
    return isinstance(values, list | tuple) or len(getattr(values, "shape", ())) > 0


def _one_run(values: Any, times: Any, notes: list[str], *, may_transpose: bool) -> Samples:
    values, _, given = rows_in_time(values, times, notes)
    table = _channels(values, notes, may_transpose)
    return Samples(table, _clock(given.times if given else None, len(table)), given is not None)


def _channels(values: Any, notes: list[str], may_transpose: bool) -> np.ndarray:
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    table = as_reals(values, "the signal must be a rectangular table of real numbers")
    if table.ndim != 2 or not table.size:
        table = as_matrix(table[:, None] if table.ndim == 1 else table, "the signal")
    if may_transpose and len(table) < LEAST_SAMPLES <= table.shape[1]:
        notes.append(f"each of the {len(table)} long rows taken for a channel, not for a trial")
        table = table.T
    elif may_transpose and table.shape[1] > len(table):
        notes.append("there are more channels than samples: is the table transposed?")
    message = "sample {i} of channel {j} is {value}: use NaN for a missing value"
    check_entries(table, np.isinf(table), message)
    return table


def _blank_codes(channel: np.ndarray, notes: list[str]) -> None:
    """A value such as −999, repeated and far from all others, marks missing samples."""
    for code in np.fmin.reduce(channel), np.fmax.reduce(channel):
        is_code = channel == code
        rest = channel[~is_code & ~np.isnan(channel)]
        if is_code.sum() >= _LEAST_CODES and len(rest) > is_code.sum():
            low, high = np.quantile(rest, [0.25, 0.75])
            if 0 < _CODE_DISTANCE * (high - low) < np.abs(rest - code).min():
                notes.append(f"the value {code:g} taken for a missing one")
                channel[is_code] = np.nan


def _clock(clock: np.ndarray | None, count: int) -> np.ndarray:
    if clock is None:
        return np.arange(count, dtype=np.float64)
    if len(clock) != count or np.isinf(clock).any():
        raise InputError(f"the {count} samples need as many finite times, not {len(clock)}")
    return clock


def _standardised(table: np.ndarray, notes: list[str]) -> np.ndarray:
    """A limit on the values adds harmonics at most, and keeps a glitch from taking over."""
    low, high = np.transpose([np.nanquantile(channel, _USUAL_VALUES) for channel in table.T])
    margin = np.where(high > low, (high - low) / 2, np.inf)
    if wild := np.count_nonzero((table < low - margin) | (table > high + margin)):
        notes.append(f"{wild} wild values limited")
        table = np.clip(table, low - margin, high + margin)
    is_constant = np.fmax.reduce(table) == np.fmin.reduce(table)
    table -= np.nanmean(table, axis=0)
    table[:, is_constant] = 0  # a mean is rounded
    np.nan_to_num(table, copy=False)
    table /= np.maximum(np.abs(table).max(axis=0), _TINY)  # so that no square overflows
    table /= np.maximum(table.std(axis=0), _TINY)
    if table.shape[1] <= _MOST_CHANNELS:
        return table
    notes.append(f"{table.shape[1]} channels reduced to {_MOST_CHANNELS} principal components")
    return table @ principal_axes(table)[1][:, :_MOST_CHANNELS]


def _advances(clock: np.ndarray, notes: list[str]) -> tuple[float, np.ndarray]:
    """The usual step between rising times, and how many steps each is after the one before."""
    gaps = np.diff(clock)
    if np.count_nonzero(gaps) < len(gaps) / 2:
        no_times = either(python="an array with times=None", command=setting("time", NO_TIME))
        raise InputError(
            f"most times occur more than once: give one column with all of the time, or {no_times}"
        )
    even, mean_step = np.linspace(clock[0], clock[-1], len(clock), retstep=True)
    if np.ptp(clock - even) < _ROUNDED_SPREAD * mean_step and gaps.max() < _ROUNDED_GAP * mean_step:
        return float(mean_step), np.ones(len(gaps))  # even times, rounded to a few digits
    median = np.quantile(gaps[gaps > 0], 0.5, method="lower")
    step = float(gaps[np.abs(gaps / median - 1) < _ONE_STEP].mean())
    shortest = float(np.quantile(gaps[gaps > 0], _SHORT_GAPS, method="lower"))
    for guess in step, shortest:
        advances = np.rint(gaps / guess)
        if np.mean(np.abs(gaps / guess - advances) < _GRID_TOLERANCE) > _ON_THE_GRID:
            if count := np.count_nonzero(advances > 1):
                notes.append(f"the times have {counted(int(count), 'gap')}")
            is_short = advances <= 2  # the steps in a long gap may have been miscounted
            return float(gaps[is_short].sum() / advances[is_short].sum()), advances
    notes.append(f"the times are uneven, and were rounded to steps of {step:.4g}")
    return step, np.diff(np.rint((clock - clock[0]) / step))


def _too_long(advances: np.ndarray) -> np.ndarray:
    """Gaps are kept from the shortest on, until they have twice as many slots as the samples."""
    rising = np.sort(advances)
    fits = np.cumsum(np.maximum(rising - 1, 0)) <= _EMPTY_SLOTS * len(advances)
    return np.zeros(len(advances), dtype=bool) if fits.all() else advances >= rising[~fits][0]
