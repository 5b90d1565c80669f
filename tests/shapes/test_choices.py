"""The degree, the landmarks and the scale that `identify` chooses, and its doubts about them."""

import json
import re

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from scipy.spatial.distance import cdist
from sklearn.neighbors import kneighbors_graph

from cupfilt import InputError, datasets, detect_torus, identify
from cupfilt.cli import main
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Filtration, FlagFiltration, Simplexwise, VietorisRips, from_image


def spheres(*dims, n=4000, radii=None, seed=0):
    """Points of a product of spheres."""
    generator, parts = np.random.default_rng(seed), []
    for dim, radius in zip(dims, radii or [1] * len(dims), strict=True):
        x = generator.normal(size=(n, dim + 1))
        parts.append(radius * x / np.linalg.norm(x, axis=1, keepdims=True))
    return np.hstack(parts)


def rotations(landmarks):
    x = spheres(3)
    return VietorisRips((x[:, :, None] * x[:, None]).reshape(len(x), -1), landmarks=landmarks)


MANIFOLDS = "flags_3 grassmannian_2_4 klein_x_s1 necked_torus rp2_x_s1 rp5 so3_even t2_x_s2 t3_tube"


@pytest.mark.parametrize("name", [*MANIFOLDS.split(), "t3_unequal", "turntable"])
def test_outside_manifolds_with_no_setting(data, name):
    expected = json.loads((data / "manifolds/expected.json").read_text("utf-8"))[name]
    shape = identify(VietorisRips(np.load(data / f"manifolds/{name}.npy")))
    assert np.trim_zeros(list(shape.betti)) == expected["betti"]
    assert list(shape.ring.generators) == expected["generators"]
    assert shape.cup_length == expected["cup_length"] and shape.ring.has_duality
    assert shape.doubts == () and f"Cup-length {shape.cup_length}" in str(shape)


def test_a_plain_torus_takes_the_first_landmarks_and_has_no_doubt():
    shape = identify(datasets.torus(seed=3).rips())
    assert (shape.parts, shape.doubts, shape.betti) == (["T2"], (), (1, 2, 1))
    assert shape.settings["landmarks"] == 500 and str(shape).startswith("Has the ring of a torus")
    record = shape.as_json()
    assert (record["cup_length"], record["doubts"]) == (2, [])
    assert record["ring"]["presentation"] == "Z/2[a, b] / (a², b²)"


def test_a_class_far_above_the_others_is_found():
    """In degree 2, one above the loop, S¹ × S³ has nothing."""
    shape = identify(VietorisRips(spheres(1, 3, radii=(1, 1.2)), landmarks=500), budget=8)
    assert shape.parts == ["S1xS3"] and shape.settings["max_dim"] == 4 and not shape.doubts


def test_a_thin_third_circle_leads_to_more_landmarks():
    points = spheres(1, 1, 1, n=12_000, radii=(1, 1, 0.45))
    shape = identify(VietorisRips(points))
    assert shape.parts == ["T3"] and shape.settings["landmarks"] > 500 and not shape.doubts
    few = identify(VietorisRips(points, landmarks=250))
    assert few.parts == ["T2"] and "landmarks=500" in few.doubts[0]
    assert str(few).startswith("In doubt") and few.doubts[0] in str(few)


@pytest.mark.parametrize("power", [1, 2])
def test_a_flag_filtration_with_no_points(power):
    rips = rotations(120)

    class Own(FlagFiltration):
        def weights(self):
            return rips.weights() ** power

    assert identify(Own()).parts == ["RP3"]


def test_a_filtration_that_only_lists_its_simplices():
    class Own(Filtration):
        def simplices(self, max_dim):
            return Simplexwise.from_facets(triangulations.projective_space(3)).simplices(max_dim)

    shape = identify(Own())
    assert shape.parts == ["RP3"] and not shape.doubts


def test_a_degree_that_is_too_low_is_doubted():
    for f in rotations(120), Simplexwise.from_facets(triangulations.projective_space(3)):
        shape = identify(f, 2)
        assert shape.betti == (1, 1, 1) and "max_dim=3" in shape.doubts[0]
        assert "Cup-length at least 2" in str(shape)
    assert identify(datasets.torus().rips(), 2).doubts == ()


def test_a_budget_that_is_too_small_is_doubted():
    shape = identify(VietorisRips(spheres(1, 6), landmarks=300), budget=0.6)
    assert "budget=3" in shape.doubts[0] and str(shape).startswith("In doubt")
    with pytest.raises(InputError, match="budget must be a positive number"):
        identify(rotations(20), budget=0)


def test_an_unnamed_ring_is_given_by_generators_and_relations():
    x = spheres(2, 1, n=8000)
    points = np.hstack([(x[:, :3, None] * x[:, None, :3]).reshape(-1, 9), 0.7 * x[:, 3:]])
    text = str(identify(VietorisRips(points)))
    assert "Z/2[a, b] / (a², b³)" in text and "closed 3-manifold" in text


@pytest.mark.parametrize(
    "points", [datasets.torus_with_circle(seed=2).data, spheres(1, 1, 1, n=8000, radii=(2, 2, 1))]
)
def test_the_printed_interval_gives_the_same_ring(points, tmp_path, capsys):
    np.save(file := tmp_path / "points.npy", points)
    main(["shape", str(file)])
    first = capsys.readouterr().out.splitlines()
    ends = re.search(r"on \[(\S+), (\S+)\)", first[1]).groups()
    main(["shape", str(file), "--interval", ",".join(ends)])
    assert capsys.readouterr().out.splitlines()[:3] == first[:3] and "Has the ring" in first[1]


def test_a_periodic_image_is_not_named_for_its_box():
    x, y, z = np.indices((20, 20, 20)) * 2 * np.pi / 20
    primitive = np.abs(np.cos(x) + np.cos(y) + np.cos(z) + 0.01)  # Schwarz's P surface
    assert identify(from_image(primitive, periodic=True)).parts == ["genus 3"]
    stripe = np.abs(np.indices((20, 20))[0] - 10) > 3
    assert identify(from_image(stripe, periodic=True)).parts == ["S1"]
    for shape in (30, 30), (9, 9, 9):
        noise = np.random.default_rng(0).random(shape)
        assert not identify(from_image(noise, periodic=True))


def test_the_gyroid(data):
    volume = np.load(data / "volumes/gyroid.npy")
    assert identify(from_image(volume, periodic=True)).parts == ["genus 5"]


@pytest.mark.parametrize("periodic", [False, True])
def test_smooth_random_fields_have_no_shape(periodic):
    noise = np.random.default_rng(500).normal(size=(30, 60, 60))
    fields = gaussian_filter(noise, (0, 6, 6), mode="wrap" if periodic else "reflect")
    assert sum(bool(identify(from_image(x, periodic=periodic))) for x in fields) <= 1


def loops(*bars):
    """Squares far apart, each with the given side and diagonals: a loop on [side, diagonal)."""
    matrix = np.full((4 * len(bars),) * 2, max(death for _, death in bars))
    for i, (birth, death) in enumerate(bars):
        side = np.array([0, birth, death, birth])
        matrix[4 * i : 4 * i + 4, 4 * i : 4 * i + 4] = [np.roll(side, k) for k in range(4)]
    return VietorisRips(matrix, "precomputed")


@pytest.mark.parametrize(
    ("bars", "is_clear"),
    [
        ([(1, 2.2)], True),
        ([(1, 1.6)], False),
        ([(0.86, 3.15), (0.80, 1.70), (0.86, 1.71), (0.9, 1.5), (0.9, 1.3), (0.9, 1.15)], True),
        ([(0.86, 2.6), (0.80, 1.70), (0.86, 1.71), (0.9, 1.5), (0.9, 1.3), (0.9, 1.15)], False),
    ],
)
def test_when_one_loop_is_a_circle(bars, is_clear):
    assert detect_torus(loops(*bars), dim=1).is_clear == is_clear
    assert (identify(loops(*bars)).parts == ["S1"]) == is_clear


def test_three_clusters_are_three_components():
    blobs = np.random.default_rng(0).normal(size=(3, 100, 3)) + 20 * np.eye(3)[:, None]
    shape = identify(VietorisRips(blobs.reshape(-1, 3)))
    assert shape and shape.name == "three components" and shape.betti == (3, 0, 0)
    assert shape.death == min(cdist(blobs[i], blobs[i - 1]).min() for i in range(3))
    assert not identify(VietorisRips(np.vstack([blobs[0], [[99, 0, 0]]])))  # an outlier is none


def test_the_finest_clusters_count_and_repeated_points_are_none():
    generator = np.random.default_rng(0)
    blobs = generator.normal(size=(3, 60, 2)) + np.array([[0, 0], [20, 0], [0, 500]])[:, None]
    assert identify(VietorisRips(blobs.reshape(-1, 2))).name == "three components"
    for points in generator.integers(1, 6, (200, 2)), np.tile(blobs[0, :30], (6, 1)):
        assert not identify(VietorisRips(points))


def test_a_part_too_fine_for_all_the_points_is_doubted_and_slight_noise_is_not():
    shape = identify(VietorisRips(spheres(1, 1, 1, n=450, radii=(1, 1, 0.4))))
    assert shape.parts != ["T3"] and "try more data" in shape.doubts[0]
    noisy = np.pad(spheres(1, n=6000), ((0, 0), (0, 8)))
    shape = identify(VietorisRips(noisy + np.random.default_rng(0).normal(0, 0.05, noisy.shape)))
    assert (shape.parts, shape.doubts, shape.settings["landmarks"]) == (["S1"], (), 500)


def test_a_graph_of_nearest_neighbours():
    graph = kneighbors_graph(spheres(1, 1, n=600), 60, mode="distance")
    assert identify(VietorisRips(graph.maximum(graph.T), "precomputed")).parts == ["T2"]


def test_a_threshold_before_anything_lasts_is_doubted():
    shape = identify(VietorisRips(spheres(1, 1, n=300), threshold=0.45))
    assert not shape and "cut off" in shape.doubts[0]
