"""Massey products of classes of degrees 1 and 2, which takes an image of four axes."""

import numpy as np
import pytest

from cupfilt import cup_length, massey_products
from cupfilt.filtrations import from_image
from tests.morse.grid.images import OnSimplices
from tests.ring.checks import Given


def intervals(products):
    return {(x.bracket, x.birth, x.death) for x in products}


@pytest.mark.parametrize(("cubical", "p"), [(False, 2), (False, 3), (True, 5)])
def test_noise_on_a_four_torus_has_only_the_massey_products_of_its_simplices(cubical, p):
    f = from_image(np.random.default_rng(p).random((4, 4, 4, 4)), True, cubical=cubical)
    result = cup_length(f, 3, p, massey=True)
    expected = massey_products(OnSimplices(f), 3, p, Given(result.bars))
    assert intervals(result.massey) == intervals(expected)
    # The image ends as a torus, which is formal.
    assert all(x.death < np.inf for x in result.massey)


def outside_borromean_rings():
    """A block of pixels without three rectangles, each of which passes through the next."""
    x, y, z = abs(np.indices((11, 11, 11)) - 5)
    is_ring = np.zeros(x.shape, dtype=bool)
    for long, short, flat in (x, y, z), (y, z, x), (z, x, y):
        is_ring |= (np.maximum(long - 4, short - 2) == 0) & (flat == 0)
    return np.where(is_ring, np.inf, 0)


@pytest.mark.parametrize(("cubical", "p", "axis"), [(False, 2, 3), (True, 3, 0), (True, 5, 2)])
def test_borromean_rings_times_a_circle_have_products_with_a_factor_of_degree_two(cubical, p, axis):
    """With s the class of the circle, ⟨x, y, z⟩ gains a factor s in any of its three places."""
    image = np.stack([outside_borromean_rings() + value for value in (0, 0, 0, 1)], axis)
    f = from_image(image, np.arange(4) == axis, cubical=cubical)
    result = cup_length(f, 3, p, massey=True)
    found = {(tuple(bar.degree for bar in x.factors), x.birth, x.death) for x in result.massey}
    assert found == {((1, 1, 1), 0, np.inf), ((1, 2, 1), 1, np.inf), ((1, 1, 2), 1, np.inf)}
    expected = massey_products(OnSimplices(f), 3, p, Given(result.bars))
    assert intervals(result.massey) == intervals(expected)
