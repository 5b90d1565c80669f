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
