"""Splitting a small algebra into summands, as the ring of a wedge splits into those of its parts.

The summands are unique up to isomorphism, so no choice of basis changes them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cupfilt.algebra.dense import basis_modulo, null_space, row_reduced

_MOST_ENTRIES = 2 * 10**7
"""The most entries of the equations that split an algebra. With more it gets no name."""


@dataclass(frozen=True, eq=False)
class Algebra:
    """A graded commutative algebra over GF(p), with no unit, as a dense table.

    Attributes:
        degrees: The degree of each basis element, ascending.
        table: Basis element i times j is the vector `table[i, j]`.
        origins: Each basis element, as a vector in the algebra that the splitting began with.
    """

    p: int
    degrees: np.ndarray
    table: np.ndarray
    origins: np.ndarray

    def __len__(self) -> int:
        return len(self.degrees)

    def multiply(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return the product of two elements, each given by its coefficients."""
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
        """A least set of generators: a basis modulo the span of all products."""
        return basis_modulo(self.products, self.basis, self.p)

    @cached_property
    def socle(self) -> np.ndarray:
        """A basis of the classes whose every product is zero. A closed manifold has just one."""
        return null_space(self.table.reshape(len(self), -1).T, self.p)

    def longest_product(self) -> list[int]:
        """Return the numbers of generators whose product is not zero, and can't be extended."""
        factors, product = [0], self.generators[0]
        for i, generator in enumerate(self.generators):
            while (longer := self.multiply(product, generator)).any():
                factors, product = [*factors, i], longer
        return factors

    def summands(self) -> list["Algebra"]:
        """Split the algebra into ideals that multiply to zero with each other, and add up to it.

        A class that is no product, and whose products are all zero, is the ring of a sphere. Those
        are taken off first.
        """
        spheres = basis_modulo(self.products, self.socle, self.p)
        generators = basis_modulo(np.vstack([self.products, spheres]), self.basis, self.p)
        found = [self.spanned_by(sphere[None]) for sphere in spheres]
        if len(generators):
            found += self.spanned_by(np.vstack([generators, self.products]))._split()
        return found

    def spanned_by(self, vectors: np.ndarray) -> "Algebra":
        """Return the subalgebra that some vectors span.

        Each vector must lie in one degree, and their span must be closed under products.
        """
        rows, pivots = row_reduced(vectors, self.p)
        table = rows @ np.tensordot(rows, self.table[:, :, pivots], 1) % self.p
        return Algebra(self.p, self.degrees[pivots], table, rows @ self.origins % self.p)

    def _split(self) -> list["Algebra"]:
        """Split an algebra that has no sphere as a summand.

        By Fitting's lemma, the kernel and the image of a high power of a map in the centroid are
        complementary ideals. In a wedge of manifolds, some such map scales two top classes
        differently, so subtracting a scalar from it gives a proper splitting.
        """
        if len(self.socle) == 1:
            return [self]
        for linear_map in self._centroid():
            for scalar in range(self.p):
                power = linear_map - scalar * self.basis
                for _ in range(len(self).bit_length()):
                    power = power @ power % self.p
                kernel = null_space(power.T, self.p)
                if 0 < len(kernel) < len(self):
                    halves = self.spanned_by(power), self.spanned_by(kernel)
                    return [part for half in halves for part in half._split()]
        return [self]

    def _centroid(self) -> np.ndarray:
        """Return a basis of the centroid: the linear maps φ that keep degrees, with φ(xy) = φ(x) y.

        Row i of each matrix is the image of basis element i.
        """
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
