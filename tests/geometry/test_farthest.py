import numpy as np
import pytest

from cupfilt.geometry import farthest
from cupfilt.geometry.farthest import Cover
from cupfilt.geometry.spaces import Points

LINE = Points([[0], [1], [4], [10], [10], [7.5]], "euclidean")


@pytest.fixture(autouse=True)
def short_stretches(monkeypatch):
    monkeypatch.setattr(farthest, "_STRETCH", 4)


def test_each_centre_is_the_farthest_from_those_before():
    cover, nearest = Cover(LINE), np.zeros(6, dtype=int)
    cover.grow("", cover.farthest(), 3, nearest)
    assert (cover.centres, cover.radius) == ([0, 3, 2], 2.5)
    assert nearest.tolist() == [0, 0, 2, 3, 3, 3]


@pytest.mark.parametrize(("beyond", "last"), [(0, []), (-np.inf, [4])])
def test_a_repeated_point_is_taken_only_without_a_bound(beyond, last):
    cover = Cover(LINE)
    cover.grow("", cover.farthest(beyond), 99)
    assert (cover.centres, cover.radius) == ([0, 3, 2, 5, 1, *last], 0)


def test_points_in_another_order_and_points_that_do_not_count():
    cover = Cover(LINE, order=np.arange(6)[::-1], among=np.arange(1, 5))  # 10, 10, 4 and 1
    cover.grow("", cover.farthest(), 2)
    assert (cover.centres, cover.radius) == ([1, 4], 3)
