"""The distance-to-measure filtration on fewer points, against its definition."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cupfilt.filtrations import DistanceToMeasure

POINTS = np.random.default_rng(0).normal(size=(40, 3))
FEWER = {
    "landmarks": lambda: DistanceToMeasure(POINTS, 5, 12),
    "thinned": lambda: DistanceToMeasure(POINTS, 5).thinned(12),
}


@pytest.mark.parametrize("way", FEWER)
def test_each_landmark_keeps_the_weight_that_all_the_points_give_it(way):
    distances = cdist(POINTS, POINTS)
    weights = np.sqrt(np.mean(np.sort(distances)[:, :5] ** 2, axis=1))
    values = dict(FEWER[way]().simplices(1))
    assert sum(len(simplex) == 1 for simplex in values) == 12
    for simplex, value in values.items():
        u, v = simplex[0], simplex[-1]
        meeting = distances[u, v] + weights[u] + weights[v]
        assert value == pytest.approx(max(meeting, 2 * weights[u], 2 * weights[v]))
