"""Images whose pixels are closed squares or cubes, against GUDHI's default construction."""

import gudhi
import numpy as np
import pytest

from cupfilt import InputError, cross_validate, cup_length, find_cycle
from cupfilt.filtrations import from_image
from cupfilt.io.scene import scene_of
from tests.morse.grid.images import noise
from tests.ring.checks import check_ring


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("shape", [(9,), (7, 6), (1, 5), (2, 3), (4, 3, 5), (3, 2, 2, 3)])
def test_the_bars_are_gudhis(shape, seed):
    generator = np.random.default_rng(seed)
    image, _ = noise(generator, shape)
    wraps = ((np.array(shape) > 1) & (generator.random(len(shape)) < 0.5)).tolist()
    peer = gudhi.PeriodicCubicalComplex(top_dimensional_cells=image, periodic_dimensions=wraps)
    expected = sorted((d, *ends) for d, ends in peer.persistence(3) if ends[0] < ends[1])
    result = cup_length(from_image(image, wraps, top_cells=True), len(shape), 3)
    assert sorted((x.degree, x.birth, x.death) for x in result.bars) == expected


def test_pixels_that_touch_at_corners_close_a_loop():
    diamond = np.array([[9, 1, 9], [1, 9, 1], [9, 1, 9]])
    assert not cup_length(from_image(diamond, cubical=True)).barcode[1].size
    f = from_image(diamond, top_cells=True)
    result = cup_length(f)
    assert result.barcode[1].tolist() == [[1, 9]] and result["a1"].death_vertices == (4,)
    assert cross_validate(f, backends=["native", "cripser", "gudhi"]).agree
    scene = scene_of(f, [find_cycle(result, f, "a1")])
    assert (scene.image == diamond).all() and np.abs(scene.places - 1).max() <= 1.5
    assert cup_length(from_image(-diamond, superlevel=True, top_cells=True))["a1"].birth == 1


@pytest.mark.parametrize("p", [2, 3])
def test_a_tube_has_the_oracles_product_until_it_is_filled(p):
    tube = np.random.default_rng(p).integers(0, 3, (2, 3, 3)).astype(float)
    tube[:, 1, 1] = 5, 6
    f = from_image(tube, [True, False, False], top_cells=True)
    assert cup_length(f, 2, p).function(2, 4) == 2 and cup_length(f, 2, p).function(5, 5) == 1
    check_ring(from_image(tube[:, :2, 0], True, top_cells=True), 2, p)


def test_a_periodic_axis_needs_two_pixels():
    with pytest.raises(InputError, match="needs 2 pixels; axis 0 has 1"):
        from_image(np.zeros((1, 3)), True, top_cells=True)


def test_one_pixel_is_a_point():
    assert cup_length(from_image([[3.0]], top_cells=True)).barcode[0].tolist() == [[3, np.inf]]
