"""Landmarks: the points that stand in for a larger set, as the vertices of a filtration.

This file chooses them, and says what a product among them proves for the whole set.
"""

import math
import numbers
from collections.abc import Iterable
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.errors import InputError
from cupfilt.geometry.centres import central_points
from cupfilt.geometry.farthest import Cover
from cupfilt.geometry.spaces import Space
from cupfilt.runtime.language import named
from cupfilt.runtime.notes import warn

SELECTIONS = "farthest", "centres"
"""The ways to choose a number of landmarks."""
_MOST_CHECKED_POINTS = 300
"""The most points for which a metric that is given as a function is checked on all pairs."""
_SLACK = 1e-9
"""The share by which rounding may break the triangle inequality."""


def choose_landmarks(
    space: Space,
    landmarks: int | ArrayLike,
    among: np.ndarray | None = None,
    selection: str = "farthest",
) -> tuple[np.ndarray, float]:
    """Return the landmarks' rows in the order of choice, and their covering radius.

    `landmarks` is a list of rows, or a count. A count picks points by the `selection`, and warns if
    there are fewer distinct points than that. The covering radius is the greatest distance from a
    point to its nearest landmark. With `among`, only those rows are picked and need to be covered.
    Memory is linear in the points.
    """
    cover = Cover(space, among=among)
    places: Iterable[int]
    if isinstance(landmarks, numbers.Integral) and not isinstance(landmarks, bool):
        places, count = cover.farthest(beyond=0), int(landmarks)
        if count < 1:
            raise InputError(f"{named('landmarks')} must be at least 1, not {landmarks}")
        if (
            selection == "centres"
        ):  # any that are lacking, as clusters can merge, are farthest points
            rows = np.arange(len(space)) if among is None else among
            places = chain(central_points(space, rows, count).tolist(), places)
    else:
        given = _checked_rows(landmarks, len(space))
        places, count = given.tolist(), len(given)
    cover.grow("choosing landmarks", places, count)
    if (found := len(cover.centres)) < count:
        warn(f"{count} landmarks were asked for; using the {found} distinct points", stacklevel=3)
    return np.array(cover.centres), cover.radius


class LandmarkProof:
    """What a product in the Rips filtration of some landmarks proves for all the points.

    `VietorisRips.guarantee` has the argument, which needs the triangle inequality. `is_metric` is
    the user's word on whether that holds. With None, the space is asked, and failing that its
    distances are checked.
    """

    def __init__(self, space: Space, landmarks: np.ndarray, is_metric: bool | None) -> None:
        self._space, self.landmarks = space, landmarks
        self._is_metric = space.is_metric if is_metric is None else is_metric

    def __call__(self, birth: float, death: float, radius: float) -> tuple[float, float] | None:
        """Return the ends of [birth, death − 2 radius), on which the product is proved.

        `radius` is the landmarks' covering radius. Return None if that interval is empty or
        endless, or the triangle inequality is not known to hold. If every point is a landmark, it
        is enough that the inequality is not known to fail.
        """
        end = death - 2 * radius
        if not birth < end < math.inf:  # only missing edges keep a class alive for ever
            return None
        is_everything = len(self.landmarks) == len(self._space) and self._is_metric is not False
        return (birth, end) if is_everything or self._holds else None

    @cached_property
    def _holds(self) -> bool:
        """Whether the triangle inequality is known to hold, or passes an affordable check."""
        if self._is_metric is not None:
            return self._is_metric
        affordable = self._space.name == "precomputed" or len(self._space) <= _MOST_CHECKED_POINTS
        return affordable and obeys_triangle_inequality(self._space, self.landmarks)


def obeys_triangle_inequality(space: Space, landmarks: np.ndarray) -> bool:
    """Return whether the distances obey the inequality that the landmark guarantee needs.

    That is d(x', y') ≤ d(x', x) + d(x, y) + d(y, y') < inf for all points x and y, with x' the
    landmark nearest x. It takes only n² steps to check. A landmark must stand for itself, even if
    another is at distance 0 from it.
    """
    n, everything = len(space), slice(None)
    nearest, gaps = np.empty(n, dtype=np.int64), np.empty(n)
    direct = space.between(landmarks, landmarks)

    def find_nearest_landmarks(start: int, stop: int) -> None:
        block = space.between(slice(start, stop), landmarks)
        nearest[start:stop], gaps[start:stop] = block.argmin(axis=1), block.min(axis=1)

    def holds(start: int, stop: int) -> bool:
        part = slice(start, stop)
        detour = gaps[part, None] + space.between(part, everything) + gaps
        short = direct[nearest[part]][:, nearest] <= detour * (1 + _SLACK)
        return bool(np.isfinite(detour).all() and short.all())

    space.blocks(find_nearest_landmarks)
    nearest[landmarks], gaps[landmarks] = np.arange(len(landmarks)), 0
    return all(space.blocks(holds))


def _checked_rows(landmarks: ArrayLike, n: int) -> np.ndarray:
    """Return the landmarks as an array, or raise `InputError` unless they are distinct rows.

    The rows of the space go from 0 to n − 1.
    """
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
