"""Bars and their products."""

from dataclasses import dataclass, field
from typing import NamedTuple

from cupfilt.algebra.cochain import Cochain


@dataclass(frozen=True, eq=False, slots=True)
class Bar:
    """A class of the given degree that lives on [birth, death).

    `cocycle` represents it on the simplices of value < death. A backend may leave it None
    in degree 0, where no product needs it. `cut_off` marks an infinite death that may only be
    due to missing simplices: a threshold, the horizon, or a matrix that lacks some pairs.
    """

    degree: int
    birth: float
    death: float
    cocycle: Cochain | None = field(default=None, repr=False)
    cut_off: bool = False

    @property
    def persistence(self) -> float:
        return self.death - self.birth


Combination = tuple[tuple[Bar, int], ...]
"""A class in the basis of bars: pairs of a bar and its non-zero coefficient."""


@dataclass(frozen=True, eq=False, slots=True)
class Product:
    """The cup product of `factors`, in that order, which is not zero on [birth, death).

    `expansion` writes it in the basis of bars. `cut_off` marks an infinite death that may
    only be due to missing simplices.
    """

    birth: float
    death: float
    factors: tuple[Bar, ...]
    expansion: Combination = field(repr=False)
    cut_off: bool = False

    @property
    def length(self) -> int:
        return len(self.factors)

    @property
    def degree(self) -> int:
        return sum(bar.degree for bar in self.factors)

    @property
    def persistence(self) -> float:
        return self.death - self.birth

    @property
    def target(self) -> Bar:
        """The bar that is born with the product: the earliest one in its expansion."""
        return min((bar for bar, _ in self.expansion), key=lambda bar: bar.birth)


class DiagramPoint(NamedTuple):
    """An interval of the cup-length diagram, with the greatest length that lives on it."""

    birth: float
    death: float
    length: int
