import json

import numpy as np
import pytest

from cupfilt import InputError, cross_validate, cup_length, datasets, detect_torus
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, VietorisRips, product
from cupfilt.io import load_filtration

complex_of = Simplexwise.from_facets


@pytest.mark.parametrize(
    ("facets", "p", "betti", "length"),
    [
        (triangulations.torus(4), 3, [1, 4, 6, 4, 1], 4),
        (triangulations.projective_space(4), 2, [1] * 5, 4),
        (triangulations.projective_space(5), 2, [1] * 6, 5),
        (triangulations.projective_space(5), 3, [1, 0, 0, 0, 0, 1], 1),
        (triangulations.surface(50), 32749, [1, 100, 1], 2),
        (triangulations.klein_bottle(), 3, [1, 1, 0], 1),
        (triangulations.complex_projective_plane(), 3, [1, 0, 1, 0, 1], 2),
        (triangulations.sphere(3), 2, [1, 0, 0, 1], 1),
    ],
)
def test_manifolds(facets, p, betti, length):
    result = cup_length(complex_of(facets), len(betti) - 1, p)
    assert list(map(len, result.barcode)) == betti
    assert result.function(0, np.inf) == length


def test_product_of_two_surfaces_of_genus_five():
    surface = complex_of(triangulations.surface(5))
    result = cup_length(product(surface, surface), 4, 3)
    assert list(map(len, result.barcode)) == [1, 20, 102, 20, 1]
    assert [len(result.cup_module(k)[k]) for k in (2, 3, 4)] == [102, 20, 1]


def test_sampled_three_torus():
    result = cup_length(datasets.flat_torus(20_000, dim=3).rips(600, threshold=1.9), 3)
    assert result.function(1.85, 1.9) == 3 and result.products[0].cut_off


def test_matrix_and_misuse():
    torus = complex_of(triangulations.torus(2))
    result = cup_length(Simplexwise((x, len(x) - 1) for x, _ in torus.simplices(2)))
    lengths, births, deaths = result.matrix()
    assert (births.tolist(), deaths.tolist()) == ([1, 2], [2, np.inf])
    assert lengths.tolist() == [[1, 1], [0, 2]]
    with pytest.raises(InputError, match="a <= b"):
        result.function(2, 1)
    with pytest.raises(InputError, match="above max_dim"):
        result.multiply(*[result.products[0].factors[0]] * 3)


@pytest.mark.parametrize(
    ("name", "landmarks", "interval"),
    [
        ("tutorial_torus.csv", 150, (2.807030, 3.506858)),
        ("tutorial_torus.csv", 500, (1.764945, 3.496139)),
        ("tutorial_torus.csv", None, (1.413168, 3.470923)),
        ("grid_cells_pca6.csv", 500, (0.533970, 1.005687)),
        ("grid_cells_pca6.csv", None, (0.457783, 1.005687)),
        ("alanine_angles.csv", 500, (1.387391, 1.739187)),
    ],
)
def test_outside_tori(data, name, landmarks, interval):
    points = load_filtration(data / "clouds" / name).filtration.space.points
    if name.startswith("alanine"):
        points = np.column_stack([f(x) for x in np.radians(points).T for f in (np.cos, np.sin)])
    f = VietorisRips(points, landmarks=landmarks)
    for found in detect_torus(f).intervals[0], cup_length(f).products[0]:
        assert (found.birth, found.death) == pytest.approx(interval, abs=1e-6)


def test_outside_projective_spaces(data):
    f = load_filtration(data / "clouds/rp2_600.lower_distance_matrix.csv").filtration
    square = cup_length(f).products[0]
    assert (square.birth, square.death) == pytest.approx((0.373518, 1.048235), abs=1e-6)
    assert square.factors[0] is square.factors[1] and not detect_torus(f).found
    f = load_filtration(data / "clouds/projective_plane.lower_distance_matrix").filtration
    assert [cup_length(f, 2, p).function(1, 1) for p in (2, 3)] == [2, 0]
    result = cup_length(load_filtration(data / "clouds/o3_1024.txt", threshold=1.8).filtration, 3)
    assert result.function(1.79, 1.79) == 3
    assert result.barcode[3][:2, 0] == pytest.approx([1.75116, 1.78632], abs=1e-5)


@pytest.mark.parametrize("p", [2, 3])
def test_outside_triangulations(data, p):
    tori = {
        "T2": True,
        "genus2": True,
        "T3": True,
        "S2xS1_sum3": False,
        "Klein": False,
        "RP2": False,
    }
    for name, expected in json.loads((data / "triangulations/expected.json").read_text()).items():
        f = load_filtration(data / f"triangulations/{name}.txt").filtration
        assert list(map(len, f.skeleton(f.dimension).values)) == expected["f_vector"]
        found = cross_validate(f, f.dimension, p)
        assert found.agree and found.backends[:2] == ("native", "gudhi")
        assert list(map(len, found.results["native"].barcode)) == expected[f"betti_mod{p}"]
        assert found.results["native"].max_length == expected[f"cup_length_mod{p}"]
        assert name not in tori or detect_torus(f, p).found == tori[name]


@pytest.mark.parametrize("p", [2, 3])
@pytest.mark.parametrize(
    ("name", "threshold"), [("tutorial_torus.csv", np.inf), ("grid_cells_pca6.csv", 1.1)]
)
def test_the_backends_agree_on_outside_data(data, name, threshold, p):
    f = load_filtration(data / "clouds" / name, landmarks=150, threshold=threshold).filtration
    found = cross_validate(f, 2, p)
    assert found.agree and found.backends[:3] == ("native", "ripser", "gudhi")
