"""From classes mod p to cocycles over the integers.

Such cocycles are the rows of an array with a column for each edge of a graph.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cupfilt.algebra.cochain import Cochain
from cupfilt.algebra.complex import component_numbers
from cupfilt.algebra.core import CellCore
from cupfilt.algebra.dense import row_reduced
from cupfilt.algebra.echelon import Echelon
from cupfilt.algebra.reduction import merging_edges
from cupfilt.backends import Job, NativeBackend
from cupfilt.errors import InputError
from cupfilt.filtrations.graphs import on_edges
from cupfilt.morse.flag.graph import Graph
from cupfilt.results import ToroidalInterval
from cupfilt.results.bar_table import BarTable
from cupfilt.ring.classes import compute_barcode, row_vector, stacked
from cupfilt.runtime.language import can_set, named
from cupfilt.runtime.limits import check_memory

_LARGE_PRIME = 32749
_MULTIPLES = np.arange(1, 100)
"""A cocycle mod a prime may be a small one over the integers, divided by one of these."""


def integer_lifts(job: Job, interval: ToroidalInterval, scale: float, graph: Graph) -> np.ndarray:
    """Integer cocycles on the graph of K_scale that span the same as an interval's classes mod p.

    They are zero on a spanning forest. A cocycle mod 2 has no signs to lift. So the classes are
    written in a basis of the integer cohomology, which comes from the bars over a large prime.
    Without torsion, the bars that last as long as the interval are enough, and they may be far
    fewer than all that live.
    """
    bars = compute_barcode(NativeBackend(), Job(job.filtration, 1, _LARGE_PRIME))
    living = bars.of_degree(1).alive(scale)
    lasting = living.where(living.deaths >= interval.death)
    for candidates in lasting, living:
        loops = _saturated(_zero_on_a_forest(graph, _integer_loops(candidates, graph)))
        sums = _as_sums(interval.classes, loops, graph, job.cell_core, scale)
        if sums is not None:
            # Lifted as they come, the sums could again span only multiples.
            return _centred(row_reduced(sums, job.coeff)[0], job.coeff) @ loops
    advice = f": try another {named('coeff')}" if can_set("coeff") else ""
    raise InputError(f"the classes over Z/{job.coeff} don't lift to the integers{advice}")


def on_the_torus(graph: Graph, cocycles: np.ndarray) -> np.ndarray:
    """Which vertices lie in a component on which the classes are independent.

    In any other, smoothing gives angles that say nothing. The cocycles must be zero on a spanning
    forest, so that no sum of them is a coboundary unless it is zero.
    """
    component = component_numbers(len(graph.labels), *graph.edges.T)
    support = np.flatnonzero(cocycles.any(axis=0))
    owner = component[graph.edges[support, 0]]
    carriers = [
        number
        for number in np.unique(owner)
        if np.linalg.matrix_rank(cocycles[:, support[owner == number]]) == len(cocycles)
    ]
    return np.isin(component, carriers)


def _as_sums(
    classes: Sequence[Cochain], loops: np.ndarray, graph: Graph, core: CellCore, scale: float
) -> np.ndarray | None:
    """For each class of K_scale, the factors mod p of the loops in it; None if one is no sum."""
    p, below = core.coeff, math.nextafter(scale, math.inf)
    cochains = [Cochain(graph.labels[graph.edges[z != 0]], z[z != 0], p) for z in loops]
    rows = [core.restrict(x, below) for x in (*cochains, *classes)]
    forms = core.reduction.normal_forms(
        1, stacked(rows, len(core.complex.values[1])), np.full(len(rows), below)
    )
    echelon, sums = Echelon(p), np.zeros((len(classes), len(loops)), dtype=np.int64)
    for i in range(len(loops)):
        echelon.insert(i, row_vector(forms, i), math.inf)
    for i in range(len(classes)):
        rest, combination = echelon.reduce(row_vector(forms, len(loops) + i), math.inf)
        if rest or not combination:
            return None
        sums[i, list(combination)] = list(combination.values())
    return sums


def _integer_loops(bars: BarTable, graph: Graph) -> np.ndarray:
    """If a cocycle mod a prime is below a third of it everywhere, it is one over the integers."""
    cocycles, m = [bar.cocycle for bar in bars if bar.cocycle], len(graph.edges)
    check_memory(40.0 * (len(cocycles) + 2) * m, f"cocycles on {m} edges")
    loops = []
    for values in on_edges(cocycles, graph).toarray():
        sizes = np.abs(_centred(np.outer(_MULTIPLES, np.unique(values)), _LARGE_PRIME)).max(axis=1)
        if sizes.min() < _LARGE_PRIME // 3:
            loops.append(_centred(_MULTIPLES[sizes.argmin()] * values, _LARGE_PRIME))
    return np.array(loops, dtype=np.int64).reshape(-1, m)


def _zero_on_a_forest(graph: Graph, cocycles: np.ndarray) -> np.ndarray:
    """The same classes, zero on a spanning forest: each value is then that on a cycle."""
    n, (lower, upper) = len(graph.labels), graph.edges.T
    touching: list[list[tuple[int, int, int]]] = [[] for _ in range(n)]
    for edge in np.flatnonzero(merging_edges(graph.edges, n)).tolist():
        touching[lower[edge]].append((upper[edge], edge, 1))
        touching[upper[edge]].append((lower[edge], edge, -1))
    heights, is_seen = np.zeros((len(cocycles), n), dtype=np.int64), np.zeros(n, dtype=bool)
    for root in range(n):
        waiting = [] if is_seen[root] else [root]
        while waiting:
            is_seen[vertex := waiting.pop()] = True
            for other, edge, sign in touching[vertex]:
                if not is_seen[other]:
                    heights[:, other] = heights[:, vertex] + sign * cocycles[:, edge]
                    waiting.append(other)
    return cocycles - (heights[:, upper] - heights[:, lower])


def _saturated(rows: np.ndarray) -> np.ndarray:
    """A basis of all the integer vectors that are rational combinations of independent rows.

    Bars give a basis over the rationals only: one may be five times a class, whose angle would
    then go round five times. Euclid's algorithm finds a basis of the lattice of the columns, and
    the columns are written in that.
    """
    if not len(rows):
        return rows
    columns, basis = np.unique(rows[:, rows.any(axis=0)].T, axis=0), []
    for i in range(len(rows)):
        while len(active := np.flatnonzero(columns[:, i])) > 1:
            least = active[np.abs(columns[active, i]).argmin()]
            others = active[active != least]
            columns[others] -= np.outer(columns[others, i] // columns[least, i], columns[least])
        basis.append(columns[active[0]].copy())
        columns[active[0]] = 0
    if (np.abs(np.diagonal(basis)) == 1).all():
        return rows
    return np.rint(np.linalg.solve(np.transpose(basis), rows)).astype(np.int64)


def _centred(values: Any, p: int) -> Any:
    return (values + (p - 1) // 2) % p - (p - 1) // 2
