"""The vertices and edges of any filtration, and cochains of degree 1 as arrays on those edges.

Circular coordinates and short loops need no more of a filtration than this.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from cupfilt.algebra.cochain import Cochain
from cupfilt.algebra.labels import numbers_of
from cupfilt.filtrations.base import Filtration
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.morse.flag.graph import Graph


def graph_of(filtration: Filtration, value: float = math.inf) -> Graph:
    """Return the graph of the vertices and edges that have entered by the scale `value`.

    Its labels may also include vertices that enter later. Those have no edges.
    """
    cut = filtration.up_to(value)
    if isinstance(cut, FlagFiltration):
        return cut.whole_graph()
    complex = cut.skeleton(1)
    births = np.full(len(complex.labels), np.inf)
    births[complex.simplices[0][:, 0]] = complex.values[0]
    return Graph(complex.labels, births, complex.simplices[1], complex.values[1])


def cochains_on_edges(cochains: Sequence[Cochain], graph: Graph) -> sparse.csr_array:
    """Return a matrix with a row for each cochain of degree 1, and a column for each edge.

    An entry is the cochain's value on the edge, oriented from the lower vertex number to the
    higher. Values on edges that the graph lacks are dropped.
    """
    n, m = len(graph.labels), len(graph.edges)
    keys = graph.edges[:, 0].astype(np.int64) * n + graph.edges[:, 1]
    order = np.argsort(keys)
    keys = np.append(keys[order], n * n)
    rows, columns, values = ([np.empty(0, dtype=np.int64)] for _ in range(3))
    for row, cochain in enumerate(cochains):
        first, second = numbers_of(graph.labels, cochain.simplices).astype(np.int64).T
        wanted = np.minimum(first, second) * n + np.maximum(first, second)  # < 0 if one is absent
        places = keys.searchsorted(wanted)
        is_edge = keys[places] == wanted
        columns.append(order[places[is_edge]])
        rows.append(np.full(len(columns[-1]), row))
        values.append(np.where(first < second, 1, -1)[is_edge] * cochain.coefficients[is_edge])
    where = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.concatenate(values), where), shape=(len(cochains), m))
