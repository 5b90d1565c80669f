"""Defaults, boundaries and marks, on filtrations whose intervals are known by construction."""

from dataclasses import replace

import numpy as np
import pytest

from cupfilt import (
    BackendError,
    Bar,
    Cochain,
    cup_length,
    detect_torus,
    massey_products,
    steenrod_barcode,
)
from cupfilt.algebra.core import Core
from cupfilt.backends import NativeBackend
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, disjoint_union, product, wedge
from tests.spaces import commutator, entering, presentation

INF = np.inf
CIRCLE, SPHERE = triangulations.sphere(1), triangulations.sphere(2)
TORUS, PLANE = triangulations.torus(2), triangulations.projective_space(2)


def alive(facets, birth, death=INF, start=None):
    """The facets enter at `birth`, their sides at `start` if given, and a cone at `death`."""
    parts = [(facets, birth)]
    if start is not None:
        parts.append(([x[:i] + x[i + 1 :] for x in facets for i in range(len(x))], start))
    if death < INF:
        parts.append(([(*x, -1) for x in facets], death))
    return entering(parts)


def ends(items):
    return [(x.birth, x.death) for x in items]


class Edited(NativeBackend):
    def __init__(self, edit):
        self.edit = edit

    def bars(self, job):
        return self.edit(super().bars(job))


def test_an_empty_bar_from_a_backend_is_dropped():
    backend = Edited(lambda bars: [*bars, Bar(0, 1, 1)])
    assert ends(cup_length(alive(CIRCLE, 0), backend=backend).bars) == [(0, INF)] * 2


@pytest.mark.parametrize("cocycle", [None, Cochain([[0, 1]], [1], 3), Cochain([[0]], [1], 2)])
def test_a_cocycle_must_have_the_degree_and_field_of_its_bar(cocycle):
    backend = Edited(lambda bars: [bars[0], Bar(1, 0, INF, cocycle)])
    with pytest.raises(BackendError, match="no cocycle of its kind"):
        cup_length(alive(CIRCLE, 0), backend=backend)


def test_a_cocycle_must_be_born_with_its_bar():
    backend = Edited(lambda bars: [replace(x, birth=0) for x in bars])
    with pytest.raises(BackendError, match="not born with that bar"):
        cup_length(alive(TORUS, 1, start=0), backend=backend)


def twice_squared():
    """x² is born at 1 with the first disc, and holds the class of the second from 4 to 5."""
    circles, discs = presentation("x", ["xx", "xx", "x"])
    return entering([(circles, 0), *zip(discs, (1, 4, 5), strict=True)])


def test_a_missing_bar_that_a_product_needs_is_noticed():
    backend = Edited(lambda bars: [x for x in bars if x.birth != 4])
    with pytest.raises(BackendError, match="no combination"):
        cup_length(twice_squared(), backend=backend)


def test_a_product_is_as_long_as_its_earliest_part():
    assert ends(cup_length(twice_squared(), min_persistence=2).products) == [(1, 5)]


def test_squares_that_add_up_to_zero_give_one_bar_fewer():
    """Each disc has two of the three squares, so (x + y + z)² = 0."""
    circles, discs = presentation("xyz", ["xxyy", "yyzz", "zzxx"])
    f = entering([(circles, 0), *zip(discs, (1, 2, 3), strict=True)])
    assert steenrod_barcode(f)[2].tolist() == [[1, INF], [2, INF]]
    assert ends(detect_torus(f, dim=1).intervals) == [(0, INF)]


def test_bars_of_one_length_go_by_birth():
    f = wedge(*(alive(PLANE, birth, birth + 2, 0) for birth in (2, 3, 1)))
    expected = [[1, 3], [2, 4], [3, 5]]
    assert cup_length(f).cup_module(2)[2].tolist() == steenrod_barcode(f)[2].tolist() == expected
    assert list(map(list, detect_torus(f).squares)) == expected


def test_the_defaults_are_degree_two_over_z2_with_every_length():
    assert len(steenrod_barcode(alive(PLANE, 0))) == 3
    assert cup_length(alive(PLANE, 0)).massey is None
    circles, discs = presentation("xy", [commutator("xyXY", "x"), "y"])
    short = entering([(circles, 0), (discs[0], 0.25), (discs[1], 0.5)])
    assert set(ends(massey_products(short))) == {(0.25, 0.5)}
    circles, [disc] = presentation("x", ["xxx"])
    moore = entering([(circles + disc, 0)])  # ⟨x, x, x⟩ is the Bockstein of x, over Z/3 only
    assert not massey_products(moore)
    assert {x.degree for x in massey_products(product(moore, alive(CIRCLE, 0)), coeff=3)} == {2}


def test_a_triple_product_as_long_as_its_factors_meets_min_persistence():
    circles, discs = presentation("x", ["xxx", "x"])
    f = entering([(circles + discs[0], 1), (discs[1], 3)])
    assert ends(massey_products(f, coeff=3, min_persistence=2)) == [(1, 3)]


def test_a_triple_product_shows_once_every_product_that_hides_it_has_died():
    """The disc's class is x·w and x·v too, until w dies at 2 and v at 3."""
    word = commutator("xyXY", "x") + "xwXW" + "xvXV"
    circles, discs = presentation("xywv", [word, "w", "v"])
    f = entering([(circles, 0), *zip(discs, (1, 2, 3), strict=True)])
    assert {(x.birth, x.death) for x in massey_products(f, coeff=101)} == {(3, np.inf)}


def test_a_product_that_died_earlier_does_not_uncover_a_triple_product():
    """x·w lives on [1, 2), and x·v, which hides the disc's class, on [3, 4)."""
    circles, discs = presentation("xywv", ["xwXW", "w", commutator("xyXY", "x") + "xvXV", "v"])
    f = entering([(circles, 0), *zip(discs, (1, 2, 3, 4), strict=True)])
    assert {(x.birth, x.death) for x in massey_products(f, coeff=101)} == {(4, np.inf)}


def test_only_a_product_with_no_death_is_cut_off():
    f = disjoint_union(alive(TORUS, 0, 1), alive(TORUS, 2, 9)).up_to(5)
    assert [(x.death, x.cut_off) for x in cup_length(f).products] == [(INF, True), (1, False)]


def test_a_short_sum_of_long_products_is_left_out_of_the_module():
    """Over Z/2, x² and y² agree from 1 on, and differ from 4 until all dies at 5."""
    circles, discs = presentation("xy", ["xxyy", "xx", "x", "y"])
    f = entering([(circles, 0), (discs[0], 1), (discs[1], 4), (discs[2] + discs[3], 5)])
    assert cup_length(f).cup_module(2)[2].tolist() == [[1, 5], [4, 5]]
    assert cup_length(f, min_persistence=2).cup_module(2)[2].tolist() == [[1, 5]]


def test_a_short_product_is_left_out_though_its_factors_are_long():
    f = wedge(alive(TORUS, 4, 5, start=0), alive(TORUS, 2, 5, start=0))
    assert ends(cup_length(f, min_persistence=2).products) == [(2, 5)]


def test_with_no_loop_the_horizon_is_the_first_value():
    assert cup_length(Simplexwise({(0,): 1, (1,): 2}), until="products").horizon == 1


@pytest.mark.parametrize(("k", "horizon"), [(None, 2), (0, 7), (1, 2), (2, 2)])
def test_the_horizon_waits_only_for_the_classes_that_are_squared(k, horizon):
    f = disjoint_union(alive(CIRCLE, 0, 2), alive(SPHERE, 0, 7))
    assert cup_length(f, until="products", steenrod=k).horizon == horizon


@pytest.mark.parametrize(("facets", "top"), [(CIRCLE, 2), (CIRCLE, 4), (SPHERE, 4)])
def test_a_short_bar_across_the_horizon_is_not_taken_for_a_long_one(facets, top):
    f = disjoint_union(alive(CIRCLE, 0, 5), alive(facets, 4.5, 5.5))
    result = cup_length(f, top, min_persistence=2, until="products")
    assert result.horizon == 5 and ends(x for x in result.bars if x.degree) == [(0, 5)]


def test_a_bar_that_a_threshold_cuts_off_may_be_long():
    result = cup_length(alive(CIRCLE, 0, 9).up_to(1), min_persistence=2)
    assert [(x.degree, x.cut_off) for x in result.bars] == [(0, True), (1, True)]


def test_the_zeroth_square_keeps_components_but_no_short_loop_across_the_horizon():
    f = disjoint_union(alive(CIRCLE, 0, 5), alive(CIRCLE, 4.5, 5.5))
    barcode = cup_length(f, min_persistence=2, until="products", steenrod=0).steenrod[0]
    assert [x.tolist() for x in barcode] == [[[0, INF], [4.5, INF]], [[0, 5]], []]


class Growing(Simplexwise):
    """Offers its cycles one value at a time."""

    def up_to(self, value):
        return Growing(x for x in self.simplices(4) if x[1] <= value)

    def cycle_cores(self, dim, start, coeff, n_jobs):
        skeleton = self.skeleton(dim)
        for value in sorted({value for _, value in self.simplices(dim)}):
            yield Core(skeleton.up_to(value), coeff)


def test_the_search_for_cycles_goes_on_until_the_last_torus_is_born():
    both = wedge(*(alive(triangulations.torus(3), *x, start=0) for x in [(1, 4), (3, 9)]))
    assert ends(detect_torus(Growing(both.simplices(4)), dim=3).intervals) == [(3, 9), (1, 4)]


def test_the_classes_of_a_torus_hold_no_edge_from_its_death_on():
    """At 2, both loops gain a square, and their cocycles gain edges."""
    circles, discs = presentation("xy", ["xyXY", "xx", "yy"])
    f = entering([(circles + discs[0], 0), (discs[1] + discs[2], 2)])
    values = {tuple(sorted(x)): value for x, value in f.simplices(1)}
    [found] = detect_torus(f).intervals
    assert (found.birth, found.death) == (0, 2)
    assert all(values[edge] < 2 for z in found.classes for edge in z.to_dict())
