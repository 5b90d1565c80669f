"""Recipes: all the steps from rates to a filtration."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar

import numpy as np

from cupfilt.errors import InputError
from cupfilt.filtrations import VietorisRips
from cupfilt.geometry.denoising import LANDMARKS, denoise
from cupfilt.recordings import fuzzy, steps
from cupfilt.runtime.checks import check_count

_LEAST_BINS = 4


@dataclass(frozen=True, eq=False)
class Prepared:
    """What a recipe makes of a recording.

    Attributes:
        bins: For each row of the filtration's data, its time bin.
        points: For each of those rows, its principal components.
        filtration: The filtration to test.
        every_point: The principal components of every time bin, used or not.
    """

    bins: np.ndarray = field(repr=False)
    points: np.ndarray = field(repr=False)
    filtration: VietorisRips
    every_point: np.ndarray | None = field(default=None, repr=False)


class Recipe(ABC):
    """A way from rates to a filtration, in two halves. A shuffle comes between them.

    The halves are `activity` and `filtration`. The two recipes are `Denoising` and `Pipeline`.

    Attributes:
        name: The name by which `--recipe` chooses it.
        dt: The width of the time bins, in seconds.
        least_speed: Bins up to this speed are left out, if a speed is given.
        components: The number of principal components.
    """

    name: ClassVar[str]
    dt: float
    least_speed: float
    components: int

    @abstractmethod
    def _smoothed(self, rates: Any) -> np.ndarray: ...

    @abstractmethod
    def _prepared(self, activity: np.ndarray, everything: np.ndarray | None) -> Prepared:
        """From the usable rows of the smoothed rates; `bins` then counts those rows."""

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
                raise InputError(f"the speed is never above {self.least_speed} (the least speed)")
        if valid is not None:
            if np.shape(valid) != (len(smoothed),):
                raise InputError(f"valid needs a flag for each of {len(smoothed)} bins")
            bins = bins[np.asarray(valid, dtype=bool)[bins]]
        if len(bins) < _LEAST_BINS:
            raise InputError(f"only {len(bins)} time bins are left to use")
        return smoothed, self._thinned(bins)

    def filtration(self, activity: np.ndarray) -> VietorisRips:
        """The second half.

        Args:
            activity: The smoothed rates of the bins to use, perhaps shuffled.

        Returns:
            The filtration to test.
        """
        return self._prepared(activity, None).filtration

    def prepare(self, rates: Any, speed: Any = None, *, valid: Any = None) -> Prepared:
        """Both halves.

        Args:
            rates: A row for each time bin and a column for each cell.
            speed: The animal's speed in each bin, if slow bins are to be left out.
            valid: Whether each bin may be used.

        Returns:
            The filtration, and the bins and points behind it.

        Raises:
            InputError: If the shapes don't fit, or there are too few bins or cells.
        """
        smoothed, bins = self.activity(rates, speed, valid=valid)
        prepared = self._prepared(smoothed[bins], smoothed)
        return replace(prepared, bins=bins[prepared.bins])

    def __call__(self, rates: Any, speed: Any = None) -> VietorisRips:
        """Run both halves, and keep only the filtration.

        Args:
            rates: A row for each time bin and a column for each cell.
            speed: The animal's speed in each bin, if slow bins are to be left out.

        Returns:
            The filtration of `prepare`.

        Raises:
            InputError: As `prepare` does.
        """
        return self.prepare(rates, speed).filtration


def _check_counts(recipe: Any) -> None:
    for name in (x.name for x in fields(recipe) if x.type is int):
        check_count(getattr(recipe, name), name)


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
        smoothed = steps.smooth(rates, self.dt, self.sigma)
        return np.copysign(np.sqrt(np.abs(smoothed)), smoothed, out=smoothed)

    def _thinned(self, bins: np.ndarray) -> np.ndarray:
        count = min(round(len(bins) * min(self.dt / 0.1, 1)), self.most_bins)
        return bins[np.linspace(0, len(bins) - 1, max(count, _LEAST_BINS)).round().astype(int)]

    def _prepared(self, activity: np.ndarray, everything: np.ndarray | None) -> Prepared:
        cloud, projection = steps.projected(activity, self.components)
        every_point = None if everything is None else projection(everything)
        denoised = denoise(
            cloud,
            components=self.components,
            neighbours=self.neighbours,
            strength=self.strength,
            drop=self.drop,
        )
        filtration = VietorisRips(denoised, landmarks=min(self.landmarks, len(denoised)))
        return Prepared(np.arange(len(cloud)), cloud, filtration, every_point)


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

    def _prepared(self, activity: np.ndarray, everything: np.ndarray | None) -> Prepared:
        bins = self.every * steps.most_active(activity[:: self.every], self.active)
        cloud, projection = steps.projected(activity[bins], self.components)
        every_point = None if everything is None else projection(everything)
        kept = fuzzy.fuzzy_downsample(cloud, self.points, self.density_neighbours)
        matrix = fuzzy.fuzzy_distances(cloud[kept], self.distance_neighbours)
        filtration = VietorisRips(matrix, "precomputed", self.landmarks, is_metric=False)
        return Prepared(bins[kept], cloud[kept], filtration, every_point)


RECIPES: dict[str, type[Denoising] | type[Pipeline]] = {
    Denoising.name: Denoising,
    Pipeline.name: Pipeline,
}
