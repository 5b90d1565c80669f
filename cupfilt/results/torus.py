"""The result of `detect_torus`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cupfilt.algebra.cochain import Cochain
from cupfilt.results import wording
from cupfilt.results.bars import Bar, Combination
from cupfilt.results.cup_length import barcode_arrays
from cupfilt.results.html import remarks, table

BRIEF = 1.1
"""Death over birth. Artefacts were seen up to 1.03, and the paper's own torus has 1.25."""


def is_brief(birth: float, death: float) -> bool:
    return death < BRIEF * birth


@dataclass(frozen=True, eq=False)
class ToroidalInterval:
    """On [birth, death), each of the classes has square zero, and their product is not zero.

    `classes` holds one cocycle for each dimension of the torus, on the simplices of value
    < death, and `combinations` the same classes as sums of degree-1 bars. `guaranteed` is the
    part (birth, death) that is proved toroidal for the whole data set; None if there is no such
    proof. `cut_off` marks an infinite death that may only be due to missing simplices.
    `brief` marks an interval of distances that is as short as those that sampling alone can make.
    """

    birth: float
    death: float
    classes: tuple[Cochain, ...] = field(repr=False)
    combinations: tuple[Combination, ...] = field(repr=False)
    guaranteed: tuple[float, float] | None = None
    cut_off: bool = False
    brief: bool = False

    @property
    def alpha(self) -> Cochain:
        return self._class(0)

    @property
    def beta(self) -> Cochain:
        return self._class(1)

    def _class(self, i: int) -> Cochain:
        if i >= len(self.combinations):
            raise AttributeError("a circle has one class: alpha")
        if not self.classes:
            raise AttributeError("this interval was saved without its cocycles")
        return self.classes[i]

    @property
    def persistence(self) -> float:
        return self.death - self.birth


@dataclass(frozen=True, eq=False)
class TorusReport:
    """The maximal intervals with a torus of dimension `dim`, longest first. It is true if any.

    `bars` are those of degrees 0 and 1. `squares` holds the intervals, longest first, on which
    a loop is ruled out because its square is not zero.
    """

    intervals: tuple[ToroidalInterval, ...]
    bars: tuple[Bar, ...] = field(repr=False)
    coeff: int
    backend: str
    source: Mapping[str, Any] = field(repr=False)
    dim: int = 2
    squares: tuple[tuple[float, float], ...] = field(default=(), repr=False)

    @property
    def found(self) -> bool:
        return bool(self.intervals)

    def __bool__(self) -> bool:
        return self.found

    @property
    def loops(self) -> tuple[Bar, ...]:
        """The bars of degree 1, longest first."""
        return tuple(bar for bar in self.bars if bar.degree == 1)

    @property
    def hints(self) -> list[str]:
        """If there is no interval, or only brief ones: what may be hiding a torus."""
        return wording.hints(self)

    @property
    def shape(self) -> str:
        """What was sought, in a word: "circle", "torus", "3-torus" and so on."""
        return {1: "circle", 2: "torus"}.get(self.dim, f"{self.dim}-torus")

    @cached_property
    def barcode(self) -> list[np.ndarray]:
        """For degrees 0 and 1, the (n, 2) births and deaths, in the order of `bars`."""
        return barcode_arrays(self.bars, 1)

    def _repr_html_(self) -> str:
        caption = f"{wording.verdict(self)} over Z/{self.coeff}, {self.backend}"
        if self.found:
            rows = [
                (x.birth, x.death, x.guaranteed or "", x.cut_off, x.brief) for x in self.intervals
            ]
            shown = table(caption, ("birth", "death", "guaranteed", "cut off", "brief"), rows)
        else:
            loops = [(bar.name, bar.birth, bar.death) for bar in self.loops]
            shown = table(f"{caption}: the longest loops", ("name", "birth", "death"), loops)
        return shown + remarks(self.source, self.hints)
