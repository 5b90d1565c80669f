import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import check_grad
from scipy.spatial.distance import pdist, squareform

from cupfilt import InputError, cup_length, datasets, detect_torus, find_cycle
from cupfilt.filtrations import Facts, Simplexwise, VietorisRips, from_image
from cupfilt.geometry import Cloud
from cupfilt.io.projection import _Crowding, principal_projection
from cupfilt.io.scene import scene_of
from cupfilt.io.surfaces import faces_of


def crossings(places, triangles):
    """The edges that pass through a triangle, each pair solved as a linear system."""
    a, b, c = places[triangles.T]
    count = 0
    for edge in faces_of(triangles, 2):
        apart = ~np.isin(triangles, edge).any(axis=1)
        tail, head = places[edge]
        sides = np.stack([b - a, c - a, np.broadcast_to(tail - head, a.shape)], axis=2)[apart]
        u, v, t = np.linalg.solve(sides, (tail - a[apart])[..., None])[..., 0].T
        count += ((u > 0) & (v > 0) & (u + v < 1) & (t > 0) & (t < 1)).any()
    return count


def surface_of(f):
    return find_cycle(detect_torus(f), f)


@pytest.mark.parametrize("waves", [[[1, 0], [0, 1]], [[1, 0, 1], [0, 1, 1]]], ids=["R4", "R6"])
def test_a_flat_torus_is_projected_without_crossings(waves):
    phases = datasets.flat_torus(seed=8).data @ np.array(waves)
    points = np.hstack([np.cos(phases), np.sin(phases)])
    f = VietorisRips(points, landmarks=250)
    z = surface_of(f)
    scene = scene_of(f, z)
    assert crossings(principal_projection(points)(points), z.simplices) > 20
    assert crossings(scene.places, z.simplices) == 0 and "perspective" in scene.caption


def test_a_doughnut_in_many_columns_keeps_its_shape():
    points = datasets.torus(600).data
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(9, 3)))[0]
    f = VietorisRips(points @ turn.T + 5, landmarks=300)
    scene = scene_of(f, surface_of(f))
    assert pdist(scene.places) == pytest.approx(pdist(points)) and "linear" in scene.caption


@pytest.mark.parametrize("columns", [2, 3])
def test_euclidean_distances_are_laid_out_exactly(columns):
    points = np.random.default_rng(0).normal(size=(200, columns))
    scene = scene_of(VietorisRips(squareform(pdist(points)), metric="precomputed"), [])
    assert scene.places.shape == points.shape and not scene.axes
    assert pdist(scene.places) == pytest.approx(pdist(points))


def test_missing_distances_are_taken_along_paths():
    steps = sparse.coo_array((np.arange(1.0, 6), (range(5), range(1, 6))), shape=(6, 6))
    scene = scene_of(VietorisRips(steps, metric="precomputed"), [])
    assert pdist(scene.places) == pytest.approx(pdist(np.arange(6).cumsum()[:, None]), abs=1e-5)


def test_thinning_keeps_the_cycle_and_the_labels():
    points = datasets.torus().data
    f = VietorisRips(points, landmarks=300)
    z = surface_of(f)
    scene = scene_of(f, z, most=50)
    assert len(scene.points) == 50 and "50 of the 2,000" in scene.caption
    assert (scene.places == points[scene.labels]).all() and len(scene.places) <= 350
    assert (scene.labels[scene.pieces[0].simplices] == z.simplices).all()


def test_a_periodic_image_is_cut_open():
    f = from_image(np.random.default_rng(0).random((5, 7)), periodic=True)
    z = find_cycle(cup_length(f), f)
    scene = scene_of(f, z)
    corners = scene.places[scene.pieces[0].simplices]
    assert np.ptp(corners, axis=1).max() == 1 and corners.max(axis=(0, 1)).tolist() == [5, 7]
    assert (corners % [5, 7] @ [7, 1] == z.simplices).all()


def test_a_repeated_factor_is_one_piece():
    f = Simplexwise.from_facets(datasets.triangulations.projective_space(2))
    f.facts = Facts(points=Cloud(datasets.gaussian(13).data))  # so that no view is sought
    z = find_cycle(cup_length(f), f)
    assert [x.name for x in scene_of(f, [z, z.factors[0]]).pieces] == ["a1^2", "a1"]


def test_a_cycle_of_other_data_is_refused():
    f = datasets.torus().rips(300)
    with pytest.raises(InputError, match="has a vertex"):
        scene_of(VietorisRips(np.eye(3)), surface_of(f))
    with pytest.raises(InputError, match="not TorusReport"):
        scene_of(f, detect_torus(f))


def test_the_slope_of_the_crowding():
    generator = np.random.default_rng(0)
    crowding = _Crowding(generator.normal(size=(30, 5)), has_eye=True)
    value, slope = (lambda x, i=i: crowding._value_and_gradient(x)[i] for i in (0, 1))
    assert check_grad(value, slope, 0.3 * generator.normal(size=20)) < 1e-4
