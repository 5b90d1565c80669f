"""Spaces whose rings differ from a named one only in a degree, a square, a sign or a class."""

import numpy as np
import pytest

from cupfilt import identify
from cupfilt.datasets import triangulations as known
from cupfilt.filtrations import Simplexwise, product
from tests.spaces import presentation

listed = Simplexwise.from_facets


def spheres(*dims):
    return product(*(listed(known.sphere(n)) for n in dims))


def facets_of(f, dim):
    names, rows = {}, (x for x, _ in f.simplices(dim) if len(x) == dim + 1)
    return [tuple(names.setdefault(v, len(names)) for v in row) for row in rows]


def connected_sum(one, other):
    shift, name = max(map(max, one)) + 1, dict(zip(other[0], one[0], strict=True))
    return listed(one[1:] + [tuple(name.get(v, v + shift) for v in x) for x in other[1:]])


def quaternionic_plane():
    """Brehm and Kühnel's complex on 15 vertices, as the orbits of some facets under A₅."""
    moves = "04c915d7e3ba268", "195eb3784c06a2d"
    orbits = """01234567b 01234567c 0123456bd 0123456ce 0123456de 01234578b 01234578c
        0123458ce 0123458de 01234679a 0123489ce 0123489de 01235789b 012368ade"""
    facets = {frozenset(int(v, 16) for v in facet) for facet in orbits.split()}
    while more := {frozenset(int(m[v], 16) for v in x) for x in facets for m in moves} - facets:
        facets |= more
    assert len(facets) == 490
    return listed(sorted(map(sorted, facets)))


def test_the_quaternionic_plane_is_not_named_as_the_complex_one():
    """Both rings have one generator, whose square is the top class."""
    shape = identify(quaternionic_plane())
    assert shape.betti == shape.betti_mod_3 == (1, 0, 0, 0, 1, 0, 0, 0, 1)
    assert len(shape.products[2]) == len(shape.products[3]) == 1
    assert shape.parts in (None, ["HP2"])


@pytest.mark.parametrize("circles", [0, 1, 2])
def test_a_torus_over_z3_that_has_a_square_over_z2_is_no_torus(circles):
    """A disc along [a, b] a⁶ gives a Klein bottle's ring over Z/2, and a torus's over Z/3."""
    _, [disc] = presentation("ab", ["abABaaaaaa"])
    shape = identify(product(listed(disc), *[listed(known.sphere(1))] * circles))
    torus = [(1, 2, 1), (1, 3, 3, 1), (1, 4, 6, 4, 1)][circles]
    assert shape.betti == shape.betti_mod_3 == torus and shape.parts is None


NO_TORI = {
    "T2 x S2": lambda: spheres(1, 1, 2),
    "T4 # S2 x S2": lambda: connected_sum(known.torus(4), facets_of(spheres(2, 2), 4)),
    "three S1 x S2, summed": lambda: connected_sum(
        facets_of(spheres(1, 2), 3), facets_of(connected_sum(*[facets_of(spheres(1, 2), 3)] * 2), 3)
    ),
}


@pytest.mark.parametrize("name", NO_TORI)
def test_a_torus_has_the_right_loops_and_the_right_products_and_no_other_class(name):
    """Each has as many classes as a torus of some dimension, or as many loops."""
    shape = identify(NO_TORI[name]())
    assert shape.parts is None and not shape.has_torsion


@pytest.mark.parametrize("dims", [(4,), (5,), (1, 3), (2, 3), (3, 3)])
def test_spheres_and_their_products_are_named_by_their_degrees(dims):
    assert identify(spheres(*dims)).parts == ["x".join(f"S{n}" for n in dims)]


def in_any_basis(facets, generator):
    """The simplices of each dimension enter in a random order, which mixes the bars' classes."""
    f = listed(facets)
    values = {tuple(x): len(x) + generator.random() for x, _ in f.simplices(len(facets[0]) - 1)}
    return identify(Simplexwise(values), interval=(10, np.inf))


@pytest.mark.parametrize(("name", "count"), [("S2xS2", 8), ("genus 2", 20)])
def test_classes_of_even_degree_commute_and_those_of_odd_degree_anticommute(name, count):
    """Over Z/3, the wrong sign gives another bilinear form, unless the basis is a lucky one."""
    facets = known.surface(2) if name == "genus 2" else facets_of(spheres(2, 2), 4)
    generator = np.random.default_rng(0)
    assert [in_any_basis(facets, generator).parts for _ in range(count)] == [[name]] * count
