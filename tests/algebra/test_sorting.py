"""The radix sorts against Python's stable sort."""

import numpy as np
import pytest

from cupfilt.algebra.sorting import ascending, stable_order, stable_order_of_integers


def test_values_are_ordered_to_their_last_bit_and_ties_stay():
    near = np.outer([-1e300, -1, 1e-320, 1], 1 + np.arange(5) * 2.0**-52)
    values = np.random.default_rng(0).choice(np.append(near, [0.0, -0.0, np.inf, -np.inf]), 3000)
    assert stable_order(values).tolist() == sorted(range(3000), key=values.__getitem__)
    assert ascending(values).tolist() == sorted(values)


@pytest.mark.parametrize("size", [0, 1, 500])
@pytest.mark.parametrize(("low", "high"), [(0, 0), (0, 1), (3, 14), (0, 12), (5, 28), (0, 32)])
def test_integers_that_differ_in_any_range_of_bits(size, low, high):
    keys = np.random.default_rng(high).integers(1 << (high - low), size=size) << low | 4
    assert stable_order_of_integers(keys).tolist() == sorted(range(size), key=keys.__getitem__)
