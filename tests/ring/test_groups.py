"""Cohomology over Z: classical values, universal coefficients, and SymPy's Smith normal form."""

import doctest
import json
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from sympy import Matrix
from sympy.matrices.normalforms import invariant_factors as sympys_factors

from cupfilt import InputError, cohomology_groups, datasets
from cupfilt.algebra.integers import invariant_factors
from cupfilt.cli import main
from cupfilt.datasets import triangulations as known
from cupfilt.filtrations import Simplexwise, VietorisRips, from_image, product, suspension, wedge
from cupfilt.io import load_filtration
from cupfilt.ring import groups
from cupfilt.testing.examples import SURFACES, random_explicit, random_flag
from tests.oracle import Oracle
from tests.spaces import generators, presentation

listed = Simplexwise.from_facets
Z, ZERO = (1, ()), (0, ())


def cyclic(*orders):
    return 0, orders


def presented(letters, words):
    circles, discs = presentation(letters, words)
    return circles + sum(discs, [])


def test_the_example_in_the_docstring():
    assert doctest.testmod(groups)[:2] == (0, 3)


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (listed(known.projective_space(4)), [Z, ZERO, cyclic(2), ZERO, cyclic(2)]),
        (listed(known.torus(3)), [Z, (3, ()), (3, ()), Z]),
        (suspension(listed(SURFACES["RP2"])), [Z, ZERO, ZERO, cyclic(2)]),
        (product(*[listed(SURFACES["RP2"])] * 2), [Z, ZERO, cyclic(2, 2), cyclic(2), cyclic(2)]),
        (listed(presented("abc", ["a" * 4, "b" * 6, "c" * 9])), [Z, ZERO, cyclic(6, 36)]),
        (wedge(*[listed(SURFACES["RP2"])] * 50), [Z, ZERO, cyclic(*[2] * 50)]),
    ],
)
def test_classical_groups(f, expected):
    assert cohomology_groups(f, 0) == expected


def test_torsion_that_fits_no_machine_integer():
    """Each letter is 7 times the next, and 7 times the last is zero."""
    letters = "abcdefghijklmnopqrstuvwxyz"
    words = [x.upper() + 7 * y for x, y in pairwise(letters)] + ["a" * 7]
    assert cohomology_groups(listed(presented(letters, words)), 0)[2] == cyclic(7**26)


@pytest.mark.parametrize(("name", "order"), [("L3_1", 3), ("L4_1", 4), ("Poincare", 1)])
def test_outside_three_manifolds(data, name, order):
    f = load_filtration(data / f"triangulations/{name}.txt").filtration
    assert cohomology_groups(f, 0) == [Z, ZERO, cyclic(order) if order > 1 else ZERO, Z]


def test_a_sampled_lens_space():
    f = datasets.lens_space(5000, p=5).rips(500)
    assert cohomology_groups(f, 1.15, 3) == [Z, ZERO, cyclic(5), Z]


@pytest.mark.parametrize("seed", range(25))
def test_invariant_factors_are_sympys(seed):
    generator = np.random.default_rng(seed)
    matrix = (
        generator.integers(-4, 5, (5, 3)) @ np.diag([2, 6, 15]) @ generator.integers(-3, 4, (3, 4))
    )
    columns = [{i: x for i, x in enumerate(column) if x} for column in matrix.T.tolist()]
    assert invariant_factors(columns) == [abs(x) for x in sympys_factors(Matrix(matrix)) if x]


def check_universal_coefficients(f, top):
    """Over Z/p, a degree has its rank, and a class for each order there or above that p divides."""
    oracles, has_torsion = {p: Oracle(f.simplices(top + 2), top, p) for p in (2, 3, 5, 7)}, False
    for t in oracles[2].scales:
        found = cohomology_groups(f, t, top + 1)
        assert cohomology_groups(f, t, top) == found[:-1]
        for p, oracle in oracles.items():
            divisible = [sum(order % p == 0 for order in group.orders) for group in found]
            ranks = oracle.ranks(t, t)
            for d in range(top + 1):
                assert ranks[1, d] == found[d].rank + divisible[d] + divisible[d + 1]
        has_torsion |= any(group.orders for group in found)
    return has_torsion


@settings(max_examples=settings().max_examples // 8)
@given(generators)
def test_universal_coefficients(generator):
    word = "a" * generator.choice([3, 5, 6, 7])
    check_universal_coefficients(random_explicit(presented("a", [word]), generator), 2)
    check_universal_coefficients(random_flag("Klein bottle", generator), 2)


def test_those_spaces_have_torsion():
    generator = np.random.default_rng(0)
    assert check_universal_coefficients(random_explicit(presented("a", ["a" * 5]), generator), 2)
    assert check_universal_coefficients(random_flag("RP2", generator), 2)


@pytest.mark.parametrize("cubical", [False, True])
def test_images(cubical):
    """The complement of a curve that winds twice round the 3-torus has torsion."""
    box = np.zeros((12, 9, 9))
    for t in np.linspace(0, 2, 200):
        y, z = np.rint(4 + 2.4 * np.array([np.cos(np.pi * t), np.sin(np.pi * t)])).astype(int)
        box[int(12 * t) % 12, y : y + 2, z : z + 2] = 1
    f = from_image(box, periodic=True, cubical=cubical)
    assert cohomology_groups(f, 0)[:3] == [Z, (3, ()), (2, (2,))]
    assert cohomology_groups(f, 1) == [Z, (3, ()), (3, ()), Z]
    assert cohomology_groups(from_image(box[0], cubical=cubical), 0) == [Z, (2, ()), ZERO]


@pytest.mark.parametrize("scale", [-1, 3, np.nan, "a", [0, 1]])
def test_a_wrong_scale(scale):
    for f in VietorisRips(np.eye(3), threshold=2), listed(known.sphere(1)).up_to(2):
        with pytest.raises(InputError, match="scale|threshold"):
            cohomology_groups(f, scale)


def test_the_command_prints_the_groups(data, capsys):
    main(["shape", str(data / "triangulations/RP4.txt"), "--json"])
    record = json.loads(capsys.readouterr().out)
    assert record["groups"] == [[1, []], [0, []], [0, [2]], [0, []], [0, [2]]]
    assert list(record["stiefel_whitney"]) == ["1", "4"]
