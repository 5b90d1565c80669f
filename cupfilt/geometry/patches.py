"""Searching a space for pairs of points, with no array of size n × n.

The points are cut into *patches*, small groups of close points, and distances are measured a patch
at a time. `morse.flag` lists the edges of a large Rips filtration in this way, and finds the last
edge that can start a loop.

A point w *bridges* the pair uv if both uw and vw come before uv, in the order of `_pairs`. Only an
unbridged pair can start a loop or join two components. The unbridged pairs are the edges of the
relative neighbourhood graph.
"""

import itertools
import math
import sys
import threading
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from cupfilt.geometry import _pairs
from cupfilt.geometry.farthest import Cover
from cupfilt.geometry.matrices import SparseMatrix
from cupfilt.geometry.spaces import Precomputed, Space
from cupfilt.runtime.limits import check_edges_fit
from cupfilt.runtime.tasks import each

_PATCH = 64
"""The number of points in every patch but the last. A kernel keeps a bit for each in one word."""
_WORTH_THREADS = 3000
"""The fewest points for which threads are used. With fewer, a patch takes microseconds, and threads
would only wait for each other."""
_FEW_PAIRS = 0.2
"""The share of all pairs within a distance, from which a search by patches rules out too few of
them to pay."""
_DENSE_POINTS = 2048
"""The most points for which `matrix_up_to` is always dense. It then takes at most 34 MB."""
_NEAREST = 16
"""The number of near neighbours of each point that are tried first as bridges."""
_NEAREST_PATCHES = 6
"""The number of patches in which a point's near neighbours are sought. Missing a true neighbour
only costs time."""
_FIRST_BATCH = 8
"""The number of a patch's pairs in the first batch that is tried against all points. Their work is
about the overhead of a call."""
_SAMPLED_ROWS, _SAMPLED_COLUMNS = 48, 16384
"""The most rows and columns in a sample of distances. It has many columns, so that each of its rows
meets some near points."""
_PATCHES_PER_CHECK = 64
"""The number of patches between checks of the memory limit, which cost too much to do for each."""
_BLOCK = 1 << 20
"""The number of distances that are computed at a time."""
_SLACK = 1e-6
"""The share by which rounding may break the triangle inequality."""

T = TypeVar("T")


class Pairs(NamedTuple):
    """Pairs of points, as rows of `ends` with the lesser first, and their distances as `values`."""

    ends: np.ndarray
    values: np.ndarray


def concatenate_pairs(parts: list[Pairs]) -> Pairs:
    """Concatenate several `Pairs` into one, which is empty if there are none."""
    ends = np.concatenate([np.empty((0, 2), dtype=np.int32), *(part.ends for part in parts)])
    return Pairs(ends, np.concatenate([np.empty(0), *(part.values for part in parts)]))


def pairs_written_by(room: int, write: Callable[[np.ndarray, np.ndarray], int]) -> Pairs:
    """Return the pairs that a kernel writes into fresh arrays with space for `room` pairs.

    `write(ends, values)` fills the start of the arrays, and returns the number of pairs.
    """
    ends, values = np.empty((room, 2), dtype=np.int32), np.empty(room)
    count = write(ends, values)
    return Pairs(ends[:count].copy(), values[:count].copy())


def empty_nearest(n: int, count: int) -> _pairs.Nearest:
    """Return an empty table of `count` neighbours for each of n points, for `keep_nearest`."""
    return _pairs.Nearest(np.zeros((n, count), dtype=np.int32), np.full((n, count), np.inf))


def sampled_distances(space: Space) -> np.ndarray:
    """Return the distances of evenly spread pairs, as a sample of those of all pairs."""
    rows = np.arange(len(space))
    these = rows[:: len(rows) // _SAMPLED_ROWS + 1]
    those = rows[:: len(rows) // _SAMPLED_COLUMNS + 1]
    return space.between(these, those).ravel()


def few_are_within(space: Space, limit: float) -> bool:
    """Return whether so few pairs are within `limit` that patches beat measuring all pairs.

    The share of such pairs is estimated from a sample, and `TooLargeError` is raised if they would
    not fit in memory. Without a finite limit, or for precomputed distances, the answer is False.
    """
    if limit == np.inf or isinstance(space, Precomputed):
        return False
    within = float(np.mean(sampled_distances(space) <= limit))
    check_edges_fit(within * len(space) ** 2 / 2)
    return within < _FEW_PAIRS


def matrix_up_to(space: Space, limit: float) -> np.ndarray | SparseMatrix:
    """Return a symmetric matrix that holds at least all the distances up to `limit`.

    It is sparse if the space is large and few of its pairs are within the limit, or if it was given
    as a sparse matrix.
    """
    if len(space) <= _DENSE_POINTS or not few_are_within(space, limit):
        return space.matrix()
    ends, values = Patches(space, 1).pairs(-np.inf, limit)
    places = ends.T.ravel(), ends.T[::-1].ravel()
    return sparse.coo_array((np.tile(values, 2), places), shape=(len(space),) * 2)


class Patches:
    """A space cut into small groups of close points, with the searches for pairs that use them.

    Each patch has a centre among its points, and a radius about that centre. Where the triangle
    inequality holds, these rule out most pairs of patches; elsewhere all are measured. `order`
    lists the points patch by patch.
    """

    def __init__(self, space: Space, n_threads: int) -> None:
        self._space = space
        self._n_threads = n_threads if len(space) >= _WORTH_THREADS else 1
        self._members = _split_into_patches(space, _PATCH)
        self.order = np.concatenate(self._members)

    @cached_property
    def _balls(self) -> tuple[np.ndarray, np.ndarray]:
        """The centre and the radius of each patch."""
        centres, radii = np.empty(len(self._members), dtype=np.int32), np.empty(len(self._members))
        for i, part in enumerate(self._members):
            reach = self._space.between(part, part).max(axis=1)
            centres[i], radii[i] = part[reach.argmin()], reach.min()
        return centres, radii

    @cached_property
    def _between_centres(self) -> np.ndarray:
        """The distances between the centres of all patches."""
        return self._space.between(self._balls[0], self._balls[0])

    def voronoi_cells(self, count: int) -> np.ndarray:
        """Return the number of each point's Voronoi cell, around up to `count` farthest points.

        Patches all have one size, and may be wide, whereas all these cells are narrow. They are
        numbered in the order in which their centres come in `order`.
        """
        cover = Cover(self._space, order=self.order)
        nearest = np.zeros(len(self.order), dtype=np.int64)
        cover.grow("grouping points", cover.farthest(), count, nearest)
        return np.unique(nearest, return_inverse=True)[1][np.argsort(self.order)]

    def share_within(self, distance: float) -> float:
        """Estimate the mean share of the patches that come within a distance of a point."""
        sample = self.order[:: len(self.order) // _SAMPLED_ROWS + 1]
        is_within = self._space.between(sample, self.order) <= distance
        starts = np.arange(0, len(self.order), _PATCH)
        return float(np.logical_or.reduceat(is_within, starts, axis=1).mean())

    def pairs(self, low: float, high: float) -> Pairs:
        """Return the pairs at a finite distance in (low, high], in no order."""
        high = min(high, sys.float_info.max)

        def of_patch(i: int) -> Pairs:
            earlier = self._points_of(self._patches_in_reach(i, low, high, i + 1))
            block = self._block(self._members[i], earlier)
            write = partial(_pairs.pairs_in_shell, block, float(low), float(high))
            return pairs_written_by(block.distances.size, write)

        return self._collect_pairs("finding neighbours", of_patch)

    def unbridged_candidates(self, low: float, high: float) -> Pairs:
        """Return pairs in (low, high] that include all the unbridged ones, and a few others.

        Only points close to an end of a pair are tried as bridges here. `last_unbridged` tries all.
        """
        high, nearest, n = min(high, sys.float_info.max), self._near_neighbours(), len(self._space)
        patch_of = self._patch_of()
        # For each point, the first patch that needs it: as a member, or as a member's neighbour.
        first_use = patch_of.copy()
        np.minimum.at(first_use, nearest.points.ravel(), patch_of.repeat(nearest.points.shape[1]))

        def of_patch(i: int) -> Pairs:
            earlier = self._points_of(self._patches_in_reach(i, -np.inf, high, i + 1))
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

        return self._collect_pairs("finding the last loop", of_patch)

    def last_unbridged(self, pairs: Pairs) -> float:
        """Return the greatest distance among the given pairs that no point bridges, or -inf.

        The pairs must come in ascending order. A bridged pair is usually dismissed after a few
        nearby points, but an unbridged one must be tried against every point that is near enough to
        bridge it. Only the longest is wanted, so long pairs go first, and those no longer than the
        best so far are skipped.
        """
        patch_of, last, lock = self._patch_of()[pairs.ends[:, 0]], -np.inf, threading.Lock()
        by_patch = np.argsort(patch_of, kind="stable")[::-1]
        cuts = np.flatnonzero(np.diff(patch_of[by_patch], prepend=-1, append=-1)).tolist()
        batches = []  # each patch's pairs, longest first, in batches that grow fourfold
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
                found = self._unbridged_distances(int(patch_of[batches[k][0]]), longer)
                with lock:
                    last = float(found.max(initial=last))

        each("finding the last loop", len(batches), of_batch, self._n_threads)
        return last

    def _unbridged_distances(self, i: int, pairs: Pairs) -> np.ndarray:
        """Return the distances of the unbridged ones among pairs whose first end is in patch i.

        Every point in reach is tried as a bridge, from the nearest patches on, and the first few
        bridge most pairs.
        """
        count, tried = len(self._members), 0
        patches = self._patches_in_reach(i, -np.inf, pairs.values.max(), count)
        points = self._points_of(patches[np.argsort(self._from_centre(i, count)[patches])])
        ends, values = pairs
        while len(values) and tried < len(points):
            size = max(3 * tried, 4 * _PATCH)  # four patches, and then four times as many in all
            size = min(size, _BLOCK // len(values) + 1)
            others, tried = points[tried : tried + size], tried + size
            from_first, from_second = (self._space.between(column, others) for column in ends.T)
            free = np.empty(len(values), dtype=bool)
            _pairs.mark_unbridged(ends, values, others, from_first, from_second, free)
            ends, values = ends[free], values[free]
        return values

    def _patch_of(self) -> np.ndarray:
        """Return the number of each point's patch."""
        return np.argsort(self.order) // _PATCH

    def _collect_pairs(self, label: str, task: Callable[[int], Pairs]) -> Pairs:
        """Join the pairs that `task(i)` finds for each patch i.

        Raise `TooLargeError` if they grow too many for the memory. `label` names the step in
        progress reports.
        """
        listed = 0

        def of_patch(i: int) -> Pairs:
            nonlocal listed
            pairs = task(i)
            listed += len(pairs.values)
            if i % _PATCHES_PER_CHECK == 0:
                check_edges_fit(listed)
            return pairs

        return concatenate_pairs(self._for_each_patch(label, of_patch))

    def _for_each_patch(self, label: str, task: Callable[[int], T]) -> list[T]:
        """Return `task(i)` for each patch i, in order, sharing the work among the threads."""
        return each(label, len(self._members), lambda i, _: task(i), self._n_threads)

    def _from_centre(self, i: int, count: int) -> np.ndarray:
        """Return the distances from the centre of patch i to those of the first `count` patches."""
        if len(self._members) ** 2 <= _BLOCK:
            return self._between_centres[i, :count]
        centres, _ = self._balls
        return self._space.between(centres[i : i + 1], centres[:count])[0]

    def _patches_in_reach(self, i: int, low: float, high: float, count: int) -> np.ndarray:
        """Return the patches that may hold a point at a distance in (low, high] from patch i.

        Only the first `count` patches are considered. Patch i must be among them, and is always
        returned.
        """
        if not self._space.is_metric:
            return np.arange(count)
        gaps, radii = self._from_centre(i, count), self._balls[1][:count] + self._balls[1][i]
        with np.errstate(invalid="ignore", over="ignore"):
            spread = radii + _SLACK * (gaps + radii) + self._space.resolution
            wanted = ~((gaps - spread > high) | (gaps + spread < low))
        wanted[i] = True
        return np.flatnonzero(wanted)

    def _points_of(self, patches: np.ndarray) -> np.ndarray:
        """Return the points of some patches, patch by patch."""
        return np.concatenate([self._members[i] for i in patches.tolist()])

    def _block(self, rows: np.ndarray, columns: np.ndarray) -> _pairs.Block:
        """Measure the distances from the points `rows` to the points `columns`, for a kernel."""
        return _pairs.Block(rows, columns, self._space.between(rows, columns))

    def _near_neighbours(self) -> _pairs.Nearest:
        """Find each point's nearest neighbours within the few patches closest to its own."""
        nearest = empty_nearest(len(self._space), _NEAREST)

        def of_patch(i: int) -> None:
            closest = np.argsort(self._from_centre(i, len(self._members)))[:_NEAREST_PATCHES]
            _pairs.keep_nearest(self._block(self._members[i], self._points_of(closest)), nearest)

        self._for_each_patch("finding neighbours", of_patch)
        return nearest


def _split_into_patches(space: Space, size: int) -> list[np.ndarray]:
    """Cut the points of a space into groups of `size` close points. Only the last may be smaller.

    A larger group is halved again and again: two of its points that are far apart are found, and
    the rest are sorted by how much closer they are to one than to the other.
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
