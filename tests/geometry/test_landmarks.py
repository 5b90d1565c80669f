import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cupfilt import InputError, InputWarning, datasets, detect_torus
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


def test_centres_show_a_noisy_torus_that_farthest_points_miss():
    clouds = [datasets.torus(seed=seed).noisy(0.3, seed).data for seed in range(50, 60)]
    farthest, centres = (
        [detect_torus(VietorisRips(x, landmarks=250, selection=way)) for x in clouds]
        for way in ("farthest", "centres")
    )
    assert sum(x.found for x in centres) >= 8 > sum(x.found for x in farthest)
    missed = next(x for x in farthest if not x.found)
    assert 'selection="centres"' in missed.hints[-1]
    assert not any("centres" in hint for x in centres for hint in x.hints)


@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "precomputed"])
def test_centres_are_the_middles_of_far_clusters_and_their_radius_is_true(metric):
    cross = np.array([[1, 0], [-1, 0], [0, 0], [0, 2], [0, -2]])
    points = np.vstack([cross + [1000 * k, 0] for k in range(4)])
    data = cdist(points, points) if metric == "precomputed" else points
    f = VietorisRips(data, metric, 4, selection="centres")
    assert f.labels.tolist() == [2, 7, 12, 17] and f.covering_radius == 2
    assert f.describe()["selection"] == "centres"


def test_centres_are_seeded_distinct_rows_however_many_are_asked_for():
    points = np.random.default_rng(0).random((3000, 2))
    first, second = (VietorisRips(points, landmarks=20, selection="centres") for _ in "12")
    assert first.landmarks.tolist() == second.landmarks.tolist() and len(first.labels) == 20
    assert first.covering_radius == pytest.approx(cdist(points, points[first.labels]).min(1).max())
    with pytest.warns(InputWarning, match="using the 3 distinct"):
        few = VietorisRips(np.tile(points[:3], (4, 1)), landmarks=50, selection="centres")
    assert sorted(few.labels % 3) == [0, 1, 2]
    with pytest.raises(InputError, match='"farthest" or "centres"'):
        VietorisRips(points, landmarks=5, selection="random")
