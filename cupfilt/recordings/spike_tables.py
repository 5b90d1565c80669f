"""Finding the spike times in a table, if that is what it holds."""

import numpy as np

from cupfilt.errors import InputError
from cupfilt.io.columns import Columns, chosen_columns, names_a_time
from cupfilt.io.tables import Table, are_whole
from cupfilt.recordings.sorters import Trains, by_unit
from cupfilt.runtime.language import setting

UNIT_WORDS = "unit", "units", "cell", "neuron", "cluster", "clusters", "clu", "template", "id"
"""The likeliest first."""
_PARTS = {"tetrode", "shank", "probe", "electrode", "session", "trial"}
_AMOUNTS = {"rate", "count", "counts", "value", "hz", "dff"}
LEAST_CELLS = 6
"""From so many columns on, a table that names no unit and time is taken for the cells' rates."""
_LEAST_SPIKES = 20
"""A row or a column with no more values than this may rise by chance."""


def spikes_in(table: Table, columns: Columns | None, is_sure: bool, notes: list[str]) -> Trains:
    """The spikes of a table, or none if it has no sign of holding spike times."""
    chosen = list(range(table.width))
    if columns is not None:
        chosen = chosen_columns(columns, table.width, table.names)
    elif table.width > 2:
        trains = _trains_side_by_side(table.values, notes)
        if trains:
            return trains
    units = _named_like_units(table, chosen)
    times = [j for j in chosen if names_a_time(table.words(j)) and j not in units]
    if len(units) != 1 or len(times) != 1 or _names_one_cell(table, units[0]):
        if len(chosen) >= LEAST_CELLS and not is_sure:
            return {}
        units, times = _units_and_times(table, chosen)
    notes.append(f"{table.called(units[0])} taken for the unit, {table.called(times[0])} the time")
    table.check_rectangular()
    if table.cells and np.isnan(table.values[:, units[0]]).any():
        labels = np.array([table.cell(i, units[0]) for i in range(len(table.values))])
        if not all(labels):
            raise table.cells.fault(int(np.argmax(labels == "")), units[0])
    else:
        labels = table.values[:, units[0]]
        labels = labels.astype(np.int64) if are_whole(labels) else labels
    for j in sorted(set(chosen).difference(units, times)):
        _check_other_column(table, j, labels)
        notes.append(f"{table.called(j)} left out")
    return by_unit(labels, table.numbers(times)[:, 0])


def _named_like_units(table: Table, chosen: list[int]) -> list[int]:
    """The columns that have the likeliest word for a unit that any has."""
    for word in UNIT_WORDS:
        units = [j for j in chosen if word in table.words(j)]
        if units:
            return units
    return []


def _names_one_cell(table: Table, j: int) -> bool:
    """A name such as cell12 heads the rates of a cell."""
    return bool(table.names and table.names[j][-1:].isdigit())


def _check_other_column(table: Table, j: int, labels: np.ndarray) -> None:
    """Refuse a column without which the units and the times would mean something else."""
    advice = f"or choose the unit and the time with {setting('columns')}"
    if table.words(j) & _AMOUNTS:
        raise InputError(
            f"{table.called(j)} suggests a rate in each row, not a spike: give the rates as a "
            f"matrix with a column for each cell, {advice}"
        )
    if table.words(j) & _PARTS:
        parts = (table.cell(i, j) or str(x) for i, x in enumerate(table.values[:, j].tolist()))
        if len(set(zip(labels.tolist(), parts, strict=True))) > len(set(labels.tolist())):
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
        table.check_numbers(chosen)
    raise InputError(
        "it isn't clear which columns are the units and the spike times: name them unit and time, "
        f"or choose two with {setting('columns')}; for the rates of a few cells, say "
        f"{setting('format', 'rates')}"
    )


def _trains_side_by_side(values: np.ndarray, notes: list[str]) -> Trains:
    """Rates go up and down. If every column or row only rises, it is one cell's spike times."""
    for side, lines in ("column", values.T), ("row", values):
        if lines.shape[1] <= _LEAST_SPIKES:
            continue
        trains: Trains = {}
        for cell, line in enumerate(lines):
            trains[cell] = np.trim_zeros(line[~np.isnan(line)], "b")
            if (np.diff(trains[cell]) < 0).any():
                break
        else:
            if max(len(np.unique(x)) for x in trains.values()) > _LEAST_SPIKES:
                notes.append(f"each {side} rises, and is taken for one cell's spike times")
                return trains
    return {}
