"""A short cut for degree 1 on a large dense graph: skip edges whose links are provably connected.

An edge whose link is connected and not empty is not critical, nor is it the latest edge of a
critical triangle. `_sieve` proves that for all the edges between two groups of vertices at once,
within a *window* of ranks. `Links` then sweeps only the edges that are left.
"""

import math

import numpy as np

from cupfilt.morse.flag._sieve import Groups, count_edges, keep_unproved
from cupfilt.runtime.tasks import run, share

_SIFTED_VERTICES = 3000
"""The fewest vertices for which the sieve is used. With fewer, a link is quickly searched, and a
group is too wide to prove much."""
_GROUPS = 2048
"""The most groups into which the vertices are divided."""
_LEAST_GROUP = 6
"""The number of vertices in an average group, unless that would make too many groups."""
_WINDOW = 1.15
"""The ratio of a window's last rank to its first. It is small, so that links change little."""
_LEAST_WINDOW = 1 / 8
"""The fewest edges in a window, for each pair of groups, that repay building its bitsets."""
_FUTILE, _PAUSE = 0.99, 1.5
"""The share of a window's edges left unproved at which sifting is futile, as it is for points in
many dimensions; and the factor by which the ranks must then grow before it is tried again."""


def group_count(n: int) -> int:
    """Return the number of groups into which the sieve divides n vertices."""
    return min(math.ceil(n / _LEAST_GROUP), _GROUPS)


def is_worth_sifting(n: int, edges: int) -> bool:
    """Return whether the sieve is likely to save time on a number of edges among n vertices."""
    return n >= _SIFTED_VERTICES and edges >= _LEAST_WINDOW * group_count(n) ** 2


class Sieve:
    """A filter on the edges of a growing graph, which drops those that a core of degree 1 can skip.

    It keeps a running count of the edges between each two groups, so it can only move forwards. A
    window that starts before the last counted edge is passed on whole.
    """

    def __init__(self, groups: np.ndarray, n_threads: int) -> None:
        """Start with no edge counted.

        `groups` gives each vertex the number of its group of close vertices. No number is skipped.
        """
        self._of, self._n_threads, self._counted = groups.astype(np.int32), n_threads, 0
        self._rests_until = 0.0
        sizes = np.bincount(self._of).astype(np.int32)
        self._all_pairs = np.outer(sizes, sizes)
        np.fill_diagonal(self._all_pairs, sizes * (sizes - 1) // 2)
        self._counts = np.zeros_like(self._all_pairs)

    def unproved_edges(self, edges: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """Return the ascending ranks `chosen`, less some whose links are connected and not empty.

        `edges` holds all the graph's edges, in order.
        """
        kept = [chosen[:0]]
        while len(chosen):
            end = np.int32(min(_WINDOW * int(chosen[0]) + 1, int(chosen[-1]) + 1))
            window, chosen = np.split(chosen, [chosen.searchsorted(end)])
            too_few = len(window) < _LEAST_WINDOW * self._counts.size
            if too_few or window[0] < max(self._counted, self._rests_until):
                kept.append(window)
                continue
            unproved = self._sift(edges, window)
            if sum(map(len, unproved)) > _FUTILE * len(window):
                self._rests_until = _PAUSE * int(end)
            kept += unproved
        return np.concatenate(kept)

    def _sift(self, edges: np.ndarray, window: np.ndarray) -> list[np.ndarray]:
        """Return, in chunks, the ranks of one window whose links are not proved connected."""
        verdicts, none = np.zeros(self._counts.shape, dtype=np.int8), np.empty((0, 0), np.int64)

        def prepare(_: np.ndarray) -> Groups:
            groups = Groups(self._of, self._counts, none, none, verdicts)
            count_edges(edges[self._counted : window[0]], groups)
            full = _bitsets(self._counts == self._all_pairs)
            self._counted = int(window[-1]) + 1
            count_edges(edges[window[0] : self._counted], groups)
            return groups._replace(full=full, some=_bitsets(self._counts > 0))

        [groups] = run("sifting edges", len(window), prepare)

        def sift(start: int, stop: int, _: np.ndarray) -> np.ndarray:
            # Two threads may both settle a pair of groups, but they write the same verdict.
            sets = np.empty((2, groups.full.shape[1]), dtype=np.int64)
            kept = np.empty(stop - start, dtype=np.int32)
            return kept[: keep_unproved(edges, window[start:stop], groups, sets, kept)].copy()

        return share("sifting edges", len(window), 1 << 16, sift, self._n_threads)


def _bitsets(upper: np.ndarray) -> np.ndarray:
    """Return the rows of a symmetric relation as bitsets, given its upper triangle as booleans."""
    padded = np.pad(upper | upper.T, ((0, 0), (0, -len(upper) % 64)))
    return np.packbits(padded, axis=1, bitorder="little").view("<i8").astype(np.int64)
