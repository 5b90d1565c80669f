"""Reading a recording: telling spike times from rates, and units from times."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError
from cupfilt.io.arrays import array_named, is_array_file, read_array, read_arrays, real, which_array
from cupfilt.io.atomic import PathLike
from cupfilt.io.columns import Columns, counts_up, names_a_time
from cupfilt.io.containers import read_bytes
from cupfilt.io.series import rises, series_in, text_table
from cupfilt.io.tables import Table, are_whole, words_of
from cupfilt.recordings.recording import Recording, usual_step
from cupfilt.recordings.sorters import (
    Trains,
    is_hdf5,
    read_nwb,
    read_nwb_positions,
    read_phy,
)
from cupfilt.recordings.spike_tables import LEAST_CELLS, UNIT_WORDS, spikes_in
from cupfilt.recordings.spikes import is_too_slow, spike_trains
from cupfilt.runtime.language import named, setting, speaking
from cupfilt.runtime.limits import reserve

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
            folder, or an NWB file, which needs the `nwb` extra.
        format: For a table, "spikes", "rates" (a column for each cell) or "transposed" (a row for
            each cell). By default it is guessed, and said in the notes.
        dt: The width of the bins in seconds: of those to make from spikes, or of a matrix's rows.
        columns: Those of the units and the times, or those of the cells.
        key: The array to take from a file with several.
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
    found: Trains | Table
    if Path(path).is_dir():
        found, own_rate = read_phy(Path(path), notes)
        sample_rate = sample_rate or own_rate
    elif is_hdf5(Path(path)):
        found, sample_rate = read_nwb(Path(path), notes), sample_rate or 1
    else:
        raw = read_bytes(path, notes)
        if is_array_file(raw):
            found = _in_arrays(read_arrays(raw), key, notes)
        else:
            found = text_table(raw, notes)
    if isinstance(found, Table) and format in (None, "spikes"):
        spikes = spikes_in(found, columns, format == "spikes", notes)
        if spikes:
            found = spikes
    if isinstance(found, Table):
        rates, times = _rates_in(found, format, columns, notes)
        if times is not None and sample_rate is not None:
            times = times / sample_rate
        if dt is None:
            dt = _width(times, default_dt, sample_rate, notes)
        if times is None or counts_up(times):
            times = dt * (np.arange(len(rates)) + 0.5)
        recording = Recording.from_rates(rates, dt, times=times, epochs=epochs)
    else:
        trains = _in_seconds(found, sample_rate, notes)
        recording = Recording.from_spikes(trains, default_dt if dt is None else dt, epochs=epochs)
    return replace(recording, notes=(*notes, *recording.notes))


def read_positions(path: PathLike) -> tuple[np.ndarray, np.ndarray]:
    """Read a tracked path, for `Recording.with_positions`.

    Args:
        path: An NWB file, or a table with a column of times in seconds and one to three of
            coordinates in cm.

    Returns:
        The times, and a row of coordinates for each.

    Raises:
        InputError: If the file holds no such thing.
    """
    if is_hdf5(Path(path)):
        return read_nwb_positions(Path(path))
    with speaking({}):  # no setting applies to this file, so no message may advise one
        raw = read_bytes(path, [])
        table = _table(read_array(raw, None, [])) if is_array_file(raw) else text_table(raw, [])
        axes = [j + 1 for j in range(table.width) if table.words(j) & {"x", "y"}]
        places, times = series_in(table, axes or None, None, [])
    if times is None or places.shape[1] > 3:
        raise InputError(f"{path} needs a column of times and one to three of coordinates")
    return times, places


def _in_arrays(found: Mapping[str, Any], key: str | None, notes: list[str]) -> Trains | Table:
    numeric = {name: x for name, x in found.items() if x.dtype.kind in "biuf" and x.size > 1}
    vectors = {
        name: x.ravel()
        for name, x in numeric.items()
        if x.size in x.shape and not sparse.issparse(x)
    }
    if key is None:
        cells = [name for name, x in found.items() if x.dtype == object and _is_cell_of_times(x)]
        candidates = cells + [name for name in numeric if name not in vectors]
        longest = max(map(len, vectors.values()), default=0)
        columns = [name for name, x in vectors.items() if len(x) == longest]
        has_units = any(words_of(name).intersection(UNIT_WORDS) for name in columns)
        if len(columns) >= 2 and not cells and (has_units or not candidates):
            return Table(np.column_stack([vectors[x] for x in columns]).astype(np.float64), columns)
        if len(candidates) != 1 and len(found) != 1:
            raise which_array(found)
        [key] = candidates or found
        if key:
            notes.append(f"reading the array {key!r}")
    array = array_named(found, key)
    if array.dtype == object:
        return spike_trains(array)
    table = _table(array)
    for name, times in vectors.items():
        is_clock = names_a_time(words_of(name.rpartition(".")[2])) and rises(times)
        if is_clock and len(times) in table.values.shape:
            notes.append(f"the array {name!r} put before it as a column")
            values = table.values if len(times) == len(table.values) else table.values.T
            return Table(
                np.column_stack([times, values]), ["time", *map(str, range(values.shape[1]))]
            )
    return table


def _is_cell_of_times(array: np.ndarray) -> bool:
    is_numeric = all(np.asarray(x).dtype.kind in "iuf" for x in array.flat)
    return is_numeric and any(np.size(x) > 1 for x in array.flat)


def _table(array: Any) -> Table:
    if len(array.shape) != 2 or not min(array.shape):
        raise InputError(f"expected a table, not an array of shape {array.shape}")
    reserve(16.0 * array.shape[0] * array.shape[1], "this matrix", "give spike times instead")
    values = real(array.toarray() if sparse.issparse(array) else array).astype(np.float64)
    return Table(values.T if len(values) == 2 < values.shape[1] else values)


def _rates_in(
    table: Table, format: str | None, columns: Columns | None, notes: list[str]
) -> tuple[np.ndarray, np.ndarray | None]:
    if format is None and table.width > len(table.values):
        raise InputError(
            f"the matrix has {len(table.values)} rows and {table.width} columns, and looks "
            f"transposed: say {setting('format', 'transposed')} if each row is a cell, or else "
            f"{setting('format', 'rates')}"
        )
    if format == "transposed":
        has_names = table.holds_text(0) or counts_up(table.values[:, 0])
        first_column = 1 if has_names else 0
        table = Table(table.with_gaps(slice(first_column, None)).T)
    may_have_header = table.cells is not None and table.names is None
    if may_have_header and table.width >= LEAST_CELLS and counts_up(table.values[0]):
        notes.append("the first row counts the columns, and is taken for a header")
        table = table.without_first_row()
    has_behaviour = any(table.words(j) & _BEHAVIOUR for j in range(table.width))
    if columns is None and table.is_named and has_behaviour:
        raise InputError(
            f"some columns are named like behaviour: choose the cells with {setting('columns')}"
        )
    rates, times = series_in(table, columns, None, notes)
    if format is None and times is not None:
        step = usual_step(times)
        if np.mean(np.abs(np.diff(times) - step) <= _STEP_TOLERANCE * step) < _USUAL_STEPS:
            raise InputError(
                "the times are too uneven for bins: for spikes, choose the unit and the time with "
                f"{setting('columns')}; for rates, say {setting('format', 'rates')}"
            )
    return rates, times


def _width(times: np.ndarray | None, default: float, rate: float | None, notes: list[str]) -> float:
    if times is None or counts_up(times):
        notes.append(
            f"the rows are taken to be {default:g} s apart: if they are not, give {named('dt')}"
        )
        return default
    width = usual_step(times)
    if width >= _WIDEST_BIN and rate is None:
        raise InputError(
            f"the times are {width:g} apart: give their unit with {setting('sample_rate')}"
        )
    return width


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
