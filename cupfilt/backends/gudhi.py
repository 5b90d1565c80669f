"""The GUDHI backend: GUDHI's pairs, with cocycles recovered from them."""

from collections import Counter
from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.backends.base import Job
from cupfilt.backends.pairing import PairingBackend
from cupfilt.errors import BackendError, import_failure, require
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.filtrations.trees import simplex_tree
from cupfilt.morse.flag.graph import Graph
from cupfilt.results.bars import Bar
from cupfilt.runtime.limits import check_simplices_fit


class GudhiBackend(PairingBackend):
    """The backend "gudhi". GUDHI pairs the core's simplices, and checks the core by its barcode."""

    name = "gudhi"
    description = "GUDHI's pairs, and cocycles recovered from them: any filtration"
    rank = 20
    confirms = "pairs, and the bars of the whole filtration"

    def unavailable(self) -> str | None:
        return import_failure("gudhi", "gudhi")

    def pairs(self, simplices: list[tuple[int, ...]], coeff: int) -> list[tuple[int, int]]:
        sizes = np.fromiter(map(len, simplices), np.int64, len(simplices))
        positions = [np.flatnonzero(sizes == size) for size in np.unique(sizes)]
        rows = [np.array([simplices[i] for i in places.tolist()]) for places in positions]
        tree = simplex_tree(rows, [places.astype(np.float64) for places in positions])
        found = tree.persistence(coeff, min_persistence=-1, persistence_dim_max=True)
        return [(int(birth), int(death)) for _, (birth, death) in found if death < np.inf]

    def bars(self, job: Job) -> list[Bar]:
        bars = super().bars(job)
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
