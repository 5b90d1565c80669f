"""Tables whose rows follow one another in time: signals, rates and positions."""

from typing import NamedTuple

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing import dates
from cupfilt.parsing.roles import (
    Column,
    Role,
    Weight,
    names_a_time,
    rises,
    roles_of,
    without_row_names,
)
from cupfilt.parsing.table import Columns, Table, are_whole, counts_up
from cupfilt.runtime.language import can_set, setting

NO_TIME = "none"
LEAST_SAMPLES = 96
"""Fewer rows are no signal, so longer rows than this are then its channels."""
MANY_COLUMNS = 6
"""So many numbers don't rise by chance. Nor do so many columns hold only units and times."""
_MOST_COLUMNS = 100_000
"""Columns are judged one at a time, so a wider table would stall the reader."""
_ERRORS, _CODES = {"err", "error", "sigma", "std", "uncertainty"}, {"flag", "flags", "quality"}
_COUNTS = {"frame", "frames", "sample", "bin", "step"}
_UNITS = {
    1e9: "ns nsec nanosecond",
    1e6: "us µs μs usec microsecond micros",
    1e3: "ms msec millisecond millis",
    1: "s sec second",
    1 / 60: "min minute",
    1 / 3600: "h hr hour",
}
_PER_SECOND = {
    x + end: rate for rate, names in _UNITS.items() for x in names.split() for end in ("", "s")
}
_DATED, _NAMED, _CALENDAR, _IN_ONES, _FRAMES, _RISING, _COUNTING = range(7)
"""The kinds of clock, the likeliest first."""


class Clock(NamedTuple):
    """`rate` is how many of its units make a second, if the table says so. Whole numbers that
    nothing calls a time may only count rows or frames. Dates count from the earliest, which
    keeps their precision, and lies `origin` seconds after the start of 1970."""

    times: np.ndarray
    name: str
    rate: float | None
    counts_rows: bool = False
    origin: float | None = None

    @property
    def absolute(self) -> np.ndarray:
        """The times, such that they fit those of another table."""
        return self.times + (self.origin or 0)


class Series(NamedTuple):
    """A row for each time and a column for each of `columns`, with NaN where a value is missing."""

    values: np.ndarray
    columns: list[int]
    clock: Clock | None


def transposed(table: Table) -> Table:
    """The rows as columns, less their names or numbers."""
    has_numbers = len(table.values) >= MANY_COLUMNS and counts_up(table.values[:, 0])
    bare = table.without_first_column() if has_numbers else without_row_names(table)
    return Table(bare.with_gaps().T)


def series_in(table: Table, columns: Columns | None, time: str | None, notes: list[str]) -> Series:
    """The chosen columns, or all that look like measurements, and the times if there are any."""
    if table.width > _MOST_COLUMNS:
        raise InputError(f"the table has {table.width} columns: it needs a row for each time")
    table = _rows_of_data(table, notes)
    chosen = None if columns is None else table.chosen(columns)
    roles = roles_of(table)
    used: list[int] = []
    own = range(table.width)
    if table.index and table.names and time is None and any(column.part for column in roles):
        table = table.with_index()  # which may hold the date of a column's hour
        roles = roles_of(table)
    if time == NO_TIME:
        clock = None
    elif table.index and time is not None and table.index.name(0).endswith(time):
        clock = times_in(table.index, 0)._replace(name=repr(time))
    elif time is not None:
        j = table.chosen([time])[0]
        used, clock = _clock(table, roles, j)
        if clock is None:
            used, clock = [j], times_in(table, j)
    else:
        only = [0] if table.width == 1 else chosen if chosen and len(chosen) == 1 else []
        used, clock = _likeliest_clock(table, roles, only)
    others = [j for j in own if j not in used]
    if chosen is None:
        chosen = [j for j in others if _is_channel(table, j, roles[j], time == NO_TIME)]
        numeric = [j for j in others if not roles[j].part and not table.holds_text(j)]
        if not chosen and len(numeric) == 1:  # whatever it looks like, there is nothing else
            chosen = numeric
        for j in sorted(set(others).difference(chosen)):
            see = f" (see {setting('columns')})" if can_set("columns") else ""
            notes.append(f"{table.called(j)} left out{see}")
    chosen = [j for j in chosen if j not in used]
    if not chosen:
        advice = f": choose some with {setting('columns')}" if can_set("columns") else ""
        raise InputError(f"no column looks like a measurement{advice}")
    if clock:
        notes.append(f"{clock.name} taken for the time")
    return Series(table.with_gaps(chosen), chosen, clock)


def _rows_of_data(table: Table, notes: list[str]) -> Table:
    if table.cells and np.isnan(table.values[:, -1]).any():
        # Between spaces, a missing cell would move the later ones to the wrong columns.
        usual = np.bincount(list(map(len, table.cells.rows))).argmax()
        is_spaced = table.cells.delimiter is None and table.width > 2
        if is_spaced or (table.names is None and usual < table.width):
            table.check_rectangular()
    odd = {i: x for i, x in table.odd_rows.items() if i != 0 or table.width >= MANY_COLUMNS}
    notes += [f"{table.place(i)} taken for {what} and left out" for i, what in odd.items()]
    return table.rows(1 if 0 in odd else 0, -1 if -1 in odd else None) if odd else table


def _is_channel(table: Table, j: int, column: Column, has_no_time: bool) -> bool:
    words = table.words(j) if table.is_named else set()
    is_code = words & _CODES and are_whole(np.nan_to_num(table.values[:, j]))
    if column.part or table.holds_text(j) or words & _ERRORS or is_code:
        return False
    if has_no_time and column.is_clock:
        return column.role is Role.TIME or column.weight < Weight.SURE
    return not column.is_clock and column.weight < Weight.SURE and column.role is not Role.CALENDAR


def _likeliest_clock(
    table: Table, roles: list[Column], spared: list[int]
) -> tuple[list[int], Clock | None]:
    """Among the index and the columns, and the columns that it is made of."""
    sources = [(table.index, roles_of(table.index))] if table.index else []
    ranked = [
        (_rank(source, j, column), k, j)
        for k, (source, columns) in enumerate([*sources, (table, roles)])
        for j, column in enumerate(columns)
        if (column.is_clock or column.part) and not (source is table and j in spared)
    ]
    best: tuple[list[int], Clock | None] = [], None
    for rank, k, j in sorted(ranked):
        if best[1] and (
            rank > _NAMED or np.count_nonzero(np.diff(best[1].times)) > len(table.values) / 2
        ):
            return best
        used, clock = _clock(*sources[k], j) if k < len(sources) else _clock(table, roles, j)
        if clock and k < len(sources):
            name = sources[k][0].name(j)
            used, clock = [], clock._replace(name=repr(name) if name else "the index")
        if clock and (best[1] is None or rises(clock.times)):  # as seconds beside one day's date
            best = used, clock
    if best[1]:
        return best
    for j, column in enumerate(roles):
        if column.role is Role.TIME and column.weight is Weight.STRONG and j not in spared:
            choice = f"{setting('time', table.name(j))} or {setting('time', NO_TIME)}"
            advice = f"say {choice}" if can_set("time") else "sort the rows by it, or rename it"
            raise InputError(f"{table.called(j)} {column.evidence}: {advice}")
    return [], None


def _rank(table: Table, j: int, column: Column) -> int:
    if column.part:
        return _DATED if column.part == "date" else _CALENDAR
    is_in_ones = (np.diff(table.values[:, j]) == 1).all()
    if column.role is not Role.TIME or column.weight < Weight.STRONG or table.holds_text(j):
        return _COUNTING if is_in_ones else _RISING
    if table.words(j) & _COUNTS and not _rate_of(table, j):
        return _COUNTING if is_in_ones else _FRAMES
    return _IN_ONES if is_in_ones else _NAMED


def _clock(table: Table, roles: list[Column], j: int) -> tuple[list[int], Clock | None]:
    """The times of a column, which for a part of a date are those of all the parts together."""
    parts = {column.part: k for k, column in reversed(list(enumerate(roles))) if column.part}
    if not roles[j].part or (len(parts) == 1 and rises(table.values[:, j])):
        return [j], times_in(table, j)
    if "date" in parts:
        parts[roles[j].part] = j
        parts = {x: k for x, k in parts.items() if x not in ("year", "month", "day")}
    date = times_in(table, parts["date"]) if "date" in parts else None
    if date and (len(parts) == 1 or np.any(date.times % dates.DAY > 0)):  # nothing to add
        return [parts["date"]], date
    rest = {
        x: table.with_gaps([k])[:, 0] for x, k in parts.items() if x not in ("date", "time of day")
    }
    if "time of day" in parts:
        rest = {x: rest[x] for x in rest if x not in dates.SECONDS}
        rest["second"] = dates.times_of_day(table, parts["time of day"])
    elif "hour" in rest and np.nanmax(rest["hour"]) > 24:  # as 1430, or 143000
        if np.nanmax(rest["hour"]) > 2400:
            rest["hour"], rest["second"] = np.divmod(rest["hour"], 100)
        rest["hour"], rest["minute"] = np.divmod(rest["hour"], 100)
    if "day" in rest and np.nanmax(rest["day"]) > 31:  # of the year
        rest.pop("month", None)
    times = dates.from_parts(rest) + (date.absolute if date else 0)
    if parts.keys().isdisjoint(["date", "year", "month", "day"]):
        is_there = ~np.isnan(times)
        times[is_there] = np.unwrap(times[is_there], period=dates.DAY)  # past midnight
    is_full = "date" in parts or {"year", "month"} <= parts.keys()
    if not is_full and not (rises(times) and not (np.diff(times) < 0).any()):
        return [], None
    used = sorted(parts.values())
    name = ", ".join(map(table.called, used))
    return used, _dated(times, name)


def _dated(seconds: np.ndarray, name: str) -> Clock:
    """Below a microsecond, seconds since 1970 hold only their rounding."""
    origin = float(np.fmin.reduce(seconds))
    return Clock(np.round(seconds - origin, 6), name, 1, origin=origin)


def times_in(table: Table, j: int) -> Clock:
    """Those of one column, whose name may give their unit, as in `time (ms)` or `t_ms`."""
    name, numbers = table.called(j), table.values[:, j]
    if j in table.timed:
        return Clock(numbers, name, 1, origin=table.timed[j])
    if dates.holds(table, j, dates.is_time_of_day):
        seconds: np.ndarray | None = dates.across_midnight(dates.times_of_day(table, j))
    elif table.holds_text(j) or dates.holds(table, j, dates.is_date):
        seconds = dates.dates_in(table, j)
    else:
        seconds = dates.from_digits(table.with_gaps([j])[:, 0])
    if seconds is not None:
        return _dated(seconds, name)
    rate = _rate_of(table, j)
    is_count = not names_a_time(table.name(j)) or not table.words(j).isdisjoint(_COUNTS)
    return Clock(numbers, name, rate, is_count and are_whole(numbers) and not rate)


def _rate_of(table: Table, j: int) -> float | None:
    units = [table.unit(j).lower(), *sorted(table.words(j))]
    return next((_PER_SECOND[x] for x in units if x in _PER_SECOND), None)
