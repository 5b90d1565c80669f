"""The format of points: choosing the columns of a table that are coordinates.

`roles` says what each column seems to be. This module leaves out those that surely are something
else, and raises, notes or warns about those in doubt.
"""

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.roles import ENOUGH_ROWS, Column, Role, Weight, roles_of
from cupfilt.parsing.table import Table
from cupfilt.results.wording.phrases import in_ranges
from cupfilt.runtime.language import setting
from cupfilt.runtime.notes import warn


def _coordinate_columns(table: Table) -> tuple[list[int], dict[int, Column]]:
    """Return the columns that may be coordinates, and the roles of all that may not be.

    A column in doubt appears in both.
    """
    if table.width <= 1 or len(table.values) <= 1:
        return list(range(table.width)), {}
    others = {j: x for j, x in enumerate(roles_of(table)) if x.weight > Weight.FAINT}
    return [j for j in range(table.width) if j not in others or others[j].evidence], others


def coordinates(table: Table, notes: list[str], ask: bool) -> np.ndarray:
    """Return the points in a file's table, less the columns that are evidently no coordinates.

    A column or a row in doubt is an error if `ask`, and is otherwise kept with a note. A column
    with strong evidence against it is an error in either case.
    """
    kept, others = _coordinate_columns(table)
    choose, as_points = setting("columns"), setting("format", "points")
    for j in sorted(set(others).difference(kept)):
        role = others.pop(j).role.value
        notes.append(f"{table.called(j)} taken for {role} and left out (see {choose})")
    if not kept:
        raise InputError(f"no column looks like a coordinate: choose some with {choose}")
    for name, spread in table.lists.items() if ask else ():
        if not set(kept) <= set(spread):
            raise InputError(
                f"the column {name!r} holds lists of {len(spread)} numbers, beside other numbers: "
                f"say {setting('columns', name)} for the lists alone, or {as_points} for all"
            )
    if ask and len(kept) == 1 < table.width and len(table.values) >= ENOUGH_ROWS:
        raise InputError(
            f"only {table.called(kept[0])} looks like a coordinate: say {as_points} for points on "
            f"a line, {setting('format', 'upper')} or {setting('format', 'lower')} with {choose} "
            f"for a vector of distances, or {setting('format', 'sparse')} for edges, whose ends "
            "must be numbers"
        )
    try:
        points = table.numbers(kept)
    except InputError as error:
        raise InputError(f"{error}; if that is no coordinate, choose with {choose}") from None
    note_odd_rows(table, notes, ask)
    for j, column in others.items() if len(kept) > 1 else ():
        doubt = f"{table.called(j)} {column.evidence}"
        without = setting("columns", _as_column_setting([k for k in kept if k != j]))
        if ask or column.weight is Weight.STRONG:
            raise InputError(
                f"{doubt}: choose with {without} or {setting('columns', _as_column_setting(kept))}"
            )
        notes.append(f"{doubt}; it is kept ({without} leaves it out)")
    return points


def note_odd_rows(table: Table, notes: list[str], ask: bool = False) -> None:
    """Note each row that may be a header or a summary, or with `ask` raise `InputError` for it."""
    for i, other in table.odd_rows.items():
        doubt = f"{table.place(i)} may be {other} or data"
        if ask:
            keep = setting("format", "points")
            raise InputError(f"{doubt}: to skip it, start it with #; to keep it, say {keep}")
        notes.append(f"{doubt}; it is kept (start it with # to skip it)")


def coordinates_of_object(table: Table) -> np.ndarray:
    """Return the points in a Python object's table, less the columns that are no coordinates.

    No setting can choose columns here, so a column that is left out or in doubt gives a warning.
    """
    if not table.is_named and not table.texts and len(table.values) < ENOUGH_ROWS:
        return table.values  # a few points may count up by chance
    kept, others = _coordinate_columns(table)
    for j, column in others.items():
        if j not in kept:
            said = f"taken for {column.role.value} and left out; to keep it, pass an array"
        elif column.role is not Role.LABEL or table.is_named:
            said = f"{column.evidence}; it is kept, unless you drop it"
        else:
            continue
        warn(f"{table.called(j)} {said}", stacklevel=2)
    if not kept:
        raise InputError("no column looks like a coordinate: pass an array of those that are")
    return table.numbers(kept)


def _as_column_setting(columns: list[int]) -> str:
    """Write ascending columns, counted from 0, as text such as "1-3,5" for `Table.chosen`."""
    return in_ranges(j + 1 for j in columns)
