"""Gaussian elimination on a few sparse vectors over GF(p), with the least index as pivot."""

import math

Vector = dict[int, int]
"""The non-zero entries of a vector, such as a cochain's values by the simplices' rows."""
Sum = dict[int, int]
"""The non-zero factors of a sum of inserted vectors, by their names."""


def add_multiple(
    target: Vector, factor: int, source: Vector, p: int, limit: float = math.inf
) -> None:
    """Add `factor` times `source` to `target` mod p, in place, on the indices below `limit`."""
    for index, value in source.items():
        if index < limit:
            if total := (target.get(index, 0) + factor * value) % p:
                target[index] = total
            else:
                target.pop(index, None)


class Echelon:
    """Independent vectors, each remembered as a combination of those that were inserted.

    A vector is known only below its `limit`. Limits must not rise from one insertion to the
    next, so that what is stored is known wherever it is used.
    """

    def __init__(self, p: int, rows: dict[int, tuple[Vector, Sum]] | None = None) -> None:
        """Start an echelon form over GF(p), which is empty unless `rows` is given.

        `rows` maps each pivot to the stored vector that has it, and to that vector as a sum of
        inserted ones.
        """
        self._p, self._rows = p, {} if rows is None else rows

    def copy(self) -> "Echelon":
        """Return an echelon form with the same rows, to which others can be added apart."""
        return Echelon(self._p, dict(self._rows))

    def reduce(self, vector: Vector, limit: float) -> tuple[Vector, Sum]:
        """Subtract stored vectors from `vector` until it is zero or its least index is no pivot.

        Returns (rest, combination). On the indices below `limit`, `vector` is `rest` plus that
        combination of the inserted vectors.
        """
        rest = {index: value for index, value in vector.items() if index < limit}
        combination: Sum = {}
        while rest and (pivot := min(rest)) in self._rows:
            row, origin = self._rows[pivot]
            factor = rest[pivot] * pow(row[pivot], -1, self._p)
            add_multiple(rest, -factor, row, self._p, limit)
            add_multiple(combination, factor, origin, self._p)
        return rest, combination

    def insert(self, name: int, vector: Vector, limit: float) -> tuple[int | None, Sum]:
        """Reduce `vector`, and store what is left of it, under a new `name`.

        Returns the pivot of what is left, and what is left as a combination of the inserted
        vectors, this one included. The pivot is None if the vector depends on the earlier ones: the
        combination then sums to zero.
        """
        rest, combination = self.reduce(vector, limit)
        origin = {name: 1}
        add_multiple(origin, -1, combination, self._p)
        if not rest:
            return None, origin
        self._rows[min(rest)] = rest, origin
        return min(rest), origin

    def dual(self, name: int) -> Vector:
        """Return the linear form that is 1 on the inserted vector `name`, and 0 on the others.

        The form is given by its weights on the pivots. A vector that depended on earlier ones when
        it was inserted doesn't count among the others.
        """
        weights: Vector = {}
        for pivot in sorted(self._rows, reverse=True):
            row, origin = self._rows[pivot]
            rest = origin.get(name, 0) - sum(x * weights.get(i, 0) for i, x in row.items())
            if rest % self._p:
                weights[pivot] = rest * pow(row[pivot], -1, self._p) % self._p
        return weights
