"""Sparse cochains over GF(p), on the user's own vertex labels."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.errors import InputError

Entries = tuple[np.ndarray, np.ndarray]


class Cochain:
    """A function from oriented simplices to GF(coeff), stored where it is not zero.

    `simplices` is an (m, degree + 1) array of vertex labels (int64, or objects), and
    `coefficients` holds the value on each row *in that row's vertex order*. cupfilt's own
    rows ascend whenever the labels can be sorted.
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
        """A cochain whose simplices and non-zero coefficients are listed on first use."""
        self = cls.__new__(cls)
        self.degree, self.coeff, self._entries = degree, coeff, compute
        return self

    def _listed(self) -> Entries:
        if callable(self._entries):
            self._entries = self._entries()
        return self._entries

    @property
    def simplices(self) -> np.ndarray:
        return self._listed()[0]

    @property
    def coefficients(self) -> np.ndarray:
        return self._listed()[1]

    def to_dict(self) -> dict[tuple[Hashable, ...], int]:
        """The cochain as {simplex: coefficient}."""
        rows = map(tuple, self.simplices.tolist())
        return dict(zip(rows, self.coefficients.tolist(), strict=True))

    def __reduce__(self) -> tuple[Any, ...]:
        return Cochain, (self.simplices, self.coefficients, self.coeff)

    def __copy__(self) -> "Cochain":
        return self  # it never changes

    def __deepcopy__(self, memo: dict[int, Any]) -> "Cochain":
        return self

    def __repr__(self) -> str:
        return f"Cochain(degree={self.degree}, coeff={self.coeff})"
