"""From a recording to a verdict, a p-value and angles."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from cupfilt.coordinates.torus_map import TorusMap, mean_angles
from cupfilt.errors import InputError
from cupfilt.geometry.neighbours import nearest_neighbours
from cupfilt.recordings.pipeline import RECIPES, Prepared, Recipe
from cupfilt.recordings.recording import Recording
from cupfilt.recordings.shuffle import ShuffleTest, shuffle_test
from cupfilt.results import TorusReport
from cupfilt.ring import detect_torus
from cupfilt.runtime.checks import check_count
from cupfilt.runtime.notes import collecting
from cupfilt.runtime.tasks import using_threads

_NEAREST = 10
"""The points of the filtration from which a time bin takes its angles."""


@dataclass(frozen=True, eq=False)
class RecordingReport:
    """What a recording shows. It is true if `report` is.

    Attributes:
        report: The torus test.
        test: The shuffle test; None if there was no interval to compare, or no shuffle was asked.
        p_value: That test's p-value; 1 if there is no interval, and None without shuffles.
        recording: The rates.
        recipe: The recipe, with its settings.
        prepared: The points and the filtration that it made.
    """

    report: TorusReport
    test: ShuffleTest | None = field(repr=False)
    p_value: float | None
    recording: Recording = field(repr=False)
    recipe: Recipe
    prepared: Prepared = field(repr=False)

    def __bool__(self) -> bool:
        return self.report.found

    @cached_property
    def is_used(self) -> np.ndarray:
        """For each time bin, whether it is valid, and not too slow."""
        speed, valid = self.recording.speed, self.recording.valid
        return valid if speed is None else valid & (speed > self.recipe.least_speed)

    @cached_property
    def angles(self) -> np.ndarray:
        """The `decode`d angles of every time bin."""
        return decode(self.report, self.prepared)


def analyse_recording(
    recording: Any,
    recipe: str | Recipe = "denoising",
    *,
    shuffles: int = 99,
    seed: int = 0,
    dim: int = 2,
    coeff: int = 2,
    n_jobs: int | None = None,
) -> RecordingReport:
    """Test whether the joint activity of some cells lies on a torus.

    Args:
        recording: A `Recording`, or spikes as `Recording.from_spikes` takes them.
        recipe: "denoising" or "published", or a `Denoising` or `Pipeline` with other settings.
            A `Recording` keeps its own `dt`.
        shuffles: How many shuffles the p-value is from; 0 for none.
        seed: Their seed.
        dim: The dimension of the torus; 1 is a ring.
        coeff: The prime field.
        n_jobs: The number of cores to use; by default all.

    Returns:
        The verdict, the p-value and the angles.

    Raises:
        InputError: If there are too few cells or bins for the recipe, or a setting is wrong.
    """
    if isinstance(recipe, str) and recipe in RECIPES:
        recipe = RECIPES[recipe]()
    if not isinstance(recipe, Recipe):
        raise InputError(f"there is no recipe {recipe!r}; choose from {', '.join(RECIPES)}")
    if getattr(recording, "ndim", 0) == 2 and np.asarray(recording).dtype != object:
        raise InputError("for a matrix of rates, give Recording.from_rates(matrix, dt)")
    if not isinstance(recording, Recording):
        recording = Recording.from_spikes(recording, recipe.dt)
    if recipe.dt != recording.dt:
        recipe = replace(recipe, dt=recording.dt)  # type: ignore[type-var]
    if len(recording.cells) < recipe.components:
        raise InputError(
            f"{len(recording.cells)} cells are too few for a verdict: the recipe takes "
            f"{recipe.components} components, and a torus shows from about 20 cells on "
            f"(read: {'; '.join(recording.notes)})"
        )
    check_count(shuffles, "shuffles", 0)
    check_count(seed, "seed", 0)
    rates, usable = recording.rates, {"speed": recording.speed, "valid": recording.valid}
    with using_threads(n_jobs):
        prepared = recipe.prepare(rates, **usable)
        report = detect_torus(prepared.filtration, coeff, dim=dim)
    if not shuffles or not report.found:
        return RecordingReport(report, None, 1.0 if shuffles else None, recording, recipe, prepared)
    settings: dict[str, Any] = {"dim": dim, "coeff": coeff, "n_jobs": n_jobs}
    test = shuffle_test(rates, recipe, shuffles, seed, **usable, **settings)
    return RecordingReport(report, test, test.p_value, recording, recipe, prepared)


def decode(report: TorusReport, prepared: Prepared) -> np.ndarray:
    """The place on the torus of every time bin, also of those that the recipe left out.

    A bin takes the mean angles of the ten points of the filtration that are nearest to it in
    direction, among the principal components.

    Args:
        report: A report with a toroidal interval.
        prepared: What a recipe's `prepare` gave, with the filtration of that report.

    Returns:
        A row for each time bin, with an angle in [0, 2π) for each dimension.

    Raises:
        InputError: As `TorusMap` does.
    """
    with collecting():  # the points that denoising dropped are far away, as expected
        known = TorusMap(report, prepared.filtration).angles
    if prepared.every_point is None:
        raise InputError("decoding needs what a recipe's prepare gave")
    has_angles = ~np.isnan(known[:, 0])
    directions = [
        x / np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-300)
        for x in (prepared.points[has_angles], prepared.every_point)
    ]
    count = min(_NEAREST, len(directions[0]))
    return mean_angles(known[has_angles], nearest_neighbours(directions[0], directions[1], count))
