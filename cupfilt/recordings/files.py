"""Reading a `Recording`, or an animal's tracked positions, from a file.

`cupfilt.parsing` gives a table or named arrays. This module decides whether they hold spike times
or rates, and in what unit of time. The formats of particular programs are read by `sorters` and
`suite2p`.

`Recording.cells` holds the cells' own numbers. For a matrix, `Recording.columns` has each cell's
column.

Dates count from 1970 and times of day from midnight, so the recording and its positions need one
kind of time, but need not start together. `--epochs` that end before a file's earliest date count
from that date.
"""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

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
from cupfilt.recordings.recording import Epochs, Recording, as_periods, usual_step
from cupfilt.recordings.sorters import is_nwb, read_nwb, read_nwb_positions, read_phy
from cupfilt.recordings.spike_tables import UNIT_WORDS, Trains, spikes_in
from cupfilt.recordings.spikes import is_too_slow, spike_trains
from cupfilt.runtime.files import PathLike
from cupfilt.runtime.language import named, setting, speaking

FORMATS = "spikes", "rates", "transposed"
_BEHAVIOUR = {"x", "y", "speed", "heading", "position"}
"""Words that mark a column as the animal's behaviour, which must not be taken for a cell."""
_STEP_TOLERANCE, _USUAL_STEPS = 0.4, 0.7
"""A column holds the times of bins if at least `_USUAL_STEPS` of its steps differ from the usual
step by at most `_STEP_TOLERANCE` of it. The rest may be pauses. Spike times fail this test."""
_WIDEST_BIN = 5
"""The step, in seconds, from which times of unknown unit are more likely to be in ms or samples."""


def read_recording(
    path: PathLike,
    *,
    format: str | None = None,
    dt: float | None = None,
    columns: Columns | None = None,
    key: str | None = None,
    sample_rate: float | None = None,
    epochs: Epochs | None = None,
    default_dt: float = 0.1,
) -> Recording:
    """Read spikes or rates.

    Args:
        path: A table of units and times, a matrix of rates, a MATLAB cell array, a Kilosort or phy
            folder, suite2p's folder or Fall.mat, or an NWB file, which needs the `nwb` extra.
        format: For a table, "spikes", "rates" (a column for each cell) or "transposed" (a row for
            each cell). By default it is guessed, and said in the notes.
        dt: The width of the bins in seconds: of those to make from spikes, or of a matrix's rows.
        columns: The columns of the units and the times, or of the cells. For a folder,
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
    _check_options(format, sample_rate)
    notes: list[str] = []
    found, key, own_rate, epochs = _read_contents(path, columns, key, epochs, notes)
    if isinstance(found, Arrays):
        if suite2p.is_output(found):
            return _recording_of_suite2p(found, key, columns, dt, default_dt, epochs, notes)
        found = _find_in_arrays(found, key, columns, notes)
    if isinstance(found, Table) and format in (None, "spikes"):
        spikes, clock = spikes_in(found, columns, format == "spikes", notes)
        found, own_rate = spikes or found, clock.rate if clock else None
        epochs = _epochs_on_clock(epochs, clock, notes)
    if isinstance(found, Table):
        series = _rates_in(found, format, columns, notes)
        return _recording_of_rates(series, dt, default_dt, sample_rate, epochs, notes)
    trains = _trains_in_seconds(found, sample_rate or own_rate, notes)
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
            table = _as_table(*timed_array(found, None, None, "recording", []))
    with speaking(own):
        return path_in(table, frame_rate, cm_per_unit)


def _check_options(format: str | None, sample_rate: float | None) -> None:
    """Raise an `InputError` if the format is unknown, or the sample rate isn't positive."""
    if format is not None and format not in FORMATS:
        raise InputError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    if sample_rate is not None and not 0 < sample_rate < math.inf:
        raise InputError(f"the sample rate must be positive, not {sample_rate}")


class _Contents(NamedTuple):
    """What a file or a folder holds, with the settings that its format determines.

    Attributes:
        data: Spike trains, or a table or named arrays whose meaning is yet to be found.
        key: The name of the array to take, if the user or the format gives one.
        sample_rate: How many of the data's units of time make a second, if the format says.
        epochs: The user's epochs, less any time that the file marks as unusable.
    """

    data: Trains | Table | Arrays
    key: str | None
    sample_rate: float | None
    epochs: Epochs | None


def _read_contents(
    path: PathLike,
    columns: Columns | None,
    key: str | None,
    epochs: Epochs | None,
    notes: list[str],
) -> _Contents:
    """Read a path as suite2p's output, a phy folder, an NWB file, or else any table or arrays."""
    if plane := suite2p.arrays_near(Path(path), key):
        arrays, name = plane
        return _Contents(arrays, name, None, epochs)
    if Path(path).is_dir():
        trains, sample_rate = read_phy(Path(path), columns, notes)
        return _Contents(trains, key, sample_rate, epochs)
    if is_nwb(Path(path)):
        trains, epochs = read_nwb(Path(path), columns, epochs, notes)
        return _Contents(trains, key, 1, epochs)
    return _Contents(contents_of(path, key, notes), key, None, epochs)


def _recording_of_suite2p(
    found: Arrays,
    key: str | None,
    columns: Columns | None,
    dt: float | None,
    default_dt: float,
    epochs: Epochs | None,
    notes: list[str],
) -> Recording:
    """Build a recording from suite2p's arrays, naming each cell by the number of its region."""
    rates, cells, frame = suite2p.rates_in(found, key, columns, notes)
    dt = frame if dt is None else dt
    made = _recording_of_rates(Series(rates, cells, None), dt, default_dt, None, epochs, notes)
    return replace(made, cells=tuple(k - 1 for k in made.columns or ()), columns=None)


def _find_in_arrays(
    found: Arrays, key: str | None, columns: Columns | None, notes: list[str]
) -> Trains | Table:
    """Find the recording among a file's named arrays, as spike trains or as a table.

    The recording is either spread over several vectors, or is one matrix or MATLAB cell array.
    """
    if key is None and (joined := _join_vectors(found, columns, notes)) is not None:
        return joined
    array, index = timed_array(found, key, None, "recording", notes)
    if array.dtype != object:
        return _as_table(array, index)
    if columns is not None:
        raise InputError(f"a cell array has no columns to choose with {setting('columns')}")
    return spike_trains(array)


def _join_vectors(
    found: Arrays, columns: Columns | None, notes: list[str]
) -> Trains | Table | None:
    """Read a file's vectors as one spike train each, or else as the columns of one table.

    The result is None if the recording is more likely to be in a single array.
    """
    vectors = vectors_in(found)
    others = [
        x for name, x in found.stored.items() if name not in vectors and math.prod(x.shape) > 1
    ]
    if any(x.dtype == object and _holds_times(x.read()) for x in others):
        return None
    has_matrix = any(x.dtype.kind in "biuf" for x in others)
    if _are_spike_trains(vectors) and not has_matrix and columns is None:
        notes.append("each array rises, and is taken for one cell's spike times")
        return spike_trains(vectors)
    return _vectors_as_columns(found, has_matrix)


def _are_spike_trains(vectors: dict[str, np.ndarray]) -> bool:
    """Say whether there are more than two vectors, and none of them ever falls."""
    return len(vectors) > 2 and all((x[1:] >= x[:-1]).all() for x in vectors.values())


def _vectors_as_columns(found: Arrays, has_matrix: bool) -> Table | None:
    """Return the table of a file's longest vectors, or None if it can't be the recording.

    The table needs two columns. If the file has a numeric matrix too, the table is preferred only
    when one of its columns is named like the units of spikes.
    """
    table = table_of_vectors(found)
    if not has_matrix and not table.having(UNIT_WORDS):  # the units may be a vector of text
        table = table_of_vectors(found, UNIT_WORDS)
    return table if table.width >= 2 and (table.having(UNIT_WORDS) or not has_matrix) else None


def _holds_times(array: np.ndarray) -> bool:
    """Say whether a MATLAB cell array could hold spike trains.

    Every entry must be numeric, and at least one must have several numbers.
    """
    is_numeric = all(np.asarray(x).dtype.kind in "iuf" for x in array.flat)
    return is_numeric and any(np.size(x) > 1 for x in array.flat)


def _as_table(array: np.ndarray, index: Table | None) -> Table:
    """Turn an array into a table, transposing one that has two long rows and no times.

    Such an array is a pair of vectors, such as the units and the times of spikes.
    """
    is_pair = index is None and array.ndim == 2 and len(array) == 2 < array.shape[1]
    return table_of_array(array.T if is_pair else array, index)


def _rates_in(
    table: Table, format: str | None, columns: Columns | None, notes: list[str]
) -> Series:
    """Take the cells' rates from a table, with the time of each row if there is one.

    An `InputError` asks the user to decide if the table may be transposed, may include behaviour,
    or has times that are too uneven to be those of bins.
    """
    if format is None and table.width > len(table.values) and not table.index:
        raise InputError(
            f"the matrix has {len(table.values)} rows and {table.width} columns, and looks "
            f"transposed: say {setting('format', 'transposed')} if each row is a cell, or else "
            f"{setting('format', 'rates')}"
        )
    # An array that came with a vector of times has been turned to fit that vector already.
    if format == "transposed" and not (table.index and table.names is None):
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


def _recording_of_rates(
    series: Series,
    dt: float | None,
    default: float,
    rate: float | None,
    epochs: Epochs | None,
    notes: list[str],
) -> Recording:
    """Build a recording from rates that were read, settling the width and the times of its bins.

    Args:
        series: The rates, the columns of the file that they came from, and their times if any.
        dt: The width of a bin in seconds, if it is known.
        default: The width to use if neither `dt` nor the times give one.
        rate: How many of the file's units of time make a second, if the user said.
        epochs: The periods to use.
        notes: The notes on how the file was read, to which any guess is added.
    """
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
    made = Recording.from_rates(
        rates, dt, times=times, epochs=_epochs_on_clock(epochs, clock, notes)
    )
    columns = tuple(kept[k - 1] + 1 for k in made.columns or ())
    return replace(made, columns=columns, notes=(*notes, *made.notes))


def _epochs_on_clock(epochs: Epochs | None, clock: Clock | None, notes: list[str]) -> Epochs | None:
    """Move epochs onto a clock of dates, if they seem to count from the start of the recording.

    Dates are held as seconds since 1970, which nobody types. So epochs that end before the earliest
    date are counted from that date. For any other clock, the epochs are unchanged.
    """
    if epochs is None or clock is None or clock.origin is None:
        return epochs
    periods, first = as_periods(epochs), clock.origin
    if periods.max() > first > 0:
        return periods
    notes.append("the epochs are counted from the earliest date")
    return periods + first


def _trains_in_seconds(trains: Trains, rate: float | None, notes: list[str]) -> Trains:
    """Convert spike times to seconds, given the `rate` of their units in a second.

    With no rate they are taken to be seconds already. But an `InputError` asks for the rate if they
    are all whole numbers, or if the cells would hardly fire.
    """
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
