"""The step from critical simplices to a core: their closure under faces and matched cofaces.

`core` feeds a `Closure` with what each round of the sweep finds, and asks it for the filtered
complex so far. The kernels are in `_closure`, and for degrees 0 and 1 in `_triangles`.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.algebra.complex import Complex, SimplicesFromFaces
from cupfilt.algebra.sorting import sort_packed, stable_order_of_integers
from cupfilt.errors import TooLargeError
from cupfilt.morse.flag import _closure
from cupfilt.morse.flag._closure import (
    NO_REQUEST,
    NO_SIMPLEX,
    SLOTS_PER_SIMPLEX,
    TOP_EDGE,
    USED,
    Ordered,
    Simplices,
    Worklist,
)
from cupfilt.morse.flag._triangles import close_triangles
from cupfilt.morse.flag.graph import Graph
from cupfilt.morse.flag.links import Links
from cupfilt.runtime.limits import check_simplices_fit, memory_limit
from cupfilt.runtime.tasks import STOP, in_chunks, run
from cupfilt.runtime.work import charge

_SIMPLICES_PER_SEED, _AMPLE_SIMPLICES = 16, 1 << 18
"""A first guess at the number of simplices that each critical simplex brings, and a cap on the
total guess. It is generous, because the arrays are copied whenever they grow."""
_SPARE_SIMPLICES = 1024
"""The room beyond what is asked for, so that the faces of one more simplex always fit."""
_RESERVE = 16
"""The factor by which arrays that must be copied grow, unless that nears the memory limit."""
_MOST_FACES = 2**32 - 2
"""The most entries of `Simplices.faces` that a request can name."""
_CHUNK = 1 << 17
"""The number of simplices that a thread puts in order at a time."""
_TRIANGLE_WORK = 300
"""The units of work for closing one simplex of a core of degree 0 or 1."""
_SORTING_WORK = 15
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

    def __init__(self, dim: int, degree: int, n_threads: int) -> None:
        self._dim, self._degree, self._n_threads, self._used = dim, degree, n_threads, 0
        self._simplices = self._reserved = _empty_simplices(0, dim + 1)
        self._last_on_edge = np.empty(0, dtype=np.int32)

    def __len__(self) -> int:
        """Return the number of simplices of positive dimension."""
        return self._used

    def add(self, links: Links, critical: np.ndarray) -> None:
        """Add critical simplices, and every face and matched coface that they lead to.

        `critical` holds rows from `links.critical`, none of which was added before.
        """
        if len(critical):
            close = self._close if self._degree >= 2 else self._close_triangles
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
        seeds = critical.take(stable_order_of_integers(critical[:, 0]), axis=0)
        edges = int(seeds[-1, 0]) + 1
        unseen = np.full(max(edges - len(self._last_on_edge), 0), NO_SIMPLEX, dtype=np.int32)
        self._last_on_edge = np.append(self._last_on_edge, unseen)
        requests = np.full((edges, max(self._dim - 2, 1)), NO_REQUEST, dtype=np.int32)
        counters = np.array([self._used, self._used, edges - 1, len(seeds), 0, 0])
        key, cursor = np.empty(self._dim + 1, dtype=np.int32), links.cursor(self._dim)

        def close(control: np.ndarray) -> None:
            first, room = self._used, self._room_for(len(seeds))
            while counters[TOP_EDGE] >= 0 and not control[STOP]:
                self._make_room(room)
                # Only the start of the table is ever written, and the rest takes no memory.
                table = np.empty(SLOTS_PER_SIMPLEX * len(self._simplices.rows), dtype=np.int32)
                lists = self._simplices, self._last_on_edge, requests
                _closure.close(cursor, Worklist(*lists, table, counters, key), seeds, control)
                del table, lists  # so that they don't count against the limit on address space
                self._used = int(counters[USED])
                room = 2 * self._used
            if not control[STOP]:
                _closure.fill_outer_faces(self._simplices, links.graph.edges, first, self._used)

        run("building the core", edges, close)

    def _room_for(self, seeds: int) -> int:
        """Guess how many simplices there will be, once a number of new critical ones are closed."""
        return self._used + max(2 * seeds, min(_SIMPLICES_PER_SEED * seeds, _AMPLE_SIMPLICES))

    def _make_room(self, count: int) -> None:
        """Enlarge the arrays, unless they have room for `count` simplices."""
        if count + _SPARE_SIMPLICES <= len(self._simplices.rows):
            return
        room = max(count + _SPARE_SIMPLICES, 3 * len(self._simplices.rows) // 2)
        check_simplices_fit(room, self._dim)
        if room * (self._dim + 1) > _MOST_FACES:
            raise TooLargeError(f"{room:.3g} simplices have more faces than the limit of 2^32")
        if room > len(self._reserved.rows):
            # Room that is not written takes only address space, and it spares later copies.
            ample = min(_RESERVE * self._used, int(memory_limit()) // (64 * (self._dim + 2)))
            self._reserved = _empty_simplices(max(room, ample), self._dim + 1)
            for new, old in zip(self._reserved, self._simplices, strict=True):
                new[: self._used] = old[: self._used]
        self._simplices = Simplices(*(array[:room] for array in self._reserved))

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
        rows_of = np.empty(self._used, dtype=np.int32)
        parts = [self._ordered(size, rows_of) for size in range(1, self._dim + 2)]
        faces, ranks, matched_up = map(list, zip(*parts, strict=True))
        values, edges = [graph.values.take(x) for x in ranks], graph.edges.take(ranks[1], axis=0)
        if tree_edges is not None:
            edges = np.concatenate([edges, tree_edges.edges])
            values[1] = np.concatenate([values[1], tree_edges.values])
            ranks[1] = np.append(ranks[1], np.full(len(tree_edges.edges), len(graph.edges)))
            matched_up[1] = np.append(matched_up[1], np.zeros(len(tree_edges.edges), dtype=bool))
        vertices = np.argsort(graph.births, kind="stable").astype(np.int32)
        row_of_vertex = np.empty_like(vertices)
        row_of_vertex[vertices] = np.arange(len(vertices))
        values[0], faces[0] = graph.births[vertices], np.empty((len(vertices), 0), dtype=np.int32)
        faces[1] = row_of_vertex.take(edges[:, ::-1])
        simplices = SimplicesFromFaces.of(vertices.reshape(-1, 1), faces)
        return Ranked(Complex(graph.labels, simplices, values, faces), ranks, matched_up)

    def _ordered(self, size: int, rows_of: np.ndarray) -> Ordered:
        """Sort the simplices of one size, and add their rows to the smaller ones' in `rows_of`."""
        simplices = self._simplices
        chosen = np.flatnonzero(simplices.sizes[: self._used] == size)
        count, keys = len(chosen), np.empty_like(chosen)
        faces = np.empty((count, size), dtype=np.int32)
        ordered = Ordered(faces, np.empty(count, dtype=np.int32), np.empty(count, dtype=bool))

        def write_keys(part: slice) -> None:
            _closure.sort_keys(simplices, chosen[part], rows_of, keys[part])

        def gather(part: slice) -> None:
            _closure.gather(simplices, keys[part], part.start, rows_of, ordered)

        in_chunks("ordering simplices", count, _CHUNK, write_keys, self._n_threads)
        sort_packed(keys, spare=chosen)
        in_chunks("ordering simplices", count, _CHUNK, gather, self._n_threads)
        return ordered


def _empty_simplices(room: int, width: int) -> Simplices:
    """Return arrays with room for a number of simplices, whose rows hold `width` vertices."""
    return Simplices(
        rows=np.empty((room, width), dtype=np.int32),
        sizes=np.empty(room, dtype=np.int8),
        ranks=np.empty(room, dtype=np.int32),
        faces=np.empty((room, width), dtype=np.int32),
        matched_up=np.empty(room, dtype=bool),
        next_or_apex=np.empty(room, dtype=np.int32),
    )
