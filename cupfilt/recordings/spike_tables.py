"""Recognising spike times in a table, whether it came from a file or from a DataFrame.

Such a table has either a row for each spike, with its unit (the cell) and its time, or a whole row
or column of times for each cell. Any other table is left to be read as rates.

A column such as `tetrode`, `trial` or `rate`, which may change the meaning of the units and times,
is asked about.
"""

from collections import Counter
from collections.abc import Hashable

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.roles import names_a_time, without_row_names
from cupfilt.parsing.series import MANY_COLUMNS, Clock, times_in
from cupfilt.parsing.table import Columns, Table, are_whole, counts_up
from cupfilt.runtime.language import can_set, setting

Trains = dict[Hashable, np.ndarray]
"""Spike trains: each cell's spike times, by the cell's name or number."""
UNIT_WORDS = "unit", "units", "cell", "neuron", "cluster", "clusters", "clu", "template", "id"
"""Words that may name the column of the units, the likeliest first."""
_PARTS = {"tetrode", "shank", "probe", "electrode", "session", "trial"}
_PARTS |= {"tt", "subject", "animal", "mouse", "rat"}
"""Words for a column that divides an experiment into parts, each of which may number its units
anew, or start its clock anew."""
_CHANNELS = {"channel", "chan", "ch"}
"""Words for a column of recording channels. Each channel may number its units anew, but the spikes
of one cell also peak on a few neighbouring channels."""
_AMOUNTS = {"rate", "count", "counts", "value", "hz", "dff"}
"""Words for a column which shows that a row holds a rate, and not a single spike."""
_LEAST_SPIKES = 20
"""A rising row or column is taken for spike times only if it has more values than this. A shorter
one may rise by chance."""


def by_unit(units: np.ndarray, times: np.ndarray) -> Trains:
    """Gather the times into a train for each unit, given the unit and the time of each spike."""
    names, numbers = np.unique(units, return_inverse=True)
    ends = np.cumsum(np.bincount(numbers))[:-1]
    trains = np.split(times[np.argsort(numbers, kind="stable")], ends)
    return dict(zip(names.tolist(), trains, strict=True))


def spikes_in(
    table: Table, columns: Columns | None, is_sure: bool, notes: list[str]
) -> tuple[Trains, Clock | None]:
    """Read the spike trains in a table, if it holds any.

    Args:
        table: The table.
        columns: The columns among which to look for the units and the times; None for all.
        is_sure: Whether the user said that the table holds spikes. If so, it is never left to be
            read as rates.
        notes: The notes on how the table was read, to which each guess is added.

    Returns:
        The trains, which are empty if the table seems to hold rates, and the clock of the times if
        they are all in one column. The times are in the table's own unit.
    """
    chosen = list(range(table.width)) if columns is None else table.chosen(columns)
    if columns is None and table.width > 2 and (trains := _trains_side_by_side(table, notes)):
        return trains, None
    by_name = _unit_and_time_by_name(table, chosen)
    if by_name is None and not is_sure and _is_shaped_like_rates(table, chosen):
        return {}, None
    unit, time = by_name or _unit_and_time_by_values(table, chosen)
    notes.append(f"{table.called(unit)} taken for the unit, {table.called(time)} the time")
    table.check_rectangular()
    labels = _unit_labels(table, unit)
    for j in sorted(set(chosen) - {unit, time}):
        _check_other_column(table, j, labels)
        notes.append(f"{table.called(j)} left out")
    clock = times_in(table, time)
    if not np.isfinite(clock.times).all():
        raise table.fault(int(np.isfinite(clock.times).argmin()), time)
    return by_unit(labels, clock.absolute), clock


def _unit_and_time_by_name(table: Table, chosen: list[int]) -> tuple[int, int] | None:
    """Return the column of the units and that of the times, if their names single them out.

    A name that ends in a digit, such as cell12, is that of one cell's rates, and not of the units.
    """
    by_word = ([j for j in chosen if word in table.words(j)] for word in UNIT_WORDS)
    units: list[int] = next(filter(None, by_word), [])
    times = [j for j in chosen if table.names and names_a_time(table.names[j]) and j not in units]
    if len(units) != 1 or len(times) != 1 or table.name(units[0])[-1:].isdigit():
        return None
    return units[0], times[0]


def _is_shaped_like_rates(table: Table, chosen: list[int]) -> bool:
    """Say whether the chosen columns are many, or come with an index and are not just two."""
    return len(chosen) >= MANY_COLUMNS or (bool(table.index) and len(chosen) != 2)


def _unit_labels(table: Table, unit: int) -> np.ndarray:
    """Return each row's unit from column `unit`, as text or as a number. A blank is refused."""
    if unit in table.texts:
        labels = np.array(table.texts[unit])
        if not all(labels):
            raise table.fault(int(np.argmax(labels == "")), unit)
        return labels
    labels = table.numbers([unit])[:, 0]
    return labels.astype(np.int64) if are_whole(labels) else labels


def _check_other_column(table: Table, j: int, labels: np.ndarray) -> None:
    """Raise an `InputError` if ignoring column `j` would misread the units and the times.

    That is so if the column holds rates, or if it shows that one of the `labels`, which give the
    unit of each row, is used for several cells or on several clocks.
    """
    advice = f"or {_advice_on_columns()}"
    if table.words(j) & _AMOUNTS:
        raise InputError(
            f"{table.called(j)} suggests a rate in each row, not a spike: give the rates as a "
            f"matrix with a column for each cell, {advice}"
        )
    if table.words(j) & (_PARTS | _CHANNELS):
        parts = [table.cell(i, j) or str(x) for i, x in enumerate(table.values[:, j].tolist())]
        pairs = set(zip(labels.tolist(), parts, strict=True))
        allowed = 1 if table.words(j) & _PARTS else max(len(set(parts)) / 2, 1)
        if max(Counter(unit for unit, _ in pairs).values()) > allowed:
            raise InputError(
                f"one unit has several values in {table.called(j)}: give each cell a name of its "
                f"own and all spikes one clock, {advice}"
            )


def _unit_and_time_by_values(table: Table, chosen: list[int]) -> tuple[int, int]:
    """Return the column of the units and that of the times, judging two columns by their values.

    The units are text, or whole numbers that repeat far more than the times do. An `InputError` is
    raised if neither column fits, or if the chosen columns are not two.
    """
    if len(chosen) == 2:
        for unit, time in chosen, chosen[::-1]:
            labels, times = table.values[:, unit], table.values[:, time]
            repeat = len(np.unique(labels)) < len(np.unique(times)) / 2
            if table.holds_text(unit) or (are_whole(labels) and repeat):
                return unit, time
        table.numbers(chosen)  # a cell that is no number makes a more useful error
    rates = setting("format", "rates") if can_set("format") else "Recording.from_rates"
    raise InputError(
        "it isn't clear which columns are the units and the spike times: name them unit and time, "
        f"or {_advice_on_columns()}; for the rates of a few cells, say {rates}"
    )


def _advice_on_columns() -> str:
    """Return the advice on how to choose the columns, in the form that the caller can follow."""
    how = f"with {setting('columns')}" if can_set("columns") else "and drop the other columns"
    return f"choose the unit and the time {how}"


def _trains_side_by_side(table: Table, notes: list[str]) -> Trains:
    """Read each column, or else each row, as one cell's spike times, if none of them ever falls.

    Rates would go up and down. Missing values and trailing zeros are taken for padding. The result
    is empty if the table has no such layout.
    """
    table = without_row_names(table)
    are_numbered = counts_up(table.values[:, 0])
    rows = table.values[:, 1:] if are_numbered else table.values
    for side, lines in ("column", table.values.T), ("row", rows):
        if lines.shape[1] <= _LEAST_SPIKES:
            continue
        trains: Trains = {}
        for cell, line in enumerate(lines):
            trains[cell] = np.trim_zeros(line[~np.isnan(line)], "b")
            if (np.diff(trains[cell]) < 0).any():
                break
        else:
            if max(len(np.unique(x)) for x in trains.values()) > _LEAST_SPIKES:
                table.with_gaps()  # raises if a NaN that was dropped stood for unreadable text
                notes.append(f"each {side} rises, and is taken for one cell's spike times")
                return trains
    return {}
