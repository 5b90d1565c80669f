"""Dates and times of day, as people and loggers write them, converted to seconds.

Dates count from the start of 1970 in UTC, so that the times of different files can be compared.
`roles` uses this module to recognise columns of times, and `series` to read them.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.table import SAMPLE, Table, are_whole
from cupfilt.parsing.text_rows import is_missing

DAY = 86400
SECONDS = {"hour": 3600, "minute": 60, "second": 1}
"""The number of seconds in each part of a time of day."""
YEARS = 1500, 2200
"""The least and the greatest number that is taken for a year of four digits."""
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = f"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}"
_FIELD = rf"\d{{1,4}}|{_MONTH}"
_SPELLINGS = (
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?({_FIELD})[-/. ]+({_FIELD})"
    rf"(?:st|nd|rd|th)?[-/., ]+(\d{{1,4}})\.?(?![\d:])",
    r"(\d{4})(\d\d)(\d\d)(?=[T _])",
    rf"(\d\d)({_MONTH})(\d{{4}}|\d\d)",
    rf"(\d{{4}})[-/ m]({_FIELD})()$|({_FIELD})[-/ ](\d{{4}})()$",  # a month with no day
)
"""The ways to write a date. Each captures three fields; the third is empty if there is no day."""
_DATE = re.compile("|".join(f"(?:{x})" for x in _SPELLINGS), re.IGNORECASE)
_TIME_OF_DAY = re.compile(
    r"(?:(\d+) days?)?[-T ,_:]*(?:(\d+(?=:\d\d:)|\d\d?)(?::?(\d\d)(?::?(\d\d(?:[.,]\d+)?))?)?)?"
    r" *([ap]m)? *(?:Z|UTC|GMT)?(?:([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
"""A time of day or a duration. The groups are the days, hour, minute, second, AM or PM, and the
sign, hours and minutes of the time zone. All are optional."""
_SPACED = re.compile(rf"\b(\d\d? {_MONTH} \d{{4}}|{_MONTH} \d\d?,? \d{{4}})|:\d\d [ap]m\b", re.I)
"""A date or a time of day with a space inside it."""
_ORDERS = ("day", "month", "year"), ("month", "day", "year"), ("year", "month", "day")
"""The orders in which the three fields of a date may be written."""
_USUAL_LAYOUT = "YYYYMMDDhhmmss"
"""The usual layout of a date that is written as one number. It may stop after the month, or after
any later field."""
_RARER_LAYOUTS = "YYMMDD", "YYMMDDhh", "DDMMYY", "MMDDYY", "DDMMYYYY", "MMDDYYYY", "YYYYDDD"
"""The rarer layouts of a date in one number, which need more evidence. DDD is the day of the year.
"""
_FIELDS = {
    "YYYY": ("year", *YEARS),
    "YY": ("year", 0, 99),
    "MM": ("month", 1, 12),
    "DD": ("day", 1, 31),
    "DDD": ("day", 1, 366),
    "hh": ("hour", 0, 24),
    "mm": ("minute", 0, 59),
    "ss": ("second", 0, 59),
}
"""For each field of a layout: the part of a date that it holds, and its least and greatest values.
"""
_CENTURY_TURN = 68
"""The last year of two digits that is taken to be in the 2000s, as in POSIX."""
_CLEARLY_EVENER = 3
"""The factor by which one reading of some dates must be less uneven than another to be preferred. A
wrong order of day and month opens gaps that are weeks or years long, so this is cautious."""


class UnreadableTimesError(InputError):
    """A column of times holds text that is no time, or dates that can be read in two ways.

    A reader that can do without times catches this error, and adds how to ask for that.
    """


def is_date(cell: str) -> bool:
    """Return whether a cell is written like a date, with or without a time of day."""
    return _date_fields(cell) is not None


def join_spaced_dates(line: str) -> str:
    """Remove the spaces inside the dates and times of a line, such as "1 Mar 2021" and "2:30 PM".

    Each then stays one cell when the line is split at spaces.
    """
    return _SPACED.sub(lambda found: re.sub(",? ", "-" if found[1] else "", found[0]), line)


def is_time_of_day(cell: str) -> bool:
    """Return whether a cell is a time with a colon and no date, such as 14:30."""
    return ":" in cell and bool(_TIME_OF_DAY.fullmatch(cell))


def mostly_holds(table: Table, j: int, is_such: Callable[[str], object]) -> bool:
    """Return whether most of the first cells of column j, less the missing ones, pass `is_such`.

    A column without text gives False.
    """
    sample = [cell for cell in table.texts.get(j, ())[:SAMPLE] if not is_missing(cell)]
    return 2 * sum(bool(is_such(cell)) for cell in sample) > len(sample)


def _date_fields(cell: str) -> tuple[str, str, str, float] | None:
    """Return a date's three fields in their written order, and the seconds after midnight in UTC.

    A month with no day gives (year, month, "1"). Return None if the cell is no date.
    """
    date = _DATE.match(cell)
    seconds = _time_of_day(cell[date.end() :]) if date else None
    if date is None or seconds is None:
        return None
    first, second, third = (x for x in date.groups() if x is not None)
    if not third:
        month, year = (first, second) if second.isdigit() and len(second) == 4 else (second, first)
        first, second, third = year, month, "1"
        if not 1 <= _field_number(month) <= len(_MONTHS):
            return None
    return first, second, third, seconds


def _time_of_day(text: str) -> float | None:
    """Return a time of day as seconds after midnight in UTC: 0 for "", and None for other text."""
    if not (found := _TIME_OF_DAY.fullmatch(text)):
        return None
    days, hour, minute, second, half, sign, zone_hours, zone_minutes = found.groups("0")
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half.lower() == "pm")
    hours += 24 * int(days)
    zone = (-60 if sign == "-" else 60) * (60 * int(zone_hours) + int(zone_minutes))
    return 3600 * hours + 60 * int(minute) + float(second.replace(",", ".")) - zone


def _field_number(field: str) -> int:
    """Return a field of a date as a number: 1 to 12 for a month's name, and 0 for another word."""
    start = field[:3].lower()
    return int(field) if field.isdigit() else _MONTHS.index(start) + 1 if start in _MONTHS else 0


def times_of_day(table: Table, j: int) -> np.ndarray:
    """Return the times of day in column j as seconds after midnight, with NaN where missing."""
    found = [_time_of_day(x) if is_time_of_day(x) else None for x in table.texts[j]]
    return _checked_readable(table, j, np.array(found, dtype=np.float64))


def across_midnight(seconds: np.ndarray) -> np.ndarray:
    """Add a day to the morning's times, if times of day with no date seem to span midnight.

    They are taken to do so if they leave a gap of over half a day, after which they must start.
    """
    distinct = np.unique(seconds[~np.isnan(seconds)])
    if distinct[-1] < DAY and np.diff(distinct).max(initial=0) > DAY / 2:
        return np.where(seconds < DAY / 2, seconds + DAY, seconds)
    return seconds


def dates_in(table: Table, j: int) -> np.ndarray:
    """Return the dates in column j as seconds since 1970, with NaN where one is missing.

    The order of day, month and year is the one that makes most rows valid dates, and among those
    the one with the evenest gaps. Raise `UnreadableTimesError` if that leaves the order in doubt,
    or if a cell is no date.
    """
    found = [_date_fields(cell) for cell in table.texts[j]]
    absent = [np.nan] * 4
    *fields, seconds = np.array(
        [[*map(_field_number, x[:3]), x[3]] if x else absent for x in found]
    ).T
    row = next((i for i, x in enumerate(found) if x), 0)
    first, second, *_ = found[row] or ("", "", "")
    if first.isalpha():
        orders = [_ORDERS[1]]
    elif second.isalpha() or table.cell(row, j).startswith(f"{first}."):  # never the month first
        orders = [_ORDERS[0], _ORDERS[2]]
    else:
        orders = list(_ORDERS)
    readings = [from_parts(dict(zip(x, fields, strict=True), second=seconds)) for x in orders]
    fewest = min(np.isnan(x).sum() for x in readings)
    best, *others = sorted((x for x in readings if np.isnan(x).sum() == fewest), key=unevenness)
    _checked_readable(table, j, best)
    for other in others:
        is_same = np.array_equal(best, other, equal_nan=True)
        if not is_same and unevenness(other) < _CLEARLY_EVENER * unevenness(best):
            raise UnreadableTimesError(
                f"{table.called(j)} has dates such as {table.cell(row, j)[:40]!r}, whose day or "
                "month may come first: write them as 2024-01-31"
            )
    return best


def unevenness(seconds: np.ndarray) -> float:
    """Return the longest gap between distinct times, as a multiple of the median gap."""
    gaps = np.diff(np.unique(seconds[~np.isnan(seconds)]))
    return float(gaps.max() / np.median(gaps)) if len(gaps) else 1.0


def _checked_readable(table: Table, j: int, seconds: np.ndarray) -> np.ndarray:
    """Return the `seconds` that were read from column j, or raise for the first unreadable cell."""
    for i in np.flatnonzero(np.isnan(seconds)).tolist():
        if not is_missing(table.cell(i, j)):
            raise UnreadableTimesError(
                f"{table.place(i)}, {table.called(j)}: {table.cell(i, j)[:40]!r} is not a number, "
                "or a time like 2024-01-31 23:59: write it so"
            )
    return seconds


def from_digits(numbers: np.ndarray) -> np.ndarray | None:
    """Return numbers such as 202103, 20210301 or 2021030114 as seconds since 1970.

    Return None unless all of them are dates. In a rarer layout, such as 210301 or 2021.03, the
    dates must also have far evener steps than the plain numbers have.
    """
    usual = _USUAL_LAYOUT[: len(f"{np.fmax.reduce(numbers):.0f}")]
    is_whole_fields = usual.endswith(("MM", "DD", "hh", "mm", "ss"))
    if is_whole_fields and (seconds := _in_layout(numbers, usual)) is not None:
        return seconds
    readings = [_in_layout(numbers, layout) for layout in _RARER_LAYOUTS]
    readings.append(_in_layout(np.round(100 * numbers, 6), "YYYYMM"))
    best = min((x for x in readings if x is not None), key=unevenness, default=None)
    return (
        best
        if best is not None and _CLEARLY_EVENER * unevenness(best) < unevenness(numbers)
        else None
    )


def _in_layout(numbers: np.ndarray, layout: str) -> np.ndarray | None:
    """Read numbers in a layout such as "YYMMDD" as seconds since 1970; None unless all fit it."""
    for rest in numbers[:SAMPLE], numbers:  # the first rows mostly settle it
        if not are_whole(rest[~np.isnan(rest)]):
            return None
        parts = {}
        for field in reversed(re.findall("Y+|M+|D+|h+|m+|s+", layout)):
            name, low, high = _FIELDS[field]
            rest, parts[name] = np.divmod(rest, 10 ** len(field))
            if (parts[name] < low).any() or (parts[name] > high).any():
                return None
        if np.nan_to_num(rest).any():
            return None
    seconds = from_parts(parts)
    return seconds if (np.isnan(seconds) == np.isnan(numbers)).all() else None


def from_parts(parts: Mapping[str, np.ndarray]) -> np.ndarray:
    """Combine arrays of years, months, days, hours, minutes and seconds into seconds since 1970.

    `parts` maps "year", "month" and so on to an array each, and may lack any of them. With no
    month, the day is the day of the year. A row whose parts make no date gives NaN.
    """
    is_there = ~np.isnan(sum(parts.values()))
    given: dict[str, Any] = {name: part[is_there] for name, part in parts.items()}
    year = given.get("year", np.full(is_there.sum(), 1970))
    if len(year) > 0 and year.max() < 100:
        year = np.unwrap(year, period=100)
        year += 1900 if year.max() > _CENTURY_TURN else 2000
    month, day = given.get("month", 1), given.get("day", 1)
    months = (12 * (year - 1970) + month - 1).astype(np.int64)
    start, end = ((months + k).astype("M8[M]").astype("M8[D]").astype(np.int64) for k in (0, 1))
    days = np.full(len(is_there), np.nan)
    is_valid = (month >= 1) & (month <= 12) & (day >= 1) & (day <= end - start)
    days[is_there] = np.where(is_valid | ("month" not in parts), start + day - 1, np.nan)
    return DAY * days + sum(parts.get(x, 0) * SECONDS[x] for x in SECONDS)
