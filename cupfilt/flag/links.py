"""The links of a graph's edges, and the two passes over them."""

import threading
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.algebra._lookup import empty_table, fill_table
from cupfilt.flag import _closure, _links
from cupfilt.flag.graph import Graph
from cupfilt.runtime.limits import ADVICE, reserve, reserve_simplices
from cupfilt.runtime.tasks import run, share

DENSE_VERTICES = 32768
"""Above this, or where under 2% of the pairs of many vertices are edges, nothing is n × n."""
_FEW_VERTICES = 2048


class Cells(NamedTuple):
    """Simplices as padded rows, with each one's latest edge and its partner's extra vertex."""

    rows: np.ndarray
    edges: np.ndarray
    partners: np.ndarray


class Links:
    def __init__(self, graph: Graph, n_threads: int) -> None:
        n, m = len(graph.labels), len(graph.edges)
        self.graph, self.n_threads = graph, n_threads
        self._dense = n <= DENSE_VERTICES and (n <= _FEW_VERTICES or 100 * m >= n * n)
        starts = np.zeros(n + 1, dtype=np.int64)
        if self._dense:
            self._widest = n
            reserve(4 * n * n + 24 * m, f"the ranks of {m} edges", ADVICE)
        else:
            degrees = np.bincount(graph.edges.ravel(), minlength=n)
            np.cumsum(degrees, out=starts[1:])
            self._widest = int(degrees[graph.edges].min(axis=1).max(initial=1))
            reserve(40 * m + n_threads * self._widest**2 / 8, f"the links of {m} edges", ADVICE)
        ranks = np.full((n, n) if self._dense else (0, 0), _links.NO_EDGE, dtype=np.int32)
        around = np.empty((0 if self._dense else 2 * m, 2), dtype=np.int32)
        self._arrays = graph.edges, ranks, starts, around
        run("indexing edges", m // 100, lambda _: _links.index_edges(self._arrays, starts.copy()))

    def _state(self, depth: int) -> _links.Arrays:
        words = (self._widest + 63 + (not self._dense)) >> 6
        return (
            np.zeros((self._widest, words), dtype=np.int64),
            np.zeros((depth + 2, 3, words), dtype=np.int64),
            np.arange(self._widest, dtype=np.int32),
            np.full(len(self.graph.labels), -1, dtype=np.int32),
            np.zeros(depth + 16, dtype=np.int64),
            np.zeros(16, dtype=np.int64),
        )

    @cached_property
    def _places(self) -> np.ndarray:
        """An order of the vertices that keeps neighbours close, so that their lists stay cached."""
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        _, _, starts, around = self._arrays
        pattern = np.ones(len(around), dtype=np.int8), around[:, 0].copy(), starts
        matrix = sparse.csr_matrix(pattern, shape=(len(starts) - 1,) * 2)
        return np.argsort(reverse_cuthill_mckee(matrix, symmetric_mode=True))

    def critical(self, chosen: np.ndarray, low: int, high: int) -> np.ndarray:
        """The critical simplices of dimensions low..high whose latest edge is a chosen one.

        Each row is that edge's rank, then the other vertices, padded with -1.
        """
        if not self._dense:
            keys = self._places[self.graph.edges[chosen, 0]] << 32 | chosen
            chosen = np.sort(keys) & 0xFFFFFFFF
        chosen = chosen.astype(np.int32, copy=False)
        mine = threading.local()
        counts = [0]

        def sweep(start: int, stop: int, pulse: np.ndarray) -> np.ndarray:
            if not hasattr(mine, "state"):
                mine.state = self._state(high)
            count = stop - start + 1024
            while True:
                found = np.empty((count, high), dtype=np.int32)
                count = _links.find_critical(
                    self._arrays, mine.state, chosen[start:stop], low - 1, found, pulse
                )
                if count <= len(found):
                    counts.append(count)
                    return found[:count].copy()
                reserve_simplices(sum(counts) + count, high, ADVICE)

        chunk = max(len(chosen) // 64, 16384 >> min(high, 5))
        parts = share(f"sweeping dimension {high}", len(chosen), chunk, sweep, self.n_threads)
        return np.concatenate([np.empty((0, high), dtype=np.int32), *parts])

    def vertices(self, critical: np.ndarray, dim: int) -> np.ndarray:
        """Rows of `critical` as ascending vertices, padded to dimension `dim`."""
        rows = np.full((len(critical), dim + 1), -1, dtype=np.int32)
        rows[:, :2] = self.graph.edges[critical[:, 0]]
        rows[:, 2 : critical.shape[1] + 1] = critical[:, 1:]
        rows.view(np.uint32).sort(axis=1)
        return rows

    def closure(self, seeds: np.ndarray) -> Cells:
        """The seeds, and the faces and partners that they bring, up to their rows' dimension."""
        width = seeds.shape[1]
        heads = np.full(len(self.graph.edges), -1, dtype=np.int32)
        counters, key = np.array([0, -1]), np.empty(width, dtype=np.int32)
        state = self._state(width)

        def grow(pulse: np.ndarray) -> Cells:
            cells, notes = np.empty((0, width), dtype=np.int32), np.empty((0, 3), dtype=np.int32)
            waiting, done = seeds, False
            while not done:
                used = int(counters[0])
                room = max(2 * (used + len(waiting)), min(16 * len(seeds), 1 << 18)) + 1024
                reserve_simplices(room, width - 1, ADVICE)
                cells, notes = (_resized(array, used, room) for array in (cells, notes))
                table = empty_table(room)
                fill_table(table, cells[:used])
                pool = cells, notes, table, heads, counters
                done = _closure.close(self._arrays, state, pool, waiting, key, pulse)
                waiting = seeds[:0]
            kept = notes[: counters[0]]
            return Cells(cells[: len(kept)], kept[:, _closure.EDGE], kept[:, _closure.PARTNER])

        return run("building the core", len(heads), grow)[0]


def _resized(array: np.ndarray, used: int, room: int) -> np.ndarray:
    larger = np.empty((room, array.shape[1]), dtype=array.dtype)
    larger[:used] = array[:used]
    return larger
