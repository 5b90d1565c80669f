"""What counts as a finding in a signal, and the report of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cupfilt.results import ToroidalInterval, TorusReport
from cupfilt.signals.sampling import Signal

LEAST_DEATH = 1.2
"""The loops of a product of unit circles die at √3. Holes in noise are smaller."""


class Trial(NamedTuple):
    """One test: for a torus of dimension `dim`, among the windows of one length.

    Attributes:
        window: The length of the windows, in slots.
        components: How many of their principal components were used.
        dim: The dimension that was tested for.
        ratio: Death over birth of the longest interval, or 0 if there is none.
        passed: Whether that interval is long enough, and ends late enough, to count, and was not
            found to be circled fewer than five times.
    """

    window: int
    components: int
    dim: int
    ratio: float
    passed: bool


@dataclass(frozen=True, eq=False)
class SignalReport:
    """What the windows of a signal show. It is true if `dim` is not 0.

    Attributes:
        dim: The number of independent frequencies: 0 for none, 1 for a circle, 2 or 3 for a torus.
        frequencies: How fast each angle turns, in turns for each unit of time, rising.
        angles: A row for each input row, with `dim` angles; NaN where there is no value, or the
            samples around it are too few for a window.
        report: The torus test behind the verdict; for `dim` 0, the one that came closest.
        window: The length of its windows, in slots of `signal`.
        components: The number of its principal components.
        points: A row for each input row, with those components of the window around it.
        is_whole: For each input row, whether that window has no gap to speak of.
        locked: If some tones are in a whole ratio, the test that finds one dimension too many at
            coarse scales; otherwise None.
        locked_frequencies: The frequencies of the angles of that torus.
        trials: Every test that was made.
        signal: The samples on their grid.
    """

    dim: int
    frequencies: tuple[float, ...]
    angles: np.ndarray = field(repr=False)
    report: TorusReport = field(repr=False)
    window: int
    components: int
    points: np.ndarray = field(repr=False)
    is_whole: np.ndarray = field(repr=False)
    locked: TorusReport | None = field(repr=False)
    locked_frequencies: tuple[float, ...] = field(repr=False)
    trials: tuple[Trial, ...] = field(repr=False)
    signal: Signal = field(repr=False)

    @property
    def found(self) -> bool:
        """Whether there is a circle or a torus."""
        return self.dim > 0

    def __bool__(self) -> bool:
        return self.found

    @property
    def headline(self) -> str:
        """The verdict in words."""
        if not self.found:
            return "No circle and no torus"
        count = "one frequency" if self.dim == 1 else f"{self.dim} independent frequencies"
        return f"{self.report.shape.capitalize()} found: {count}"

    @property
    def intervals(self) -> tuple[ToroidalInterval, ...]:
        """The intervals of `report` that are long enough to count."""
        longest = self.report.intervals[:1] if self.found else ()
        others = self.report.intervals[1:] if self.found else ()
        return (*longest, *(x for x in others if passes(x, self.dim, self.components)))


def least_ratio(dim: int, components: int) -> float:
    """The death over birth from which an interval counts.

    Trying many windows is a search, so these are stricter than the mark `brief`. Noise has loops,
    the more so in more dimensions. A 3-torus is sought only where a 2-torus has passed.
    """
    if dim == 1:
        return 2.2 if components == 2 else 8
    return 1.3 if dim == 2 else 1.1


def passes(interval: ToroidalInterval, dim: int, components: int) -> bool:
    return interval.death >= max(least_ratio(dim, components) * interval.birth, LEAST_DEATH)
