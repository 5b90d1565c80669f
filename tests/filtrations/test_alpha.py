"""The alpha filtration against GUDHI's exact one, the oracle, and geometry."""

import math
from types import SimpleNamespace

import gudhi
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from cupfilt import InputError, InputWarning, TooLargeError, cup_length, datasets, detect_torus
from cupfilt.batch import detect_tori
from cupfilt.coordinates import TorusMap
from cupfilt.filtrations import Alpha, Simplexwise
from cupfilt.geometry import Cloud, delaunay, denoise
from tests.coordinates.shapes import matches
from tests.kinds import grid_on_torus
from tests.ring.checks import check_ring, check_torus

pytestmark = pytest.mark.filterwarnings("error::cupfilt.InputWarning")


def gaussian(*shape):
    return np.random.default_rng(0).normal(size=shape)


def lattice(*shape):
    return np.indices(shape).reshape(len(shape), -1).T.astype(float)


def turned(points, columns=3):
    """The same points, askew in a space of so many dimensions."""
    return points @ np.linalg.qr(gaussian(columns, columns))[0][: points.shape[1]]


def polygon(n):
    angles = 2 * np.pi * np.arange(n) / n
    return np.column_stack([np.cos(angles), np.sin(angles)])


SPHERE = gaussian(150, 3) / np.linalg.norm(gaussian(150, 3), axis=1, keepdims=True)
CLOUDS = {
    **{f"{n} in {d}": gaussian(n, d) for n in (1, 2, 3, 4, 150) for d in (1, 2, 3)},
    "lattice": lattice(5, 5, 5),
    "plane lattice": lattice(9, 9),
    "turned lattice": turned(lattice(5, 5, 4)) / 10,
    "single precision": turned(lattice(4, 4, 4)).astype(np.float32),
    "nearly a lattice": lattice(4, 4, 4) + 1e-8 * gaussian(64, 3),
    "sphere": SPHERE,
    "sphere and centre": np.vstack([SPHERE, [0, 0, 0]]),
    "circle": polygon(60),
    "circle in space": turned(polygon(60)),
    "cone": turned(np.vstack([np.pad(polygon(40), [(0, 0), (0, 1)]), [0, 0, 1]])),
    "cylinder": np.vstack([np.column_stack([polygon(12), [z / 3] * 12]) for z in range(8)]),
    "torus grid": grid_on_torus(16, 8),
    "plane in space": turned(gaussian(100, 2)),
    "line in space": turned(gaussian(50, 1)),
    "repeats": np.random.default_rng(0).integers(0, 4, (150, 3)),
    "all the same": np.ones((5, 3)),
    "nearly repeated": np.vstack([gaussian(60, 3), np.nextafter(gaussian(60, 3), 9)]),
    "far away": gaussian(100, 3) + 1e9,
    "pancake": turned(gaussian(100, 3) * [1, 1, 1e-6]),
    "needle": turned(gaussian(100, 3) * [1e4, 1, 1e-2]),
    "outlier": np.vstack([gaussian(100, 3), [1e4, 0, 0]]),
}


def gudhi_barcode(points):
    tree = gudhi.AlphaComplex(points=points, precision="exact").create_simplex_tree()
    tree.compute_persistence(2, persistence_dim_max=True)
    return [
        2 * np.sqrt(tree.persistence_intervals_in_dimension(d)).reshape(-1, 2) for d in range(4)
    ]


def are_within(ours, theirs, tolerance):
    """Whether the bars can be matched to each other, or to none, that closely."""
    (ours, endless), (theirs, other) = (
        (x[x[:, 1] < np.inf], x[x[:, 1] == np.inf].tolist()) for x in (ours, theirs)
    )
    n, m = len(ours), len(theirs)
    errors = np.zeros((n + m, n + m))
    errors[:n, :m] = cdist(ours, theirs, "chebyshev")
    errors[:n, m:], errors[n:, :m] = np.diff(ours) / 2, np.diff(theirs).T / 2
    is_far = errors > tolerance
    return endless == other and not is_far[linear_sum_assignment(is_far)].any()


@pytest.mark.parametrize("name", CLOUDS)
def test_the_bars_are_gudhis(name):
    points = CLOUDS[name].astype(float)
    f = Alpha(CLOUDS[name])
    assert f.tolerance <= 2.001e-6 * np.linalg.norm(np.ptp(points, axis=0))
    assert sorted(f.skeleton(0).simplices[0].ravel()) == list(range(len(points)))
    for ours, theirs in zip(cup_length(f, 3).barcode, gudhi_barcode(points), strict=True):
        assert are_within(ours, theirs, f.tolerance)
    assert Alpha(points).skeleton(3).has_same_simplices(f.skeleton(3))


@pytest.mark.parametrize("dim", [2, 3])
def test_in_general_position_only_rounding_is_left(dim):
    points = gaussian(200, dim)
    for ours, theirs in zip(
        cup_length(Alpha(points), 3).barcode, gudhi_barcode(points), strict=True
    ):
        assert len(ours) == len(theirs) and are_within(ours, theirs, 1e-13)


@pytest.mark.parametrize(
    ("scale", "offset", "columns"),
    [(1, 0, 3), (0.1, 1e6, 3), (1e-300, 0, 3), (1e300, 0, 3), (1, 5, 7)],
)
def test_a_lattice_has_its_squares_and_cubes_and_nothing_else(scale, offset, columns):
    f = Alpha(scale * turned(lattice(6, 6, 6), columns) + offset)
    result = cup_length(f, None)
    components, loops, voids, rest = (bars / scale for bars in result.barcode)
    assert components[1:] == pytest.approx(np.tile([0, 1], (215, 1)))
    assert loops == pytest.approx(np.tile([1, 2**0.5], (3 * 6 * 6 * 5 - 215, 1)))
    assert voids == pytest.approx(np.tile([2**0.5, 3**0.5], (125, 1)))
    assert not len(rest) and not result.products and not detect_torus(f).found


@pytest.mark.parametrize("points", [polygon(1000), turned(polygon(300), 5), SPHERE])
def test_one_sphere_has_one_bar_that_ends_at_its_diameter(points):
    f = Alpha(points)
    [(_, death)] = cup_length(f, None).barcode[f.listed_dimension() - 1]
    assert death == pytest.approx(2, abs=1e-12)


def at_few_scales(f, scales):
    """Each simplex waits for the next of these, or the last value, so that the oracle is quick."""
    scales = np.sort([0, *scales, f.skeleton(3).values[3][-1]])
    return Simplexwise((x, scales[scales.searchsorted(value)]) for x, value in f.simplices(3))


@pytest.mark.parametrize("p", [2, 3])
@pytest.mark.parametrize("noise", [0, 0.01])
def test_products_that_are_born_and_die(noise, p):
    points = grid_on_torus(8, 6) + np.random.default_rng(p).normal(0, noise, (48, 3))
    whole = Alpha(points)
    [product] = cup_length(whole, 2, p).products
    ends = np.array([product.birth, product.death])
    f = at_few_scales(whole, [*ends, *np.nextafter(ends, 0)])
    assert cup_length(f, 2, p).cup_module(2)[2].tolist() == [ends.tolist()]
    check_ring(f, 2, p)
    check_torus(f, p)


@pytest.mark.parametrize("p", [2, 3])
def test_linked_circles_have_no_product(p):
    ring = np.pad(polygon(8), [(0, 0), (0, 1)])
    f = Alpha(np.vstack([ring, ring[:, [0, 2, 1]] + [1, 0, 0]]))
    check_ring(f, 2, p)
    assert not cup_length(f, 2, p).products


def test_thresholds_and_the_horizon():
    points = datasets.torus(1000).data
    whole, cut = cup_length(Alpha(points)), Alpha(points, threshold=3)
    assert cut.skeleton(3).has_same_simplices(Alpha(points).up_to(3).skeleton(3))
    product = cup_length(cut).products[0]
    assert (product.birth, product.cut_off) == (whole.products[0].birth, True)
    early = cup_length(Alpha(points), until="products")
    assert early.horizon < math.inf and early.cup_module(2)[2] == pytest.approx(
        whole.cup_module(2)[2]
    )
    assert len(Alpha(turned(lattice(3, 3)), threshold=1).skeleton(1).values[1]) == 12


def test_every_row_gets_angles():
    sample = datasets.torus(1500)
    rows = np.append(np.arange(1500), np.arange(100))
    denoised = denoise(sample.data[rows], neighbours=6, strength=0.5, drop=0.02)
    assert len(denoised) < len(rows)
    for points, vertices in (sample.data[rows], np.arange(1600)), (denoised, denoised.rows):
        f = Alpha(points)
        assert np.array_equal(f.skeleton(0).labels, vertices)
        assert matches(TorusMap(detect_torus(f), f).angles, sample.angles[rows], 0.85)


def test_batches_take_it_by_name():
    clouds = [datasets.torus(1000).data, SPHERE, gaussian(9, 4)]
    torus, sphere, wide = detect_tori(clouds, filtration="alpha", n_jobs=1)
    assert (torus.found, sphere.found) == (True, False) and "at most 3" in wide.error


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (gaussian(5, 4), "at most 3 dimensions.*VietorisRips with landmarks="),
        (Cloud(1 - np.eye(3), "precomputed"), "needs coordinates"),
        (Cloud(gaussian(5, 2), "cityblock"), "can't be 'cityblock'"),
        ([[0, math.nan]], "finite"),
        ([], "no points"),
        ([[-1.7e308], [1.7e308]], "overflow"),
    ],
)
def test_what_it_cannot_take(points, cause):
    with pytest.raises(InputError, match=cause):
        Alpha(points)


def test_a_far_outlier_that_blurs_the_rest_is_warned_of():
    points = np.vstack([gaussian(100, 3), [1e8, 0, 0]])
    with pytest.warns(InputWarning, match="far outliers"):
        f = Alpha(points)
    for ours, theirs in zip(cup_length(f, 3).barcode, gudhi_barcode(points), strict=True):
        assert are_within(ours, theirs, f.tolerance)


def test_a_quadratic_triangulation_is_refused_from_a_sample(monkeypatch):
    ring, sizes, hull = np.pad(polygon(2000), [(0, 0), (0, 1)]), [], delaunay._hull
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.2")
    Alpha(gaussian(4000, 3))
    monkeypatch.setattr(delaunay, "_hull", lambda x: sizes.append(len(x)) or hull(x))
    with pytest.raises(TooLargeError, match="fewer points"):
        Alpha(np.vstack([ring, ring[:, [0, 2, 1]] + [1, 0, 0]]))
    assert max(sizes) < 300


def _without_a_facet(hull):
    """The first facet's neighbours lose it, and stand as their own."""
    neighbours = np.where(
        hull.neighbors == 0, np.arange(len(hull.neighbors))[:, None], hull.neighbors
    )
    return SimpleNamespace(
        simplices=hull.simplices[1:], equations=hull.equations[1:], neighbors=neighbours[1:] - 1
    )


FAULTS = {
    "gives up": lambda make, lifted: None,
    "other points": lambda make, lifted: make(lifted + 1e-3 * gaussian(*lifted.shape)),
    "a hole": lambda make, lifted: _without_a_facet(make(lifted)),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_wrong_hull_is_never_used(fault, monkeypatch):
    points, make, calls = gaussian(50, 3), delaunay._hull, []
    right = Alpha(points)

    def wrong_at_first(lifted):
        calls.append(lifted)
        return FAULTS[fault](make, lifted) if len(calls) == 1 else make(lifted)

    monkeypatch.setattr(delaunay, "_hull", wrong_at_first)
    again = Alpha(points)
    assert dict(again.simplices(3)) == dict(right.simplices(3))
    assert again.tolerance > right.tolerance
    monkeypatch.setattr(delaunay, "_hull", lambda lifted: FAULTS[fault](make, lifted))
    with pytest.raises(InputError, match="no valid triangulation"):
        Alpha(points)
