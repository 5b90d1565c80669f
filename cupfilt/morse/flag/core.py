"""The core of a flag filtration, built in rounds that sweep only the edges that can matter.

Each function here alternates between the sweep (`links`), which finds critical simplices, and their
closure (`closure`). `core_of_graph` serves any degree, given all the edges. `core_of_shells` serves
degrees 0 and 1, and lists edges as it goes. `cycle_cores` serves the test for a higher torus.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from cupfilt.algebra.cochain import Entries
from cupfilt.algebra.core import Core
from cupfilt.algebra.reduction import NEGATIVE, NEVER
from cupfilt.morse.flag._matching import NO_VERTEX
from cupfilt.morse.flag.closure import Closure, Ranked
from cupfilt.morse.flag.extension import Extension
from cupfilt.morse.flag.graph import Graph
from cupfilt.morse.flag.links import Links
from cupfilt.morse.flag.shells import Shells

_GROWTH = 1.4
"""The factor by which each round extends the range of ranks that is swept."""
_LEAST_STRETCH = 2**18
"""Divided by 8^degree, the least number of edges that a round asks for. That many take about as
long to sweep as a small core takes to reduce."""
_SPARSE = 1 / 4
"""The share of all pairs of vertices up to which a graph is swept once, and not in rounds. In so
sparse a graph, some class is alive nearly throughout, so rounds would skip little."""


class FlagCore(Core):
    """The core of a flag filtration: critical simplices, closed under faces and matched cofaces.

    It keeps the graph's `Links`, so that it can extend a cocycle to the whole flag complex.
    """

    is_portable = True

    def __init__(self, links: Links, ranked: Ranked, coeff: int) -> None:
        super().__init__(ranked.complex, coeff, links.n_threads)
        self._links, self._ranked = links, ranked

    def lifetimes(self, degree: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the ranks of the edges at which the classes of a degree are born, and die.

        A class that never dies gets the number of edges as its death. One that is born and dies at
        the same edge is left out.
        """
        partners, ranks = self.reduction.partners(degree), self._ranked.ranks
        positive = partners != NEGATIVE
        birth_ranks = ranks[degree][positive]
        # NEVER is -1, and so picks the rank that is appended, which is after all edges.
        death_ranks = np.append(ranks[degree + 1], len(self._links.graph.edges))[partners[positive]]
        lives = birth_ranks < death_ranks
        return birth_ranks[lives], death_ranks[lives]

    @cached_property
    def _extension(self) -> Extension:
        return Extension(self._links, self._ranked, self.coeff)

    def extend(self, degree: int, entries: Entries, below: float) -> Entries:
        """Extend a cocycle from the core to the flag complex's simplices of value < `below`."""
        if degree == 0 or not len(entries[0]):
            return super().extend(degree, entries, below)
        return self._extension.extend(degree, entries, below)


def core_of_shells(shells: Shells, degree: int, coeff: int, n_threads: int) -> FlagCore:
    """Return the core of degree 0 or 1, listing shells of edges only until the last loop has died.

    The graph of the shells reaches past the last birth of a loop from the start, so the later
    shells matter only for the triangles that kill loops.
    """
    links = Links(shells.graph, degree, n_threads, shells.patches.voronoi_cells)
    closure = Closure(degree + 1, degree, n_threads)
    closure.add(links, links.critical(_ranks_from(0, shells.graph), 1, degree + 1))
    core = FlagCore(links, closure.ranked(links.graph, shells.tree_edges), coeff)
    while degree > 0 and not shells.is_complete and (core.reduction.partners(1) == NEVER).any():
        links.free_neighbour_lists()
        critical = np.empty((0, 2), dtype=np.int32)
        while not len(critical) and not shells.is_complete:
            swept = len(shells.graph.edges)
            shells.grow()
            links.grow(shells.graph)
            critical = links.critical(_ranks_from(swept, shells.graph), 1, 2)
        closure.add(links, critical)
        core = FlagCore(links, closure.ranked(links.graph, shells.tree_edges), coeff)
    return core


def _ranks_from(first: int, graph: Graph) -> np.ndarray:
    """Return the ranks of the graph's edges from `first` to the last."""
    return np.arange(first, len(graph.edges), dtype=np.int32)


def cycle_cores(graph: Graph, dim: int, start: float, coeff: int, n_threads: int) -> Iterator[Core]:
    """Yield growing subcomplexes that hold a cycle for each homology class of degree `dim`.

    Each does so up to some scale, which is at least `start`, and the last does at every scale: see
    `Filtration.cycle_cores`. Every cycle is homologous to one in the closure of the critical
    simplices of its own dimension, so no others are sought.
    """
    links, closure, m = Links(graph, dim, n_threads), Closure(dim, dim, n_threads), len(graph.edges)
    swept, wanted = 0, int(graph.values.searchsorted(start)) + 1
    while swept < m:
        value = graph.values[min(int(_GROWTH * wanted) + _LEAST_STRETCH // 8**dim, m - 1)]
        wanted, size = int(graph.values.searchsorted(value, side="right")), len(closure)
        closure.add(links, links.critical(np.arange(swept, wanted, dtype=np.int32), dim, dim))
        swept = wanted
        # A closure that grows faster than the swept edges is still full of small cycles, and
        # costly to reduce. It is yielded only if it is small, or is the last.
        if swept == m or len(closure) <= max(_GROWTH * size, _LEAST_STRETCH // 64):
            yield Core(closure.ranked(graph).complex, coeff, n_threads)


def core_of_graph(graph: Graph, degree: int, coeff: int, n_threads: int) -> FlagCore:
    """Return the core of a graph's flag filtration, for the cohomology up to `degree`.

    The core is the closure of the critical simplices up to dimension `degree + 1`. Those of the top
    dimension cost the most, and matter only while a class of the degree is alive for them to kill.
    So in a dense graph they are sought in rounds, until all the edges in the lifetime of each class
    have been swept.

    A critical simplex that is left out enters when no class of the degree is alive. So it kills
    none, and creates a cycle instead. Every product of such classes vanishes on that cycle, since
    the classes restrict to zero at that moment.
    """
    links, closure = Links(graph, degree, n_threads), Closure(degree + 1, degree, n_threads)
    n, m = len(graph.labels), len(graph.edges)
    in_rounds = degree > 0 and m > _SPARSE * n * n / 2
    critical = links.critical(np.arange(m, dtype=np.int32), 1, degree if in_rounds else degree + 1)
    closure.add(links, critical)
    if not in_rounds:
        return FlagCore(links, closure.ranked(graph), coeff)
    swept, core = np.zeros(m, dtype=bool), None
    # Until a core has been reduced, any critical simplex of the degree may start a class that
    # never dies.
    birth_ranks = critical[critical[:, -1] != NO_VERTEX, 0]
    death_ranks = np.full(len(birth_ranks), m)
    while True:
        wanted = _next_edges(swept, birth_ranks, death_ranks, _LEAST_STRETCH // 8**degree + 1)
        if core is not None and not len(wanted):
            return core
        swept[wanted] = True
        critical = links.critical(wanted, degree + 1, degree + 1)
        if core is None or len(critical):
            closure.add(links, critical)
            core = FlagCore(links, closure.ranked(graph), coeff)
            birth_ranks, death_ranks = core.lifetimes(degree)


def _next_edges(
    swept: np.ndarray, birth_ranks: np.ndarray, death_ranks: np.ndarray, least: int
) -> np.ndarray:
    """Return the ascending ranks of the edges to sweep in the next round; none if the core is done.

    `swept` flags the edges that have been swept for the top dimension. Each class with an unswept
    edge from its birth until before its death asks for a stretch of edges from the first such. The
    stretch ends `least` edges beyond _GROWTH times its first rank, or with the death if that is
    sooner.
    """
    # The ranks at which a run of swept edges ends.
    gaps = np.append(np.flatnonzero(swept[:-1] & ~swept[1:]) + 1, len(swept))
    next_gaps = gaps[np.searchsorted(gaps, birth_ranks, side="right")]
    starts = np.where(swept[birth_ranks], next_gaps, birth_ranks)
    starts, death_ranks = starts[starts < death_ranks], death_ranks[starts < death_ranks]
    stops = np.minimum((starts * _GROWTH).astype(np.int64) + least, death_ranks + 1)
    wanted, reached = np.zeros(len(swept), dtype=bool), 0
    for start, stop in sorted(zip(starts.tolist(), stops.tolist(), strict=True)):
        wanted[max(start, reached) : stop] = True
        reached = max(reached, stop)
    return np.flatnonzero(wanted[:reached] & ~swept[:reached])
