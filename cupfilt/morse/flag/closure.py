"""The step from critical simplices to a core: their closure under faces and matched cofaces.

`core` feeds a `Closure` with what each round of the sweep finds, and asks it for the filtered
complex so far. The kernels are in `_closure`, and for degrees 0 and 1 in `_triangles`.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.algebra._lookup import empty_table, fill_table
from cupfilt.algebra.complex import Complex
from cupfilt.morse.flag import _closure
from cupfilt.morse.flag._closure import NO_SIMPLEX, TOP_EDGE, USED, Simplices, Worklist
from cupfilt.morse.flag._matching import NO_VERTEX
from cupfilt.morse.flag._triangles import close_triangles
from cupfilt.morse.flag.graph import Graph
from cupfilt.morse.flag.links import Links
from cupfilt.runtime.limits import check_simplices_fit
from cupfilt.runtime.tasks import STOP, run
from cupfilt.runtime.work import charge

_SIMPLICES_PER_SEED, _AMPLE_SIMPLICES = 16, 1 << 18
"""A first guess at the number of simplices that each critical simplex brings, and a cap on the
total guess. It is generous, because the hash table is refilled whenever the arrays grow."""
_SPARE_SIMPLICES = 1024
"""The room beyond what is asked for, so that the faces of one more simplex always fit."""
_TRIANGLE_WORK = 300
"""The units of work for closing one simplex of a core of degree 0 or 1."""
_SORTING_WORK = 30
"""The units of work for putting a simplex in its place, for each vertex that a row can hold."""


class Ranked(NamedTuple):
    """A subcomplex of a flag filtration, with each simplex's place in the sweep and the matching.

    For each dimension d ≥ 1, `ranks[d]` gives the rank of each simplex's latest edge, and
    `matched_up[d]` tells whether the simplex is matched with a coface in the complex. Both follow
    the rows of `complex.simplices[d]`, and are empty for d = 0.
    """

    complex: Complex
    ranks: list[np.ndarray]
    matched_up: list[np.ndarray]


class Closure:
    """A growing set of simplices up to dimension `dim`, closed under faces and matched cofaces.

    A simplex of dimension `dim` brings no coface. Later edges change no earlier link, so the graph
    may grow between one `add` and the next. `degree` must be that of the `Links` that are passed to
    `add`, since a simpler matching is used below degree 2.
    """

    def __init__(self, dim: int, degree: int) -> None:
        self._dim, self._uses_table, self._used = dim, degree >= 2, 0
        self._simplices, self._table = _no_simplices(dim + 1), empty_table(0)

    def __len__(self) -> int:
        """Return the number of simplices of positive dimension."""
        return self._used

    def add(self, links: Links, critical: np.ndarray) -> None:
        """Add critical simplices, and every face and matched coface that they lead to.

        `critical` holds rows from `links.critical`, none of which was added before.
        """
        if len(critical):
            close = self._close if self._uses_table else self._close_triangles
            close(links, critical)

    def _close_triangles(self, links: Links, critical: np.ndarray) -> None:
        """Add and close critical simplices for degree 0 or 1, enlarging the arrays as needed."""
        edge_numbers = np.full(int(critical[:, 0].max()) + 1, NO_SIMPLEX, dtype=np.int32)
        sizes, ranks = self._simplices.sizes[: self._used], self._simplices.ranks[: self._used]
        known = np.flatnonzero((sizes == 2) & (ranks < len(edge_numbers)))
        edge_numbers[ranks[known]] = known
        cursor = links.cursor(self._dim)

        def close(control: np.ndarray) -> None:
            seeded, closed, room = 0, self._used, self._room_for(len(critical))
            while (seeded < len(critical) or closed < self._used) and not control[STOP]:
                self._make_room(room)
                given = cursor, self._simplices, edge_numbers, critical, seeded, closed, self._used
                before = self._used
                seeded, closed, self._used = close_triangles(*given, control)
                charge(_TRIANGLE_WORK * (self._used - before))
                room = 2 * self._used

        run("building the core", len(critical), close)

    def _close(self, links: Links, critical: np.ndarray) -> None:
        """Add and close critical simplices for degree 2 or more, enlarging the arrays as needed."""
        seeds = np.full((len(critical), self._dim + 1), NO_VERTEX, dtype=np.int32)
        ranks = critical[:, 0].copy()
        seeds[:, :2] = links.graph.edges[ranks]
        seeds[:, 2 : critical.shape[1] + 1] = critical[:, 1:]
        seeds.view(np.uint32).sort(axis=1)  # unsigned, so that NO_VERTEX comes last
        waiting = np.full(int(ranks.max()) + 1, NO_SIMPLEX, dtype=np.int32)
        counters = np.array([self._used, len(waiting) - 1])
        key, cursor = np.empty(self._dim + 1, dtype=np.int32), links.cursor(self._dim)

        def close(control: np.ndarray) -> None:
            count = len(seeds)
            self._make_room(self._room_for(count))
            while True:
                worklist = Worklist(self._simplices, self._table, waiting, counters)
                _closure.close(cursor, worklist, seeds[:count], ranks[:count], key, control)
                self._used, count = int(counters[USED]), 0
                if counters[TOP_EDGE] < 0 or control[STOP]:
                    return
                self._make_room(2 * self._used)

        run("building the core", len(waiting), close)

    def _room_for(self, seeds: int) -> int:
        """Guess how many simplices there will be, once a number of new critical ones are closed."""
        return self._used + max(2 * seeds, min(_SIMPLICES_PER_SEED * seeds, _AMPLE_SIMPLICES))

    def _make_room(self, count: int) -> None:
        """Enlarge the arrays, and any hash table, unless they have room for `count` simplices."""
        if count + _SPARE_SIMPLICES <= len(self._simplices.rows):
            return
        room = max(count + _SPARE_SIMPLICES, 3 * len(self._simplices.rows) // 2)
        check_simplices_fit(room, self._dim)
        larger = []
        for array in self._simplices:
            larger.append(np.empty((room, *array.shape[1:]), dtype=array.dtype))
            larger[-1][: self._used] = array[: self._used]
        self._simplices = Simplices(*larger)
        if self._uses_table:
            self._table = empty_table(room)
            fill_table(self._table, self._simplices.rows[: self._used])

    def ranked(self, graph: Graph, tree_edges: Graph | None = None) -> Ranked:
        """Return the filtered complex of all the graph's vertices and the simplices found so far.

        `tree_edges` are edges later than all of the graph's, each of which merges two components.
        They are appended unmatched, and all take the rank `len(graph.edges)`.
        """
        charge(_SORTING_WORK * self._used * (self._dim + 1))
        work = self._used // 100
        [ranked] = run("ordering simplices", work, lambda _: self._ranked(graph, tree_edges))
        return ranked

    def _ranked(self, graph: Graph, tree_edges: Graph | None) -> Ranked:
        """Build the answer of `ranked`, sorting one dimension after another by its latest faces."""
        simplices, rows_of = self._simplices, np.empty(self._used, dtype=np.int32)
        vertices = np.argsort(graph.births, kind="stable").astype(np.int32)
        no_faces = np.empty((len(vertices), 0), dtype=np.int32)
        complex = Complex(
            graph.labels, [vertices.reshape(-1, 1)], [graph.births[vertices]], [no_faces]
        )
        found = Ranked(complex, [np.empty(0, dtype=np.int32)], [np.empty(0, dtype=bool)])
        for size in range(2, self._dim + 2):
            chosen = np.flatnonzero(simplices.sizes[: self._used] == size)
            keys = np.empty(len(chosen), dtype=np.int64)
            _closure.sort_keys(simplices, chosen, rows_of, keys)
            keys.sort()
            ordered = keys & 0xFFFFFFFF
            rows, faces = np.empty((2, len(ordered), size), dtype=np.int32)
            _closure.gather(simplices, ordered, rows_of, rows, faces)
            ranks, matched_up = simplices.ranks[ordered], simplices.matched_up[ordered]
            values = graph.values[ranks]
            if size == 2:
                if tree_edges is not None:
                    rows = np.concatenate([rows, tree_edges.edges])
                    values = np.concatenate([values, tree_edges.values])
                    ranks = np.append(ranks, np.full(len(tree_edges.edges), len(graph.edges)))
                    matched_up = np.append(matched_up, np.zeros(len(tree_edges.edges), dtype=bool))
                faces = np.ascontiguousarray(np.argsort(vertices)[rows[:, ::-1]], dtype=np.int32)
            complex.simplices.append(rows)
            complex.values.append(values)
            complex.faces.append(faces)
            found.ranks.append(ranks)
            found.matched_up.append(matched_up)
        return found


def _no_simplices(width: int) -> Simplices:
    """Return arrays with room for no simplex, whose rows hold `width` vertices."""
    return Simplices(
        rows=np.empty((0, width), dtype=np.int32),
        sizes=np.empty(0, dtype=np.int8),
        ranks=np.empty(0, dtype=np.int32),
        faces=np.empty((0, width), dtype=np.int32),
        matched_up=np.empty(0, dtype=bool),
        next_or_apex=np.empty(0, dtype=np.int32),
    )
