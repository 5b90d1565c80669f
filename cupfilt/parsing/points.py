"""The columns of a table that are coordinates."""

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.roles import ENOUGH_ROWS, Column, Role, Weight, roles_of
from cupfilt.parsing.table import Table
from cupfilt.results.wording.phrases import in_ranges
from cupfilt.runtime.language import setting
from cupfilt.runtime.notes import warn


def _kept(table: Table) -> tuple[list[int], dict[int, Column]]:
    """The columns that may be coordinates, and the roles of those that may be something else."""
    if table.width <= 1 or len(table.values) <= 1:
        return list(range(table.width)), {}
    others = {j: x for j, x in enumerate(roles_of(table)) if x.weight > Weight.FAINT}
    return [j for j in range(table.width) if j not in others or others[j].evidence], others


def coordinates(table: Table, notes: list[str], ask: bool) -> np.ndarray:
    """The table less the columns that are evidently something else.

    A column or a row that may be either is an error if `ask`, and otherwise kept with a note.
    """
    kept, others = _kept(table)
    choose, as_points = setting("columns"), setting("format", "points")
    for j in sorted(set(others).difference(kept)):
        role = others.pop(j).role.value
        notes.append(f"{table.called(j)} taken for {role} and left out (see {choose})")
    if not kept:
        raise InputError(f"no column looks like a coordinate: choose some with {choose}")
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
        without = setting("columns", _listed([k for k in kept if k != j]))
        if ask or column.weight is Weight.STRONG:
            raise InputError(
                f"{doubt}: choose with {without} or {setting('columns', _listed(kept))}"
            )
        notes.append(f"{doubt}; it is kept ({without} leaves it out)")
    return points


def note_odd_rows(table: Table, notes: list[str], ask: bool = False) -> None:
    for i, other in table.odd_rows.items():
        doubt = f"{table.place(i)} may be {other} or data"
        if ask:
            keep = setting("format", "points")
            raise InputError(f"{doubt}: to skip it, start it with #; to keep it, say {keep}")
        notes.append(f"{doubt}; it is kept (start it with # to skip it)")


def coordinates_of_object(table: Table) -> np.ndarray:
    """The same where nothing can be chosen or asked, so that all is said in warnings."""
    if not table.is_named and not table.texts and len(table.values) < ENOUGH_ROWS:
        return table.values  # a few points may count up by chance
    kept, others = _kept(table)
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


def _listed(columns: list[int]) -> str:
    """Ascending columns as `Table.chosen` takes them."""
    return in_ranges(j + 1 for j in columns)
