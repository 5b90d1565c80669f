"""From classes mod p to cocycles over the integers.

Such cocycles are the rows of an array with a column for each edge of a graph.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cupfilt.algebra.cochain import Cochain
from cupfilt.algebra.echelon import Echelon
from cupfilt.algebra.reduction import merging_edges
from cupfilt.backends import Job, NativeBackend
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration
from cupfilt.flag.graph import Graph
from cupfilt.ring.classes import row_vector, stacked
from cupfilt.runtime.limits import reserve

_LARGE_PRIME = 32749
_MULTIPLES = np.arange(1, 100)
"""A cocycle mod a prime may be a small one over the integers, divided by one of these."""


def integer_lifts(
    filtration: Filtration, scale: float, graph: Graph, classes: Sequence[Cochain], p: int
) -> np.ndarray:
    """Integer cocycles on the graph of K_scale that span the same as some classes mod p.

    A cocycle mod 2 has no signs to lift. So the classes are written in a basis of the integer
    cohomology, which comes from the bars over a large prime.
    """
    loops = _saturated(_zero_on_a_forest(graph, _integer_loops(filtration, scale, graph)))
    cochains = [Cochain(graph.labels[graph.edges[z != 0]], z[z != 0], p) for z in loops]
    below, core = math.nextafter(scale, math.inf), filtration.core(1, p)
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
            raise InputError(
                f"the classes over Z/{p} don't lift to the integers: try another coeff"
            )
        sums[i, list(combination)] = list(combination.values())
    return _centred(_row_reduced(sums, p), p) @ loops


def _integer_loops(filtration: Filtration, scale: float, graph: Graph) -> np.ndarray:
    """If a cocycle mod a prime is below a third of it everywhere, it is one over the integers."""
    bars = NativeBackend().bars(Job(filtration, 1, _LARGE_PRIME))
    living = [x.cocycle for x in bars if x.degree and x.cocycle and x.birth <= scale < x.death]
    n, m = len(graph.labels), len(graph.edges)
    reserve(40.0 * (len(living) + 2) * m, f"cocycles on {m} edges", "try fewer landmarks")
    keys, loops = graph.edges[:, 0].astype(np.int64) * n + graph.edges[:, 1], []
    for cocycle in living:
        ends = np.searchsorted(graph.labels, cocycle.simplices)
        _, here, there = np.intersect1d(keys, ends[:, 0] * n + ends[:, 1], True, True)
        values = np.zeros(m, dtype=np.int64)
        values[here] = cocycle.coefficients[there]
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


def _row_reduced(rows: np.ndarray, p: int) -> np.ndarray:
    """Independent rows mod p, combined until some columns are the identity.

    Lifted as they come, they could again span only multiples.
    """
    for i in range(len(rows)):
        pivot = np.flatnonzero(rows[i])[0]
        row = rows[i] * pow(int(rows[i, pivot]), -1, p) % p
        rows = (rows - np.outer(rows[:, pivot], row)) % p
        rows[i] = row
    return rows


def _centred(values: Any, p: int) -> Any:
    return (values + (p - 1) // 2) % p - (p - 1) // 2
