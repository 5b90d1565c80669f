"""The GUDHI backend: GUDHI's pairs, with cocycles recovered from them."""

from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.algebra.complex import Complex
from cupfilt.algebra.reduction import NEGATIVE, NEVER, Reduction
from cupfilt.backends.base import Backend, Job
from cupfilt.backends.native import bars_of
from cupfilt.errors import BackendError, missing, require
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.flag.graph import Graph
from cupfilt.results.bars import Bar
from cupfilt.runtime.limits import ADVICE, reserve_simplices


class GudhiBackend(Backend):
    name = "gudhi"
    description = "GUDHI's pairs, and cocycles recovered from them: any filtration"
    rank = 20

    def unavailable(self) -> str | None:
        return missing("gudhi", "gudhi")

    def bars(self, job: Job) -> list[Bar]:
        reduction = Reduction(job.core.complex, job.coeff, _pairs(job.core.complex, job.coeff))
        bars = bars_of(job.core, reduction, job.max_dim)
        if isinstance(job.filtration, FlagFiltration):
            # The core is our own work, so GUDHI also gets the whole graph.
            whole = _flag_barcode(job.graph, job.max_dim, job.coeff)
            for bar in sorted(set(whole) ^ {(x.degree, x.birth, x.death) for x in bars})[:1]:
                raise BackendError(f"(degree, birth, death) = {bar} is not in both graph and core")
            if whole != sorted((x.degree, x.birth, x.death) for x in bars):
                raise BackendError(
                    "the graph and the core repeat a bar a different number of times"
                )
        return bars


def _pairs(complex: Complex, coeff: int) -> list[np.ndarray]:
    """GUDHI's partner of each simplex. Positions stand for values, which leaves it no ties."""
    tree, position = require("gudhi", "gudhi").SimplexTree(), 0
    for rows in complex.simplices:
        if len(rows):
            tree.insert_batch(rows.T, np.arange(position, position + len(rows), dtype=np.float64))
        position += len(rows)
    tree.compute_persistence(coeff, min_persistence=-1, persistence_dim_max=True)
    pairs = tree.persistence_pairs()
    partners = []
    for degree in range(complex.dim):
        found = np.full(len(complex.values[degree]), NEGATIVE, dtype=np.int32)
        here = [pair for pair in pairs if len(pair[0]) == degree + 1]
        finite = [pair for pair in here if pair[1]]
        found[_rows(complex, [first for first, _ in here], degree)] = NEVER
        deaths = _rows(complex, [last for _, last in finite], degree + 1)
        found[_rows(complex, [first for first, _ in finite], degree)] = deaths
        partners.append(found)
    return partners


def _rows(complex: Complex, simplices: list[Any], dim: int) -> np.ndarray:
    return complex.find(np.sort(np.array(simplices, dtype=np.int32).reshape(-1, dim + 1), axis=1))


def _flag_barcode(graph: Graph, max_dim: int, coeff: int) -> list[tuple[int, float, float]]:
    """The sorted bars of a flag filtration, by GUDHI's edge collapse and expansion."""
    collapse = require("gudhi.flag_filtration.edge_collapse", "gudhi").reduce_graph
    n = len(graph.labels)
    tree = require("gudhi", "gudhi").SimplexTree()
    tree.insert_batch(np.arange(n)[None], graph.births)
    if len(graph.edges):
        edges = sparse.coo_matrix((graph.values, tuple(graph.edges.T)), shape=(n, n))
        kept = collapse(edges, nb_iterations=3)
        ends = np.sort(np.column_stack([kept.row, kept.col]), axis=1)
        small = Graph.from_edges(graph.labels, graph.births, ends, kept.data)
        reserve_simplices(small.estimate_cliques(max_dim + 1), max_dim + 1, ADVICE)
        tree.insert_batch(ends.T, kept.data)
    tree.expansion(max_dim + 1)
    found = tree.persistence(coeff, persistence_dim_max=tree.dimension() <= max_dim)
    return sorted((degree, birth, death) for degree, (birth, death) in found if degree <= max_dim)
