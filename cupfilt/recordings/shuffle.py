"""A p-value for the best toroidal interval."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from cupfilt.batch import Row, detect_tori
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration
from cupfilt.recordings.pipeline import Recipe
from cupfilt.recordings.steps import as_rates, rolled
from cupfilt.recordings.trials import Activity, DataTrial, ShuffleTrial, Usable
from cupfilt.runtime.checks import as_matrix, check_count
from cupfilt.runtime.tasks import using_threads

Build = Callable[[np.ndarray], Filtration]


@dataclass(frozen=True, eq=False)
class ShuffleTest:
    """The outcome of `shuffle_test`.

    Attributes:
        observed: The length of the data's `best` toroidal interval, or 0 if there is none.
        shuffled: The same for each shuffle.
        p_value: (1 + the shuffles whose best interval is at least as long) / (1 + the shuffles).
    """

    observed: float
    shuffled: np.ndarray = field(repr=False)
    p_value: float


def shift_cells(rates: Any, seed: Any = 0) -> np.ndarray:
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
    rates: Any,
    build: Build,
    shuffles: int = 99,
    seed: int = 0,
    *,
    speed: Any = None,
    valid: Any = None,
    dim: int = 2,
    coeff: int = 2,
    n_jobs: int | None = None,
) -> ShuffleTest:
    """Compare the `best` toroidal interval of some rates with those of their shuffles.

    Args:
        rates: A row for each time bin and a column for each cell.
        build: A recipe, whose cells are rolled after smoothing and after bins are left out. Any
            other function from rates to a filtration is given rolled raw rates, and so is a
            recipe that never comes to `Recipe.prepare`.
        shuffles: How many shuffles to make.
        seed: Their seed.
        speed: For a recipe, the animal's speed in each bin.
        valid: For a recipe, whether each bin may be used.
        dim: The dimension of the torus.
        coeff: The prime field.
        n_jobs: The number of processes, as for `detect_tori`.

    Returns:
        The lengths and the p-value.

    Raises:
        InputError: If the data or a shuffle can't be tested.
    """
    seeds = shuffle_seeds(seed, check_count(shuffles, "shuffles"))
    if isinstance(build, Recipe):
        with using_threads(n_jobs):
            trials = RecipeTrials(build, rates, speed, valid)
        sources = [trials.prepared.filtration, *trials.shuffles(seeds)]
    elif speed is not None or valid is not None:
        raise InputError("speed and valid go with a recipe, such as Pipeline or Denoising")
    else:
        matrix = as_rates(rates)
        sources = [partial(build, matrix), *(partial(_shuffled, build, matrix, x) for x in seeds)]
    data, *rows = detect_tori(sources, dim=dim, coeff=coeff, n_jobs=n_jobs)
    if data.error:
        raise InputError(f"the data failed: {data.error}")
    return compared(data.persistence, rows)


class RecipeTrials:
    """A recipe's result on some rates, which is `prepared` at once, and its shuffles."""

    def __init__(self, recipe: Recipe, rates: Any, speed: Any, valid: Any) -> None:
        self._recipe, self._rates = recipe, rates
        own_copy = as_matrix(rates, "the rates")  # the recipe may write to it
        self._usable = Usable(len(own_copy), speed, valid)
        trial = DataTrial(self._usable)
        self.prepared = trial.run(recipe, own_copy)
        self._activities = trial.activities

    def shuffles(self, seeds: list[np.random.SeedSequence]) -> list[Any]:
        """A source of `detect_tori` for each seed."""
        by_cell = np.array(self._rates, np.float64, order="F")  # which is quick to roll
        given = self._recipe, by_cell, self._usable, self._activities
        return [partial(_shuffled_recipe, *given, seed) for seed in seeds]


def shuffle_seeds(seed: int, count: int) -> list[np.random.SeedSequence]:
    return np.random.SeedSequence(seed).spawn(count)


def compared(observed: float, rows: list[Row]) -> ShuffleTest:
    """The test of an interval's length against the rows of the shuffles."""
    for number, row in enumerate(rows, 1):
        if row.error:
            raise InputError(f"shuffle {number} failed: {row.error}")
    return ranked(observed, np.array([row.persistence for row in rows]))


def ranked(observed: float, shuffled: np.ndarray) -> ShuffleTest:
    as_long = int(np.count_nonzero(shuffled >= observed))
    return ShuffleTest(observed, shuffled, (1 + as_long) / (1 + len(shuffled)))


def _shuffled(build: Build, rates: np.ndarray, seed: Any) -> Filtration:
    return build(rolled(rates, seed))


def _shuffled_recipe(
    recipe: Recipe, rates: np.ndarray, usable: Usable, activities: list[Activity], seed: Any
) -> Filtration:
    return ShuffleTrial(usable, activities, seed).run(recipe, rates)
