"""Finding pairs of points in a matrix of all their distances, which is searched in place."""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from cupfilt.geometry import _pairs
from cupfilt.geometry.patches import Pairs, Patches, few_are_within, no_nearest, written
from cupfilt.geometry.spaces import Points, Precomputed, Space
from cupfilt.runtime.limits import edges_fit
from cupfilt.runtime.tasks import run

_FEW_POINTS = 1500
"""Up to here the matrix takes at most 18 MB, and costs less than measuring patch by patch."""
_MANY_AXES, _MOST_POINTS = 12, 4096
"""With so many axes, measuring each pair several times is slow enough to be worth up to 134 MB."""
_NEAREST = 8
"""The close points that are tried as a bridge from each end of a pair."""


def patches_of(space: Space, limit: float, n_threads: int) -> Patches:
    """For a space whose pairs up to the limit will be searched several times."""
    if isinstance(space, Precomputed) or _is_worth_holding(space, limit):
        return HeldPatches(space.matrix(n_threads), n_threads)
    return Patches(space, n_threads)


def _is_worth_holding(space: Space, limit: float) -> bool:
    is_wide = isinstance(space, Points) and space.points.shape[1] >= _MANY_AXES
    if len(space) > (_MOST_POINTS if is_wide else _FEW_POINTS):
        return False
    return edges_fit(len(space) ** 2 / 2) and not few_are_within(space, limit)


class HeldPatches(Patches):
    """The patches of a dense matrix. They only order the points: a search takes runs of rows."""

    def __init__(self, matrix: np.ndarray, n_threads: int) -> None:
        super().__init__(Precomputed(matrix), n_threads)
        self._matrix, self._points = matrix, np.arange(len(matrix), dtype=np.int32)

    def pairs(self, low: float, high: float) -> Pairs:
        high = min(high, sys.float_info.max)

        def write(first: int, stop: int, *found: np.ndarray) -> int:
            rows = slice(first, stop)
            block = _pairs.Block(self._points[rows], self._points[:stop], self._matrix[rows])
            return _pairs.pairs_in_shell(block, float(low), float(high), *found)

        return self._written("finding neighbours", write)

    def open_pairs(self, low: float, high: float) -> Pairs:
        nearest, high = no_nearest(len(self._points), _NEAREST), min(high, sys.float_info.max)

        def find_nearest(i: int) -> None:
            rows = slice(*self._rows_of(i))
            block = _pairs.Block(self._points[rows], self._points, self._matrix[rows])
            _pairs.keep_nearest(block, nearest)

        def write(first: int, stop: int, *found: np.ndarray) -> int:
            given = self._matrix, first, stop, nearest, float(low), float(high)
            return _pairs.unbridged_in_rows(*given, *found)

        self._each("finding neighbours", find_nearest)
        return self._written("finding the last loop", write)

    def last_unbridged(self, pairs: Pairs) -> float:
        [place] = run(
            "finding the last loop",
            len(pairs.values) // 100,
            lambda _: _pairs.last_unbridged(self._matrix, pairs.ends),
        )
        return float(pairs.values[place]) if place >= 0 else -np.inf

    def _rows_of(self, i: int) -> tuple[int, int]:
        """The start and stop of as many rows as patch i has points."""
        first = i * len(self._members[0])
        return first, first + len(self._members[i])

    def _written(self, label: str, write: Callable[..., int]) -> Pairs:
        """`write(first, stop, ends, values)` counts pairs of some rows and the lesser points."""

        def of_rows(i: int) -> Pairs:
            first, stop = self._rows_of(i)
            return written((stop - first) * stop, partial(write, first, stop))

        return self._gathered(label, of_rows)
