"""The searches of `patches`, for a space whose whole matrix of distances is held in memory.

Each pair is then measured once, and the matrix is searched in place. `choose_patches` chooses
between the two ways.
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from cupfilt.geometry import _pairs
from cupfilt.geometry.patches import (
    Pairs,
    Patches,
    T,
    concatenate_pairs,
    empty_nearest,
    few_are_within,
    pairs_written_by,
)
from cupfilt.geometry.spaces import Points, Precomputed, Space
from cupfilt.runtime.limits import check_edges_fit, edges_fit
from cupfilt.runtime.tasks import run, share

_FEW_POINTS = 1500
"""The most points for which the matrix is usually held. It then takes at most 18 MB, and costs less
than measuring patch by patch."""
_MANY_AXES, _MOST_POINTS = 12, 4096
"""The number of axes from which the matrix is held for more points, and the most points then. With
that many axes, measuring each pair several times is slow enough to be worth up to 134 MB."""
_RUN = 1 << 18
"""The number of entries of the matrix that a thread searches at a time."""
_NEAREST = 8
"""The number of near neighbours that are tried as a bridge from each end of a pair."""


def choose_patches(space: Space, limit: float, n_threads: int) -> Patches:
    """Return the `Patches` that best suit repeated searches for pairs up to the distance `limit`.

    A `Precomputed` space must be dense.
    """
    if isinstance(space, Precomputed) or _is_worth_holding(space, limit):
        return HeldPatches(space.matrix(n_threads), n_threads)
    return Patches(space, n_threads)


def _is_worth_holding(space: Space, limit: float) -> bool:
    """Return whether to compute the whole matrix of distances, and search that.

    The matrix must be small and fit in memory, and a large share of the pairs must be within
    `limit`.
    """
    is_wide = isinstance(space, Points) and space.points.shape[1] >= _MANY_AXES
    if len(space) > (_MOST_POINTS if is_wide else _FEW_POINTS):
        return False
    return edges_fit(len(space) ** 2 / 2) and not few_are_within(space, limit)


class HeldPatches(Patches):
    """The searches of `Patches`, done on a dense matrix of all distances.

    The patches here serve only to order the points. A search goes through runs of consecutive rows
    of the matrix.
    """

    def __init__(self, matrix: np.ndarray, n_threads: int) -> None:
        super().__init__(Precomputed(matrix), n_threads)
        self._matrix, self._points = matrix, np.arange(len(matrix), dtype=np.int32)
        self._run_threads = n_threads  # a run is worth a thread even where a patch is not

    def pairs(self, low: float, high: float) -> Pairs:
        high = min(high, sys.float_info.max)

        def write(first: int, stop: int, *found: np.ndarray) -> int:
            rows = slice(first, stop)
            block = _pairs.Block(self._points[rows], self._points[:stop], self._matrix[rows])
            return _pairs.pairs_in_shell(block, float(low), float(high), *found)

        return self._collect_from_runs("finding neighbours", write)

    def unbridged_candidates(self, low: float, high: float) -> Pairs:
        nearest, high = empty_nearest(len(self._points), _NEAREST), min(high, sys.float_info.max)

        def find_nearest(first: int, stop: int) -> None:
            rows = slice(first, stop)
            block = _pairs.Block(self._points[rows], self._points, self._matrix[rows])
            _pairs.keep_nearest(block, nearest)

        def write(first: int, stop: int, *found: np.ndarray) -> int:
            given = self._matrix, first, stop, nearest, float(low), float(high)
            return _pairs.unbridged_in_rows(*given, *found)

        self._for_each_run("finding neighbours", find_nearest)
        return self._collect_from_runs("finding the last loop", write)

    def last_unbridged(self, pairs: Pairs) -> float:
        [place] = run(
            "finding the last loop",
            len(pairs.values) // 100,
            lambda _: _pairs.last_unbridged(self._matrix, pairs.ends),
        )
        return float(pairs.values[place]) if place >= 0 else -np.inf

    def _for_each_run(self, label: str, task: Callable[[int, int], T]) -> list[T]:
        """Return `task(first, stop)` for each run of rows, in order, computed in threads."""
        n, rows = len(self._points), _RUN // len(self._points) + 1
        return share(label, n, rows, lambda first, stop, _: task(first, stop), self._run_threads)

    def _collect_from_runs(self, label: str, write: Callable[..., int]) -> Pairs:
        """Return the pairs that `write` finds in all the runs of rows.

        `write(first, stop, ends, values)` pairs each point from `first` to `stop` with lesser
        points, writes the pairs that it wants into the two arrays, and returns their number.
        `label` names the step in progress reports.
        """

        counts: list[int] = []

        def of_rows(first: int, stop: int) -> Pairs:
            pairs = pairs_written_by((stop - first) * stop, partial(write, first, stop))
            counts.append(len(pairs.values))
            check_edges_fit(sum(counts))
            return pairs

        return concatenate_pairs(self._for_each_run(label, of_rows))
