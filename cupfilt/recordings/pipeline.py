"""All the steps in a row, after Gardner et al., Nature 602 (2022)."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.filtrations import VietorisRips
from cupfilt.recordings import fuzzy, steps


@dataclass(frozen=True, eq=False)
class Prepared:
    """The kept points: their time bins, their principal components, and their filtration."""

    bins: np.ndarray = field(repr=False)
    points: np.ndarray = field(repr=False)
    filtration: VietorisRips


@dataclass(frozen=True)
class Pipeline:
    """The settings of each step; times are in seconds. Calling it on rates gives a filtration."""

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
        for name in (x.name for x in fields(self) if x.type is int):
            if not isinstance(value := getattr(self, name), int | np.integer) or value < 1:
                raise InputError(f"{name} must be a positive integer, not {value!r}")

    def prepare(self, rates: Any, speed: Any = None) -> Prepared:
        """From rates (time bins × cells), and perhaps the animal's speed in each bin."""
        rates = steps.smooth(rates, self.dt, self.sigma)
        bins = np.arange(len(rates))
        if speed is not None:
            bins = steps.moving_bins(speed, len(rates), self.least_speed)
        if not len(bins):
            raise InputError(f"the speed is never above {self.least_speed}")
        bins = bins[:: self.every]
        bins = bins[steps.most_active(rates[bins], self.active)]
        cloud = steps.principal_components(steps.z_score(rates[bins]), self.components)
        kept = fuzzy.fuzzy_downsample(cloud, self.points, self.density_neighbours)
        matrix = fuzzy.fuzzy_distances(cloud[kept], self.distance_neighbours)
        filtration = VietorisRips(matrix, "precomputed", self.landmarks, is_metric=False)
        return Prepared(bins[kept], cloud[kept], filtration)

    def __call__(self, rates: Any, speed: Any = None) -> VietorisRips:
        return self.prepare(rates, speed).filtration
