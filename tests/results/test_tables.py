"""Multiplication tables and summaries of results that are written down by hand."""

import re
from dataclasses import replace
from html import escape

import numpy as np
import pytest

from cupfilt import Bar, CupLengthResult, InputError, Product, TooLargeError, erosion_distance
from cupfilt.results import MasseyProduct, RingAtScale
from cupfilt.results.bars import give_names
from cupfilt.results.wording.phrases import sum_text

INF = np.inf


def result_of(bars, products=(), **settings):
    give_names(bars)
    return replace(CupLengthResult(bars, products, {}, 3, 5, "none", 0.0, {}), **settings)


def ring_of(degrees, table):
    basis = tuple(Bar(degree, 0, INF) for degree in degrees)
    give_names(basis)
    return RingAtScale(0, basis, table, (1, *map(degrees.count, (1, 2, 3))))


def cells(html):
    return [re.findall("<t[hd]>(.*?)<", row) for row in re.findall("<tr>(.*?)</tr>", html)]


def test_a_product_holds_no_bar_that_is_born_once_a_factor_has_died():
    """Both y x and early x are s, and s z = v + w, where w is born as `early` dies."""
    x, y, z = Bar(1, 0, 9), Bar(1, 0, 9), Bar(1, 0, 9)
    early, s, v, w = Bar(1, 0, 4), Bar(2, 1, INF), Bar(3, 2, INF), Bar(3, 4, INF)
    products = (
        Product(1, 4, (early, x), ((s, 1),)),
        Product(1, 9, (y, x), ((s, 1),)),
        Product(2, 9, (z, s), ((v, 1), (w, 1))),
    )
    result = result_of((x, y, z, early, s, v, w), products)
    assert result.multiply(y, x, z) == ((v, 1), (w, 1))
    assert result.multiply(early, x, z) == ((v, 1),)
    with pytest.raises(InputError, match="must be bars"):
        result.multiply(x, Bar(1, 0, 9))


def test_any_min_persistence_rules_out_the_table():
    result = result_of((Bar(0, 0, INF), Bar(1, 0, INF)), min_persistence=0.5)
    assert result.richest_ring() is None
    with pytest.raises(InputError, match="needs every bar"):
        result.ring(0)


def test_without_products_only_an_unfiltered_complex_has_a_richest_ring():
    assert result_of((Bar(0, 2, INF), Bar(1, 2, INF))).richest_ring().betti == (1, 1, 0, 0)
    assert result_of((Bar(0, 2, INF), Bar(1, 3, INF))).richest_ring() is None


def test_an_empty_module_has_two_columns():
    assert [x.shape for x in result_of(()).cup_module(2)] == [(0, 2)] * 4


@pytest.mark.parametrize(
    ("degree", "horizon", "length"), [(0, INF, "0"), (0, 5, "0 or 1"), (1, 5, "1"), (1, INF, "1")]
)
def test_only_a_horizon_leaves_the_length_open(degree, horizon, length):
    result = result_of((Bar(degree, 0, INF),), horizon=horizon)
    assert result.headline == f"Cup-length {length} up to degree 3"
    assert ("horizon" in repr(result)) == ("horizon" in result._repr_html_()) == (horizon < INF)


def test_erosion_is_that_of_the_worst_interval_even_by_a_little():
    first = result_of((Bar(1, -20, -16), Bar(1, -10, -5)))
    assert erosion_distance(first, result_of(())) == 2.5


def test_a_matrix_too_large_for_memory_is_refused(monkeypatch):
    result = result_of(tuple(Bar(1, i, i + 1) for i in range(500)))  # 2 MB of lengths
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.001")
    with pytest.raises(TooLargeError, match="diagram"):
        result.matrix()


def test_a_triple_product_knows_its_sizes():
    found = MasseyProduct(2, 5, (Bar(1, 0, 9),) * 3, ())
    assert (found.persistence, found.degree, found.cut_off) == (3, 2, False)


def test_names_outlast_the_alphabet():
    bars = result_of((Bar(25, 0, 1), Bar(26, 0, 1))).bars
    assert [bar.name for bar in bars] == ["z1", "z26_1"]


def test_a_sum_is_cut_short_only_if_terms_are_left_out():
    terms = [(Bar(2, 0, 1, name=f"b{i}"), 1) for i in (1, 2, 3)]
    assert (sum_text(terms, 3), sum_text(terms, 2)) == ("b1 + b2 + b3", "b1 + b2 + ...")


def test_a_notebook_shows_the_ten_longest_bars():
    bars = (Bar(1, 0, 1), *(Bar(2, 0, death) for death in range(11, 1, -1)))
    html = result_of(bars)._repr_html_()
    assert [row[0] for row in cells(html)[1:]] == [f"b{i}" for i in range(1, 11)]
    assert "the first 10 of 11" in html and "the first" not in result_of(bars[1:])._repr_html_()


def test_a_notebook_shows_the_bars_of_a_square():
    html = result_of((), steenrod={1: [np.empty((0, 2)), np.array([[2.0, 3]])]})._repr_html_()
    assert cells(html)[:2] == [["degree", "birth", "death", "cut off"], ["1", "2", "3", "False"]]


def test_a_table_is_printed_by_degrees_in_aligned_columns():
    ring = ring_of([1, 1, 2, 2, 3], {(0, 0): {2: 1}, (0, 1): {2: 1, 3: 2}, (1, 2): {4: 1}})
    assert repr(ring).splitlines() == [
        "The ring at 0 has the Betti numbers 1, 2, 2, 1:",
        "  H^1 x H^1 -> H^2",
        "       a1        a2",
        "    a1 b1 b1 + 2 b2",
        "  H^1 x H^2 -> H^3: a2 * b1 = c1",
    ]
    assert cells(ring._repr_html_()) == [
        ["", "a1", "a2"],
        ["a1", "b1", "b1 + 2 b2"],
        ["", "b1"],
        ["a2", "c1"],
    ]
    assert repr(ring_of([1], {})).endswith("1, 1, 0, 0, and no products.")


@pytest.mark.parametrize(("n", "entry"), [(4, "2 b1"), (5, "2")])
def test_many_multiples_of_one_class_are_shown_as_a_form(n, entry):
    [block] = ring_of([1] * n + [2], {(i, i): {n: 2} for i in range(n)}).blocks()
    assert block.cells[1] == ["a1", entry, *"." * (n - 1)]
    assert block.title.endswith("in multiples of b1") == (entry == "2")


@pytest.mark.parametrize(("n", "rows"), [(40, 2), (41, 0)])
def test_a_block_that_is_too_wide_is_only_counted(n, rows):
    ring = ring_of([1, *[2] * n, 3], {(0, j + 1): {n + 1: 1} for j in range(n)})
    [block] = ring.blocks()
    assert len(block.cells) == rows and escape(block.title) in ring._repr_html_()
    assert rows or "1 x 41 is too large" in block.title
