"""The filtered graph that determines a flag filtration."""

import sys
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cupfilt.algebra.complex import Complex, build_complex
from cupfilt.flag import _graph
from cupfilt.runtime.limits import ADVICE, reserve_edges, reserve_simplices
from cupfilt.runtime.tasks import run

_SAMPLE = 1024


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """Vertices with their `births`, and `edges` (u < v) in the order of their `values`."""

    labels: np.ndarray
    births: np.ndarray
    edges: np.ndarray
    values: np.ndarray

    @classmethod
    def from_edges(
        cls, labels: np.ndarray, births: np.ndarray, edges: np.ndarray, values: np.ndarray
    ) -> "Graph":
        """Sort the edges by value; ties keep their order."""
        edges = np.ascontiguousarray(edges, dtype=np.int32)
        out, ordered = np.empty_like(edges), np.empty(len(values))

        def sort(_: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            # Sorting integers is several times faster than an argsort. Each key holds a value
            # rounded to float32, whose bits ascend with it once it is not negative.
            with np.errstate(over="ignore"):
                rounded = (values - values.min(initial=0)).astype(np.float32)
            keys = (rounded.view(np.int32) & 0x7FFFFFFF).astype(np.int64)
            keys <<= 32
            keys |= np.arange(len(keys), dtype=np.int32)
            keys.sort()
            if _graph.finish_sort(keys, edges, values, out, ordered):
                return out, ordered
            order = np.argsort(ordered, kind="stable")
            return out[order], ordered[order]

        return cls(labels, births, *run("sorting edges", len(values) // 100, sort)[0])

    @classmethod
    def from_matrix(cls, labels: np.ndarray, matrix: np.ndarray, limit: float) -> "Graph":
        """The finite entries up to `limit` of a symmetric matrix, with births on its diagonal."""
        limit = float(min(limit, sys.float_info.max))
        room = int(np.count_nonzero(matrix <= limit)) // 2 + 1
        reserve_edges(room)
        edges, values = np.empty((room, 2), dtype=np.int32), np.empty(room)
        [m] = run(
            "listing edges", room // 100, lambda _: _graph.upper_edges(matrix, limit, edges, values)
        )
        return cls.from_edges(labels, matrix.diagonal().copy(), edges[:m], values[:m])

    def below(self, value: float) -> "Graph":
        """The graph of the edges that enter before `value`."""
        m = np.searchsorted(self.values, value)
        return replace(self, edges=self.edges[:m], values=self.values[:m])

    @cached_property
    def _greater_neighbours(self) -> tuple[np.ndarray, np.ndarray]:
        n = len(self.labels)
        order = np.argsort(self.edges[:, 0].astype(np.int64) * n + self.edges[:, 1])
        above = np.column_stack([self.edges[order, 1], order]).astype(np.int32)
        return np.searchsorted(self.edges[order, 0], np.arange(n + 1)), above

    def _expand(self, rows: np.ndarray, ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cliques that extend these by a greater vertex, and their ranks."""

        def expand(pulse: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            given, room = (rows, ranks, *self._greater_neighbours), 0
            for _ in ("count", "write"):
                reserve_simplices(room, rows.shape[1], ADVICE)
                out = np.empty((room, rows.shape[1] + 1), np.int32), np.empty(room, np.int32)
                room = _graph.expand(*given, *out, pulse)
            return out

        return run("listing simplices", 2 * len(rows), expand)[0]

    def estimate_cliques(self, dim: int) -> float:
        """About how many simplices there are up to a dimension, from evenly spaced samples."""
        rows, weight = self.edges, 1.0
        total = len(self.labels) + weight * len(rows)
        for _ in range(2, dim + 1):
            sample = np.ascontiguousarray(rows[:: len(rows) // _SAMPLE + 1])
            weight *= len(rows) / max(len(sample), 1)
            rows = self._expand(sample, np.zeros(len(sample), dtype=np.int32))[0]
            total += weight * len(rows)
        return total

    def cliques(self, dim: int) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """For each dimension up to `dim`, all simplices and the ranks of their latest edges."""
        reserve_simplices(self.estimate_cliques(dim), dim, ADVICE)
        n = len(self.labels)
        simplices = [np.arange(n, dtype=np.int32)[:, None], self.edges]
        ranks = [np.full(n, -1, dtype=np.int32), np.arange(len(self.edges), dtype=np.int32)]
        for _ in range(2, dim + 1):
            rows, latest = self._expand(simplices[-1], ranks[-1])
            simplices.append(rows)
            ranks.append(latest)
        return simplices[: dim + 1], ranks[: dim + 1]

    def complex(
        self, simplices: list[np.ndarray], ranks: list[np.ndarray]
    ) -> tuple[Complex, list[np.ndarray]]:
        """All vertices and these simplices of dimensions 1, 2, …, ordered by their ranks.

        Also returns the ranks in that order, from dimension 0.
        """
        vertices = np.argsort(self.births, kind="stable")
        before_edges = np.arange(-len(vertices), 0)
        ranked = build_complex(self.labels, [vertices, *simplices], [before_edges, *ranks])
        ordered = [part.astype(np.int64) for part in ranked.values]
        values = [self.births[vertices], *(self.values[part] for part in ordered[1:])]
        return replace(ranked, values=values), ordered
