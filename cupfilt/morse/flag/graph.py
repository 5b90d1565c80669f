"""The filtered graph that determines a flag filtration: its vertices, and its edges in order.

The sweep starts from a `Graph`. So do the other backends, and whatever needs the whole skeleton.
"""

import sys
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cupfilt.algebra.complex import Complex, build_complex
from cupfilt.algebra.sorting import sort_packed
from cupfilt.morse.flag import _graph
from cupfilt.runtime.limits import check_edges_fit, check_simplices_fit
from cupfilt.runtime.tasks import run, share

_SAMPLE = 1024
"""The most cliques of each dimension that are expanded to estimate the number in the next."""


def sort_edges(
    edges: np.ndarray, values: np.ndarray, out: np.ndarray, ordered: np.ndarray, n_threads: int
) -> None:
    """Write the edges (u < v) to `out` and their values to `ordered`, by value, then u, then v."""
    edges = np.ascontiguousarray(edges, dtype=np.int32)
    values = np.ascontiguousarray(values, dtype=np.float64)
    keys, work = np.empty(len(values), dtype=np.int64), len(values) // 100

    def sort_roughly(_: np.ndarray) -> None:
        _graph.rough_keys(values, values.min(initial=np.inf), keys)
        sort_packed(keys, spare=ordered.view(np.int64))

    def gather(start: int, stop: int, _: np.ndarray) -> None:
        part = slice(100 * start, 100 * stop)
        _graph.gather_edges(keys[part], edges, values, out[part], ordered[part])

    def finish(_: np.ndarray) -> None:
        if not _graph.finish_sort(out, ordered):
            order = np.argsort(out[:, 0].astype(np.int64) << 32 | out[:, 1])
            order = order[np.argsort(ordered[order], kind="stable")]
            out[:], ordered[:] = out[order], ordered[order]

    run("sorting edges", work, sort_roughly)
    share("sorting edges", work + 1, 4096, gather, n_threads)
    run("sorting edges", work, finish)


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A filtered graph, whose flag complex has each clique from the value of its latest edge on.

    Vertices are numbered from 0, and an edge's *rank* is its row in `edges`.

    - `labels[v]` is the user's label for vertex v, and `births[v]` the value at which v enters.
    - `edges` holds rows (u, v) with u < v, in the order of their ascending `values`.
    - `close_order`, where it is known, is the order in which the sweep is to give the vertices
      their bits. As a rule it keeps vertices that are close together in runs.
    """

    labels: np.ndarray
    births: np.ndarray
    edges: np.ndarray
    values: np.ndarray
    close_order: np.ndarray | None = None

    @classmethod
    def from_edges(
        cls,
        labels: np.ndarray,
        births: np.ndarray,
        edges: np.ndarray,
        values: np.ndarray,
        n_threads: int = 1,
    ) -> "Graph":
        """Return the graph of some edges (u < v) and their values, which may come in any order."""
        graph = cls(labels, births, np.empty(edges.shape, dtype=np.int32), np.empty(len(values)))
        sort_edges(edges, values, graph.edges, graph.values, n_threads)
        return graph

    @classmethod
    def from_matrix(cls, labels: np.ndarray, matrix: np.ndarray, limit: float) -> "Graph":
        """Return the graph of a symmetric matrix's finite entries up to `limit`.

        The diagonal holds the births of the vertices.
        """
        limit = float(min(limit, sys.float_info.max))
        room = int(np.count_nonzero(matrix <= limit)) // 2
        check_edges_fit(room)
        edges, values = np.empty((room, 2), dtype=np.int32), np.empty(room)
        [m] = run(
            "listing edges", room // 100, lambda _: _graph.upper_edges(matrix, limit, edges, values)
        )
        return cls.from_edges(labels, matrix.diagonal().copy(), edges[:m], values[:m])

    def above(self, value: float) -> "Graph":
        """Return the graph with the same vertices, and only the edges that enter after `value`."""
        first = np.searchsorted(self.values, value, side="right")
        return replace(self, edges=self.edges[first:], values=self.values[first:])

    @cached_property
    def _greater_neighbours(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each vertex's greater neighbours, as `starts` and `above` for `_graph.expand`."""
        n = len(self.labels)
        order = np.argsort(self.edges[:, 0].astype(np.int64) * n + self.edges[:, 1])
        above = np.column_stack([self.edges[order, 1], order]).astype(np.int32)
        return np.searchsorted(self.edges[order, 0], np.arange(n + 1)), above

    def _expand(self, rows: np.ndarray, ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the cliques that extend the `rows` by a greater vertex, and their ranks.

        The rank of a clique is that of its latest edge, and `ranks` holds it for each of the
        `rows`.
        """

        def expand(control: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            given, room = (rows, ranks, *self._greater_neighbours), 0
            for _ in ("count", "write"):
                check_simplices_fit(room, rows.shape[1])
                out = np.empty((room, rows.shape[1] + 1), np.int32), np.empty(room, np.int32)
                room = _graph.expand(*given, *out, control)
            return out

        return run("listing simplices", 2 * len(rows), expand)[0]

    def estimate_cliques(self, dim: int) -> float:
        """Estimate the number of simplices up to dimension `dim`, from evenly spaced samples."""
        rows, weight = self.edges, 1.0
        total = len(self.labels) + weight * len(rows)
        for _ in range(2, dim + 1):
            sample = np.ascontiguousarray(rows[:: len(rows) // _SAMPLE + 1])
            weight *= len(rows) / max(len(sample), 1)
            rows = self._expand(sample, np.zeros(len(sample), dtype=np.int32))[0]
            total += weight * len(rows)
        return total

    def skeleton(self, dim: int) -> Complex:
        """Return the whole flag complex up to dimension `dim`, in the order of the latest edges."""
        check_simplices_fit(self.estimate_cliques(dim), dim)
        vertices = np.argsort(self.births, kind="stable")
        simplices = [vertices, self.edges]
        ranks: list[np.ndarray] = [
            np.arange(-len(vertices), 0),
            np.arange(len(self.edges), dtype=np.int32),
        ]
        for _ in range(2, dim + 1):
            rows, latest = self._expand(simplices[-1], ranks[-1])
            simplices.append(rows)
            ranks.append(latest)
        ranked = build_complex(self.labels, simplices[: dim + 1], ranks[: dim + 1])
        values = [self.values[part.astype(np.int64)] for part in ranked.values[1:]]
        return replace(ranked, values=[self.births[vertices], *values])
