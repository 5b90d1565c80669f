"""The role of each column of a table: an index, a time, a part of a date, a label or a value.

A column's values decide, and its name can only back them up. `roles_of` is the entry point.
`points` uses the roles to choose coordinates, and `series` to choose a clock and channels.
"""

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
"""The words that make a column's name that of a time."""
_PERHAPS_CLOCKS = _words(
    "t ts s sec seconds ms ps ns us elapsed jd mjd minutes hour hours day days year sample bin"
)
"""The words that suggest a time only if a name has no others."""
_FILLERS = _words("number no idx index id of utc gmt local")
"""The words that don't change what a name means, as in "frame number"."""
_LABELS = _words(
    "id idx index label labels class group cluster category target"
    " trial subject session condition run"
)
"""The words that make a column's name that of a label."""
_AMOUNTS = _words("count counts rate speed length size distance duration x y z")
"""The words that show a name such as "cluster size" to be that of a measurement, and of no label.
"""
_ROWS_FOR_A_LABEL = 4
"""The fewest rows for each distinct value, on average, with which a column repeats as labels do."""
_BIAS = re.compile(r"\w+\.(r?bias|work|rct|force2)")
"""The name of a column in which PLUMED records a bias, which is no coordinate."""
_TWO_NUMBERS, _OTHER_DATE = re.compile(r"\d\D+\d"), re.compile(r"^\d+([-/. ])\w{1,9}\1\d\d|\d:\d\d")
"""Text that may be a time in a spelling that `dates` can't read. The first, looser pattern is for a
column that is named like a time."""
_PARTS = {
    "year": (re.compile("years?|yr|yy|yyyy", re.I), 0, dates.YEARS[1]),
    "month": (re.compile("(?i:months?|mon|mo)|MM|mm"), 1, 12),
    "day": (re.compile("days?|dd|dy|doy|yday|jday|day.?(of.?)?(year|month)", re.I), 0, np.inf),
    "hour": (re.compile("hours?|hr|hh|hhmm|hour.?of.?day", re.I), 0, 24),
    "minute": (re.compile("minutes?|min|mi|mn|mm", re.I), 0, 59),
    "second": (re.compile("seconds?|sec|ss", re.I), 0, 60),
    "": (re.compile("week|week.?day|dow|day.?of.?week|quarter|season", re.I), 0, 53),
}
"""For each part of a date, the coarsest first: its names, and its least and greatest values. The
part "" stands for those that add nothing to a time, such as the weekday."""
_PLAIN_PARTS = _words("year month hour minute doy dayofyear week weekday dayofweek quarter season")
"""The names that can only mean a part of a date."""
_MAY_BE_MEASURED = re.compile("days|hours|hr|minutes|min|mi|mn|mm|seconds|sec", re.I)
"""The names of parts of a date that may also be those of measurements, such as a heart rate."""
_TOLD_APART = 0.02
"""A part of the time is needed if it tells apart more than this share of the rows. Fewer may be
dates that were entered twice."""
_LAYOUTS = [x.split() for x in ("year month day", "year day", "day month year", "month day year")]
"""The orders in which adjacent columns without telling names may hold the parts of a date."""
_LAST_VALUES = {6, 7, 12, 23, 24, 28, 29, 30, 31, 52, 53, 59, 365, 366}
"""The values after which some part of a date starts again."""
LEAST_ROWS, ENOUGH_ROWS = 3, 8
"""The fewest rows in which a first column can show itself an index, and the fewest in which no
column looks regular by chance. Any two rows rise or fall in an even step."""
_CLOCK_ROWS = 2000
"""The number of rows that are searched for even steps, which bounds the cost of sorting a column.
"""
_LONG_SPAN = 3
"""A rising column whose range is this many times that of any other looks like another quantity."""
_STEP_TOLERANCE, _USUAL_STEPS = 0.1, 0.7
"""A clock's steps may differ from their median by the first share, from rounding. More than the
second share of them must be that close; the rest may be gaps or restarts."""
_MOST_RESTARTS, _STEPS_FOR_A_RESTART = 3, 1000
"""A clock may go back at most `_MOST_RESTARTS` times, and once in `_STEPS_FOR_A_RESTART` steps. A
column that goes back more often is a measurement."""
_FORWARD = 0.9
"""The least share of a time's steps that go forward, even in runs that were pasted together."""


class Role(Enum):
    """What a column holds. Each value is the phrase that messages use."""

    INDEX = "an index"
    TIME = "a time"
    CALENDAR = "a part of the time"
    LABEL = "a label"
    VALUE = "a value"


class Weight(IntEnum):
    """The strength of the evidence that a column has its role, and is not a plain value."""

    FAINT = 0
    LIKELY = 1
    STRONG = 2
    SURE = 3


class Column(NamedTuple):
    """The verdict on one column.

    Attributes:
        role: What the column seems to hold.
        weight: How strong the evidence for that role is.
        evidence: For a role in doubt, a phrase for messages that follows the column's name. It is
            empty if the role is sure, or if nothing speaks against a value.
        is_clock: Whether the column could serve as the time of a series.
        part: The part of a date that the column holds, such as "year" or "time of day"; "date" for
            a whole date; or else "".
    """

    role: Role
    weight: Weight = Weight.SURE
    evidence: str = ""
    is_clock: bool = False
    part: str = ""


class _Trend:
    """A summary of how the finite numbers of one column change from row to row.

    Attributes:
        numbers: The first `_CLOCK_ROWS` numbers. The counts and flags below cover the whole column.
        steps: The first `_CLOCK_ROWS` differences of successive numbers.
        ups: The number of steps that rise.
        downs: The number of steps that fall.
        is_whole: Whether there are numbers, and all are whole.
        never_falls: Whether some step rises and none falls.
        always_rises: Whether there are steps, and all rise.
        span: The greatest number less the least.
        goes_one_way: Whether most steps move, and all in one direction but for a few restarts.
    """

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
        """Whether the column moves in even steps. It may fall, repeat, restart or be shuffled."""
        distinct = np.unique(self.numbers)
        steps = np.diff(distinct) if len(distinct) == len(self.numbers) else self.steps
        return len(distinct) >= ENOUGH_ROWS and _are_even_steps(steps[steps != 0])


def _are_even_steps(steps: np.ndarray) -> bool:
    """Return whether most of the steps are close to their median, as those of a clock are."""
    usual = np.median(steps) if len(steps) else 0
    is_usual = np.abs(steps - usual) < _STEP_TOLERANCE * abs(usual)
    return bool(is_usual.sum() > _USUAL_STEPS * len(steps))


def rises(column: np.ndarray) -> bool:
    """Return whether nearly all steps go one way, up or down, as in a clock that may restart."""
    return _Trend(column).goes_one_way


def names_a_time(name: str) -> bool:
    """Return whether a column's name may be that of a time.

    Vague names don't count: T is mostly a temperature, s a length, and t2 one of several channels.
    """
    words = words_of(name)
    is_vague = name in ("T", "s", "S") or name[-1:].isdigit() or not words
    return not words.isdisjoint(_CLOCKS) or (words <= _PERHAPS_CLOCKS and not is_vague)


def without_row_names(table: Table) -> Table:
    """Return the table less its first column, if its header or text shows it to name the rows."""
    names = [name.lower() for name in table.names or ()]
    is_index = bool(names and INDEX_NAME.fullmatch(names[0]))
    if names[:1] == ["row"] or names[:2] in (["", ""], ["level_0", "level_1"]):  # a stacked matrix
        is_index = not could_be_edges(table.values)
    if table.may_be_prose and not are_whole(table.values[:, 0]):
        is_index = False
    has_names = table.width > 1 and not table.shift and (is_index or table.holds_text(0))
    return table.without_first_column() if has_names else table


def roles_of(table: Table) -> list[Column]:
    """Return the verdict on each column of a table.

    The parts of a date are found first, then the columns that show their role by themselves. Each
    of the rest is judged by how it differs from the others that are left.
    """
    trends = [_Trend(column) for column in table.values.T]
    found = _parts_of_a_date(table, trends)
    for j in _needless_parts(table, trends, found):
        del found[j]
    for j, trend in enumerate(trends):
        if j not in found and (column := _role_by_itself(table, j, trend)):
            found[j] = column
    if _has_repeating_date(table, found):
        found |= _hours_beside_a_date(found, trends)
    found |= _roles_by_contrast(table, {j: x for j, x in enumerate(trends) if j not in found})
    return [found[j] for j in range(table.width)]


def _parts_of_a_date(table: Table, trends: list[_Trend]) -> dict[int, Column]:
    """Return the columns that hold a year, a month, an hour or the like, by their positions.

    Names settle the parts, unless the values show a date in further columns.
    """
    named = _named_parts(table, trends)
    unnamed = _unnamed_parts(table, trends)
    parts = named if unnamed.keys() <= named.keys() else named | unnamed
    return {j: Column(Role.CALENDAR, part=part) for j, part in parts.items()}


def _needless_parts(table: Table, trends: list[_Trend], found: dict[int, Column]) -> list[int]:
    """Return the columns in `found` that are only named like parts of the time.

    Such a column has an ambiguous name, moves in uneven steps, and is not needed to tell the rows
    apart, as `HR` beside distinct days. A part stays if a finer one does.
    """
    order = [part for part in _PARTS if part]
    parts = sorted((j for j in found if found[j].part), key=lambda j: order.index(found[j].part))
    needless: list[int] = []
    while parts and found[j := parts.pop()].part != "month":
        changes = trends[j].steps[trends[j].steps != 0]
        is_uneven = len(changes) > 0 and not _are_even_steps(changes)
        if not (is_uneven and _MAY_BE_MEASURED.fullmatch(table.name(j))):
            break
        others = parts + [k for k in range(table.width) if _as_date_or_time_of_day(table, k)]
        gain = _count_distinct(table, [*others, j]) - _count_distinct(table, others)
        if not others or gain > _TOLD_APART * len(table.values):
            break
        needless.append(j)
    return needless


def _count_distinct(table: Table, columns: list[int]) -> int:
    """Return the number of distinct rows that some columns have."""
    cells = (table.texts.get(j, np.nan_to_num(table.values[:, j])) for j in columns)
    return len(set(zip(*cells, strict=False)))


def _has_repeating_date(table: Table, found: dict[int, Column]) -> bool:
    """Return whether a column of dates repeats its values, so that it needs a time of day."""
    return any(x.part == "date" and _repeats(table, j) for j, x in found.items())


def _hours_beside_a_date(found: dict[int, Column], trends: list[_Trend]) -> dict[int, Column]:
    """Return a new verdict, the hour of the day, for each time that starts again as hours do."""
    times = [j for j, column in found.items() if column.role is Role.TIME and not column.part]
    hours = [j for j in times if trends[j].downs and _fits_part("hour", trends[j])]
    return dict.fromkeys(hours, Column(Role.CALENDAR, part="hour"))


def _repeats(table: Table, j: int) -> bool:
    """Return whether many of the first values of column j are repeats."""
    first = table.texts.get(j, table.values[:, j])[:SAMPLE]
    return len(set(first)) < _USUAL_STEPS * len(first)


class _NameHints(NamedTuple):
    """What the name of a column suggests about its role.

    Attributes:
        may_be_time: Whether the name may be that of a time, as "t" and "lap_time" may.
        says_only_time: Whether it can mean nothing else, as "time" and "frame number" can't.
        has_clock_word: Whether one of its words is in `_CLOCKS`.
        is_index: Whether it is that of an index, as "id" and a blank name are.
    """

    may_be_time: bool
    says_only_time: bool
    has_clock_word: bool
    is_index: bool


def _name_hints(table: Table, j: int) -> _NameHints:
    """Return what the name of column j suggests. In a table without names, it suggests nothing."""
    name, words = table.name(j), table.words(j)
    has_clock_word = bool(words & _CLOCKS)
    is_only_clock_word = has_clock_word and len(words - _PERHAPS_CLOCKS - _FILLERS) == 1
    return _NameHints(
        may_be_time=table.names is not None and names_a_time(table.names[j]),
        says_only_time=(is_only_clock_word or name.lower() in _CLOCKS) and not table.may_be_prose,
        has_clock_word=has_clock_word,
        is_index=table.names is not None and INDEX_NAME.fullmatch(name) is not None,
    )


def _role_by_itself(table: Table, j: int, trend: _Trend) -> Column | None:
    """Return the role that column j shows by its own values and name, or None if it shows none.

    The rules are tried in order, and the first that applies decides.
    """
    if column := _as_date_or_time_of_day(table, j):
        return column
    hints = _name_hints(table, j)
    if table.holds_text(j):
        return _role_of_text(table, j, hints)
    if not len(trend.numbers):
        return _as_empty_margin(table, j)
    return (
        _as_date_in_digits(table, j, trend, hints)
        or _as_named_index(table, j, trend, hints)
        or _as_named_time(table, trend, hints)
        or _as_time_that_does_not_rise(trend, hints)
        or _as_named_label(table, j, trend, hints)
        or _as_label_that_is_not_whole(table, j, trend)
    )


def _as_date_or_time_of_day(table: Table, j: int) -> Column | None:
    """Recognise a column that was stored as times, or whose text is dates or times of day."""
    if j in table.timed or dates.mostly_holds(table, j, dates.is_date):
        return Column(Role.TIME, is_clock=True, part="date")
    if dates.mostly_holds(table, j, dates.is_time_of_day):
        return Column(Role.CALENDAR, part="time of day")
    return None


def _role_of_text(table: Table, j: int, hints: _NameHints) -> Column:
    """Judge a column of text: it is a label, unless it seems to hold times in an unknown spelling.

    Calling it a time makes it an error in a series that has no better clock, so that times which
    can't be read are not ignored.
    """
    pattern = _TWO_NUMBERS if hints.may_be_time else _OTHER_DATE
    if hints.says_only_time or dates.mostly_holds(table, j, pattern.search):
        return Column(Role.TIME, is_clock=True)
    return Column(Role.LABEL)


def _as_empty_margin(table: Table, j: int) -> Column | None:
    """Take a text file's column with no finite number, no text and no name for a label."""
    is_margin = table.cells is not None and not table.name(j) and j not in table.texts
    return Column(Role.LABEL) if is_margin else None


def _as_date_in_digits(table: Table, j: int, trend: _Trend, hints: _NameHints) -> Column | None:
    """Recognise dates such as 20210301, in a column that is in order or is named like a time."""
    may_be_date = trend.is_whole and (hints.may_be_time or trend.never_falls or trend.goes_one_way)
    if may_be_date and dates.from_digits(table.values[:, j]) is not None:
        return Column(Role.TIME, is_clock=True, part="date")
    return None


def _as_named_index(table: Table, j: int, trend: _Trend, hints: _NameHints) -> Column | None:
    """Recognise a first column named like an index. If it has fractions in order, it is a time."""
    if not (hints.is_index and j == 0 and (trend.is_whole or not table.may_be_prose)):
        return None
    is_clock = trend.goes_one_way and not (trend.is_whole and trend.ups and trend.downs)
    role = Role.TIME if is_clock and not trend.is_whole else Role.INDEX
    return Column(role, is_clock=is_clock)


def _as_named_time(table: Table, trend: _Trend, hints: _NameHints) -> Column | None:
    """Recognise a column that is named like a time and never falls.

    A vague name also needs enough rows. A name that says only time may instead have whole numbers
    in any order.
    """
    is_convincing = len(table.values) >= ENOUGH_ROWS or hints.has_clock_word
    is_in_order = hints.may_be_time and trend.never_falls and is_convincing
    if is_in_order or (hints.says_only_time and trend.is_whole):
        return Column(Role.TIME, is_clock=True)
    return None


def _as_time_that_does_not_rise(trend: _Trend, hints: _NameHints) -> Column | None:
    """Take a column whose name says only time, though its values don't, for a time in doubt."""
    if not hints.says_only_time:
        return None
    is_clock = trend.goes_one_way or trend.is_even or trend.downs < (1 - _FORWARD) * trend.ups
    return Column(Role.TIME, Weight.STRONG, "is named like a time, but doesn't rise", is_clock)


def _as_named_label(table: Table, j: int, trend: _Trend, hints: _NameHints) -> Column | None:
    """Recognise a bias of PLUMED, or whole numbers named like a label or like a rising index."""
    name = table.name(j)
    is_label = _is_named_label(name, trend) or (hints.is_index and trend.never_falls)
    if _BIAS.fullmatch(name) or (trend.is_whole and is_label):
        return Column(Role.LABEL, is_clock=trend.always_rises and trend.is_whole)
    return None


def _as_label_that_is_not_whole(table: Table, j: int, trend: _Trend) -> Column | None:
    """Take a column with just a label's name for a label: surely if it has gaps, else in doubt.

    `_as_named_label` has already taken such a column if its numbers are whole.
    """
    if table.name(j).lower() not in _LABELS or table.may_be_prose:
        return None
    if np.isnan(table.values[:, j]).any():
        return Column(Role.LABEL)
    evidence = "is named like a label, but holds fractions"
    return Column(Role.LABEL, Weight.STRONG, evidence, trend.goes_one_way)


def _is_named_label(name: str, trend: _Trend) -> bool:
    """Return whether a column's name is that of a label.

    If the name has other words too, as `class_pred` has, the values must also repeat.
    """
    words = words_of(name)
    if not words & _LABELS or words & _AMOUNTS or name[-1:].isdigit():  # cluster12 is a neuron
        return False
    is_plain = words <= _LABELS | _FILLERS or "id" in words
    return is_plain or _ROWS_FOR_A_LABEL * len(np.unique(trend.numbers)) <= len(trend.numbers)


class _Undecided(NamedTuple):
    """What holds of all the columns that show no role by themselves, for comparing each with.

    Attributes:
        has_fractions: Whether one of the columns is not all whole numbers.
        has_one_even: Whether exactly one moves in even steps. Several that do make a grid.
        long_span: The range beyond which a column is far longer than every other.
    """

    has_fractions: bool
    has_one_even: bool
    long_span: float


def _roles_by_contrast(table: Table, trends: dict[int, _Trend]) -> dict[int, Column]:
    """Judge the columns that show no role by themselves, whose trends are given by position."""
    second_span = sorted([0.0, 0.0, *(trend.span for trend in trends.values())])[-2]
    undecided = _Undecided(
        has_fractions=not all(trend.is_whole for trend in trends.values()),
        has_one_even=sum(trend.is_even for trend in trends.values()) == 1,
        long_span=_LONG_SPAN * second_span,
    )
    return {
        j: _discounted(table, j, _role_among_others(table, j, trend, undecided))
        for j, trend in trends.items()
    }


def _discounted(table: Table, j: int, column: Column) -> Column:
    """Make a verdict faint if the table has too few rows, or column j has a coordinate's name."""
    least_rows = LEAST_ROWS if j == 0 and column.role is Role.INDEX else ENOUGH_ROWS
    if len(table.values) < least_rows or _is_named_coordinate(table, j):
        return column._replace(weight=Weight.FAINT)
    return column


def _role_among_others(table: Table, j: int, trend: _Trend, undecided: _Undecided) -> Column:
    """Return the role that column j has by contrast with the other undecided columns.

    The rules are tried in order. If none applies, nothing speaks against the column as a value.
    """
    is_named = names_a_time(table.name(j))
    is_clock = trend.goes_one_way or (is_named and (trend.never_falls or trend.is_even))
    return (
        _as_rising_index(table, j, trend, undecided)
        or _as_steadily_rising_time(trend, undecided, is_clock)
        or _as_whole_numbers(trend, undecided, is_clock)
        or _as_evenly_stepping_time(trend, undecided, is_clock)
        or Column(Role.TIME if is_clock else Role.VALUE, Weight.FAINT, is_clock=is_clock)
    )


def _as_rising_index(table: Table, j: int, trend: _Trend, undecided: _Undecided) -> Column | None:
    """Take rising whole numbers for an index: surely, if they count the rows among fractions."""
    if not (trend.always_rises and trend.is_whole):
        return None
    if undecided.has_fractions and counts_up(table.values[:, j]):
        return Column(Role.INDEX, is_clock=True)
    evidence = "holds rising whole numbers, and may be an index or a coordinate"
    return Column(Role.INDEX, Weight.LIKELY if j else Weight.STRONG, evidence, True)


def _as_steadily_rising_time(trend: _Trend, undecided: _Undecided, is_clock: bool) -> Column | None:
    """Take a column for a likely time if it rises in even steps, or far further than the others."""
    if trend.always_rises and (trend.span > undecided.long_span or _are_even_steps(trend.steps)):
        evidence = "rises steadily, and may be a time or a coordinate"
        return Column(Role.TIME, Weight.LIKELY, evidence, is_clock)
    return None


def _as_whole_numbers(trend: _Trend, undecided: _Undecided, is_clock: bool) -> Column | None:
    """Take whole numbers that vary for a time, a part of a date or a label.

    The evidence is faint unless other columns hold fractions.
    """
    if not (trend.is_whole and trend.span):
        return None
    weight = Weight.LIKELY if undecided.has_fractions else Weight.FAINT
    evidence = "holds only whole numbers, and may be a label or a coordinate"
    if is_clock:
        return Column(Role.TIME, weight, evidence, is_clock)
    if _cycles_like_a_date(trend):
        part = "hour" if trend.numbers.max() in (23, 24) else ""
        return Column(Role.CALENDAR, weight, evidence, part=part)
    if trend.never_falls and trend.numbers.min() > 0:  # as a year or a day that seldom changes
        return Column(Role.CALENDAR, weight, evidence)
    return Column(Role.LABEL, weight, evidence)


def _cycles_like_a_date(trend: _Trend) -> bool:
    """Return whether a column steps evenly from 0 or 1 to where a part of a date starts again."""
    low, high, changes = trend.numbers.min(), trend.numbers.max(), trend.steps[trend.steps != 0]
    return low in (0, 1) and high in _LAST_VALUES and _are_even_steps(changes)


def _as_evenly_stepping_time(trend: _Trend, undecided: _Undecided, is_clock: bool) -> Column | None:
    """Take a column for a likely time if it is the only one that moves in even steps."""
    if trend.is_even and undecided.has_one_even:
        evidence = "moves in even steps, and may be a time or a coordinate"
        return Column(Role.TIME, Weight.LIKELY, evidence, is_clock)
    return None


def _is_named_coordinate(table: Table, j: int) -> bool:
    """Return whether column j is named like a coordinate.

    An x counts only beside a y, and a y beside an x: R calls row numbers X, and classifiers call
    labels y.
    """
    partner = {"x": "y", "X": "Y", "y": "x", "Y": "X"}.get(table.name(j))
    has_partner = partner is None or partner in map(table.name, range(table.width))
    return has_partner and bool(COORDINATE_NAME.fullmatch(table.name(j)))


def _fits_part(part: str, trend: _Trend) -> bool:
    """Return whether a column's numbers lie in the range of a part of a date, such as "month".

    They must be whole, unless they are hours or seconds.
    """
    _, low, high = _PARTS[part]
    if not len(trend.numbers) or not (trend.is_whole or part in ("hour", "second")):
        return False
    may_be_joined = part == "hour" and trend.is_whole and trend.ups and trend.downs
    if may_be_joined and (trend.numbers % 100 < 60).all() and (trend.numbers % 10_000 < 6000).all():
        high = 240_000  # the minutes and seconds may follow the hour, as in 1430 or 143000
    return bool(low <= trend.numbers.min() and trend.numbers.max() <= high)


def _named_parts(table: Table, trends: list[_Trend]) -> dict[int, str]:
    """Return the part of a date that each column holds by its name and range, by position.

    An ambiguous name such as `min`, `HR` or `day` also needs the next coarser part to be there, or
    values that mostly count upwards. A second column of the same part gets the part "", and
    ambiguous names come second.
    """
    found: dict[int, str] = {}
    has_coarser = False
    named = list(enumerate(trends if table.names else ()))
    named.sort(key=lambda x: bool(_MAY_BE_MEASURED.fullmatch(table.name(x[0]))))
    for part, (pattern, *_) in _PARTS.items():
        for j, trend in named:
            name = table.name(j)
            is_minimum = name.lower() == "min" and table.having(["max"])
            if j in found or not pattern.fullmatch(name) or is_minimum:
                continue
            counts_on = trend.downs <= (1 - _USUAL_STEPS) * trend.ups
            counts_on = counts_on and (trend.is_even or part not in dates.SECONDS)
            is_new = part not in found.values()
            follows = has_coarser and is_new
            if _fits_part(part, trend) and (follows or counts_on or name.lower() in _PLAIN_PARTS):
                found[j] = part if is_new else ""
        has_coarser = part in found.values()
    return found


def _unnamed_parts(table: Table, trends: list[_Trend]) -> dict[int, str]:
    """Return the parts of a date that adjacent columns hold by their values alone, by position.

    Each of the `_LAYOUTS` is tried around each column that may be a year, with the fewest columns
    that give nearly every row a later time. The reading with the evenest steps wins.
    """
    years = [j for j, x in enumerate(trends) if _fits_part("year", x) and not x.downs]
    years = [j for j in years if trends[j].numbers[0] >= dates.YEARS[0]]
    readings: list[tuple[float, dict[int, str]]] = []
    for j, layout in product(years if len(table.values) >= ENOUGH_ROWS else (), _LAYOUTS):
        found: dict[int, str] = {}
        for k, part in enumerate([*layout, *dates.SECONDS], j - layout.index("year")):
            if not 0 <= k < table.width or not _fits_part(part, trends[k]):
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
