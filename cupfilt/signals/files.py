"""Reading a signal."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError
from cupfilt.io.arrays import array_named, is_array_file, read_arrays, real, which_array
from cupfilt.io.atomic import PathLike
from cupfilt.io.columns import Columns
from cupfilt.io.containers import read_bytes
from cupfilt.io.series import (
    LEAST_SAMPLES,
    NO_TIME,
    Series,
    UnreadableTimesError,
    rises,
    samples_table,
    series_in,
    series_in_text,
)
from cupfilt.io.tables import Table
from cupfilt.runtime.language import setting


@dataclass(frozen=True, eq=False)
class SignalFile:
    """What `read_signal` found.

    Attributes:
        values: A row for each row of the file and a column for each channel; NaN where missing.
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
        path: A text table, or a .npy, .npz or .mat file; "-" is standard input.
        columns: The channels, by name or by number from 1. By default all but times, text,
            and columns that are named like errors or flags.
        key: The array to take from a file with several.
        time: The column or array of the times, or "none". By default one that rises or is named
            like a time.

    Returns:
        The values, the times and the notes.

    Raises:
        InputError: If the file can't be read, a cell holds text among numbers, or it isn't clear
            which array is meant.
    """
    notes: list[str] = []
    raw = read_bytes(path, notes)
    if is_array_file(raw):
        values, times = _in_arrays(read_arrays(raw), columns, key, time, notes)
    else:
        try:
            values, times = series_in_text(raw, columns, time, notes)
        except UnreadableTimesError as error:
            advice = f"if the rows are evenly spaced, say {setting('time', NO_TIME)}"
            raise InputError(f"{error}, or {advice}") from None
    channels = "one channel" if values.shape[1] == 1 else f"{values.shape[1]} channels"
    return SignalFile(values, times, (*notes, f"read as {len(values)} samples of {channels}"))


def _in_arrays(
    found: Mapping[str, Any],
    columns: Columns | None,
    key: str | None,
    time: str | None,
    notes: list[str],
) -> Series:
    long = {name: x for name, x in found.items() if x.dtype.kind in "biuf" and x.size > 1}
    vectors = {name: x for name, x in long.items() if x.size in x.shape}
    clocks = [name for name, vector in vectors.items() if rises(np.ravel(vector))]
    if key is None:
        others = [name for name in long if name not in clocks] or list(found)
        plain = [name for name in others if max(found[name].shape, default=0) >= LEAST_SAMPLES]
        outer = [name for name in plain if "." not in name]
        candidates = outer or plain or others
        if len(candidates) != 1:
            raise which_array({name: found[name] for name in candidates})
        [key] = candidates
        if key:
            notes.append(f"reading the array {key!r}")
    array = array_named(found, key)
    table = _table(real(array), notes)
    fitting = [
        name
        for name in clocks
        if found[name] is not array and found[name].size == len(table.values)
    ]
    if time is None and fitting:
        time = min(fitting, key=lambda name: name.count("."))
    if time is None or time not in found:
        return series_in(table, columns, time, notes)
    notes.append(f"the array {time!r} taken for the time")
    times = np.ravel(real(found[time])).astype(np.float64)
    return Series(series_in(table, columns, None, notes).values, times)


def _table(array: Any, notes: list[str]) -> Table:
    if sparse.issparse(array) or array.ndim not in (1, 2) or not array.size:
        raise InputError(f"expected a vector or a table of samples, not shape {array.shape}")
    return samples_table(array.reshape(len(array), -1).astype(np.float64, copy=False), notes)
