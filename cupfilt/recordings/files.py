"""Reading a recording: telling spike times from rates, and units from times."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.series import Clock, Series, series_in, transposed
from cupfilt.parsing.series_files import (
    contents_of,
    table_of_array,
    table_of_vectors,
    timed_array,
    vectors_in,
)
from cupfilt.parsing.stored import Arrays
from cupfilt.parsing.table import Columns, Table, are_whole, counts_up
from cupfilt.recordings import suite2p
from cupfilt.recordings.positions import path_in
from cupfilt.recordings.recording import Recording, as_periods, usual_step
from cupfilt.recordings.sorters import is_nwb, read_nwb, read_nwb_positions, read_phy
from cupfilt.recordings.spike_tables import UNIT_WORDS, Trains, spikes_in
from cupfilt.recordings.spikes import is_too_slow, spike_trains
from cupfilt.runtime.files import PathLike
from cupfilt.runtime.language import named, setting, speaking

FORMATS = "spikes", "rates", "transposed"
_BEHAVIOUR = {"x", "y", "speed", "heading", "position"}
_STEP_TOLERANCE, _USUAL_STEPS = 0.4, 0.7
"""Bins' times step within this share of their width, this often: the rest may be pauses. The
times of spikes don't."""
_WIDEST_BIN = 5
"""Seconds. Times that are this far apart are more likely to be in ms or in samples."""


def read_recording(
    path: PathLike,
    *,
    format: str | None = None,
    dt: float | None = None,
    columns: Columns | None = None,
    key: str | None = None,
    sample_rate: float | None = None,
    epochs: Any = None,
    default_dt: float = 0.1,
) -> Recording:
    """Read spikes or rates.

    Args:
        path: A table of units and times, a matrix of rates, a MATLAB cell array, a Kilosort or phy
            folder, suite2p's folder or Fall.mat, or an NWB file, which needs the `nwb` extra.
        format: For a table, "spikes", "rates" (a column for each cell) or "transposed" (a row for
            each cell). By default it is guessed, and said in the notes.
        dt: The width of the bins in seconds: of those to make from spikes, or of a matrix's rows.
        columns: Those of the units and the times, or those of the cells. For a folder,
            Fall.mat or an NWB file, the cells' own numbers.
        key: The array or the sheet to take from a file with several.
        sample_rate: How many of the file's units of time make a second: 1000 for ms.
        epochs: The (start, end) in seconds of each period to use.
        default_dt: The width, if neither `dt` nor a column of times gives it.

    Returns:
        The recording, with notes on how it was read.

    Raises:
        InputError: If the file can't be read, or can be read in two ways. The message then names
            what settles it.
    """
    if format is not None and format not in FORMATS:
        raise InputError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    if sample_rate is not None and not 0 < sample_rate < math.inf:
        raise InputError(f"the sample rate must be positive, not {sample_rate}")
    notes: list[str] = []
    found: Trains | Table | Arrays
    own_rate: float | None = None
    if plane := suite2p.arrays_near(Path(path), key):
        found, key = plane
    elif Path(path).is_dir():
        found, own_rate = read_phy(Path(path), columns, notes)
    elif is_nwb(Path(path)):
        (found, epochs), own_rate = read_nwb(Path(path), columns, epochs, notes), 1
    else:
        found = contents_of(path, key, notes)
    if isinstance(found, Arrays) and suite2p.is_output(found):
        rates, cells, frame = suite2p.rates_in(found, key, columns, notes)
        dt = frame if dt is None else dt
        made = _of_rates(Series(rates, cells, None), dt, default_dt, None, epochs, notes)
        return replace(made, cells=tuple(k - 1 for k in made.columns or ()), columns=None)
    if isinstance(found, Arrays):
        found = _in_arrays(found, key, columns, notes)
    if isinstance(found, Table) and format in (None, "spikes"):
        spikes, clock = spikes_in(found, columns, format == "spikes", notes)
        found, own_rate = spikes or found, clock.rate if clock else None
        epochs = _on_clock(epochs, clock, notes)
    if isinstance(found, Table):
        series = _rates_in(found, format, columns, notes)
        return _of_rates(series, dt, default_dt, sample_rate, epochs, notes)
    trains = _in_seconds(found, sample_rate or own_rate, notes)
    made = Recording.from_spikes(trains, default_dt if dt is None else dt, epochs=epochs)
    return replace(made, notes=(*notes, *made.notes))


def read_positions(
    path: PathLike, *, frame_rate: float | None = None, cm_per_unit: float | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Read a tracked path, for `Recording.with_positions`.

    Args:
        path: An NWB file, or a table with a column of times and one to three of coordinates. They
            are in seconds and cm, unless their names give a unit, as in `x (m)`.
        frame_rate: The frames in a second, if the rows have frame numbers and no times.
        cm_per_unit: The length of a pixel, or of whatever else the coordinates count.

    Returns:
        The times in seconds, since 1970 for dates, and a row of coordinates in cm for each.

    Raises:
        InputError: If the file holds no such thing, or a unit isn't known.
    """
    own = {"frame_rate": named("frame_rate"), "cm_per_unit": named("cm_per_unit")}
    with speaking({}):  # no other setting applies to this file, so no message may advise one
        found = (
            read_nwb_positions(Path(path)) if is_nwb(Path(path)) else contents_of(path, None, [])
        )
        table = table_of_vectors(found) if isinstance(found, Arrays) else found
        if isinstance(found, Arrays) and (table.width < 2 or not table.having(["x"])):
            table = _table(*timed_array(found, None, None, "recording", []))
    with speaking(own):
        return path_in(table, frame_rate, cm_per_unit)


def _in_arrays(
    found: Arrays, key: str | None, columns: Columns | None, notes: list[str]
) -> Trains | Table:
    vectors = vectors_in(found)
    others = [
        x for name, x in found.stored.items() if name not in vectors and math.prod(x.shape) > 1
    ]
    if key is None and not any(x.dtype == object and _holds_times(x.read()) for x in others):
        has_matrix = any(x.dtype.kind in "biuf" for x in others)
        all_rise = all((x[1:] >= x[:-1]).all() for x in vectors.values())
        if len(vectors) > 2 and all_rise and not has_matrix and columns is None:
            notes.append("each array rises, and is taken for one cell's spike times")
            return spike_trains(vectors)
        table = table_of_vectors(found)
        if not has_matrix and not table.having(UNIT_WORDS):
            table = table_of_vectors(found, UNIT_WORDS)
        if table.width >= 2 and (table.having(UNIT_WORDS) or not has_matrix):
            return table
    array, index = timed_array(found, key, None, "recording", notes)
    if array.dtype != object:
        return _table(array, index)
    if columns is not None:
        raise InputError(f"a cell array has no columns to choose with {setting('columns')}")
    return spike_trains(array)


def _holds_times(array: np.ndarray) -> bool:
    is_numeric = all(np.asarray(x).dtype.kind in "iuf" for x in array.flat)
    return is_numeric and any(np.size(x) > 1 for x in array.flat)


def _table(array: np.ndarray, index: Table | None) -> Table:
    is_pair = index is None and array.ndim == 2 and len(array) == 2 < array.shape[1]
    return table_of_array(array.T if is_pair else array, index)


def _rates_in(
    table: Table, format: str | None, columns: Columns | None, notes: list[str]
) -> Series:
    if format is None and table.width > len(table.values) and not table.index:
        raise InputError(
            f"the matrix has {len(table.values)} rows and {table.width} columns, and looks "
            f"transposed: say {setting('format', 'transposed')} if each row is a cell, or else "
            f"{setting('format', 'rates')}"
        )
    if format == "transposed" and not (table.index and table.names is None):  # times settle it
        table = transposed(table)
    if columns is None and table.is_named and table.having(_BEHAVIOUR):
        raise InputError(
            f"some columns are named like behaviour: choose the cells with {setting('columns')}"
        )
    series = series_in(table, columns, None, notes)
    if format is None and series.clock:
        steps, step = np.diff(series.clock.times), usual_step(series.clock.times)
        if np.mean(np.abs(steps - step) <= _STEP_TOLERANCE * step) < _USUAL_STEPS:
            raise InputError(
                "the times are too uneven for bins: for spikes, choose the unit and the time with "
                f"{setting('columns')}; for rates, say {setting('format', 'rates')}"
            )
    return series


def _of_rates(
    series: Series,
    dt: float | None,
    default: float,
    rate: float | None,
    epochs: Any,
    notes: list[str],
) -> Recording:
    rates, kept, clock = series
    rate = rate or (clock.rate if clock else None)
    is_numbered = (
        clock and clock.counts_rows and usual_step(clock.times) == 1 and dt not in (None, 1)
    )
    if clock is None or (rate is None and (counts_up(clock.times) or is_numbered)):
        if dt is None:
            dt, advice = default, f"if they are not, give {named('dt')}"
            notes.append(f"the rows are taken to be {dt:g} s apart: {advice}")
        times = dt * (np.arange(len(rates)) + 0.5)
    else:
        times, step = clock.absolute / (rate or 1), usual_step(clock.times / (rate or 1))
        if dt is None and rate is None and step >= _WIDEST_BIN:
            raise InputError(
                f"the times are {step:g} apart: give their unit with {setting('sample_rate')}"
            )
        dt = step if dt is None else dt
    made = Recording.from_rates(rates, dt, times=times, epochs=_on_clock(epochs, clock, notes))
    columns = tuple(kept[k - 1] + 1 for k in made.columns or ())
    return replace(made, columns=columns, notes=(*notes, *made.notes))


def _on_clock(epochs: Any, clock: Clock | None, notes: list[str]) -> Any:
    """Nobody types seconds since 1970, so epochs that end before all dates count from the first."""
    if epochs is None or clock is None or clock.origin is None:
        return epochs
    periods, first = as_periods(epochs), clock.origin
    if periods.max() > first > 0:
        return periods
    notes.append("the epochs are counted from the earliest date")
    return periods + first


def _in_seconds(trains: Trains, rate: float | None, notes: list[str]) -> Trains:
    if rate is not None:
        if rate != 1:
            notes.append(f"times divided by {rate:g} a second")
        return {name: times.astype(np.float64) / rate for name, times in trains.items()}
    every = np.concatenate([np.empty(0), *trains.values()])
    if len(every) and (are_whole(every) or is_too_slow(len(every), len(trains), np.ptp(every))):
        raise InputError(
            f"the spike times run from {every.min():.10g} to {every.max():.10g}, and may be in "
            f"samples or ms: give {named('sample_rate')}, such as 30000, or 1000 for ms, "
            "or 1 for seconds"
        )
    return trains
