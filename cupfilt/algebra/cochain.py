"""Sparse cochains over GF(p), on the user's own vertex labels."""

from collections.abc import Callable, Hashable

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.errors import InputError

Entries = tuple[np.ndarray, np.ndarray]
"""A sparse chain or cochain: its cells, as numbers or rows of vertices, and its coefficients."""


class Cochain:
    """A function from oriented simplices to Z/p, stored where it is not zero.

    Args:
        simplices: An (m, degree + 1) array of vertex labels, with a row for each simplex.
        coefficients: The m values, each on its row *in that row's vertex order*.
        coeff: The prime p, by which the values are reduced.

    Attributes:
        degree: The dimension of the simplices.
        coeff: The prime p.

    Raises:
        InputError: If the two arrays don't have those shapes.
    """

    __slots__ = ("_entries", "coeff", "degree")
    _entries: Entries | Callable[[], Entries]

    def __init__(self, simplices: ArrayLike, coefficients: ArrayLike, coeff: int) -> None:
        rows = np.asarray(simplices)
        values = np.asarray(coefficients, dtype=np.int64) % coeff
        if rows.ndim != 2 or values.shape != rows.shape[:1]:
            raise InputError(
                "a cochain needs an (m, degree + 1) array of simplices and m coefficients, "
                f"not shapes {rows.shape} and {values.shape}"
            )
        self.degree: int = rows.shape[1] - 1
        self.coeff = coeff
        self._entries = rows[values != 0], values[values != 0]

    @classmethod
    def deferred(cls, degree: int, coeff: int, compute: Callable[[], Entries]) -> "Cochain":
        """Make a cochain whose simplices are listed only when they are first read.

        Args:
            degree: The dimension of the simplices.
            coeff: The prime of the coefficient field.
            compute: A function of no arguments that returns the array of simplices and that of
                their non-zero coefficients.

        Returns:
            The cochain.
        """
        self = cls.__new__(cls)
        self.degree, self.coeff, self._entries = degree, coeff, compute
        return self

    def _listed(self) -> Entries:
        """Return the simplices and coefficients, computing them first if they were deferred."""
        if callable(self._entries):
            self._entries = self._entries()
        return self._entries

    @property
    def simplices(self) -> np.ndarray:
        """The simplices where the cochain is not zero, as an (m, degree + 1) array of labels.

        The labels are int64, or objects. cupfilt's own rows ascend whenever the labels can be
        sorted.
        """
        return self._listed()[0]

    @property
    def coefficients(self) -> np.ndarray:
        """The value on each row of `simplices`, in that row's vertex order."""
        return self._listed()[1]

    def to_dict(self) -> dict[tuple[Hashable, ...], int]:
        """Return a dictionary from each simplex, as a tuple of labels, to its coefficient."""
        rows = map(tuple, self.simplices.tolist())
        return dict(zip(rows, self.coefficients.tolist(), strict=True))

    def __reduce__(self) -> tuple[object, ...]:
        return Cochain, (self.simplices, self.coefficients, self.coeff)

    def __copy__(self) -> "Cochain":
        return self  # a cochain is immutable

    def __deepcopy__(self, memo: dict[int, object]) -> "Cochain":
        return self

    def __repr__(self) -> str:
        return f"Cochain(degree={self.degree}, coeff={self.coeff})"
