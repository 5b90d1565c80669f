"""A p-value for the longest toroidal interval."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from cupfilt.batch import detect_tori
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration
from cupfilt.recordings.pipeline import Recipe
from cupfilt.recordings.steps import as_rates
from cupfilt.runtime.checks import check_count

Build = Callable[[np.ndarray], Filtration]


@dataclass(frozen=True, eq=False)
class ShuffleTest:
    """The outcome of `shuffle_test`.

    Attributes:
        observed: The length of the longest toroidal interval in the data, or 0.
        shuffled: The same for each shuffle.
        p_value: (1 + the shuffles with an interval at least as long) / (1 + the shuffles).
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
    cells, generator = as_rates(rates).T.copy(), np.random.default_rng(seed)
    for cell in cells:
        cell[:] = np.roll(cell, generator.integers(len(cell)))
    return cells.T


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
    """Compare the longest toroidal interval of some rates with those of their shuffles.

    Args:
        rates: A row for each time bin and a column for each cell.
        build: A recipe, whose cells are rolled after smoothing and after bins are left out. Any
            other function from rates to a filtration is given rolled raw rates.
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
    seeds = np.random.SeedSequence(seed)
    if isinstance(build, Recipe) and _has_two_halves(build):
        smoothed, bins = build.activity(rates, speed, valid=valid)
        matrix, build = smoothed[bins], build.filtration
    elif speed is not None or valid is not None:
        raise InputError("speed and valid go with a recipe, such as Pipeline or Denoising")
    else:
        matrix = as_rates(rates)
    sources = [partial(build, matrix)]
    for one in seeds.spawn(check_count(shuffles, "shuffles")):
        sources.append(partial(_shuffled, build, matrix, one))
    rows = detect_tori(sources, dim=dim, coeff=coeff, n_jobs=n_jobs)
    for i, row in enumerate(rows):
        if row.error:
            raise InputError(f"{f'shuffle {i}' if i else 'the data'} failed: {row.error}")
    observed, shuffled = rows[0].persistence, np.array([row.persistence for row in rows[1:]])
    return ShuffleTest(observed, shuffled, float(1 + (shuffled >= observed).sum()) / (1 + shuffles))


def _has_two_halves(recipe: Recipe) -> bool:
    """False for a subclass that goes from rates to a filtration in its own way."""
    return type(recipe).prepare is Recipe.prepare and type(recipe).__call__ is Recipe.__call__


def _shuffled(build: Build, rates: np.ndarray, seed: Any) -> Filtration:
    return build(shift_cells(rates, seed))
