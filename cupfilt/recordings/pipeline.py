"""Recipes: all the steps from rates to a filtration."""

from contextvars import ContextVar
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple

import numpy as np

from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration, VietorisRips
from cupfilt.geometry.components import Projection
from cupfilt.geometry.denoising import LANDMARKS, denoise
from cupfilt.recordings import fuzzy, steps
from cupfilt.recordings.prepared import Prepared
from cupfilt.recordings.trials import current_trial, joining_trial
from cupfilt.runtime.checks import check_count
from cupfilt.runtime.language import setting

_LEAST_BINS = 4
"""Fewer points hold no loop in a Rips filtration."""
_FINEST_STEP = 0.1
"""In seconds. Bins that are closer in time hold nearly the same smoothed rates."""


class _Layout(NamedTuple):
    """Which `rows` of some activity are the data of a filtration, and their principal `points`."""

    activity: np.ndarray
    rows: np.ndarray
    points: np.ndarray
    projection: Projection


_layouts: ContextVar[list[_Layout]] = ContextVar("layouts")
"""Where `filtration` leaves its layout for `prepare`, past any override between the two."""


class Recipe:
    """A way from rates to a filtration, in two halves. A shuffle comes between them.

    Calling a recipe runs `prepare`, which runs the halves: `activity`, and then `filtration`. A
    subclass may override any of these four, and the verdict and its shuffles both follow it. One
    whose own way never comes to `Recipe.prepare` is shuffled by rolling its raw rates.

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

    def _smoothed(self, rates: Any) -> np.ndarray:
        return steps.as_rates(rates)

    def _built(self, activity: np.ndarray) -> tuple[Filtration, _Layout]:
        raise NotImplementedError(f"{type(self).__name__} must define filtration(activity)")

    def _thinned(self, bins: np.ndarray) -> np.ndarray:
        return bins

    def activity(
        self, rates: Any, speed: Any = None, *, valid: Any = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The first half: smooth the rates, and choose the bins to use.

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
        """The second half.

        Args:
            activity: The smoothed rates of the bins to use, perhaps shuffled.

        Returns:
            The filtration to test, of any kind. For angles, an override's own filtration needs a
            row of data for each row of the activity, in order.
        """
        filtration, layout = self._built(activity)
        _layouts.get([]).append(layout)
        return filtration

    def prepare(self, rates: Any, speed: Any = None, *, valid: Any = None) -> Prepared:
        """Both halves.

        An override with no parameter `valid` is given a speed of NaN in the bins that are not
        valid, as one of `__call__` is.

        Args:
            rates: A row for each time bin and a column for each cell.
            speed: The animal's speed in each bin, if slow bins are to be left out.
            valid: Whether each bin may be used.

        Returns:
            The filtration, and the bins and points behind it.

        Raises:
            InputError: If the shapes don't fit, or there are too few bins or cells.
        """
        with joining_trial() as trial:
            activity = trial.activity(self.activity, rates, speed, valid)
            filtration, layout = self._laid_out(activity.used)
        every_point = activity.every_point(layout.projection)
        prepared = Prepared(activity.bins[layout.rows], layout.points, filtration, every_point)
        trial.results.append(prepared)
        return prepared

    def _laid_out(self, activity: np.ndarray) -> tuple[Filtration, _Layout]:
        """The second half, with the layout that it left, or else one that fits the activity."""
        left: list[_Layout] = []
        token = _layouts.set(left)
        try:
            filtration = self.filtration(activity)
        finally:
            _layouts.reset(token)
        rows = np.arange(len(activity))
        if left and left[-1].activity is activity:
            return filtration, left[-1]
        if left and len(left[-1].activity) == len(activity):  # the same bins, with other values
            rows = left[-1].rows
        cloud, projection = steps.projected(activity, min(self.components, *activity.shape))
        return filtration, _Layout(activity, rows, cloud[rows], projection)

    def __call__(self, rates: Any, speed: Any = None) -> Filtration:
        """Run both halves, and keep only the filtration.

        Args:
            rates: A row for each time bin and a column for each cell.
            speed: The animal's speed in each bin, if slow bins are to be left out.

        Returns:
            The filtration of `prepare`.

        Raises:
            InputError: As `prepare` does.
        """
        return current_trial().prepare(self.prepare, rates, speed).filtration


def _check_counts(recipe: Any) -> None:
    for field in fields(recipe):
        if field.type is int:
            check_count(getattr(recipe, field.name), field.name)


@dataclass(frozen=True)
class Denoising(Recipe):
    """The default recipe: smooth, take square roots and z-scores, project, and `denoise`.

    Args:
        dt: The width of the time bins, in seconds. Of narrower ones than 0.1, one in each 0.1 s
            is used.
        sigma: The deviation of the Gaussian smoothing, in seconds.
        least_speed: Slower bins are left out, if a speed is given.
        most_bins: Of more bins than this, evenly spaced ones are used.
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

    def _smoothed(self, rates: Any) -> np.ndarray:
        return steps.signed_roots(steps.smooth(rates, self.dt, self.sigma))

    def _thinned(self, bins: np.ndarray) -> np.ndarray:
        count = min(round(len(bins) * min(self.dt / _FINEST_STEP, 1)), self.most_bins)
        return bins[np.linspace(0, len(bins) - 1, max(count, _LEAST_BINS)).round().astype(int)]

    def _built(self, activity: np.ndarray) -> tuple[Filtration, _Layout]:
        cloud, projection = steps.projected(activity, self.components)
        denoised = denoise(
            cloud,
            components=self.components,
            neighbours=self.neighbours,
            strength=self.strength,
            drop=self.drop,
        )
        filtration = VietorisRips(denoised, landmarks=min(self.landmarks, len(denoised)))
        return filtration, _Layout(activity, np.arange(len(cloud)), cloud, projection)


@dataclass(frozen=True)
class Pipeline(Recipe):
    """The published recipe, of Gardner et al., Nature 602 (2022).

    Args:
        dt: The width of the time bins, in seconds.
        sigma: The deviation of the Gaussian smoothing, in seconds.
        least_speed: Slower bins are left out, if a speed is given.
        every: One in so many bins is used.
        active: How many of those are kept, the most active first.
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

    def _smoothed(self, rates: Any) -> np.ndarray:
        return steps.smooth(rates, self.dt, self.sigma)

    def _built(self, activity: np.ndarray) -> tuple[Filtration, _Layout]:
        bins = self.every * steps.most_active(activity[:: self.every], self.active)
        cloud, projection = steps.projected(activity[bins], self.components)
        kept = fuzzy.fuzzy_downsample(cloud, self.points, self.density_neighbours)
        matrix = fuzzy.fuzzy_distances(cloud[kept], self.distance_neighbours)
        filtration = VietorisRips(matrix, "precomputed", self.landmarks, is_metric=False)
        return filtration, _Layout(activity, bins[kept], cloud[kept], projection)


RECIPES: dict[str, type[Denoising] | type[Pipeline]] = {
    Denoising.name: Denoising,
    Pipeline.name: Pipeline,
}
