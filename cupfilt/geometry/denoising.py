"""Moving noisy points towards the shape that they were drawn from, before a filtration is built.

The points are projected on their principal components, and averaged with their nearest neighbours.
How far they move depends on the *thickness* of their neighbourhoods, which is 0 for one that is
flat and about 1 in pure noise.
"""

from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from cupfilt.errors import InputError
from cupfilt.geometry.components import project
from cupfilt.geometry.metrics import PERIODS, full_name
from cupfilt.geometry.neighbours import nearest_neighbours
from cupfilt.geometry.spaces import as_points
from cupfilt.runtime.checks import check_count, check_fraction
from cupfilt.runtime.language import named

LANDMARKS = 500
"""The default number of landmarks among denoised points, in the commands and in recordings."""

_FLAT = 0.65
"""The thickness below which a neighbourhood lies along a shape."""
_CLEAN, _NOISY = 0.3, 1.0
"""The median thickness up to which no point is moved by default, and the one from which all points
go the whole way to their averages."""
_NEIGHBOURS = 30
"""The default size of a neighbourhood: enough to average out noise, and to tell a flat
neighbourhood from a round one."""
_POINTS_PER_NEIGHBOUR = 50
"""The fewest points of the cloud for each point of a default neighbourhood. In a small cloud, a
larger neighbourhood would reach across the shape's holes."""
_THIN = 0.5
"""A direction doesn't count towards the thickness if the whole cloud's variance along it is at most
this share of the greatest variance of a typical neighbourhood."""
_NEIGHBOURS_PER_COLUMN = 2
"""The thickness is measured only with more than this many neighbours for each column. With no more,
even a neighbourhood in pure noise looks flat."""
_TINY = 1e-300
"""The stand-in for the variance of a neighbourhood whose points coincide, to avoid 0 / 0."""
_BLOCK = 4096
"""The number of neighbourhoods that are held in memory at a time."""


@dataclass(frozen=True, eq=False)
class Denoised:
    """Denoised points, which `VietorisRips` takes in the place of an array.

    Attributes:
        moved: The new place of every input row, dropped or not.
        rows: The numbers of the input rows that are kept, ascending.
        settings: The `components`, `neighbours`, `strength` and `drop` that were used.
    """

    moved: np.ndarray = field(repr=False)
    rows: np.ndarray = field(repr=False)
    settings: dict[str, Any]
    _projection: "_Projection" = field(repr=False)
    _averaged: tuple[np.ndarray, ...] = field(repr=False)

    @property
    def points(self) -> np.ndarray:
        """The new places of the points that are kept: `moved[rows]`."""
        return self.moved[self.rows]

    def move(self, points: ArrayLike) -> np.ndarray:
        """Move new raw points as the input was moved.

        Args:
            points: A row for each point, with the columns of the input.

        Returns:
            The places of the new points among the denoised ones.

        Raises:
            InputError: If the points have other columns, or an entry that is not finite.
        """
        places = start = self._projection(points)
        for cloud in self._averaged:
            _, nearest = nearest_neighbours(cloud, places, self.settings["neighbours"])
            places = _neighbourhood_means(cloud, nearest)
        return start + self.settings["strength"] * (places - start)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.points, dtype)

    def __len__(self) -> int:
        return len(self.rows)


def denoise(
    points: ArrayLike,
    *,
    components: int | None = None,
    neighbours: int | None = None,
    strength: float | None = None,
    drop: float = 0.2,
    metric: str = "euclidean",
) -> Denoised:
    """Project points on their principal axes, average each with its neighbours, and drop strays.

    The averaging is done twice. Strays are the points in the sparsest places, as judged before
    any averaging.

    Args:
        points: A row for each point.
        components: How many principal components to keep. By default those above the noise
            floor, if there are 16 columns or more, and otherwise all.
        neighbours: How many nearest points to average, the point itself included. By default
            30, or one in 50 of fewer than 1,500 points.
        strength: How far each point goes towards its average, from 0 to 1. By default it follows
            the noise: 0 where the neighbourhoods are flat, and 1 where they are round.
        drop: The share of the points to drop, from the sparsest on. Unless the whole cloud is
            noisy, those with a flat neighbourhood lie on a sparse part of the shape, and stay.
        metric: "euclidean", or for angles "flat-torus" or "flat-torus-degrees". Each angle then
            becomes its cosine and its sine.

    Returns:
        The moved points, and which of the rows are kept.

    Raises:
        InputError: If the points are no table of finite numbers, or a setting is out of range.
    """
    name = full_name(metric) if isinstance(metric, str) else None
    if name not in PERIODS:
        raise InputError(
            f"denoising averages coordinates, so {named('metric')} must be one of "
            f"{', '.join(PERIODS)}"
        )
    projection = _Projection(points, PERIODS[name], components)
    n = len(projection.cloud)
    if neighbours is None:
        neighbours = min(_NEIGHBOURS, max(n // _POINTS_PER_NEIGHBOUR, 1))
    count = check_count(neighbours, "neighbours")
    if count > n:
        raise InputError(f"{n} points don't have {count} neighbours: lower {named('neighbours')}")
    if strength is not None and not (isinstance(strength, Real) and 0 <= float(strength) <= 1):
        raise InputError(f"{named('strength')} must be from 0 to 1, not {strength!r}")
    cloud, is_kept = projection.cloud, np.zeros(n, dtype=bool)
    gaps, nearest = nearest_neighbours(cloud, cloud, count)
    densest_first = np.argsort((gaps**2).sum(axis=1), kind="stable")
    is_kept[densest_first[: n - int(check_fraction(drop, "drop") * n)]] = True
    thickness = _thickness(cloud, nearest)
    if (usual := np.median(thickness)) < _NOISY:
        is_kept |= thickness < _FLAT
    if strength is None:
        strength = round(float(np.clip((usual - _CLEAN) / (_NOISY - _CLEAN), 0, 1)), 2)
    once = _neighbourhood_means(cloud, nearest)
    twice = _neighbourhood_means(once, nearest_neighbours(once, once, count)[1])
    settings: dict[str, Any] = {"components": cloud.shape[1], "neighbours": count}
    settings |= {"strength": float(strength), "drop": float(drop)}
    moved = cloud + strength * (twice - cloud)
    return Denoised(moved, np.flatnonzero(is_kept), settings, projection, (cloud, once))


def in_given_columns(denoised: Denoised) -> tuple[np.ndarray, np.ndarray] | None:
    """Return all the rows before and after denoising, both in the coordinates of the input.

    This is for pictures, so return None unless the input was Euclidean, with at most 3 columns.
    """
    given = denoised._projection.given
    return None if given is None else (given, denoised._projection.back(denoised.moved))


def _thickness(cloud: np.ndarray, nearest: np.ndarray) -> np.ndarray:
    """Return the thickness of each point's neighbourhood: 0 if it is flat, and about 1 in noise.

    `nearest` holds the indices of each point's neighbours. The thickness is the neighbourhood's
    least principal variance over its mean one, relative to what that ratio is in pure noise.
    Directions in which the whole cloud is thinner than a neighbourhood don't count. If no direction
    is left, or the neighbours are too few to tell, every thickness is `inf`.
    """
    count = nearest.shape[1]
    sample = nearest[:: len(nearest) // _BLOCK + 1]
    local_variance = np.median(cloud[sample].var(axis=1).max(axis=1))
    cloud = cloud[:, cloud.var(axis=0) > _THIN * local_variance]
    columns = cloud.shape[1]
    if columns == 0 or count <= _NEIGHBOURS_PER_COLUMN * columns:
        return np.full(len(cloud), np.inf)
    shares = []
    for part in np.array_split(nearest, len(nearest) // _BLOCK + 1):
        centred = cloud[part] - cloud[part].mean(axis=1, keepdims=True)
        variances = np.linalg.eigvalsh(centred.transpose(0, 2, 1) @ centred)
        shares.append(variances[:, 0] / np.maximum(variances.mean(axis=1), _TINY))
    share_in_noise = (1 - np.sqrt(columns / count)) ** 2  # by Marchenko and Pastur's law
    return np.concatenate(shares) / share_in_noise


class _Projection:
    """The map from raw points to the principal components of the input of `denoise`.

    With a finite period, each angle first becomes its cosine and its sine. `cloud` holds the
    projected input. `given` holds the raw input if it is Euclidean with at most 3 columns, and is
    otherwise None.
    """

    def __init__(self, points: ArrayLike, period: float, components: int | None) -> None:
        self._period = period
        table = self._coordinates(points)
        self.cloud, self._onto_axes = project(table, components)
        self.given = table if period == np.inf and table.shape[1] <= 3 else None

    def back(self, places: np.ndarray) -> np.ndarray:
        """Map points from the principal components back to the coordinates before projection."""
        return places @ self._onto_axes.axes.T + self._onto_axes.centre

    def _coordinates(self, points: ArrayLike) -> np.ndarray:
        """Return checked points as Euclidean coordinates: angles become cosines and sines."""
        table = as_points(points)
        if self._period == np.inf:
            return table
        radians = table * (2 * np.pi / self._period)
        return np.hstack([np.cos(radians), np.sin(radians)])

    def __call__(self, points: ArrayLike) -> np.ndarray:
        table = self._coordinates(points)
        if table.shape[1] != len(self._onto_axes.centre):
            raise InputError("new points need the columns of the points that were denoised")
        return self._onto_axes(table)


def _neighbourhood_means(cloud: np.ndarray, nearest: np.ndarray) -> np.ndarray:
    """Return, for each row of indices in `nearest`, the mean of those points of the cloud."""
    parts = np.array_split(nearest, len(nearest) // _BLOCK + 1)
    return np.concatenate([cloud[part].mean(axis=1) for part in parts])
