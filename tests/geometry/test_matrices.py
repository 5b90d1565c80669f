import numpy as np
import pytest
from scipy import sparse

from cupfilt import InputError, cup_length
from cupfilt.filtrations import VietorisRips


def test_rounding_is_accepted():
    f = VietorisRips([[1e-16, 1], [1 + 1e-15, -1e-16]], "precomputed")
    assert cup_length(f).barcode[0].tolist() == [[0, np.inf], [0, 1]]


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[0, 1], [2, 0]], r"\[0, 1\] is 1.0: \[1, 0\] is 2.0"),
        (sparse.coo_array(([1, 2], ([0, 0], [1, 1])), shape=(2, 2)), r"\[0, 1\] is 2.0.*also"),
        ([[0, np.nan], [np.nan, 0]], r"\[0, 1\] is nan"),
        ([[0, -1], [-1, 0]], "negative"),
        ([[1, 0.5], [0.5, 1]], "correlations"),
        (np.empty((0, 0)), "no points"),
        ([[0, 1, 2]], "square"),
        ([[0, 1], [1]], "rectangular"),
    ],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(InputError, match=message):
        VietorisRips(matrix, "precomputed")


@pytest.mark.parametrize("n", [63, 64, 1024, 4096])
def test_rounding_on_the_diagonal_at_any_size(n):
    points = np.random.default_rng(0).normal(size=(n, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    matrix = 1 - points @ points.T
    assert matrix.diagonal().any()
    assert not VietorisRips(matrix, "precomputed").weights().diagonal().any()
