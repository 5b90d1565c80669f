"""Raising the scale of a computation in steps, for as long as its work fits a budget.

Each step computes afresh on the filtration up to some scale, and is abandoned if its work passes
what it was allowed. A forecast chooses the scales. It only has to be right within a small factor,
since each finished step corrects it, and it has no bearing on whether an answer is exact.
"""

import bisect
import math
import numbers
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

from cupfilt.backends import Job
from cupfilt.errors import InputError, TooLargeError
from cupfilt.runtime.language import named, setting
from cupfilt.runtime.work import WORK_PER_SECOND, OverAllowance, metering

T = TypeVar("T")

DEFAULT_BUDGET = 10.0
"""The budget, in seconds of work, if none is given."""
BUDGET, MEMORY = "budget", "memory"
"""The two causes for which a computation stops short."""

_FIRST_SHARE = 1 / 25
"""The default share of the budget with which the whole job is tried, before any forecast."""
_FORECAST_SHARE = 1 / 3
"""The share of the budget that the forecast may take."""
_AIM, _ALLOWED = 0.55, 0.85
"""The shares of the remaining budget that a step aims at, and that it is allowed."""
_LEAST_GAIN, _MOST_GAIN = 1.3, 5
"""The bounds on a step's forecast, over that of the last finished step. The upper one ensures that
an abandoned step leaves an answer that went nearly as far."""
_FIRST_AIM = 1 / 8
"""The share of the budget that the first step with a forecast aims at."""


def checked_budget(budget: float | None) -> float:
    """Return a budget in seconds as units of work. Raise `InputError` unless it is positive."""
    if budget is None:
        budget = DEFAULT_BUDGET
    if isinstance(budget, bool) or not isinstance(budget, numbers.Real) or not float(budget) > 0:
        raise InputError(f"{named('budget')} must be a positive number of seconds, not {budget!r}")
    return float(budget) * WORK_PER_SECOND


class Outcome(NamedTuple):
    """How one step ended: the work that it cost, and the cause if it was abandoned."""

    work: float
    cause: str | None


class Steps(Generic[T]):
    """A computation that can be run up to any scale, with the answer of its last finished step.

    Args:
        compute: A function from a scale to the answer for the filtration up to there.

    Attributes:
        answer: The answer of the last finished step, or None.
        refusal: The error of the last step that needed too much memory, or None.
    """

    def __init__(self, compute: Callable[[float], T]) -> None:
        self._compute = compute
        self.answer: T | None = None
        self.refusal: TooLargeError | None = None

    def take(self, scale: float, allowance: float) -> Outcome:
        """Compute up to a scale, keep the result in `answer`, and return how the step ended.

        A step that passes its allowance costs the whole allowance. One that needs too much memory
        costs what it had spent, up to the allowance. Both leave `answer` as it was.
        """
        try:
            with metering(allowance) as meter:
                self.answer = self._compute(scale)
        except OverAllowance:
            return Outcome(allowance, BUDGET)
        except TooLargeError as refusal:
            self.refusal = refusal.with_traceback(None)  # its frames would hold their arrays
            return Outcome(min(meter.spent, allowance), MEMORY)
        return Outcome(meter.spent, None)


def as_far_as_affordable(
    job: Job,
    end: float,
    budget: float,
    compute: Callable[[float], T],
    is_enough: Callable[[T], bool] = lambda _: False,
    first_share: float = _FIRST_SHARE,
) -> tuple[T, str | None]:
    """Call `compute(scale)` for the greatest scale up to `end` that a budget of work allows.

    `end` is tried first, with `first_share` of the budget, so that a small job takes one step.

    Returns the answer, and None if it is that of `end` or `is_enough`; otherwise the cause of
    stopping short, which is BUDGET or MEMORY. Raises `TooLargeError` if not even the first scale is
    affordable.
    """
    steps = Steps(compute)
    work, cause = steps.take(end, first_share * budget)
    if cause is not None:
        forecast = _Forecast(job, end, _FORECAST_SHARE * budget)
        cause = _raise_the_scale(steps, forecast, budget - work, is_enough)
    if steps.answer is None:
        if cause == MEMORY and steps.refusal is not None:
            raise steps.refusal
        raise TooLargeError(
            "even the first scale of the filtration takes more work than the budget allows",
            f"raise it with {setting('budget')}",
        )
    return steps.answer, cause


def _raise_the_scale(
    steps: Steps[T], forecast: "_Forecast", left: float, is_enough: Callable[[T], bool]
) -> str | None:
    """Take steps until the end is reached, or the work that is `left` buys no real gain.

    `rate` is the work that a step costs for each unit of its forecast. `done` is the forecast of
    the last finished step, and `most` bounds that of the next. Returns None if an answer was
    enough, and otherwise the cause for which the last step was abandoned or not taken.
    """
    rate, done, most, failed = 1.0, -1.0, _FIRST_AIM * left, math.inf
    cause: str | None = None
    while True:
        forecast.read_past(min(_AIM * (left - forecast.cost) / rate, most, failed / 2))
        affordable = min(_AIM * (left - forecast.cost) / rate, failed / 2)
        scale, size = forecast.furthest(min(affordable, most))
        if size <= _LEAST_GAIN * done and scale < forecast.end:
            scale, size = forecast.first_past(_LEAST_GAIN * done)  # the values may be far apart
            if size > affordable and done > 0:
                size = math.inf
        if size >= failed:
            is_all_read = forecast.first_past(_LEAST_GAIN * done)[1] == math.inf
            return cause or (forecast.stopped_by if is_all_read else None) or BUDGET
        work, failure = steps.take(scale, _ALLOWED * (left - forecast.cost))
        left -= work
        if failure is not None:
            cause, failed = failure, size
        elif scale >= forecast.end or (steps.answer is not None and is_enough(steps.answer)):
            return None
        elif size > 0:
            rate, done, most = (
                max(work, 1) / size,
                size,
                _MOST_GAIN * max(size, min(most, affordable)),
            )
        else:
            done = size


class _Forecast:
    """The forecast work of a job up to each of some rising scales, which is read on demand.

    Attributes:
        end: The scale that is wanted, which is the last one.
        cost: The work that forecasting has taken, which stays within `allowance`.
        stopped_by: The cause for which forecasting was abandoned, if it was.
    """

    def __init__(self, job: Job, end: float, allowance: float) -> None:
        self.end, self.cost, self._allowance = end, 0.0, allowance
        cut = job.filtration.up_to(end)
        self._unread: Iterator[tuple[float, float]] | None = cut._forecasts(job.max_dim, job.n_jobs)
        self.stopped_by: str | None = None
        self._scales: list[float] = []
        self._sizes: list[float] = []

    def read_past(self, size: float) -> None:
        """Read forecasts until two are greater than `size`, or no more can be read.

        The second shows that the first is not the filtration's last value, which stands for `end`.
        """
        while self._unread is not None and (len(self._sizes) < 2 or self._sizes[-2] <= size):
            self._read(self._unread)

    def furthest(self, size: float) -> tuple[float, float]:
        """Return the last scale read whose forecast is at most `size`, or else the first scale.

        The forecast of that scale is returned with it.
        """
        if not self._sizes:
            return self.end, 0.0
        place = max(bisect.bisect_right(self._sizes, size) - 1, 0)
        return self._scales[place], self._sizes[place]

    def first_past(self, size: float) -> tuple[float, float]:
        """Return the first scale whose forecast is more than `size`, with that forecast.

        If none can be read, `end` is returned, with its forecast if that is known, or else `inf`.
        """
        self.read_past(size)
        place = bisect.bisect_right(self._sizes, size)
        if place < len(self._sizes):
            return self._scales[place], self._sizes[place]
        return self.end, self._sizes[-1] if self._scales[-1:] == [self.end] else math.inf

    def _read(self, unread: Iterator[tuple[float, float]]) -> None:
        """Read one more forecast. Reading ends for good once it is too costly or too large."""
        reading = Steps(lambda _: next(unread, None))
        work, self.stopped_by = reading.take(self.end, self._allowance - self.cost)
        self.cost += work
        if reading.answer is None:
            self._unread = None
            if self.stopped_by is None:
                self._scales[-1] = self.end
        elif self._scales[-1:] == [reading.answer[0]]:
            self._sizes[-1] = reading.answer[1]
        else:
            self._scales.append(reading.answer[0])
            self._sizes.append(reading.answer[1])
