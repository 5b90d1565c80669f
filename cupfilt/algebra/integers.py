"""The cohomology of a simplicial complex with integer coefficients."""

import heapq
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from cupfilt.algebra._columns import working_column
from cupfilt.algebra._integers import CLEARED, LEFT_OVER, reduce_by_units
from cupfilt.algebra.complex import Complex
from cupfilt.algebra.reduction import reduce_with_room, room_for_entries
from cupfilt.runtime.tasks import run

Column = dict[int, int]
"""The non-zero entries of a column of integers, by their rows."""


class Group(NamedTuple):
    """A finitely generated abelian group: Z^rank, plus a cyclic group of each of the orders.

    Attributes:
        rank: The number of copies of Z.
        orders: The orders of the torsion, each above 1. Each divides the next.
    """

    rank: int
    orders: tuple[int, ...]


def integer_cohomology(complex: Complex, max_dim: int) -> list[Group]:
    """Compute the groups of degrees 0 to `max_dim` of a complex, which has one dimension more.

    The torsion of a degree is given by the invariant factors of the coboundary into it.
    """
    groups, factors = [], list[int]()
    is_cleared = np.zeros(len(complex.values[0]), dtype=bool)
    for degree in range(max_dim + 1):
        free = len(is_cleared) - np.count_nonzero(is_cleared) - len(factors)
        torsion = tuple(factor for factor in factors if factor > 1)
        is_cleared, left_over = _reduce_coboundary(complex, degree, is_cleared)
        factors = invariant_factors(left_over)
        groups.append(Group(int(free - np.count_nonzero(is_cleared) - len(factors)), torsion))
    return groups


def _reduce_coboundary(
    complex: Complex, degree: int, is_cleared: np.ndarray
) -> tuple[np.ndarray, list[Column]]:
    """Split the pivots of ±1 off the coboundary matrix of a degree.

    Returns which rows are such pivots, and the other non-zero columns, reduced to zero on those
    rows. `is_cleared` marks the pivots of the degree below. Each starts a coboundary with ±1, so
    its column depends on later ones, and is skipped.
    """
    rows = len(complex.values[degree + 1])
    size, write = complex.coboundary_columns(degree, 0, is_cleared)  # mod 0, the signs stay
    max_entries, too_large = room_for_entries(degree, rows, size)
    entries = np.empty((size + rows, 2), dtype=np.int32)
    pivot_column, states = np.full(rows, -1, dtype=np.int32), (CLEARED * is_cleared).astype(np.int8)

    [spans] = run(f"reducing degree {degree} over Z", len(is_cleared), lambda _: write(entries))

    def reduce(control: np.ndarray) -> np.ndarray | None:
        arguments = spans, pivot_column, states, working_column(rows)
        return reduce_with_room(reduce_by_units, entries, size, arguments, max_entries, control)

    [grown] = run(f"reducing degree {degree} over Z", len(spans), reduce)
    if grown is None:
        raise too_large
    left_over = [
        _off_the_pivots(dict(grown[start:stop].tolist()), grown, spans, pivot_column)
        for start, stop in spans[states == LEFT_OVER].tolist()
    ]
    return pivot_column >= 0, left_over


def _off_the_pivots(
    column: Column, entries: np.ndarray, spans: np.ndarray, pivot_column: np.ndarray
) -> Column:
    """Add multiples of the columns with pivots of ±1 to a column, until it is zero on all those."""
    waiting, reduced = sorted(column), {}
    while waiting:
        row = heapq.heappop(waiting)
        if (value := column.pop(row)) == 0:
            continue
        if pivot_column[row] < 0:
            reduced[row] = value
            continue
        start, stop = spans[pivot_column[row]].tolist()
        (_, sign), *others = entries[start:stop].tolist()
        for other, entry in others:
            if other not in column:
                heapq.heappush(waiting, other)
            column[other] = column.get(other, 0) - value * sign * entry
    return reduced


def invariant_factors(columns: list[Column]) -> list[int]:
    """Return the non-zero diagonal of a sparse matrix's Smith normal form.

    The matrix is put in echelon form by columns and by rows in turn, until it is diagonal.
    Replacing two entries by their greatest common divisor and least common multiple then makes each
    divide the next.
    """
    columns = _echelon_form(columns)
    while any(len(column) > 1 for column in columns):
        rows: dict[int, Column] = defaultdict(dict)
        for j, column in enumerate(columns):
            for i, value in column.items():
                rows[i][j] = value
        columns = _echelon_form([rows[i] for i in sorted(rows)])
    factors: list[int] = []
    for value in sorted(abs(value) for column in columns for value in column.values()):
        factors.append(value)
        for i in range(len(factors) - 1, 0, -1):
            if factors[i] % factors[i - 1] == 0:
                break
            factors[i - 1 : i + 1] = (
                math.gcd(*factors[i - 1 : i + 1]),
                math.lcm(*factors[i - 1 : i + 1]),
            )
    return factors


def _echelon_form(columns: list[Column]) -> list[Column]:
    """Give the columns different first rows, by Euclid's algorithm. Zero columns are dropped."""
    by_pivot: dict[int, Column] = {}
    for column in columns:
        while column and (pivot := min(column)) in by_pivot:
            other = by_pivot[pivot]
            factor = column[pivot] // other[pivot]
            sums = ((i, column.get(i, 0) - factor * other.get(i, 0)) for i in {*column, *other})
            column = {i: value for i, value in sums if value}
            if pivot in column:
                by_pivot[pivot], column = column, other
        if column:
            by_pivot[min(column)] = column
    return [by_pivot[pivot] for pivot in sorted(by_pivot)]
