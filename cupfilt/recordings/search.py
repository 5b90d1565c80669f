"""The search for modules: testing groups of cells for a torus, in the data and in its shuffles.

`grouping` proposes the groups. Each is freed of its `gain`, put through the recipe and tested, and
is a module if its best toroidal interval is *clear*, that is, not `brief`.

The search is one function of the rates. A shuffle runs all of it, the grouping too, and scores the
greatest persistence of any of its modules. If the cells are independent, the data is just one more
shuffle, so the chance that any module gets a p-value of α or less is at most α (Westfall and
Young's maximum statistic).

The search has four steps:

1. The rates are divided by the *gain*, the level of activity that all cells share at each time.
   They are smoothed by 0.2 s, and each pair's correlation is compared with its spread over all
   rolls in time. Cells that are active less than once in ten seconds, or correlated with hardly any
   other, are set aside.
2. The squared correlations, freed of each cell's own noise, are clustered spectrally into 1 to 8
   parts.
3. Each part grows or shrinks to the cells that its own principal components explain.
4. Each distinct group of 15 cells or more goes through the recipe, divided by its own gain, and
   without the bins in which the population's gain is below 0.4 of its mean. Of groups that overlap,
   the longest clear interval wins. Given groups get this step's treatment of the gain too.

If the whole population has a clear torus, it is the module when one group holds nine in ten of its
cells and leaves fewer than 15, or when no group has a torus. Fewer than 20 cells are neither split
nor freed of their gain. Untuned cells with high rates may join a module, and cells that are also
tuned to heading may be left out of it.

A shuffle rolls the raw rates, the used bins apart from the others, and scores 0 if it has no
module. The bound needs cells that are alike at all times. Shuffled cells seldom form any group,
which makes the search cheap. With the user's own groups, each shuffle tests all of them, and each
group costs about as much as the whole population.
"""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from cupfilt.batch import in_parallel
from cupfilt.errors import error_text
from cupfilt.recordings.gain import active_cells, gain_of, has_enough_gain, without_gain
from cupfilt.recordings.grouping import LEAST_CELLS, are_alike, find_groups
from cupfilt.recordings.pipeline import Recipe
from cupfilt.recordings.prepared import Prepared
from cupfilt.recordings.recording import Recording
from cupfilt.recordings.shuffle import RecipeRuns
from cupfilt.recordings.steps import rolled
from cupfilt.results import TorusReport
from cupfilt.ring import detect_torus
from cupfilt.runtime.notes import collecting
from cupfilt.runtime.progress import counting
from cupfilt.runtime.tasks import using_threads


class GroupTest(NamedTuple):
    """The torus test of one group of cells.

    Attributes:
        columns: The group's columns of the recording's rates.
        prepared: What the recipe made of those cells.
        report: The result of `detect_torus` on its filtration.
        group: The group's number among the user's own groups, from 1; None if it was not given.
    """

    columns: np.ndarray
    prepared: Prepared
    report: TorusReport
    group: int | None = None

    @property
    def clear_persistence(self) -> float:
        """The persistence of the best toroidal interval, or 0 if there is none or it is brief."""
        best = self.report.best
        return 0.0 if best is None or best.brief else best.persistence


@dataclass
class SearchOutcome:
    """The modules that a search found, how many groups it tried, and the recipe's errors on any."""

    modules: list[GroupTest] = field(default_factory=list)
    tried: int = 0
    errors: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class ModuleSearch:
    """The settings of a search for modules, which the data and all its shuffles share.

    Attributes:
        recording: The rates of all the cells.
        is_used: For each time bin, whether it is valid and the animal is fast enough.
        recipe: The recipe that turns a group's rates into a filtration.
        dim: The dimension of the torus.
        coeff: The prime of the coefficient field.
        given: The columns of each of the user's own groups; None if groups are to be found.
    """

    recording: Recording
    is_used: np.ndarray
    recipe: Recipe
    dim: int
    coeff: int
    given: list[np.ndarray] | None

    def run_on_data(self, whole: GroupTest) -> SearchOutcome:
        """Search the rates as they were recorded. `whole` is the test of all the cells."""
        return _SearchRun(self, self.recording.rates).outcome(whole)

    def run_on_shuffles(
        self, seeds: list[np.random.SeedSequence], n_jobs: int | None
    ) -> np.ndarray:
        """Search a shuffle for each seed, and return the greatest persistence in each."""
        jobs = [partial(self._score_of_shuffle, seed) for seed in seeds]
        return np.array(list(counting("searching", in_parallel(jobs, n_jobs), len(jobs))))

    def _score_of_shuffle(self, seed: np.random.SeedSequence) -> float:
        """Return the greatest persistence of any module in one shuffle, or 0 if it has none."""
        with using_threads(1):
            outcome = _SearchRun(self, rolled(self.recording.rates, seed, self.is_used)).outcome(
                None
            )
        return max((module.clear_persistence for module in outcome.modules), default=0.0)


class _SearchRun:
    """One run of a search, on the rates of the data or on those of one shuffle."""

    def __init__(self, search: ModuleSearch, rates: np.ndarray) -> None:
        self._search, self._rates = search, rates
        self._dt_and_used = search.recording.dt, search.is_used
        self._errors: list[str] = []

    def outcome(self, whole: GroupTest | None) -> SearchOutcome:
        """Test the user's groups, or else find groups and test them, and return the modules.

        `whole` is the test of all the cells with their rates unchanged, if it has been made
        already. Unless the user gave groups, a whole population with a clear torus is the only
        module if no group has one, or if some group is nearly all of the population.
        """
        search, everyone = self._search, np.arange(self._rates.shape[1])
        if search.given is not None:
            tested = enumerate(map(self._test_if_clear, search.given), 1)
            clear = [x._replace(group=number) for number, x in tested if x is not None]
            return SearchOutcome(clear, len(search.given), self._errors)
        levelled = without_gain(self._rates, self._gain)[search.is_used]
        active = active_cells(levelled, search.recording.dt)
        found = find_groups(levelled[:, active], search.recording.dt, search.recipe.components)
        groups = [active[x] for x in found]
        if not groups:  # a shuffle scores 0, since the whole population has shuffles of its own
            return SearchOutcome([whole] if whole is not None and whole.clear_persistence else [])
        whole = whole or self._test_rates(everyone, self._rates, search.recording.valid)
        as_one = [whole] if whole.clear_persistence else []
        leaves_no_room = (x for x in groups if len(everyone) - len(x) < LEAST_CELLS)
        if as_one and any(are_alike(x, everyone) for x in leaves_no_room):
            return SearchOutcome(as_one)
        return SearchOutcome(self._disjoint_modules(groups) or as_one, len(groups), self._errors)

    def _disjoint_modules(self, groups: list[np.ndarray]) -> list[GroupTest]:
        """Test the groups, and return modules that share no cell, the most persistent first.

        A cell goes to the most persistent group that has it. A group that loses cells is tested
        again without them, if it keeps at least half of its cells and at least `LEAST_CELLS`.
        """
        clear = sorted(
            filter(None, map(self._test_if_clear, groups)), key=lambda x: -x.clear_persistence
        )
        modules, is_taken = [], np.zeros(self._rates.shape[1], dtype=bool)
        for tested in clear:
            free = tested.columns[~is_taken[tested.columns]]
            if len(free) < max(LEAST_CELLS, len(tested.columns) / 2):
                continue
            if module := tested if len(free) == len(tested.columns) else self._test_if_clear(free):
                modules.append(module)
                is_taken[free] = True
        return sorted(modules, key=lambda x: -x.clear_persistence)

    def _test_if_clear(self, group: np.ndarray) -> GroupTest | None:
        """Test a group, and return the test if it shows a clear torus, or else None.

        An exception from the recipe or the test is recorded among the errors, and not raised.
        """
        try:
            tested = self._test_without_gain(group)
        except Exception as error:  # a user's recipe may be made for all the cells, and no fewer
            self._errors.append(error_text(error))
            return None
        return tested if tested.clear_persistence else None

    @cached_property
    def _gain(self) -> np.ndarray:
        """The gain in each time bin, estimated from all the cells."""
        return gain_of(self._rates, *self._dt_and_used)

    @cached_property
    def _valid(self) -> np.ndarray:
        """For each time bin, whether it is valid and has enough gain for groups to be tested in it.

        The gain of all the cells decides, since a small group is quiet at some places on its torus.
        """
        return self._search.recording.valid & has_enough_gain(self._gain, self._search.is_used)

    def _test_without_gain(self, group: np.ndarray) -> GroupTest:
        """Test a group of columns for a torus, after dividing its rates by its own gain."""
        rates = self._rates[:, group]
        levelled = without_gain(rates, gain_of(rates, *self._dt_and_used))
        return self._test_rates(group, levelled, self._valid)

    def _test_rates(self, group: np.ndarray, rates: np.ndarray, valid: np.ndarray) -> GroupTest:
        """Run the recipe and `detect_torus` on `rates`, which are those of the `group` alone."""
        search = self._search
        with collecting():  # the recipe's warnings were given already, for the whole population
            prepared = RecipeRuns(search.recipe, rates, search.recording.speed, valid).prepared
            report = detect_torus(prepared.filtration, search.coeff, dim=search.dim)
        return GroupTest(group, prepared, report)
