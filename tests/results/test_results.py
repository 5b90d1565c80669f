"""Results that are written down by hand, so that every answer can be read off."""

import numpy as np
import pytest

from cupfilt import Bar, CupLengthResult, InputError, Product, TorusReport, erosion_distance
from cupfilt.results import ToroidalInterval
from cupfilt.results.wording.phrases import interval

INF = np.inf


def result_of(*points):
    """A result whose diagram has these (birth, death, length)."""
    bars = tuple(Bar(1, birth, death) for birth, death, length in points if length == 1)
    factor = Bar(1, -9, INF)
    products = tuple(Product(b, d, (factor,) * k, ()) for b, d, k in points if k > 1)
    return CupLengthResult(bars, products, {}, 3, 2, "none", 0.0, {})


def test_the_function_is_half_open():
    result = result_of((0, 9, 1), (2, 5, 2), (3, 4, 3), (7, INF, 2))
    cases = {(0, 0): 1, (-1, 0): 0, (2, 4.9): 2, (2, 5): 1, (3, 3): 3, (3, 4): 2, (6, 9): 0}
    for (a, b), length in (cases | {(7, INF): 2, (6.9, INF): 0}).items():
        assert result.function(a, b) == length
    assert result.max_length == 3 and result_of().max_length == 0


def test_the_diagram_keeps_the_greatest_length():
    assert result_of((1, 2, 1), (1, 2, 3), (1, 2, 2)).diagram == ((1, 2, 3),)


@pytest.mark.parametrize(
    ("first", "second", "distance"),
    [
        ([(0, 10, 1)], [(0, 10, 2)], 5),  # only the lengths differ
        ([(0, 10, 1), (2, 8, 2)], [(0, 10, 1), (3, 8, 3)], 2.5),
        ([(0, 10, 1)], [(1, 10.5, 1)], 1),
        ([(0, 10, 1)], [(0.5, 12, 1)], 2),
        ([(0, 10, 1), (4, 5, 2)], [(0, 10, 1)], 0.5),
        ([(0, INF, 2)], [(3, INF, 2)], 3),
        ([(0, INF, 2)], [(0, INF, 1), (0, 99, 2)], INF),
        ([(0, 1, 1), (20, 26, 1)], [], 3),
        ([], [], 0),
    ],
)
def test_erosion(first, second, distance):
    first, second = result_of(*first), result_of(*second)
    assert erosion_distance(first, second) == erosion_distance(second, first) == distance


def test_a_product_knows_its_target_and_sizes():
    late, early, loop = Bar(3, 5, 20), Bar(3, 4, 9), Bar(1, 1, 8)
    product = Product(4, 8, (loop, Bar(2, 2, 9)), ((late, 1), (early, 2), (Bar(3, 6, 8), 1)))
    assert (product.target, product.length, product.degree) == (early, 2, 3)
    assert (product.persistence, loop.persistence, product.cut_off, loop.cut_off) == (4, 7, 0, 0)


def test_the_table_follows_signs_and_lifetimes():
    """x y = 2 s + t and s z = v, t z = w over Z/5; t and w are born after z has died."""
    x, y, z = Bar(1, 0, 9), Bar(1, 0, 9), Bar(1, 0, 4)
    s, t, v = Bar(2, 1, 9), Bar(2, 5, INF), Bar(3, 2, 9)
    products = Product(1, 9, (x, y), ((s, 2), (t, 1))), Product(2, 4, (z, s), ((v, 4),))
    result = CupLengthResult((Bar(0, 0, INF), x, y, z, s, t, v), products, {}, 3, 5, "none", 0, {})
    assert result.multiply(y, x) == ((s, 3), (t, 4)) and result.multiply(x) == ((x, 1),)
    assert result.multiply(s, z) == ((v, 4),) and result.multiply(x, y, z) == ((v, 3),)
    assert result.ring(1).basis == (x, y, z, s)
    assert result.ring(1).table == {(0, 1): {3: 2}, (1, 0): {3: 3}}
    assert result.ring(4).basis == (x, y, s, v) and result.ring(INF).basis == (t,)
    assert [len(bars) for bars in result.cup_module(1)] == [0, 3, 2, 1]
    for wrong in (), (result.bars[0],), (Bar(1, 0, 9),):
        with pytest.raises(InputError, match="must be bars"):
            result.multiply(*wrong)
    with pytest.raises(InputError, match="NaN"):
        result.ring(np.nan)
    with pytest.raises(InputError, match="at least one"):
        result.cup_module(0)


def test_a_report_names_its_classes_and_its_shape():
    found = ToroidalInterval(1, 3, ("a", "b", "c"), ((), (), ()))
    assert (found.alpha, found.beta, found.persistence) == ("a", "b", 2)
    assert not found.cut_off and not found.brief
    with pytest.raises(AttributeError, match="one class"):
        _ = ToroidalInterval(1, 3, ("a",), ((),)).beta
    bars = Bar(0, 0, INF), Bar(1, 1, 3)
    reports = [TorusReport((found,), bars, 2, "none", {}, dim) for dim in (1, 2, 3)]
    assert [report.shape for report in reports] == ["circle", "torus", "3-torus"]
    assert reports[0].loops == bars[1:] and list(map(len, reports[0].barcode)) == [1, 1]


@pytest.mark.parametrize(
    ("ends", "text"),
    [
        ((0, INF), "[0.000000, inf)"),
        ((0.1, 2), "[0.100000, 2.000000)"),
        ((1e-8, 2), "[1e-08, 2)"),
        ((1, 1 + 1e-9), "[1, 1.000000001)"),
    ],
)
def test_an_interval_shows_enough_digits(ends, text):
    assert interval(*ends) == text
