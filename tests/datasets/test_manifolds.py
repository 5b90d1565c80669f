"""The classical manifolds: their equations, their measures and their rings."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from cupfilt import InputError, cup_length, datasets
from cupfilt.datasets import grassmannian, lens_space, product, projective_space, rotations, sphere


@pytest.mark.parametrize(
    ("rows", "side", "rank"),
    [
        (projective_space(dim=4).data, 5, 1),
        (projective_space(dim=2, complex=True).data.view(complex), 3, 1),
        (grassmannian(k=3, dim=5).data, 5, 3),
    ],
)
def test_points_are_uniform_orthogonal_projections(rows, side, rank):
    x = rows.reshape(2000, side, side)
    assert np.allclose(x @ x, x) and np.allclose(x, x.conj().transpose(0, 2, 1))
    assert np.allclose(np.trace(x, axis1=1, axis2=2), rank)
    assert np.allclose(x.mean(axis=0), rank / side * np.eye(side), atol=0.03)


def test_the_projective_plane_is_a_projective_space():
    x = sphere(50, 3).data
    assert np.array_equal(datasets.projective_plane(50, 3).data, [np.kron(v, v) for v in x])
    assert np.array_equal(datasets.projective_plane(50, 3).data, projective_space(50, 3, 2).data)


@pytest.mark.parametrize("dim", [2, 3, 4])
def test_rotations_have_the_moments_of_haar_measure(dim):
    x = rotations(5000, dim=dim).data.reshape(-1, dim, dim)
    assert np.allclose(x @ x.transpose(0, 2, 1), np.eye(dim)) and np.allclose(np.linalg.det(x), 1)
    assert np.allclose(x.mean(axis=0), 0, atol=0.04)
    assert np.allclose((x**2).mean(axis=0), 1 / dim, atol=0.02)


def test_the_lens_space_has_the_distances_of_a_tensor_power():
    x = sphere(60, dim=3).data.view(complex)
    squares = 2 - 2 * ((x @ x.conj().T) ** 5).real
    assert np.allclose(pdist(lens_space(60).data) ** 2, squares[np.triu_indices(60, 1)])


@pytest.mark.parametrize(("p", "q"), [(2, 1), (5, 1), (5, 2), (5, 4), (7, 3), (8, 3)])
def test_a_lens_space_joins_the_points_of_an_orbit_and_no_others(monkeypatch, p, q):
    turns = np.exp(2j * np.pi / p * np.indices((p, p)).reshape(2, -1).T)
    moved = datasets.Sample(([0.6, 0.8j] * turns).copy().view(float))
    monkeypatch.setattr(datasets.manifolds, "sphere", lambda *_, dim: moved)
    x = lens_space(p * p, p=p, q=q).data
    same = np.flatnonzero(np.linalg.norm(x - x[0], axis=1) < 1e-9)
    assert same.tolist() == [p * k + q * k % p for k in range(p)]


@pytest.mark.parametrize(
    ("sample", "landmarks", "coeff", "ends", "betti", "generators", "length"),
    [
        (sphere(dim=3), 100, 2, (1.1, 1.3), (1, 0, 0, 1), (3,), 1),
        (projective_space(), 150, 2, (1.0, 1.15), (1, 1, 1, 1), (1,), 3),
        (projective_space(4000, 0, 2, True), 200, 3, (1.0, 1.1), (1, 0, 1, 0, 1), (2,), 2),
        (rotations(), 150, 2, (2.0, 2.3), (1, 1, 1, 1), (1,), 3),
        (grassmannian(4000), 350, 2, (1.17, 1.23), (1, 1, 2, 1, 1), (1, 2), 3),
        (lens_space(6000), 500, 5, (1.1, 1.3), (1, 1, 1, 1), (1, 2), 2),
        (lens_space(6000, q=2), 500, 5, (1.1, 1.3), (1, 1, 1, 1), (1, 2), 2),
        (lens_space(6000, q=2), 500, 2, (1.1, 1.3), (1, 0, 0, 1), (3,), 1),
        (product(sphere(dim=1), sphere()), 200, 2, (1.4, 1.6), (1, 1, 1, 1), (1, 2), 2),
    ],
)
def test_each_has_its_ring(sample, landmarks, coeff, ends, betti, generators, length):
    ring = cup_length(sample.rips(landmarks, ends[1]), len(betti) - 1, coeff=coeff).ring(*ends)
    assert (ring.betti, ring.generators, ring.cup_length) == (betti, generators, length)
    assert ring.has_duality


def test_the_factors_of_a_product_are_independent_whatever_their_seeds():
    x = sphere(dim=1)
    pair = product(x, x)
    for whole in product(x, x, x), product(pair, x), product(x, pair), product(pair, pair):
        assert np.allclose(np.corrcoef(whole.data.T), np.eye(whole.data.shape[1]), atol=0.1)
    assert np.array_equal(pair.data, product(x, x).data)
    assert sorted(pair.data[:, 2:].tolist()) == sorted(x.data.tolist())


def test_true_angles_stay_with_their_points():
    torus = datasets.torus(50)
    both = product(torus, torus)
    assert np.allclose(both.data[:, [2, 5]], 2 * np.sin(both.angles[:, [1, 3]]))
    assert product(torus, sphere(50), torus).angles is None


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sphere(dim=-1), "dim must be"),
        (lambda: projective_space(dim=0), "dim must be"),
        (lambda: projective_space(2.5), "n must be"),
        (lambda: rotations(-1), "n must be"),
        (lambda: rotations(dim=1), "dim must be"),
        (lambda: grassmannian(k=4), "k < dim"),
        (lambda: lens_space(p=1), "p must be"),
        (lambda: lens_space(p=4, q=2), "no common factor"),
        (product, "one or more samples"),
        (lambda: product(sphere().data), "one or more samples"),
        (lambda: product(sphere(5), sphere(6)), "equal size"),
        (lambda: product(sphere(5), datasets.flat_torus(5)), "not 'flat-torus'"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(InputError, match=message):
        make()
