"""The main path of the package: from a recording to a verdict, a p-value and angles.

`analyse_recording` runs a recipe (`pipeline`) to turn the rates into a filtration, tests that for a
torus, and compares the result with shuffles (`shuffle`). It then looks for modules, which are
groups of cells with a torus of their own (`search`). `decode` places each time bin on a torus.

A module that is the whole population adds no columns and no figure. Given groups keep their
numbers, and may overlap; those with no clear torus are left out of `modules`.

A population that is one module comes out as one, and `is_whole` says if that is the whole
population's own test.
"""

import copy
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cupfilt.batch import detect_tori
from cupfilt.coordinates.means import mean_angles
from cupfilt.coordinates.torus_map import TorusMap
from cupfilt.errors import InputError
from cupfilt.geometry.neighbours import nearest_neighbours
from cupfilt.recordings import module_wording, wording
from cupfilt.recordings.grouping import LEAST_CELLS
from cupfilt.recordings.labels import chosen_groups, labels_of
from cupfilt.recordings.pipeline import RECIPES, Recipe
from cupfilt.recordings.prepared import Prepared
from cupfilt.recordings.recording import Recording
from cupfilt.recordings.search import GroupTest, ModuleSearch, SearchOutcome
from cupfilt.recordings.shuffle import (
    RecipeRuns,
    ShuffleTest,
    compare_with_rows,
    rank_among_shuffles,
    shuffle_seeds,
)
from cupfilt.recordings.spikes import RATES_FOR_SPIKES, Spikes
from cupfilt.results import ToroidalInterval, TorusReport
from cupfilt.results.wording.worded import Worded
from cupfilt.ring import detect_torus
from cupfilt.runtime.advice import advising_only
from cupfilt.runtime.checks import check_count
from cupfilt.runtime.language import setting
from cupfilt.runtime.notes import collecting, warn
from cupfilt.runtime.tasks import using_threads

_NEAREST = 10
"""How many of the filtration's points are averaged to give a time bin its angles."""
_LEAST_BINS = 20
"""The fewest usable bins in which modules are sought. With fewer, correlations say nothing."""
_LEAST_SEARCHED = LEAST_CELLS + 5
"""The fewest cells among which groups are sought. A smaller population has no room for a module
beside other cells, and is its own only group."""


@dataclass(frozen=True, eq=False)
class RecordingReport(Worded):
    """The result of `analyse_recording`. It is truthy if `report` is.

    All but `modules` and `groups_tried` concern the whole population.

    Attributes:
        report: The torus test.
        test: The shuffle test; None if there was no interval to compare, or no shuffle was asked.
        p_value: That test's p-value; 1 if there is no interval, and None without shuffles.
        recording: The rates.
        recipe: The recipe, with its settings.
        prepared: The points and the filtration that it made.
        settings: The recipe's name and settings, and those of the test.
        modules: The groups of cells with a clear torus: the user's in their order, or else those
            that were found, which share no cell, the most persistent interval first.
        groups_tried: How many groups were tested beside the whole population; None if the search
            was switched off.
    """

    report: TorusReport
    test: ShuffleTest | None = field(repr=False)
    p_value: float | None
    recording: Recording = field(repr=False)
    recipe: Recipe
    prepared: Prepared = field(repr=False)
    settings: dict[str, Any] = field(default_factory=dict, repr=False, kw_only=True)
    modules: tuple["Module", ...] = field(default=(), repr=False, kw_only=True)
    groups_tried: int | None = field(default=None, repr=False, kw_only=True)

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


@dataclass(frozen=True, eq=False)
class Module(RecordingReport):
    """A group of cells with a clear torus: a `RecordingReport` of those cells alone.

    Its `test` and `p_value` account for the search: each shuffle counts with its most persistent
    interval in any group. Its `recording` has the rates as they were given. Unless it `is_whole`,
    its `prepared` is made from those rates divided by their gain, the factor that they all share.

    Attributes:
        cells: For rates, the input's columns, counted from 0. For spikes, the units' own names or
            numbers.
        number: Its place among the modules, or among the `groups` if those were given, from 1.
        is_whole: Whether it is the whole population, with the same `report` and `angles`.
    """

    cells: tuple[Hashable, ...] = field(kw_only=True)
    number: int = field(default=1, kw_only=True)
    is_whole: bool = field(default=False, repr=False, kw_only=True)

    _wording = module_wording

    @property
    def intervals(self) -> tuple[ToroidalInterval, ...]:
        """The toroidal intervals of its `report`."""
        return self.report.intervals


def analyse_recording(
    recording: Recording | Spikes,
    recipe: str | Recipe = "denoising",
    *,
    shuffles: int = 99,
    seed: int = 0,
    dim: int = 2,
    coeff: int = 2,
    n_jobs: int | None = None,
    search: bool = True,
    groups: Iterable[Iterable[Hashable]] | None = None,
) -> RecordingReport:
    """Test whether the joint activity of some cells lies on a torus, and find modules among them.

    Args:
        recording: A `Recording`, or spikes as `Recording.from_spikes` takes them.
        recipe: "denoising" or "published", or a `Recipe`, such as one of those with other
            settings. A `Recording` keeps its own `dt`.
        shuffles: How many shuffles the p-value is from; 0 for none.
        seed: Their seed.
        dim: The dimension of the torus; 1 is a ring.
        coeff: The prime field.
        n_jobs: The number of cores to use; by default all.
        search: Whether to look for groups of cells that belong together, and test each.
        groups: The groups to test in the place of a search. Each lists cells as `Module.cells`
            does; a text such as "0-59" is a range with both its ends.

    Returns:
        The verdict, the p-value and the angles of the whole population, and of each module.

    Raises:
        InputError: If there are too few cells or bins for the recipe, a setting is wrong, or a
            group has a cell that the recording doesn't.
    """
    if isinstance(recipe, str) and recipe in RECIPES:
        recipe = RECIPES[recipe]()
    if not isinstance(recipe, Recipe):
        raise InputError(f"there is no recipe {recipe!r}; choose from {', '.join(RECIPES)}")
    is_matrix = getattr(recording, "ndim", 0) == 2
    if is_matrix and not hasattr(recording, "columns") and np.asarray(recording).dtype != object:
        raise InputError(RATES_FOR_SPIKES)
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
    test_settings = {"shuffles": shuffles, "seed": seed, "dim": dim, "coeff": coeff}
    given = None if groups is None else chosen_groups(groups, recording, recipe.components)
    used = _settings_used(recipe, recording) | test_settings | ({} if search else {"search": False})
    with using_threads(n_jobs), advising_only(used):
        runs = RecipeRuns(recipe, recording.rates, recording.speed, recording.valid)
        report = detect_torus(runs.prepared.filtration, coeff, dim=dim)
    seeds = shuffle_seeds(seed, shuffles)
    if shuffles == 0:
        test, p_value = None, None
    elif report.best is None:
        test, p_value = None, 1.0
    else:
        rows = detect_tori(runs.shuffles(seeds), dim=dim, coeff=coeff, n_jobs=n_jobs)
        test = compare_with_rows(report.best.persistence, rows)
        p_value = test.p_value
    found = RecordingReport(report, test, p_value, recording, recipe, runs.prepared, settings=used)
    if not search and given is None:
        return found
    searching = ModuleSearch(recording, found.is_used, recipe, dim, coeff, given)
    with advising_only(used):
        return _with_modules(found, searching, seeds, n_jobs)


def _with_modules(
    found: RecordingReport,
    search: ModuleSearch,
    seeds: list[np.random.SeedSequence],
    n_jobs: int | None,
) -> RecordingReport:
    """Return the whole population's report with its modules added, each with a p-value.

    There is one shuffle for each of the `seeds`. If too few bins are usable, a warning is given and
    the report is returned unchanged.
    """
    whole = GroupTest(np.arange(len(found.recording.cells)), found.prepared, found.report)
    has_groups = search.given is not None or len(whole.columns) >= _LEAST_SEARCHED
    if has_groups and np.count_nonzero(search.is_used) < _LEAST_BINS:
        warn("no module is sought, since hardly any bin is valid and fast enough")
        return found
    with using_threads(n_jobs):
        outcome = (
            search.run_on_data(whole)
            if has_groups
            else SearchOutcome([whole] if whole.clear_persistence else [])
        )
    if outcome.errors:
        warn(f"modules may be missed, since the recipe failed on a group: {outcome.errors[0]}")
    shuffled = np.zeros(len(seeds))
    if has_groups and outcome.modules and seeds:
        shuffled = search.run_on_shuffles(seeds, n_jobs)
    modules = []
    for place, tested in enumerate(outcome.modules, 1):
        is_whole = tested is whole
        # As a module, the whole population must not fare better than in its own test.
        rivals = np.maximum(shuffled, found.test.shuffled) if is_whole and found.test else shuffled
        test = rank_among_shuffles(tested.clear_persistence, rivals) if seeds else None
        modules.append(_build_module(found, tested, test, is_whole, tested.group or place))
    return replace(found, modules=tuple(modules), groups_tried=outcome.tried)


def _build_module(
    found: RecordingReport, tested: GroupTest, test: ShuffleTest | None, is_whole: bool, number: int
) -> Module:
    """Build the `Module` for a tested group of the cells of the report `found`."""
    recording, labels = found.recording, labels_of(found.recording)
    cells = tuple(labels[i] for i in tested.columns)
    if not is_whole:
        columns = recording.columns and tuple(recording.columns[i] for i in tested.columns)
        rates = recording.rates[:, tested.columns]
        recording = replace(recording, rates=rates, cells=cells, columns=columns, notes=())
    return Module(
        tested.report,
        test,
        None if test is None else test.p_value,
        recording,
        found.recipe,
        tested.prepared,
        settings=found.settings,
        cells=cells,
        number=number,
        is_whole=is_whole,
    )


def angles_of_each(found: RecordingReport) -> list[np.ndarray | None]:
    """Return the angles of the whole population, then of each module that is only a part of it.

    An entry is None where no torus was found. If angles can't be computed for one of several
    entries, it is None too and a warning is given, so that the others keep theirs. If the whole
    population is the only entry, the `InputError` is raised.
    """
    parts = [found, *(x for x in found.modules if not x.is_whole)]
    angles: list[np.ndarray | None] = []
    for part in parts:
        try:
            angles.append(part.angles if part else None)
        except InputError as error:
            if len(parts) == 1:
                raise
            name = f"module {part.number}" if isinstance(part, Module) else "the whole population"
            warn(f"{name} has no angles: {error}")
            angles.append(None)
    return angles


def _settings_used(recipe: Recipe, recording: Recording) -> dict[str, Any]:
    """Return the recipe's name and settings, less `least_speed` if the recording has no speed."""
    used: dict[str, Any] = {"recipe": getattr(recipe, "name", type(recipe).__name__)}
    if is_dataclass(recipe):
        used |= {x.name: getattr(recipe, x.name) for x in fields(recipe)}
    if recording.speed is None:
        used.pop("least_speed", None)
    return used


def _with_dt(recipe: Recipe, dt: float) -> Recipe:
    """Return a copy of the recipe for time bins of width `dt`.

    A dataclass is constructed anew, so that whatever it derives from `dt` is derived again.
    """
    if is_dataclass(recipe) and any(x.name == "dt" for x in fields(recipe)):
        return replace(recipe, dt=dt)
    changed = copy.copy(recipe)
    object.__setattr__(changed, "dt", dt)  # it may be frozen
    return changed


def decode(report: TorusReport, prepared: Prepared) -> np.ndarray:
    """Place every time bin on the torus, including the bins that the recipe left out.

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
    """Scale each row to a unit vector. A row of zeros stays zero."""
    lengths = np.linalg.norm(points, axis=1, keepdims=True)
    return points / np.where(lengths > 0, lengths, 1)
