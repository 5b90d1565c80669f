"""Recipes: all the steps from rates to a filtration.

`Recipe` is the base class, which users may extend, and `Denoising` and `Pipeline` are built in. The
single steps are in `steps` and `fuzzy`. `recipe_calls` says how a shuffle gets between the two
halves of a recipe.

The last matrix of `Pipeline` has `inf` entries and is no metric, so its intervals carry no landmark
guarantee. On simulated cells it is erratic, because the most active bins can leave part of the
torus empty.

A subclass may override any of four methods.

- `activity` is not run again in a shuffle: the rows that it chose are rolled. Angles need a row for
  each time bin.
- `filtration` is given those rolled rows. Angles need a filtration with a row of data for each of
  them, in order, or the parent's filtration of the same bins.
- `prepare` is given rolled raw rates in a shuffle. `Recipe.prepare`, if it is called, rolls the
  data's activity in their place. Angles need a `Prepared` with `every_point`.
- `__call__` is given the same as `prepare`. Angles need a call of the parent's `__call__` or
  `prepare`, and the same rows of data.

The search calls the recipe again for each group, with only those cells' rates. If it fails there,
as one with a weight for each cell would, there is a warning, and the whole population's verdict
stands. Where rows or points are missing, asking for angles raises an `InputError`; the verdict and
the p-value stand. Rows in another order can't be noticed, and give wrong angles.

`analyse_recording` and `shuffle_test` give `prepare` and `__call__` only the rates and the speed.
If some bins are not valid, the speed is NaN in those, and infinite in the others if none was
measured. So `speed > least_speed` picks the bins to use. `activity` gets `speed` and `valid` apart.
In a shuffle, a bin that is left out repeats the `every_point` of the next used one.
"""

from contextvars import ContextVar
from dataclasses import dataclass, fields
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration, VietorisRips
from cupfilt.geometry.components import Projection
from cupfilt.geometry.denoising import LANDMARKS, denoise
from cupfilt.recordings import fuzzy, steps
from cupfilt.recordings.prepared import Prepared
from cupfilt.recordings.recipe_calls import current_call, joining_call
from cupfilt.runtime.checks import check_count
from cupfilt.runtime.language import setting

_LEAST_BINS = 4
"""The fewest time bins that a recipe accepts. Fewer points hold no loop in a Rips filtration."""
_FINEST_STEP = 0.1
"""The spacing, in seconds, to which `Denoising` thins narrow bins. Bins that are closer in time
hold nearly the same smoothed rates."""


class _PointOrigins(NamedTuple):
    """Where the points of a filtration came from, which `decode` needs to give bins their angles.

    Attributes:
        activity: The smoothed rates from which the filtration was built.
        rows: For each row of the filtration's data, its row of `activity`.
        points: The principal components of those rows.
        projection: The map from smoothed rates to those principal components.
    """

    activity: np.ndarray
    rows: np.ndarray
    points: np.ndarray
    projection: Projection


_recorded_origins: ContextVar[list[_PointOrigins]] = ContextVar("origins")
"""The list in which `Recipe.filtration` leaves the origins of its points for `Recipe.prepare`. They
can't be returned, since a subclass's override may stand between the two."""


class Recipe:
    """A way from rates to a filtration, in two halves. A shuffle comes between them.

    Calling a recipe runs `prepare`, which runs the halves: `activity`, and then `filtration`. A
    subclass may override any of these four, and the verdict and its shuffles both follow it. A
    subclass whose overrides never call `Recipe.prepare` is shuffled by rolling its raw rates.

    The built-in recipes are `Denoising` and `Pipeline`. A direct subclass needs only `filtration`,
    which is then given rates that are not smoothed.

    Attributes:
        name: The name by which `--recipe` chooses it.
        dt: The width of the time bins, in seconds.
        least_speed: Bins up to this speed are left out, if a speed is given.
        components: The number of principal components.
    """

    name: ClassVar[str]
    dt: float = 0.1
    least_speed: float = 2.5
    components: int = 6

    def _smoothed(self, rates: ArrayLike) -> np.ndarray:
        """Return the rates of all bins, smoothed. The base class only checks them."""
        return steps.as_rates(rates)

    def _build_filtration(self, activity: np.ndarray) -> tuple[Filtration, _PointOrigins]:
        """Build a built-in recipe's filtration, and say where its points came from."""
        raise NotImplementedError(f"{type(self).__name__} must define filtration(activity)")

    def _thinned(self, bins: np.ndarray) -> np.ndarray:
        """Choose which of the usable bins to keep. The base class keeps all."""
        return bins

    def activity(
        self, rates: ArrayLike, speed: ArrayLike | None = None, *, valid: ArrayLike | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Smooth the rates, and choose the bins to use. This is the first half of the recipe.

        Args:
            rates: A row for each time bin and a column for each cell.
            speed: The animal's speed in each bin. Bins up to `least_speed` are not used.
            valid: Whether each bin may be used.

        Returns:
            The smoothed rates of every bin, and the numbers of those to use.

        Raises:
            InputError: If the shapes don't fit, or hardly any bin is left.
        """
        smoothed = self._smoothed(rates)
        bins = np.arange(len(smoothed))
        if speed is not None:
            bins = steps.moving_bins(speed, len(smoothed), self.least_speed)
            if not len(bins):
                least = setting("least_speed", self.least_speed)
                raise InputError(f"the speed is never above {least}")
        if valid is not None:
            bins = bins[steps.as_flags(valid, len(smoothed))[bins]]
        if len(bins) < _LEAST_BINS:
            raise InputError(f"only {len(bins)} time bins are left to use")
        return smoothed, self._thinned(bins)

    def filtration(self, activity: np.ndarray) -> Filtration:
        """Build the filtration from the activity. This is the second half of the recipe.

        Args:
            activity: The smoothed rates of the bins to use, perhaps shuffled.

        Returns:
            The filtration to test, of any kind. For angles, an override's own filtration needs a
            row of data for each row of the activity, in order.
        """
        filtration, origins = self._build_filtration(activity)
        _recorded_origins.get([]).append(origins)
        return filtration

    def prepare(
        self, rates: ArrayLike, speed: ArrayLike | None = None, *, valid: ArrayLike | None = None
    ) -> Prepared:
        """Run both halves of the recipe: `activity`, and then `filtration`.

        An override with no parameter `valid` is given a speed of NaN in the bins that are not
        valid. So is an override of `__call__`.

        Args:
            rates: A row for each time bin and a column for each cell.
            speed: The animal's speed in each bin, if slow bins are to be left out.
            valid: Whether each bin may be used.

        Returns:
            The filtration, and the bins and points behind it.

        Raises:
            InputError: If the shapes don't fit, or there are too few bins or cells.
        """
        with joining_call() as call:
            activity = call.activity(self.activity, rates, speed, valid)
            filtration, origins = self._filtration_with_origins(activity.used)
        every_point = activity.every_point(origins.projection)
        prepared = Prepared(activity.bins[origins.rows], origins.points, filtration, every_point)
        call.results.append(prepared)
        return prepared

    def _filtration_with_origins(self, activity: np.ndarray) -> tuple[Filtration, _PointOrigins]:
        """Call `filtration`, which may be overridden, and find out where its points came from.

        If `Recipe.filtration` ran on this very array, its record is used. Otherwise the principal
        components are computed here, and each row of the activity is taken to be a point, unless
        `Recipe.filtration` chose some rows of an array with as many.
        """
        recorded: list[_PointOrigins] = []
        token = _recorded_origins.set(recorded)
        try:
            filtration = self.filtration(activity)
        finally:
            _recorded_origins.reset(token)
        rows = np.arange(len(activity))
        if recorded and recorded[-1].activity is activity:
            return filtration, recorded[-1]
        # An override may have passed on the same bins with other values.
        if recorded and len(recorded[-1].activity) == len(activity):
            rows = recorded[-1].rows
        cloud, projection = steps.projected(activity, min(self.components, *activity.shape))
        return filtration, _PointOrigins(activity, rows, cloud[rows], projection)

    def __call__(self, rates: ArrayLike, speed: ArrayLike | None = None) -> Filtration:
        """Run both halves, and keep only the filtration.

        Args:
            rates: A row for each time bin and a column for each cell.
            speed: The animal's speed in each bin, if slow bins are to be left out.

        Returns:
            The filtration of `prepare`.

        Raises:
            InputError: As `prepare` does.
        """
        return current_call().prepare(self.prepare, rates, speed).filtration


def _check_counts(recipe: "Denoising | Pipeline") -> None:
    """Raise an `InputError` unless each field that is annotated `int` is a positive integer."""
    for field in fields(recipe):
        if field.type is int:
            check_count(getattr(recipe, field.name), field.name)


@dataclass(frozen=True)
class Denoising(Recipe):
    """The default recipe: smooth, take square roots and z-scores, project, and `denoise`.

    Args:
        dt: The width of the time bins, in seconds. If they are narrower than 0.1 s, only one
            bin in each 0.1 s is used.
        sigma: The deviation of the Gaussian smoothing, in seconds.
        least_speed: Slower bins are left out, if a speed is given.
        most_bins: The most bins to use. If there are more, evenly spaced ones are taken.
        components: The number of principal components.
        neighbours: As for `denoise`.
        strength: As for `denoise`.
        drop: As for `denoise`.
        landmarks: The number of farthest points that are tested.
    """

    name: ClassVar[str] = "denoising"
    dt: float = 0.1
    sigma: float = 0.1
    least_speed: float = 2.5
    most_bins: int = 10_000
    components: int = 6
    neighbours: int = 30
    strength: float = 1.0
    drop: float = 0.2
    landmarks: int = LANDMARKS

    def __post_init__(self) -> None:
        _check_counts(self)

    def _smoothed(self, rates: ArrayLike) -> np.ndarray:
        return steps.signed_roots(steps.smooth(rates, self.dt, self.sigma))

    def _thinned(self, bins: np.ndarray) -> np.ndarray:
        """Keep evenly spaced bins: about one in each 0.1 s at most, and up to `most_bins`."""
        count = min(round(len(bins) * min(self.dt / _FINEST_STEP, 1)), self.most_bins)
        return bins[np.linspace(0, len(bins) - 1, max(count, _LEAST_BINS)).round().astype(int)]

    def _build_filtration(self, activity: np.ndarray) -> tuple[Filtration, _PointOrigins]:
        cloud, projection = steps.projected(activity, self.components)
        denoised = denoise(
            cloud,
            components=self.components,
            neighbours=self.neighbours,
            strength=self.strength,
            drop=self.drop,
        )
        filtration = VietorisRips(denoised, landmarks=min(self.landmarks, len(denoised)))
        return filtration, _PointOrigins(activity, np.arange(len(cloud)), cloud, projection)


@dataclass(frozen=True)
class Pipeline(Recipe):
    """The published recipe, of Gardner et al., Nature 602 (2022).

    Args:
        dt: The width of the time bins, in seconds.
        sigma: The deviation of the Gaussian smoothing, in seconds.
        least_speed: Slower bins are left out, if a speed is given.
        every: The stride through the bins: 5 takes every fifth bin.
        active: How many of the bins so taken are kept, the most active first.
        components: The number of principal components.
        points: How many points `fuzzy_downsample` chooses.
        density_neighbours: The neighbours for `fuzzy_downsample`.
        distance_neighbours: The neighbours for `fuzzy_distances`.
        landmarks: How many of the points are tested; by default all.
    """

    name: ClassVar[str] = "published"
    dt: float = 0.01
    sigma: float = 0.05
    least_speed: float = 2.5
    every: int = 5
    active: int = 15_000
    components: int = 6
    points: int = 1200
    density_neighbours: int = 1000
    distance_neighbours: int = 800
    landmarks: int | None = None

    def __post_init__(self) -> None:
        _check_counts(self)

    def _smoothed(self, rates: ArrayLike) -> np.ndarray:
        return steps.smooth(rates, self.dt, self.sigma)

    def _build_filtration(self, activity: np.ndarray) -> tuple[Filtration, _PointOrigins]:
        bins = self.every * steps.most_active(activity[:: self.every], self.active)
        cloud, projection = steps.projected(activity[bins], self.components)
        kept = fuzzy.fuzzy_downsample(cloud, self.points, self.density_neighbours)
        matrix = fuzzy.fuzzy_distances(cloud[kept], self.distance_neighbours)
        filtration = VietorisRips(matrix, "precomputed", self.landmarks, is_metric=False)
        return filtration, _PointOrigins(activity, bins[kept], cloud[kept], projection)


RECIPES: dict[str, type[Denoising] | type[Pipeline]] = {
    Denoising.name: Denoising,
    Pipeline.name: Pipeline,
}
