import json

import numpy as np
import pytest

from cupfilt import InputWarning, cup_length
from cupfilt.filtrations import from_image


@pytest.mark.parametrize("flags", ["", "--cubical"])
def test_a_white_torus_on_black_gets_a_hint_that_works(run, flags):
    x, y, z = np.indices((29, 29, 13)) - np.array([14, 14, 6])[:, None, None, None]
    np.save("mask.npy", np.abs(np.hypot(np.hypot(x, y) - 8, z) - 4) < 1.3)
    out = run(f"torus mask.npy --format image {flags}")[1]
    assert "lowest values first" in out.splitlines()[0] and "No torus" in out
    assert "a bright object or a mask, try --superlevel" in out
    out = run(f"torus mask.npy --format image {flags} --superlevel")[1]
    assert "highest values first" in out.splitlines()[0]
    assert "Torus found" in out and "[-1.000000, 0.000000)" in out


def test_superlevel_is_the_negated_image():
    image = np.random.default_rng(0).integers(-3, 4, (9, 9)).astype(float)
    image[2, 2], image[6, 6] = np.inf, -np.inf
    with pytest.warns(InputWarning, match="1 of the pixels are inf"):
        found = cup_length(from_image(image, superlevel=True)).barcode
    expected = cup_length(from_image(np.where(np.isinf(image), np.inf, -image))).barcode
    assert all(map(np.array_equal, found, expected)) and np.isinf(found[1]).sum() == 2


@pytest.mark.parametrize("flag", ["--cubical", "--superlevel"])
def test_points_take_no_flag_of_images(run, flag):
    status, _, errors = run(f"torus angles.csv {flag}")
    assert status == 2 and f"takes no {flag}" in errors and "--format image" in errors


def test_coppers_conduction_band(run, data):
    line = f"compute {data}/volumes/copper_band.npy --format periodic-image --cubical --json"
    record = json.loads(run(line)[1])
    alive = [
        sum(birth <= 0 and (death is None or death > 0) for birth, death in bars)
        for bars in record["barcode"]
    ]
    first = {n: min(x["birth"] for x in record["products"] if x["length"] == n) for n in (2, 3)}
    assert alive == [1, 4, 0, 0] and first == pytest.approx({2: 4.34, 3: 6.23}, abs=0.005)
