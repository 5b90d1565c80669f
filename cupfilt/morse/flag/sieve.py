"""Passing over the edges of a large dense graph whose links are plainly connected."""

import math

import numpy as np

from cupfilt.morse.flag._groups import Groups, count_edges, keep_unproved
from cupfilt.runtime.tasks import run, share

_SIFTED_VERTICES = 3000
"""With fewer, a link is quickly searched, and a group is too wide to prove much."""
_GROUPS = 2048
"""The most groups."""
_LEAST_GROUP = 6
_WINDOW = 1.15
"""The ratio of a window's last rank to its first: links change little within it."""
_LEAST_WINDOW = 1 / 8
"""The edges, for each pair of groups, that pay for the bitsets."""
_FUTILE, _PAUSE = 0.99, 1.5
"""After a window that keeps this share of its edges, as in many dimensions, the sieve rests until
the ranks have grown by this factor."""


def group_count(n: int) -> int:
    return min(math.ceil(n / _LEAST_GROUP), _GROUPS)


def is_worth_sifting(n: int, edges: int) -> bool:
    return n >= _SIFTED_VERTICES and edges >= _LEAST_WINDOW * group_count(n) ** 2


class Sieve:
    """Sifts the edges of a growing graph, in ascending order, for a core of degree 1."""

    def __init__(self, groups: np.ndarray, n_threads: int) -> None:
        """`groups` gives each vertex the number of a compact group; every number is used."""
        self._of, self._n_threads, self._counted = groups.astype(np.int32), n_threads, 0
        self._rests_until = 0.0
        sizes = np.bincount(self._of).astype(np.int32)
        self._all_pairs = np.outer(sizes, sizes)
        np.fill_diagonal(self._all_pairs, sizes * (sizes - 1) // 2)
        self._counts = np.zeros_like(self._all_pairs)

    def doubtful(self, edges: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """The chosen ranks, less some whose links are connected and not empty."""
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
    """The rows of a symmetric relation, given by its upper triangle, as 64-bit words."""
    padded = np.pad(upper | upper.T, ((0, 0), (0, -len(upper) % 64)))
    return np.packbits(padded, axis=1, bitorder="little").view("<i8").astype(np.int64)
