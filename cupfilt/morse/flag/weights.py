"""The weights of a flag filtration, and the ways from them to its graph and its core."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from cupfilt.geometry.patches import Patches, few_are_within
from cupfilt.geometry.spaces import Precomputed, Space
from cupfilt.morse.flag.core import FlagCore, flag_core, loop_core
from cupfilt.morse.flag.graph import Graph
from cupfilt.morse.flag.shells import Shells
from cupfilt.runtime.limits import check_edges_fit

_FEW_VERTICES = 512
"""Up to here, listing every edge at once is quicker than finding out which ones matter."""


@dataclass(frozen=True, eq=False)
class Weights:
    """Labelled vertices with their births, the edges' values as a space, and a limit on those."""

    space: Space
    labels: np.ndarray
    births: np.ndarray
    limit: float

    def graph(self, n_threads: int, whole: bool = False) -> Graph:
        """The edges in order. Unless `whole`, they may stop where the complex becomes a cone."""
        if len(self.labels) > _FEW_VERTICES and few_are_within(self.space, self.limit):
            patches = Patches(self.space, n_threads)
            pairs = patches.pairs(-np.inf, self.limit)
            graph = Graph.from_edges(self.labels, self.births, *pairs, n_threads)
            return replace(graph, close_order=patches.order)
        matrix = self.space.matrix()
        if not sparse.issparse(matrix):
            enclosing_radius = np.inf if whole else matrix.max(axis=1).min()
            return Graph.from_matrix(self.labels, matrix, min(self.limit, enclosing_radius))
        entries = matrix.tocoo()
        kept = (entries.row < entries.col) & (entries.data <= self.limit)
        check_edges_fit(int(kept.sum()))
        edges = np.column_stack([entries.row[kept], entries.col[kept]])
        return Graph.from_edges(self.labels, self.births, edges, entries.data[kept], n_threads)

    def core(self, degree: int, coeff: int, n_threads: int) -> FlagCore:
        is_listed = isinstance(self.space, Precomputed) and sparse.issparse(self.space.matrix())
        if degree > 1 or is_listed or len(self.labels) <= _FEW_VERTICES:
            return flag_core(self.graph(n_threads), degree, coeff, n_threads)
        shells = Shells(self.space, self.labels, self.births, self.limit, n_threads)
        return loop_core(shells, degree, coeff, n_threads)
