"""Cohomology from the definitions, by dense linear algebra. It imports nothing from cupfilt."""

from functools import cache
from itertools import product

import numpy as np


def row_reduce(matrix, p):
    """The non-zero rows of the reduced echelon form, and their pivot columns."""
    matrix, pivots = matrix % p, []
    for column in range(matrix.shape[1]):
        r = len(pivots)
        below = np.flatnonzero(matrix[r:, column])
        if len(below):
            matrix[[r, r + below[0]]] = matrix[[r + below[0], r]]
            matrix[r] = matrix[r] * pow(int(matrix[r, column]), -1, p) % p
            others = np.flatnonzero(matrix[:, column])
            others = others[others != r]
            matrix[others] = (matrix[others] - np.outer(matrix[others, column], matrix[r])) % p
            pivots.append(column)
    return matrix[: len(pivots)], pivots


def null_space(matrix, p):
    rows, pivots = row_reduce(matrix, p)
    free = [j for j in range(matrix.shape[1]) if j not in pivots]
    basis = np.eye(matrix.shape[1], dtype=int)[free]
    basis[:, pivots] = -rows[:, free].T % p
    return basis


class Oracle:
    """Cochains are vectors on all the simplices of a dimension, zero outside K_t."""

    def __init__(self, pairs, top, p):
        self.p, self.top = p, top
        value = {tuple(sorted(simplex)): v for simplex, v in pairs}
        self.cells = [sorted(s for s in value if len(s) == d + 1) for d in range(top + 2)]
        self.values = [np.array([value[s] for s in cells]) for cells in self.cells]
        self.index = {s: i for cells in self.cells for i, s in enumerate(cells)}
        self.scales = sorted(set(value.values()))
        self.delta = [
            np.zeros((len(self.cells[d + 1]), len(self.cells[d])), int) for d in range(top + 1)
        ]
        for d, delta in enumerate(self.delta):
            for i, s in enumerate(self.cells[d + 1]):
                for j in range(d + 2):
                    delta[i, self.index[s[:j] + s[j + 1 :]]] = (-1) ** j
        self.coboundaries, self.cohomology = cache(self._coboundaries), cache(self._cohomology)

    def intervals(self):
        return [(a, b) for a in self.scales for b in self.scales if a <= b]

    def _coboundaries(self, d, t):
        if d == 0:
            return np.zeros((0, len(self.cells[0])), int), []
        return row_reduce(self.delta[d - 1].T * (self.values[d] <= t), self.p)

    def span(self, cochains, d, t):
        """A basis of the classes in K_t that some cocycles span."""
        rows = np.array(cochains, int).reshape(len(cochains), len(self.cells[d]))
        rows = rows * (self.values[d] <= t)
        exact, pivots = self.coboundaries(d, t)
        return row_reduce(rows - rows[:, pivots] @ exact, self.p)[0]

    def _cohomology(self, d, t):
        closed = null_space(self.delta[d][self.values[d + 1] <= t], self.p)
        return self.span(closed, d, t)

    def cup(self, x, i, y, j):
        at = self.index
        terms = [x[at[s[: i + 1]]] * y[at[s[i:]]] for s in self.cells[i + j]]
        return np.array(terms, int) % self.p

    def ranks(self, a, b):
        """{(length, degree): the rank of the products of that length in H(K_b) -> H(K_a)}."""
        image = {d: self.span(self.cohomology(d, b), d, a) for d in range(self.top + 1)}
        level = {d: image[d] for d in range(1, self.top + 1)}
        found = {(1, d): len(rows) for d, rows in image.items()}
        for length in range(2, self.top + 1):
            level = {
                d: self.span(
                    [
                        self.cup(x, i, y, d - i)
                        for i in range(1, d)
                        for x in level[i]
                        for y in image[d - i]
                    ],
                    d,
                    a,
                )
                for d in level
            }
            found |= {(length, d): len(rows) for d, rows in level.items()}
        return found

    def cup_length(self, a, b):
        return max((length for (length, d), n in self.ranks(a, b).items() if d and n), default=0)

    def is_zero(self, x, d, t):
        return not len(self.span([x], d, t))

    def toroidal(self, a, b):
        basis = self.cohomology(1, b)
        if self.p == 2:  # try every class
            classes = [np.dot(c, basis) % 2 for c in product((0, 1), repeat=len(basis)) if any(c)]
            basis = self.span(
                [x for x in classes if self.is_zero(self.cup(x, 1, x, 1), 2, b)], 1, b
            )
        return any(not self.is_zero(self.cup(x, 1, y, 1), 2, a) for x in basis for y in basis)

    def vector(self, cochain):
        x = np.zeros(len(self.cells[cochain.degree]), int)
        for simplex, c in cochain.to_dict().items():
            x[self.index[simplex]] = c
        return x

    def is_closed(self, x, d, t):
        return not (self.delta[d][self.values[d + 1] <= t] @ x % self.p).any()
