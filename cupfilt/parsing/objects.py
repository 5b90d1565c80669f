"""The tables of pandas, xarray, pynapple, Neo, Arrow and Polars, none of which is imported."""

import datetime
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from cupfilt.parsing.cells import number_in
from cupfilt.parsing.roles import names_a_time
from cupfilt.parsing.series import Series, series_in, times_in
from cupfilt.parsing.table import Table
from cupfilt.runtime.checks import as_reals
from cupfilt.runtime.language import speaking


def table_of_object(data: Any, *, in_time: bool = False) -> Table | None:
    """None for an array, which has no names or index. With `in_time`, rows are made the times."""
    if _is_of_pynapple(data) and (data.ndim <= 2 or in_time):
        return timed(data.d, data.t, getattr(data, "columns", None))
    if hasattr(data, "times") and hasattr(data, "magnitude") and data.ndim == 2:  # Neo
        return timed(data.magnitude, data.times)
    if _is_of_xarray(data):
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
        each = map(index.get_level_values, range(index.nlevels))
        levels = (getattr(level, "mid", level) for level in each)  # of bins
        return replace(table, index=table_of_columns(zip(index.names, levels, strict=True)))
    names = list(getattr(data, "column_names", getattr(data, "columns", ())))
    names = names or list(getattr(getattr(data, "dtype", None), "names", None) or ())
    return table_of_columns((name, data[name]) for name in names) if names else None


def _is_of_xarray(data: Any) -> bool:
    return hasattr(data, "dims") and hasattr(data, "coords")


def _is_of_pynapple(data: Any) -> bool:
    return hasattr(data, "time_support") and hasattr(data, "d")


def has_time_first(data: Any) -> bool:
    """Whether an object says that its first axis is time, so that all others hold channels."""
    if _is_of_xarray(data):
        return _is_time(data, next(iter(data.dims)))
    return _is_of_pynapple(data)


def _is_time(data: Any, name: Any) -> bool:
    return data[name].dtype.kind in "mM" or names_a_time(str(name))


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
    columns = matrix.reshape(len(matrix), math.prod(matrix.shape[1:]))
    return Table(columns, None if names is None else list(map(str, names)), index=index_of(times))


def index_of(times: Any) -> Table:
    """Times that are given as such need no evidence."""
    seconds, origin = _seconds(times) or (times, None)
    column = as_reals(seconds, "the times must be numbers or dates").reshape(-1, 1)
    return Table(column, ["times"], timed={0: origin})


def _of_xarray(data: Any, in_time: bool) -> Table | None:
    is_dataset = hasattr(data, "data_vars")
    if in_time and not is_dataset and data.ndim > 2 and has_time_first(data):
        data = data.stack(channels=data.dims[1:], create_index=False)
    if not 1 <= len(data.dims) <= (1 if is_dataset else 2):
        return None
    names = [*data.dims, *(x for x in data.coords if data[x].ndim == 1)] if in_time else []
    clock = next((x for x in names if _is_time(data, x)), next(iter(data.dims)))
    if clock not in data.dims:
        data = data.swap_dims({data[clock].dims[0]: clock})

    def with_unit(name: Any) -> Any:
        unit = data[name].attrs.get("units")
        return f"{name} ({unit})" if unit else name

    pandas = data.transpose(clock, ...).reset_coords(drop=True).to_pandas()
    if is_dataset:
        pandas = pandas.rename(columns=with_unit)
    return table_of_object(pandas.rename_axis(with_unit(clock)))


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
