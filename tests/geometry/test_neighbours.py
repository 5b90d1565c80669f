import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cupfilt import datasets
from cupfilt.filtrations import VietorisRips


@pytest.mark.parametrize("metric", ["euclidean", "chebyshev", "sqeuclidean"])
def test_the_neighbour_search_finds_the_dense_edges(metric):
    points = np.round(datasets.torus(2500).data, 1)
    matrix = cdist(points, points, metric)
    threshold = matrix[0, np.argsort(matrix[0])[20]]
    graph = VietorisRips(points, metric, threshold=threshold).graph
    assert sorted(graph.edges.tolist()) == np.argwhere(np.triu(matrix <= threshold, 1)).tolist()
    assert (graph.values == matrix[tuple(graph.edges.T)]).all()
    assert (np.diff(graph.values) >= 0).all()
