"""The links of a graph's edges: indexed, and swept for critical simplices."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cupfilt.morse.flag import _lists, _sweep
from cupfilt.morse.flag._lists import SparseGraph
from cupfilt.morse.flag._lookup import LINK_EDGE, Cursor
from cupfilt.morse.flag._matching import NO_VERTEX
from cupfilt.morse.flag._sweep import DenseGraph, Workspace
from cupfilt.morse.flag.graph import Graph
from cupfilt.morse.flag.sieve import Sieve, group_count, is_worth_sifting
from cupfilt.runtime.limits import check_memory, check_simplices_fit
from cupfilt.runtime.tasks import each, run, share

DENSE_VERTICES = 65536
"""A graph with more vertices is always swept in pieces."""
_FEW_VERTICES = 1024
"""One with at most this many never is; it is also the usual size of a piece."""
_TABLED_VERTICES = 1500
"""Up to here two rows of a table of ranks are read sooner than two lists of neighbours."""
_PIECE_DEGREES = 6
"""A piece is at least this many times as large as the mean degree."""
_MANY_EDGES = 1 << 19
"""With more, threads share the filling of the lists of neighbours."""
_ORDER_NEIGHBOURS = 10
"""The nearest neighbours of each vertex, which alone are searched to order the vertices."""


class _Piece(NamedTuple):
    """Some vertices, and all that the links of their edges hold."""

    owners: np.ndarray
    members: np.ndarray


class Links:
    """A graph, ready to be swept for a core of some degree.

    The sweep runs on bitsets. They hold the whole graph if it is small or dense, and otherwise
    one piece of it after another. From degree 2 on, a whole graph also gets a table of its
    ranks, as does a small one in degree 1; every other graph gets lists of neighbours instead.
    """

    def __init__(
        self,
        graph: Graph,
        degree: int,
        n_threads: int,
        groups: Callable[[int], np.ndarray] | None = None,
    ) -> None:
        """`groups(count)` puts the vertices in at most so many compact groups, for the sieve."""
        self.n_threads, self._degree, self._groups = n_threads, degree, groups
        [self._order] = run(
            "indexing edges", len(graph.edges) // 100, lambda _: _close_order(graph)
        )
        self._idle: list[Workspace] = []
        self.grow(graph)

    def __reduce__(self) -> tuple[Callable[..., "Links"], tuple]:
        graph = replace(self.graph, close_order=self._order)
        return _unpickled, (graph, self._degree, self.n_threads)

    def grow(self, graph: Graph) -> None:
        """Go on with a graph that has the same edges and later ones; the bitsets are kept."""
        self.release()
        n, m = len(graph.labels), len(graph.edges)
        sparsest = 128 if self._degree < 2 else 64  # n² / m, at which bitsets or a table still pay
        self._is_whole = n <= DENSE_VERTICES and (n <= _FEW_VERTICES or sparsest * m >= n * n)
        self._has_table = self._is_whole and self._degree >= (1 if n <= _TABLED_VERTICES else 2)
        bitsets = self.n_threads * n * n / 8 if self._is_whole else 0
        index = 4 * n * n if self._has_table else 16 * m
        check_memory(20 * m + index + bitsets, f"the links of {m} edges")
        bits = np.empty(n, dtype=np.int32)
        bits[self._order] = np.arange(n)
        self.graph = graph
        [self._dense] = run(
            "indexing edges",
            m // 100,
            lambda _: _sweep.dense_graph(graph.edges, bits, n, self._has_table),
        )

    def release(self) -> None:
        """Free the lists of neighbours, which are built again when they are needed."""
        for name in "_sparse", "_pieces":
            vars(self).pop(name, None)

    @cached_property
    def _sparse(self) -> SparseGraph:
        edges = self.graph.edges[:0] if self._has_table else self.graph.edges
        n = len(self.graph.labels)
        return _neighbour_lists(edges, n, n, self.n_threads)

    @cached_property
    def _sieve(self) -> Sieve:
        n = len(self._order)
        if self._groups is not None:
            return Sieve(self._groups(group_count(n)), self.n_threads)
        return Sieve(self._dense.bits.astype(np.int64) * group_count(n) // n, self.n_threads)

    def cursor(self, dim: int, apexes: int = 1) -> Cursor:
        """A new cursor, for simplices up to this dimension, with room for so many apexes."""
        n, notes = len(self.graph.labels), np.zeros(8, dtype=np.int64)
        notes[LINK_EDGE] = -1
        if self._has_table:
            widest, bits, names = n, self._dense.bits, self._order
        else:
            widest = self._widest_link() if self._degree >= 2 else 0
            check_memory(widest * widest / 8, f"a link of {widest} vertices")
            bits, names = np.full(n, -1, dtype=np.int32), np.empty(widest, dtype=np.int32)
        work, seen = _sweep.workspace(widest, dim), np.zeros(n, dtype=np.int64)
        remembered = np.zeros((1 << apexes.bit_length(), 2), dtype=np.int32)
        return Cursor(
            self._has_table, self._dense, self._sparse, work, bits, names, seen, notes, remembered
        )

    def _widest_link(self) -> int:
        degrees = np.diff(self._sparse.starts)
        if degrees.max() <= _FEW_VERTICES:
            return int(degrees.max())
        return int(degrees[self.graph.edges].min(axis=1).max())

    def critical(self, chosen: np.ndarray, low: int, high: int) -> np.ndarray:
        """The critical simplices of dimensions low..high on the chosen edges.

        `chosen` holds ascending ranks. Each row of the answer is the rank of a simplex's latest
        edge, then its other vertices, padded with NO_VERTEX.
        """
        kernel = _sweep.find_critical if self._degree >= 2 else _sweep.find_split_links
        counts = [0]

        def sweep(
            graph: DenseGraph, work: Workspace, edges: np.ndarray, control: np.ndarray
        ) -> np.ndarray:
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
            walk = self._sweep_whole if self._is_whole else self._sweep_pieces
            parts += walk(chosen.astype(np.int32, copy=False), high, sweep)
        return np.concatenate(parts)

    def _sweep_whole(self, chosen: np.ndarray, dim: int, sweep: Callable) -> list[np.ndarray]:
        if self._degree == 1 and is_worth_sifting(len(self._order), len(chosen)):
            chosen = self._sieve.doubtful(self.graph.edges, chosen)

        def of_chunk(start: int, stop: int, control: np.ndarray) -> np.ndarray:
            try:
                work = self._idle.pop()
            except IndexError:
                work = _sweep.workspace(len(self._order), self._degree + 1)
            found = sweep(self._dense, work, chosen[start:stop], control)
            self._idle.append(work)
            return _named(found, self._order)

        chunk = max(len(chosen) // 64, 16384 >> (min(dim, 5) if self._degree >= 2 else 0))
        return share(f"sweeping dimension {dim}", len(chosen), chunk, of_chunk, self.n_threads)

    def _sweep_pieces(self, chosen: np.ndarray, dim: int, sweep: Callable) -> list[np.ndarray]:
        pieces, lists, ranked = self._pieces, self._sparse, self._degree >= 2
        degrees, widest = np.diff(lists.starts), max(len(piece.members) for piece in pieces)
        pair_bytes = 4 + 1 / 8 if ranked else 1 / 8  # a rank, and a bit
        size = self.n_threads * widest * widest * pair_bytes
        check_memory(size, f"the links among {widest} vertices")
        idle_bits: list[np.ndarray] = []

        def of_piece(i: int, control: np.ndarray) -> np.ndarray:
            owners, members = pieces[i]
            try:
                bits = idle_bits.pop()
            except IndexError:
                bits = np.full(len(degrees), -1, dtype=np.int32)
            numbers = np.arange(len(members), dtype=np.int32)
            bits[members] = numbers
            is_owner = np.zeros(len(members) + 1, dtype=bool)  # the last for those with no edge
            is_owner[bits[owners]] = True
            room = int(degrees[members].sum()) + 1
            keys, edges = np.empty(room, dtype=np.int64), np.empty((room, 2), dtype=np.int32)
            count = _lists.piece_edges(lists, members, bits, int(chosen[-1]) + 1, keys, edges)
            bits[members] = -1
            idle_bits.append(bits)
            keys = keys[:count]
            keys.sort()
            ordered, owned = np.empty((count, 2), dtype=np.int32), np.empty(count + 1, np.int32)
            count = _lists.arrange_piece(lists, members, is_owner, keys, edges, ordered, owned)
            first_chosen = np.int32(keys.searchsorted(int(chosen[0]) << 32))
            owned = owned[:count]
            owned = owned[owned.searchsorted(first_chosen) :]
            graph = _sweep.dense_graph(ordered, numbers, len(members), ranked)
            found = sweep(graph, _sweep.workspace(len(members), dim), owned, control)
            found[:, 0] = keys[found[:, 0]] >> 32
            is_chosen = chosen[chosen.searchsorted(found[:, 0])] == found[:, 0]
            return _named(found[is_chosen], members)

        return each(f"sweeping dimension {dim}", len(pieces), of_piece, self.n_threads)

    @cached_property
    def _pieces(self) -> list[_Piece]:
        """The members are in the order of the whole graph's bits, on which the matching depends."""
        n, lists = len(self._order), self._sparse
        most = max(_FEW_VERTICES, _PIECE_DEGREES * 2 * len(self.graph.edges) // n)
        marks, members = np.zeros(n, dtype=np.int32), np.empty(n, dtype=np.int32)
        pieces, first = [], 0
        while first < n:
            stop, count = _lists.next_piece(lists, self._order, first, most, marks, members)
            ordered = self._order[np.sort(self._dense.bits[members[:count]])]
            pieces.append(_Piece(self._order[first:stop], ordered))
            first = stop
        return pieces


def _named(found: np.ndarray, names: np.ndarray) -> np.ndarray:
    """Rows of critical simplices, with vertices in the place of bits."""
    bits = found[:, 1:]
    bits[bits != NO_VERTEX] = names[bits[bits != NO_VERTEX]]
    return found


def _neighbour_lists(edges: np.ndarray, n: int, most: int, n_threads: int) -> SparseGraph:
    """Each vertex's first neighbours, `most` of them at the most."""
    degrees, starts = np.zeros(n, dtype=np.int64), np.zeros(n + 1, dtype=np.int64)
    _lists.count_degrees(edges, degrees)
    np.cumsum(np.minimum(degrees, most), out=starts[1:])
    lists = SparseGraph(starts, *np.empty((2, starts[-1]), dtype=np.int32))
    filled, parts = starts.copy(), n_threads if len(edges) > _MANY_EDGES else 1

    def fill(part: int, _: np.ndarray) -> None:
        _lists.fill_lists(edges, lists, filled, n * part // parts, n * (part + 1) // parts)

    each("indexing edges", parts, fill, n_threads)
    return lists


def _unpickled(graph: Graph, degree: int, n_threads: int) -> Links:
    """joblib may map arrays read-only, which is another type to a kernel."""
    edges, order = (np.array(x) for x in (graph.edges, graph.close_order))
    return Links(replace(graph, edges=edges, close_order=order), degree, n_threads)


def _close_order(graph: Graph) -> np.ndarray:
    """An order of the vertices in which a link fills few words of a bitset."""
    if graph.close_order is not None:
        return graph.close_order
    n = len(graph.labels)
    order = np.arange(n, dtype=np.int32)
    if n <= _FEW_VERTICES // 2:
        return order
    lists = _neighbour_lists(graph.edges, n, _ORDER_NEIGHBOURS, 1)
    _lists.order_by_halving(lists, order, np.empty_like(order), np.zeros(n, dtype=np.int64))
    return order
