"""Tables from Python objects: those of pandas, xarray, pynapple, Neo, Arrow and Polars.

The objects are recognised by their attributes, so none of these libraries is imported. Their tables
then go through `points` or `series`, as those of files do.
"""

from __future__ import annotations

import datetime
import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeGuard, TypeVar

import numpy as np

from cupfilt.parsing.roles import names_a_time
from cupfilt.parsing.series import Series, series_in, times_in
from cupfilt.parsing.table import Table
from cupfilt.parsing.text_rows import number_in
from cupfilt.runtime.checks import as_reals
from cupfilt.runtime.language import speaking

if TYPE_CHECKING:
    import quantities
    import xarray
    from numpy.typing import ArrayLike

    _FlatTimes: TypeAlias = ArrayLike | Sequence[datetime.date | datetime.timedelta]
    TimesLike: TypeAlias = _FlatTimes | Sequence[_FlatTimes]
    """Times as a user may give them: numbers, dates or durations. Nested ones are flattened."""

_Times = TypeVar("_Times")


class _PynappleSeries(Protocol):
    """What is read of pynapple's time series: `d` holds the values, and `t` their times."""

    d: np.ndarray
    t: np.ndarray
    ndim: int


def table_of_object(data: Any, *, in_time: bool = False) -> Table | None:
    """Return the table of an object that has names or an index, or None for a plain array.

    With `in_time` the rows must be the times: an xarray object is transposed to make them so, and
    if time is the first of three axes or more, the others are merged into columns.
    """
    if _is_of_pynapple(data) and (data.ndim <= 2 or in_time):
        return timed(data.d, data.t, getattr(data, "columns", None))
    if hasattr(data, "times") and hasattr(data, "magnitude") and data.ndim == 2:  # Neo
        return timed(data.magnitude, data.times)
    if _is_of_xarray(data):
        return _table_of_xarray(data, in_time)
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
        levels = (getattr(level, "mid", level) for level in each)  # a bin counts as its midpoint
        return replace(table, index=table_of_columns(zip(index.names, levels, strict=True)))
    names = list(getattr(data, "column_names", getattr(data, "columns", ())))
    names = names or list(getattr(getattr(data, "dtype", None), "names", None) or ())
    return table_of_columns((name, data[name]) for name in names) if names else None


def _is_of_xarray(data: object) -> TypeGuard[xarray.DataArray | xarray.Dataset]:
    return hasattr(data, "dims") and hasattr(data, "coords")


def _is_of_pynapple(data: object) -> TypeGuard[_PynappleSeries]:
    return hasattr(data, "time_support") and hasattr(data, "d")


def has_time_first(data: object) -> bool:
    """Return whether an object says that its first axis is time, and so the rest are channels."""
    if _is_of_xarray(data):
        return _is_time(data, next(iter(data.dims)))
    return _is_of_pynapple(data)


def _is_time(data: xarray.DataArray | xarray.Dataset, name: Hashable) -> bool:
    """Return whether a dimension or coordinate of xarray holds times, by its type or its name."""
    return data[name].dtype.kind in "mM" or names_a_time(str(name))


def rows_by_date(data: ArrayLike, times: TimesLike | None, notes: list[str]) -> Series:
    """Return the series that `rows_in_time` finds, but with dates as seconds since 1970."""
    values, columns, clock = rows_in_time(data, times, notes)
    return Series(
        values, columns, clock._replace(times=clock.absolute, origin=0) if clock else None
    )


def rows_in_time(data: Any, times: TimesLike | None, notes: list[str]) -> Series:
    """Return the measurements in any object, with the given `times` or else with its own.

    Dates count from the earliest. An object with no table, such as a plain array, is passed on
    unchanged as the values, with no columns listed.
    """
    table, index = table_of_object(data, in_time=True), None if times is None else index_of(times)
    if table is None or not table.values.size:
        return Series(data, [], times_in(index, 0) if index else None)
    with speaking({}):  # no setting applies to an object, so no message may advise one
        return series_in(
            replace(table, index=index or table.index), None, "times" if index else None, notes
        )


def timed(values: ArrayLike, times: TimesLike, names: Iterable[Hashable] | None = None) -> Table:
    """Return a table with a row of `values` for each of the `times`, which become its index."""
    matrix = as_reals(values, "the values must be real numbers")
    columns = matrix.reshape(len(matrix), math.prod(matrix.shape[1:]))
    return Table(columns, None if names is None else list(map(str, names)), index=index_of(times))


def index_of(times: TimesLike) -> Table:
    """Return times as a table of one column, marked as times so that they need no evidence."""
    seconds, origin = _seconds_and_origin(times) or (times, None)
    column = as_reals(seconds, "the times must be numbers or dates").reshape(-1, 1)
    return Table(column, ["times"], timed={0: origin})


def _table_of_xarray(data: xarray.DataArray | xarray.Dataset, in_time: bool) -> Table | None:
    """Return the table of an xarray object by way of pandas, or None if it has too many axes."""
    is_dataset = hasattr(data, "data_vars")
    if in_time and not is_dataset and data.ndim > 2 and has_time_first(data):
        data = data.stack(channels=tuple(data.dims)[1:], create_index=False)
    if not 1 <= len(data.dims) <= (1 if is_dataset else 2):
        return None
    names = [*data.dims, *(x for x in data.coords if data[x].ndim == 1)] if in_time else []
    clock = next((x for x in names if _is_time(data, x)), next(iter(data.dims)))
    if clock not in data.dims:
        data = data.swap_dims({data[clock].dims[0]: clock})

    def with_unit(name: Hashable) -> Hashable:
        unit = data[name].attrs.get("units")
        return f"{name} ({unit})" if unit else name

    pandas = data.transpose(clock, ...).reset_coords(drop=True).to_pandas()
    if is_dataset:
        pandas = pandas.rename(columns=with_unit)
    return table_of_object(pandas.rename_axis(with_unit(clock)))


def table_of_columns(columns: Iterable[tuple[Hashable, ArrayLike]]) -> Table:
    """Return the table of some (name, column) pairs.

    Dates and durations become seconds. Text becomes numbers where it can, and is kept otherwise.
    """
    names: list[str] = []
    numbers, texts, timed = [], {}, {}
    for j, (name, column) in enumerate(columns):
        parts = name if isinstance(name, tuple) else ["" if name is None else name]
        names.append(" ".join(map(str, parts)))
        if found := _seconds_and_origin(column):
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


def in_seconds(times: _Times) -> np.ndarray | _Times:
    """Convert times that know their unit to seconds, and dates to seconds since 1970.

    Anything else is returned unchanged.
    """
    found = _seconds_and_origin(times)
    return found[0] + (found[1] or 0) if found else times


def _seconds_and_origin(times: object) -> tuple[np.ndarray, float | None] | None:
    """Return (seconds, origin) for dates, durations or quantities, and None for anything else.

    Dates count from the earliest, which lies `origin` seconds after the start of 1970. The origin
    of durations and quantities is None.
    """
    if (seconds := _quantities_in_seconds(times)) is not None:
        return seconds, None
    times = _without_period_or_zone(times)
    try:
        array = np.asarray(times)
    except (ValueError, TypeError, RuntimeError):  # whoever wants numbers will say what is wrong
        return None
    array = _python_times_as_numpy(array)
    return _numpy_times_in_seconds(array) if array.dtype.kind in "mM" else None


def _quantities_in_seconds(times: object) -> np.ndarray | None:
    """Return one of Neo's quantities, or a list of them, in seconds; None for anything else."""
    if _is_quantity(times):
        return np.asarray(times.magnitude) * float(times.units.rescale("s").magnitude)
    if isinstance(times, list | tuple) and times and _is_quantity(times[0]):
        return np.array(list(map(in_seconds, times)))
    return None


def _is_quantity(data: object) -> TypeGuard[quantities.Quantity]:
    return hasattr(data, "rescale")


def _without_period_or_zone(times: Any) -> object:
    """Convert pandas' periods to their starts, and its dates with a time zone to plain UTC.

    NumPy has a type for neither. Anything else is returned unchanged.
    """
    if str(getattr(times, "dtype", "")).startswith("period"):
        times = getattr(times, "array", times).to_timestamp()
    if getattr(getattr(times, "dtype", None), "tz", None):
        times = getattr(times, "array", times).tz_convert(None)
    return times


def _python_times_as_numpy(array: np.ndarray) -> np.ndarray:
    """Convert an array of Python's dates or durations to NumPy's types; leave others unchanged.

    The first entry decides what the array holds.
    """
    first = array.flat[0] if array.dtype == object and array.size else None
    if isinstance(first, datetime.timedelta):
        return array.astype("m8[us]")
    if isinstance(first, datetime.date) and not getattr(first, "tzinfo", None):
        return array.astype("M8[us]")
    if isinstance(first, datetime.datetime):
        return _zoned_dates_in_utc(array)
    return array


def _zoned_dates_in_utc(array: np.ndarray) -> np.ndarray:
    """Convert Python's dates with time zones to NumPy's in UTC. None and NaN become NaT."""
    utc = [
        x.astimezone(datetime.timezone.utc).replace(tzinfo=None) if x and x == x else None
        for x in array.flat
    ]
    return np.array(utc, "M8[us]").reshape(array.shape)


def _numpy_times_in_seconds(array: np.ndarray) -> tuple[np.ndarray, float | None]:
    """Return NumPy's durations as (seconds, None), and its dates as (seconds, origin).

    Dates count from the earliest, which lies `origin` seconds after the start of 1970.
    """
    if np.datetime_data(array.dtype)[0] in ("Y", "M"):  # years and months have no fixed length
        array = array.astype(f"{array.dtype.kind}8[s]")
    second = np.timedelta64(1, "s")
    if array.dtype.kind == "m":
        return np.asarray(array / second), None
    start = np.datetime64(0, "s")
    earliest = np.fmin.reduce(array, axis=None) if array.size else start
    return np.asarray((array - earliest) / second), (earliest - start) / second
