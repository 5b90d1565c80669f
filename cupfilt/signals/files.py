"""Reading a signal from a file, as the values and the times that `analyse_signal` takes."""

from dataclasses import dataclass, field

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.dates import UnreadableTimesError
from cupfilt.parsing.series import LEAST_SAMPLES, NO_TIME, series_in, transposed
from cupfilt.parsing.series_files import contents_of, table_of_array, timed_array
from cupfilt.parsing.table import Columns, Table
from cupfilt.parsing.text_rows import TextRows
from cupfilt.runtime.files import PathLike
from cupfilt.runtime.language import setting


@dataclass(frozen=True, eq=False)
class SignalFile:
    """What `read_signal` found.

    Attributes:
        values: A row for each row of the file and a column for each channel; NaN where missing.
            An array of trials × time × channels keeps its three axes.
        times: The time of each row, or None. Dates become seconds from the earliest.
        notes: All that was guessed on the way.
    """

    values: np.ndarray = field(repr=False)
    times: np.ndarray | None = field(repr=False)
    notes: tuple[str, ...]


def read_signal(
    path: PathLike,
    *,
    columns: Columns | None = None,
    key: str | None = None,
    time: str | None = None,
) -> SignalFile:
    """Read one or many channels, and their times if the file has them.

    Args:
        path: A table, a file of arrays or a WAV file; "-" is standard input.
        columns: The channels, by name or by number from 1. By default all but times, labels,
            and columns that are named like errors or flags.
        key: The array or the sheet to take from a file with several.
        time: The column or array of the times, or "none". By default dates, or one that rises.

    Returns:
        The values, the times and the notes.

    Raises:
        InputError: If the file can't be read, a cell holds text among numbers, or it isn't clear
            which array is meant.
    """
    notes: list[str] = []
    table = contents_of(path, key, notes)
    if not isinstance(table, Table):
        array, index = timed_array(table, key, time, "signal", notes)
        if array.ndim == 3 and array.size:
            return _file_of_trials(array, index, columns, notes)
        table = table_of_array(array, index)
    if len(table.values) < LEAST_SAMPLES <= table.width and not (table.names or table.index):
        table.check_rectangular()
        if len(table.values) > 1:
            notes.append(f"its {len(table.values)} long rows taken for columns")
        table = transposed(table)
    try:
        values, _, clock = series_in(table, columns, time, notes)
    except UnreadableTimesError as error:
        advice = f"if the rows are evenly spaced, say {setting('time', NO_TIME)}"
        raise InputError(f"{error}, or {advice}") from None
    if clock is None and table.cells and len(values) == len(table.values):
        values = _with_blank_lines(values, table.cells, notes)
    channels = "one channel" if values.shape[1] == 1 else f"{values.shape[1]} channels"
    notes.append(f"read as {len(values)} samples of {channels}")
    return SignalFile(values, clock.times if clock else None, tuple(notes))


def _file_of_trials(
    array: np.ndarray, index: Table | None, columns: Columns | None, notes: list[str]
) -> SignalFile:
    """Wrap an array of trials × time × channels, keeping the channels that `columns` chooses.

    `index` holds the times that all trials share, if the file has them.
    """
    if columns is not None:
        array = array[:, :, Table(array[0]).chosen(columns)]
    if index and len(index.values) != array.shape[1]:
        raise InputError(f"the times don't fit trials × time × channels of shape {array.shape}")
    notes.append("read as {} trials of {} samples of {} channels".format(*array.shape))
    return SignalFile(array.astype(np.float64), index.values[:, 0] if index else None, tuple(notes))


def _with_blank_lines(values: np.ndarray, cells: TextRows, notes: list[str]) -> np.ndarray:
    """Insert a row of NaN for each blank line before the last row of a text file.

    That is how pandas writes a missing sample. If no two rows are on adjacent lines, the file is
    only double-spaced, and the values are returned unchanged.
    """
    lines = cells.lines
    rows = np.arange(len(lines)) + np.searchsorted(cells.blanks, lines)
    if rows[-1] < len(rows) or len(rows) < 2 or np.diff(lines).min() > 1:
        return values
    notes.append(f"{rows[-1] + 1 - len(rows)} blank lines taken for missing samples")
    spaced = np.full((rows[-1] + 1, values.shape[1]), np.nan)
    spaced[rows] = values
    return spaced
