"""Time series: finding the clock and the channels of a table whose rows follow one another.

Signals, firing rates and positions are all read by `series_in`, from the roles that `roles` gives
to the columns. The clock is the time of each row, and a channel is a measured column.
"""

from collections.abc import Callable
from functools import partial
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
"""The value of the setting `time` which says that no column holds the times."""
LEAST_SAMPLES = 96
"""The fewest samples that make a signal. A table with fewer rows, but at least this many columns,
is taken to have a channel in each row."""
MANY_COLUMNS = 6
"""The fewest numbers that don't rise by chance. It is also the fewest columns that are too many for
a table of spikes, with only their units and times."""
_MOST_COLUMNS = 100_000
"""The most columns of a series. They are judged one at a time, so more would stall the reader."""
_ERRORS, _CODES = {"err", "error", "sigma", "std", "uncertainty"}, {"flag", "flags", "quality"}
"""The words that name a column of uncertainties, and one of quality codes. Neither is a channel."""
_COUNTS = {"frame", "frames", "sample", "bin", "step"}
"""The words that name a count of frames or samples, as opposed to a time with a unit."""
_UNITS = {
    1e9: "ns nsec nanosecond",
    1e6: "us µs μs usec microsecond micros",
    1e3: "ms msec millisecond millis",
    1: "s sec second",
    1 / 60: "min minute",
    1 / 3600: "h hr hour",
}
"""The names of the units of time, by how many of the unit make a second."""
_PER_SECOND = {
    x + end: rate for rate, names in _UNITS.items() for x in names.split() for end in ("", "s")
}
_DATED, _NAMED, _CALENDAR, _IN_ONES, _FRAMES, _RISING, _COUNTING = range(7)
"""The priorities of the possible clocks, the likeliest first: dates; a column named like a time;
the parts of a date; a named time in steps of 1; frame numbers; any other column that may be a
clock; and a mere count of the rows."""


class Clock(NamedTuple):
    """The times of the rows of a table.

    Attributes:
        times: The time of each row. Dates count from the earliest, which keeps their precision.
        name: What messages call the source of the times.
        rate: How many units of `times` make a second, or None if the table doesn't say.
        counts_rows: Whether the times are whole numbers with no unit, which may only count rows or
            frames.
        origin: For dates, the seconds from the start of 1970 to the time 0.
    """

    times: np.ndarray
    name: str
    rate: float | None
    counts_rows: bool = False
    origin: float | None = None

    @property
    def absolute(self) -> np.ndarray:
        """The times with dates counted from 1970, so that they fit those of another table."""
        return self.times + (self.origin or 0)


class Series(NamedTuple):
    """The channels of a table, and their times.

    Attributes:
        values: A row for each time and a column for each channel, with NaN where one is missing.
        columns: The position of each channel in the table, from 0.
        clock: The times, or None if the table has none.
    """

    values: np.ndarray
    columns: list[int]
    clock: Clock | None


def transposed(table: Table) -> Table:
    """Return a table's rows as columns, less a first column that names or numbers the rows."""
    has_numbers = len(table.values) >= MANY_COLUMNS and counts_up(table.values[:, 0])
    bare = table.without_first_column() if has_numbers else without_row_names(table)
    return Table(bare.with_gaps().T)


def series_in(table: Table, columns: Columns | None, time: str | None, notes: list[str]) -> Series:
    """Return the channels of a table, and its times if it has any.

    `columns` chooses the channels; by default they are all columns that look like measurements.
    `time` names the column or the index of the times, or is `NO_TIME`; by default the likeliest
    clock is taken. The columns of the clock are never channels.
    """
    if table.width > _MOST_COLUMNS:
        raise InputError(f"the table has {table.width} columns: it needs a row for each time")
    table = _rows_of_data(table, notes)
    chosen = None if columns is None else table.chosen(columns)
    roles = roles_of(table)
    own = range(table.width)
    if time is None and _index_may_complete_a_date(table, roles):
        table = table.with_index()
        roles = roles_of(table)
    used, clock = _find_clock(table, roles, time, chosen)
    if chosen is None:
        others = [j for j in own if j not in used]
        chosen = _default_channels(table, roles, others, time == NO_TIME)
        _note_left_out(table, set(others).difference(chosen), notes)
    chosen = _channels_beside_clock(chosen, used)
    if clock:
        notes.append(f"{clock.name} taken for the time")
    return Series(table.with_gaps(chosen), chosen, clock)


def _index_may_complete_a_date(table: Table, roles: list[Column]) -> bool:
    """Return whether a table's index may hold the rest of a date, such as the day of an hour."""
    return bool(table.index and table.names) and any(column.part for column in roles)


def _find_clock(
    table: Table, roles: list[Column], time: str | None, chosen: list[int] | None
) -> tuple[list[int], Clock | None]:
    """Return the columns that the clock is made of, and the clock that the setting `time` asks for.

    `chosen` holds the channels that the user chose, if any.
    """
    if time == NO_TIME:
        return [], None
    if time is not None:
        return _named_clock(table, roles, time)
    return _likeliest_clock(table, roles, spared=_sole_channel(table, chosen))


def _named_clock(table: Table, roles: list[Column], time: str) -> tuple[list[int], Clock]:
    """Return the columns used and the clock, for the index or the column that `time` names."""
    if table.index and table.index.name(0).endswith(time):
        return [], times_in(table.index, 0)._replace(name=repr(time))
    j = table.chosen([time])[0]
    used, clock = _clock_from_column(table, roles, j)
    return ([j], times_in(table, j)) if clock is None else (used, clock)


def _sole_channel(table: Table, chosen: list[int] | None) -> list[int]:
    """Return, in a list, the table's only column or the only chosen one, which can't be a clock."""
    if table.width == 1:
        return [0]
    return chosen if chosen and len(chosen) == 1 else []


def _default_channels(
    table: Table, roles: list[Column], candidates: list[int], has_no_time: bool
) -> list[int]:
    """Return the candidates that look like measurements, or failing that the only numeric one."""
    channels = [j for j in candidates if _is_channel(table, j, roles[j], has_no_time)]
    numeric = [j for j in candidates if not roles[j].part and not table.holds_text(j)]
    return numeric if not channels and len(numeric) == 1 else channels


def _note_left_out(table: Table, columns: set[int], notes: list[str]) -> None:
    """Add a note for each column that is taken neither for a channel nor for the clock."""
    for j in sorted(columns):
        see = f" (see {setting('columns')})" if can_set("columns") else ""
        notes.append(f"{table.called(j)} left out{see}")


def _channels_beside_clock(chosen: list[int], used: list[int]) -> list[int]:
    """Return the chosen columns less those `used` by the clock; raise if none is left."""
    channels = [j for j in chosen if j not in used]
    if not channels:
        advice = f": choose some with {setting('columns')}" if can_set("columns") else ""
        raise InputError(f"no column looks like a measurement{advice}")
    return channels


def _rows_of_data(table: Table, notes: list[str]) -> Table:
    """Return the table less its `odd_rows`, except for the first row of a narrow table.

    Raise `InputError` if rows of unequal length leave it unclear which column a value is in.
    """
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
    """Return whether column j, with the verdict `column`, looks like a measurement.

    `has_no_time` says that the user ruled out a clock, so that a column like one may be a channel.
    """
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
    """Return the columns used and the likeliest clock, or ([], None) if the table has no clock.

    The index and all columns but those in `spared` are tried by rank. The first clock is kept,
    unless it stands still in most rows, as one day's date does: dates or a named time that rise
    then replace it.
    """
    best_used: list[int] = []
    best: Clock | None = None
    for rank, read_clock in _clock_candidates(table, roles, spared):
        if best and (rank > _NAMED or _mostly_moves(best, len(table.values))):
            break
        used, clock = read_clock()
        if clock and (best is None or rises(clock.times)):
            best_used, best = used, clock
    if best is None:
        _refuse_unordered_time(table, roles, spared)
    return best_used, best


def _clock_candidates(
    table: Table, roles: list[Column], spared: list[int]
) -> list[tuple[int, Callable[[], tuple[list[int], Clock | None]]]]:
    """Return the rank of each possible clock and a function that reads it, the likeliest first.

    Reading is put off, since it raises for times that can't be read. At equal rank the index comes
    before the columns, and those go from left to right.
    """
    candidates: list[tuple[int, Callable[[], tuple[list[int], Clock | None]]]] = []
    if index := table.index:
        index_roles = roles_of(index)
        for j in _possible_clocks(index_roles):
            rank = _clock_priority(index, j, index_roles[j])
            candidates.append((rank, partial(_index_clock, index, index_roles, j)))
    for j in _possible_clocks(roles):
        if j not in spared:
            candidates.append(
                (_clock_priority(table, j, roles[j]), partial(_clock_from_column, table, roles, j))
            )
    return sorted(candidates, key=lambda candidate: candidate[0])


def _possible_clocks(roles: list[Column]) -> list[int]:
    """Return the positions of the columns that may be a clock, or a part of one."""
    return [j for j, column in enumerate(roles) if column.is_clock or column.part]


def _mostly_moves(clock: Clock, rows: int) -> bool:
    """Return whether the time changes in more than half of a table's rows."""
    return bool(np.count_nonzero(np.diff(clock.times)) > rows / 2)


def _index_clock(index: Table, roles: list[Column], j: int) -> tuple[list[int], Clock | None]:
    """Return no columns, since an index uses up none, and the clock in column j of the index."""
    _, clock = _clock_from_column(index, roles, j)
    if clock is None:
        return [], None
    name = index.name(j)
    return [], clock._replace(name=repr(name) if name else "the index")


def _refuse_unordered_time(table: Table, roles: list[Column], spared: list[int]) -> None:
    """Raise `InputError` if a column that is not in `spared` is named a time, but doesn't rise."""
    for j, column in enumerate(roles):
        if column.role is Role.TIME and column.weight is Weight.STRONG and j not in spared:
            choice = f"{setting('time', table.name(j))} or {setting('time', NO_TIME)}"
            advice = f"say {choice}" if can_set("time") else "sort the rows by it, or rename it"
            raise InputError(f"{table.called(j)} {column.evidence}: {advice}")


def _clock_priority(table: Table, j: int, column: Column) -> int:
    """Return a sort key for column j as the table's time axis, where the best choice is least.

    The keys go from `_DATED`, for dates, to `_COUNTING`, for a mere count of the rows.
    """
    if column.part:
        return _DATED if column.part == "date" else _CALENDAR
    has_unit_steps = (np.diff(table.values[:, j]) == 1).all()
    if column.role is not Role.TIME or column.weight < Weight.STRONG or table.holds_text(j):
        return _COUNTING if has_unit_steps else _RISING
    if table.words(j) & _COUNTS and not _rate_of(table, j):
        return _COUNTING if has_unit_steps else _FRAMES
    return _IN_ONES if has_unit_steps else _NAMED


def _clock_from_column(table: Table, roles: list[Column], j: int) -> tuple[list[int], Clock | None]:
    """Return the columns used and the clock that column j gives, or ([], None) if it gives none.

    If the column holds a part of a date, the clock is made of all the parts in the table.
    """
    parts = {column.part: k for k, column in reversed(list(enumerate(roles))) if column.part}
    if not roles[j].part or (len(parts) == 1 and rises(table.values[:, j])):
        return [j], times_in(table, j)
    parts[roles[j].part] = j
    if "date" not in parts:
        return _clock_of_parts(table, parts, None)
    return _clock_of_date(table, parts)


def _clock_of_date(table: Table, parts: dict[str, int]) -> tuple[list[int], Clock | None]:
    """Return the columns used and the clock, where one column holds whole dates.

    `parts` maps "date" and each other part to its column. The time of day is added from the other
    parts, unless the dates have their own.
    """
    parts = {x: k for x, k in parts.items() if x not in ("year", "month", "day")}
    date = times_in(table, parts["date"])
    if len(parts) == 1 or np.any(date.times % dates.DAY > 0):
        return [parts["date"]], date
    return _clock_of_parts(table, parts, date)


def _clock_of_parts(
    table: Table, parts: dict[str, int], date: Clock | None
) -> tuple[list[int], Clock | None]:
    """Return the columns used and the clock that the parts of a date make together.

    `parts` maps each part to its column, and `date` is the clock of the part "date", if there is
    one. With neither that nor a year and a month, the times must rise, or there is no clock.
    """
    times = dates.from_parts(_values_of_parts(table, parts)) + (date.absolute if date else 0)
    if parts.keys().isdisjoint(["date", "year", "month", "day"]):
        is_there = ~np.isnan(times)
        times[is_there] = np.unwrap(times[is_there], period=dates.DAY)  # past midnight
    is_full = "date" in parts or {"year", "month"} <= parts.keys()
    if not is_full and not (rises(times) and not (np.diff(times) < 0).any()):
        return [], None
    used = sorted(parts.values())
    name = ", ".join(map(table.called, used))
    return used, _clock_from_earliest(times, name)


def _values_of_parts(table: Table, parts: dict[str, int]) -> dict[str, np.ndarray]:
    """Read the column of each part but "date", in the form that `dates.from_parts` takes."""
    values = {
        x: table.with_gaps([k])[:, 0] for x, k in parts.items() if x not in ("date", "time of day")
    }
    if "time of day" in parts:
        values = {x: values[x] for x in values if x not in dates.SECONDS}
        values["second"] = dates.times_of_day(table, parts["time of day"])
    elif "hour" in values:
        values |= _split_joined_hours(values["hour"])
    if "day" in values and np.nanmax(values["day"]) > 31:  # it is the day of the year
        values.pop("month", None)
    return values


def _split_joined_hours(hours: np.ndarray) -> dict[str, np.ndarray]:
    """Split times such as 1430 or 143000 into their parts. Plain hours give an empty mapping."""
    parts: dict[str, np.ndarray] = {}
    greatest = np.nanmax(hours)
    if greatest > 2400:
        hours, parts["second"] = np.divmod(hours, 100)
    if greatest > 24:
        parts["hour"], parts["minute"] = np.divmod(hours, 100)
    return parts


def _clock_from_earliest(seconds: np.ndarray, name: str) -> Clock:
    """Return the clock of some seconds since 1970, counted from the earliest.

    The times are rounded to microseconds, below which such large floats hold only rounding errors.
    """
    origin = float(np.fmin.reduce(seconds))
    return Clock(np.round(seconds - origin, 6), name, 1, origin=origin)


def times_in(table: Table, j: int) -> Clock:
    """Return the clock in column j alone. Its name may give a unit: `time (ms)` or `t_ms`."""
    name, numbers = table.called(j), table.values[:, j]
    if j in table.timed:
        return Clock(numbers, name, 1, origin=table.timed[j])
    if dates.mostly_holds(table, j, dates.is_time_of_day):
        seconds: np.ndarray | None = dates.across_midnight(dates.times_of_day(table, j))
    elif table.holds_text(j) or dates.mostly_holds(table, j, dates.is_date):
        seconds = dates.dates_in(table, j)
    else:
        seconds = dates.from_digits(table.with_gaps([j])[:, 0])
    if seconds is not None:
        return _clock_from_earliest(seconds, name)
    rate = _rate_of(table, j)
    is_count = not names_a_time(table.name(j)) or not table.words(j).isdisjoint(_COUNTS)
    return Clock(numbers, name, rate, is_count and are_whole(numbers) and not rate)


def _rate_of(table: Table, j: int) -> float | None:
    """Return how many of the unit in column j's name make a second, or None if it names no unit."""
    units = [table.unit(j).lower(), *sorted(table.words(j))]
    return next((_PER_SECOND[x] for x in units if x in _PER_SECOND), None)
