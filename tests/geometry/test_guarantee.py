"""The landmark guarantee is given when the triangle inequality is known, and only then."""

import numpy as np
import pytest

from cupfilt.filtrations import VietorisRips
from cupfilt.geometry import spaces

LINE = np.array([[0.0], [1], [3], [4]])
"""With the two ends as landmarks, the path through the middle is as short as the direct one."""
BITS = np.array([[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [1, 0, 1], [1, 1, 1]])


def on_the_line(direct):
    matrix = np.abs(LINE - LINE.T)
    matrix[0, 3] = matrix[3, 0] = direct
    return matrix


@pytest.mark.parametrize(
    "metric",
    ["canberra", "chebyshev", "cityblock", "hamming", "mahalanobis", "minkowski", "seuclidean"],
)
def test_a_true_metric_is_known_by_its_name(metric):
    assert VietorisRips(BITS, metric, [0, 1, 2]).guarantee(0, 99) is not None


@pytest.mark.parametrize("metric", ["dice", "yule", "russellrao"])
def test_a_dissimilarity_of_sets_proves_nothing(metric):
    """Dice and Yule break the triangle inequality; Russell–Rao parts a point from itself."""
    assert VietorisRips(BITS[:5], metric, [0, 1, 2]).guarantee(0, 99) is None


@pytest.mark.parametrize(("direct", "proved"), [(4, (0, 7)), (4 + 1e-12, (0, 7)), (4.001, None)])
def test_the_inequality_allows_only_for_rounding(direct, proved):
    assert VietorisRips(on_the_line(direct), "precomputed", [0, 3]).guarantee(0, 9) == proved


def test_one_bad_pair_in_any_block_of_rows_is_enough(monkeypatch):
    monkeypatch.setattr(spaces, "_BLOCK", 4)
    matrix = on_the_line(4)
    matrix[1, 2] = matrix[2, 1] = 1.9
    assert VietorisRips(matrix, "precomputed", [0, 3]).guarantee(0, 9) is None


def test_an_edge_at_a_landmark_may_grow_by_the_gap_of_its_other_end_only():
    matrix = np.array([[0, 1, 3.5], [1, 0, 2], [3.5, 2, 0]])
    assert VietorisRips(matrix, "precomputed", [0, 2]).guarantee(0, 9) is None


def test_a_missing_distance_proves_nothing():
    matrix = on_the_line(4)
    matrix[1, 2] = matrix[2, 1] = np.inf
    assert VietorisRips(matrix, "precomputed", [0, 3]).guarantee(0, 9) is None


def test_all_the_points_need_no_inequality():
    matrix = on_the_line(4)
    matrix[1, 2] = matrix[2, 1] = np.inf
    assert VietorisRips(matrix, "precomputed", threshold=5).guarantee(1, 3) == (1, 3)


def test_the_callers_word_on_the_metric_is_taken():
    assert VietorisRips(LINE, landmarks=[0, 3], is_metric=False).guarantee(0, 9) is None
    assert VietorisRips(LINE, "sqeuclidean", [0, 3], is_metric=True).guarantee(0, 9) == (0, 7)


@pytest.mark.parametrize(("n", "proved"), [(300, (0, 7)), (301, None)])
def test_a_function_is_checked_on_up_to_300_points(n, proved):
    points = np.resize(LINE, (n, 1))
    assert VietorisRips(points, lambda x, y: abs(x[0] - y[0]), [0, 3]).guarantee(0, 9) == proved
