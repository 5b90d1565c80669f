from functools import cache
from itertools import product as tuples

import numpy as np
import pytest
from hypothesis import given, settings

from cupfilt import cup_length, massey_products
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, lower_star, product
from cupfilt.io import load_filtration
from cupfilt.testing.strategies import filtrations
from tests.oracle import Oracle
from tests.spaces import commutator, entering, generators, presentation

XY = commutator("x", "y")
ESSENTIAL = [commutator(XY, "z"), commutator(XY, "x"), commutator(commutator("y", "z"), "x")]
OTHERS = [XY, commutator("x", "w"), commutator("z", "w"), commutator("y", "z"), "xxx", "yy", "x"]
primes = pytest.mark.parametrize("p", [2, 3, 5])


def check_massey(f, top, p, backend="auto"):
    """Every triple of bars at every scale, from the definition."""
    oracle = Oracle(f.simplices(top + 1), top, p)
    result = cup_length(f, top, p, backend, massey=True)
    vectors = {bar: oracle.vector(bar.cocycle) for bar in result.bars if bar.degree}
    listed = {x.factors: x for x in result.massey}
    assert len(listed) == len(result.massey)
    assert not any(x[::-1] in listed for x in listed if x[0] is not x[2])

    @cache
    def primitive(x, y, t):
        xy = oracle.cup(vectors[x], x.degree, vectors[y], y.degree)
        return oracle.primitive(xy, x.degree + y.degree, t)

    for triple, t in tuples(tuples(vectors, repeat=3), oracle.scales):
        x, y, z = triple
        if (degree := x.degree + y.degree + z.degree - 1) > top:
            continue
        found = listed.get(triple) or listed.get(triple[::-1])
        claimed = found is not None and found.birth <= t < found.death
        is_alive = all(bar.birth <= t < bar.death for bar in triple)
        if not is_alive or primitive(x, y, t) is None or primitive(y, z, t) is None:
            assert not claimed
            continue
        value = oracle.cup(primitive(x, y, t), degree - z.degree, vectors[z], z.degree)
        value -= (-1) ** x.degree * oracle.cup(
            vectors[x], x.degree, primitive(y, z, t), degree - x.degree
        )
        assert oracle.is_closed(value, degree, t)
        loose = oracle.indeterminacy(vectors[x], x.degree, vectors[z], z.degree, degree, t)
        assert claimed == (not oracle.is_sum_of(value, loose, degree, t))
        if claimed and triple in listed:
            expansion = sum(c * vectors[bar] for bar, c in found.expansion)
            assert oracle.is_sum_of(value - expansion, loose, degree, t)
    return result.massey


def random_presentation(generator):
    """Discs enter at random values, and so does a cone over one of them and its rim."""
    words = [generator.choice(ESSENTIAL), *generator.choice(OTHERS, generator.integers(3))]
    circles, discs = presentation("xyzw", words)
    parts = [(circles, 0), *((disc, int(generator.integers(1, 4))) for disc in discs)]
    if generator.random() < 0.5:
        parts.append(([(*x, -1) for x in discs[generator.integers(len(discs))]], 4))
    f = entering(parts)
    names = generator.permutation(100)
    return Simplexwise((tuple(names[list(x)].tolist()), value) for x, value in f.simplices(3))


@primes
@settings(max_examples=settings().max_examples // 5)
@given(generators)
def test_presentations_against_the_oracle(p, generator):
    check_massey(random_presentation(generator), 2, p)


def test_those_products_are_born_and_die():
    found = [massey_products(random_presentation(np.random.default_rng(i))) for i in range(20)]
    assert sum(any(x.death < np.inf for x in products) for products in found) >= 5


@settings(max_examples=settings().max_examples // 13)
@given(filtrations())
def test_surfaces_against_the_oracle(f):
    check_massey(f, 2, 3)


@pytest.mark.parametrize(("p", "backend"), [(3, "native"), (2, "gudhi")])
def test_factors_of_degree_two(p, backend):
    """Times a circle with class s, ⟨x, x, x⟩ mod 3 and its like gain a factor s in any place."""
    circles, [disc] = presentation("x", ["xxx"]) if p == 3 else presentation("xy", [ESSENTIAL[1]])
    circle = lower_star(Simplexwise.from_facets(triangulations.sphere(1)), [1, 1, 2])
    found = check_massey(product(entering([(circles, 0), (disc, 1)]), circle), 3, p, backend)
    degrees = {tuple(bar.degree for bar in x.factors) for x in found}
    assert degrees == {(1, 1, 1), (1, 2, 1), (1, 1, 2)}


@pytest.mark.parametrize("p", [2, 3])
@pytest.mark.parametrize("word", [*ESSENTIAL[:2], XY, commutator(ESSENTIAL[1], "y")])
def test_one_disc(word, p):
    circles, [disc] = presentation("xyz", [word])
    found = massey_products(entering([(circles, 0), (disc, 1)]), coeff=p)
    assert {(x.birth, x.death) for x in found} == ({(1, np.inf)} if word in ESSENTIAL else set())


def test_the_indeterminacy_hides_it_until_the_other_factor_dies():
    """With the relation [[x, y], z] [x, w], the class of the disc is x·w while w lives."""
    word = ESSENTIAL[0] + commutator("x", "w")
    circles, discs = presentation("xyzw", [word, "w"])
    f = entering([(circles, 0), (discs[0], 1), (discs[1], 2)])
    assert (2, np.inf) in {(x.birth, x.death) for x in check_massey(f, 2, 3)}


def test_min_persistence_and_cut_off():
    circles, discs = presentation("xyz", [ESSENTIAL[0], "y"])
    f = entering([(circles, 0), (discs[0], 1), (discs[1], 3)])
    assert {(x.birth, x.death) for x in massey_products(f, min_persistence=2)} == {(1, 3)}
    assert not massey_products(f, min_persistence=2.5) and not massey_products(f, 1)
    assert {(x.death, x.cut_off) for x in massey_products(f.up_to(2))} == {(np.inf, True)}


def test_the_horizon_changes_none():
    for seed in range(10):
        f = random_presentation(np.random.default_rng(seed))
        ends = [
            sorted((x.birth, x.death) for x in cup_length(f, until=until, massey=True).massey)
            for until in ("end", "products")
        ]
        assert ends[0] == ends[1]


@pytest.mark.parametrize("p", [2, 3])
@pytest.mark.parametrize("name", ["L3_1", "L4_1", "T3", "S2xS1_sum3"])
def test_outside_triangulations(data, name, p):
    f = load_filtration(data / f"triangulations/{name}.txt").filtration
    assert bool(massey_products(f, 3, p)) == ((name, p) == ("L3_1", 3))
