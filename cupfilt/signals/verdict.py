"""The report on a signal, and the thresholds at which a toroidal interval counts as a finding.

The thresholds can be absolute, since `windows` scales every tone to a unit circle.

An interval must end after 1.2, where a unit circle's loop ends at 1.73.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cupfilt.results import ToroidalInterval, TorusReport
from cupfilt.results.wording.worded import Worded
from cupfilt.signals import wording
from cupfilt.signals.locking import LEAST_TURNS
from cupfilt.signals.sampling import Signal
from cupfilt.signals.steadiness import MOST_WANDER, is_steady

LEAST_DEATH = 1.2
"""The earliest death of an interval that counts. The loops of a product of unit circles die at √3,
and holes in noise are smaller."""
_CIRCLE_IN_A_PLANE, _CIRCLE_IN_MORE = 2.2, 8
"""The least death over birth of a circle, on two principal components and on more. Noise has loops,
the more so in more dimensions."""
_TWO_TORUS = 1.3
"""The least death over birth of a 2-torus. It is stricter than the test for a `brief` interval,
since many windows are tried, and each may pass by chance."""
_HIGHER_TORUS = 1.1
"""The least death over birth of a 3-torus. It can be low, since a 3-torus is sought only where a
2-torus has passed."""


class Trial(NamedTuple):
    """One test for a torus, among the windows of one length. It is no trial of an experiment.

    Attributes:
        window: The length of the windows, in slots.
        components: How many of their principal components were used.
        dim: The dimension that was tested for.
        ratio: Death over birth of the best interval, or 0 if there is none.
        passed: Whether that interval is long enough, and ends late enough, to count, and was not
            found to be circled fewer than five times, or only for a part of the signal.
    """

    window: int
    components: int
    dim: int
    ratio: float
    passed: bool


@dataclass(frozen=True, eq=False)
class SignalReport(Worded):
    """The result of `analyse_signal`: what a signal's windows show. It is truthy unless `dim` is 0.

    Attributes:
        dim: The number of angles: 0 for none, 1 for a circle, 2 or 3 for a torus. If they are
            `steady`, it is the number of independent frequencies.
        frequencies: How fast each angle turns on average, in turns for each unit of time, rising.
        angles: A row for each input row, with `dim` angles; NaN where there is no value, or the
            samples around it are too few for a window. The rows of trials follow one another.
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
        settings: The `windows`, `components` and `landmarks` that repeat the search.
        has_times: Whether times were given. If not, the unit of time is one sample.
        wander: For each angle, the root mean square of its slow departure from a steady rotation,
            in radians.
        states: With no circle, if the signal takes a few states in turn, their number: 1 for a
            fixed point. Otherwise None.
        has_transient: Whether those states hold only for the second half of each trial or run.
        behind_harmonics: Whether one angle showed only once the other's waveform was taken off.
            The `points` are then the cosines and sines of the two.
        unexplained: For a circle, the share of the variance that doesn't repeat with its angle.
            Otherwise None.
        hints: If nothing was found, what may be hiding it; otherwise what qualifies the finding.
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
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False, kw_only=True)
    has_times: bool = field(default=False, repr=False, kw_only=True)
    wander: tuple[float, ...] = field(default=(), kw_only=True)
    states: int | None = field(default=None, repr=False, kw_only=True)
    has_transient: bool = field(default=False, repr=False, kw_only=True)
    behind_harmonics: bool = field(default=False, repr=False, kw_only=True)
    unexplained: float | None = field(default=None, repr=False, kw_only=True)
    hints: tuple[str, ...] = field(default=(), repr=False, kw_only=True)

    _wording = wording

    @property
    def found(self) -> bool:
        """Whether there is a circle or a torus."""
        return self.dim > 0

    def __bool__(self) -> bool:
        return self.found

    @property
    def steady(self) -> bool:
        """Whether there are angles, and none has a `wander` above `most_wander`."""
        return is_steady(self.wander)

    @property
    def most_wander(self) -> float:
        """The `wander`, in radians, up to which an angle counts as steady."""
        return MOST_WANDER

    @property
    def angles_by_trial(self) -> list[np.ndarray]:
        """The `angles` of each trial of the input; without trials, a list of one."""
        return np.split(self.angles, np.cumsum(self.signal.trial_lengths, dtype=int)[:-1])

    @property
    def headline(self) -> str:
        """The verdict in words."""
        return wording.headline(self)

    @property
    def intervals(self) -> tuple[ToroidalInterval, ...]:
        """The intervals of `report` that count: its best, and any others that are long enough."""
        best = self.report.best
        if not self.found or best is None:
            return ()
        others = [x for x in self.report.intervals if x is not best]
        return (best, *(x for x in others if passes(x, self.dim, self.components)))

    @property
    def demands(self) -> tuple[float, float, int]:
        """The least death, death over birth, and turns, at which an interval of `report` counts."""
        return LEAST_DEATH, least_ratio(self.report.dim, self.components), LEAST_TURNS


def least_ratio(dim: int, components: int) -> float:
    """Return the death over birth that a torus of dimension `dim` needs on that many components."""
    if dim == 1:
        return _CIRCLE_IN_A_PLANE if components == 2 else _CIRCLE_IN_MORE
    return _TWO_TORUS if dim == 2 else _HIGHER_TORUS


def passes(interval: ToroidalInterval, dim: int, components: int) -> bool:
    """Say whether a toroidal interval dies late enough, both absolutely and for its birth."""
    return interval.death >= max(least_ratio(dim, components) * interval.birth, LEAST_DEATH)
