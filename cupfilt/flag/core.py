"""The core of a flag filtration, and the way back from it to the whole filtration."""

import numpy as np

from cupfilt.algebra.cochain import Entries
from cupfilt.algebra.complex import Complex
from cupfilt.algebra.core import Core
from cupfilt.algebra.reduction import NEGATIVE
from cupfilt.flag._closure import propagate
from cupfilt.flag.graph import Graph
from cupfilt.flag.links import Cells, Links
from cupfilt.runtime.tasks import run

_GROWTH = 1.4
"""How much further each round sweeps for a class that is still alive."""
_LEAST_STRETCH = 2**18
"""Over 8^degree, the edges that take about as long to sweep as a small core takes to rebuild."""


class FlagCore(Core):
    """The closure of some critical simplices; `ranks[d]` holds each simplex's latest edge."""

    def __init__(self, links: Links, critical: list[np.ndarray], dim: int, coeff: int) -> None:
        seeds = np.concatenate([links.vertices(part, dim) for part in critical])
        complex, self.ranks = _ordered(links.graph, links.closure(seeds))
        super().__init__(complex, coeff, links.n_threads)
        self._links = links
        self._wholes: dict[int, tuple[Complex, np.ndarray, np.ndarray]] = {}

    def lifetimes(self, degree: int) -> tuple[np.ndarray, np.ndarray]:
        """The ranks of the edges at which each class is born, and at which it dies."""
        partners = self.reduction.partners(degree)
        positive = partners != NEGATIVE
        births = self.ranks[degree][positive]
        deaths = np.append(self.ranks[degree + 1], len(self._links.graph.edges))[partners[positive]]
        return births[births < deaths], deaths[births < deaths]

    def extend(self, degree: int, entries: Entries, below: float) -> Entries:
        rows, coefficients = entries
        if degree == 0 or not len(rows):
            return super().extend(degree, entries, below)
        whole, partners, placed = self._whole(degree)
        start = self.complex.values[degree][rows[0]]
        first, stop = np.searchsorted(whole.values[degree], [start, below])
        values = np.where(partners[first:stop] < 0, 0, -1).astype(np.int32)
        values[placed[rows] - first] = coefficients
        stack = np.empty(len(values) + 1, dtype=np.int32)
        arguments = values, first, partners, whole.faces[degree + 1], stack, self.coeff
        run("extending a cocycle", len(values) // 100, lambda _: propagate(*arguments))
        support = np.flatnonzero(values)
        simplices = whole.labels[whole.simplices[degree][first + support]]
        return simplices, values[support].astype(np.int64)

    def _whole(self, degree: int) -> tuple[Complex, np.ndarray, np.ndarray]:
        """Every simplex of a degree up to the last death, with its partner.

        Also the partners' rows (-1 for none, and on the core), and where the core's rows went.
        """
        if degree not in self._wholes:
            graph = self._links.graph
            last_death = self.reduction.intervals(degree)[2].max(initial=-np.inf)
            simplices = graph.below(last_death).cliques(degree)[0][degree]
            seeds = np.pad(simplices, ((0, 0), (0, 1)), constant_values=-1)
            cells = self._links.closure(seeds)
            whole, _ = _ordered(graph, cells)
            matched = (cells.partners >= 0) & (cells.rows[:, degree] >= 0)
            lower = cells.rows[matched, :-1]
            upper = np.sort(np.column_stack([lower, cells.partners[matched]]), axis=1)
            partners = np.full(len(simplices), -1, dtype=np.int32)
            partners[whole.find(lower)] = whole.find(upper)
            placed = whole.find(self.complex.simplices[degree])
            partners[placed[placed >= 0]] = -1
            self._wholes[degree] = whole, partners, placed
        return self._wholes[degree]


def flag_core(graph: Graph, degree: int, coeff: int, n_threads: int) -> FlagCore:
    """Sweep for the critical simplices up to dimension `degree + 1`, and close them.

    Those of the top dimension cost the most, and matter only while a class of the given degree
    is alive. So they are sought in rounds, until every lifetime has been swept whole. One that
    is left out closes a cycle at a time with no such class, where products of them vanish.
    """
    links, m = Links(graph, n_threads), len(graph.edges)
    critical = [links.critical(np.arange(m, dtype=np.int32), 1, max(degree, 1))]
    if degree == 0:
        return FlagCore(links, critical, 1, coeff)
    swept, core = np.zeros(m, dtype=bool), None
    # Until there is a core to ask, any critical simplex of the degree may start a class.
    births = critical[0][critical[0][:, -1] >= 0, 0]
    deaths = np.full(len(births), m)
    while True:
        wanted = _next_edges(swept, births, deaths, _LEAST_STRETCH // 8**degree + 1)
        if core is not None and not len(wanted):
            return core
        swept[wanted] = True
        critical.append(links.critical(wanted, degree + 1, degree + 1))
        if core is None or len(critical[-1]):
            core = FlagCore(links, critical, degree + 1, coeff)
            births, deaths = core.lifetimes(degree)


def _next_edges(
    swept: np.ndarray, births: np.ndarray, deaths: np.ndarray, least: int
) -> np.ndarray:
    """For each lifetime with an edge not yet swept, a stretch of edges from the first such."""
    gaps = np.append(np.flatnonzero(swept[:-1] & ~swept[1:]) + 1, len(swept))
    starts = np.where(swept[births], gaps[np.searchsorted(gaps, births, side="right")], births)
    starts, deaths = starts[starts < deaths], deaths[starts < deaths]
    stops = np.minimum((starts * _GROWTH).astype(np.int64) + least, deaths + 1)
    wanted, reached = np.zeros(len(swept), dtype=bool), 0
    for start, stop in sorted(zip(starts.tolist(), stops.tolist(), strict=True)):
        wanted[max(start, reached) : stop] = True
        reached = max(reached, stop)
    return np.flatnonzero(wanted[:reached] & ~swept[:reached])


def _ordered(graph: Graph, cells: Cells) -> tuple[Complex, list[np.ndarray]]:
    """The cells as a complex in the order of their latest edges, and those edges' ranks."""
    width = cells.rows.shape[1]
    sizes = sum(column >= 0 for column in cells.rows.T)
    parts = [np.flatnonzero(sizes == size) for size in range(2, width + 1)]
    rows = [cells.rows.take(part, axis=0)[:, : d + 2] for d, part in enumerate(parts)]
    return graph.complex(rows, [cells.edges[part] for part in parts])
