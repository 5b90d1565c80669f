"""Reading a recording: telling spike times from rates, and units from times."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError
from cupfilt.io.arrays import is_array_file, named, read_array, read_arrays, real
from cupfilt.io.atomic import PathLike
from cupfilt.io.columns import Columns, chosen_columns, names_a_time
from cupfilt.io.containers import read_bytes
from cupfilt.io.series import series_in, text_table
from cupfilt.io.tables import Table, are_whole
from cupfilt.recordings.recording import Recording
from cupfilt.recordings.sorters import (
    Trains,
    by_unit,
    is_hdf5,
    read_nwb,
    read_nwb_positions,
    read_phy,
)
from cupfilt.recordings.spikes import is_too_slow, spike_trains
from cupfilt.runtime.limits import reserve

FORMATS = "spikes", "rates", "transposed"
_UNITS = {"unit", "units", "cell", "neuron", "cluster", "clusters", "clu", "template", "id"}
_LEAST_CELLS = 6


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
        found = (
            _in_arrays(read_arrays(raw), key, notes)
            if is_array_file(raw)
            else text_table(raw, notes)
        )
    if isinstance(found, Table) and format in (None, "spikes"):
        found = _spikes_in(found, columns, format == "spikes", notes) or found
    if isinstance(found, Table):
        rates, times = _rates_in(found, format, columns, notes)
        times = None if times is None else times / (sample_rate or 1)
        if dt is None:
            dt = _width(times, default_dt, sample_rate, notes)
        times = dt * (np.arange(len(rates)) + 0.5) if times is None or _counts(times) else times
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
    raw = read_bytes(path, [])
    table = _table(read_array(raw, None, [])) if is_array_file(raw) else text_table(raw, [])
    axes = [j + 1 for j in range(table.width) if table.words(j) & {"x", "y"}]
    places, times = series_in(table, axes or None, None, [])
    if times is None or places.shape[1] > 3:
        raise InputError(f"{path} needs a column of times and one to three of coordinates")
    return times, places


def _in_arrays(found: dict[str, Any], key: str | None, notes: list[str]) -> Trains | Table:
    if key is None:
        usable = {name: x for name, x in found.items() if x.dtype.kind in "biufO" and x.size > 1}
        cells = [name for name, x in usable.items() if x.dtype == object and _is_cell_of_times(x)]
        vectors = [name for name, x in usable.items() if x.dtype != object and x.size in x.shape]
        tables = [name for name, x in usable.items() if x.dtype != object and name not in vectors]
        candidates = cells + tables or (list(found) if len(found) == 1 else [])
        if not candidates and len(vectors) == 2 and len({found[x].size for x in vectors}) == 1:
            return Table(
                np.column_stack([found[x].ravel() for x in vectors]).astype(float), vectors
            )
        if len(candidates) != 1:
            raise InputError(f"choose an array with --key; the file holds {list(found)}")
        [key] = candidates
        if key:
            notes.append(f"reading the array {key!r}")
    array = named(found, key)
    return spike_trains(array) if array.dtype == object else _table(array)


def _is_cell_of_times(array: np.ndarray) -> bool:
    is_numeric = all(np.asarray(x).dtype.kind in "iuf" for x in array.flat)
    return is_numeric and any(np.size(x) > 1 for x in array.flat)


def _table(array: Any) -> Table:
    if len(array.shape) != 2 or not min(array.shape):
        raise InputError(f"expected a table, not an array of shape {array.shape}")
    reserve(16.0 * array.shape[0] * array.shape[1], "this matrix", "give spike times instead")
    values = real(array.toarray() if sparse.issparse(array) else array).astype(np.float64)
    return Table(values.T if len(values) == 2 < values.shape[1] else values)


def _spikes_in(table: Table, columns: Columns | None, is_sure: bool, notes: list[str]) -> Trains:
    """The spikes of a table, or none if it has no sign of holding spike times."""
    chosen = list(range(table.width))
    if columns is not None:
        chosen = chosen_columns(columns, table.width, table.names)
    elif table.width > 2 and (trains := _trains_side_by_side(table.values, notes)):
        return trains
    units = [j for j in chosen if table.words(j) & _UNITS]
    units = [j for j in units if table.words(j) != {"id"}] or units
    times = [j for j in chosen if names_a_time(table.words(j)) and j not in units]
    if len(units) != 1 or len(times) != 1:
        if len(chosen) >= _LEAST_CELLS and not is_sure:
            return {}
        units, times = _units_and_times(table, chosen)
    notes.append(f"{table.called(units[0])} taken for the unit, {table.called(times[0])} the time")
    table.check_rectangular()
    if table.cells and np.isnan(table.values[:, units[0]]).any():
        labels = np.array([table.cell(i, units[0]) for i in range(len(table.values))])
        if not all(labels):
            raise table.cells.fault(int(np.argmax(labels == "")), units[0])
    else:
        labels = table.values[:, units[0]]
        labels = labels.astype(np.int64) if are_whole(labels) else labels
    return by_unit(labels, table.numbers(times)[:, 0])


def _units_and_times(table: Table, chosen: list[int]) -> tuple[list[int], list[int]]:
    """Of two columns, the units are words, or whole numbers that repeat far more than the times."""
    if len(chosen) == 2:
        for unit, time in chosen, chosen[::-1]:
            labels, times = table.values[:, unit], table.values[:, time]
            repeat = len(np.unique(labels)) < len(np.unique(times)) / 2
            if table.holds_text(unit) or (are_whole(labels) and repeat):
                return [unit], [time]
        table.numbers(chosen)
    raise InputError(
        "it isn't clear which columns are the units and the spike times: name them unit and time, "
        "or choose two with --columns; for the rates of a few cells, say --format rates"
    )


def _trains_side_by_side(values: np.ndarray, notes: list[str]) -> Trains:
    """Rates go up and down. If every column or row only rises, it is one cell's spike times."""
    for side, lines in ("column", values.T), ("row", values):
        trains: Trains = {}
        for cell, line in enumerate(lines):
            trains[cell] = np.trim_zeros(line[~np.isnan(line)], "b")
            if (np.diff(trains[cell]) < 0).any():
                break
        else:
            if max(len(np.unique(x)) for x in trains.values()) > 20:
                notes.append(f"each {side} rises, and is taken for one cell's spike times")
                return trains
    return {}


def _rates_in(
    table: Table, format: str | None, columns: Columns | None, notes: list[str]
) -> tuple[np.ndarray, np.ndarray | None]:
    if format is None and table.width > len(table.values):
        raise InputError(
            f"the matrix has {len(table.values)} rows and {table.width} columns, and looks "
            "transposed: say --format transposed if each row is a cell, or else --format rates"
        )
    if format == "transposed":
        has_names = table.holds_text(0) or _counts(table.values[:, 0])
        table = Table(table.with_gaps(list(range(has_names, table.width))).T)
    return series_in(table, columns, None, notes)


def _counts(column: np.ndarray) -> bool:
    """Whether a column only numbers the rows."""
    return column[0] in (0, 1) and bool((np.diff(column) == 1).all())


def _width(times: np.ndarray | None, default: float, rate: float | None, notes: list[str]) -> float:
    if times is None or _counts(times):
        notes.append(f"the rows are taken to be {default:g} s apart: if they are not, give --dt")
        return default
    width = float(f"{np.nanmedian(np.diff(times)):.9g}")
    if width >= 5 and rate is None:
        raise InputError(f"the times are {width:g} apart: give their unit with --sample-rate")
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
            "samples or ms: give --sample-rate, such as 30000, or 1000 for ms, or 1 for seconds"
        )
    return trains
