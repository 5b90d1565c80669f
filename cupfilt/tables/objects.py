"""The tables of pandas, xarray, pynapple, Neo, Arrow and Polars, none of which is imported."""

import datetime
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from cupfilt.runtime.checks import as_reals
from cupfilt.runtime.language import speaking
from cupfilt.tables.roles import names_a_time
from cupfilt.tables.series import Clock, Series, series_in
from cupfilt.tables.table import Table


def table_of_object(data: Any, *, in_time: bool = False) -> Table | None:
    """None for an array, which has no names or index. With `in_time`, rows are made the times."""
    if hasattr(data, "time_support") and hasattr(data, "d") and data.ndim <= 2:  # pynapple
        return timed(data.d, data.t, getattr(data, "columns", None))
    if hasattr(data, "times") and hasattr(data, "magnitude") and data.ndim == 2:  # Neo
        return timed(data.magnitude, data.times)
    if hasattr(data, "dims") and hasattr(data, "coords"):
        return _of_xarray(data, in_time)
    if hasattr(data, "iloc") and hasattr(data.index, "nlevels"):  # pandas
        frame = data.to_frame() if data.ndim == 1 else data
        table, index = table_of_columns(frame.items()), frame.index
        if index.nlevels == 1 and index.dtype.kind == "i" and (index == range(len(index))).all():
            return table
        levels = map(index.get_level_values, range(index.nlevels))
        return replace(table, index=table_of_columns(zip(index.names, levels, strict=True)))
    names = list(getattr(data, "column_names", getattr(data, "columns", ())))
    names = names or list(getattr(getattr(data, "dtype", None), "names", None) or ())
    return table_of_columns((name, data[name]) for name in names) if names else None


def rows_in_time(data: Any, times: Any, notes: list[str]) -> Series:
    """The measurements of any object, and the times that are given, or else its own."""
    table, index = table_of_object(data, in_time=True), None if times is None else index_of(times)
    clock = Clock(index.values[:, 0], "times", 1) if index else None
    if table is None or not table.values.size:
        return Series(data, [], clock)
    with speaking({}):  # no setting applies to an object, so no message may advise one
        return series_in(
            replace(table, index=index or table.index), None, "times" if index else None, notes
        )


def timed(values: Any, times: Any, names: Any = None) -> Table:
    matrix = as_reals(values, "the values must be real numbers")
    columns = matrix[:, None] if matrix.ndim == 1 else matrix
    return Table(columns, None if names is None else list(map(str, names)), index=index_of(times))


def index_of(times: Any) -> Table:
    """Times that are given as such need no evidence."""
    seconds = as_reals(in_seconds(times), "the times must be numbers or dates")
    return Table(seconds.reshape(-1, 1), ["times"], dated=frozenset([0]))


def _of_xarray(data: Any, in_time: bool) -> Table | None:
    if not 1 <= len(data.dims) <= (1 if hasattr(data, "data_vars") else 2):
        return None
    clocks = [x for x in data.dims if data[x].dtype.kind in "mM" or names_a_time(str(x))]
    axis = clocks[0] if clocks and in_time else next(iter(data.dims))
    pandas = data.transpose(axis, ...).reset_coords(drop=True).to_pandas()
    unit = data[axis].attrs.get("units")
    return table_of_object(pandas.rename_axis(f"{axis} ({unit})") if unit else pandas)


def table_of_columns(columns: Iterable[tuple[Any, Any]]) -> Table:
    names: list[str] = []
    numbers, texts, dated = [], {}, set()
    for j, (name, column) in enumerate(columns):
        parts = name if isinstance(name, tuple) else ["" if name is None else name]
        names.append(" ".join(map(str, parts)))
        if (seconds := _seconds(column)) is not None:
            numbers.append(seconds)
            dated.add(j)
        elif (array := np.asarray(column)).dtype.kind in "OUS":
            cells = [
                x.decode("latin-1") if isinstance(x, bytes) else str(x) for x in array.tolist()
            ]
            numbers.append(np.array([_number(cell) for cell in cells]))
            if np.isnan(numbers[-1]).any():
                texts[j] = cells
        else:
            numbers.append(as_reals(array, f"the column {names[-1]!r} must hold real numbers"))
    values = np.column_stack(numbers) if numbers else np.empty((0, 0))
    return Table(values, names, texts, dated=frozenset(dated))


def _number(cell: str) -> float:
    with suppress(ValueError):
        return np.nan if "_" in cell else float(cell)
    return np.nan


def in_seconds(times: Any) -> Any:
    """Times that know their unit in seconds, and dates from the earliest; others as they are."""
    seconds = _seconds(times)
    return times if seconds is None else seconds


def _seconds(times: Any) -> np.ndarray | None:
    if hasattr(times, "rescale"):  # Neo's quantities
        return np.asarray(times.magnitude) * float(times.units.rescale("s").magnitude)
    if isinstance(times, list | tuple) and times and hasattr(times[0], "rescale"):
        return np.array([_seconds(x) for x in times])
    if str(getattr(times, "dtype", "")).startswith("period"):
        times = getattr(times, "array", times).to_timestamp()
    if getattr(getattr(times, "dtype", None), "tz", None):
        times = getattr(times, "array", times).tz_convert(None)
    try:
        array = np.asarray(times)
    except (ValueError, TypeError, RuntimeError):  # whoever wants numbers will say what is wrong
        return None
    first = array.flat[0] if array.dtype == object and array.size else None
    if isinstance(first, datetime.timedelta):
        array = array.astype("m8[us]")
    elif isinstance(first, datetime.date) and not getattr(first, "tzinfo", None):
        array = array.astype("M8[us]")
    elif isinstance(first, datetime.datetime):
        stamps = np.array([x.timestamp() if x and x == x else np.nan for x in array.flat])
        return stamps - np.nanmin(stamps)
    if array.dtype.kind not in "mM":
        return None
    if np.datetime_data(array.dtype)[0] in ("Y", "M"):  # which have no one length
        array = array.astype(f"{array.dtype.kind}8[s]")
    if array.dtype.kind == "M" and array.size:
        array = array - np.fmin.reduce(array, axis=None)
    return np.asarray(array / np.timedelta64(1, "s"))
