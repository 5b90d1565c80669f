"""Names against known rings, and the ring of an interval against the oracle."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cupfilt import cup_length, identify
from cupfilt.datasets import triangulations as known
from cupfilt.filtrations import Simplexwise, disjoint_union, from_image, product, suspension, wedge
from cupfilt.io import load_filtration
from cupfilt.shapes.algebras import Algebra
from cupfilt.shapes.naming import name_of
from cupfilt.shapes.parts import summands
from cupfilt.testing.strategies import filtrations
from tests.oracle import Oracle, row_reduce
from tests.spaces import entering, generators, presentation, times_circle

listed = Simplexwise.from_facets


def connected_sum(one, other):
    """Of two closed manifolds of one dimension, through their first facets."""
    shift = max(map(max, one)) + 1
    name = dict(zip(other[0], one[0], strict=True))
    return one[1:] + [tuple(name.get(v, v + shift) for v in facet) for facet in other[1:]]


RP2, CP2 = known.projective_space(2), known.complex_projective_plane()
FACETS = {
    "S1": known.sphere(1),
    "S2": known.sphere(2),
    "S3": known.sphere(3),
    "T2": known.torus(2),
    "T3": known.torus(3),
    "genus 2": known.surface(2),
    "genus 3": known.surface(3),
    "RP2": RP2,
    "RP3": known.projective_space(3),
    "Klein": known.klein_bottle(),
    "3 cross-caps": connected_sum(known.torus(2), RP2),
    "CP2": CP2,
    "S1xS2": times_circle(known.sphere(2)),
    "S2xS2": [x for x, _ in product(*[listed(known.sphere(2))] * 2).simplices(4)],
}


def renumbered(f, generator):
    pairs = list(f.simplices(6))
    labels = list({v for simplex, _ in pairs for v in simplex})
    name = dict(zip(labels, generator.permutation(len(labels)).tolist(), strict=True))
    return Simplexwise([([name[v] for v in simplex], value) for simplex, value in pairs])


@pytest.mark.parametrize("name", FACETS)
def test_each_manifold(name):
    shape = identify(listed(FACETS[name]))
    assert shape.parts == [name] and (shape.birth, shape.death) == (0, np.inf)
    assert shape.has_torsion == (name in ("RP2", "RP3", "Klein", "3 cross-caps"))
    assert ("torsion" in str(shape)) == shape.has_torsion


@settings(max_examples=settings().max_examples // 3)
@given(generators)
def test_wedges_and_unions_in_any_numbering(generator):
    components = [generator.choice(list(FACETS), generator.integers(2, 4)).tolist() for _ in "ab"]
    wedges = [wedge(*(listed(FACETS[name]) for name in names)) for names in components]
    shape = identify(renumbered(disjoint_union(*wedges), generator))
    assert sorted(map(sorted, shape.components)) == sorted(map(sorted, components))
    assert [z.name for z in shape.cycles if z.degree == 1] == ["S¹"] * shape.parts.count("S1")


@pytest.mark.parametrize("p", [2, 3])
@pytest.mark.parametrize("names", [["T2", "T2", "S1", "S2"], ["T3", "S1xS2", "genus 2", "CP2"]])
@settings(max_examples=settings().max_examples // 8)
@given(generators)
def test_no_basis_changes_the_summands(p, names, generator):
    result = cup_length(wedge(*(listed(FACETS[name]) for name in names)), 4, p)
    parts = [x.algebra for x in summands(result, result.ring(0))]
    degrees = np.concatenate([x.degrees for x in parts])
    table, start = np.zeros((len(degrees),) * 3, dtype=int), 0
    for part in parts:
        here = slice(start, start := start + len(part))
        table[here, here, here] = part.table
    order, n = np.argsort(degrees), len(degrees)
    while True:
        change = (generator.integers(p, size=(n, n)) * (degrees[:, None] == degrees))[order]
        both, pivots = row_reduce(np.hstack([change, np.eye(n, dtype=int)]), p)
        if pivots == list(range(n)):
            break
    mixed = np.einsum("ia,jb,abc,ck->ijk", change, change, table, both[:, n:], optimize=True) % p
    found = Algebra(p, degrees[order], mixed, np.eye(n, dtype=int)).summands()
    assert sorted(map(name_of, found)) == sorted(names)


def moore(word):
    circles, [disc] = presentation("a", [word])
    return listed(circles + disc)


UNNAMED = {
    "RP2 x S1": lambda: listed(times_circle(RP2)),
    "CP2 # CP2": lambda: listed(connected_sum(CP2, CP2)),
    "two S1 x S2, summed": lambda: listed(connected_sum(FACETS["S1xS2"], FACETS["S1xS2"])),
    "suspended RP2": lambda: suspension(listed(RP2)),
    "a disc glued on three times": lambda: moore("aaa"),
    "a disc glued on six times": lambda: moore("aaaaaa"),
    "a circle times a figure eight": lambda: listed(
        sum(presentation("abc", ["abAB", "acAC"])[1], [])
    ),
}


@pytest.mark.parametrize("name", UNNAMED)
def test_no_false_name(name):
    shape = identify(UNNAMED[name]())
    assert shape.parts is None and shape.as_json()["parts"] is None
    assert "No name is proved" in str(shape) and "Betti numbers" in str(shape)
    assert all(equation in str(shape) for equation in shape.products[2][:10])


@pytest.mark.parametrize(
    "file, parts",
    [("Poincare", ["S3"]), ("RP4", ["RP4"]), ("S2xS2", ["S2xS2"])]
    + [(file, None) for file in ("L4_1", "L3_1", "S2xS1_sum3", "K3")],
)
def test_outside_triangulations(data, file, parts):
    shape = identify(load_filtration(data / f"triangulations/{file}.txt").filtration)
    assert shape.parts == parts and shape.has_torsion == file.startswith(("L", "RP"))


@settings(max_examples=settings().max_examples // 4)
@given(filtrations(), st.data())
def test_the_ring_of_any_interval_is_the_oracles(f, data_):
    oracles = {p: Oracle(f.simplices(3), 2, p) for p in (2, 3)}
    a, b = data_.draw(st.sampled_from(list(combinations(oracles[2].scales, 2))))
    for stage in identify(f, 2, interval=(a, b)), *identify(f, 2).stages:
        last = max(t for t in oracles[2].scales if t < stage.death)
        ranks = {p: oracle.ranks(stage.birth, last) for p, oracle in oracles.items()}
        for p, betti in (2, stage.betti), (3, stage.betti_mod_3):
            assert betti == tuple(ranks[p][1, degree] for degree in range(3))
        if stage.parts is not None:
            assert sum(part[0] != "S" for part in stage.parts) == ranks[2][2, 2]


def test_stages_and_parts_that_meet_late():
    other = [tuple(v + 7 for v in facet) for facet in known.torus(2)]
    cone = [(*facet, 99) for facet in other]
    f = entering([(known.torus(2) + other, 0), ([(0, 7)], 8), (cone, 10)])
    found = [(x.birth, x.death, x.components) for x in identify(f).stages]
    assert found == [(0, 8, [["T2"], ["T2"]]), (8, 10, [["T2", "T2"]]), (10, np.inf, [["T2"]])]
    assert identify(f).name == "two tori, apart from each other (T² ⊔ T²)"


@pytest.mark.parametrize("cubical", [True, False])
def test_an_image_of_a_hollow_ring_and_a_hollow_ball(cubical):
    x, y, z = np.indices((44, 25, 13)) - np.array([12, 12, 6])[:, None, None, None]
    ring, ball = np.hypot(np.hypot(x, y) - 7, z) - 3, np.hypot(np.hypot(x - 24, y), z) - 4
    mask = np.minimum(abs(ring), abs(ball)) < 1.2
    shape = identify(from_image(mask, cubical=cubical, superlevel=True))
    assert shape.components == [["T2"], ["S2"]] and (shape.birth, shape.death) == (-1, 0)
    torus, sphere = (x.ravel()[z.vertices] for z in shape.cycles)
    assert torus.max() < 13 < sphere.min()
