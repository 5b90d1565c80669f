"""From a recording to a verdict, a p-value and angles."""

import copy
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cupfilt.batch import detect_tori
from cupfilt.coordinates.torus_map import TorusMap, mean_angles
from cupfilt.errors import InputError
from cupfilt.geometry.neighbours import nearest_neighbours
from cupfilt.recordings.pipeline import RECIPES, Recipe
from cupfilt.recordings.prepared import Prepared
from cupfilt.recordings.recording import Recording
from cupfilt.recordings.shuffle import RecipeTrials, ShuffleTest, compared, shuffle_seeds
from cupfilt.results import TorusReport
from cupfilt.ring import detect_torus
from cupfilt.runtime.advice import advising_only
from cupfilt.runtime.checks import check_count
from cupfilt.runtime.language import setting
from cupfilt.runtime.notes import collecting
from cupfilt.runtime.tasks import using_threads
from cupfilt.wording import recording as wording
from cupfilt.wording.worded import Worded

_NEAREST = 10
"""The points of the filtration from which a time bin takes its angles."""


@dataclass(frozen=True, eq=False)
class RecordingReport(Worded):
    """What a recording shows. It is true if `report` is.

    Attributes:
        report: The torus test.
        test: The shuffle test; None if there was no interval to compare, or no shuffle was asked.
        p_value: That test's p-value; 1 if there is no interval, and None without shuffles.
        recording: The rates.
        recipe: The recipe, with its settings.
        prepared: The points and the filtration that it made.
        settings: The recipe's name and settings, and those of the test.
    """

    report: TorusReport
    test: ShuffleTest | None = field(repr=False)
    p_value: float | None
    recording: Recording = field(repr=False)
    recipe: Recipe
    prepared: Prepared = field(repr=False)
    settings: dict[str, Any] = field(default_factory=dict, repr=False, kw_only=True)

    _wording = wording

    def __bool__(self) -> bool:
        return self.report.found

    @cached_property
    def is_used(self) -> np.ndarray:
        """For each time bin, whether it is valid, and not too slow."""
        speed, valid = self.recording.speed, self.recording.valid
        return valid if speed is None else valid & (speed > self.recipe.least_speed)

    @cached_property
    def angles(self) -> np.ndarray:
        """The `decode`d angles of every time bin.

        Raises:
            InputError: As `decode` does, or if the recipe changed the number of time bins.
        """
        angles, count = decode(self.report, self.prepared), len(self.recording.rates)
        if len(angles) != count:
            raise InputError(f"the recipe placed {len(angles)} time bins, and there are {count}")
        return angles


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
        recipe: "denoising" or "published", or a `Recipe`, such as one of those with other
            settings. A `Recording` keeps its own `dt`.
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
    is_matrix = getattr(recording, "ndim", 0) == 2
    if is_matrix and not hasattr(recording, "columns") and np.asarray(recording).dtype != object:
        raise InputError("for a matrix of rates, give Recording.from_rates(matrix, dt)")
    if not isinstance(recording, Recording):
        recording = Recording.from_spikes(recording, recipe.dt)
    if recipe.dt != recording.dt:
        recipe = _with_dt(recipe, recording.dt)
    if len(recording.cells) < recipe.components:
        raise InputError(
            f"{len(recording.cells)} cells are too few for a verdict: the recipe takes "
            f"{setting('components', recipe.components)}, and a torus shows from about 20 cells "
            f"on (read: {'; '.join(recording.notes)})"
        )
    check_count(shuffles, "shuffles", 0)
    check_count(seed, "seed", 0)
    of_test = {"shuffles": shuffles, "seed": seed, "dim": dim, "coeff": coeff}
    used = _settings_used(recipe, recording) | of_test
    with using_threads(n_jobs), advising_only(used):
        trials = RecipeTrials(recipe, recording.rates, recording.speed, recording.valid)
        report = detect_torus(trials.prepared.filtration, coeff, dim=dim)
    if shuffles == 0:
        test, p_value = None, None
    elif report.best is None:
        test, p_value = None, 1.0
    else:
        sources = trials.shuffles(shuffle_seeds(seed, shuffles))
        rows = detect_tori(sources, dim=dim, coeff=coeff, n_jobs=n_jobs)
        test = compared(report.best.persistence, rows)
        p_value = test.p_value
    return RecordingReport(report, test, p_value, recording, recipe, trials.prepared, settings=used)


def _settings_used(recipe: Recipe, recording: Recording) -> dict[str, Any]:
    used: dict[str, Any] = {"recipe": getattr(recipe, "name", type(recipe).__name__)}
    if is_dataclass(recipe):
        used |= {x.name: getattr(recipe, x.name) for x in fields(recipe)}
    if recording.speed is None:
        used.pop("least_speed", None)
    return used


def _with_dt(recipe: Recipe, dt: float) -> Recipe:
    """A copy for other bins. A dataclass is made anew, so that what it derives from dt follows."""
    if is_dataclass(recipe) and any(x.name == "dt" for x in fields(recipe)):
        return replace(recipe, dt=dt)
    changed = copy.copy(recipe)
    object.__setattr__(changed, "dt", dt)  # it may be frozen
    return changed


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
        InputError: As `TorusMap` does, or if the recipe doesn't tell which time bin each row of
            the filtration's data is.
    """
    if prepared.every_point is None:
        raise InputError(
            "angles need every_point: a recipe's own prepare must give it, and its own __call__ "
            "must go through that of Recipe"
        )
    with collecting():  # the points that denoising dropped are far away, as expected
        known = TorusMap(report, prepared.filtration).angles
    if len(known) != len(prepared.points):
        raise InputError(
            f"angles need the time bin of each of the filtration's {len(known)} rows, and the "
            f"recipe gave {len(prepared.points)}: choose bins in its activity, or give them in "
            "its prepare"
        )
    has_angles = ~np.isnan(known[:, 0])
    placed, wanted = _directions(prepared.points[has_angles]), _directions(prepared.every_point)
    nearest = nearest_neighbours(placed, wanted, min(_NEAREST, len(placed)))
    return mean_angles(known[has_angles], nearest)


def _directions(points: np.ndarray) -> np.ndarray:
    """Unit vectors; the origin stays where it is."""
    lengths = np.linalg.norm(points, axis=1, keepdims=True)
    return points / np.where(lengths > 0, lengths, 1)
