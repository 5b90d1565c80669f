"""What `identify` learns from the groups over Z and from the Steenrod squares."""

import math
from itertools import combinations, permutations

import numpy as np
import pytest

from cupfilt import datasets, identify
from cupfilt.datasets import triangulations as known
from cupfilt.filtrations import Simplexwise, VietorisRips, product, suspension, wedge
from cupfilt.io import load_filtration
from tests.shapes.test_rings import connected_sum, moore

listed = Simplexwise.from_facets
CP2 = known.complex_projective_plane()


def lens(p, q=1):
    """The subdivided join of two circles of 2p edges, modulo the turn by (1, q) p-ths."""

    def orbit(face):
        turns = ({(s, (i + 2 * k * (1, q)[s]) % (2 * p)) for s, i in face} for k in range(p))
        return min(tuple(sorted(x)) for x in turns)

    facets = set()
    for i, j in np.ndindex(2, 2 * p):
        corners = (0, i), (0, i + 1), (1, j), (1, (j + 1) % (2 * p))
        facets |= {tuple(orbit(x[:k]) for k in (1, 2, 3, 4)) for x in permutations(corners)}
    return listed(facets)


@pytest.mark.parametrize(("p", "q", "primes"), [(5, 1, []), (7, 2, []), (4, 1, []), (10, 3, [5])])
def test_a_lens_space_as_a_complex(p, q, primes):
    shape = identify(lens(p, q))
    assert f"Has the cohomology of a lens space of order {p} " in str(shape)
    assert shape.groups == [(1, ()), (0, ()), (0, (p,)), (1, ())] and shape.parts is None
    assert shape.cup_length == (3 if p % 4 == 2 else 2) and shape.has_torsion
    assert set(shape.rings) == {2, 3, *primes, *([p] if p in (5, 7) else [])}


def test_a_sampled_lens_space(data):
    shape = identify(VietorisRips(np.load(data / "manifolds/lens_5_1.npy")))
    assert shape.name == "the cohomology of a lens space of order 5" and not shape.doubts
    assert "Cup-length 2 over Z/5" in str(shape) and "Z, 0, Z/5, Z" in str(shape)
    assert shape.ring.cup_length == 1 and shape.birth < 1.1 < 1.3 < shape.death


def test_no_name_that_the_groups_contradict():
    """Over Z/2 and Z/3 the first is a 3-sphere, and the second a point."""
    for f in wedge(listed(known.sphere(3)), moore("a" * 5)), moore("a" * 5):
        shape = identify(f)
        assert shape.parts is None and "lens" not in str(shape) and shape.groups[2] == (0, (5,))


def test_no_name_that_the_squares_contradict():
    spheres = wedge(listed(known.sphere(3)), listed(known.sphere(5)))
    assert identify(spheres).parts == ["S5", "S3"]
    suspended = identify(suspension(listed(CP2)))
    assert suspended.parts is None and suspended.betti == identify(spheres).betti
    assert suspended.stiefel_whitney is None and suspended.is_spin is None


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5])
def test_the_classes_of_projective_spaces(n):
    """The total class is (1 + a)^(n + 1)."""
    shape = identify(listed(known.projective_space(n)))
    assert list(shape.stiefel_whitney) == [k for k in range(1, n + 1) if math.comb(n + 1, k) % 2]
    assert (shape.is_orientable, shape.is_spin) == (n % 2 == 1, n in (1, 3))


@pytest.mark.parametrize(
    ("facets", "degrees", "words"),
    [
        (known.torus(2), [], "orientable and spin"),
        (known.klein_bottle(), [1], "not orientable"),
        (connected_sum(known.torus(2), known.projective_space(2)), [1, 2], "not orientable"),
        (CP2, [2, 4], "orientable, but not spin"),
        (connected_sum(CP2, CP2), [2], "orientable, but not spin"),
    ],
)
def test_classical_classes(facets, degrees, words):
    shape = identify(listed(facets))
    assert list(shape.stiefel_whitney) == degrees and f"manifold is {words}" in str(shape)


def test_the_whitney_product_rule():
    """On RP² × RP², w = (1 + a + a²)(1 + b + b²), so w₁ = a + b, and w₁² = a² + b² is not w₂."""
    shape = identify(product(*[listed(known.projective_space(2))] * 2))
    classes, result = shape.stiefel_whitney, shape.result
    assert list(classes) == [1, 2, 3, 4]

    def times(xs, ys):
        bars = [z for x, _ in xs for y, _ in ys for z, _ in result.multiply(x, y)]
        return tuple((z, 1) for z in shape.ring.basis if bars.count(z) % 2)

    square = times(classes[1], classes[1])
    assert square and square != classes[2] and not times(square, square)
    assert times(classes[2], classes[2]) == classes[4]


@pytest.mark.parametrize(("name", "degrees"), [("K3", []), ("HP2", [4, 8]), ("RP2xS1", [1, 2])])
def test_outside_manifolds(data, name, degrees):
    shape = identify(load_filtration(data / f"triangulations/{name}.txt").filtration)
    assert list(shape.stiefel_whitney) == degrees


def test_a_sampled_klein_bottle():
    shape = identify(datasets.klein_bottle().rips())
    assert shape.groups == [(1, ()), (1, ()), (0, (2,))] and shape.is_orientable is False
    assert shape.birth <= shape.groups_scale < shape.death


def test_no_manifold_is_claimed_that_another_field_rules_out():
    sphere = Simplexwise.from_facets(known.sphere(2))
    text = str(identify(wedge(moore("aaaaa"), sphere)))
    assert "1, 0, 1 over Z/2 and Z/3; 1, 1, 2 over Z/5" in text
    assert "no closed manifold" in text and "Such a manifold" not in text


def test_groups_with_classes_that_do_not_last_say_so():
    values = {simplex: 0 for simplex, _ in moore("aaaaa").simplices(2)}
    for name, birth, death in ("x", 0, 5), ("y", 4, 20):
        ends = [(name, i) for i in range(3)]
        values |= {face: birth for k in (1, 2) for face in combinations(ends, k)}
        values[tuple(ends)] = death
    assert "that don't last" in str(identify(Simplexwise(values), interval=(0, 10)))
    assert "that don't last" not in str(identify(Simplexwise(values), interval=(6, 10)))
