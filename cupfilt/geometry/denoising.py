"""Moving noisy points towards the shape that they were drawn from."""

from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.geometry.components import project
from cupfilt.geometry.metrics import PERIODS, full_name
from cupfilt.geometry.neighbours import nearest_neighbours
from cupfilt.geometry.spaces import as_points
from cupfilt.runtime.checks import check_count, check_share
from cupfilt.runtime.language import named

LANDMARKS = 500
"""What the commands take of denoised points, unless they are told."""

_FLAT = 0.65
"""The thickness below which a neighbourhood lies along a shape."""
_CLEAN, _NOISY = 0.3, 1.0
"""Up to the first median thickness no point is moved, and from the second all go the whole way."""
_NEIGHBOURS = 30
"""Enough to average out noise, and to tell a flat neighbourhood from a round one."""
_POINTS_PER_NEIGHBOUR = 50
"""In a small cloud, a neighbourhood of a greater share would reach across the shape's holes."""
_THIN = 0.5
"""A direction doesn't count if the whole cloud has at most this share of a local variance in it."""
_NEIGHBOURS_PER_COLUMN = 2
"""With no more, even a neighbourhood in pure noise looks flat."""
_TINY = 1e-300
"""Stands in for the variance of a neighbourhood whose points coincide."""
_BLOCK = 4096
"""The neighbourhoods that are held in memory at a time."""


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
        """The kept points: `moved[rows]`."""
        return self.moved[self.rows]

    def move(self, points: Any) -> np.ndarray:
        """Where new raw points go.

        Args:
            points: A row for each point, with the columns of the input.

        Returns:
            Their places among the denoised points.

        Raises:
            InputError: If they have other columns, or an entry that is not finite.
        """
        places = start = self._projection(points)
        for cloud in self._averaged:
            _, nearest = nearest_neighbours(cloud, places, self.settings["neighbours"])
            places = _means(cloud, nearest)
        return start + self.settings["strength"] * (places - start)

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return np.asarray(self.points, dtype)

    def __len__(self) -> int:
        return len(self.rows)


def denoise(
    points: Any,
    *,
    components: int | None = None,
    neighbours: int | None = None,
    strength: float | None = None,
    drop: float = 0.2,
    metric: str = "euclidean",
) -> Denoised:
    """Project points on their strong directions, average each with its nearest, and drop strays.

    The averaging is done twice. Which points are strays is judged before it.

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
    is_kept[densest_first[: n - int(check_share(drop, "drop") * n)]] = True
    thickness = _thickness(cloud, nearest)
    if (usual := np.median(thickness)) < _NOISY:
        is_kept |= thickness < _FLAT
    if strength is None:
        strength = round(float(np.clip((usual - _CLEAN) / (_NOISY - _CLEAN), 0, 1)), 2)
    once = _means(cloud, nearest)
    twice = _means(once, nearest_neighbours(once, once, count)[1])
    settings: dict[str, Any] = {"components": cloud.shape[1], "neighbours": count}
    settings |= {"strength": float(strength), "drop": float(drop)}
    moved = cloud + strength * (twice - cloud)
    return Denoised(moved, np.flatnonzero(is_kept), settings, projection, (cloud, once))


def in_given_columns(denoised: Denoised) -> tuple[np.ndarray, np.ndarray] | None:
    """The rows before and after, if the input was points of a line, a plane or space."""
    given = denoised._projection.given
    return None if given is None else (given, denoised._projection.back(denoised.moved))


def _thickness(cloud: np.ndarray, nearest: np.ndarray) -> np.ndarray:
    """Each neighbourhood's least variance over its mean one: 0 if flat, and about 1 in noise.

    Directions in which the whole cloud is thinner than a neighbourhood don't count.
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
    """The input on its principal components, and the way there for new points."""

    def __init__(self, points: Any, period: float, components: int | None) -> None:
        self._period = period
        table = self._coordinates(points)
        self.cloud, self._onto_axes = project(table, components)
        self.given = table if period == np.inf and table.shape[1] <= 3 else None

    def back(self, places: np.ndarray) -> np.ndarray:
        return places @ self._onto_axes.axes.T + self._onto_axes.centre

    def _coordinates(self, points: Any) -> np.ndarray:
        table = as_points(points)
        if self._period == np.inf:
            return table
        radians = table * (2 * np.pi / self._period)
        return np.hstack([np.cos(radians), np.sin(radians)])

    def __call__(self, points: Any) -> np.ndarray:
        table = self._coordinates(points)
        if table.shape[1] != len(self._onto_axes.centre):
            raise InputError("new points need the columns of the points that were denoised")
        return self._onto_axes(table)


def _means(cloud: np.ndarray, nearest: np.ndarray) -> np.ndarray:
    parts = np.array_split(nearest, len(nearest) // _BLOCK + 1)
    return np.concatenate([cloud[part].mean(axis=1) for part in parts])
