"""The result of `detect_torus`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from cupfilt.algebra.cochain import Cochain
from cupfilt.results.bar_table import WithBars
from cupfilt.results.bars import Bar, Combination
from cupfilt.results.wording import torus as wording
from cupfilt.results.wording.worded import Worded


def is_brief(birth: float, death: float) -> bool:
    """Return whether an interval of distances is short enough to be an artefact of sampling."""
    return death < ToroidalInterval.BRIEF_RATIO * birth


@dataclass(frozen=True, eq=False)
class ToroidalInterval:
    """An interval [birth, death) on which some classes of degree 1 generate a torus's ring.

    Each of the classes has square zero there, and their product is not zero.

    Attributes:
        birth: The scale at which the product is born.
        death: The scale at which a class dies or its square stops being zero, or `inf`.
        classes: One cocycle for each dimension of the torus, on the simplices of value < death.
            There are none in a report that was saved without cocycles.
        combinations: The same classes as sums of bars of degree 1.
        guaranteed: The birth and death of the part that is proved toroidal for the whole data set,
            and not only for its landmarks. It is None if there is no such proof.
        cut_off: Whether the death is infinite and may only be so because simplices are missing.
        brief: Whether the values are distances and the death is below 1.1 times the birth. Sampling
            alone can make intervals that short. For a circle: whether it fails to stand out from
            the other loops, by the rule that `identify` uses.
    """

    birth: float
    death: float
    classes: tuple[Cochain, ...] = field(repr=False)
    combinations: tuple[Combination, ...] = field(repr=False)
    guaranteed: tuple[float, float] | None = None
    cut_off: bool = False
    brief: bool = False

    BRIEF_RATIO: ClassVar[float] = 1.1
    """The ratio of death to birth below which an interval of distances is `brief`.

    Artefacts were seen up to 1.03, and the torus of Ivshina, Anikeeva and Zhou has 1.25.
    """

    @property
    def alpha(self) -> Cochain:
        """The first of `classes`. Reading it raises `AttributeError` if they were not saved."""
        return self._class(0)

    @property
    def beta(self) -> Cochain:
        """The second of `classes`. Reading it raises `AttributeError` if there is none."""
        return self._class(1)

    def _class(self, i: int) -> Cochain:
        """Return `classes[i]`, or raise an `AttributeError` that says why it is missing."""
        if i >= len(self.combinations):
            raise AttributeError("a circle has one class: alpha")
        if not self.classes:
            raise AttributeError("this interval was saved without its cocycles")
        return self.classes[i]

    @property
    def persistence(self) -> float:
        """The death minus the birth."""
        return self.death - self.birth


@dataclass(frozen=True, eq=False)
class TorusReport(Worded, WithBars):
    """What `detect_torus` found. It is true if there is any toroidal interval.

    `report["a1"]` is the bar of that name.

    Attributes:
        intervals: The maximal toroidal intervals, longest first.
        bars: The bars of degrees 0 and 1.
        coeff: The prime of the coefficient field.
        backend: The name of the backend that computed the bars.
        source: A description of the filtration, in plain JSON values.
        dim: The dimension of the torus that was sought.
        squares: The intervals, longest first, on which a loop is ruled out because its square is
            not zero.
    """

    intervals: tuple[ToroidalInterval, ...]
    bars: tuple[Bar, ...] = field(repr=False)
    coeff: int
    backend: str
    source: Mapping[str, Any] = field(repr=False)
    dim: int = 2
    squares: tuple[tuple[float, float], ...] = field(default=(), repr=False)

    _wording = wording

    @property
    def found(self) -> bool:
        """Whether there is any interval, even a brief one."""
        return bool(self.intervals)

    def __bool__(self) -> bool:
        return self.found

    @property
    def best(self) -> ToroidalInterval | None:
        """The interval that is headlined: the longest that is not brief, or else the longest.

        If all the intervals are brief circles, those that die at 1.1 times their birth or later are
        preferred.
        """
        clear = [x for x in self.intervals if not x.brief]
        lasting = [x for x in self.intervals if not is_brief(x.birth, x.death)]
        return max(clear or lasting or self.intervals, key=lambda x: x.persistence, default=None)

    @property
    def is_clear(self) -> bool:
        """Whether some interval is not brief. Only then is the verdict "Torus found"."""
        return any(not x.brief for x in self.intervals)

    @property
    def loops(self) -> tuple[Bar, ...]:
        """The bars of degree 1, longest first."""
        return tuple(self.bar_table.of_degree(1))

    @property
    def other_loops(self) -> int:
        """How many more loops than `dim` live through the `best` interval.

        A loop counts if it is at least as persistent as that interval, and contains its middle
        half. It needn't contain the whole, because similar loops, such as those of two handles,
        never die at quite the same scale.
        """
        if self.best is None:
            return 0
        birth, death, persistence = self.best.birth, self.best.death, self.best.persistence
        margin = persistence / 4 if persistence < np.inf else 0
        loops = self.bar_table.of_degree(1)
        holds = (loops.births <= birth + margin) & (loops.deaths >= death - margin)
        holds &= loops.persistences >= persistence
        return max(int(holds.sum()) - self.dim, 0)

    @property
    def hints(self) -> list[str]:
        """Advice on what may be hiding a torus, if there is no interval or only brief ones."""
        return wording.hints(self)

    @property
    def shape(self) -> str:
        """What was sought, in a word: "circle", "torus", "3-torus" and so on."""
        return {1: "circle", 2: "torus"}.get(self.dim, f"{self.dim}-torus")

    @cached_property
    def barcode(self) -> list[np.ndarray]:
        """For degrees 0 and 1, the (n, 2) births and deaths, in the order of `bars`."""
        return self.bar_table.barcode(1)
