"""A result makes a `Bar` only when that is asked for."""

import copy
import gc
import pickle
from dataclasses import replace

import numpy as np

from cupfilt import Bar, cup_length, detect_torus
from cupfilt.filtrations import from_image


def bars_in_memory():
    return sum(type(x) is Bar for x in gc.get_objects())


def noise():
    return from_image(np.random.default_rng(0).random((80, 80)), periodic=True)


def test_reading_and_printing_make_only_the_bars_that_are_shown():
    gc.collect()
    before, result, report = bars_in_memory(), cup_length(noise()), detect_torus(noise())
    for one in result, report:
        assert len(one.barcode[1]) > 500 and one["a7"].name == "a7"
        assert str(one) and repr(one) and one._repr_html_() and one.as_json()
    assert result.function(1, 1) == result.max_length == 2 and result.multiply("a1", "a2")
    assert bars_in_memory() - before < 50
    assert len(result.bars) > 1500 and bars_in_memory() - before >= len(result.bars)


def test_a_bar_is_one_object_however_it_is_reached():
    result = cup_length(noise())
    for one in result, pickle.loads(pickle.dumps(result)), copy.deepcopy(result), replace(result):
        [product] = one.products
        assert product.factors == (one["a1"], one["a2"]) and product.target is one.bars[-1]
        assert type(one.bars) is tuple and one.bars is one.bars
        assert [[x.birth, x.death] for x in one.bars] == np.concatenate(one.barcode).tolist()
