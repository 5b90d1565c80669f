"""Lift cohomology classes of degree 1 from Z/p to cocycles over the integers.

An angle needs an integer class, since H¹(K; Z) classifies the maps from K to the circle. Here a set
of cocycles is an array with a row for each cocycle, and a column for each edge of a graph.
"""

import math
from collections.abc import Sequence

import numpy as np

from cupfilt.algebra.cochain import Cochain
from cupfilt.algebra.complex import component_numbers
from cupfilt.algebra.core import CellCore
from cupfilt.algebra.dense import row_reduced
from cupfilt.algebra.echelon import Echelon
from cupfilt.algebra.reduction import merging_edges
from cupfilt.backends import Job, NativeBackend
from cupfilt.errors import InputError
from cupfilt.filtrations.graphs import cochains_on_edges
from cupfilt.morse.flag.graph import Graph
from cupfilt.results import ToroidalInterval
from cupfilt.results.bar_table import BarTable
from cupfilt.ring.barcode import compute_barcode
from cupfilt.ring.classes import row_vector, stacked
from cupfilt.runtime.language import can_set, named
from cupfilt.runtime.limits import check_memory

_LARGE_PRIME = 32749
"""The greatest prime below 2¹⁵, over which small integer cocycles can be recognised."""
_MULTIPLES = np.arange(1, 100)
"""The multipliers that are tried on a cocycle mod `_LARGE_PRIME`, to make its values small.

Such a cocycle may be a small one over the integers, divided by one of these.
"""


def integer_lifts(job: Job, interval: ToroidalInterval, scale: float, graph: Graph) -> np.ndarray:
    """Return integer cocycles whose classes mod p have the same span as a toroidal interval's.

    `graph` is the 1-skeleton of the complex at `scale`, and the cocycles are zero on a spanning
    forest of it.

    A cocycle mod 2 has no signs to lift. So the classes are written in a basis of the integer
    cohomology, which comes from the bars over a large prime. Without torsion, the bars that last as
    long as the interval are enough. They are tried first, as they may be far fewer than all that
    live at the scale.
    """
    bars = compute_barcode(NativeBackend(), Job(job.filtration, 1, _LARGE_PRIME))
    living = bars.of_degree(1).alive(scale)
    lasting = living.where(living.deaths >= interval.death)
    for candidates in lasting, living:
        loops = _saturated(_zero_on_a_forest(graph, _lift_cocycles(candidates, graph)))
        sums = _coefficients_in_loops(interval.classes, loops, graph, job.cell_core, scale)
        if sums is not None:
            # Without row reduction, the lifts might span only a sublattice of finite index.
            return _centred(row_reduced(sums, job.coeff)[0], job.coeff) @ loops
    advice = f": try another {named('coeff')}" if can_set("coeff") else ""
    raise InputError(f"the classes over Z/{job.coeff} don't lift to the integers{advice}")


def vertices_on_torus(graph: Graph, cocycles: np.ndarray) -> np.ndarray:
    """Return a mask of the vertices in the components on which the classes are independent.

    In any other component, smoothing gives angles that say nothing. The cocycles must be zero on a
    spanning forest, so that no sum of them is a coboundary unless it is zero.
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


def _coefficients_in_loops(
    classes: Sequence[Cochain], loops: np.ndarray, graph: Graph, core: CellCore, scale: float
) -> np.ndarray | None:
    """Write each class mod p as a combination of the integer cocycles `loops`, at a scale.

    Return a row of coefficients for each class, or None if some class is zero or is not in the span
    of the loops.
    """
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


def _lift_cocycles(bars: BarTable, graph: Graph) -> np.ndarray:
    """Lift the cocycles of bars over `_LARGE_PRIME` to integer cocycles on a graph's edges.

    Each is scaled by the one of `_MULTIPLES` that makes its values least. If they are then below a
    third of the prime in size, their sum round a triangle is zero over the integers as well. A
    cocycle that can't be made so small is left out.
    """
    cocycles, m = [bar.cocycle for bar in bars if bar.cocycle], len(graph.edges)
    check_memory(40.0 * (len(cocycles) + 2) * m, f"cocycles on {m} edges")
    loops = []
    for values in cochains_on_edges(cocycles, graph).toarray():
        sizes = np.abs(_centred(np.outer(_MULTIPLES, np.unique(values)), _LARGE_PRIME)).max(axis=1)
        if sizes.min() < _LARGE_PRIME // 3:
            loops.append(_centred(_MULTIPLES[sizes.argmin()] * values, _LARGE_PRIME))
    return np.array(loops, dtype=np.int64).reshape(-1, m)


def _zero_on_a_forest(graph: Graph, cocycles: np.ndarray) -> np.ndarray:
    """Subtract a coboundary from each cocycle, so that it is zero on a spanning forest.

    Its value on any other edge is then its value on the cycle that this edge closes in the forest.
    """
    n, (lower, upper) = len(graph.labels), graph.edges.T
    touching: list[list[tuple[int, int, int]]] = [[] for _ in range(n)]
    for edge in np.flatnonzero(merging_edges(graph.edges, n)).tolist():
        touching[lower[edge]].append((upper[edge], edge, 1))
        touching[upper[edge]].append((lower[edge], edge, -1))
    potentials, is_seen = np.zeros((len(cocycles), n), dtype=np.int64), np.zeros(n, dtype=bool)
    for root in range(n):
        waiting = [] if is_seen[root] else [root]
        while waiting:
            is_seen[vertex := waiting.pop()] = True
            for other, edge, sign in touching[vertex]:
                if not is_seen[other]:
                    potentials[:, other] = potentials[:, vertex] + sign * cocycles[:, edge]
                    waiting.append(other)
    return cocycles - (potentials[:, upper] - potentials[:, lower])


def _saturated(rows: np.ndarray) -> np.ndarray:
    """Return a basis of all the integer vectors in the rational span of some independent rows.

    Bars give a basis over the rationals only: one may be five times a class, whose angle would then
    go round five times. Euclid's algorithm finds a basis of the lattice of the columns, and the
    columns are written in that basis.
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


def _centred(values: np.ndarray, p: int) -> np.ndarray:
    """Return the residues of integers mod p that are nearest to zero: for p = 2, 0 and 1."""
    return (values + (p - 1) // 2) % p - (p - 1) // 2
