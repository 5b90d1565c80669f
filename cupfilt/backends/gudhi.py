"""The GUDHI backend: GUDHI's pairs, with cocycles recovered from them."""

from collections import Counter
from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.algebra.complex import Complex
from cupfilt.algebra.reduction import NEGATIVE, NEVER, Reduction
from cupfilt.backends.base import Backend, Job
from cupfilt.errors import BackendError, import_failure, require
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.filtrations.trees import simplex_tree
from cupfilt.morse.flag.graph import Graph
from cupfilt.results.bar_table import BarTable
from cupfilt.results.bars import Bar
from cupfilt.runtime.limits import check_simplices_fit


class GudhiBackend(Backend):
    """The backend "gudhi". GUDHI pairs the core's simplices, and we find cocycles that fit."""

    name = "gudhi"
    description = "GUDHI's pairs, and cocycles recovered from them: any filtration"
    rank = 20

    def unavailable(self) -> str | None:
        return import_failure("gudhi", "gudhi")

    def bars(self, job: Job) -> list[Bar]:
        reduction = Reduction(job.core.complex, job.coeff, _pairs(job.core.complex, job.coeff))
        bars = list(BarTable.reduced(job.core, reduction, job.max_dim, False))
        # A core is our own work, so GUDHI also gets the whole graph or complex.
        if isinstance(job.filtration, FlagFiltration):
            _check_barcode(bars, _flag_tree(job.graph, job.max_dim), job)
        else:
            skeleton = job.filtration.skeleton(job.max_dim + 1)
            if not skeleton.has_same_simplices(job.core.complex):
                _check_barcode(bars, simplex_tree(skeleton.simplices, skeleton.values), job)
        return bars


def _check_barcode(bars: list[Bar], tree: Any, job: Job) -> None:
    """Raise `BackendError` unless GUDHI finds the same bars in a `SimplexTree` as in the core."""
    found = tree.persistence(job.coeff, persistence_dim_max=tree.dimension() <= job.max_dim)
    whole = Counter((degree, *ends) for degree, ends in found if degree <= job.max_dim)
    core = Counter((bar.degree, bar.birth, bar.death) for bar in bars)
    if whole != core:
        bar = min((whole - core) + (core - whole))
        raise BackendError(
            f"(degree, birth, death) = {bar} is not in both the whole filtration and its core, "
            f"or not as often: {whole[bar]} and {core[bar]} times"
        )


def _pairs(complex: Complex, coeff: int) -> list[np.ndarray]:
    """Have GUDHI pair the simplices, and return the pairs in the form of `Reduction.partners`.

    GUDHI is given each simplex's position as its value, so that it has no ties to break.
    """
    sizes = np.cumsum([len(values) for values in complex.values])
    tree = simplex_tree(
        complex.simplices, np.split(np.arange(sizes[-1], dtype=np.float64), sizes[:-1])
    )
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
    """Return the row numbers in a complex of some simplices, each given as a list of vertices."""
    return complex.find(np.sort(np.array(simplices, dtype=np.int32).reshape(-1, dim + 1), axis=1))


def _flag_tree(graph: Graph, max_dim: int) -> Any:
    """Build a `SimplexTree` with the bars of a graph's flag filtration, by edge collapse."""
    collapse = require("gudhi.flag_filtration.edge_collapse", "gudhi").reduce_graph
    n = len(graph.labels)
    tree = simplex_tree([np.arange(n)[:, None]], [graph.births])
    if len(graph.edges):
        edges = sparse.coo_matrix((graph.values, tuple(graph.edges.T)), shape=(n, n))
        kept = collapse(edges, nb_iterations=3)
        ends = np.sort(np.column_stack([kept.row, kept.col]), axis=1)
        small = Graph.from_edges(graph.labels, graph.births, ends, kept.data)
        check_simplices_fit(small.estimate_cliques(max_dim + 1), max_dim + 1)
        tree.insert_batch(ends.T, kept.data)
    tree.expansion(max_dim + 1)
    return tree
