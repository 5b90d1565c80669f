"""Tables whose rows follow one another in time: signals, rates and positions."""

import re
from typing import NamedTuple

import numpy as np

from cupfilt.errors import InputError
from cupfilt.io.columns import Columns, chosen_columns, names_a_time
from cupfilt.io.tables import INDEX_NAME, Table, is_missing, table_of
from cupfilt.io.text import Cells, decode, split
from cupfilt.runtime.language import can_set, setting

NO_TIME = "none"
LEAST_SAMPLES = 96
"""Fewer rows are no signal, so longer rows than this are then its channels."""
_MOST_COLUMNS = 100_000
"""Columns are judged one at a time, so a wider table would stall the reader."""
_MOST_RESTARTS, _STEPS_FOR_A_RESTART = 3, 1000
"""A clock may go back, but seldom: a measurement that does so is no clock."""
_DATED, _NAMED, _UNNAMED, _COUNTING = range(4)
"""The kinds of clock, the likeliest first."""
_OTHER_DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{2,4}|\d\d?:\d\d")
_DATE_OR_HOUR = re.compile(r"\d{4}-\d\d|\d\d:\d\d")
_NO_CHANNEL = {"err", "error", "sigma", "std", "uncertainty", "flag", "flags", "quality"}


class UnreadableTimesError(InputError):
    """A column of times holds other text. A reader that can do without them says how."""


class Series(NamedTuple):
    """A row for each time and a column for each channel, with NaN where a value is missing."""

    values: np.ndarray
    times: np.ndarray | None


def text_table(raw: bytes, notes: list[str]) -> Table:
    return table_of(split(decode(raw), notes), notes)


def samples_table(values: np.ndarray, notes: list[str]) -> Table:
    """The table with a row for each sample."""
    if not len(values) < LEAST_SAMPLES <= values.shape[1]:
        return Table(values)
    if len(values) > 1:
        notes.append(f"its {len(values)} long rows taken for columns")
    return Table(values.T)


def series_in_text(
    raw: bytes, columns: Columns | None, time: str | None, notes: list[str]
) -> Series:
    """As `series_in`. Without times, a blank line is a missing sample, as pandas writes one."""
    text = decode(raw)
    table = table_of(_with_early_gaps_marked(split(text, notes)), notes)
    if len(table.values) < LEAST_SAMPLES <= table.width and table.names is None:
        table.check_rectangular()
        first_column = 1 if table.holds_text(0) else 0
        values = table.with_gaps(slice(first_column, None))
        return series_in(samples_table(values, notes), columns, time, notes)
    series = series_in(table, columns, time, notes)
    assert table.cells is not None
    if series.times is not None:
        return series
    rows = _row_numbers(table.cells, text)
    if rows[-1] < len(rows):
        return series
    notes.append(f"{rows[-1] + 1 - len(rows)} blank lines taken for missing samples")
    values = np.full((rows[-1] + 1, series.values.shape[1]), np.nan)
    values[rows] = series.values
    return Series(values, None)


def _with_early_gaps_marked(cells: Cells) -> Cells:
    """A first row with no number is no header if it has only dates and missing values."""
    for row in cells.rows:
        if any(cells.number(cell) is not None for cell in row):
            break
        if all(is_missing(cell) or _DATE_OR_HOUR.match(cell) for cell in row):
            row[:] = ["nan" if is_missing(cell) else cell for cell in row]
            row += ["nan"] * (cells.last_width - len(row))
    return cells


def _row_numbers(cells: Cells, text: str) -> np.ndarray:
    """Blank lines count as rows, unless the file is double-spaced."""
    lines = np.array(cells.lines) - 1
    if len(lines) < 2 or np.diff(lines).min() > 1 or lines[-1] < len(lines):
        return np.arange(len(lines))
    every = text.split("\n")[: lines[-1] + 1]
    is_row = np.array([is_missing(line.strip(' \t,;"')) for line in every])
    is_row[lines], first = True, lines[0]
    while first > 0 and is_row[first - 1] and every[first - 1].strip():  # "" below the header
        first -= 1
    return (np.cumsum(is_row[first:]) - 1)[lines - first]


def series_in(table: Table, columns: Columns | None, time: str | None, notes: list[str]) -> Series:
    """The chosen columns, or all that look like measurements, and the times if there are any."""
    if table.width > _MOST_COLUMNS:
        raise InputError(f"the table has {table.width} columns: it needs a row for each time")
    _check_widths(table)
    chosen = None if columns is None else chosen_columns(columns, table.width, table.names)
    clocks = _clocks(table)
    clock = None
    if time is None and table.width > 1:
        clock = next((j for j in clocks if chosen != [j]), None)
    elif time is not None and time != NO_TIME:
        clock = chosen_columns([time], table.width, table.names)[0]
    if chosen is None:
        others = [j for j in range(table.width) if j != clock]
        skipped = clocks if table.width > 1 and time != NO_TIME else []
        chosen = [j for j in others if j not in skipped and not _is_no_channel(table, j)]
        for j in others:
            if j not in chosen:
                notes.append(f"{table.called(j)} left out (see {setting('columns')})")
    chosen = [j for j in chosen if j != clock]
    if not chosen:
        advice = f": choose some with {setting('columns')}" if can_set("columns") else ""
        raise InputError(f"no column looks like a measurement{advice}")
    if clock is None:
        return Series(table.with_gaps(chosen), None)
    notes.append(f"{table.called(clock)} taken for the time")
    return Series(table.with_gaps(chosen), _times(table, clock))


def _check_widths(table: Table) -> None:
    """Between spaces, a missing cell would move the later ones to the wrong columns."""
    if table.cells is None:
        return
    sizes = np.fromiter(map(len, table.cells.rows), np.int64)
    usual = np.bincount(sizes).argmax()
    is_spaced = table.cells.delimiter is None and table.width > 2
    if (is_spaced and sizes.min() < table.width) or (table.names is None and usual < table.width):
        table.check_rectangular()


def _clocks(table: Table) -> list[int]:
    """The columns that may be the time, the likeliest first, and counts of the rows last."""
    ranked = []
    for j in range(table.width):
        column, is_named = table.values[:, j], names_a_time(table.words(j))
        if table.holds_text(j):
            if _dates(table, j) is not None:
                ranked.append((_DATED, j))
            elif (is_named and table.is_named) or _OTHER_DATE.match(table.cell(1, j)):
                ranked.append((_UNNAMED, j))  # an error, unless there is a better clock
        elif rises(column) or (is_named and not table.may_be_prose):
            if (np.diff(column) == 1).all():
                ranked.append((_COUNTING, j))
            else:
                ranked.append((_NAMED if is_named else _UNNAMED, j))
    return [j for _, j in sorted(ranked)]


def rises(column: np.ndarray) -> bool:
    """Whether nearly all steps go one way, as those of a clock do, even one that restarts."""
    steps = np.diff(column[~np.isnan(column)].astype(np.float64))
    if len(steps) < 2:
        return False
    back = min(np.count_nonzero(steps < 0), np.count_nonzero(steps > 0))
    restarts = min(len(steps) // _STEPS_FOR_A_RESTART, _MOST_RESTARTS)
    return bool(back <= restarts and np.count_nonzero(steps) > len(steps) / 2)


def _is_no_channel(table: Table, j: int) -> bool:
    if table.is_named and table.names and j == 0 and INDEX_NAME.fullmatch(table.names[0]):
        return True
    return table.holds_text(j) or (table.is_named and bool(table.words(j) & _NO_CHANNEL))


def _times(table: Table, j: int) -> np.ndarray:
    if not table.holds_text(j):
        return table.with_gaps([j])[:, 0]
    dates = _dates(table, j)
    if dates is None:
        raise UnreadableTimesError(
            f"{table.called(j)} looks like the time, but not all of it is numbers, or dates like "
            "2024-01-31 23:59: write it so"
        )
    return dates


def _dates(table: Table, j: int) -> np.ndarray | None:
    """The seconds from the earliest of some ISO dates; a time of day may have its own column."""
    if table.cell(0, j)[4:5] not in ("-", "/"):
        return None
    has_hours = table.cell(0, j + 1)[2:3] == ":"
    texts = (
        f"{table.cell(i, j)}T{table.cell(i, j + 1)}" if has_hours else table.cell(i, j)
        for i in range(len(table.values))
    )
    try:
        dates = np.array(
            [x.replace("/", "-").removesuffix("Z").removesuffix("+00:00") for x in texts], "M8[us]"
        )
    except ValueError:
        return None
    return (dates - np.nanmin(dates)) / np.timedelta64(1, "s")
