"""Replacing a 1-cycle by a short loop in the filtration's graph that carries the same class."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from cupfilt.algebra._heap import Heap
from cupfilt.algebra.cochain import Cochain, Entries
from cupfilt.algebra.complex import sum_duplicates_mod_p
from cupfilt.filtrations import Filtration
from cupfilt.filtrations.graphs import cochains_on_edges, graph_of
from cupfilt.geometry.spaces import Points
from cupfilt.morse.flag.graph import Graph
from cupfilt.ring._short_loops import NONE, STATE_WIDTH, Digits, Steps, Tree, shortest_walk
from cupfilt.runtime.limits import check_memory
from cupfilt.runtime.tasks import run

_SLACK = 0.04
"""The share by which a loop may be longer than the shortest, to spare searches from close roots."""
_MOST_WORK = 3 * 10**7
"""After this many steps, which take up to a second, the search settles for its best loop."""
_DETOUR = 2
"""A single loop is preferred to a cycle of several loops, if it is at most this much longer."""
_SHEETS, _LEAST_STATES = 4, 1 << 16
"""A search in a graph of n vertices has room for _SHEETS · n + _LEAST_STATES states."""
_EDGE_BYTES, _STATE_BYTES = 160, 130
_BLOCK = 1 << 20
"""The number of coordinates that are subtracted at a time when edges are measured."""


class LoopShortener:
    """Finds short loops at any scale, and lists the edges again only for a later one."""

    def __init__(self, filtration: Filtration) -> None:
        self._filtration = filtration
        self._listed: tuple[float, Graph, np.ndarray] | None = None

    def _graph_at(self, scale: float) -> tuple[Graph, np.ndarray]:
        """Return the graph of the edges that have entered by a scale, and their lengths."""
        if self._listed is None or self._listed[0] < scale:
            graph = graph_of(self._filtration, scale)
            self._listed = scale, graph, _lengths(self._filtration, graph)
        _, graph, lengths = self._listed
        m = graph.values.searchsorted(scale, side="right")
        return replace(graph, edges=graph.edges[:m], values=graph.values[:m]), lengths[:m]

    def shortened(self, known: Entries, cocycles: Sequence[Cochain], scale: float) -> Entries:
        """Find a short loop on which the first cocycle is not zero, and the others are zero.

        `known` is a cycle with that property, and is returned if no short loop is found.
        """
        p, (graph, lengths) = cocycles[0].coeff, self._graph_at(scale)
        rows = cochains_on_edges([Cochain(*known, p), *cocycles], graph)
        bound = _DETOUR * lengths[rows[[0]].indices].sum()
        edges, coefficients = _search(graph, lengths, rows[1:], p, math.nextafter(bound, math.inf))
        if not len(edges) or (rows[2:][:, edges] @ coefficients % p).any():
            return known
        return graph.labels[graph.edges[edges]], coefficients


def _search(
    graph: Graph, lengths: np.ndarray, cocycles: sparse.csr_array, p: int, bound: float
) -> Entries:
    """Run the kernel `shortest_walk`, and return its closed walk as edges with coefficients.

    An edge that the walk takes in both directions cancels. If no walk is shorter than `bound`,
    there are no edges.
    """
    n, m = len(graph.labels), len(graph.edges)
    room = _SHEETS * n + _LEAST_STATES
    check_memory(_EDGE_BYTES * m + _STATE_BYTES * room, f"seeking a short loop among {m} edges")
    generator = np.random.default_rng(0)
    turns = cocycles[[0]].toarray()[0]
    digits, forth, back = _shifts(cocycles[1:], p, generator)
    tails, heads = np.concatenate(graph.edges.T), np.concatenate(graph.edges.T[::-1])
    by_tail = sparse.csr_array((np.arange(2 * m), (tails, heads)), shape=(n, n))
    order = by_tail.data
    steps = Steps(
        by_tail.indptr.astype(np.int64),
        by_tail.indices.astype(np.int32),
        lengths[order % m],
        np.append(turns, -turns)[order] % p,
        np.append(forth, back)[order],
    )
    crossings = graph.edges[generator.permutation(np.flatnonzero(turns))].astype(np.int64)
    states = np.empty((room, STATE_WIDTH), dtype=np.int64)
    tree = Tree(states, np.empty(room), np.full(n, NONE), Heap.with_room(2 * room))
    walk, is_covered = np.empty((2 * room, 2), dtype=np.int64), np.zeros(n, dtype=bool)
    limits = bound, _SLACK, _MOST_WORK

    def search(control: np.ndarray) -> int:
        return shortest_walk(steps, digits, crossings, *limits, tree, is_covered, walk, control)

    [count] = run("shortening a loop", len(crossings), search)
    taken, signs = order[walk[:count, 0]], walk[:count, 1]
    return sum_duplicates_mod_p(taken % m, np.where(taken < m, signs, -signs), p)


def _shifts(
    cocycles: sparse.csr_array, p: int, generator: np.random.Generator
) -> tuple[Digits, np.ndarray, np.ndarray]:
    """Return each edge's *shift*: one integer that stands for the values of many cocycles on it.

    Each digit of a shift is the value mod p of a random combination of the cocycles. If every digit
    sums to zero mod p along a walk, so does every cocycle, but for a chance of under 2⁻³⁰. Returns
    the layout of the digits, and the shifts for taking each edge forwards and backwards.
    """
    bits = (p - 1).bit_length() + 1
    places = 1 << bits * np.arange(62 // bits)
    used = np.unique(cocycles.indices)
    sums = cocycles[:, used].T @ generator.integers(p, size=(cocycles.shape[0], len(places)))
    forth, back = np.zeros((2, cocycles.shape[1]), dtype=np.int64)
    forth[used], back[used] = sums % p @ places, -sums % p @ places
    return Digits(p, bits, int(places.sum())), forth, back


def _lengths(filtration: Filtration, graph: Graph) -> np.ndarray:
    """Measure the edges of a graph, as the distances between their points or pixels.

    Without points or pixels, an edge's length is its value if that is a distance, and otherwise 1.
    """
    cloud, pixels = filtration.facts.points, filtration.facts.pixels
    if pixels is not None:
        tails, heads = (np.unravel_index(x, pixels.shape) for x in graph.labels[graph.edges.T])
        return np.sqrt(np.sum(np.not_equal(tails, heads), axis=0))
    if cloud is not None and isinstance(cloud.space, Points) and cloud.space.is_euclidean:
        points = cloud.space.points[graph.labels]
        blocks = np.array_split(graph.edges, len(graph.edges) * points.shape[1] // _BLOCK + 1)
        gaps = (points[block[:, 0]] - points[block[:, 1]] for block in blocks)
        return np.concatenate([np.linalg.norm(gap, axis=1) for gap in gaps])
    if filtration.has_distance_values():
        return graph.values
    lengths = np.ones(len(graph.edges))
    if cloud is not None and len(lengths):
        order = np.argsort(graph.edges[:, 0])
        for edges in np.split(order, np.flatnonzero(np.diff(graph.edges[order, 0])) + 1):
            tails, heads = graph.labels[graph.edges[edges].T]
            lengths[edges] = cloud.space.between(tails[:1], heads)[0]
    return lengths
