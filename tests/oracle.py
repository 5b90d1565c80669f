"""Cohomology from the definitions, by plain linear algebra. It imports nothing from cupfilt."""

from functools import cache
from itertools import combinations, pairwise, product

import numba
import numpy as np
from scipy import sparse


@numba.njit("int64[:](int32[:, ::1], int64)", cache=True)
def _eliminate(matrix, p):
    """Gauss and Jordan's elimination, in place. Returns the pivot columns."""
    pivots, r = np.empty(len(matrix), np.int64), 0
    for column in range(matrix.shape[1]):
        i = r
        while i < len(matrix) and matrix[i, column] == 0:
            i += 1
        if i == len(matrix):
            continue
        inverse = 1
        while inverse * matrix[i, column] % p != 1:
            inverse += 1
        for j in range(column, matrix.shape[1]):
            matrix[i, j], matrix[r, j] = matrix[r, j], matrix[i, j] * inverse % p
        support = np.flatnonzero(matrix[r])
        for i in range(len(matrix)):
            if i != r and matrix[i, column]:
                factor = p - matrix[i, column]
                for j in support:
                    matrix[i, j] = (matrix[i, j] + factor * matrix[r, j]) % p
        pivots[r] = column
        r += 1
    return pivots[:r]


def row_reduce(matrix, p):
    """The non-zero rows of the reduced echelon form, and their pivot columns."""
    matrix = np.array(matrix % p, np.int32, order="C")
    pivots = _eliminate(matrix, p).tolist()
    return matrix[: len(pivots)].astype(int), pivots


def null_space(matrix, p):
    rows, pivots = row_reduce(matrix, p)
    free = np.delete(np.arange(matrix.shape[1]), pivots)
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
        self.square_zero, self.ranks = cache(self._square_zero), cache(self._ranks)
        self.halves = cache(self._halves)

    def intervals(self):
        return [(a, b) for a in self.scales for b in self.scales if a <= b]

    def _coboundaries(self, d, t):
        if d == 0:
            return sparse.csr_array((0, len(self.cells[0])), dtype=int), []
        rows, pivots = row_reduce(self.delta[d - 1].T * (self.values[d] <= t), self.p)
        return sparse.csr_array(rows), pivots

    def span(self, cochains, d, t):
        """A basis of the classes in K_t that some cocycles span."""
        rows = np.array(cochains, int).reshape(len(cochains), len(self.cells[d]))
        rows = rows * (self.values[d] <= t)
        if not rows.any():
            return rows[:0]
        exact, pivots = self.coboundaries(d, t)
        return row_reduce(rows - rows[:, pivots] @ exact, self.p)[0]

    def _cohomology(self, d, t):
        closed = null_space(self.delta[d][self.values[d + 1] <= t], self.p)
        return self.span(closed, d, t)

    def _halves(self, i, j):
        """The front i-face and the back j-face of each simplex of dimension i + j."""
        return tuple(
            np.array([self.index[s[part]] for s in self.cells[i + j]], int)
            for part in (slice(i + 1), slice(i, None))
        )

    def cup(self, x, i, y, j):
        front, back = self.halves(i, j)
        return x[front] * y[back] % self.p

    def _ranks(self, a, b):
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

    def product(self, loops):
        """The product of some cochains of degree 1."""
        total = loops[0]
        for degree, loop in enumerate(loops[1:], start=1):
            total = self.cup(total, degree, loop, 1)
        return total

    def _square_zero(self, t):
        """A basis of the classes in H¹(K_t) whose square is zero."""
        basis = self.cohomology(1, t)
        if self.p != 2 or not len(basis):
            return basis
        if len(basis) <= 6:  # try every class
            sums = np.array(list(product((0, 1), repeat=len(basis)))) @ basis % 2
            return self.span([x for x in sums if self.is_zero(self.cup(x, 1, x, 1), 2, t)], 1, t)
        # (x + y)² = x² + y² in cohomology, so the relations among the squares give the kernel.
        squares = np.array([self.cup(x, 1, x, 1) for x in basis]) * (self.values[2] <= t)
        relations = null_space(np.vstack([squares, self.coboundaries(2, t)[0].toarray()]).T, 2)
        return self.span(relations[:, : len(basis)] @ basis, 1, t)

    def toroidal(self, a, b, n=2):
        loops = self.span(self.square_zero(b), 1, a)
        level = loops
        if len(loops) < n:  # a product with a repeated factor is zero
            return False
        for degree in range(1, n):
            level = self.span(
                [self.cup(x, degree, y, 1) for x in level for y in loops], degree + 1, a
            )
        return len(level) > 0

    def steenrod(self, x, j, k):
        """Sqᵏx, as x ⌣_{j−k} x. Steenrod's own formula cuts a simplex into j − k + 2 stretches
        that share their ends, and deals them out to the two factors in turn."""
        n, total = j + k, np.zeros(len(self.cells[j + k]), int)
        for cuts in combinations(range(n + 1), j - k + 1) if k <= j else ():
            stretches = [range(a, b + 1) for a, b in pairwise((0, *cuts, n))]
            hands = [sorted({v for part in stretches[i::2] for v in part}) for i in (0, 1)]
            if len(hands[0]) == len(hands[1]) == j + 1:
                one, other = (
                    [self.index[tuple(s[v] for v in hand)] for s in self.cells[n]] for hand in hands
                )
                total += x[one] * x[other]
        return total % 2

    def steenrod_rank(self, k, degree, a, b):
        if degree < k:
            return 0
        squares = [self.steenrod(x, degree - k, k) for x in self.cohomology(degree - k, b)]
        return len(self.span(squares, degree, a))

    def primitive(self, x, d, t):
        """Some u with δu = x in K_t, or None."""
        there = self.values[d] <= t
        rows, pivots = row_reduce(np.column_stack([self.delta[d - 1], x])[there], self.p)
        u = np.zeros(len(self.cells[d - 1]), int)
        if len(u) in pivots:
            return None
        u[pivots] = rows[:, -1]
        return u

    def indeterminacy(self, x, i, z, k, degree, t):
        left = [self.cup(x, i, h, degree - i) for h in self.cohomology(degree - i, t)]
        return left + [self.cup(h, degree - k, z, k) for h in self.cohomology(degree - k, t)]

    def is_sum_of(self, x, others, d, t):
        return len(self.span([x, *others], d, t)) == len(self.span(others, d, t))

    def vector(self, cochain):
        x = np.zeros(len(self.cells[cochain.degree]), int)
        for simplex, c in cochain.to_dict().items():
            x[self.index[simplex]] = c
        return x

    def is_closed(self, x, d, t):
        return not (self.delta[d][self.values[d + 1] <= t] @ x % self.p).any()
