"""The shuffle test, which gives a p-value for the persistence of the best toroidal interval.

A *shuffle* rolls each cell's rates: it shifts them cyclically in time, by an offset of the cell's
own. That keeps each cell's firing, and destroys what the cells share.

The p-value is at best one over the number of shuffles plus one. If the data has no interval, it is
1, and no shuffle is run.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.batch import Row, detect_tori
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration
from cupfilt.recordings.pipeline import Recipe
from cupfilt.recordings.recipe_calls import Activity, DataCall, ShuffleCall, UsableBins
from cupfilt.recordings.steps import Seed, as_rates, rolled
from cupfilt.runtime.checks import as_matrix, check_count
from cupfilt.runtime.tasks import using_threads

Build = Callable[[np.ndarray], Filtration]
"""A function from rates to a filtration."""


@dataclass(frozen=True, eq=False)
class ShuffleTest:
    """The outcome of `shuffle_test`.

    Attributes:
        observed: The persistence of the data's `best` toroidal interval, or 0 if there is none.
        shuffled: The persistence of each shuffle's `best` toroidal interval, or 0.
        p_value: (1 + the shuffles with at least the observed persistence) / (1 + the shuffles).
    """

    observed: float
    shuffled: np.ndarray = field(repr=False)
    p_value: float


def shift_cells(rates: ArrayLike, seed: Seed = 0) -> np.ndarray:
    """Roll each cell in time by its own random offset: same firing, no joint structure.

    Args:
        rates: A row for each time bin and a column for each cell.
        seed: The seed of the offsets.

    Returns:
        The shuffled rates.

    Raises:
        InputError: If the rates are no table of finite numbers.
    """
    return rolled(as_rates(rates), seed)


def shuffle_test(
    rates: ArrayLike,
    build: Build,
    shuffles: int = 99,
    seed: int = 0,
    *,
    speed: ArrayLike | None = None,
    valid: ArrayLike | None = None,
    dim: int = 2,
    coeff: int = 2,
    n_jobs: int | None = None,
) -> ShuffleTest:
    """Compare the `best` toroidal interval of some rates with those of their shuffles.

    Args:
        rates: A row for each time bin and a column for each cell.
        build: A recipe, whose cells are rolled after smoothing and after bins are left out. Any
            other function from rates to a filtration is given rolled raw rates, and so is a
            recipe that never calls `Recipe.prepare`.
        shuffles: How many shuffles to make.
        seed: Their seed.
        speed: For a recipe, the animal's speed in each bin.
        valid: For a recipe, whether each bin may be used.
        dim: The dimension of the torus.
        coeff: The prime field.
        n_jobs: The number of processes, as for `detect_tori`.

    Returns:
        The persistences and the p-value.

    Raises:
        InputError: If the data or a shuffle can't be tested.
    """
    seeds = shuffle_seeds(seed, check_count(shuffles, "shuffles"))
    if isinstance(build, Recipe):
        with using_threads(n_jobs):
            runs = RecipeRuns(build, rates, speed, valid)
        sources = [runs.prepared.filtration, *runs.shuffles(seeds)]
    elif speed is not None or valid is not None:
        raise InputError("speed and valid go with a recipe, such as Pipeline or Denoising")
    else:
        matrix = as_rates(rates)
        sources = [partial(build, matrix), *(partial(_shuffled, build, matrix, x) for x in seeds)]
    data, *rows = detect_tori(sources, dim=dim, coeff=coeff, n_jobs=n_jobs)
    if data.error:
        raise InputError(f"the data failed: {data.error}")
    return compare_with_rows(data.persistence, rows)


class RecipeRuns:
    """A recipe's run on the data, from which its runs on shuffles of that data are made.

    The constructor runs the recipe on the data.

    Attributes:
        prepared: The result of that run.
    """

    def __init__(
        self, recipe: Recipe, rates: ArrayLike, speed: ArrayLike | None, valid: ArrayLike | None
    ) -> None:
        self._recipe, self._rates = recipe, rates
        own_copy = as_matrix(rates, "the rates")  # the recipe may write to it
        self._usable = UsableBins(len(own_copy), speed, valid)
        call = DataCall(self._usable)
        self.prepared = call.run(recipe, own_copy)
        self._activities = call.activities

    def shuffles(self, seeds: list[np.random.SeedSequence]) -> list[Callable[[], Filtration]]:
        """Return for each seed a function that builds that shuffle's filtration.

        The functions are sources for `detect_tori`, which calls them in its workers.
        """
        by_cell = np.array(self._rates, np.float64, order="F")  # whole columns are quick to roll
        given = self._recipe, by_cell, self._usable, self._activities
        return [partial(_shuffled_recipe, *given, seed) for seed in seeds]


def shuffle_seeds(seed: int, count: int) -> list[np.random.SeedSequence]:
    """Derive an independent seed for each of `count` shuffles from the user's seed."""
    return np.random.SeedSequence(seed).spawn(count)


def compare_with_rows(observed: float, rows: list[Row]) -> ShuffleTest:
    """Test an observed persistence against the rows that `detect_tori` gave for the shuffles.

    An `InputError` is raised if any shuffle failed.
    """
    for number, row in enumerate(rows, 1):
        if row.error:
            raise InputError(f"shuffle {number} failed: {row.error}")
    return rank_among_shuffles(observed, np.array([row.persistence for row in rows]))


def rank_among_shuffles(observed: float, shuffled: np.ndarray) -> ShuffleTest:
    """Compute the p-value of an observed persistence from its rank among those of the shuffles."""
    as_long = int(np.count_nonzero(shuffled >= observed))
    return ShuffleTest(observed, shuffled, (1 + as_long) / (1 + len(shuffled)))


def _shuffled(build: Build, rates: np.ndarray, seed: Seed) -> Filtration:
    """Build the filtration of one shuffle, by calling a plain function on rolled rates."""
    return build(rolled(rates, seed))


def _shuffled_recipe(
    recipe: Recipe, rates: np.ndarray, usable: UsableBins, activities: list[Activity], seed: Seed
) -> Filtration:
    """Build the filtration of one shuffle with a recipe, reusing the data's `activities`."""
    return ShuffleCall(usable, activities, seed).run(recipe, rates)
