"""The tables of pandas, xarray, pynapple, Neo, Arrow and Polars, none of which is imported."""

import datetime
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from cupfilt.runtime.checks import as_reals
from cupfilt.runtime.language import speaking
from cupfilt.tables.cells import number_in
from cupfilt.tables.roles import names_a_time
from cupfilt.tables.series import Series, series_in, times_in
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
        if (
            index.nlevels == 1
            and index.dtype.kind == "i"
            and np.array_equal(index, np.arange(len(index)))
        ):
            return table
        levels = map(index.get_level_values, range(index.nlevels))
        return replace(table, index=table_of_columns(zip(index.names, levels, strict=True)))
    names = list(getattr(data, "column_names", getattr(data, "columns", ())))
    names = names or list(getattr(getattr(data, "dtype", None), "names", None) or ())
    return table_of_columns((name, data[name]) for name in names) if names else None


def rows_by_date(data: Any, times: Any, notes: list[str]) -> Series:
    """As `rows_in_time`, with dates counted from 1970."""
    values, columns, clock = rows_in_time(data, times, notes)
    return Series(
        values, columns, clock._replace(times=clock.absolute, origin=0) if clock else None
    )


def rows_in_time(data: Any, times: Any, notes: list[str]) -> Series:
    """The measurements of any object, and the times that are given, or else its own."""
    table, index = table_of_object(data, in_time=True), None if times is None else index_of(times)
    if table is None or not table.values.size:
        return Series(data, [], times_in(index, 0) if index else None)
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
    seconds, origin = _seconds(times) or (times, None)
    column = as_reals(seconds, "the times must be numbers or dates").reshape(-1, 1)
    return Table(column, ["times"], timed={0: origin})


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
    numbers, texts, timed = [], {}, {}
    for j, (name, column) in enumerate(columns):
        parts = name if isinstance(name, tuple) else ["" if name is None else name]
        names.append(" ".join(map(str, parts)))
        if found := _seconds(column):
            seconds, timed[j] = found
            numbers.append(seconds)
        elif (array := np.asarray(column)).dtype.kind in "OUS":
            cells = [
                x.decode("latin-1") if isinstance(x, bytes) else str(x) for x in array.tolist()
            ]
            numbers.append(np.array(list(map(number_in, cells)), np.float64))
            if np.isnan(numbers[-1]).any():
                texts[j] = cells
        else:
            numbers.append(as_reals(array, f"the column {names[-1]!r} must hold real numbers"))
    values = np.column_stack(numbers) if numbers else np.empty((0, 0))
    return Table(values, names, texts, timed=timed)


def in_seconds(times: Any) -> Any:
    """Times that know their unit in seconds, and dates since 1970; others as they are."""
    found = _seconds(times)
    return found[0] + (found[1] or 0) if found else times


def _seconds(times: Any) -> tuple[np.ndarray, float | None] | None:
    """And their origin, as in a `Clock`."""
    if hasattr(times, "rescale"):  # Neo's quantities
        return np.asarray(times.magnitude) * float(times.units.rescale("s").magnitude), None
    if isinstance(times, list | tuple) and times and hasattr(times[0], "rescale"):
        return np.array(list(map(in_seconds, times))), None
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
        utc = [
            x.astimezone(datetime.timezone.utc).replace(tzinfo=None) if x and x == x else None
            for x in array.flat
        ]
        array = np.array(utc, "M8[us]").reshape(array.shape)
    if array.dtype.kind not in "mM":
        return None
    if np.datetime_data(array.dtype)[0] in ("Y", "M"):  # which have no one length
        array = array.astype(f"{array.dtype.kind}8[s]")
    second = np.timedelta64(1, "s")
    if array.dtype.kind == "m":
        return np.asarray(array / second), None
    start = np.datetime64(0, "s")
    earliest = np.fmin.reduce(array, axis=None) if array.size else start
    return np.asarray((array - earliest) / second), (earliest - start) / second
