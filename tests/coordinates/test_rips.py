import sys

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cupfilt import InputError, InputWarning, datasets, detect_torus
from cupfilt.coordinates import TorusMap, agreement, toroidal_coordinates
from cupfilt.coordinates.smoothing import reduced_basis
from cupfilt.filtrations import VietorisRips

with_dreimac = pytest.mark.skipif(sys.version_info >= (3, 12), reason="DREiMac needs Python 3.11")


def test_agreement_by_its_definition():
    truth = datasets.flat_torus().angles
    assert agreement(truth @ [[1, 1], [1, 2]] + 3, truth) == pytest.approx(1)
    assert agreement(truth * [1, 2], truth) < 0.2  # twice round is no basis
    noise = np.random.default_rng(1).normal(0, 0.5, truth.shape)
    assert agreement(truth + noise, truth) == pytest.approx(np.exp(-0.125), abs=0.02)


@pytest.mark.parametrize("p", [2, 3, 47])
def test_the_angles_are_the_toruss_not_the_longest_loops(p):
    sample = datasets.torus_with_circle()
    f = sample.rips(400)
    report = detect_torus(f, p)
    assert report.barcode[1][0, 1] > 8  # the extra circle dies at 5√3, and the torus's by 3√3
    angles = toroidal_coordinates(report, f)
    assert agreement(angles, sample.angles) >= 0.9 and 0 <= angles.min() <= angles.max() < 2 * np.pi


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_flat_tori_and_new_points(dim):
    sample, new = datasets.flat_torus(3000, dim=dim), datasets.flat_torus(500, 1, dim)
    f = sample.rips(170 * dim)
    torus = TorusMap(detect_torus(f, dim=dim), f)
    both = np.vstack([torus.angles[:500], torus(new.data)])
    assert agreement(both, np.vstack([sample.angles[:500], new.angles])) > 0.98


@with_dreimac
def test_dreimac_agrees():
    f = datasets.torus(800).rips(200)
    report = detect_torus(f)
    theirs = toroidal_coordinates(report, f, method="dreimac")
    assert agreement(toroidal_coordinates(report, f), theirs) > 0.98


@pytest.mark.parametrize(
    ("method", "threshold"),
    [
        ("least-squares", 70),
        ("least-squares", 45 * 2**0.5),
        pytest.param("dreimac", 45 * 2**0.5, marks=with_dreimac),
    ],
)
def test_a_torus_that_is_born_at_the_last_edge(method, threshold):
    lattice = 45.0 * np.indices((8, 8)).reshape(2, -1).T
    f = VietorisRips(lattice, "flat-torus-degrees", threshold=threshold + 1e-9)
    angles = toroidal_coordinates(detect_torus(f), f, method=method)
    assert agreement(angles, np.radians(lattice)) == pytest.approx(1)


@pytest.mark.parametrize(("windings", "p"), [((7, 5), 2), ((7, 5), 5), ((7, 4), 2)])
def test_a_knot_whose_bars_are_no_basis_over_the_integers(windings, p):
    """The knot's own loop is the first bar, and is a multiple of a class of the torus."""
    truth = np.linspace(0, 2 * np.pi, 400, endpoint=False)[:, None] * windings
    f = VietorisRips(truth % (2 * np.pi), "flat-torus")
    assert agreement(toroidal_coordinates(detect_torus(f, p), f), truth) > 0.99


def test_the_lattice_is_reduced():
    skewed = np.array([[1, 7, 3], [0, 1, 5], [0, 0, 1]]) @ np.diag([1, 1.1, 1.2])
    short = reduced_basis(skewed @ skewed.T) @ skewed
    assert sorted(np.linalg.norm(short, axis=1)) == pytest.approx([1, 1.1, 1.2])


def test_new_points_of_a_matrix_are_their_distances():
    points = datasets.torus(600).data
    f = VietorisRips(cdist(points, points), "precomputed", 200)
    torus = TorusMap(detect_torus(f), f)
    assert torus(cdist(points[:50], points)) == pytest.approx(torus.angles[:50])
    with pytest.warns(InputWarning, match="1 points are far"):
        assert np.isnan(torus(np.full((1, 600), np.inf))).all()
    with pytest.raises(InputError, match="distances to the 600 points"):
        torus(points)


def test_misuse(monkeypatch):
    f, other = datasets.flat_torus().rips(80), datasets.sphere().rips(80)
    with pytest.raises(InputError, match="that gave this report"):
        toroidal_coordinates(detect_torus(f), other)
    with pytest.raises(InputError, match="no interval 0"):
        toroidal_coordinates(detect_torus(other), other)
    report = detect_torus(f)
    monkeypatch.setattr(sys, "version_info", (3, 13, 0))
    with pytest.raises(ImportError, match="3.11"):
        toroidal_coordinates(report, f, method="dreimac")
