"""Which columns of a table are coordinates."""

import re
from collections.abc import Sequence

import numpy as np

from cupfilt.errors import InputError
from cupfilt.io.tables import INDEX_NAME, Table, are_whole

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
    "day",
    "year",
    "sample",
    "bin",
}
_COORDINATE = re.compile(r"([xyzwuv]|pc|dim|comp|umap|phi|psi|theta|chi)[ _]?\d*", re.IGNORECASE)
_ENOUGH_ROWS = 8
"""With fewer, a coordinate may look regular by chance."""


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
                notes.append(f"{_called(table, j)} taken for {kind} and left out (see --columns)")
                kept.remove(j)
    if not kept:
        raise InputError("no column looks like a coordinate: choose some with --columns")
    points = table.numbers(kept)
    if len(kept) < 2 or len(points) < 3 or not np.isfinite(points).all():
        return points
    is_whole, spans = np.asarray((points == np.floor(points)).all(axis=0)), np.ptp(points, axis=0)
    is_rising = np.asarray((np.diff(points, axis=0) > 0).all(axis=0))
    has_fractions, spans = not is_whole.all(), spans / max(np.sort(spans)[-2], 1e-300)
    for k in np.flatnonzero((is_whole | is_rising) & (spans > 0)).tolist():
        if table.names and _COORDINATE.fullmatch(table.names[kept[k]]):
            continue
        if is_rising[k] and is_whole[k] and (kept[k] == 0 or len(points) >= _ENOUGH_ROWS):
            doubt = "holds rising whole numbers, and may be an index or a coordinate"
        elif len(points) < _ENOUGH_ROWS:
            continue
        elif is_rising[k] and (spans[k] > 3 or _is_regular(points[:, k])):
            doubt = "rises steadily, and may be a time or a coordinate"
        elif is_whole[k] and has_fractions:
            doubt = "holds only whole numbers, and may be a label or a coordinate"
        else:
            continue
        without, with_it = _listed(table, kept[:k] + kept[k + 1 :]), _listed(table, kept)
        message = f"{_called(table, kept[k])} {doubt}"
        if ask or (kept[k] == 0 and is_rising[k] and is_whole[k]):
            raise InputError(f"{message}: choose with --columns {without} or --columns {with_it}")
        notes.append(f"{message}; it is kept (--columns {without} leaves it out)")
    return points


def _suspects(table: Table) -> list[int]:
    """The columns that have a name, or that start like text or like a count."""
    if table.names:
        return list(range(table.width))
    first, second = table.values[:2]
    return np.flatnonzero(np.isnan(first) | ((second - first == 1) & (first <= 1))).tolist()


def _evident_kind(table: Table, j: int) -> str | None:
    column, name = table.values[:, j], table.names[j] if table.names else None
    if name is not None and INDEX_NAME.fullmatch(name) and j == 0:
        return "an index"
    if table.holds_text(j):
        return "a label"
    if np.isnan(column).any():
        return None
    words = set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name or "").lower()))
    never_falls = column[-1] > column[0] and bool((np.diff(column) >= 0).all())
    if words & _CLOCKS and (never_falls or are_whole(column)):
        return "a time"
    if words and words <= _PERHAPS_CLOCKS and never_falls and len(column) >= _ENOUGH_ROWS:
        return "a time"
    is_index = name is not None and INDEX_NAME.fullmatch(name) and never_falls
    if (words & _LABELS or is_index) and are_whole(column):
        return "an index or a label"
    if words & _CLOCKS and len(words - _PERHAPS_CLOCKS) == 1:
        others = _listed(table, [k for k in range(table.width) if k != j])
        raise InputError(
            f"{_called(table, j)} is named like a time, but doesn't rise: choose with "
            f"--columns {others} or --columns {_listed(table, list(range(table.width)))}"
        )
    counts = column[0] in (0, 1) and len(column) >= (3 if j == 0 else _ENOUGH_ROWS)
    if counts and (np.diff(column) == 1).all() and not _COORDINATE.fullmatch(name or ""):
        return None if are_whole(np.delete(table.values, j, axis=1)) else "an index"
    return None


def _is_regular(column: np.ndarray) -> bool:
    """Whether most steps are alike, as those of a clock are, gaps and rounding aside."""
    steps = np.diff(column)
    return bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.1) > 0.7)


def _called(table: Table, j: int) -> str:
    name = f" ({table.names[j][:40]})" if table.names and table.names[j] else ""
    return f"column {j + table.shift + 1}{name}"


def _listed(table: Table, columns: list[int]) -> str:
    """Ascending columns as --columns takes them."""
    numbers = np.array(columns) + table.shift + 1
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
