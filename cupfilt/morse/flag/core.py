"""The core of a flag filtration: which critical simplices it needs, round by round."""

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
"""How much further each round sweeps for a class that is still alive."""
_LEAST_STRETCH = 2**18
"""Over 8^degree, the edges that take about as long to sweep as a small core takes to reduce."""
_SPARSE = 1 / 4
"""With a smaller share of all pairs, classes live nearly throughout, and one sweep does all."""


class FlagCore(Core):
    """The closure of some critical simplices of a graph."""

    is_portable = True

    def __init__(self, links: Links, ranked: Ranked, coeff: int) -> None:
        super().__init__(ranked.complex, coeff, links.n_threads)
        self._links, self._ranked = links, ranked

    def lifetimes(self, degree: int) -> tuple[np.ndarray, np.ndarray]:
        """The ranks of the edges at which each class is born, and at which it dies."""
        partners, ranks = self.reduction.partners(degree), self._ranked.ranks
        positive = partners != NEGATIVE
        first_ranks = ranks[degree][positive]
        # NEVER is -1, and so picks the rank that is appended, which is after all edges.
        last_ranks = np.append(ranks[degree + 1], len(self._links.graph.edges))[partners[positive]]
        lives = first_ranks < last_ranks
        return first_ranks[lives], last_ranks[lives]

    @cached_property
    def _extension(self) -> Extension:
        return Extension(self._links, self._ranked, self.coeff)

    def extend(self, degree: int, entries: Entries, below: float) -> Entries:
        if degree == 0 or not len(entries[0]):
            return super().extend(degree, entries, below)
        return self._extension.of(degree, entries, below)


def loop_core(shells: Shells, degree: int, coeff: int, n_threads: int) -> FlagCore:
    """The core of degree 0 or 1, from no more shells than it takes for the last loop to die."""
    links = Links(shells.graph, degree, n_threads, shells.patches.cells)
    closure = Closure(degree + 1, degree)
    closure.add(links, links.critical(_ranks_from(0, shells.graph), 1, degree + 1))
    core = FlagCore(links, closure.ranked(links.graph, shells.bridges), coeff)
    while degree > 0 and not shells.is_complete and (core.reduction.partners(1) == NEVER).any():
        links.release()
        critical = np.empty((0, 2), dtype=np.int32)
        while not len(critical) and not shells.is_complete:
            swept = len(shells.graph.edges)
            shells.grow()
            links.grow(shells.graph)
            critical = links.critical(_ranks_from(swept, shells.graph), 1, 2)
        closure.add(links, critical)
        core = FlagCore(links, closure.ranked(links.graph, shells.bridges), coeff)
    return core


def _ranks_from(first: int, graph: Graph) -> np.ndarray:
    return np.arange(first, len(graph.edges), dtype=np.int32)


def cycle_cores(graph: Graph, dim: int, start: float, coeff: int, n_threads: int) -> Iterator[Core]:
    """See `Filtration.cycle_cores`. Every cycle is homologous to one in the closure of the
    critical simplices of its own dimension, so no others are sought."""
    links, closure, m = Links(graph, dim, n_threads), Closure(dim, dim), len(graph.edges)
    swept, wanted = 0, int(graph.values.searchsorted(start)) + 1
    while swept < m:
        value = graph.values[min(int(_GROWTH * wanted) + _LEAST_STRETCH // 8**dim, m - 1)]
        wanted, size = int(graph.values.searchsorted(value, side="right")), len(closure)
        closure.add(links, links.critical(np.arange(swept, wanted, dtype=np.int32), dim, dim))
        swept = wanted
        # A core that outgrows its graph is still full of small cycles, and costly to ask.
        if swept == m or len(closure) <= max(_GROWTH * size, _LEAST_STRETCH // 64):
            yield Core(closure.ranked(graph).complex, coeff, n_threads)


def flag_core(graph: Graph, degree: int, coeff: int, n_threads: int) -> FlagCore:
    """Sweep for the critical simplices up to dimension `degree + 1`, and close them.

    Critical simplices of the top dimension cost the most, and matter only while a class of the
    degree is alive. So in a dense graph they are sought in rounds, until every lifetime has been
    swept whole. One that is left out closes a cycle at a time with no such class, where products
    of them vanish.
    """
    links, closure = Links(graph, degree, n_threads), Closure(degree + 1, degree)
    n, m = len(graph.labels), len(graph.edges)
    in_rounds = degree > 0 and m > _SPARSE * n * n / 2
    critical = links.critical(np.arange(m, dtype=np.int32), 1, degree if in_rounds else degree + 1)
    closure.add(links, critical)
    if not in_rounds:
        return FlagCore(links, closure.ranked(graph), coeff)
    swept, core = np.zeros(m, dtype=bool), None
    # Until there is a core to ask, any critical simplex of the degree may start a class.
    first_ranks = critical[critical[:, -1] != NO_VERTEX, 0]
    last_ranks = np.full(len(first_ranks), m)
    while True:
        wanted = _next_edges(swept, first_ranks, last_ranks, _LEAST_STRETCH // 8**degree + 1)
        if core is not None and not len(wanted):
            return core
        swept[wanted] = True
        critical = links.critical(wanted, degree + 1, degree + 1)
        if core is None or len(critical):
            closure.add(links, critical)
            core = FlagCore(links, closure.ranked(graph), coeff)
            first_ranks, last_ranks = core.lifetimes(degree)


def _next_edges(
    swept: np.ndarray, first_ranks: np.ndarray, last_ranks: np.ndarray, least: int
) -> np.ndarray:
    """For each lifetime with an edge not yet swept, a stretch of edges from the first such."""
    gaps = np.append(np.flatnonzero(swept[:-1] & ~swept[1:]) + 1, len(swept))
    next_gaps = gaps[np.searchsorted(gaps, first_ranks, side="right")]
    starts = np.where(swept[first_ranks], next_gaps, first_ranks)
    starts, last_ranks = starts[starts < last_ranks], last_ranks[starts < last_ranks]
    stops = np.minimum((starts * _GROWTH).astype(np.int64) + least, last_ranks + 1)
    wanted, reached = np.zeros(len(swept), dtype=bool), 0
    for start, stop in sorted(zip(starts.tolist(), stops.tolist(), strict=True)):
        wanted[max(start, reached) : stop] = True
        reached = max(reached, stop)
    return np.flatnonzero(wanted[:reached] & ~swept[:reached])
