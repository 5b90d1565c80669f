from itertools import combinations

import numpy as np
import pytest

from cupfilt import TooLargeError, cup_length, datasets, detect_torus
from cupfilt.filtrations import Simplexwise


@pytest.mark.parametrize("count", [1, 4, 30])
@pytest.mark.parametrize("name", [int, str, lambda v: 10**9 * v - 5])
def test_every_skeleton_has_all_faces_once(count, name):
    generator = np.random.default_rng(count)
    facets = [generator.permutation(12)[: generator.integers(1, 8)].tolist() for _ in range(count)]
    facets = [list(map(name, facet)) for facet in facets]
    faces = {frozenset(x) for f in facets for size in range(1, 9) for x in combinations(f, size)}
    for dim in 2, 0, 4, 9, 1:
        f = Simplexwise.from_facets(facets)
        assert len(f) == f.describe()["simplices"] == len(faces)
        listed = [frozenset(simplex) for simplex, _ in f.simplices(dim)]
        assert len(listed) == len(set(listed))
        assert set(listed) == {face for face in faces if len(face) <= dim + 1}


def test_a_huge_facet_costs_only_the_skeleton_asked_for():
    facet = tuple(range(6, 46))
    assert len(Simplexwise.from_facets([facet])) == 2**40 - 1
    assert not detect_torus(Simplexwise.from_facets([facet])).found
    f = Simplexwise.from_facets([facet, *datasets.triangulations.torus(2)])
    assert f and detect_torus(f).found and f.describe()["dimension"] == 39
    with pytest.raises(TooLargeError, match="lower degree"):
        cup_length(f, 20)
