"""Which columns of a table are coordinates."""

import re
from collections.abc import Sequence

import numpy as np

from cupfilt.errors import InputError
from cupfilt.io.distances import could_be_edges
from cupfilt.io.tables import COORDINATE_NAME, INDEX_NAME, Table, are_whole
from cupfilt.runtime.language import setting, settings

Columns = str | Sequence[int | str]

_CLOCKS = {
    "time",
    "times",
    "timestamp",
    "timestep",
    "frame",
    "step",
    "date",
    "datetime",
    "epoch",
    "iter",
    "iteration",
}
_LABELS = {
    "id",
    "idx",
    "index",
    "label",
    "class",
    "group",
    "cluster",
    "category",
    "target",
    "trial",
    "subject",
    "session",
    "condition",
    "run",
}
_PERHAPS_CLOCKS = {
    "t",
    "ts",
    "s",
    "sec",
    "seconds",
    "ms",
    "ps",
    "ns",
    "us",
    "elapsed",
    "jd",
    "mjd",
    "day",
    "year",
    "sample",
    "bin",
}
_BIAS = re.compile(r"\w+\.(r?bias|work|rct|force2)")
_SUMMARIES = {"total", "sum", "mean", "average"}
_ENOUGH_ROWS = 8
"""With fewer, a coordinate may look regular by chance."""
_LEAST_ROWS = 3
"""Any two rows rise or fall in an even step. From here on, a first column may show an index."""
_CLOCK_ROWS = 2000
"""The rows that are searched for even steps, which bounds the cost of sorting each column."""
_LONG_SPAN = 3
"""A rising column that spans this many times more than any other looks like another quantity."""
_STEP_TOLERANCE = 0.1
"""Of the usual step: rounding makes the steps of a clock differ a little."""
_USUAL_STEPS = 0.7
"""The share of a clock's steps that are alike. The rest may be gaps or restarts."""
_WIDE_RANGE = 20
"""Among whole numbers with a smaller range, a row 0, 1, 2, … is an ordinary point."""
_FEW_WHOLE = 0.02
"""Where a smaller share of the numbers is whole, a whole row is hardly chance."""
_FAR = 10
"""A row that lies this many times the range of the others above them all is not one of them."""


def names_a_time(words: set[str]) -> bool:
    """Whether the words of a name say so."""
    if not words:
        return False
    return not words.isdisjoint(_CLOCKS) or words <= _PERHAPS_CLOCKS


def counts_up(numbers: np.ndarray) -> bool:
    """Whether these are 0, 1, 2, … or 1, 2, 3, …, which only number the rows or the columns."""
    return numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def chosen_columns(columns: Columns, width: int, names: list[str] | None) -> list[int]:
    """Positions from 0, of columns given by name, by number from 1, or as ranges like 2-7."""
    kept: list[int] = []
    for part in columns.split(",") if isinstance(columns, str) else columns:
        text = str(part).strip()
        if found := re.fullmatch(r"([0-9]{1,9})(-([0-9]{0,9}))?", text):
            first = int(found[1])
            last = int(found[3] or width) if found[2] else first
            if not 1 <= first <= last <= width:
                raise InputError(f"there is no column {text}: they go from 1 to {width}")
            kept += range(first - 1, last)
        elif names and names.count(text) == 1:
            kept.append(names.index(text))
        else:
            raise InputError(f"no single column is named {text!r}; the names are {names}")
    return kept


def coordinates(table: Table, notes: list[str], ask: bool) -> np.ndarray:
    """The table less the columns that are evidently something else.

    A column that may be either is an error if `ask`, and otherwise kept with a note.
    """
    kept = list(range(table.width))
    if table.width > 1 and len(table.values) > 1:
        for j in _suspects(table):
            if kind := _evident_kind(table, j):
                notes.append(
                    f"{table.called(j)} taken for {kind} and left out (see {setting('columns')})"
                )
                kept.remove(j)
    if not kept:
        raise InputError(
            f"no column looks like a coordinate: choose some with {setting('columns')}"
        )
    if ask and len(kept) == 1 < table.width and len(table.values) >= _ENOUGH_ROWS:
        raise InputError(
            f"only {table.called(kept[0])} looks like a coordinate: say "
            f"{setting('format', 'points')} for points on a line, {setting('format', 'upper')} or "
            f"{setting('format', 'lower')} with {setting('columns')} for a vector of distances, or "
            f"{setting('format', 'sparse')} for edges, whose ends must be numbers"
        )
    try:
        points = table.numbers(kept)
    except InputError as error:
        raise InputError(
            f"{error}; if that is no coordinate, choose with {setting('columns')}"
        ) from None
    _check_rows(table, points, notes, ask)
    if len(kept) > 1 and len(points) >= _LEAST_ROWS and np.isfinite(points).all():
        _check_columns(table, kept, points, notes, ask)
    return points


def _check_columns(
    table: Table, kept: list[int], points: np.ndarray, notes: list[str], ask: bool
) -> None:
    """Doubt the kept columns whose values are like those of an index, a time or a label."""
    is_whole = np.asarray((points == np.floor(points)).all(axis=0))
    is_rising = np.asarray((np.diff(points, axis=0) > 0).all(axis=0))
    is_clock, has_fractions = _lone_clock(points), not is_whole.all()
    spans = np.ptp(points, axis=0)
    long_span = _LONG_SPAN * np.sort(spans)[-2]
    for k in np.flatnonzero((is_whole | is_rising | is_clock) & (spans > 0)).tolist():
        if _is_named_coordinate(table, kept[k]):
            continue
        is_likely_index = kept[k] == 0 and is_rising[k] and is_whole[k]
        if len(points) < _ENOUGH_ROWS and not is_likely_index:
            continue
        if is_rising[k] and is_whole[k]:
            doubt = "holds rising whole numbers, and may be an index or a coordinate"
        elif is_rising[k] and (spans[k] > long_span or _is_regular(points[:, k])):
            doubt = "rises steadily, and may be a time or a coordinate"
        elif is_whole[k] and has_fractions:
            doubt = "holds only whole numbers, and may be a label or a coordinate"
        elif is_clock[k] and not is_whole[k]:
            doubt = "moves in even steps, and may be a time or a coordinate"
        else:
            continue
        message = f"{table.called(kept[k])} {doubt}"
        without = setting("columns", _listed(table, kept[:k] + kept[k + 1 :]))
        if ask or is_likely_index:
            choices = f"{without} or {setting('columns', _listed(table, kept))}"
            whole_first = np.argsort(~is_whole, kind="stable")
            if is_whole.sum() == 2 and could_be_edges(points[:, whole_first]):
                edges = ",".join(_listed(table, [kept[j]]) for j in whole_first)
                choices += f", or for edges {settings({'format': 'sparse', 'columns': edges})}"
            raise InputError(f"{message}: choose with {choices}")
        notes.append(f"{message}; it is kept ({without} leaves it out)")


def _check_rows(table: Table, points: np.ndarray, notes: list[str], ask: bool) -> None:
    """Doubt rows that hold numbers but no point: a header, a total, the faces of a mesh."""
    if table.cells is None or len(points) < _ENOUGH_ROWS or not np.isfinite(points).all():
        return
    lines = table.cells.lines
    if (table.cell(0, 0), table.cell(-1, 0)) == ("v", "f"):
        raise InputError("this is an OBJ mesh: save it as OFF, or keep only its v or its f lines")
    if table.cell(-1, 0).lower() in _SUMMARIES:
        doubt = f"line {lines[-1]} may be a summary or data"
    elif table.names is None and _may_be_header(points[0], points[1:]):
        doubt = f"line {lines[0]} may be a header or data"
    else:
        return
    if ask:
        raise InputError(
            f"{doubt}: to skip it, start it with #; to keep it, say {setting('format', 'points')}"
        )
    notes.append(f"{doubt}; it is kept (start it with # to skip it)")


def _may_be_header(first: np.ndarray, rest: np.ndarray) -> bool:
    """Rising numbers that count, are the only whole ones, or are far from all others."""
    if len(first) < 2 or (np.diff(first) <= 0).any():
        return False
    if are_whole(rest):
        if counts_up(first) and np.ptp(rest) > _WIDE_RANGE:
            return True
    elif are_whole(first) and first[0] > 0 and np.mean(rest == np.floor(rest)) < _FEW_WHOLE:
        return True
    return bool((first > rest.max() + _FAR * np.ptp(rest)).all())


def _is_named_coordinate(table: Table, j: int) -> bool:
    """An x needs its y: R calls row numbers X, and classifiers call labels y."""
    if not table.names or not COORDINATE_NAME.fullmatch(table.names[j]):
        return False
    partner = {"x": "y", "X": "Y", "y": "x", "Y": "X"}.get(table.names[j])
    return partner is None or partner in table.names


def _lone_clock(points: np.ndarray) -> np.ndarray:
    """Marks the only column in even steps, which may fall, repeat, restart or be shuffled.

    Where several columns are so, the points are a grid.
    """
    is_clock = np.zeros(points.shape[1], dtype=bool)
    if len(points) < _ENOUGH_ROWS:
        return is_clock
    for k, column in enumerate(points[:_CLOCK_ROWS].T):
        distinct = np.unique(column)
        if len(distinct) == len(column):
            is_clock[k] = _is_regular(distinct)
        elif len(distinct) >= _ENOUGH_ROWS:
            is_clock[k] = _is_regular(column[np.diff(column, prepend=np.nan) != 0])
    return is_clock if is_clock.sum() == 1 else np.zeros_like(is_clock)


def _suspects(table: Table) -> list[int]:
    """The columns that have a name, or that start like text or like a count."""
    if table.names:
        return list(range(table.width))
    first, second = table.values[:2]
    return np.flatnonzero(np.isnan(first) | ((second - first == 1) & (first <= 1))).tolist()


def _evident_kind(table: Table, j: int) -> str | None:
    column, name = table.values[:, j], table.names[j] if table.names else None
    may_be_index = not table.may_be_prose or are_whole(column)
    if name is not None and INDEX_NAME.fullmatch(name) and j == 0 and may_be_index:
        return "an index"
    if _BIAS.fullmatch(name or ""):
        return "a bias"
    if table.holds_text(j):
        return "a label"
    is_label = not table.may_be_prose and (name or "").lower() in _LABELS
    if np.isnan(column).any():
        if table.cells and not name and not any(table.cell(i, j) for i in range(len(column))):
            return "a margin"
        return "a label" if is_label else None
    words = table.words(j)
    never_falls = column[-1] > column[0] and bool((np.diff(column) >= 0).all())
    if words & _CLOCKS and (never_falls or are_whole(column)):
        return "a time"
    if words and words <= _PERHAPS_CLOCKS and never_falls and len(column) >= _ENOUGH_ROWS:
        return "a time"
    is_index = name is not None and INDEX_NAME.fullmatch(name) and never_falls
    if (words & _LABELS or is_index) and are_whole(column):
        return "an index or a label"
    is_time = words & _CLOCKS and len(words - _PERHAPS_CLOCKS) == 1 and not table.may_be_prose
    if is_time or is_label:
        doubt = "a time, but doesn't rise" if is_time else "a label, but holds fractions"
        numeric = np.flatnonzero(~np.isnan(table.values).any(axis=0)).tolist()
        others = [k for k in numeric if k != j]
        choices = " or ".join(setting("columns", _listed(table, x)) for x in (others, numeric) if x)
        raise InputError(f"{table.called(j)} is named like {doubt}: choose with {choices}")
    least_rows = _LEAST_ROWS if j == 0 else _ENOUGH_ROWS
    if len(column) >= least_rows and counts_up(column) and not _is_named_coordinate(table, j):
        return None if are_whole(np.delete(table.values, j, axis=1)) else "an index"
    return None


def _is_regular(column: np.ndarray) -> bool:
    """Whether most steps are alike, as those of a clock are, gaps and rounding aside."""
    steps = np.diff(column)
    usual = np.median(steps)
    is_usual = np.abs(steps - usual) < _STEP_TOLERANCE * abs(usual)
    return bool(is_usual.mean() > _USUAL_STEPS)


def _listed(table: Table, columns: list[int]) -> str:
    """Ascending columns as `chosen_columns` takes them."""
    numbers = np.array(columns) + table.shift + 1
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
