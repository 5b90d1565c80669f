"""Testing groups of cells for a torus, in the data and in each shuffle of it.

The search is one function of the rates. A shuffle runs all of it, the grouping too, and counts with
its longest interval in any module. If the cells are independent, the data is just one more shuffle,
so the chance that any module gets a p-value of α or less is at most α (Westfall and Young's
maximum statistic).
"""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from cupfilt.batch import in_parallel
from cupfilt.errors import cause_of
from cupfilt.recordings.gain import active_cells, gain_of, is_lively, without_gain
from cupfilt.recordings.grouping import LEAST_CELLS, are_alike, find_groups
from cupfilt.recordings.pipeline import Recipe
from cupfilt.recordings.prepared import Prepared
from cupfilt.recordings.recording import Recording
from cupfilt.recordings.shuffle import RecipeTrials
from cupfilt.recordings.steps import rolled
from cupfilt.results import TorusReport
from cupfilt.ring import detect_torus
from cupfilt.runtime.notes import collecting
from cupfilt.runtime.progress import counting
from cupfilt.runtime.tasks import using_threads


class Tested(NamedTuple):
    """Some columns of the rates, with what the recipe and the torus test made of them.

    `group` is their number among the user's own groups, from 1.
    """

    columns: np.ndarray
    prepared: Prepared
    report: TorusReport
    group: int | None = None

    @property
    def length(self) -> float:
        """That of the best interval if it is clear, and otherwise 0."""
        best = self.report.best
        return 0.0 if best is None or best.brief else best.persistence


@dataclass
class Outcome:
    """The modules, the number of groups that were tried, and the recipe's errors on any."""

    modules: list[Tested] = field(default_factory=list)
    tried: int = 0
    errors: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Search:
    """A search among the cells of a recording, or a test of the `given` groups of columns."""

    recording: Recording
    is_used: np.ndarray
    recipe: Recipe
    dim: int
    coeff: int
    given: list[np.ndarray] | None

    def of_data(self, whole: Tested) -> Outcome:
        return _Run(self, self.recording.rates).outcome(whole)

    def of_shuffles(self, seeds: list[np.random.SeedSequence], n_jobs: int | None) -> np.ndarray:
        """For each seed, the length of the longest interval in any module of that shuffle."""
        jobs = [partial(self._longest, seed) for seed in seeds]
        return np.array(list(counting("searching", in_parallel(jobs, n_jobs), len(jobs))))

    def _longest(self, seed: Any) -> float:
        with using_threads(1):
            outcome = _Run(self, rolled(self.recording.rates, seed, self.is_used)).outcome(None)
        return max((module.length for module in outcome.modules), default=0.0)


class _Run:
    """The search in one set of rates: the data's, or a shuffle's."""

    def __init__(self, search: Search, rates: np.ndarray) -> None:
        self._search, self._rates = search, rates
        self._bins = search.recording.dt, search.is_used
        self._errors: list[str] = []

    def outcome(self, whole: Tested | None) -> Outcome:
        """`whole` is the test of all the cells as they are, if it is known already."""
        search, everyone = self._search, np.arange(self._rates.shape[1])
        if search.given is not None:
            tested = enumerate(map(self._if_clear, search.given), 1)
            clear = [x._replace(group=number) for number, x in tested if x is not None]
            return Outcome(clear, len(search.given), self._errors)
        even = without_gain(self._rates, self._gain)[search.is_used]
        active = active_cells(even, search.recording.dt)
        found = find_groups(even[:, active], search.recording.dt, search.recipe.components)
        groups = [active[x] for x in found]
        if not groups:  # the whole population has shuffles of its own
            return Outcome([whole] if whole is not None and whole.length else [])
        whole = whole or self._through_recipe(everyone, self._rates, search.recording.valid)
        as_one = [whole] if whole.length else []
        leaves_no_room = (x for x in groups if len(everyone) - len(x) < LEAST_CELLS)
        if as_one and any(are_alike(x, everyone) for x in leaves_no_room):
            return Outcome(as_one)
        return Outcome(self._disjoint_modules(groups) or as_one, len(groups), self._errors)

    def _disjoint_modules(self, groups: list[np.ndarray]) -> list[Tested]:
        """The longest interval wins its cells. A group that loses a few is tested without them."""
        clear = sorted(filter(None, map(self._if_clear, groups)), key=lambda x: -x.length)
        modules, is_taken = [], np.zeros(self._rates.shape[1], dtype=bool)
        for tested in clear:
            free = tested.columns[~is_taken[tested.columns]]
            if len(free) < max(LEAST_CELLS, len(tested.columns) / 2):
                continue
            if module := tested if len(free) == len(tested.columns) else self._if_clear(free):
                modules.append(module)
                is_taken[free] = True
        return sorted(modules, key=lambda x: -x.length)

    def _if_clear(self, group: np.ndarray) -> Tested | None:
        try:
            tested = self._tested(group)
        except Exception as error:  # a user's recipe may be made for all the cells, and no fewer
            self._errors.append(cause_of(error))
            return None
        return tested if tested.length else None

    @cached_property
    def _gain(self) -> np.ndarray:
        return gain_of(self._rates, *self._bins)

    @cached_property
    def _valid(self) -> np.ndarray:
        """All cells judge which bins are quiet: a small group is quiet at places on its torus."""
        return self._search.recording.valid & is_lively(self._gain, self._search.is_used)

    def _tested(self, group: np.ndarray) -> Tested:
        rates = self._rates[:, group]
        even = without_gain(rates, gain_of(rates, *self._bins))
        return self._through_recipe(group, even, self._valid)

    def _through_recipe(self, group: np.ndarray, rates: np.ndarray, valid: np.ndarray) -> Tested:
        search = self._search
        with collecting():  # the whole population has given the recipe's warnings
            prepared = RecipeTrials(search.recipe, rates, search.recording.speed, valid).prepared
            report = detect_torus(prepared.filtration, search.coeff, dim=search.dim)
        return Tested(group, prepared, report)
