"""What each column of a table is. Its values decide, and its name can only back them up."""

import re
from enum import Enum, IntEnum
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from cupfilt.parsing import dates
from cupfilt.parsing.table import (
    COORDINATE_NAME,
    INDEX_NAME,
    SAMPLE,
    Table,
    are_whole,
    could_be_edges,
    counts_up,
    words_of,
)


def _words(text: str) -> set[str]:
    return set(text.split())


_CLOCKS = _words("time times timestamp timestep frame step date datetime epoch iter iteration")
_PERHAPS_CLOCKS = _words(
    "t ts s sec seconds ms ps ns us elapsed jd mjd minutes hour hours day days year sample bin"
)
_FILLERS = _words("number no idx index id of utc gmt local")
_LABELS = _words(
    "id idx index label labels class group cluster category target"
    " trial subject session condition run"
)
_AMOUNTS = _words("count counts rate speed length size distance duration x y z")
_ROWS_FOR_A_LABEL = 4
"""The fewest rows that the usual label has."""
_BIAS = re.compile(r"\w+\.(r?bias|work|rct|force2)")
_NUMBERS, _OTHER_DATE = re.compile(r"\d\D+\d"), re.compile(r"^\d+([-/. ])\w{1,9}\1\d\d|\d:\d\d")
_PARTS = {
    "year": (re.compile("years?|yr|yy|yyyy", re.I), 0, dates.YEARS[1]),
    "month": (re.compile("(?i:months?|mon|mo)|MM|mm"), 1, 12),
    "day": (re.compile("days?|dd|dy|doy|yday|jday|day.?(of.?)?(year|month)", re.I), 0, np.inf),
    "hour": (re.compile("hours?|hr|hh|hhmm|hour.?of.?day", re.I), 0, 24),
    "minute": (re.compile("minutes?|min|mi|mn|mm", re.I), 0, 59),
    "second": (re.compile("seconds?|sec|ss", re.I), 0, 60),
    "": (re.compile("week|week.?day|dow|day.?of.?week|quarter|season", re.I), 0, 53),
}
"""The names and the range of each part of a date, the coarsest first."""
_PLAIN_PARTS = _words("year month hour minute doy dayofyear week weekday dayofweek quarter season")
"""These names mean nothing else."""
_LAYOUTS = [x.split() for x in ("year month day", "year day", "day month year", "month day year")]
_LAST_VALUES = {6, 7, 12, 23, 24, 28, 29, 30, 31, 52, 53, 59, 365, 366}
"""After these, a part of a date starts again."""
LEAST_ROWS, ENOUGH_ROWS = 3, 8
"""Any two rows rise or fall in an even step. From the first count on, a first column may show an
index, and from the second on, no column looks regular by chance."""
_CLOCK_ROWS = 2000
"""The rows that are searched for even steps, which bounds the cost of sorting each column."""
_LONG_SPAN = 3
"""A rising column that spans this many times more than any other looks like another quantity."""
_STEP_TOLERANCE, _USUAL_STEPS = 0.1, 0.7
"""A clock's steps differ by this share, from rounding, and so many are no gaps or restarts."""
_MOST_RESTARTS, _STEPS_FOR_A_RESTART = 3, 1000
"""A clock may go back, but seldom: a measurement that does so is no clock."""
_FORWARD = 0.9
"""The share of a time's steps that go forward, even in runs that were pasted together."""


class Role(Enum):
    INDEX = "an index"
    TIME = "a time"
    CALENDAR = "a part of the time"
    LABEL = "a label"
    VALUE = "a value"


class Weight(IntEnum):
    """How much speaks against a column being a value."""

    FAINT = 0
    LIKELY = 1
    STRONG = 2
    SURE = 3


class Column(NamedTuple):
    """`evidence` is given unless the role is sure. `is_clock` says that it could serve as the
    time, and `part` which part of a date it holds, or "date" for all of it."""

    role: Role
    weight: Weight = Weight.SURE
    evidence: str = ""
    is_clock: bool = False
    part: str = ""


class _Trend:
    """What the numbers of one column do."""

    def __init__(self, column: np.ndarray) -> None:
        column = np.ascontiguousarray(column)
        is_there = np.isfinite(column)
        self.numbers = column if is_there.all() else column[is_there]
        self.steps = np.diff(self.numbers)
        self.ups, self.downs = int((self.steps > 0).sum()), int((self.steps < 0).sum())
        self.is_whole = len(self.numbers) > 0 and are_whole(self.numbers)
        self.never_falls = self.ups > 0 and self.downs == 0
        self.always_rises = self.ups > 0 and self.ups == len(self.steps)
        self.span = np.ptp(self.numbers) if len(self.numbers) else 0.0
        restarts = min(len(self.steps) // _STEPS_FOR_A_RESTART, _MOST_RESTARTS)
        moves = self.ups + self.downs > max(len(self.steps) / 2, 1)
        self.goes_one_way = moves and min(self.ups, self.downs) <= restarts
        self.numbers, self.steps = self.numbers[:_CLOCK_ROWS], self.steps[:_CLOCK_ROWS].copy()

    @cached_property
    def is_even(self) -> bool:
        """Whether it moves in even steps, which may fall, repeat, restart or be shuffled."""
        distinct = np.unique(self.numbers)
        steps = np.diff(distinct) if len(distinct) == len(self.numbers) else self.steps
        return len(distinct) >= ENOUGH_ROWS and _are_alike(steps[steps != 0])


def _are_alike(steps: np.ndarray) -> bool:
    usual = np.median(steps) if len(steps) else 0
    is_usual = np.abs(steps - usual) < _STEP_TOLERANCE * abs(usual)
    return bool(is_usual.sum() > _USUAL_STEPS * len(steps))


def rises(column: np.ndarray) -> bool:
    """Whether nearly all steps go one way, as those of a clock do, even one that restarts."""
    return _Trend(column).goes_one_way


def names_a_time(name: str) -> bool:
    """Whether it may. T is mostly a temperature, s a length, and t2 one of several channels."""
    words = words_of(name)
    is_vague = name in ("T", "s", "S") or name[-1:].isdigit() or not words
    return not words.isdisjoint(_CLOCKS) or (words <= _PERHAPS_CLOCKS and not is_vague)


def without_row_names(table: Table) -> Table:
    """The table less a first column that its header or its text shows to be names."""
    names = [name.lower() for name in table.names or ()]
    is_index = bool(names and INDEX_NAME.fullmatch(names[0]))
    if names[:1] == ["row"] or names[:2] in (["", ""], ["level_0", "level_1"]):  # a stacked matrix
        is_index = not could_be_edges(table.values)
    if table.may_be_prose and not are_whole(table.values[:, 0]):
        is_index = False
    has_names = table.width > 1 and not table.shift and (is_index or table.holds_text(0))
    return table.without_first_column() if has_names else table


def roles_of(table: Table) -> list[Column]:
    """First what a column shows by itself; then how each of the rest differs from the others."""
    trends = [_Trend(column) for column in table.values.T]
    named = _named_parts(table, trends)
    unnamed = _unnamed_parts(table, trends)
    parts = named if unnamed.keys() <= named.keys() else named | unnamed
    found = {j: Column(Role.CALENDAR, part=part) for j, part in parts.items()}
    for j, trend in enumerate(trends):
        if j not in found and (column := _by_itself(table, j, trend)):
            found[j] = column
    if any(x.part == "date" and _repeats(table, j) for j, x in found.items()):
        for j, column in found.items():  # beside a date, a time that starts again is that of day
            is_time = column.role is Role.TIME and not column.part
            if is_time and trends[j].downs and _fits("hour", trends[j]):
                found[j] = Column(Role.CALENDAR, part="hour")
    rest = {j: trend for j, trend in enumerate(trends) if j not in found}
    has_fractions = not all(trend.is_whole for trend in rest.values())
    has_one_even = sum(trend.is_even for trend in rest.values()) == 1  # several make a grid
    long_span = _LONG_SPAN * sorted([0.0, 0.0, *(trend.span for trend in rest.values())])[-2]
    for j, trend in rest.items():
        column = _among_others(table, j, trend, has_fractions, has_one_even, long_span)
        least_rows = LEAST_ROWS if j == 0 and column.role is Role.INDEX else ENOUGH_ROWS
        if len(table.values) < least_rows or _is_named_coordinate(table, j):
            column = column._replace(weight=Weight.FAINT)
        found[j] = column
    return [found[j] for j in range(table.width)]


def _repeats(table: Table, j: int) -> bool:
    first = table.texts.get(j, table.values[:, j])[:SAMPLE]
    return len(set(first)) < _USUAL_STEPS * len(first)


def _by_itself(table: Table, j: int, trend: _Trend) -> Column | None:
    name, words = table.name(j), table.words(j)
    is_time = table.names is not None and names_a_time(table.names[j])
    says_only_time = bool(words & _CLOCKS) and len(words - _PERHAPS_CLOCKS - _FILLERS) == 1
    says_only_time = (says_only_time or name.lower() in _CLOCKS) and not table.may_be_prose
    if j in table.timed or dates.holds(table, j, dates.is_date):
        return Column(Role.TIME, is_clock=True, part="date")
    if dates.holds(table, j, dates.is_time_of_day):
        return Column(Role.CALENDAR, part="time of day")
    if table.holds_text(j):  # a time that can't be read is an error, unless there is a better one
        is_time = says_only_time or dates.holds(
            table, j, (_NUMBERS if is_time else _OTHER_DATE).search
        )
        return Column(Role.TIME, is_clock=True) if is_time else Column(Role.LABEL)
    if not len(trend.numbers):
        is_margin = table.cells is not None and not name and j not in table.texts
        return Column(Role.LABEL) if is_margin else None
    may_be_date = trend.is_whole and (is_time or trend.never_falls or trend.goes_one_way)
    if may_be_date and dates.from_digits(table.values[:, j]) is not None:
        return Column(Role.TIME, is_clock=True, part="date")
    is_index = table.names is not None and INDEX_NAME.fullmatch(name) is not None
    if is_index and j == 0 and (trend.is_whole or not table.may_be_prose):
        is_clock = trend.goes_one_way and not (trend.is_whole and trend.ups and trend.downs)
        role = Role.TIME if is_clock and not trend.is_whole else Role.INDEX
        return Column(role, is_clock=is_clock)
    is_long = len(table.values) >= ENOUGH_ROWS or bool(words & _CLOCKS)
    if (is_time and trend.never_falls and is_long) or (says_only_time and trend.is_whole):
        return Column(Role.TIME, is_clock=True)
    if says_only_time:
        is_clock = trend.goes_one_way or trend.is_even or trend.downs < (1 - _FORWARD) * trend.ups
        return Column(Role.TIME, Weight.STRONG, "is named like a time, but doesn't rise", is_clock)
    is_label = _is_named_label(name, trend)
    if _BIAS.fullmatch(name) or (trend.is_whole and (is_label or (is_index and trend.never_falls))):
        return Column(Role.LABEL, is_clock=trend.always_rises and trend.is_whole)
    if name.lower() in _LABELS and not table.may_be_prose:
        if np.isnan(table.values[:, j]).any():
            return Column(Role.LABEL)
        evidence = "is named like a label, but holds fractions"
        return Column(Role.LABEL, Weight.STRONG, evidence, trend.goes_one_way)
    return None


def _is_named_label(name: str, trend: _Trend) -> bool:
    """Beside other words, as in `class_pred` or `index_x`, the values must also repeat."""
    words = words_of(name)
    if not words & _LABELS or words & _AMOUNTS or name[-1:].isdigit():  # as cluster12, a cell
        return False
    is_plain = words <= _LABELS | _FILLERS or "id" in words
    return is_plain or _ROWS_FOR_A_LABEL * len(np.unique(trend.numbers)) <= len(trend.numbers)


def _among_others(
    table: Table, j: int, trend: _Trend, has_fractions: bool, has_one_even: bool, long_span: float
) -> Column:
    is_named = names_a_time(table.name(j))
    is_clock = trend.goes_one_way or (is_named and (trend.never_falls or trend.is_even))
    if trend.always_rises and trend.is_whole:
        if has_fractions and counts_up(table.values[:, j]):
            return Column(Role.INDEX, is_clock=True)
        evidence = "holds rising whole numbers, and may be an index or a coordinate"
        return Column(Role.INDEX, Weight.LIKELY if j else Weight.STRONG, evidence, True)
    if trend.always_rises and (trend.span > long_span or _are_alike(trend.steps)):
        evidence = "rises steadily, and may be a time or a coordinate"
        return Column(Role.TIME, Weight.LIKELY, evidence, is_clock)
    if trend.is_whole and trend.span:
        weight = Weight.LIKELY if has_fractions else Weight.FAINT
        evidence = "holds only whole numbers, and may be a label or a coordinate"
        low, high, changes = trend.numbers.min(), trend.numbers.max(), trend.steps[trend.steps != 0]
        starts_again = low in (0, 1) and high in _LAST_VALUES and _are_alike(changes)
        if not is_clock and (starts_again or (trend.never_falls and low > 0)):
            part = "hour" if starts_again and high in (23, 24) else ""
            return Column(Role.CALENDAR, weight, evidence, part=part)
        return Column(Role.TIME if is_clock else Role.LABEL, weight, evidence, is_clock)
    if trend.is_even and has_one_even:
        evidence = "moves in even steps, and may be a time or a coordinate"
        return Column(Role.TIME, Weight.LIKELY, evidence, is_clock)
    return Column(Role.TIME if is_clock else Role.VALUE, Weight.FAINT, is_clock=is_clock)


def _is_named_coordinate(table: Table, j: int) -> bool:
    """An x needs its y: R calls row numbers X, and classifiers call labels y."""
    partner = {"x": "y", "X": "Y", "y": "x", "Y": "X"}.get(table.name(j))
    has_partner = partner is None or partner in map(table.name, range(table.width))
    return has_partner and bool(COORDINATE_NAME.fullmatch(table.name(j)))


def _fits(part: str, trend: _Trend) -> bool:
    _, low, high = _PARTS[part]
    if not len(trend.numbers) or not (trend.is_whole or part in ("hour", "second")):
        return False
    may_be_joined = part == "hour" and trend.is_whole and trend.ups and trend.downs
    if may_be_joined and (trend.numbers % 100 < 60).all() and (trend.numbers % 10_000 < 6000).all():
        high = 240_000  # as 1430, or 143000
    return bool(low <= trend.numbers.min() and trend.numbers.max() <= high)


def _named_parts(table: Table, trends: list[_Trend]) -> dict[int, str]:
    """A name such as `min`, `HR` or `day` needs the next coarser part, or values that count on."""
    found: dict[int, str] = {}
    has_coarser = False
    for part, (pattern, *_) in _PARTS.items():
        for j, trend in enumerate(trends if table.names else ()):
            name = table.name(j)
            is_minimum = name.lower() == "min" and table.having(["max"])
            if j in found or not pattern.fullmatch(name) or is_minimum:
                continue
            counts_on = trend.downs <= (1 - _USUAL_STEPS) * trend.ups
            counts_on = counts_on and (trend.is_even or part not in dates.SECONDS)
            is_new = part not in found.values()
            follows = has_coarser and is_new
            if _fits(part, trend) and (follows or counts_on or name.lower() in _PLAIN_PARTS):
                found[j] = part if is_new else ""
        has_coarser = part in found.values()
    return found


def _unnamed_parts(table: Table, trends: list[_Trend]) -> dict[int, str]:
    """The fewest columns around a year that give each row a later time, in the evenest steps."""
    years = [j for j, x in enumerate(trends) if _fits("year", x) and not x.downs]
    years = [j for j in years if trends[j].numbers[0] >= dates.YEARS[0]]
    readings: list[tuple[float, dict[int, str]]] = []
    for j, layout in product(years if len(table.values) >= ENOUGH_ROWS else (), _LAYOUTS):
        found: dict[int, str] = {}
        for k, part in enumerate([*layout, *dates.SECONDS], j - layout.index("year")):
            if not 0 <= k < table.width or not _fits(part, trends[k]):
                break
            found[k] = part
            if k >= j and len(found) > 1 and trends[j].ups < _USUAL_STEPS * len(table.values):
                times = dates.from_parts({x: table.values[:, i] for i, x in found.items()})
                is_day = part != "day" or np.nanmax(table.values[:, k]) <= max(_LAST_VALUES)
                is_latest = times[1:] > np.fmax.accumulate(times)[:-1]
                if is_day and is_latest.mean() > _FORWARD:
                    readings.append((dates.unevenness(times), found))
                    break
    return min(readings, key=lambda x: x[0])[1] if readings else {}
