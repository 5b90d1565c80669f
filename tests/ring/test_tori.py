"""Tori of every dimension."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings

from cupfilt import InputError, cross_validate, detect_torus
from cupfilt.batch import detect_tori
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, VietorisRips, product, wedge
from cupfilt.io import load_filtration
from cupfilt.ring import toroidal
from cupfilt.testing.examples import SURFACES, random_explicit
from tests.paths import taking
from tests.ring.checks import check_torus
from tests.spaces import MANIFOLDS, flag_three_torus, flat_torus_points, generators

primes = pytest.mark.parametrize("p", [2, 3, 5])
few = settings(max_examples=settings().max_examples // 10)
complex_of = Simplexwise.from_facets


def ends(report):
    return [(x.birth, x.death) for x in report.intervals]


@primes
@pytest.mark.parametrize("name", ["T3", "T3 with a cross-cap", "RP2 x S1"])
@few
@given(generators)
def test_explicit_against_the_oracle(p, name, generator):
    check_torus(random_explicit(MANIFOLDS[name], generator), p, (1, 2, 3))


@pytest.mark.parametrize(("p", "path"), [(2, "pieces"), (3, "sifted shells"), (5, "usual")])
@few
@given(generators)
def test_flag_against_the_oracle(p, path, generator):
    with taking(path):
        check_torus(flag_three_torus(generator), p, (3,))


def test_the_examples_have_three_tori_that_are_born_and_die():
    for draw in flag_three_torus, lambda generator: random_explicit(MANIFOLDS["T3"], generator):
        found = [ends(detect_torus(draw(np.random.default_rng(i)), dim=3)) for i in range(12)]
        assert sum(map(bool, found)) >= 9
        assert sum(any(0 < birth < death < np.inf for birth, death in x) for x in found) >= 3


@pytest.mark.parametrize("backend", ["native", "gudhi"])
@pytest.mark.parametrize("p", [2, 3])
@pytest.mark.parametrize(
    ("facets", "greatest"),
    [
        (triangulations.torus(4), (4, 4)),
        (MANIFOLDS["T3"], (3, 3)),
        (MANIFOLDS["RP3"], (0, 0)),
        (MANIFOLDS["RP2 x S1"], (1, 1)),
        (MANIFOLDS["Klein x S1"], (2, 2)),
        (triangulations.surface(3), (2, 2)),
    ],
)
def test_the_greatest_torus_in_a_manifold(backend, p, facets, greatest):
    reports = [detect_torus(complex_of(facets), p, backend, dim=dim) for dim in range(1, 6)]
    assert [report.found for report in reports] == [x.dim <= greatest[p - 2] for x in reports]
    assert all(len(x.classes) == report.dim for report in reports for x in report.intervals)


@pytest.mark.parametrize("name", ["T3", "RP3", "RP2xS1", "S2xS1_sum3"])
def test_outside_three_manifolds(data, name):
    f = load_filtration(data / f"triangulations/{name}.txt").filtration
    assert [detect_torus(f, p, dim=3).found for p in (2, 3)] == [name == "T3"] * 2


@pytest.mark.parametrize("dim", [2, 3])
def test_the_birth_of_a_square_ends_the_interval(dim):
    """RP² is glued at 5 along the loop 0, 1, 2, to which some class of the torus is dual."""
    torus = dict(complex_of(triangulations.torus(dim)).simplices(dim))
    loop = next(x for x in combinations(range(7), 3) if x not in torus)
    name = dict(zip(range(6), (*loop, 20, 21, 22), strict=True))
    cap = complex_of([[name[v] for v in x] for x in SURFACES["RP2"]])
    f = Simplexwise(dict.fromkeys(dict(cap.simplices(2)), 5) | torus)
    assert ends(detect_torus(f, 2, dim=dim)) == [(0, 5)]


def test_a_sampled_three_torus_on_every_backend():
    f = VietorisRips(flat_torus_points(4000, 3), landmarks=450, threshold=1.85)
    reports = [detect_torus(f, 3, backend, dim=3) for backend in ("native", "ripser", "gudhi")]
    [(birth, death)] = ends(reports[0])
    assert ends(reports[1]) == ends(reports[2]) == [(birth, death)]
    assert birth < death == pytest.approx(np.sqrt(3), abs=0.1)  # a third of a unit circle
    assert not detect_torus(f, dim=4).found


def test_the_landmark_guarantee():
    """The cubes of a lattice are filled by their faces' diagonals; a loop dies at a third."""
    grid = 2 * np.pi * np.indices((9, 9, 9)).reshape(3, -1).T / 9
    points = np.vstack([grid, grid[:100] + 0.01])
    f = VietorisRips(points, "flat-torus", landmarks=np.arange(len(grid)))
    [found] = detect_torus(f, dim=3).intervals
    step, radius = 2 * np.pi / 9, 0.01 * np.sqrt(3)
    assert found.guaranteed == pytest.approx((step * np.sqrt(2), 3 * step - 2 * radius))


def test_in_batches_and_cross_validation(monkeypatch):
    sources = [complex_of(triangulations.torus(n)) for n in (2, 3)]
    assert [row.found for row in detect_tori(sources, dim=3, n_jobs=1)] == [False, True]
    assert cross_validate(sources[1], 3)
    real, calls = toroidal._products_on_core, []

    def loses_one_backends_three_torus(core, loops, length):
        calls.append(length)
        return [] if calls.count(3) == 2 else real(core, loops, length)

    monkeypatch.setattr(toroidal, "_products_on_core", loses_one_backends_three_torus)
    assert "toroidal in dimension 3" in str(cross_validate(sources[1], 3))


def test_many_loops_take_few_products(monkeypatch):
    """Of the 10⁵ triples of loops, only independent pairs are extended."""
    surface, circle = complex_of(triangulations.surface(40)), complex_of(triangulations.sphere(1))
    real, sizes = toroidal.multiply, []

    def counted(core, xs, ys):
        sizes.append(len(xs.deaths))
        return real(core, xs, ys)

    monkeypatch.setattr(toroidal, "multiply", counted)
    assert detect_torus(wedge(product(surface, circle), circle), 3, dim=3).found
    assert max(sizes) <= 82  # the Betti numbers of degrees 1 and 2 are 82 and 81


@pytest.mark.parametrize("dim", [0, -1, 2.0, True, "3", None, 65])
def test_bad_dimensions(dim):
    with pytest.raises(InputError, match="dim must be"):
        detect_torus(VietorisRips([[0]]), dim=dim)
