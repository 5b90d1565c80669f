"""The base class of flag filtrations, which their edges determine."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.algebra.complex import Complex
from cupfilt.algebra.core import Core
from cupfilt.algebra.labels import label_array
from cupfilt.errors import InputError
from cupfilt.filtrations.base import Filtration, Simplices
from cupfilt.filtrations.listing import pairs_of
from cupfilt.flag.core import flag_core
from cupfilt.flag.graph import Graph
from cupfilt.geometry.matrices import symmetric
from cupfilt.runtime.limits import reserve_edges
from cupfilt.runtime.tasks import thread_count


class FlagFiltration(Filtration):
    """A simplex enters with the last of its edges. A subclass needs only `weights`."""

    labels: Sequence[Hashable] | np.ndarray | None = None
    """The label of each row of `weights`; by default its number."""

    @abstractmethod
    def weights(self) -> Any:
        """A symmetric matrix, dense or sparse, of the values at which edges enter.

        The diagonal holds the vertices' births. An infinite or unstored entry is no edge.
        """

    @cached_property
    def graph(self) -> Graph:
        """The edges in order, up to the enclosing radius: from there on the complex is a cone."""
        return self._graph(whole=False)

    def simplices(self, max_dim: int) -> Simplices:
        return pairs_of(self.skeleton(max_dim))

    def skeleton(self, dim: int) -> Complex:
        graph = self._graph(whole=True)
        simplices, ranks = graph.cliques(dim)
        return graph.complex(simplices[1:], ranks[1:])[0]

    def core(self, degree: int, coeff: int = 2, n_jobs: int | None = None) -> Core:
        return flag_core(self.graph, degree, coeff, thread_count(n_jobs))

    def _checked_weights(self) -> Any:
        return symmetric(self.weights(), distances=False)

    def _graph(self, whole: bool) -> Graph:
        matrix = self._checked_weights()
        n = matrix.shape[0]
        labels = np.arange(n) if self.labels is None else label_array(self.labels)
        if len(labels) != n or len(set(labels.tolist())) != n:
            raise InputError(f"the {n} rows of the weights need {n} distinct labels")
        born = np.flatnonzero(matrix.diagonal() <= self.threshold)
        if not len(born):
            raise InputError(f"no vertex enters by the threshold {self.threshold}")
        if len(born) < n:
            matrix, labels = matrix[born][:, born], labels[born]
        if sparse.issparse(matrix):
            entries = matrix.tocoo()
            kept = (entries.row < entries.col) & (entries.data <= self.threshold)
            reserve_edges(int(kept.sum()))
            edges = np.column_stack([entries.row[kept], entries.col[kept]])
            return Graph.from_edges(labels, matrix.diagonal(), edges, entries.data[kept])
        radius = np.inf if whole else matrix.max(axis=1).min()
        return Graph.from_matrix(labels, matrix, min(self.threshold, radius))
