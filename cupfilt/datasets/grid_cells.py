"""Simulated recordings of grid cells and of head-direction cells.

The grid cells follow Kang, Xu and Morozov (2021), as used by Ivshina, Anikeeva and Zhou.
"""

from dataclasses import dataclass, field

import numpy as np

from cupfilt.datasets.shapes import Sample, Seed
from cupfilt.errors import InputError
from cupfilt.geometry.landmarks import choose_landmarks
from cupfilt.geometry.spaces import Points
from cupfilt.runtime.checks import check_count

_ARENA = 150.0  # cm, the side of a square
_SLOW = 5.0  # cm/s, the speed below which a bin is silenced
_SPEED = 12.0  # cm/s, the deviation of each component of the velocity
_MEMORY = 1.0  # s, the velocity's correlation time
_FIELD = 0.45  # a field's radius over the lattice's scale: below 1/2, fields don't overlap
_SILENT = 1e-4  # of a cell's mean rate: a bin in which no cell has more is left out


@dataclass(frozen=True, eq=False)
class GridCells:
    """A simulated recording.

    Attributes:
        rates: The rates, from 0 to 1, with a row for each time bin and a column for each cell.
        speed: The animal's speed in each bin, in cm/s.
        angles: The true angles in each bin, in radians: two for grid cells, and one for
            head-direction cells.
        dt: The width of a time bin, in seconds.
    """

    rates: np.ndarray = field(repr=False)
    speed: np.ndarray = field(repr=False)
    angles: np.ndarray = field(repr=False)
    dt: float

    def sample(self, n: int = 1000) -> Sample:
        """Make a cloud of points, as Ivshina, Anikeeva and Zhou do.

        Bins slower than 5 cm/s are silenced, each cell is divided by its mean rate, and farthest
        points are chosen among the bins that are still active.

        Args:
            n: The number of points, at most.

        Returns:
            The points, with a coordinate for each cell, and their true angles.
        """
        rates = np.where(self.speed[:, None] >= _SLOW, self.rates, 0.0)
        rates = rates / np.maximum(rates.mean(axis=0), 1e-12)
        active = np.flatnonzero(rates.max(axis=1) > _SILENT)
        space = Points(rates[active], "euclidean")
        rows = active[choose_landmarks(space, min(n, len(active)))[0]]
        return Sample(rates[rows], angles=self.angles[rows])

    def spikes(self, peak: float = 20.0, seed: Seed = 0) -> list[np.ndarray]:
        """Draw Poisson spikes from the rates.

        Args:
            peak: The rate in the middle of a field, in Hz.
            seed: The seed, or a NumPy generator.

        Returns:
            For each cell, its spike times in seconds, ascending.
        """
        generator = np.random.default_rng(seed)
        counts = generator.poisson(self.rates.T * peak * self.dt)
        bins = [np.repeat(np.arange(len(row)), row) for row in counts]
        return [np.sort(x + generator.random(len(x))) * self.dt for x in bins]


def grid_cells(
    cells: int = 100,
    duration: float = 1000.0,
    seed: Seed = 0,
    dt: float = 0.2,
    scale: float = 40.0,
    orientation: float = 0.0,
) -> GridCells:
    """Simulate a module of grid cells, whose joint activity lies on a torus.

    Each cell has raised-cosine fields on a hexagonal lattice. The animal walks at random in a
    square of 150 cm.

    Args:
        cells: The number of cells.
        duration: The length of the walk, in seconds.
        seed: The seed, or a NumPy generator.
        dt: The width of a time bin, in seconds.
        scale: The distance between neighbouring fields, in cm.
        orientation: The angle of the lattice, in radians.

    Returns:
        The rates, with the speed and the true angles.

    Raises:
        InputError: Unless `cells`, `duration`, `dt` and `scale` are positive, with dt ≤ duration.
    """
    from scipy.signal import lfilter

    if not (cells >= 1 and 0 < dt <= duration and scale > 0):
        raise InputError("cells, duration, dt and scale must be positive, with dt <= duration")
    generator = np.random.default_rng(seed)
    phases = generator.uniform(-0.5, 0.5, (check_count(cells, "cells"), 2))
    decay = np.exp(-dt / _MEMORY)
    kicks = generator.normal(0, _SPEED * np.sqrt(1 - decay**2), (round(duration / dt), 2))
    velocity = lfilter([1], [1, -decay], kicks, axis=0)
    free = _ARENA / 2 + dt * np.cumsum(velocity, axis=0)
    position = _ARENA - np.abs(free % (2 * _ARENA) - _ARENA)  # reflected at the walls

    directions = orientation + np.array([0, np.pi / 3])
    lattice = scale * np.array([np.cos(directions), np.sin(directions)])
    place = position @ np.linalg.inv(lattice).T
    rates = np.empty((len(place), cells))
    for i, phase in enumerate(phases):
        offset = ((place - phase + 0.5) % 1 - 0.5) @ lattice.T
        radii = np.hypot(*offset.T) / (_FIELD * scale)
        rates[:, i] = (1 + np.cos(np.pi * np.minimum(radii, 1))) / 2
    return GridCells(rates, np.hypot(*velocity.T), 2 * np.pi * (place % 1), dt)


def head_direction_cells(
    cells: int = 100, duration: float = 1000.0, seed: Seed = 0, dt: float = 0.2
) -> GridCells:
    """Simulate cells that each prefer one heading. Their activity lies on a circle, and no torus.

    Args:
        cells: The number of cells. Each has a raised-cosine field, 180° wide.
        duration: The length of the animal's random walk, in seconds.
        seed: The seed.
        dt: The width of a time bin, in seconds.

    Returns:
        The rates, with the heading as the only angle.

    Raises:
        InputError: If a number is not positive.
    """
    walk = grid_cells(1, duration, seed, dt)
    generator = np.random.default_rng(seed).spawn(1)[0]
    heading = np.cumsum(generator.normal(0, np.sqrt(dt), (len(walk.speed), 1)), axis=0)
    preferred = generator.uniform(0, 2 * np.pi, check_count(cells, "cells"))
    rates = np.maximum(np.cos(heading - preferred), 0) ** 2
    return GridCells(rates, walk.speed, heading % (2 * np.pi), dt)
