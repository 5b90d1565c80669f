import warnings

import numpy as np
import pytest
from scipy.spatial import distance
from scipy.spatial.distance import pdist, squareform

from cupfilt import InputError, InputWarning, cup_length, datasets, detect_torus
from cupfilt.filtrations import VietorisRips, Witness, wedge

RANDOM = np.random.default_rng(0)
POINTS = RANDOM.normal(size=(1100, 3)) * [1, 10, 100] + np.arange(1100)[:, None] / 50


@pytest.mark.parametrize(
    ("given", "name"),
    [
        *((x, "seuclidean") for x in ("se", "SEuclidean", "s", "test_seuclidean")),
        *((x, "mahalanobis") for x in ("mahal", "MAH", distance.mahalanobis)),
        *((x, "cityblock") for x in ("manhattan", "L1", "cb", distance.cityblock)),
        *((x, "euclidean") for x in ("l2", "Euclidean", "euclidean")),
        ("cos", "cosine"),
    ],
)
def test_every_spelling_measures_as_pdist(given, name):
    expected, f = squareform(pdist(POINTS, name)), VietorisRips(POINTS, given)
    assert np.allclose(f.weights(), expected, rtol=1e-10, atol=1e-14)
    assert np.allclose(f.space.between(np.array([7]), np.arange(20, 30)), expected[7, 20:30])


@pytest.mark.parametrize("dim", [1, 2, 5, 17, 100])
def test_euclidean_distances_match_scipy(dim):
    points = RANDOM.normal(size=(300, dim)) + 1e3
    assert np.allclose(VietorisRips(points).weights(), squareform(pdist(points)), 1e-15, 0)


def test_a_function_is_not_taken_for_its_namesake():
    def se(x, y):
        return np.abs(x - y).max()

    assert VietorisRips([[0, 0], [1, 3]], se).weights()[0, 1] == 3


def test_an_unknown_metric_lists_the_names():
    with pytest.raises(InputError, match="no metric 'nope'.*cosine.*flat-torus.*manhattan"):
        VietorisRips(POINTS, "nope")


@pytest.mark.parametrize("seed", range(10))
def test_mahalanobis_needs_points_that_span(seed):
    generator = np.random.default_rng(seed)
    flat = generator.normal(size=(50, 5)) @ generator.normal(size=(5, 6))
    for points in generator.normal(size=(6, 6)), flat:
        with pytest.raises(InputError, match="don't span their 6 dimensions"):
            VietorisRips(points, "mahalanobis")
    VietorisRips(generator.normal(size=(7, 6)) * 10.0 ** np.arange(6), "mahalanobis")
    with pytest.raises(InputError, match="column 1 .* is constant"):
        VietorisRips([[0, 1], [2, 1]], "seuclidean")


BLOB = RANDOM.normal([-60, -45], 8, (300, 2))
ANGLES = datasets.flat_torus(100).data
MATRIX = squareform(pdist(ANGLES))


@pytest.mark.parametrize("kind", [VietorisRips, Witness])
@pytest.mark.parametrize(
    ("data", "metric", "message"),
    [
        (BLOB, "flat-torus", "radians.*degrees"),
        (BLOB / 8 - BLOB.mean() / 8 + 170, "flat-torus", "radians.*degrees"),
        (ANGLES, "flat-torus-degrees", "degrees.*radians"),
        (ANGLES - np.pi, "flat-torus-degrees", "degrees.*radians"),
        (MATRIX, "euclidean", "distance matrix"),
        (np.tril(np.float32(MATRIX)), "cityblock", "distance matrix"),
    ],
)
def test_a_doubt_is_warned_of_and_kept_beside_the_verdict(kind, data, metric, message):
    with pytest.warns(InputWarning, match=message) as caught:
        f = kind(data, landmarks=20, metric=metric)
    assert caught[0].filename == __file__
    for result in detect_torus(f), cup_length(f, until="products"), detect_torus(wedge(f, f)):
        assert str(caught[0].message) in result.source["warnings"]
        assert "Warning: " in result._repr_html_()


def test_ordinary_data_raises_no_doubt():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        VietorisRips(datasets.flat_torus().noisy(0.3).data, "flat-torus")
        VietorisRips(ANGLES - np.pi, "flat-torus")
        VietorisRips(BLOB, "flat-torus-degrees")
        for table in RANDOM.random((20, 20)), np.eye(5), np.zeros((4, 4)):
            assert "warnings" not in VietorisRips(table).describe()
