"""Finding pairs of points a patch at a time, with nothing of size n × n."""

import itertools
import math
import sys
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from cupfilt.geometry import _pairs
from cupfilt.geometry.farthest import Cover
from cupfilt.geometry.spaces import Precomputed, Space
from cupfilt.runtime.limits import check_edges_fit
from cupfilt.runtime.tasks import each

_PATCH = 64
"""The points in every patch but the last. A kernel keeps a bit for each in one word."""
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
_FIRST_BATCH = 8
"""The pairs of a patch that are first tried against all points: about the cost of a call."""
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


def written(room: int, write: Callable[[np.ndarray, np.ndarray], int]) -> Pairs:
    """The pairs that a kernel writes and counts, given arrays with so much room."""
    ends, values = np.empty((room, 2), dtype=np.int32), np.empty(room)
    count = write(ends, values)
    return Pairs(ends[:count].copy(), values[:count].copy())


def no_nearest(n: int, count: int) -> _pairs.Nearest:
    return _pairs.Nearest(np.zeros((n, count), dtype=np.int32), np.full((n, count), np.inf))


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
    check_edges_fit(within * len(space) ** 2 / 2)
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

    def share_within(self, distance: float) -> float:
        """The share of the patches that come within a distance of a point, on average."""
        sample = self.order[:: len(self.order) // _SAMPLED_ROWS + 1]
        is_within = self._space.between(sample, self.order) <= distance
        starts = np.arange(0, len(self.order), _PATCH)
        return float(np.logical_or.reduceat(is_within, starts, axis=1).mean())

    def pairs(self, low: float, high: float) -> Pairs:
        """The pairs with low < distance ≤ high, in no order. An infinite distance is no pair."""
        high = min(high, sys.float_info.max)

        def of_patch(i: int) -> Pairs:
            earlier = self._points_of(self._in_reach(i, low, high, i + 1))
            block = self._block(self._members[i], earlier)
            write = partial(_pairs.pairs_in_shell, block, float(low), float(high))
            return written(block.distances.size, write)

        return self._gathered("finding neighbours", of_patch)

    def open_pairs(self, low: float, high: float) -> Pairs:
        """All the unbridged pairs in (low, high], among a few others.

        A point w *bridges* the pair uv if both uw and vw come earlier. The unbridged pairs are the
        relative neighbourhood graph. Only points close to an end are tried here.
        """
        high, nearest, n = min(high, sys.float_info.max), self._nearest(), len(self._space)
        patch_of = self._patch_of()
        first_use = patch_of.copy()
        np.minimum.at(first_use, nearest.points.ravel(), patch_of.repeat(nearest.points.shape[1]))

        def of_patch(i: int) -> Pairs:
            earlier = self._points_of(self._in_reach(i, -np.inf, high, i + 1))
            near_earlier = np.flatnonzero((first_use <= i) & (patch_of > i)).astype(np.int32)
            block = self._block(np.concatenate([earlier, near_earlier]), self._members[i])
            row_of = np.full(n, -1, dtype=np.int32)
            row_of[block.rows] = np.arange(len(block.rows))
            places = np.empty((len(earlier) * len(block.columns), 2), dtype=np.int32)
            given = block, len(earlier), nearest, float(low), float(high), row_of
            rows, columns = places[: _pairs.unbridged_nearby(*given, places)].T
            u, v = block.rows[rows], block.columns[columns]
            ends = np.column_stack([np.minimum(u, v), np.maximum(u, v)])
            return Pairs(ends, block.distances[rows, columns])

        return self._gathered("finding the last loop", of_patch)

    def last_unbridged(self, pairs: Pairs) -> float:
        """The greatest distance of those ascending pairs that no point bridges, or -inf.

        Only an unbridged pair costs a look at all points in reach. So the longest go first, and
        each that is found spares all the shorter ones.
        """
        patch_of, last, lock = self._patch_of()[pairs.ends[:, 0]], -np.inf, threading.Lock()
        by_patch = np.argsort(patch_of, kind="stable")[::-1]
        cuts = np.flatnonzero(np.diff(patch_of[by_patch], prepend=-1, append=-1)).tolist()
        batches = []
        for start, stop in itertools.pairwise(cuts):
            size = _FIRST_BATCH
            while start < stop:
                batches.append(by_patch[start : min(start + size, stop)])
                start, size = start + size, 4 * size
        batches.sort(key=lambda batch: -batch[0])

        def of_batch(k: int, _: np.ndarray) -> None:
            nonlocal last
            if pairs.values[batches[k][0]] > last:
                batch = batches[k][pairs.values[batches[k]] > last]
                longer = Pairs(pairs.ends[batch], pairs.values[batch])
                found = self._unbridged(int(patch_of[batches[k][0]]), longer)
                with lock:
                    last = float(found.max(initial=last))

        each("finding the last loop", len(batches), of_batch, self._n_threads)
        return last

    def _unbridged(self, i: int, pairs: Pairs) -> np.ndarray:
        """The distances of the unbridged ones among some pairs that start in patch i.

        Every point in reach is tried, but most pairs fall to the first few.
        """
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
        return values

    def _patch_of(self) -> np.ndarray:
        return np.argsort(self.order) // _PATCH

    def _gathered(self, label: str, task: Callable[[int], Pairs]) -> Pairs:
        """The pairs of all patches, unless they grow too many for the memory."""
        listed = 0

        def of_patch(i: int) -> Pairs:
            nonlocal listed
            pairs = task(i)
            listed += len(pairs.values)
            if i % _PATCHES_PER_CHECK == 0:
                check_edges_fit(listed)
            return pairs

        return joined(self._each(label, of_patch))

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

    def _block(self, rows: np.ndarray, columns: np.ndarray) -> _pairs.Block:
        return _pairs.Block(rows, columns, self._space.between(rows, columns))

    def _nearest(self) -> _pairs.Nearest:
        """Each point's nearest among the patches closest to its own."""
        nearest = no_nearest(len(self._space), _NEAREST)

        def of_patch(i: int) -> None:
            closest = np.argsort(self._from_centre(i, len(self._members)))[:_NEAREST_PATCHES]
            _pairs.keep_nearest(self._block(self._members[i], self._points_of(closest)), nearest)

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
