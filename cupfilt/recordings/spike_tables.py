"""Finding the spike times in a table, if that is what it holds."""

from collections import Counter
from collections.abc import Hashable

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.roles import names_a_time, without_row_names
from cupfilt.parsing.series import MANY_COLUMNS, Clock, times_in
from cupfilt.parsing.table import Columns, Table, are_whole, counts_up
from cupfilt.runtime.language import can_set, setting

Trains = dict[Hashable, np.ndarray]
UNIT_WORDS = "unit", "units", "cell", "neuron", "cluster", "clusters", "clu", "template", "id"
"""The likeliest first."""
_PARTS = {"tetrode", "shank", "probe", "electrode", "session", "trial"}
_PARTS |= {"tt", "subject", "animal", "mouse", "rat"}
"""Each of these may number its units anew, or start its clock anew."""
_CHANNELS = {"channel", "chan", "ch"}
"""So may these; but the spikes of one cell also peak on a few neighbouring channels."""
_AMOUNTS = {"rate", "count", "counts", "value", "hz", "dff"}
_LEAST_SPIKES = 20
"""A row or a column with no more values than this may rise by chance."""


def by_unit(units: np.ndarray, times: np.ndarray) -> Trains:
    """From a unit and a time for each spike."""
    names, numbers = np.unique(units, return_inverse=True)
    ends = np.cumsum(np.bincount(numbers))[:-1]
    trains = np.split(times[np.argsort(numbers, kind="stable")], ends)
    return dict(zip(names.tolist(), trains, strict=True))


def spikes_in(
    table: Table, columns: Columns | None, is_sure: bool, notes: list[str]
) -> tuple[Trains, Clock | None]:
    """The spikes, or none if there is no sign of them; and their clock, if one column has it."""
    chosen = list(range(table.width)) if columns is None else table.chosen(columns)
    if columns is None and table.width > 2 and (trains := _side_by_side(table, notes)):
        return trains, None
    by_word = ([j for j in chosen if word in table.words(j)] for word in UNIT_WORDS)
    units: list[int] = next(filter(None, by_word), [])
    times = [j for j in chosen if table.names and names_a_time(table.names[j]) and j not in units]
    if len(units) != 1 or len(times) != 1 or table.name(units[0])[-1:].isdigit():  # as cell12
        if not is_sure and (len(chosen) >= MANY_COLUMNS or (table.index and len(chosen) != 2)):
            return {}, None
        units, times = _units_and_times(table, chosen)
    [unit], [time] = units, times
    notes.append(f"{table.called(unit)} taken for the unit, {table.called(time)} the time")
    table.check_rectangular()
    if unit in table.texts:
        labels = np.array(table.texts[unit])
        if not all(labels):
            raise table.fault(int(np.argmax(labels == "")), unit)
    else:
        labels = table.numbers(units)[:, 0]
        labels = labels.astype(np.int64) if are_whole(labels) else labels
    for j in sorted(set(chosen).difference(units, times)):
        _check_other_column(table, j, labels)
        notes.append(f"{table.called(j)} left out")
    clock = times_in(table, time)
    if not np.isfinite(clock.times).all():
        raise table.fault(int(np.isfinite(clock.times).argmin()), time)
    return by_unit(labels, clock.absolute), clock


def _check_other_column(table: Table, j: int, labels: np.ndarray) -> None:
    """Refuse a column without which the units and the times would mean something else."""
    advice = f"or {_choose()}"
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


def _units_and_times(table: Table, chosen: list[int]) -> tuple[list[int], list[int]]:
    """Of two columns, the units are words, or whole numbers that repeat far more than the times."""
    if len(chosen) == 2:
        for unit, time in chosen, chosen[::-1]:
            labels, times = table.values[:, unit], table.values[:, time]
            repeat = len(np.unique(labels)) < len(np.unique(times)) / 2
            if table.holds_text(unit) or (are_whole(labels) and repeat):
                return [unit], [time]
        table.numbers(chosen)
    rates = setting("format", "rates") if can_set("format") else "Recording.from_rates"
    raise InputError(
        "it isn't clear which columns are the units and the spike times: name them unit and time, "
        f"or {_choose()}; for the rates of a few cells, say {rates}"
    )


def _choose() -> str:
    how = f"with {setting('columns')}" if can_set("columns") else "and drop the other columns"
    return f"choose the unit and the time {how}"


def _side_by_side(table: Table, notes: list[str]) -> Trains:
    """Rates go up and down. If every column or row only rises, it is one cell's spike times."""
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
                table.with_gaps()  # a spoilt time is no gap
                notes.append(f"each {side} rises, and is taken for one cell's spike times")
                return trains
    return {}
