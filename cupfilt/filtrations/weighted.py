"""The clique filtration of a weighted graph."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from cupfilt.filtrations.flag import FlagFiltration


def weights_of(births: np.ndarray, edges: np.ndarray, values: np.ndarray) -> sparse.coo_array:
    """The matrix of some vertices' births, and of edges between their numbers."""
    index = np.arange(len(births))
    places = np.append(index, edges[:, 0]), np.append(index, edges[:, 1])
    return sparse.coo_array((np.append(births, values), places), (len(births),) * 2)


class WeightedGraph(FlagFiltration):
    """Labelled vertices with their births, and edges between their numbers with their values."""

    def __init__(
        self,
        labels: np.ndarray,
        births: np.ndarray,
        edges: np.ndarray,
        values: np.ndarray,
        may_lack_edges: bool = False,
    ) -> None:
        self.labels = labels
        self.facts = replace(FlagFiltration.facts, may_lack_simplices=may_lack_edges)
        self._weights = weights_of(births, edges, values)

    def weights(self) -> sparse.coo_array:
        return self._weights
