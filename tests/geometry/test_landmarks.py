import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cupfilt import InputWarning, datasets, detect_torus
from cupfilt.filtrations import VietorisRips


def test_more_landmarks_than_distinct_points():
    with pytest.warns(InputWarning, match="the 2 distinct points"):
        assert VietorisRips([[0], [1], [0]], landmarks=5).landmarks.tolist() == [0, 1]


def test_the_guarantee_needs_a_metric():
    points = datasets.torus(1000).data
    f, matrix = VietorisRips(points, landmarks=600), cdist(points, points)
    radius = matrix[f.landmarks].min(axis=0).max()
    [found], [true] = detect_torus(f).intervals, detect_torus(VietorisRips(points)).intervals
    assert found.guaranteed == (found.birth, found.death - 2 * radius)
    assert true.birth <= found.guaranteed[0] < found.guaranteed[1] <= true.death
    assert VietorisRips(matrix, "precomputed", 600).guarantee(0, 9) == (0, 9 - 2 * radius)
    assert VietorisRips(matrix**2, "precomputed", 600).guarantee(0, 9) is None
    assert VietorisRips(matrix, "precomputed", is_metric=False).guarantee(0, 9) is None
    assert VietorisRips(points, "sqeuclidean", 600).guarantee(0, 9) is None


def test_a_landmark_stands_for_itself():
    """The landmarks 0 and 1 coincide. The edge from 1 to the point 3 goes to one of length 9."""
    matrix = np.array([[0, 0, 1, 1], [0, 0, 9, 1], [1, 9, 0, 0.1], [1, 1, 0.1, 0]])
    assert VietorisRips(matrix, "precomputed", [0, 1, 2]).guarantee(0, 9) is None


@pytest.mark.parametrize("metric", ["cosine", "correlation", "sqeuclidean", "braycurtis"])
def test_a_dissimilarity_is_not_taken_for_a_metric(metric):
    points = datasets.torus(200).data + 9
    assert VietorisRips(points, metric, 190).guarantee(0, 1e3) is None
    assert VietorisRips(points, "cityblock", 190).guarantee(0, 1e3) is not None


@pytest.mark.parametrize("landmarks", [None, 280])
def test_nothing_is_guaranteed_past_the_threshold(landmarks):
    f = datasets.flat_torus(300).rips(landmarks, 1.6)
    [found] = detect_torus(f).intervals
    assert found.death == np.inf and found.guaranteed == (found.birth, 1.6 - 2 * f.covering_radius)
    assert f.guarantee(1.6, np.inf) is None
