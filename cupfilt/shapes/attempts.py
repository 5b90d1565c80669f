"""One attempt at naming a shape, on one set of landmarks.

Degrees up to 2 are followed through the filtration, and show the richest interval. Then the
degrees up to 6 are followed until that interval ends, since the cost of a high degree explodes
soon after a long bar dies. Until then, a degree above the shape's dimension costs almost nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from cupfilt.backends import Job
from cupfilt.errors import TooLargeError
from cupfilt.filtrations import Filtration, FlagFiltration
from cupfilt.results import CupLengthResult
from cupfilt.results.bar_table import BarTable
from cupfilt.ring import cup_length
from cupfilt.ring.budget import BUDGET, as_far_as_affordable
from cupfilt.ring.groups import groups_at
from cupfilt.ring.significance import Ruler
from cupfilt.runtime.work import WORK_PER_SECOND
from cupfilt.shapes.parts import ring_of
from cupfilt.shapes.reading import primes_of
from cupfilt.shapes.stages import Interval, Survey

FIELDS = 2, 3
LOW_DEGREE, HIGH_DEGREE = 2, 6
_LOW_SHARE, _BLIND_SHARE, _CHECKING_SHARE = 1 / 5, 1 / 3, 1 / 10
"""The shares of the budget for the low degrees; for the high ones if no interval says where to
stop; and for the high ones if they are not to be named, and can only raise a doubt."""
_LOW_FIRST_SHARE = 1 / 6
"""The share of their budget with which the low degrees are tried whole, as they usually can be."""
_LEAST_WORK = WORK_PER_SECOND / 4
"""The work that the low degrees get however small the budget is, so that there is an answer."""
_QUIET_SHARE, _QUIET_OVER_BRIEF = 1 / 4, 1 / 10
"""An interval is settled if it is quiet on this share of itself, and of a brief interval."""
_THICK = 0.1
"""The number of short bars for each vertex, in a ring's top degree and above, that shows data of a
higher dimension than the ring's. A d-manifold has about 0.5 in degree d − 1, and under 0.06
above."""
_COARSE = 1 / 4
"""Only the short bars that outlive this share of the interval's death count for that. Finer ones
can't be told from slight noise."""
_MOST_LISTED = 300_000
"""The most simplices of one dimension that a filtration with no graph is asked to list."""


class Attempt:
    """What one filtration shows, in the low degrees and in the high ones.

    Args:
        filtration: The filtration, on the landmarks of this attempt.
        max_dim: The highest degree to name, or None for any.
        work: The budget, in units of work.
        limit: The scale after which nothing is sought.
        given: The interval to name, or None to choose one.
        reach: The scale past which the high degrees were too costly on fewer landmarks. If it is
            finite, they are followed only through an interval that ends by then.

    Attributes:
        low: The survey of the low degrees, over both fields. For a complex that was given whole,
            it has all the degrees.
        low_stopped: Whether the budget ended that survey early.
        high: The survey of the high degrees over Z/2, or None if they were not affordable at all.
        stopped_by: "budget" or "memory" if that ended the high degrees early, and otherwise None.
        reach: The scale at which they ended early, or `inf`.
    """

    def __init__(
        self,
        filtration: Filtration,
        max_dim: int | None,
        work: float,
        limit: float = math.inf,
        given: Interval | None = None,
        reach: float = math.inf,
    ) -> None:
        self.filtration, self.max_dim, self._given = filtration, max_dim, given
        self.stopped_by: str | None = None
        self.high: Survey | None = None
        self.reach, self.low_stopped = math.inf, False
        if (dimension := filtration.listed_dimension()) is not None:
            degree = dimension if max_dim is None else max_dim
            self.low = _whole_survey(filtration, degree, _primes_of_the_whole(filtration, degree))
            self.high = self.low if self.low.degree >= dimension else None
            return
        degree = LOW_DEGREE if max_dim is None else min(max_dim, LOW_DEGREE)
        self.low = _low_survey(
            filtration.up_to(limit), degree, max(_LOW_SHARE * work, _LEAST_WORK), given
        )
        self.low_stopped = self.low.filtration.threshold < min(limit, filtration.threshold)
        first = given or self.low.best
        end = min(
            self._first_death() if given is None else given.death, self.low.filtration.threshold
        )
        if end > reach or (first is None and reach < math.inf):
            self.stopped_by, self.reach = BUDGET, reach
        elif max_dim is not None and max_dim <= LOW_DEGREE:
            self._follow_high_degrees(end, _CHECKING_SHARE * work)
        else:
            self._follow_high_degrees(end, work if first else _BLIND_SHARE * work)

    def _first_death(self) -> float:
        """Return where the richest interval of the low degrees ends, or `inf` if there is none.

        It may end early over Z/3: on a manifold that is not orientable, a class dies there just as
        the top class over Z/2 is born. So the interval over Z/2 alone counts too.
        """
        low = self.low
        surveys = low, Survey(low.filtration, {2: low.results[2]}, low.ruler)
        return max((x.best.death for x in surveys if x.best is not None), default=math.inf)

    def _follow_high_degrees(self, end: float, work: float) -> None:
        """Set `high`, `stopped_by` and `reach`, from the high degrees up to the scale `end`."""
        wanted = max(HIGH_DEGREE, (self.max_dim or 0) + 1)
        degree = _listable_degree(self.filtration, end, max(self.max_dim or 0, LOW_DEGREE), wanted)
        whole = self.filtration.up_to(end)

        def survey_up_to(scale: float) -> Survey:
            cut = whole.up_to(scale)
            result = cup_length(cut, degree, 2, "native")
            return Survey(cut, {2: result}, self.low.ruler.up_to(cut.threshold))

        def is_enough(survey: Survey) -> bool:
            """Return whether a quiet interval has ended already, by a death of a high degree."""
            best = survey.best
            if best is None or best.death == math.inf or self._given is not None:
                return False
            return _quiet_from(survey, best, degree) is not None

        try:
            self.high, self.stopped_by = as_far_as_affordable(
                Job(whole, degree, 2), math.inf, work, survey_up_to, is_enough
            )
        except TooLargeError:
            self.stopped_by, self.reach = BUDGET, -math.inf
        if self.high is not None and self.stopped_by is not None:
            self.reach = self.high.filtration.threshold

    @cached_property
    def interval(self) -> Interval | None:
        """The interval that the answer is about, or None if nothing lasts."""
        survey = self.high if self.high is not None and self.degree > self.low.degree else self.low
        return self._given or survey.best

    @cached_property
    def degree(self) -> int:
        """The degree up to which the ring is named: by default its top degree, or at least 2."""
        high, low = self.high, self.low
        if self.max_dim is not None and (high is not None or self._given is not None):
            return self.max_dim
        if high is None or high is low:
            return low.degree
        if self._given is not None:
            is_covered = self.stopped_by is None
            return max(low.degree, _top_degree(high, self._given) if is_covered else 0)
        if high.best is None or (low.best is not None and high.best.length < low.best.length):
            return low.degree
        held = ring_of(high.results[2], *high.best[:2]).basis
        return max(low.degree, *(bar.degree for bar in held if bar in high.lasting_bars), 0)

    @cached_property
    def top_degree(self) -> int:
        """The highest degree of a class of the named ring."""
        survey = self.low if self.high is None or self.degree <= self.low.degree else self.high
        return 0 if self.interval is None else _top_degree(survey, self.interval, self.degree)

    def survey(self) -> Survey:
        """Return the survey that the answer is read from: over both fields, and up to `degree`."""
        if self.degree <= self.low.degree:
            return self.low
        if self.high is None or (self._given is not None and self.stopped_by is not None):
            assert self._given is not None
            return _whole_survey(self.filtration.up_to(self._given.death), self.degree)
        cut, over_2 = self.high.filtration, _truncated(self.high.results[2], self.degree)
        return Survey(cut, {2: over_2} | _over_odd_primes(cut, self.degree), self.high.ruler)

    @cached_property
    def other_bars(self) -> BarTable:
        """The bars of positive degree that are no part of the named ring."""
        assert self.high is not None and self.interval is not None
        return _other_bars(self.high, self.interval, self.degree)

    @cached_property
    def quiet_from(self) -> float | None:
        """The first scale at which only the named ring is alive, if its interval is quiet."""
        if self.high is None or self.interval is None:
            return None
        return _quiet_from(self.high, self.interval, self.degree)

    @property
    def is_thick(self) -> bool:
        """Whether the short bars show data of more dimensions than the named ring has.

        That is so for noise, and for a direction that is too fine for these landmarks.
        """
        if self.high is None or self.interval is None:
            return True
        bars, end = self.other_bars, math.inf if self.quiet_from is None else self.quiet_from
        first, last = self.low.bars.births.min(), min(self.interval.death, self.high.ruler.end)
        is_coarse = bars.deaths >= first + _COARSE * (last - first)
        count = np.count_nonzero(
            (bars.degrees >= self.top_degree) & (bars.births < end) & is_coarse
        )
        return bool(count >= _THICK * len(self.low.bars.of_degree(0)))

    @property
    def degree_left_out(self) -> int | None:
        """The highest degree of a lasting class, if `max_dim` keeps that from being named."""
        if self.high is None or self.max_dim is None or self.quiet_from is not None:
            return None
        highest = max((bar.degree for bar in self.high.lasting_bars), default=0)
        return highest if highest > self.max_dim else None

    @property
    def is_settled(self) -> bool:
        """Whether it shows a closed manifold of the data's own dimension, with nothing else."""
        if self.quiet_from is None or self.high is None or self.interval is None or self.is_thick:
            return False
        return ring_of(self.high.results[2], *self.interval[:2]).has_duality

    @property
    def richness(self) -> tuple[int, bool, int]:
        """The key by which attempts are compared: the longest product, quiet, and then features."""
        if self.interval is None:
            return -1, False, 0
        return self.interval.length, self.quiet_from is not None, self.interval.features

    @property
    def finer_limit(self) -> float:
        """The scale up to which more landmarks may show more than these did."""
        if self.interval is None:
            deaths = self.low.bars.deaths
            return float(deaths[deaths < math.inf].max(initial=0))
        if self.quiet_from is None:
            return min(self._first_death(), self.low.filtration.threshold)
        return max(self.quiet_from, self.low.ruler.middle(*self.interval[:2]))


def _top_degree(survey: Survey, interval: Interval, most: float = math.inf) -> int:
    """Return the highest degree, up to `most`, of a bar that holds an interval."""
    degrees = survey.bars.degrees[survey.bars.hold(interval.birth, interval.death)]
    return int(degrees[degrees <= most].max(initial=0))


def _other_bars(survey: Survey, interval: Interval, degree: int) -> BarTable:
    """Select the bars of positive degree, born before an interval ends, that are not in its ring.

    The ring goes up to `degree`.
    """
    bars, (birth, death, *_) = survey.bars, interval
    is_in_ring = bars.hold(birth, death) & (bars.degrees <= degree)
    return bars.where((bars.degrees > 0) & ~is_in_ring & (bars.births < death))


def _quiet_from(survey: Survey, interval: Interval, degree: int) -> float | None:
    """Return the first scale at which only an interval's ring is alive, in any surveyed degree.

    The answer is None unless that holds for a fair share of the interval. Until the last hole in a
    sample of a manifold has closed, and its top class is born, some short bar is nearly always
    alive. So an interval that is never quiet may show only a part of the shape.
    """
    ruler, (birth, death, *_) = survey.ruler, interval
    stretches = ruler.quiet_stretches(_other_bars(survey, interval, degree), birth, death)
    least = _QUIET_SHARE * float(ruler.persistence(birth, death))
    if interval.features:  # it was chosen, and not given
        least = max(least, _QUIET_OVER_BRIEF * ruler.brief)
    is_quiet = len(stretches) and ruler.persistence(*stretches.T).sum() >= least
    return float(stretches[0, 0]) if is_quiet else None


def _primes_of_the_whole(filtration: Filtration, degree: int) -> list[int]:
    """Return 2, 3 and the primes of a listed complex's torsion, which may be all that it has."""
    if filtration.facts.pixels is not None:
        return list(FIELDS)
    return sorted({*FIELDS, *primes_of(groups_at(filtration, filtration.threshold, degree))})


def _over_odd_primes(
    filtration: Filtration, degree: int, primes: Sequence[int] = FIELDS
) -> dict[int, CupLengthResult]:
    return {p: cup_length(filtration, degree, p, "native") for p in primes[1:]}


def _whole_survey(filtration: Filtration, degree: int, primes: Sequence[int] = FIELDS) -> Survey:
    """Survey all of a filtration over some primes, the first of which is 2, whatever that costs."""
    results = {2: cup_length(filtration, degree, 2, "native")}
    results |= _over_odd_primes(filtration, degree, primes)
    return Survey(filtration, results, Ruler(filtration, results[2].bar_table))


def _low_survey(filtration: Filtration, degree: int, work: float, given: Interval | None) -> Survey:
    """Survey a filtration over both fields as far as is affordable, or to the given interval's end.

    A filtration with no graph lists all its simplices for any scale, so a budget saves nothing.
    """
    if not isinstance(filtration, FlagFiltration):
        return _whole_survey(filtration, degree)

    def compute(scale: float) -> tuple[Filtration, CupLengthResult]:
        cut = filtration.up_to(scale)
        return cut, cup_length(cut, degree, 2, "native")

    (cut, result), cause = as_far_as_affordable(
        Job(filtration, degree, 2), math.inf, work, compute, first_share=_LOW_FIRST_SHARE
    )
    if cause is not None and given is not None and cut.threshold < given.death:
        return _whole_survey(filtration.up_to(given.death), degree)
    return Survey(cut, {2: result} | _over_odd_primes(cut, degree), Ruler(cut, result.bar_table))


def _listable_degree(filtration: Filtration, end: float, least: int, wanted: int) -> int:
    """Return the highest degree, from `least` to `wanted`, whose simplices are few enough to list.

    A flag filtration lists none. For any other, each dimension is taken to multiply the number of
    simplices as much as the last one did.
    """
    if isinstance(filtration, FlagFiltration):
        return wanted
    listed = filtration.up_to(end) if "threshold" in filtration.facts.remedies else filtration
    for degree in range(least, wanted):
        *_, before, last = map(len, listed.skeleton(degree + 1).values)
        if last == 0:
            break
        if last * last > _MOST_LISTED * before:
            return degree
    return wanted


def _truncated(result: CupLengthResult, degree: int) -> CupLengthResult:
    """Return a result without its bars and products above a degree."""
    return replace(
        result,
        bars=result.bar_table.where(result.bar_table.degrees <= degree),  # type: ignore[arg-type]
        products=tuple(x for x in result.products if x.degree <= degree),
        modules={key: bars for key, bars in result.modules.items() if key[1] <= degree},
        max_dim=degree,
    )
