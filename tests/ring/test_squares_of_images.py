"""Steenrod squares of classes of degree 2 on images.

Sq² is zero on every image of up to five axes. On degree 2 it is x ↦ x². A class of H₄ over Z/2 in
an open part of the 5-torus is carried by a closed hypersurface, whose second Wu class is zero, and
so x² is zero on it. On degree 3 it lands in H⁵, which only the whole torus has. So the squares that
are not zero here take more axes, and on four axes the tests are of Sq¹ and of a Sq² that cancels.
"""

from itertools import combinations

import numpy as np
import pytest

from cupfilt import cup_length, steenrod_barcode
from cupfilt.datasets import triangulations
from cupfilt.filtrations import from_image

both = pytest.mark.parametrize("cubical", [True, False])


def as_lists(barcode):
    return {degree: bars.tolist() for degree, bars in enumerate(barcode) if len(bars)}


def image_of(facets):
    """An axis of two pixels for each vertex, so that a pixel is a set of vertices. The faces enter
    at their dimension, as a barycentric subdivision. The empty set cones them off at 9."""
    image = np.full((2,) * (max(map(max, facets)) + 1), np.inf)
    for facet in facets:
        for size in range(len(facet) + 1):
            for face in combinations(facet, size):
                image[tuple(int(v in face) for v in range(image.ndim))] = size - 1 if size else 9
    return image


def test_an_image_of_the_complex_projective_plane_has_a_second_square():
    f = from_image(image_of(triangulations.complex_projective_plane()))
    assert as_lists(steenrod_barcode(f, 2, 4)) == {4: [[4, 9]]}


@both
@pytest.mark.parametrize("seed", range(2))
def test_on_a_four_torus_classes_of_degree_two_have_products_but_no_squares(cubical, seed):
    """The intersection form of T⁴ is even and not degenerate."""
    image = np.random.default_rng(seed).random((4, 5, 4, 4))
    result = cup_length(from_image(image, True, cubical=cubical), 4, steenrod=2)
    assert any([bar.degree for bar in x.factors] == [2, 2] for x in result.products)
    assert as_lists(result.steenrod[2]) == {}


def outside_a_curve_that_goes_round_twice():
    """In the 3-torus. By duality H² is Z³ modulo the curve's class, and so has a summand Z/2."""
    ring = [(0, 0), (0, 1), (0, 2), (1, 2), (2, 2), (2, 1), (2, 0), (1, 0)]
    image = np.zeros((4, 4, 8))
    for step in range(16):
        for place in step // 2, (step + 1) // 2:
            image[(*ring[place % 8], step % 8)] = 2
    return image


@both
@pytest.mark.parametrize("axis", [0, 3])
def test_a_first_square_times_a_circle_is_the_square_of_a_class_of_degree_two(cubical, axis):
    """Sq¹(x s) = x² s, from when the circle with the class s closes until the curve is filled."""
    layer = outside_a_curve_that_goes_round_twice()
    image = np.stack([np.maximum(layer, value) for value in (0, 0, 0, 1)], axis)
    found = steenrod_barcode(from_image(image, True, cubical=cubical), 1, 4)
    assert as_lists(found) == {2: [[0, 2]], 3: [[1, 2]]}
