"""Calling a recipe on the data, and on each shuffle of it.

Every trial is one call, `recipe(rates, speed)`, so whatever a subclass overrides takes part. That
call has no room for the valid bins, the roll or the points behind the filtration. They pass through
the *current* trial, which `Recipe.prepare` joins.

A shuffle is called with rolled raw rates. If it comes to `Recipe.prepare`, it is handed the rolled
activity of the data in their place. So no way through a recipe meets rates that are not rolled.
"""

import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cupfilt.filtrations import Filtration
from cupfilt.geometry.components import Projection
from cupfilt.recordings import steps
from cupfilt.recordings.prepared import Prepared
from cupfilt.runtime.notes import warn

FirstHalf = Callable[..., tuple[np.ndarray, np.ndarray]]
"""A recipe's `activity`."""


@dataclass(frozen=True, eq=False)
class Activity:
    """The smoothed rates, between the halves of a recipe.

    Attributes:
        used: The rows of the bins to use.
        bins: The numbers of those bins.
        total: The number of all bins.
        smoothed: The rows of all bins. A shuffle has none, since it rolls only those that are used.
    """

    used: np.ndarray
    bins: np.ndarray
    total: int
    smoothed: np.ndarray | None

    def every_point(self, projection: Projection) -> np.ndarray:
        """The place of every bin. In a shuffle, one that is left out repeats the next used one."""
        if self.smoothed is not None:
            return projection(self.smoothed)
        order = np.argsort(self.bins)
        following = np.searchsorted(self.bins[order], np.arange(self.total))
        return projection(self.used)[order.take(following, mode="clip")]


class Usable:
    """The speed and the valid bins of some rates.

    Attributes:
        marked_speed: Both in one, for methods that take only a speed. It is NaN in bins that are
            not valid, as it is where the animal is not tracked.
    """

    def __init__(self, count: int, speed: Any, valid: Any) -> None:
        self.speed, self.marked_speed = speed, speed
        self.valid = None if valid is None else steps.as_flags(valid, count)
        if self.valid is not None and not self.valid.all():
            known = np.inf if speed is None else steps.as_speed(speed, count)
            self.marked_speed = np.where(self.valid, known, np.nan)

    def restored(self, rates: Any, speed: Any, valid: Any) -> tuple[Any, Any]:
        """The speed and the valid bins apart again. A recipe may narrow the latter."""
        if speed is self.marked_speed:
            speed = self.speed
        if self.valid is None or np.shape(rates)[:1] != self.valid.shape:
            return speed, valid
        if valid is None:
            return speed, self.valid
        return speed, self.valid & steps.as_flags(valid, len(self.valid))


class Trial:
    """One call of a recipe. This plain kind serves when a user calls the recipe directly.

    Attributes:
        results: What `prepare` gave, each time that it was seen to return.
    """

    def __init__(self, usable: Usable | None = None) -> None:
        self.results: list[Prepared] = []
        self._usable = usable or Usable(0, None, None)

    def prepare(self, method: Callable[..., Prepared], rates: Any, speed: Any) -> Prepared:
        """Call a recipe's `prepare`, with the valid bins apart if it has a parameter for them."""
        apart, valid = self._usable.restored(rates, speed, None)
        if valid is not None and _takes_valid(method):
            self.results.append(method(rates, apart, valid=valid))
        else:
            self.results.append(method(rates, speed))
        return self.results[-1]

    def activity(self, first_half: FirstHalf, rates: Any, speed: Any, valid: Any) -> Activity:
        speed, valid = self._usable.restored(rates, speed, valid)
        smoothed, bins = map(np.asarray, first_half(rates, speed, valid=valid))
        return Activity(smoothed[bins], np.arange(len(smoothed))[bins], len(smoothed), smoothed)

    def call(self, recipe: Callable[..., Filtration], rates: np.ndarray, speed: Any) -> Filtration:
        with _being(self):
            return recipe(rates) if speed is None else recipe(rates, speed)


class DataTrial(Trial):
    """The call on the data as it is, which keeps its activity for the shuffles."""

    def __init__(self, usable: Usable) -> None:
        super().__init__(usable)
        self.activities: list[Activity] = []

    def activity(self, first_half: FirstHalf, rates: Any, speed: Any, valid: Any) -> Activity:
        found = super().activity(first_half, rates, speed, valid)
        # A copy, since the second half may write to what it is given.
        self.activities.append(replace(found, used=found.used.copy(), smoothed=None))
        return found

    def run(self, recipe: Callable[..., Filtration], rates: np.ndarray) -> Prepared:
        """The recipe's filtration, with the bins and points behind it if they are known."""
        filtration = self.call(recipe, rates, self._usable.marked_speed)
        if not self.results:
            return Prepared(np.empty(0, dtype=np.int64), np.empty((0, 0)), filtration)
        own = [x for x in self.results if x.filtration is filtration]
        prepared = own[-1] if own else replace(self.results[-1], filtration=filtration)
        valid = self._usable.valid
        went_its_own_way = not self.activities
        if went_its_own_way and valid is not None:
            _warn_of_invalid_bins(prepared.bins, valid)
        return prepared


class ShuffleTrial(Trial):
    """The call on one shuffle of the data."""

    def __init__(self, usable: Usable, activities: Sequence[Activity], seed: Any) -> None:
        super().__init__(usable)
        self._waiting, self._seed = list(activities), seed
        self._offsets = np.random.default_rng(seed)

    def activity(self, first_half: FirstHalf, rates: Any, speed: Any, valid: Any) -> Activity:
        if not self._waiting:  # the data didn't come this way; these rates are rolled already
            return super().activity(first_half, rates, speed, valid)
        found = self._waiting.pop(0)
        return replace(found, used=steps.rolled(found.used, self._offsets))

    def run(self, recipe: Callable[..., Filtration], rates: np.ndarray) -> Filtration:
        rolled = steps.rolled(rates, self._seed, self._usable.valid)
        return self.call(recipe, rolled, self._usable.marked_speed)


def _takes_valid(method: Callable[..., Prepared]) -> bool:
    parameters = inspect.signature(method).parameters.values()
    return any(x.name == "valid" or x.kind == x.VAR_KEYWORD for x in parameters)


def _warn_of_invalid_bins(bins: np.ndarray, valid: np.ndarray) -> None:
    if count := np.count_nonzero(np.isin(bins, np.flatnonzero(~valid))):
        warn(f"the recipe's prepare used {count} bins that are not valid")


_current: ContextVar[Trial | None] = ContextVar("trial", default=None)


@contextmanager
def _being(trial: Trial | None) -> Iterator[None]:
    token = _current.set(trial)
    try:
        yield
    finally:
        _current.reset(token)


def current_trial() -> Trial:
    return _current.get() or Trial()


@contextmanager
def joining_trial() -> Iterator[Trial]:
    """The current trial, hidden meanwhile from any other recipe that a half may call."""
    trial = current_trial()
    with _being(None):
        yield trial
