"""Calling a recipe on the data, and on each shuffle of it.

Each run is one plain call, `recipe(rates, speed)`, so that whatever a subclass overrides takes
part. That call has no parameter for the valid bins or for the shuffle's offsets, and doesn't return
the points behind the filtration. All of these pass through the *current* `RecipeCall`, which is
kept in a context variable, and which `Recipe.prepare` looks up.

For a shuffle, the recipe is called with rolled raw rates. If the call reaches `Recipe.prepare`,
that uses the data's smoothed activity, rolled, in their place. So whichever methods a subclass
overrides, a shuffle never sees rates that are not rolled.
"""

import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.filtrations import Filtration
from cupfilt.geometry.components import Projection
from cupfilt.recordings import steps
from cupfilt.recordings.prepared import Prepared
from cupfilt.runtime.notes import warn

FirstHalf = Callable[..., tuple[np.ndarray, np.ndarray]]
"""The type of a recipe's method `activity`, which returns smoothed rates and the bins to use."""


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
        """Project every time bin, used or not, to its principal components.

        In a shuffle, a bin that is left out repeats the next used bin, or else the last.
        """
        if self.smoothed is not None:
            return projection(self.smoothed)
        order = np.argsort(self.bins)
        following = np.searchsorted(self.bins[order], np.arange(self.total))
        return projection(self.used)[order.take(following, mode="clip")]


class UsableBins:
    """The two things that decide which bins are used: the animal's speed, and the valid bins.

    Attributes:
        speed: The speed in each bin, or None.
        valid: Whether each bin may be used, or None if all may.
        marked_speed: Both in one vector, for methods that take only a speed. It is NaN in bins that
            are not valid, as it is where the animal is not tracked. If no speed was measured, it is
            infinite in the other bins. If all bins are valid, it is just `speed`.
    """

    def __init__(self, count: int, speed: ArrayLike | None, valid: ArrayLike | None) -> None:
        self.speed, self.marked_speed = speed, speed
        self.valid = None if valid is None else steps.as_flags(valid, count)
        if self.valid is not None and not self.valid.all():
            known = np.inf if speed is None else steps.as_speed(speed, count)
            self.marked_speed = np.where(self.valid, known, np.nan)

    def separate(
        self, rates: ArrayLike, speed: ArrayLike | None, valid: ArrayLike | None
    ) -> tuple[ArrayLike | None, ArrayLike | None]:
        """Return the speed and the valid bins as two values again, from what a recipe passed on.

        `marked_speed` is replaced by the true speed. The recipe's own `valid` can only narrow the
        valid bins, unless its `rates` have another number of bins, to which the flags kept here
        don't apply.
        """
        if speed is self.marked_speed:
            speed = self.speed
        if self.valid is None or np.shape(rates)[:1] != self.valid.shape:
            return speed, valid
        if valid is None:
            return speed, self.valid
        return speed, self.valid & steps.as_flags(valid, len(self.valid))


class RecipeCall:
    """The state of one call of a recipe. This base class serves when a user calls it directly.

    Attributes:
        results: Each result of the recipe's `prepare`, or of `Recipe.prepare`, during the call.
    """

    def __init__(self, usable: UsableBins | None = None) -> None:
        self.results: list[Prepared] = []
        self._usable = usable or UsableBins(0, None, None)

    def prepare(
        self, method: Callable[..., Prepared], rates: ArrayLike, speed: ArrayLike | None
    ) -> Prepared:
        """Call a recipe's `prepare`, with `valid` if it takes that, and record the result."""
        apart, valid = self._usable.separate(rates, speed, None)
        if valid is not None and _takes_valid(method):
            self.results.append(method(rates, apart, valid=valid))
        else:
            self.results.append(method(rates, speed))
        return self.results[-1]

    def activity(
        self,
        first_half: FirstHalf,
        rates: ArrayLike,
        speed: ArrayLike | None,
        valid: ArrayLike | None,
    ) -> Activity:
        """Run the first half of a recipe, giving it the speed and the valid bins separately."""
        speed, valid = self._usable.separate(rates, speed, valid)
        smoothed, bins = map(np.asarray, first_half(rates, speed, valid=valid))
        return Activity(smoothed[bins], np.arange(len(smoothed))[bins], len(smoothed), smoothed)

    def call(
        self, recipe: Callable[..., Filtration], rates: np.ndarray, speed: ArrayLike | None
    ) -> Filtration:
        """Call the recipe, with this object as the current call meanwhile."""
        with _as_current(self):
            return recipe(rates) if speed is None else recipe(rates, speed)


class DataCall(RecipeCall):
    """The call of a recipe on the data itself, which keeps the activity for the shuffles.

    Attributes:
        activities: The result of the first half, for each time that `Recipe.prepare` ran it.
    """

    def __init__(self, usable: UsableBins) -> None:
        super().__init__(usable)
        self.activities: list[Activity] = []

    def activity(
        self,
        first_half: FirstHalf,
        rates: ArrayLike,
        speed: ArrayLike | None,
        valid: ArrayLike | None,
    ) -> Activity:
        found = super().activity(first_half, rates, speed, valid)
        # A copy, since the second half may write to what it is given.
        self.activities.append(replace(found, used=found.used.copy(), smoothed=None))
        return found

    def run(self, recipe: Callable[..., Filtration], rates: np.ndarray) -> Prepared:
        """Call the recipe, and return its filtration with the bins and points, if known."""
        filtration = self.call(recipe, rates, self._usable.marked_speed)
        if not self.results:
            return Prepared(np.empty(0, dtype=np.int64), np.empty((0, 0)), filtration)
        own = [x for x in self.results if x.filtration is filtration]
        prepared = own[-1] if own else replace(self.results[-1], filtration=filtration)
        valid = self._usable.valid
        bypassed_base_prepare = not self.activities
        if bypassed_base_prepare and valid is not None:
            _warn_of_invalid_bins(prepared.bins, valid)
        return prepared


class ShuffleCall(RecipeCall):
    """The call of a recipe on one shuffle of the data, whose `activities` it rolls and reuses."""

    def __init__(
        self, usable: UsableBins, activities: Sequence[Activity], seed: steps.Seed
    ) -> None:
        super().__init__(usable)
        self._waiting, self._seed = list(activities), seed
        self._offsets = np.random.default_rng(seed)

    def activity(
        self,
        first_half: FirstHalf,
        rates: ArrayLike,
        speed: ArrayLike | None,
        valid: ArrayLike | None,
    ) -> Activity:
        """Return the data's next activity, rolled, without running the first half again."""
        # The data's run left no activity for this call, so the rolled raw rates are used.
        if not self._waiting:
            return super().activity(first_half, rates, speed, valid)
        found = self._waiting.pop(0)
        return replace(found, used=steps.rolled(found.used, self._offsets))

    def run(self, recipe: Callable[..., Filtration], rates: np.ndarray) -> Filtration:
        """Roll the data's raw rates, and return the filtration that the recipe makes of them."""
        rolled = steps.rolled(rates, self._seed, self._usable.valid)
        return self.call(recipe, rolled, self._usable.marked_speed)


def _takes_valid(method: Callable[..., Prepared]) -> bool:
    """Say whether a method accepts the keyword argument `valid`."""
    parameters = inspect.signature(method).parameters.values()
    return any(x.name == "valid" or x.kind == x.VAR_KEYWORD for x in parameters)


def _warn_of_invalid_bins(bins: np.ndarray, valid: np.ndarray) -> None:
    """Warn if any of the `bins` that a recipe's own `prepare` used is not valid."""
    if count := np.count_nonzero(np.isin(bins, np.flatnonzero(~valid))):
        warn(f"the recipe's prepare used {count} bins that are not valid")


_current: ContextVar[RecipeCall | None] = ContextVar("recipe_call", default=None)


@contextmanager
def _as_current(call: RecipeCall | None) -> Iterator[None]:
    """Make a call, or none, the current one for the duration of a `with` block."""
    token = _current.set(call)
    try:
        yield
    finally:
        _current.reset(token)


def current_call() -> RecipeCall:
    """Return the call in progress, or a new plain one if a user called the recipe directly."""
    return _current.get() or RecipeCall()


@contextmanager
def joining_call() -> Iterator[RecipeCall]:
    """Yield the current call, and hide it meanwhile from any other recipe that a half may call."""
    call = current_call()
    with _as_current(None):
        yield call
