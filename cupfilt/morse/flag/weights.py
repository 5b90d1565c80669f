"""The way into this package: from the weights of a flag filtration to its graph and its core."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from cupfilt.geometry.patches import Patches, few_are_within
from cupfilt.geometry.spaces import Precomputed, Space
from cupfilt.morse.flag.core import FlagCore, core_of_graph, core_of_shells
from cupfilt.morse.flag.graph import Graph
from cupfilt.morse.flag.shells import Shells
from cupfilt.runtime.limits import check_edges_fit
from cupfilt.runtime.work import charge

_DISTANCE_WORK, _PATCH_WORK = 8, 20_000
"""The units of work for one entry of a matrix of distances, and for putting a point in a patch and
seeking its neighbours."""
_FEW_VERTICES = 512
"""The number of vertices up to which listing every edge is quicker than finding those that
matter."""


@dataclass(frozen=True, eq=False)
class Weights:
    """The data that define a flag filtration, before any edge is listed.

    `space` gives each pair of vertices the value of its edge, and only edges up to `limit` count.
    `labels` holds the user's label of each vertex, and `births` the value at which it enters.
    """

    space: Space
    labels: np.ndarray
    births: np.ndarray
    limit: float

    def graph(self, n_threads: int, whole: bool = False) -> Graph:
        """Return the graph of the edges up to the limit, in order.

        Unless `whole`, the edges may stop at the enclosing radius, where one vertex is joined to
        all others. From there on the complex is a cone, and its cohomology no longer changes.
        """
        if len(self.labels) > _FEW_VERTICES and few_are_within(self.space, self.limit):
            charge(_PATCH_WORK * len(self.labels))
            patches = Patches(self.space, n_threads)
            pairs = patches.pairs(-np.inf, self.limit)
            graph = Graph.from_edges(self.labels, self.births, *pairs, n_threads)
            return replace(graph, close_order=patches.order)
        if not isinstance(self.space, Precomputed):
            charge(_DISTANCE_WORK * len(self.labels) ** 2)
        matrix = self.space.matrix()
        if isinstance(matrix, np.ndarray):
            enclosing_radius = np.inf if whole else matrix.max(axis=1).min()
            return Graph.from_matrix(self.labels, matrix, min(self.limit, enclosing_radius))
        entries = matrix.tocoo()
        kept = (entries.row < entries.col) & (entries.data <= self.limit)
        check_edges_fit(int(kept.sum()))
        edges = np.column_stack([entries.row[kept], entries.col[kept]])
        return Graph.from_edges(self.labels, self.births, edges, entries.data[kept], n_threads)

    def core(self, degree: int, coeff: int, n_threads: int) -> FlagCore:
        """Return the filtration's core for the cohomology up to `degree`, over GF(`coeff`).

        For degrees 0 and 1 the edges are listed in shells, only as far as they are needed, unless
        the vertices are few or a sparse matrix lists the edges already.
        """
        is_listed = isinstance(self.space, Precomputed) and sparse.issparse(self.space.matrix())
        if degree > 1 or is_listed or len(self.labels) <= _FEW_VERTICES:
            return core_of_graph(self.graph(n_threads), degree, coeff, n_threads)
        shells = Shells(self.space, self.labels, self.births, self.limit, n_threads)
        return core_of_shells(shells, degree, coeff, n_threads)
