"""Landmarks: the points that stand in for a larger set."""

import math
import numbers
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.geometry.farthest import Cover
from cupfilt.geometry.spaces import Space
from cupfilt.runtime.language import named
from cupfilt.runtime.notes import warn

_CHECKED_CALLS = 300
"""Up to this many points, a metric given as a function is checked on all pairs."""
_SLACK = 1e-9
"""The share by which rounding may break the triangle inequality."""


def choose_landmarks(
    space: Space, landmarks: Any, among: np.ndarray | None = None
) -> tuple[np.ndarray, float]:
    """The landmarks' rows, and the greatest distance from a point to its nearest landmark.

    A count picks farthest points, starting from row 0. Memory is linear in the points. With
    `among`, only those rows count as points.
    """
    cover = Cover(space, among=among)
    places: Iterable[int]
    if isinstance(landmarks, numbers.Integral) and not isinstance(landmarks, bool):
        places, count = cover.farthest(beyond=0), int(landmarks)
        if count < 1:
            raise InputError(f"{named('landmarks')} must be at least 1, not {landmarks}")
    else:
        given = _checked_rows(landmarks, len(space))
        places, count = given.tolist(), len(given)
    cover.grow("choosing landmarks", places, count)
    if (found := len(cover.centres)) < count:
        warn(f"{count} landmarks were asked for; using the {found} distinct points", stacklevel=3)
    return np.array(cover.centres), cover.radius


class LandmarkProof:
    """What a product in the Rips filtration of some landmarks proves for all the points."""

    def __init__(self, space: Space, landmarks: np.ndarray, is_metric: bool | None) -> None:
        self._space, self.landmarks = space, landmarks
        self._is_metric = space.is_metric if is_metric is None else is_metric

    def __call__(self, birth: float, death: float, radius: float) -> tuple[float, float] | None:
        end = death - 2 * radius
        if not birth < end < math.inf:  # only missing edges keep a class alive for ever
            return None
        is_everything = len(self.landmarks) == len(self._space) and self._is_metric is not False
        return (birth, end) if is_everything or self._holds else None

    @cached_property
    def _holds(self) -> bool:
        if self._is_metric is not None:
            return self._is_metric
        affordable = self._space.name == "precomputed" or len(self._space) <= _CHECKED_CALLS
        return affordable and obeys_triangle_inequality(self._space, self.landmarks)


def obeys_triangle_inequality(space: Space, landmarks: np.ndarray) -> bool:
    """Whether d(x', y') ≤ d(x', x) + d(x, y) + d(y, y') < inf, with x' the landmark nearest x.

    This is all that the landmark guarantee needs of a metric, and it takes only n² steps. A
    landmark must stand for itself, even if another is at distance 0 from it.
    """
    n, everything = len(space), slice(None)
    nearest, gaps = np.empty(n, dtype=np.int64), np.empty(n)
    direct = space.between(landmarks, landmarks)

    def assign(start: int, stop: int) -> None:
        block = space.between(slice(start, stop), landmarks)
        nearest[start:stop], gaps[start:stop] = block.argmin(axis=1), block.min(axis=1)

    def holds(start: int, stop: int) -> bool:
        part = slice(start, stop)
        detour = gaps[part, None] + space.between(part, everything) + gaps
        short = direct[nearest[part]][:, nearest] <= detour * (1 + _SLACK)
        return bool(np.isfinite(detour).all() and short.all())

    space.blocks(assign)
    nearest[landmarks], gaps[landmarks] = np.arange(len(landmarks)), 0
    return all(space.blocks(holds))


def _checked_rows(landmarks: Any, n: int) -> np.ndarray:
    try:
        rows = np.array(landmarks)
    except ValueError:
        rows = np.empty(0)
    if rows.ndim != 1 or rows.dtype.kind not in "iu" or not len(rows):
        raise InputError(
            f"{named('landmarks')} must be a count or a list of row numbers, not {landmarks!r:.60}"
        )
    if len(outside := rows[(rows < 0) | (rows >= n)]):
        raise InputError(f"landmark {outside[0]} is not a row: they go from 0 to {n - 1}")
    distinct, counts = np.unique(rows, return_counts=True)
    if counts.max() > 1:
        raise InputError(f"landmark {distinct[counts.argmax()]} is given twice")
    return rows
