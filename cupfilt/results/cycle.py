"""The result of `find_cycle`."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cupfilt.algebra.cochain import Cochain
from cupfilt.algebra.labels import number_labels
from cupfilt.results.wording import cycle as wording
from cupfilt.results.wording.worded import Worded


@dataclass(frozen=True, eq=False, repr=False)
class Cycle(Worded):
    """A sum of simplices with no boundary, which carries a bar, a product or a torus.

    Attributes:
        name: The name of the bar that it carries, or the product of the factors, such as `a1 * a2`.
        scale: The value by which all its simplices have entered.
        death: The death of the bar, the product or the torus that it carries.
        simplices: An (m, degree + 1) array of the user's labels, with a row for each simplex.
        coefficients: The m non-zero multiples, each of its row *in that row's vertex order*.
        coeff: The prime of the coefficient field.
        cocycles: Cocycles on the simplices of value < death, whose product is not zero on this
            cycle. A bar has one, or in degree 0 perhaps none.
        factors: For a product or a toroidal interval, a cycle at the same scale for each factor.
    """

    name: str
    scale: float
    death: float
    simplices: np.ndarray
    coefficients: np.ndarray
    coeff: int
    cocycles: tuple[Cochain, ...] = ()
    factors: tuple["Cycle", ...] = ()

    _wording = wording

    @property
    def degree(self) -> int:
        """The dimension of the simplices."""
        return self.simplices.shape[1] - 1

    @cached_property
    def vertices(self) -> np.ndarray:
        """The distinct labels of its simplices, ascending if they can be sorted."""
        return number_labels(self.simplices.ravel())[0]

    def to_dict(self) -> dict[tuple[Hashable, ...], int]:
        """Return a dictionary from each simplex, as a tuple of labels, to its coefficient."""
        return Cochain(self.simplices, self.coefficients, self.coeff).to_dict()

    def __repr__(self) -> str:
        return (
            f"Cycle({self.name!r}, degree={self.degree}, scale={self.scale!r}, "
            f"simplices={len(self.simplices)}, factors={len(self.factors)})"
        )
