"""Straight-line distances, bit for bit against the sum of squares in the order of the axes."""

import numpy as np
import pytest

from cupfilt.geometry import spaces


def summed_in_order(points, period):
    gaps = np.abs(points[:, None] - points)
    return np.sqrt(np.cumsum(np.minimum(gaps, period - gaps) ** 2, axis=2)[:, :, -1])


@pytest.mark.parametrize("axes", [1, 3, 8, 50])
@pytest.mark.parametrize(
    ("metric", "period", "shift"),
    [("euclidean", np.inf, 0), ("euclidean", np.inf, 1e9), ("flat-torus-degrees", 360, 0)],
)
def test_blocks_and_matrices(monkeypatch, axes, metric, period, shift):
    generator = np.random.default_rng(axes)
    points = generator.uniform(0, 360, (300, axes)) + shift
    space, expected = spaces.Points(points, metric), summed_in_order(points, period)
    for count in 0, 1, 31, 32, 33, 300, 1100:
        rows, columns = generator.integers(300, size=5), generator.integers(300, size=count)
        assert np.array_equal(space.between(rows, columns), expected[np.ix_(rows, columns)])
    assert np.array_equal(space.matrix(), expected)
    monkeypatch.setattr(spaces, "_WORTH_THREADS", 0)
    assert np.array_equal(space.matrix(3), expected)
