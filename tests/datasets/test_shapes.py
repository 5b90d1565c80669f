import numpy as np
import pytest

from cupfilt import cup_length, datasets, detect_torus


@pytest.mark.parametrize(
    ("make", "length", "toroidal"),
    [
        (datasets.torus, 2, True),
        (datasets.flat_torus, 2, True),
        (datasets.torus_with_circle, 2, True),
        (datasets.torus_with_sphere, 2, True),
        (datasets.torus_without_cap, 2, True),
        (datasets.deformed_torus, 2, True),
        (datasets.genus_two, 2, True),
        (datasets.klein_bottle, 2, False),
        (datasets.projective_plane, 2, False),
        (datasets.wedge_of_circles_and_sphere, 1, False),
        (datasets.sphere, 1, False),
    ],
)
def test_each_shape_has_its_ring(make, length, toroidal):
    f = make().rips(450)
    assert (cup_length(f).max_length, detect_torus(f).found) == (length, toroidal)
    assert np.array_equal(make(50, 1).data, make(50, 1).data) and len(make(50, 1).data) == 50
    assert not np.array_equal(make(50, 1).data, make(50, 2).data)


def test_beside_a_sphere_the_product_belongs_to_the_second_void():
    result = cup_length(datasets.torus_with_sphere().rips(400))
    assert result.products[0].target is [bar for bar in result.bars if bar.degree == 2][1]
