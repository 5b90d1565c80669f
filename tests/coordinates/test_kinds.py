"""Angles on every kind of filtration. No test here expects a warning unless it says so."""

import math
from itertools import combinations

import gudhi
import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from cupfilt import InputError, InputWarning, datasets, detect_torus
from cupfilt.coordinates import TorusMap
from cupfilt.filtrations import (
    DistanceToMeasure,
    Facts,
    Filtration,
    FlagFiltration,
    Simplexwise,
    VietorisRips,
    Witness,
    disjoint_union,
    from_gudhi,
    from_image,
    lower_star,
    product,
    wedge,
)
from cupfilt.geometry.cloud import Cloud
from tests.coordinates.shapes import grid, grid_angles, matches, pixel_angles

pytestmark = pytest.mark.filterwarnings("error::cupfilt.InputWarning")
SAMPLE, NEW = datasets.torus(1500), datasets.torus(200, 1)


def torus_of(f, *settings, **more):
    return TorusMap(detect_torus(f, *settings, **more), f)


def at_value(facets, value):
    return [(simplex, value) for simplex, _ in Simplexwise.from_facets(facets).simplices(2)]


class Shrunk(VietorisRips):
    def weights(self):
        return super().weights() ** 2 / 1000


class Reversed(FlagFiltration):
    labels = np.arange(400)[::-1]
    facts = Facts(points=Cloud(SAMPLE.data))

    def weights(self):
        return cdist(SAMPLE.data[self.labels], SAMPLE.data[self.labels]) - 100


WITH_POINTS = {
    "lazy": lambda x: Witness(x, 150),
    "weak": lambda x: Witness(x, 50, "weak"),
    "strong": lambda x: Witness(x, 50, "strong"),
    "measure": lambda x: DistanceToMeasure(x, 10, 300),
    "cut off": lambda x: DistanceToMeasure(x, 10, 300).up_to(4.6),
    "lower star": lambda x: lower_star(VietorisRips(x, "euclidean", 200, 2.8), x[:, 2] / 100),
    "other weights": lambda x: Shrunk(x, landmarks=200),
    "own flag": lambda _: Reversed(),
}


@pytest.mark.parametrize("kind", WITH_POINTS)
def test_every_row_and_new_points_get_angles(kind):
    torus = torus_of(WITH_POINTS[kind](SAMPLE.data), 3)
    assert torus.labels.tolist() == list(range(1500))
    both = np.vstack([torus.angles, torus(NEW.data)])
    assert matches(both, np.vstack([SAMPLE.angles, NEW.angles]))
    with pytest.warns(InputWarning, match="1 points are far") as caught:
        torus([[7, 0, 0], [12, 0, 0]])
    assert caught[0].filename == __file__


def test_a_witness_table_has_angles_for_its_columns():
    columns = Witness(SAMPLE.data, 150).landmarks
    torus = torus_of(Witness(cdist(SAMPLE.data, SAMPLE.data[columns]), metric="precomputed"))
    assert matches(torus.angles, SAMPLE.angles[columns])
    with pytest.raises(InputError, match="has no points"):
        torus(NEW.data)


def thinned(n, log_density):
    sample = datasets.torus(n)
    is_kept = np.random.default_rng(1).random(n) < np.exp(log_density(*sample.angles.T))
    return sample.data[is_kept], sample.angles[is_kept]


def test_rips_on_a_sample_that_is_seven_times_denser_on_one_side():
    points, truth = thinned(2000, lambda around, _: np.cos(around) - 1)
    assert matches(torus_of(VietorisRips(points)).angles, truth)


def test_an_alpha_complex_that_is_fifty_times_denser_inside():
    points, truth = thinned(12000, lambda _, tube: -2 * np.cos(tube) - 2)
    torus = torus_of(from_gudhi(gudhi.AlphaComplex(points=points).create_simplex_tree()))
    assert matches(torus.angles, truth[torus.labels])


@pytest.mark.parametrize(("p", "backend"), [(2, "native"), (5, "gudhi"), (32749, "native")])
def test_a_listed_grid_with_labels_that_cannot_be_sorted(p, backend):
    def name(i, j):
        return [(i, j), f"{i} {j}", frozenset([(i, j)])][(i + j) % 3]

    places = {name(i, j): (i, j) for i in range(5) for j in range(8)}
    f = Simplexwise.from_facets(grid(5, 8, name))
    torus = torus_of(f, p, backend)
    assert torus.labels.tolist() == f.skeleton(0).labels.tolist() and torus.scale == 0
    assert matches(torus.angles, grid_angles(map(places.get, torus.labels), (5, 8)), 0.999)


def test_an_own_filtration_with_negative_values():
    class Filled(Filtration):
        def simplices(self, max_dim):
            early = at_value(grid(5, 6), -3)
            cone = [((*simplex, "tip"), -1) for simplex, _ in early]
            return [x for x in [(("tip",), -1), *cone, *early] if len(x[0]) <= max_dim + 1]

    f = Filled()
    torus = TorusMap(detect_torus(f), f, position=math.nextafter(1, 0))
    is_grid = torus.labels != "tip"
    assert -3 < torus.scale < -1 and not np.isnan(torus.angles).any()
    assert matches(torus.angles[is_grid], grid_angles(torus.labels[is_grid], (5, 6)), 0.999)


@pytest.mark.parametrize(
    ("shape", "p", "backend"),
    [((20, 30), 2, "native"), ((9, 7), 7, "ripser"), ((5, 6, 7), 3, "auto")],
)
def test_images(shape, p, backend):
    f = from_image(np.random.default_rng(0).normal(size=shape), periodic=True)
    torus = torus_of(f, p, backend, dim=len(shape))
    assert matches(torus.angles, pixel_angles(torus.labels, shape))


def test_pixels_that_enter_after_the_scale_follow_their_neighbours():
    ring = np.zeros((5, 40))
    ring[[0, 4]], ring[[1, 3]] = 10, 5
    f = from_image(ring, periodic=[False, True])
    torus = TorusMap(detect_torus(f, dim=1), f, position=0.1)
    assert torus.scale == 1
    assert matches(torus.angles, pixel_angles(torus.labels, (5, 40))[:, 1:], 0.98)


def test_a_late_vertex_of_a_dense_graph_follows_its_earliest_neighbours():
    class Distances(FlagFiltration):
        def weights(self):
            points = np.column_stack([np.cos(truth), np.sin(truth)])
            points[-1] *= 4
            return cdist(points, points)

    truth = np.append(np.linspace(0, 2 * np.pi, 60, endpoint=False), 2)
    angles = torus_of(Distances(), dim=1).angles[:, 0]
    assert abs(np.angle(np.exp(1j * (angles[-1] - angles[19])))) < 0.1  # that one is at 1.99


def test_only_what_never_meets_the_torus_has_no_angles():
    chain = [((("late", 0),), 0), ((("late", 1),), 0), ((("late", 0), ("late", 1)), 0)]
    alone = at_value(combinations([("alone", i) for i in range(3)], 2), 0)
    f = Simplexwise([*at_value(grid(5, 6), 0), *chain, (((2, 3), ("late", 0)), 9), *alone])
    torus = torus_of(f)
    angles = dict(zip(torus.labels, torus.angles, strict=True))
    assert [x for x in angles if np.isnan(angles[x]).any()] == [("alone", i) for i in range(3)]
    assert np.exp(1j * angles["late", 1]) == pytest.approx(np.exp(1j * angles[2, 3]))
    cut = torus_of(f.up_to(5))
    assert np.isnan(cut.angles[:, 0]).sum() == 5


def test_a_stray_landmark_takes_the_angles_of_the_nearest_points():
    f = VietorisRips(np.vstack([SAMPLE.data, [[20, 0, 0]]]), landmarks=200)
    with pytest.warns(InputWarning, match="1 points are far"):
        torus = torus_of(f)
    assert np.cos(torus.angles[-1] - torus([[7, 0, 0]])).min() > 0.9


def test_a_sparse_matrix_is_followed_along_its_edges():
    ends = np.array([[i, (i + 1) % 8] for i in range(8)] + [[3, 8], [8, 9]])
    matrix = sparse.coo_array(([1.0] * 8 + [50, 50], tuple(ends.T)), shape=(10, 10))
    angles = torus_of(VietorisRips(matrix, "precomputed"), dim=1).angles
    assert matches(angles, grid_angles([[i] for i in (*range(8), 3, 3)], 8), 0.999)


@pytest.mark.parametrize("is_flag", [False, True])
def test_products_wedges_and_unions(is_flag):
    def circle(n):
        edges = [(i, (i + 1) % n) for i in range(n)]
        return from_image(np.zeros(n), True) if is_flag else Simplexwise.from_facets(edges)

    square = product(circle(5), circle(7))
    torus = torus_of(square)
    assert matches(torus.angles, grid_angles(torus.labels, (5, 7)))
    for combine in wedge, disjoint_union:
        torus = torus_of(combine(square, circle(9)), 5)
        on_square = np.array([part == 0 for part, _ in torus.labels])
        truth = grid_angles([place for _, place in torus.labels[on_square]], (5, 7))
        assert matches(torus.angles[on_square], truth)
        assert np.isnan(torus.angles[~on_square]).all() == (combine is disjoint_union)


def test_vertices_that_are_no_rows_of_the_points():
    f = Simplexwise.from_facets(grid(4, 4))
    f.facts = Facts(points=Cloud(SAMPLE.data))
    with pytest.raises(InputError, match="must be row numbers"):
        torus_of(f)


@pytest.mark.parametrize(
    ("f", "cause"),
    [
        (Simplexwise.from_facets(grid(4, 4)), "has no points"),
        (Shrunk(SAMPLE.data, landmarks=200), "at their lengths|only on Python"),
    ],
)
def test_dreimac_refuses_other_kinds(f, cause):
    with pytest.raises((InputError, ImportError), match=f"({cause}).*least-squares"):
        TorusMap(detect_torus(f), f, method="dreimac")
