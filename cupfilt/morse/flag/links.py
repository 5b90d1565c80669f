"""The driver of the sweep: it indexes a graph, and shares its edges' links among threads.

`Links.critical` lists critical simplices, with the kernels of `_sweep`. `Links.cursor` lets the
closure and the extension of cocycles look up the same matching afterwards.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cupfilt.algebra.sorting import sort_packed
from cupfilt.morse.flag import _sparse, _sweep
from cupfilt.morse.flag._cursor import LINK_EDGE, Cursor
from cupfilt.morse.flag._matching import NO_VERTEX
from cupfilt.morse.flag._sparse import SparseGraph
from cupfilt.morse.flag._sweep import DenseGraph, Workspace
from cupfilt.morse.flag.graph import Graph
from cupfilt.morse.flag.sieve import Sieve, group_count, is_worth_sifting
from cupfilt.runtime.limits import EDGE_WORK, check_memory, check_simplices_fit
from cupfilt.runtime.tasks import each, run, share
from cupfilt.runtime.work import charge

DENSE_VERTICES = 65536
"""The most vertices of a graph that is held whole in bitsets. A larger one is swept in pieces."""
_FEW_VERTICES = 1024
"""The number of vertices up to which a graph is held whole, however sparse it is. It is also the
usual size of a piece."""
_TABLED_VERTICES = 1500
"""The most vertices for which a core of degree 1 gets a table of ranks. Up to that number, two rows
of the table are read sooner than two lists of neighbours."""
_PIECE_DEGREES = 6
"""The least size that is asked of a piece, as a multiple of the mean degree of a vertex."""
_MANY_EDGES = 1 << 19
"""The number of edges above which several threads fill the lists of neighbours."""
_ORDER_NEIGHBOURS = 10
"""The number of each vertex's earliest neighbours that are searched to order the vertices."""

_Sweep = Callable[[DenseGraph, Workspace, np.ndarray, np.ndarray], np.ndarray]
"""A function of a graph, a workspace, some ranks and `control`, which returns the rows of the
critical simplices on those edges, with bits for vertices."""


class _Piece(NamedTuple):
    """A part of a sparse graph that is swept on its own, as `_sparse` describes.

    `owners` is a run of vertices, and `members` holds the ends and the links of the edges they own.
    """

    owners: np.ndarray
    members: np.ndarray


class Links:
    """The links of a graph's edges, indexed so that they can be swept for a core of some degree.

    The sweep runs on bitsets. They hold the whole graph if it is small or dense, and otherwise one
    piece of it after another. A graph that is held whole also gets a table of its ranks from degree
    2 on, and in degree 1 if it is small. Every other graph gets lists of neighbours instead.

    The matching depends on the order of the vertices, so that order is fixed once, and is kept when
    the graph grows or is pickled.
    """

    def __init__(
        self,
        graph: Graph,
        degree: int,
        n_threads: int,
        groups: Callable[[int], np.ndarray] | None = None,
    ) -> None:
        """Order the vertices of the graph, and index its edges.

        `groups(count)`, if given, returns for each vertex the number of its group, among at most
        `count` groups of close vertices. Only the sieve uses it.
        """
        self.n_threads, self._degree, self._groups = n_threads, degree, groups
        [self._order] = run(
            "indexing edges", len(graph.edges) // 100, lambda _: _vertex_order(graph)
        )
        self._idle: list[Workspace] = []
        self.grow(graph)

    def __reduce__(self) -> tuple[Callable[..., "Links"], tuple[Graph, int, int]]:
        """Pickle only the graph, its order of vertices and the settings, and not the index."""
        graph = replace(self.graph, close_order=self._order)
        return _unpickled, (graph, self._degree, self.n_threads)

    def grow(self, graph: Graph) -> None:
        """Index a graph that has the edges so far, followed by later ones.

        The workspaces are kept, since the adjacency that they hold is still that of the first
        edges.
        """
        self.free_neighbour_lists()
        n, m = len(graph.labels), len(graph.edges)
        # The greatest n² / m at which bitsets of the whole graph, or its table, still pay.
        sparsest = 128 if self._degree < 2 else 64
        self._is_whole = n <= DENSE_VERTICES and (n <= _FEW_VERTICES or sparsest * m >= n * n)
        self._has_table = self._is_whole and self._degree >= (1 if n <= _TABLED_VERTICES else 2)
        bitsets = self.n_threads * n * n / 8 if self._is_whole else 0
        index = 4 * n * n if self._has_table else 16 * m
        check_memory(20 * m + index + bitsets, f"the links of {m} edges")
        charge(EDGE_WORK * m)
        bits = np.empty(n, dtype=np.int32)
        bits[self._order] = np.arange(n)
        self.graph = graph
        [self._dense] = run(
            "indexing edges",
            m // 100,
            lambda _: _sweep.dense_graph(graph.edges, bits, n, self._has_table),
        )

    def free_neighbour_lists(self) -> None:
        """Free the lists of neighbours and the pieces, which are built again when needed."""
        for name in "_neighbours", "_pieces":
            vars(self).pop(name, None)

    @cached_property
    def _neighbours(self) -> SparseGraph:
        """Return the graph's lists of neighbours, which are empty if it has a table of ranks."""
        edges = self.graph.edges[:0] if self._has_table else self.graph.edges
        n = len(self.graph.labels)
        return _neighbour_lists(edges, n, n, self.n_threads)

    @cached_property
    def _sieve(self) -> Sieve:
        """Return the sieve, on the caller's groups or else on equal runs of the vertex order."""
        n = len(self._order)
        if self._groups is not None:
            return Sieve(self._groups(group_count(n)), self.n_threads)
        return Sieve(self._dense.bits.astype(np.int64) * group_count(n) // n, self.n_threads)

    def cursor(self, dim: int, apexes: int = 1) -> Cursor:
        """Return a new cursor, with which one thread can look up simplices up to dimension `dim`.

        Its cache has room for the apexes of at least `apexes` edges.
        """
        n, state = len(self.graph.labels), np.zeros(8, dtype=np.int64)
        state[LINK_EDGE] = -1
        if self._has_table:
            widest, bits, vertex_of = n, self._dense.bits, self._order
        else:
            widest = self._widest_link() if self._degree >= 2 else 0
            check_memory(widest * widest / 8, f"a link of {widest} vertices")
            bits, vertex_of = np.full(n, -1, dtype=np.int32), np.empty(widest, dtype=np.int32)
        work, seen = _sweep.empty_workspace(widest, dim), np.zeros(n, dtype=np.int64)
        remembered = np.zeros((1 << apexes.bit_length(), 2), dtype=np.int32)
        return Cursor(
            self._has_table,
            self._dense,
            self._neighbours,
            work,
            bits,
            vertex_of,
            seen,
            state,
            remembered,
        )

    def _widest_link(self) -> int:
        """Return an upper bound on the number of vertices in a link, from the degrees."""
        degrees = np.diff(self._neighbours.starts)
        if degrees.max() <= _FEW_VERTICES:
            return int(degrees.max())
        return int(degrees[self.graph.edges].min(axis=1).max())

    def critical(self, chosen: np.ndarray, low: int, high: int) -> np.ndarray:
        """Return the critical simplices of dimensions `low` to `high` on the `chosen` edges.

        `chosen` holds ascending ranks. Each row of the answer is the rank of a simplex's latest
        edge, then its other vertices, padded with NO_VERTEX. Below degree 2 the answer also has one
        spare triangle for each link that is not connected: see `_sweep.find_split_links`.
        """
        kernel = _sweep.find_critical if self._degree >= 2 else _sweep.find_split_links
        counts = [0]

        def sweep(
            graph: DenseGraph, work: Workspace, edges: np.ndarray, control: np.ndarray
        ) -> np.ndarray:
            """Run the kernel on the edges of some ranks, and again if its rows did not all fit."""
            count = min(len(edges), 1 << 18) + 1024
            while True:
                found = np.empty((count, high), dtype=np.int32)
                count = kernel(graph, work, edges, low - 1, found, control)
                if count <= len(found):
                    counts.append(count)
                    return found[:count].copy()
                check_simplices_fit(sum(counts) + count, high)

        parts = [np.empty((0, high), dtype=np.int32)]
        if len(chosen):
            sweep_all = self._sweep_whole if self._is_whole else self._sweep_pieces
            parts += sweep_all(chosen.astype(np.int32, copy=False), high, sweep)
        return np.concatenate(parts)

    def _sweep_whole(self, chosen: np.ndarray, dim: int, sweep: _Sweep) -> list[np.ndarray]:
        """Sweep the chosen edges on bitsets of the whole graph, and return any rows.

        `dim` is the highest dimension that is sought.
        """
        if self._degree == 1 and is_worth_sifting(len(self._order), len(chosen)):
            chosen = self._sieve.unproved_edges(self.graph.edges, chosen)

        def of_chunk(start: int, stop: int, control: np.ndarray) -> np.ndarray:
            try:
                work = self._idle.pop()
            except IndexError:
                work = _sweep.empty_workspace(len(self._order), self._degree + 1)
            found = sweep(self._dense, work, chosen[start:stop], control)
            self._idle.append(work)
            return found

        chunk = max(len(chosen) // 64, 16384 >> (min(dim, 5) if self._degree >= 2 else 0))
        parts = share(f"sweeping dimension {dim}", len(chosen), chunk, of_chunk, self.n_threads)
        return [_bits_to_vertices(np.concatenate(parts), self._order)] if parts else []

    def _sweep_pieces(self, chosen: np.ndarray, dim: int, sweep: _Sweep) -> list[np.ndarray]:
        """Sweep the chosen edges piece by piece, and return each piece's rows.

        `dim` is the highest dimension that is sought. A piece has its own bits and ranks, which are
        turned back into the vertices and ranks of the whole graph.
        """
        pieces, lists, with_table = self._pieces, self._neighbours, self._degree >= 2
        degrees, widest = np.diff(lists.starts), max(len(piece.members) for piece in pieces)
        pair_bytes = 4 + 1 / 8 if with_table else 1 / 8  # a rank in the table, and a bit
        size = self.n_threads * widest * widest * pair_bytes
        check_memory(size, f"the links among {widest} vertices")
        charge(EDGE_WORK * sum(int(degrees[piece.members].sum()) for piece in pieces) // 8)
        is_chosen = np.zeros(chosen[-1] + 1, dtype=bool)
        is_chosen[chosen] = True
        idle_bits: list[np.ndarray] = []

        def of_piece(i: int, control: np.ndarray) -> np.ndarray:
            owners, members = pieces[i]
            try:
                bits = idle_bits.pop()
            except IndexError:
                bits = np.full(len(degrees), -1, dtype=np.int32)
            numbers = np.arange(len(members), dtype=np.int32)
            bits[members] = numbers
            # An owner that owns no edge may be no member. Its bit is -1, the spare last entry.
            is_owner = np.zeros(len(members) + 1, dtype=bool)
            is_owner[bits[owners]] = True
            room = int(degrees[members].sum()) + 1
            keys, edges = np.empty(room, dtype=np.int64), np.empty((room, 2), dtype=np.int32)
            count = _sparse.piece_edges(lists, members, bits, len(is_chosen), keys, edges)
            bits[members] = -1
            idle_bits.append(bits)
            keys = keys[:count]
            sort_packed(keys)
            ordered, owned = np.empty((count, 2), dtype=np.int32), np.empty(count + 1, np.int32)
            count = _sparse.arrange_piece(lists, members, is_owner, keys, edges, ordered, owned)
            owned = owned[:count][is_chosen.take(keys.take(owned[:count]) >> 32)]
            graph = _sweep.dense_graph(ordered, numbers, len(members), with_table)
            found = sweep(graph, _sweep.empty_workspace(len(members), dim), owned, control)
            found[:, 0] = keys[found[:, 0]] >> 32
            return _bits_to_vertices(found, members)

        return each(f"sweeping dimension {dim}", len(pieces), of_piece, self.n_threads)

    @cached_property
    def _pieces(self) -> list[_Piece]:
        """Cut the graph into pieces, such that each edge is owned in exactly one.

        A piece's members keep the order of the whole graph's bits, on which the matching depends.
        """
        n, lists = len(self._order), self._neighbours
        most = max(_FEW_VERTICES, _PIECE_DEGREES * 2 * len(self.graph.edges) // n)
        marks, members = np.zeros(n, dtype=np.int32), np.empty(n, dtype=np.int32)
        pieces, first = [], 0
        while first < n:
            stop, count = _sparse.next_piece(lists, self._order, first, most, marks, members)
            ordered = self._order[np.sort(self._dense.bits[members[:count]])]
            pieces.append(_Piece(self._order[first:stop], ordered))
            first = stop
        return pieces


def _bits_to_vertices(found: np.ndarray, vertex_of: np.ndarray) -> np.ndarray:
    """Replace the bits in rows of critical simplices by vertices, in place; return the rows."""
    found[:, 1:] = np.append(vertex_of, NO_VERTEX).take(found[:, 1:])  # NO_VERTEX is -1, the last
    return found


def _neighbour_lists(edges: np.ndarray, n: int, most: int, n_threads: int) -> SparseGraph:
    """Return the lists of neighbours of n vertices, each cut off after its earliest `most`."""
    degrees, starts = np.zeros(n, dtype=np.int64), np.zeros(n + 1, dtype=np.int64)
    _sparse.count_degrees(edges, degrees)
    np.cumsum(np.minimum(degrees, most), out=starts[1:])
    lists = SparseGraph(starts, *np.empty((2, starts[-1]), dtype=np.int32))
    filled, parts = starts.copy(), n_threads if len(edges) > _MANY_EDGES else 1

    def fill(part: int, _: np.ndarray) -> None:
        _sparse.fill_lists(edges, lists, filled, n * part // parts, n * (part + 1) // parts)

    each("indexing edges", parts, fill, n_threads)
    return lists


def _unpickled(graph: Graph, degree: int, n_threads: int) -> Links:
    """Rebuild pickled `Links`. Pickles name this function, so it must keep its name and module.

    The arrays are copied because joblib may map them read-only, which is another type to a kernel.
    """
    edges, order = (np.array(x) for x in (graph.edges, graph.close_order))
    return Links(replace(graph, edges=edges, close_order=order), degree, n_threads)


def _vertex_order(graph: Graph) -> np.ndarray:
    """Return the graph's own order of vertices, or else one that puts each link in few words.

    A small graph fills few words in any order, and keeps its vertices as they are numbered.
    """
    if graph.close_order is not None:
        return graph.close_order
    n = len(graph.labels)
    order = np.arange(n, dtype=np.int32)
    if n <= _FEW_VERTICES // 2:
        return order
    lists = _neighbour_lists(graph.edges, n, _ORDER_NEIGHBOURS, 1)
    _sparse.order_by_halving(lists, order, np.empty_like(order), np.zeros(n, dtype=np.int64))
    return order
