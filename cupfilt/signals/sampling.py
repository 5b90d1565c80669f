"""The first step of the analysis: putting a signal on an even grid of times, with gaps marked.

A point of the grid is a *slot*, and is empty if no sample falls on it. A *stretch* is a run of
slots on one unbroken clock. A new stretch starts with each trial of an experiment, and after each
gap that is too long to keep as empty slots. No window spans two stretches.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, NamedTuple, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.errors import InputError
from cupfilt.geometry.components import principal_axes
from cupfilt.parsing.objects import has_time_first, rows_in_time
from cupfilt.parsing.series import LEAST_SAMPLES, NO_TIME
from cupfilt.results.wording.phrases import counted
from cupfilt.runtime.checks import as_matrix, as_reals, check_entries
from cupfilt.runtime.language import either, setting

SignalValues = ArrayLike | Sequence[ArrayLike]
"""The samples of a signal: a vector or a table, or one of those for each trial."""
_Times = ArrayLike | Sequence[date | timedelta]
SignalTimes = _Times | Sequence[_Times]
"""The times of a signal's samples, as numbers, dates or durations; or those of each trial."""
_SINGLE_ROUNDING, _DOUBLE_ROUNDING = 2e-6, 1e-13
"""The range, as a share of the values' size, that rounding alone can give a constant signal, in
single and in double precision."""
_MOST_CHANNELS = 8
"""The most channels that are kept, since the covariance of the windows takes a Fourier transform
for each pair of channels."""
_UNCORRELATED = 0.01
"""The greatest correlation that rounding gives two principal components."""
_WEAKLY_CORRELATED, _SPREAD_SLACK, _SPREAD_FALL = 0.1, 1.3, 2
"""In a part of a record, principal components have a median correlation below the first number.
None has a deviation over the second number times that of an earlier one, and the first one's is
over the third number times the last one's."""
_SHARING = 0.5
"""The correlation from which two channels are taken to share a signal."""
_FILLED = 0.75
"""A row is kept if it has values in more than this share of the channels. Its missing values are
replaced by their channels' means."""
_LEAST_CODES = 3
"""How often an outlying value must occur to be taken for a code for "missing", such as −999. A
rarer one is taken for a glitch."""
_CODE_DISTANCE = 20
"""How far a code for "missing" must be from every other value, in interquartile ranges. Clipped
peaks also repeat one extreme value, but have other values next to it."""
_USUAL_VALUES = 0.005, 0.995
"""The quantiles between which the signal's range is measured, so that glitches don't widen it."""
_TINY = 1e-300
"""The floor on a divisor that may be zero."""
_ROUNDED_SPREAD, _ROUNDED_GAP = 1.2, 1.99
"""The limits, in steps, within which times count as evenly spaced but rounded. Even times that are
rounded to a unit finer than their step stay in a band about one step wide around the true times,
and consecutive ones are less than two steps apart."""
_ONE_STEP = 0.55
"""An interval between times counts as one step if it differs from the median by less than this
share. The margin is wide, since the steps of rounded times may alternate between 2 and 3 units."""
_SHORT_GAPS = 0.1
"""The quantile of the intervals between times that is tried as the step, in case most samples are
missing."""
_GRID_TOLERANCE, _ON_THE_GRID = 0.35, 0.95
"""A step fits the times if more than the share `_ON_THE_GRID` of their intervals lie within
`_GRID_TOLERANCE` steps of a multiple of it. Of random intervals, 70% would."""
_EMPTY_SLOTS = 2
"""The most empty slots for each sample, which keeps the grid's memory in proportion to the data."""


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
    """Split the signal's values into an array for each stretch."""
    return np.split(signal.values, signal.starts[1:])


def stretch_sizes(signal: Signal) -> np.ndarray:
    """Return the number of slots in each stretch."""
    return np.diff(np.append(signal.starts, len(signal.values)))


class Samples(NamedTuple):
    """A signal as it was given, in one table, before it is cleaned and put on a grid.

    Attributes:
        table: A row for each sample and a column for each channel. Trials follow one another.
        clock: The time of each row, or with no times its number. Each trial has its own clock.
        has_times: Whether times were given, or came with the values.
        trial_lengths: The number of rows in each trial; empty if the signal is not in trials.
    """

    table: np.ndarray
    clock: np.ndarray
    has_times: bool
    trial_lengths: tuple[int, ...] = ()

    @property
    def trial_of_row(self) -> np.ndarray:
        """For each row, the number of its trial, from 0."""
        lengths = self.trial_lengths or (len(self.table),)
        return np.repeat(np.arange(len(lengths)), lengths)

    def one_clock(self) -> np.ndarray:
        """Return the times, with each trial moved to start one usual step after the last ends."""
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


def regular_signal(values: SignalValues, times: SignalTimes | None = None) -> Signal:
    """Put samples on an even grid, give the channels one scale, and limit wild values.

    More than 8 channels are replaced by their first 8 principal components. Channels that are
    such components already are cut to their first 8.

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
        _blank_missing_codes(channel, notes)
    table = _without_rounding(table)
    is_there = ~np.isnan(table)
    varies = np.fmax.reduce(table) > np.fmin.reduce(table)
    if not is_there.any():
        raise InputError("every value of the signal is missing")
    if not varies.any():  # a constant signal is kept, to be reported as a fixed point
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
        step, advances = _fit_grid(clock[rows], notes)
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
    """Make every channel constant if the signal varies only in its last bits.

    A simulated system that has come to rest looks like that, and its rounding errors must not be
    scaled up to a signal.
    """
    low, high = np.fmin.reduce(table), np.fmax.reduce(table)
    ends = np.array([low, high])[:, high > low]
    with np.errstate(over="ignore"):
        is_single = (ends.astype(np.float32) == ends).all() and (ends % 1).any()
    rounding = _SINGLE_ROUNDING if is_single else _DOUBLE_ROUNDING
    if ends.size and np.ptp(ends, axis=0).max() <= rounding * np.abs(ends).max():
        return np.where(np.isnan(table), np.nan, low)
    return table


def samples_of(values: SignalValues, times: SignalTimes | None, notes: list[str]) -> Samples:
    """Gather the values and the times, in any form that `regular_signal` takes, into one table.

    Whatever is guessed on the way is added to `notes`.
    """
    if not _is_trials(values):
        return _one_run(values, times, notes, may_transpose=True)
    clocks = times if _are_times_by_trial(times) else [times] * len(values)
    if len(clocks) != len(values):
        raise InputError(f"the {len(values)} trials need times for each, not for {len(clocks)}")
    trials, said = [], list[str]()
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


def _is_trials(values: Any) -> TypeGuard[Collection[ArrayLike]]:
    """Say whether the values are several trials, and not a single table.

    Trials are an array with three axes whose first is not time, a list of tables, or a list of
    vectors of unequal length. A list of vectors of one length is a table, with a vector for each
    row.
    """
    if not isinstance(values, list | tuple) and getattr(values, "dtype", None) != np.dtype(object):
        return getattr(values, "ndim", None) == 3 and len(values) > 0 and not has_time_first(values)
    if getattr(values, "ndim", 1) != 1 or not all(map(_has_rows, values)) or not len(values):
        return False
    first = next(iter(values))
    is_table = getattr(first, "ndim", 1) > 1 or _has_rows(next(iter(first), None))
    return is_table or len(set(map(len, values))) > 1


def _are_times_by_trial(times: object) -> TypeGuard[Collection[_Times]]:
    """Say whether the times hold a vector for each trial, and not one that all trials share."""
    return times is not None and np.iterable(times) and np.ndim(next(iter(times), 0)) > 0


def _has_rows(values: object) -> bool:
    """Say whether an object is a list, a tuple, or an array with at least one axis."""
    return isinstance(values, list | tuple) or len(getattr(values, "shape", ())) > 0


def _one_run(
    values: SignalValues, times: SignalTimes | None, notes: list[str], *, may_transpose: bool
) -> Samples:
    """Read one trial, or a whole signal that is not in trials."""
    values, _, given = rows_in_time(values, times, notes)
    table = _channels(values, notes, may_transpose)
    return Samples(
        table, _checked_times(given.times if given else None, len(table)), given is not None
    )


def _channels(values: SignalValues, notes: list[str], may_transpose: bool) -> np.ndarray:
    """Convert the values to a float table with a column for each channel, and NaN where masked.

    With `may_transpose`, a table of a few long rows is taken to have a row for each channel.
    """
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


def _blank_missing_codes(channel: np.ndarray, notes: list[str]) -> None:
    """Replace, in place, a channel's code for a missing sample by NaN.

    A code, such as −999, is the least or the greatest value, is repeated, and is far from all
    others.
    """
    for code in np.fmin.reduce(channel), np.fmax.reduce(channel):
        is_code = channel == code
        rest = channel[~is_code & ~np.isnan(channel)]
        if is_code.sum() >= _LEAST_CODES and len(rest) > is_code.sum():
            low, high = np.quantile(rest, [0.25, 0.75])
            if 0 < _CODE_DISTANCE * (high - low) < np.abs(rest - code).min():
                notes.append(f"the value {code:g} taken for a missing one")
                channel[is_code] = np.nan


def _checked_times(clock: np.ndarray | None, count: int) -> np.ndarray:
    """Return the checked times of `count` samples, or the numbers of the rows if there are none."""
    if clock is None:
        return np.arange(count, dtype=np.float64)
    if len(clock) != count or np.isinf(clock).any():
        raise InputError(f"the {count} samples need as many finite times, not {len(clock)}")
    return clock


def _standardised(table: np.ndarray, notes: list[str]) -> np.ndarray:
    """Clip wild values, and bring each channel to mean 0 and variance 1, with 0 where missing.

    Clipping adds harmonics at most, and keeps a glitch from taking over. More than `_MOST_CHANNELS`
    channels are then reduced to that many. The table that is given may be overwritten.
    """
    low, high = np.transpose([np.nanquantile(channel, _USUAL_VALUES) for channel in table.T])
    margin = np.where(high > low, (high - low) / 2, np.inf)
    if wild := np.count_nonzero((table < low - margin) | (table > high + margin)):
        notes.append(f"{wild} wild values limited")
        table = np.clip(table, low - margin, high + margin)
    is_constant = np.fmax.reduce(table) == np.fmin.reduce(table)
    table -= np.nanmean(table, axis=0)
    table[:, is_constant] = 0  # exactly, though the mean was rounded
    np.nan_to_num(table, copy=False)
    peaks = np.maximum(np.abs(table).max(axis=0), _TINY)
    table /= peaks  # so that no square overflows
    spreads = np.maximum(table.std(axis=0), _TINY)
    table /= spreads
    return table if table.shape[1] <= _MOST_CHANNELS else _reduced(table, peaks * spreads, notes)


def _reduced(table: np.ndarray, spreads: np.ndarray, notes: list[str]) -> np.ndarray:
    """Reduce standardised channels, whose deviations were `spreads`, to `_MOST_CHANNELS`.

    Channels that are principal components already have no leading axes once they are scaled alike,
    so the leading ones are kept as they are.
    """
    if (order := _order_as_components(table, spreads)) is not None:
        notes.append(
            f"{table.shape[1]} channels taken for principal components, "
            f"and the leading {_MOST_CHANNELS} kept"
        )
        return table[:, order[:_MOST_CHANNELS]]
    notes.append(f"{table.shape[1]} channels reduced to {_MOST_CHANNELS} principal components")
    return table @ principal_axes(table)[1][:, :_MOST_CHANNELS]


def _order_as_components(table: np.ndarray, spreads: np.ndarray) -> np.ndarray | None:
    """Return the channels from the leading one on if they are principal components, or else None.

    They are if no two are correlated, or if few are and their deviations, `spreads`, fall, and
    none that would be dropped shares a signal with another. The first channels are compared with
    all others, which keeps the cost linear in their number.
    """
    first = table[:, : 4 * _MOST_CHANNELS]
    pairs = np.triu_indices(first.shape[1], 1, table.shape[1])
    correlations = np.abs(first.T @ table)[pairs] / len(table)
    never_rises = (spreads <= _SPREAD_SLACK * np.minimum.accumulate(spreads)).all()
    if correlations.max() < _UNCORRELATED:
        return np.arange(len(spreads)) if never_rises else np.argsort(-spreads, kind="stable")
    falls = never_rises and spreads[0] > _SPREAD_FALL * spreads[-1]
    is_weak = np.median(correlations) < _WEAKLY_CORRELATED
    is_weak &= correlations[pairs[1] >= _MOST_CHANNELS].max() < _SHARING
    return np.arange(len(spreads)) if falls and is_weak else None


def _fit_grid(clock: np.ndarray, notes: list[str]) -> tuple[float, np.ndarray]:
    """Fit an even grid to ascending times.

    Returns:
        The step of the grid, and for each time after the first, the whole number of steps by which
        it follows the time before.
    """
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
    """Mark the gaps that are too long to keep as empty slots, and so start a new stretch.

    `advances` has the steps from each sample to the next. Gaps are kept from the shortest up, for
    as long as there are at most `_EMPTY_SLOTS` empty slots for each sample.
    """
    rising = np.sort(advances)
    fits = np.cumsum(np.maximum(rising - 1, 0)) <= _EMPTY_SLOTS * len(advances)
    return np.zeros(len(advances), dtype=bool) if fits.all() else advances >= rising[~fits][0]
