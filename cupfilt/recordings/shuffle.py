"""A p-value for the longest toroidal interval."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from cupfilt.batch import detect_tori
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration
from cupfilt.recordings.steps import as_rates

Build = Callable[[np.ndarray], Filtration]


@dataclass(frozen=True, eq=False)
class ShuffleTest:
    """The length of the longest toroidal interval in the data, and in each shuffle."""

    observed: float
    shuffled: np.ndarray = field(repr=False)
    p_value: float


def shift_cells(rates: Any, seed: Any = 0) -> np.ndarray:
    """Each cell rolled in time by its own random offset: same firing, no joint structure."""
    matrix = as_rates(rates)
    generator = np.random.default_rng(seed)
    return np.column_stack([np.roll(cell, generator.integers(len(cell))) for cell in matrix.T])


def shuffle_test(
    rates: Any,
    build: Build,
    shuffles: int = 99,
    seed: int = 0,
    *,
    coeff: int = 2,
    n_jobs: int | None = None,
) -> ShuffleTest:
    """Compare the rates with shuffles of them; `build`, such as a `Pipeline`, makes filtrations.

    The p-value is (1 + the shuffles with an interval at least as long) / (1 + shuffles).
    """
    if shuffles < 1:
        raise InputError(f"the test needs at least one shuffle, not {shuffles}")
    matrix, seeds = as_rates(rates), np.random.SeedSequence(seed).spawn(shuffles)
    sources = [partial(build, matrix), *(partial(_shuffled, build, matrix, x) for x in seeds)]
    rows = detect_tori(sources, coeff=coeff, n_jobs=n_jobs)
    for i, row in enumerate(rows):
        if row.error:
            raise InputError(f"{f'shuffle {i}' if i else 'the data'} failed: {row.error}")
    observed, shuffled = rows[0].persistence, np.array([row.persistence for row in rows[1:]])
    return ShuffleTest(observed, shuffled, float(1 + (shuffled >= observed).sum()) / (1 + shuffles))


def _shuffled(build: Build, rates: np.ndarray, seed: Any) -> Filtration:
    return build(shift_cells(rates, seed))
