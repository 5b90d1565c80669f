"""The classes of positive degree as an algebra, and its summands, which no basis changes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cupfilt.algebra.dense import basis_modulo, null_space, row_reduced

_MOST_ENTRIES = 2 * 10**7
"""Of the equations that split an algebra. One with more is left whole, and so gets no name."""


@dataclass(frozen=True, eq=False)
class Algebra:
    """A graded commutative algebra over GF(p), with no unit.

    Attributes:
        degrees: Those of its basis, ascending.
        table: Basis element i times j is the vector `table[i, j]`.
        origins: Each basis element, as a vector in the algebra that this one was cut from first.
    """

    p: int
    degrees: np.ndarray
    table: np.ndarray
    origins: np.ndarray

    def __len__(self) -> int:
        return len(self.degrees)

    def multiply(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return y @ np.tensordot(x, self.table, 1) % self.p

    @property
    def basis(self) -> np.ndarray:
        return np.eye(len(self), dtype=np.int64)

    @cached_property
    def products(self) -> np.ndarray:
        """A basis of the span of all products."""
        return row_reduced(self.table.reshape(-1, len(self)), self.p)[0]

    @cached_property
    def generators(self) -> np.ndarray:
        return basis_modulo(self.products, self.basis, self.p)

    @cached_property
    def socle(self) -> np.ndarray:
        """A basis of the classes whose every product is zero. A closed manifold has one."""
        return null_space(self.table.reshape(len(self), -1).T, self.p)

    def longest_product(self) -> list[int]:
        """Generators whose product is not zero, though any longer one that begins so is."""
        factors, product = [0], self.generators[0]
        for i, generator in enumerate(self.generators):
            while (longer := self.multiply(product, generator)).any():
                factors, product = [*factors, i], longer
        return factors

    def summands(self) -> list["Algebra"]:
        """Ideals that multiply to zero with each other and add up to it, as in a wedge."""
        spheres = basis_modulo(self.products, self.socle, self.p)
        generators = basis_modulo(np.vstack([self.products, spheres]), self.basis, self.p)
        found = [self._spanned_by(sphere[None]) for sphere in spheres]
        if len(generators):
            found += self._spanned_by(np.vstack([generators, self.products]))._split()
        return found

    def _spanned_by(self, vectors: np.ndarray) -> "Algebra":
        """Each vector lies in one degree, and their span is closed under products."""
        rows, pivots = row_reduced(vectors, self.p)
        table = rows @ np.tensordot(rows, self.table[:, :, pivots], 1) % self.p
        return Algebra(self.p, self.degrees[pivots], table, rows @ self.origins % self.p)

    def _split(self) -> list["Algebra"]:
        """By Fitting's lemma, a high power of a map of the centroid has a kernel and an image that
        are such ideals. In a wedge of manifolds, some map scales two top classes differently."""
        if len(self.socle) == 1:
            return [self]
        for linear_map in self._centroid():
            for scalar in range(self.p):
                power = linear_map - scalar * self.basis
                for _ in range(len(self).bit_length()):
                    power = power @ power % self.p
                kernel = null_space(power.T, self.p)
                if 0 < len(kernel) < len(self):
                    halves = self._spanned_by(power), self._spanned_by(kernel)
                    return [part for half in halves for part in half._split()]
        return [self]

    def _centroid(self) -> np.ndarray:
        """A basis of the maps φ that keep degrees, with φ(xy) = φ(x) y. Row i holds φ of i."""
        degrees, n = self.degrees, len(self)
        sources, targets = np.nonzero(degrees[:, None] == degrees)
        x, y, z = (
            i[:, None] for i in np.nonzero(np.add.outer(degrees, degrees)[..., None] == degrees)
        )
        if len(x) * len(sources) > _MOST_ENTRIES:
            return np.empty((0, n, n), dtype=np.int64)
        equations = self.table[x, y, sources] * (targets == z)
        equations -= self.table[targets, y, z] * (sources == x)
        solutions = null_space(equations, self.p)
        maps = np.zeros((len(solutions), n, n), dtype=np.int64)
        maps[:, sources, targets] = solutions
        return maps
