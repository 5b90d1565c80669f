"""The vertices and edges of any filtration, which are all that angles need of it."""

import math

import numpy as np
from scipy import sparse

from cupfilt.filtrations import Filtration, FlagFiltration
from cupfilt.flag.graph import Graph


def graph_of(filtration: Filtration, value: float = math.inf) -> Graph:
    """The graph of K_value. It may also label vertices that aren't there yet, with no edges."""
    cut = filtration.up_to(value)
    if isinstance(cut, FlagFiltration):
        return cut.whole_graph()
    complex = cut.skeleton(1)
    births = np.full(len(complex.labels), np.inf)
    births[complex.simplices[0][:, 0]] = complex.values[0]
    return Graph(complex.labels, births, complex.simplices[1], complex.values[1])


def on_the_torus(graph: Graph, cocycles: np.ndarray) -> np.ndarray:
    """Which vertices lie in a component on which the classes are independent.

    In any other, smoothing gives angles that say nothing. The cocycles must be zero on a spanning
    forest, so that no sum of them is a coboundary unless it is zero.
    """
    from scipy.sparse.csgraph import connected_components

    n = len(graph.labels)
    joined = sparse.coo_array((np.ones(len(graph.edges)), tuple(graph.edges.T)), shape=(n, n))
    _, component = connected_components(joined, directed=False)
    support = np.flatnonzero(cocycles.any(axis=0))
    owner = component[graph.edges[support, 0]]
    carriers = [
        number
        for number in np.unique(owner)
        if np.linalg.matrix_rank(cocycles[:, support[owner == number]]) == len(cocycles)
    ]
    return np.isin(component, carriers)
