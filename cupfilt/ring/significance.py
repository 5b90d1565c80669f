"""The rule of thumb by which a bar stands out from noise.

The persistences of the bars of noise trail off gradually (Bobrowski and Skraba, "A universal
null-distribution for topological data analysis"). So the longest bars of a degree are *clear* if
they are long, and a wide gap parts them from all the others.
"""

import copy
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.filtrations import Filtration, FlagFiltration
from cupfilt.results import ToroidalInterval
from cupfilt.results.bar_table import BarTable


class _Test(NamedTuple):
    """One way for a bar to be clear.

    Its persistence must be at least `gap` times that of the next bar, and at least `least`.
    """

    gap: float
    least: float


_TESTS_BY_DEGREE = {
    1: (_Test(1.6, math.log(3)), _Test(1.8, math.log(2.5)), _Test(4, math.log(1.8))),
    2: (_Test(1.8, math.log(1.5)),),
    3: (_Test(1.8, math.log(1.3)),),
    4: (_Test(1.8, math.log(1.2)),),
}
"""The tests where values are distances. The higher the degree, the shorter all bars are, and the
last entry serves every higher degree. The loops of place cells reach a gap of 1.5."""
_MANY_BARS, _AMONG_MANY = 60, _Test(2.2, math.log(1.5))
"""One more test, for a degree with this many bars. They show what noise can do, so a wider gap
makes up for a lower persistence."""
_OF_VALUES, _OF_PIXELS = (_Test(1.8, 0.3),), (_Test(1.8, 0.5), _Test(4, 0.3))
"""The tests where values are no distances. A smooth random image has deep holes by chance."""
_BRIEF_SHARE = 0.05
"""Where values are no distances, an interval is brief below this share of their range."""


class Ruler:
    """Measures the persistence of intervals in a way that doesn't depend on the unit of values.

    Where values are distances, that is log(death / birth). Otherwise it is the interval's share of
    the range of values. What is cut off counts only as far as it is known.

    Attributes:
        end: The value up to which the filtration is known: its threshold, or its longest edge if
            distances are missing. It is `inf` if all is known.
    """

    def __init__(self, filtration: Filtration, bars: BarTable) -> None:
        self._offset = filtration.facts.distance_offset or 0.0
        self.is_ratio = filtration.has_distance_values() or self._offset > 0
        self.end, pixels = filtration.threshold, filtration.facts.pixels
        self.is_of_image = pixels is not None
        ends = np.append(bars.births, bars.deaths) if pixels is None else pixels
        first, last = bars.births.min(), ends[np.isfinite(ends)].max()
        if self.is_ratio and filtration.is_cut_off() and self.end == math.inf:
            edges = filtration.graph.values if isinstance(filtration, FlagFiltration) else ends[:0]
            self.end = float(edges.max(initial=last))
        self._range = float((self.end if self.end < math.inf else last) - first)

    def up_to(self, value: float) -> "Ruler":
        """Return a ruler with the same unit, for the filtration when it is cut off at a value."""
        cut = copy.copy(self)
        cut.end = min(value, self.end)
        return cut

    def persistence(self, births: ArrayLike, deaths: ArrayLike) -> np.ndarray:
        """Measure some intervals."""
        starts, ends = np.add(births, self._offset), np.minimum(deaths, self.end) + self._offset
        with np.errstate(divide="ignore", invalid="ignore"):
            found = np.log(ends / starts) if self.is_ratio else (ends - starts) / self._range
        return np.where(np.isnan(found), np.inf, found)  # the filtration has one value

    @property
    def brief(self) -> float:
        """The persistence below which an interval is brief."""
        return math.log(ToroidalInterval.BRIEF_RATIO) if self.is_ratio else _BRIEF_SHARE

    def least_death(self, births: np.ndarray) -> np.ndarray:
        """Return, for each birth, the least death with which an interval is not brief."""
        if self.is_ratio:
            deaths = ToroidalInterval.BRIEF_RATIO * (births + self._offset) - self._offset
        else:
            deaths = births + _BRIEF_SHARE * self._range
        return np.maximum(deaths, np.nextafter(births, np.inf))

    def is_brief(self, birth: float, death: float) -> bool:
        """Return whether an interval is as short as those that sampling alone can make."""
        return bool(min(death, self.end) < self.least_death(np.array(birth)))

    def middle(self, birth: float, death: float) -> float:
        """Return the scale that halves the persistence of an interval."""
        death = min(death, self.end, birth + self._range)
        start, end = birth + self._offset, death + self._offset
        if self.is_ratio and start > 0:
            return math.sqrt(start * end) - self._offset
        return (birth + death) / 2

    def least_clear(self, bars: BarTable, degree: int, enough: float = math.inf) -> float:
        """Return the persistence from which a bar of a positive degree is clear; NaN if none is.

        If a persistence is known to be `enough`, the tests ask for no more than that, and the gap.

        In an image, noise makes holes and islands alike. So there the gap must also part the clear
        bars from the bars of other degrees.
        """
        rivals = bars.of_degree(degree)
        if self.is_of_image:
            rivals = bars.where((bars.degrees > 0) | (bars.deaths < math.inf))
        ordered = np.append(np.sort(self.persistence(rivals.births, rivals.deaths))[::-1], 0)
        needs = [
            np.maximum(gap * ordered[1:], min(least, enough))
            for gap, least in self._tests(degree, len(rivals))
        ]
        needed = np.min(needs, axis=0)
        before_gaps = np.flatnonzero(ordered[:-1] >= needed)
        return float(needed[before_gaps[-1]]) if len(before_gaps) else math.nan

    def _tests(self, degree: int, count: int) -> tuple[_Test, ...]:
        """Return the tests of which a clear bar must pass one, in a degree with `count` bars."""
        if not self.is_ratio:
            return _OF_PIXELS if self.is_of_image else _OF_VALUES
        tests = _TESTS_BY_DEGREE[min(degree, len(_TESTS_BY_DEGREE))]
        return (*tests, _AMONG_MANY) if count >= _MANY_BARS else tests

    def clear(self, bars: BarTable, degree: int, enough: float = math.inf) -> BarTable:
        """Select the clear bars of a positive degree. `enough` is as for `least_clear`."""
        here = bars.of_degree(degree)
        least = self.least_clear(bars, degree, enough)
        return here.where(self.persistence(here.births, here.deaths) >= least)

    def quiet_stretches(self, bars: BarTable, birth: float, death: float) -> np.ndarray:
        """Return the parts of an interval on which none of some bars is alive, as (n, 2) ends."""
        order = np.argsort(bars.births, kind="stable")
        starts = np.maximum.accumulate(np.append(birth, bars.deaths[order]))
        ends = np.minimum(np.append(bars.births[order], death), death)
        is_stretch = (starts < ends) & (starts <= self.end)
        return np.column_stack([starts[is_stretch], ends[is_stretch]])
