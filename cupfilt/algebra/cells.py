"""The interface that reduction and the cup product ask of a filtered complex.

`complex.Complex` implements it for simplices, and `morse.grid.morse.MorseComplex` for the critical
cells of an image.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

Halves = tuple[tuple[int, ...], tuple[int, ...]]
"""The two faces of a simplex on which a product evaluates its factors.

Each face is given by the places of its vertices in the simplex.
"""


def cup_halves(p: int, q: int) -> Halves:
    """Return the front p-face and the back q-face of a (p + q)-simplex, as places of vertices.

    The cup product evaluates a cochain of degree p on the first, and one of degree q on the second.
    """
    return tuple(range(p + 1)), tuple(range(p, p + q + 1))


@dataclass(frozen=True, eq=False)
class Classes:
    """Cochains of one degree, as the rows of the matrix `cocycles`, with a death for each.

    Row i matters only on the cells that enter before `deaths[i]`.
    """

    degree: int
    cocycles: sparse.csr_array
    deaths: np.ndarray

    def last_deaths(self, cells: np.ndarray | None = None) -> np.ndarray:
        """Return the last death among the cochains that use each cell, or else `-inf`.

        `cells` selects some of the cells; by default all are taken.
        """
        ends, places = self._last_deaths
        return ends.take(places if cells is None else places.take(cells))

    @cached_property
    def _last_deaths(self) -> tuple[np.ndarray, np.ndarray]:
        """The ascending deaths after `-inf`, and each cell's place in them, in the fewest bytes."""
        cocycles, ends = self.cocycles, np.sort(np.append(self.deaths, -np.inf))
        places = ends.searchsorted(self.deaths).astype(np.min_scalar_type(len(ends)))
        last = np.zeros(cocycles.shape[1], dtype=places.dtype)
        np.maximum.at(last, cocycles.indices, np.repeat(places, np.diff(cocycles.indptr)))
        return ends, last

    @cached_property
    def by_cell(self) -> sparse.csc_array:
        """The matrix `cocycles`, stored by columns."""
        return self.cocycles.tocsc()


class Columns(NamedTuple):
    """Some columns of a coboundary matrix, ready to be written in the form that `_columns` reduces.

    `size` is their number of entries. `write(entries)` writes them to the start of an array, as
    (row, coefficient) pairs by ascending row. It returns the start and stop of each column there.
    """

    size: int
    write: Callable[[np.ndarray], np.ndarray]


class Terms(NamedTuple):
    """A bilinear map of two cochains x and y, as a list of terms.

    Term k adds factors[k] · x[fronts[k]] · y[backs[k]] to the result's value on the cell cells[k].
    `cells` ascends. `values` holds the ascending values at which the result's cells enter.
    """

    values: np.ndarray
    cells: np.ndarray
    fronts: np.ndarray
    backs: np.ndarray
    factors: np.ndarray


class TripleTerms(NamedTuple):
    """A trilinear map of cochains, as outer(inner(x, y), z) or as outer(x, inner(y, z))."""

    inner: Terms
    outer: Terms


class Cells(ABC):
    """A filtered complex of any kind of cells, with the products of its cochains.

    `values[d]` holds the ascending values at which the cells of dimension d enter. A cell is known
    by its place in that array, which is also called its row.
    """

    values: list[np.ndarray]

    @property
    def dim(self) -> int:
        """Return the highest dimension that has an array of values, even an empty one."""
        return len(self.values) - 1

    def count_below(self, dim: int, values: np.ndarray) -> np.ndarray:
        """Count the cells of dimension `dim` that enter strictly before each of `values`."""
        return np.searchsorted(self.values[dim], values)

    @abstractmethod
    def coboundary(self, degree: int) -> sparse.csr_array:
        """Return the matrix of δ, from the cells of dimension `degree` (columns) to the next."""

    @abstractmethod
    def edge_ends(self) -> np.ndarray:
        """Return a row for each edge with its two vertices, which may be equal."""

    @abstractmethod
    def coboundary_columns(self, degree: int, p: int, is_cleared: np.ndarray) -> Columns:
        """Return the matrix `coboundary(degree)` mod p, with empty columns where `is_cleared`."""

    @abstractmethod
    def terms(self, dim: int, halves: Halves, xs: Classes, ys: Classes) -> Terms:
        """Return the terms of a product of two cochains whose result has the degree `dim`.

        On a simplex, the product is the first cochain's value on the face `halves[0]` times the
        second's on `halves[1]`. `cup_halves` gives the cup product, and other faces give the
        summands of Steenrod squares. Other kinds of cells carry this product over from simplices.

        A term may be left out unless its cell enters before the `last_deaths` of its front in `xs`
        and of its back in `ys`.
        """

    def triple_terms(self, p: int, q: int, r: int) -> tuple[TripleTerms, TripleTerms] | None:
        """Return the corrections to a Massey product ⟨x, y, z⟩ of degrees p, q and r, or None.

        The Massey product is u ⌣ z ± x ⌣ v, with primitives δu = x ⌣ y and δv = y ⌣ z. A simplicial
        complex needs no correction. Where the cells stand for a larger complex, u and v also have
        parts that the cells don't see. The first map returned gives that part's share of u ⌣ z, and
        the second gives the share of x ⌣ v.
        """
        return None
