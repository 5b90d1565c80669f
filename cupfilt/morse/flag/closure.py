"""A set of simplices that is kept closed as it grows, and the complex that it forms."""

from typing import NamedTuple

import numpy as np

from cupfilt.algebra._lookup import empty_table, fill_table
from cupfilt.algebra.complex import Complex
from cupfilt.morse.flag import _closure
from cupfilt.morse.flag._closure import NO_CELL, TOP_EDGE, USED, Cells, Pool
from cupfilt.morse.flag._matching import NO_VERTEX
from cupfilt.morse.flag._triangles import close_triangles
from cupfilt.morse.flag.graph import Graph
from cupfilt.morse.flag.links import Links
from cupfilt.runtime.limits import check_simplices_fit
from cupfilt.runtime.tasks import STOP, run

_CELLS_PER_SEED, _AMPLE_CELLS = 16, 1 << 18
"""A first guess at what seeds bring, and its cap: the table is refilled whenever the pool grows."""
_SPARE_CELLS = 1024
"""Room beyond what is asked for, so that the faces of one more cell always fit."""


class Ranked(NamedTuple):
    """A complex on a graph's vertices. From dimension 1 on, the lists give for each simplex the
    rank of its latest edge, and whether it is matched with a coface."""

    complex: Complex
    ranks: list[np.ndarray]
    matched_up: list[np.ndarray]


class Closure:
    """Simplices up to dimension `dim`, each with its faces and, below `dim`, its matched coface.

    Later edges change no earlier link, so the graph may grow between one `add` and the next.
    The matching is that of `Links` of the same `degree`, which has a simpler one below 2.
    """

    def __init__(self, dim: int, degree: int) -> None:
        self._dim, self._is_general, self._used = dim, degree >= 2, 0
        self._cells, self._table = _no_cells(dim + 1), empty_table(0)

    def __len__(self) -> int:
        return self._used

    def add(self, links: Links, critical: np.ndarray) -> None:
        """Add some rows of `Links.critical`, none of them added before, and all that they bring."""
        if len(critical):
            close = self._close if self._is_general else self._close_triangles
            close(links, critical)

    def _close_triangles(self, links: Links, critical: np.ndarray) -> None:
        cell_of = np.full(int(critical[:, 0].max()) + 1, NO_CELL, dtype=np.int32)
        sizes, ranks = self._cells.sizes[: self._used], self._cells.ranks[: self._used]
        known = np.flatnonzero((sizes == 2) & (ranks < len(cell_of)))
        cell_of[ranks[known]] = known
        cursor = links.cursor(self._dim)

        def close(control: np.ndarray) -> None:
            seeded, closed, room = 0, self._used, self._room_for(len(critical))
            while (seeded < len(critical) or closed < self._used) and not control[STOP]:
                self._make_room(room)
                given = cursor, self._cells, cell_of, critical, seeded, closed, self._used
                seeded, closed, self._used = close_triangles(*given, control)
                room = 2 * self._used

        run("building the core", len(critical), close)

    def _close(self, links: Links, critical: np.ndarray) -> None:
        seeds = np.full((len(critical), self._dim + 1), NO_VERTEX, dtype=np.int32)
        ranks = critical[:, 0].copy()
        seeds[:, :2] = links.graph.edges[ranks]
        seeds[:, 2 : critical.shape[1] + 1] = critical[:, 1:]
        seeds.view(np.uint32).sort(axis=1)  # unsigned, so that NO_VERTEX comes last
        waiting = np.full(int(ranks.max()) + 1, NO_CELL, dtype=np.int32)
        counters = np.array([self._used, len(waiting) - 1])
        key, cursor = np.empty(self._dim + 1, dtype=np.int32), links.cursor(self._dim)

        def close(control: np.ndarray) -> None:
            count = len(seeds)
            self._make_room(self._room_for(count))
            while True:
                pool = Pool(self._cells, self._table, waiting, counters)
                _closure.close(cursor, pool, seeds[:count], ranks[:count], key, control)
                self._used, count = int(counters[USED]), 0
                if counters[TOP_EDGE] < 0 or control[STOP]:
                    return
                self._make_room(2 * self._used)

        run("building the core", len(waiting), close)

    def _room_for(self, seeds: int) -> int:
        return self._used + max(2 * seeds, min(_CELLS_PER_SEED * seeds, _AMPLE_CELLS))

    def _make_room(self, count: int) -> None:
        if count + _SPARE_CELLS <= len(self._cells.rows):
            return
        room = max(count + _SPARE_CELLS, 3 * len(self._cells.rows) // 2)
        check_simplices_fit(room, self._dim)
        larger = []
        for array in self._cells:
            larger.append(np.empty((room, *array.shape[1:]), dtype=array.dtype))
            larger[-1][: self._used] = array[: self._used]
        self._cells = Cells(*larger)
        if self._is_general:
            self._table = empty_table(room)
            fill_table(self._table, self._cells.rows[: self._used])

    def ranked(self, graph: Graph, bridges: Graph | None = None) -> Ranked:
        """The complex of all vertices and these simplices, then the edges of `bridges`."""
        work = self._used // 100
        [ranked] = run("ordering simplices", work, lambda _: self._ranked(graph, bridges))
        return ranked

    def _ranked(self, graph: Graph, bridges: Graph | None) -> Ranked:
        cells, rows_of = self._cells, np.empty(self._used, dtype=np.int32)
        vertices = np.argsort(graph.births, kind="stable").astype(np.int32)
        no_faces = np.empty((len(vertices), 0), dtype=np.int32)
        complex = Complex(
            graph.labels, [vertices.reshape(-1, 1)], [graph.births[vertices]], [no_faces]
        )
        found = Ranked(complex, [np.empty(0, dtype=np.int32)], [np.empty(0, dtype=bool)])
        for size in range(2, self._dim + 2):
            chosen = np.flatnonzero(cells.sizes[: self._used] == size)
            keys = np.empty(len(chosen), dtype=np.int64)
            _closure.sort_keys(cells, chosen, rows_of, keys)
            keys.sort()
            ordered = keys & 0xFFFFFFFF
            rows, faces = np.empty((2, len(ordered), size), dtype=np.int32)
            _closure.gather(cells, ordered, rows_of, rows, faces)
            ranks, matched_up = cells.ranks[ordered], cells.matched_up[ordered]
            values = graph.values[ranks]
            if size == 2:
                if bridges is not None:
                    rows = np.concatenate([rows, bridges.edges])
                    values = np.concatenate([values, bridges.values])
                    ranks = np.append(ranks, np.full(len(bridges.edges), len(graph.edges)))
                    matched_up = np.append(matched_up, np.zeros(len(bridges.edges), dtype=bool))
                faces = np.ascontiguousarray(np.argsort(vertices)[rows[:, ::-1]], dtype=np.int32)
            complex.simplices.append(rows)
            complex.values.append(values)
            complex.faces.append(faces)
            found.ranks.append(ranks)
            found.matched_up.append(matched_up)
        return found


def _no_cells(width: int) -> Cells:
    return Cells(
        rows=np.empty((0, width), dtype=np.int32),
        sizes=np.empty(0, dtype=np.int8),
        ranks=np.empty(0, dtype=np.int32),
        faces=np.empty((0, width), dtype=np.int32),
        matched_up=np.empty(0, dtype=bool),
        behind=np.empty(0, dtype=np.int32),
    )
