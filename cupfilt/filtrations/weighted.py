"""The clique filtration of a weighted graph."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from cupfilt.filtrations.flag import FlagFiltration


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
        index = np.arange(len(labels))
        places = np.append(index, edges[:, 0]), np.append(index, edges[:, 1])
        self._weights = sparse.coo_array((np.append(births, values), places), (len(labels),) * 2)

    def weights(self) -> sparse.coo_array:
        return self._weights
