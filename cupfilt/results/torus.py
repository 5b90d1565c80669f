"""The result of `detect_torus`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cupfilt.algebra.cochain import Cochain
from cupfilt.results.bars import Bar, Combination
from cupfilt.results.cup_length import barcode_arrays
from cupfilt.results.html import table


@dataclass(frozen=True, eq=False)
class ToroidalInterval:
    """On [birth, death), α² = β² = 0 and α⌣β ≠ 0.

    `classes` holds α and β as cocycles on the simplices of value < death, and `combinations`
    the same two classes as sums of degree-1 bars. `guaranteed` is the part (birth, death)
    that is proved toroidal for the whole data set; None if there is no such proof.
    `cut_off` marks an infinite death that may only be due to the filtration's threshold.
    """

    birth: float
    death: float
    classes: tuple[Cochain, Cochain] = field(repr=False)
    combinations: tuple[Combination, Combination] = field(repr=False)
    guaranteed: tuple[float, float] | None = None
    cut_off: bool = False

    @property
    def alpha(self) -> Cochain:
        return self.classes[0]

    @property
    def beta(self) -> Cochain:
        return self.classes[1]

    @property
    def persistence(self) -> float:
        return self.death - self.birth


@dataclass(frozen=True, eq=False)
class TorusReport:
    """The maximal toroidal intervals, longest first, and the bars of degrees 0 and 1."""

    intervals: tuple[ToroidalInterval, ...]
    bars: tuple[Bar, ...] = field(repr=False)
    coeff: int
    backend: str
    source: Mapping[str, Any] = field(repr=False)

    @property
    def found(self) -> bool:
        return bool(self.intervals)

    @cached_property
    def barcode(self) -> list[np.ndarray]:
        """For degrees 0 and 1, the (n, 2) births and deaths, in the order of `bars`."""
        return barcode_arrays(self.bars, 1)

    def _repr_html_(self) -> str:
        verdict = "Toroidal intervals" if self.found else "No toroidal interval"
        rows = [(x.birth, x.death, x.guaranteed or "", x.cut_off) for x in self.intervals]
        header = "birth", "death", "guaranteed", "cut off"
        return table(f"{verdict} over Z/{self.coeff}, {self.backend}", header, rows)
