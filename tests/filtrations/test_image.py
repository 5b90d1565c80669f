from itertools import permutations

import gudhi
import numpy as np
import pytest

from cupfilt import InputError, cup_length
from cupfilt.filtrations import FlagFiltration, from_image, product, suspension


def gudhi_bars(image, wraps):
    """Each cube is cut into the simplices along which one coordinate after another rises."""
    tree = gudhi.SimplexTree()
    for corner in np.ndindex(image.shape):
        for order in permutations(np.eye(image.ndim, dtype=int)):
            path = np.cumsum([corner, *order], axis=0)
            path = np.where(wraps, path % image.shape, path)
            tree.insert(np.ravel_multi_index(path[(path < image.shape).all(axis=1)].T, image.shape))
    for simplex, _ in list(tree.get_simplices()):
        tree.assign_filtration(simplex, image.ravel()[simplex].max())
    tree.prune_above_filtration(1e9)
    tree.compute_persistence(3, persistence_dim_max=True)
    return [tree.persistence_intervals_in_dimension(d).tolist() for d in range(image.ndim + 1)]


@pytest.mark.parametrize(
    ("shape", "periodic"),
    [
        ((30,), True),
        ((9, 7), False),
        ((4, 9), True),
        ((7, 2, 5), [True, False, True]),
        ((6, 5, 7), False),
        ((4, 4, 5), True),
        ((3, 4, 1, 3), False),
    ],
)
@pytest.mark.parametrize("holes", [False, True])
def test_bars_agree_with_gudhi(shape, periodic, holes):
    image = np.random.default_rng(0).integers(-10, 10, shape).astype(float)
    if holes:
        image[image > 7] = np.inf
    f = from_image(image, periodic)
    found = [sorted(bars.tolist()) for bars in cup_length(f, image.ndim, 3).barcode]
    assert isinstance(f, FlagFiltration) and found == list(map(sorted, gudhi_bars(image, periodic)))


def test_a_periodic_volume_ends_as_a_three_torus():
    image = np.random.default_rng(0).random((8, 9, 10))
    assert cup_length(from_image(image, periodic=True), None).function(1, np.inf) == 3
    assert cup_length(from_image(image), 3).function(1, np.inf) == 0


def test_combined_images_keep_their_dimension():
    square, ring = from_image(np.zeros((4, 4)), True), from_image(np.zeros(4), True)
    assert cup_length(product(square, ring), None).max_length == 3
    assert cup_length(suspension(square), None).ring(0).betti == (1, 0, 2, 1)


@pytest.mark.parametrize(
    ("array", "periodic", "cause"),
    [
        ([[0, -np.inf]], False, r"pixel \[0, 1\] is -inf"),
        ([np.inf], False, "finite value"),
        (3.0, False, "one axis"),
        ([["a"]], False, "real numbers"),
        (np.ones((3, 5)), True, "axis 0 has 3"),
        (np.ones((5, 5)), [True], "each of 2 axes"),
    ],
)
def test_bad_input(array, periodic, cause):
    with pytest.raises(InputError, match=cause):
        from_image(array, periodic)
