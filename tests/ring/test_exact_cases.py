"""Small filtrations whose every interval is known by construction."""

import numpy as np
import pytest

from cupfilt import InputError, cup_length, detect_torus
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, disjoint_union, product, wedge


def living(facets, birth, death=None):
    """The facets' sides enter at 0, the facets at `birth`, and a cone over all at `death`."""
    top = len(facets[0]) - 1
    faces = [x for x, _ in Simplexwise.from_facets(facets).simplices(top)]
    values = {x: birth if len(x) == top + 1 else 0 for x in faces}
    if death is not None:
        values |= {(*x, -1): death for x in [(), *faces]}
    return Simplexwise(values)


def tori(*lifetimes, dim=2):
    return wedge(*(living(triangulations.torus(dim), *ends) for ends in lifetimes))


@pytest.mark.parametrize("p", [2, 3])
@pytest.mark.parametrize("dim", [2, 3])
def test_only_maximal_intervals_are_listed_longest_first(p, dim):
    f = tori((1, 4), (2, 4), (1, 3), (2, 3), (3, 9), (3, 9), (8, 10), (10, 12), dim=dim)
    found = detect_torus(f, p, dim=dim).intervals
    assert [(x.birth, x.death) for x in found] == [(3, 9), (1, 4), (8, 10), (10, 12)]


@pytest.mark.parametrize("until", ["end", "products"])
@pytest.mark.parametrize(("least", "kept"), [(1, 2), (1.5, 1), (3, 1), (3.5, 0)])
def test_min_persistence_keeps_what_is_exactly_that_long(until, least, kept):
    result = cup_length(tori((1, 4), (5, 6)), min_persistence=least, until=until)
    expected = [[1, 4], [5, 6]][:kept]
    assert result.cup_module(2)[2].tolist() == result.barcode[2].tolist() == expected
    assert [[x.birth, x.death] for x in result.products] == expected
    assert result.min_persistence == least


def test_a_loop_exactly_that_long_sets_the_horizon():
    f = disjoint_union(
        living([(0, 1), (1, 2), (0, 2)], 1, 4), living([(0, 1), (1, 2), (0, 2)], 5, 7)
    )
    assert [cup_length(f, min_persistence=x, until="products").horizon for x in (2, 3, 4)] == [
        7,
        4,
        0,
    ]


def test_products_go_by_length_then_by_persistence():
    result = cup_length(wedge(tori((1, 2), dim=3), tori((3, 9), (2, 6))), 3)
    found = [(x.length, x.birth, x.death) for x in result.products]
    assert found[:3] == [(3, 1, 2), (2, 3, 9), (2, 2, 6)]
    assert result.cup_module(2)[2].tolist() == [[3, 9], [2, 6], *[[0, 2]] * 3]


def test_the_squares_that_rule_loops_out_are_reported():
    plane = living(triangulations.projective_space(2), 1, 5)
    f = wedge(plane, living(triangulations.projective_space(2), 2, 9))
    assert detect_torus(f).squares == ((2, 9), (1, 5)) and detect_torus(f, 3).squares == ()
    assert [(x.birth, x.death) for x in detect_torus(f, dim=1).intervals] == [(0, 2)]


def test_each_product_of_two_bars_is_listed_once():
    circle, sphere = (Simplexwise.from_facets(triangulations.sphere(n)) for n in (1, 2))
    assert [x.degree for x in cup_length(product(circle, sphere), 3).products] == [3]
    assert not cup_length(product(circle, sphere), 2).products


@pytest.mark.parametrize("least", [-1, np.inf, np.nan, "1"])
def test_bad_min_persistence(least):
    with pytest.raises(InputError, match="min_persistence"):
        cup_length(tori((1, 2)), min_persistence=least)
