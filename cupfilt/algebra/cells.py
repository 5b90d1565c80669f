"""All that reducing and multiplying ask of a filtered complex."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import sparse

Halves = tuple[tuple[int, ...], tuple[int, ...]]
"""Two faces of a simplex, by the places of their vertices in it."""


def cup_halves(p: int, q: int) -> Halves:
    """The front and the back of a simplex, on which cochains of degrees p and q are multiplied."""
    return tuple(range(p + 1)), tuple(range(p, p + q + 1))


class Terms(NamedTuple):
    """A bilinear map of cochains: term k adds factors[k] · x[fronts[k]] · y[backs[k]] to cells[k].

    `cells` ascends, and numbers cells that enter at the ascending `values`.
    """

    values: np.ndarray
    cells: np.ndarray
    fronts: np.ndarray
    backs: np.ndarray
    factors: np.ndarray


class TripleTerms(NamedTuple):
    """A trilinear map, in two steps: outer(inner(x, y), z), or outer(x, inner(y, z))."""

    inner: Terms
    outer: Terms


class Cells(ABC):
    """A filtered complex of any kind of cells, with the products of its cochains.

    `values[d]` holds the ascending values at which the cells of dimension d enter.
    """

    values: list[np.ndarray]

    @property
    def dim(self) -> int:
        return len(self.values) - 1

    def count_below(self, dim: int, values: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.values[dim], values)

    @abstractmethod
    def coboundary(self, degree: int) -> sparse.csr_array:
        """A column for each cell of the degree, and a row for each of the next."""

    @abstractmethod
    def edge_ends(self) -> np.ndarray:
        """The two vertices of each edge, which may be the same."""

    @abstractmethod
    def coboundary_size(self, degree: int) -> int:
        """The number of entries of `coboundary`."""

    @abstractmethod
    def write_coboundary(self, degree: int, p: int, spans: np.ndarray, entries: np.ndarray) -> None:
        """Write it mod p as the columns that `_columns` reduces; `spans` starts as zeros."""

    @abstractmethod
    def terms(self, dim: int, halves: Halves) -> Terms:
        """The product that takes one cochain on each of two faces of the simplices of `dim`."""

    def triple_terms(self, p: int, q: int, r: int) -> tuple[TripleTerms, TripleTerms] | None:
        """What a Massey product of these degrees needs beside products, on the left and right.

        On simplices it needs nothing. Where the cells stand for a larger complex, the true
        primitive of x ⌣ y also has a part that they don't see, and so has that of y ⌣ z.
        """
        return None
