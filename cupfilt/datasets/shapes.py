"""Seeded samples of shapes. Each takes the number of points and a seed."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.errors import InputError
from cupfilt.filtrations import VietorisRips
from cupfilt.geometry.spaces import Points
from cupfilt.runtime.checks import check_count

Seed = int | np.random.Generator
_TURN = 2 * np.pi
_MAJOR, _MINOR = 5.0, 2.0
"""The radii of the torus in space: that of its central circle, and that of its tube."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Points that were drawn from a shape.

    Attributes:
        data: A row for each point, or their distances if `metric` is "precomputed".
        metric: The metric to measure them with, as for `VietorisRips`.
        angles: For a torus, the true angles of each point, and otherwise None. The angles of points
            that lie off the torus are NaN.
    """

    data: np.ndarray = field(repr=False)
    metric: str = "euclidean"
    angles: np.ndarray | None = field(default=None, repr=False)

    def rips(self, landmarks: ArrayLike | None = None, threshold: float = math.inf) -> VietorisRips:
        """Make the Vietoris–Rips filtration of the sample, under its own metric.

        Args:
            landmarks: A count of farthest points, or row numbers; by default all points.
            threshold: Edges longer than this are left out.

        Returns:
            The filtration.

        Raises:
            InputError: If the landmarks or the threshold is invalid.
        """
        return VietorisRips(self.data, self.metric, landmarks, threshold)

    def noisy(self, sigma: float, seed: Seed = 0) -> "Sample":
        """Add Gaussian noise to each coordinate.

        Args:
            sigma: The deviation of the noise.
            seed: The seed, or a NumPy generator.

        Returns:
            A new sample, with the same true angles.

        Raises:
            InputError: If the sample holds distances, or `sigma` is negative.
        """
        if self.metric == "precomputed" or not sigma >= 0:
            raise InputError("noise needs coordinates, and a deviation of 0 or more")
        generator = np.random.default_rng(seed).spawn(1)[0]
        return replace(self, data=self.data + generator.normal(0, sigma, self.data.shape))


def _random_angles(n: int, count: int, seed: Seed) -> np.ndarray:
    """Draw `count` uniform angles for each of `n` points."""
    return np.random.default_rng(seed).uniform(0, _TURN, (n, count))


def _upright_circle(n: int, seed: Seed) -> np.ndarray:
    """Draw `n` points of the unit circle in the xz-plane."""
    turn = _random_angles(n, 1, seed)
    return np.hstack([np.cos(turn), np.zeros_like(turn), np.sin(turn)])


def _torus_in_space(angles: np.ndarray, minor: float | np.ndarray = _MINOR) -> Sample:
    """Place pairs of angles on a torus in space. `minor` is the tube's radius, or one for each."""
    around, tube = angles.T
    radius = _MAJOR + minor * np.cos(tube)
    points = radius * np.cos(around), radius * np.sin(around), minor * np.sin(tube)
    return Sample(np.column_stack(points), angles=angles)


def _attach(sample: Sample, shape: np.ndarray, radius: float) -> Sample:
    """Add the points of a unit circle or sphere, scaled to `radius`, to a sample of the torus.

    The shape touches the torus on its outer equator, and the true angles of its points are NaN.
    """
    assert sample.angles is not None
    moved = radius * shape + [_MAJOR + _MINOR + radius, 0, 0]
    angles = np.vstack([sample.angles, np.full((len(shape), 2), np.nan)])
    return Sample(np.vstack([sample.data, moved]), angles=angles)


def torus(n: int = 2000, seed: Seed = 0) -> Sample:
    """Sample the torus of radii 5 and 2 in space, with uniform angles.

    Args:
        n: The number of points.
        seed: The seed, or a NumPy generator.

    Returns:
        Points with three coordinates, and their true angles.
    """
    return _torus_in_space(_random_angles(n, 2, seed))


def flat_torus(n: int = 1000, seed: Seed = 0, dim: int = 2) -> Sample:
    """Sample a product of unit circles, with its intrinsic metric.

    Args:
        n: The number of points.
        seed: The seed, or a NumPy generator.
        dim: The number of circles.

    Returns:
        The angles in radians, under the metric "flat-torus".
    """
    angles = _random_angles(n, dim, seed)
    return Sample(angles, "flat-torus", angles)


def torus_without_cap(n: int = 2000, seed: Seed = 0, width: float = 0.6) -> Sample:
    """Sample the torus, less the patch where both angles are within `width` of 0.

    Args:
        n: The number of points.
        seed: The seed, or a NumPy generator.
        width: Half the side of the patch, in radians.

    Returns:
        Points with three coordinates, and their true angles.

    Raises:
        InputError: Unless the width is from 0 to 2.
    """
    if not 0 <= width <= 2:
        raise InputError(f"the cap's width must be from 0 to 2, not {width}")
    angles = _random_angles(4 * n + 100, 2, seed)  # ample: the widest cap leaves over half of them
    is_outside = (np.abs(angles - np.pi) < np.pi - width).any(axis=1)
    return _torus_in_space(angles[is_outside][:n])


def deformed_torus(n: int = 2000, seed: Seed = 0, bulge: float = 1.2) -> Sample:
    """Sample the torus, with its tube thicker by `bulge` around one meridian.

    Args:
        n: The number of points.
        seed: The seed, or a NumPy generator.
        bulge: What is added to the tube's radius of 2 at its thickest.

    Returns:
        Points with three coordinates, and their true angles.
    """
    angles = _random_angles(n, 2, seed)
    return _torus_in_space(angles, _MINOR + bulge * np.exp(-2 * (angles[:, 0] - np.pi) ** 2))


def torus_with_circle(n: int = 2300, seed: Seed = 0, radius: float = 5.0) -> Sample:
    """Sample the torus with a circle attached, T² ∨ S¹. Of every 23 points, 3 are on the circle.

    Args:
        n: The number of points.
        seed: The seed, or a NumPy generator.
        radius: The radius of the circle. At the default, its bar is the longest.

    Returns:
        Points with three coordinates, and their true angles, which are NaN off the torus.
    """
    generator = np.random.default_rng(seed)
    circle = _upright_circle(3 * n // 23, generator)
    return _attach(torus(n - len(circle), generator), circle, radius)


def torus_with_sphere(n: int = 2000, seed: Seed = 0, radius: float = 4.0) -> Sample:
    """Sample the torus with a sphere attached, T² ∨ S². A third of the points are on the sphere.

    Args:
        n: The number of points.
        seed: The seed, or a NumPy generator.
        radius: The radius of the sphere. At the default, its void is the larger.

    Returns:
        Points with three coordinates, and their true angles, which are NaN off the torus.
    """
    generator = np.random.default_rng(seed)
    return _attach(torus(n - n // 3, generator), sphere(n // 3, generator).data, radius)


def wedge_of_circles_and_sphere(n: int = 2000, seed: Seed = 0) -> Sample:
    """Sample S¹ ∨ S² ∨ S¹ with its path metric. It has the torus's homology, but no products.

    Args:
        n: The number of points.
        seed: The seed, or a NumPy generator.

    Returns:
        The n × n distances, under the metric "precomputed".
    """
    generator = np.random.default_rng(seed)
    turns = [_random_angles(n // 5, 1, generator) for _ in range(2)]
    parts = [np.hstack([np.cos(turn), np.sin(turn), np.zeros_like(turn)]) for turn in turns]
    parts.append(sphere(n - 2 * (n // 5), generator).data)
    points, part = np.vstack(parts), np.repeat(range(3), list(map(len, parts)))
    chords = Points(points, "euclidean").between(slice(None), slice(None))
    to_base = np.arccos(np.clip(points[:, 0], -1, 1))
    arcs = 2 * np.arcsin(np.minimum(chords / 2, 1))
    return Sample(np.where(part[:, None] == part, arcs, to_base[:, None] + to_base), "precomputed")


def mickey_mouse(n: int = 2000, seed: Seed = 0) -> Sample:
    """Sample S¹ ∨ S² ∨ S¹ in space: the unit sphere, with two rings of radius 0.8 for ears.

    Args:
        n: The number of points. A tenth of them are on each ring.
        seed: The seed, or a NumPy generator.

    Returns:
        Points with three coordinates.
    """
    generator, radius = np.random.default_rng(seed), 0.8
    parts = [sphere(n - 2 * (n // 10), generator).data]
    for side in -1, 1:
        ring = radius * _upright_circle(n // 10, generator)
        parts.append(ring + (1 + radius) * np.array([side * np.sqrt(3) / 2, 0, 1 / 2]))
    return Sample(np.vstack(parts))


def gaussian(n: int = 2000, seed: Seed = 0, dim: int = 3) -> Sample:
    """Sample a standard normal cloud, which is noise alone.

    Args:
        n: The number of points.
        seed: The seed, or a NumPy generator.
        dim: The dimension of the space.

    Returns:
        Points with `dim` coordinates.
    """
    return Sample(np.random.default_rng(seed).normal(size=(n, dim)))


def sphere(n: int = 2000, seed: Seed = 0, *, dim: int = 2) -> Sample:
    """Sample a unit sphere uniformly, by default the one in space.

    Args:
        n: The number of points.
        seed: The seed, or a NumPy generator.
        dim: The dimension of the sphere itself, which is 1 for a circle.

    Returns:
        Points with `dim` + 1 coordinates.

    Raises:
        InputError: Unless `n` and `dim` are integers, 0 or more.
    """
    points = gaussian(check_count(n, "n", 0), seed, check_count(dim, "dim", 0) + 1).data
    return Sample(points / np.linalg.norm(points, axis=1, keepdims=True))


def projections(frames: np.ndarray) -> Sample:
    """Return the projections on the spans of orthonormal frames, each matrix as one row.

    `frames[i]` has a column for each vector. A complex entry takes two adjacent coordinates.
    """
    matrices = (frames[:, :, None] * frames[:, None].conj()).sum(axis=3)
    return Sample(matrices.reshape(len(frames), frames.shape[1] ** 2).view(np.float64))


def projective_plane(n: int = 2000, seed: Seed = 0) -> Sample:
    """Sample RP², as the projections x xᵀ on the lines of space.

    Args:
        n: The number of points.
        seed: The seed, or a NumPy generator.

    Returns:
        Points with nine coordinates, the entries of those matrices.
    """
    return projections(sphere(n, seed).data[:, :, None])


def klein_bottle(n: int = 2000, seed: Seed = 0) -> Sample:
    """Sample the Klein bottle in four dimensions: a tube of radius 2 that flips on its way round.

    Args:
        n: The number of points.
        seed: The seed, or a NumPy generator.

    Returns:
        Points with four coordinates.
    """
    u, v = _random_angles(n, 2, seed).T
    radius, height = _MAJOR + _MINOR * np.cos(v), _MINOR * np.sin(v)
    columns = radius * np.cos(u), radius * np.sin(u), height * np.cos(u / 2), height * np.sin(u / 2)
    return Sample(np.column_stack(columns))


def genus_two(n: int = 4000, seed: Seed = 0) -> Sample:
    """Sample the surface at distance 2 from a figure eight, made of two circles of radius 5.

    Args:
        n: The number of points.
        seed: The seed, or a NumPy generator.

    Returns:
        Points with three coordinates.
    """
    points = torus(2 * n + 100, seed).data + [_MAJOR, 0, 0]
    points = points[points[:, 0] > 0][:n]
    points[1::2, 0] *= -1
    return Sample(points)
