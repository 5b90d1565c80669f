"""The rule of thumb by which a loop or a void stands out from noise.

The lengths of the bars of noise trail off gradually (Bobrowski and Skraba, "A universal
null-distribution for topological data analysis"). So bars are *clear* if they are long, and a wide
gap parts them from all the others of their degree.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.filtrations import Filtration
from cupfilt.results import ToroidalInterval
from cupfilt.results.bar_table import BarTable

_GAP = 1.8
"""The least length of a clear bar over that of the next. Place cells' loops reach 1.5."""
_LEAST_RATIOS = 2.5, 1.5, 1.3
"""Death over birth, in degrees 1, 2 and more. The higher the degree, the shorter all bars are."""
_MANY_BARS, _WIDE_GAP, _RATIO_AMONG_MANY = 60, 2.2, 1.5
"""Many bars show what noise can do. A wider gap then makes up for a lower ratio."""
_LEAST_SHARE, _BRIEF_SHARE = 0.3, 0.05
"""Of the range of values, where those are no distances: for a clear bar, and a lasting interval."""


class Ruler:
    """Measures intervals with no unit: log(death / birth), or else as a share of the range."""

    def __init__(self, filtration: Filtration, bars: BarTable) -> None:
        self._offset = filtration.facts.distance_offset or 0.0
        self._is_ratio = filtration.has_distance_values() or self._offset > 0
        self._end = filtration.threshold
        ends = np.append(bars.births, bars.deaths)
        first, last = bars.births.min(), ends[np.isfinite(ends)].max()
        if self._is_ratio and filtration.is_cut_off() and self._end == math.inf:
            self._end = last  # no later edge is known
        self._range = float((self._end if self._end < math.inf else last) - first)

    def persistence(self, births: ArrayLike, deaths: ArrayLike) -> np.ndarray:
        """What is cut off counts only as far as it is known."""
        starts, ends = np.add(births, self._offset), np.minimum(deaths, self._end) + self._offset
        with np.errstate(divide="ignore", invalid="ignore"):
            found = np.log(ends / starts) if self._is_ratio else (ends - starts) / self._range
        return np.where(np.isnan(found), np.inf, found)  # the filtration has one value

    def least_death(self, births: np.ndarray) -> np.ndarray:
        """From where on an interval is not brief."""
        if self._is_ratio:
            deaths = ToroidalInterval.BRIEF_RATIO * (births + self._offset) - self._offset
        else:
            deaths = births + _BRIEF_SHARE * self._range
        return np.maximum(deaths, np.nextafter(births, np.inf))

    def is_brief(self, birth: float, death: float) -> bool:
        return bool(min(death, self._end) < self.least_death(np.array(birth)))

    def middle(self, birth: float, death: float) -> float:
        death = min(death, self._end, birth + self._range)
        start, end = birth + self._offset, death + self._offset
        if self._is_ratio and start > 0:
            return math.sqrt(start * end) - self._offset
        return (birth + death) / 2

    def least_clear(self, bars: BarTable, degree: int, enough: float = math.inf) -> float:
        """The length from which an interval of this degree stands out; NaN if no bar does.

        Beyond a gap, a length that is known to be `enough` takes the place of the usual least.
        """
        here = bars.of_degree(degree)
        lengths = np.append(np.sort(self.persistence(here.births, here.deaths))[::-1], 0)
        floor = _LEAST_SHARE
        if self._is_ratio:
            floor = math.log(_LEAST_RATIOS[min(degree, len(_LEAST_RATIOS)) - 1])
        needed = np.maximum(_GAP * lengths[1:], min(floor, enough))
        if self._is_ratio and len(here) >= _MANY_BARS:
            among_many = np.maximum(_WIDE_GAP * lengths[1:], math.log(_RATIO_AMONG_MANY))
            needed = np.minimum(needed, among_many)
        before_gaps = np.flatnonzero(lengths[:-1] >= needed)
        return float(needed[before_gaps[-1]]) if len(before_gaps) else math.nan

    def clear(self, bars: BarTable, degree: int, enough: float = math.inf) -> BarTable:
        here = bars.of_degree(degree)
        return here.where(
            self.persistence(here.births, here.deaths) >= self.least_clear(bars, degree, enough)
        )
