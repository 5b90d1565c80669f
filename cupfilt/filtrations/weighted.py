"""The flag filtration of a graph that is given as a list of weighted edges.

Graphs from NetworkX and GUDHI, and combinations of flag filtrations, take this form.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from cupfilt.filtrations.flag import FlagFiltration


def weights_of(births: np.ndarray, edges: np.ndarray, values: np.ndarray) -> sparse.coo_array:
    """Return the sparse matrix that `FlagFiltration.weights` gives for a list of edges.

    The vertices' `births` go on the diagonal. `edges` has a row of two vertex numbers for each of
    the `values`, and each edge is stored in one triangle only.
    """
    index = np.arange(len(births))
    places = np.append(index, edges[:, 0]), np.append(index, edges[:, 1])
    return sparse.coo_array((np.append(births, values), places), (len(births),) * 2)


class WeightedGraph(FlagFiltration):
    """The flag filtration of labelled vertices with their births, and edges with their values.

    `edges` has a row of two indices into `labels` for each edge. `may_lack_edges` says that the
    graph may have been cut short, so that a class with no death might have one.
    """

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
