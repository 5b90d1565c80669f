"""Finding pairs of points a patch at a time, with nothing of size n × n."""

import math
import sys
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from cupfilt.geometry import _pairs
from cupfilt.geometry.farthest import Cover
from cupfilt.geometry.spaces import Precomputed, Space
from cupfilt.runtime.limits import reserve_edges
from cupfilt.runtime.tasks import each

_PATCH = 64
"""The points in every patch but the last."""
_WORTH_THREADS = 3000
"""With fewer points a patch takes microseconds, and threads would only wait for each other."""
_FEW = 0.2
"""Above this share of all pairs, a search rules out too few patches to pay."""
_DENSE_POINTS = 2048
"""Up to this many points, the whole matrix takes at most 34 MB."""
_NEAREST = 16
"""The close points that are tried first as a bridge from each point."""
_NEAREST_PATCHES = 6
"""The patches in which those are sought. Missing a true neighbour only costs time."""
_SAMPLED_ROWS, _SAMPLED_COLUMNS = 48, 16384
"""A sample of distances has many columns, so that each of its rows meets some near points."""
_PATCHES_PER_CHECK = 64
"""Asking for the memory limit costs too much to do for each patch."""
_BLOCK = 1 << 20
"""The distances computed at a time."""
_SLACK = 1e-6
"""The share by which rounding may break the triangle inequality."""

T = TypeVar("T")


class Pairs(NamedTuple):
    """Rows of two points, the lesser first, and their distances."""

    ends: np.ndarray
    values: np.ndarray


def joined(parts: list[Pairs]) -> Pairs:
    ends = np.concatenate([np.empty((0, 2), dtype=np.int32), *(part.ends for part in parts)])
    return Pairs(ends, np.concatenate([np.empty(0), *(part.values for part in parts)]))


def sampled_distances(space: Space) -> np.ndarray:
    """The distances of evenly spread pairs, which stand for those of all pairs."""
    rows = np.arange(len(space))
    these = rows[:: len(rows) // _SAMPLED_ROWS + 1]
    those = rows[:: len(rows) // _SAMPLED_COLUMNS + 1]
    return space.between(these, those).ravel()


def few_are_within(space: Space, limit: float) -> bool:
    """Whether so few pairs are within the limit that a search beats measuring them all."""
    if limit == np.inf or isinstance(space, Precomputed):
        return False
    within = float(np.mean(sampled_distances(space) <= limit))
    reserve_edges(within * len(space) ** 2 / 2)
    return within < _FEW


def matrix_up_to(space: Space, limit: float) -> Any:
    """A symmetric matrix with all distances up to the limit; a large one is sparse if it can be."""
    if len(space) <= _DENSE_POINTS or not few_are_within(space, limit):
        return space.matrix()
    ends, values = Patches(space, 1).pairs(-np.inf, limit)
    places = ends.T.ravel(), ends.T[::-1].ravel()
    return sparse.coo_array((np.tile(values, 2), places), shape=(len(space),) * 2)


class Patches:
    """A space cut into small groups of close points.

    Where the triangle inequality holds, it rules out most pairs of patches; elsewhere all are
    measured. `order` lists the points patch by patch.
    """

    def __init__(self, space: Space, n_threads: int) -> None:
        self._space = space
        self._n_threads = n_threads if len(space) >= _WORTH_THREADS else 1
        self._members = _halves(space, _PATCH)
        self.order = np.concatenate(self._members)
        count = len(self._members)
        self._centres, self._radii = np.empty(count, dtype=np.int32), np.empty(count)
        for i, part in enumerate(self._members):
            reach = space.between(part, part).max(axis=1)
            self._centres[i], self._radii[i] = part[reach.argmin()], reach.min()

    def cells(self, count: int) -> np.ndarray:
        """For each point the number of its nearest among `count` farthest points, or fewer.

        Unlike patches, which are of one size, all these cells are narrow. They are numbered in
        the order of the patches.
        """
        cover = Cover(self._space, order=self.order)
        nearest = np.zeros(len(self.order), dtype=np.int64)
        cover.grow("grouping points", cover.farthest(), count, nearest)
        return np.unique(nearest, return_inverse=True)[1][np.argsort(self.order)]

    def pairs(self, low: float, high: float) -> Pairs:
        """The pairs with low < distance ≤ high, in no order. An infinite distance is no pair."""
        high, listed = min(high, sys.float_info.max), 0

        def of_patch(i: int) -> Pairs:
            nonlocal listed
            block = self._block(i, self._points_of(self._in_reach(i, low, high, i + 1)))
            size = block.distances.size + 1
            ends, values = np.empty((size, 2), dtype=np.int32), np.empty(size)
            count = _pairs.pairs_in_shell(block, float(low), float(high), ends, values)
            listed += count
            if i % _PATCHES_PER_CHECK == 0:
                reserve_edges(listed)
            return Pairs(ends[:count].copy(), values[:count].copy())

        return joined(self._each("finding neighbours", of_patch))

    def unbridged_pairs(self, low: float, high: float) -> Pairs:
        """The pairs uv in (low, high] for which no point w has both uw and vw come earlier.

        These are edges of the relative neighbourhood graph. Nearly every other pair is bridged
        by a point close to one of its ends, and the few that are left are tried against all.
        """
        high, nearest, n = min(high, sys.float_info.max), self._nearest(), len(self._space)
        patch_of = np.argsort(self.order) // _PATCH
        first_use = patch_of.copy()
        np.minimum.at(first_use, nearest.points.ravel(), patch_of.repeat(nearest.points.shape[1]))

        def of_patch(i: int) -> Pairs:
            earlier = self._points_of(self._in_reach(i, -np.inf, high, i + 1))
            near_earlier = np.flatnonzero((first_use <= i) & (patch_of > i)).astype(np.int32)
            block, stop = self._block(i, np.concatenate([earlier, near_earlier])), len(earlier)
            column_of = np.full(n, -1, dtype=np.int32)
            column_of[block.columns] = np.arange(len(block.columns))
            places = np.empty((len(block.rows) * stop, 2), dtype=np.int32)
            given = block, stop, nearest, float(low), float(high), column_of
            count = _pairs.unbridged_nearby(*given, np.full((3, stop), np.inf), places)
            rows, columns = places[:count].T
            ends = np.column_stack([block.rows[rows], block.columns[columns]])
            return self._unbridged(i, Pairs(ends, block.distances[rows, columns]))

        return joined(self._each("finding the last loop", of_patch))

    def _unbridged(self, i: int, pairs: Pairs) -> Pairs:
        """Try every point in reach on pairs that start in patch i: most fall to the first few."""
        if not len(pairs.values):
            return pairs
        count, tried = len(self._members), 0
        patches = self._in_reach(i, -np.inf, pairs.values.max(), count)
        points = self._points_of(patches[np.argsort(self._from_centre(i, count)[patches])])
        ends, values = pairs
        while len(values) and tried < len(points):
            size = max(3 * tried, 4 * _PATCH)  # four patches, and then four times as many in all
            size = min(size, _BLOCK // len(values) + 1)
            others, tried = points[tried : tried + size], tried + size
            distances = (self._space.between(column, others) for column in ends.T)
            free = np.empty(len(values), dtype=bool)
            _pairs.none_bridges(ends, values, others, *distances, free)
            ends, values = ends[free], values[free]
        return Pairs(np.sort(ends, axis=1), values)

    def _each(self, label: str, task: Callable[[int], T]) -> list[T]:
        return each(label, len(self._members), lambda i, _: task(i), self._n_threads)

    def _from_centre(self, i: int, count: int) -> np.ndarray:
        return self._space.between(self._centres[i : i + 1], self._centres[:count])[0]

    def _in_reach(self, i: int, low: float, high: float, count: int) -> np.ndarray:
        """Patch i, and those of the first `count` that may have a point in (low, high] from it."""
        if not self._space.is_metric:
            return np.arange(count)
        gaps, radii = self._from_centre(i, count), self._radii[:count] + self._radii[i]
        with np.errstate(invalid="ignore", over="ignore"):
            spread = radii + _SLACK * (gaps + radii) + self._space.resolution
            wanted = ~((gaps - spread > high) | (gaps + spread < low))
        wanted[i] = True
        return np.flatnonzero(wanted)

    def _points_of(self, patches: np.ndarray) -> np.ndarray:
        places = (_PATCH * patches[:, None] + np.arange(_PATCH)).ravel()
        return self.order[places[places < len(self.order)]]

    def _block(self, i: int, columns: np.ndarray) -> _pairs.Block:
        rows = self._members[i]
        return _pairs.Block(rows, columns, self._space.between(rows, columns))

    def _nearest(self) -> _pairs.Nearest:
        """Each point's nearest among the patches closest to its own."""
        shape = len(self._space), _NEAREST
        nearest = _pairs.Nearest(np.zeros(shape, dtype=np.int32), np.full(shape, np.inf))

        def of_patch(i: int) -> None:
            closest = np.argsort(self._from_centre(i, len(self._members)))[:_NEAREST_PATCHES]
            _pairs.keep_nearest(self._block(i, self._points_of(closest)), nearest)

        self._each("finding neighbours", of_patch)
        return nearest


def _halves(space: Space, size: int) -> list[np.ndarray]:
    """Halve the points, by which of two far ones they are closer to, down to parts of a size.

    Only the last part may be smaller.
    """
    done, waiting = [], [np.arange(len(space), dtype=np.int32)]
    while waiting:
        part = waiting.pop()
        if len(part) <= size:
            done.append(part)
            continue
        one = part[[space.between(part[:1], part).argmax()]]
        from_one = space.between(one, part)[0]
        from_other = space.between(part[[from_one.argmax()]], part)[0]
        with np.errstate(invalid="ignore", over="ignore"):
            ordered = part[np.argsort(from_one - from_other)]
        whole_parts = math.ceil(len(part) / size)
        middle = whole_parts // 2 * size
        waiting += [ordered[middle:], ordered[:middle]]
    return done
