import pickle

import numpy as np

from cupfilt import Cochain, cup_length, datasets
from cupfilt.algebra.cup import cup
from cupfilt.filtrations import Simplexwise

SOLID = Simplexwise.from_facets([range(6)]).skeleton(4)


def test_the_leibniz_rule():
    x, y = (np.random.default_rng(d).integers(7, size=len(SOLID.values[d])) for d in (1, 2))
    dx, dy = SOLID.coboundary(1) @ x, SOLID.coboundary(2) @ y
    left = SOLID.coboundary(3) @ cup(SOLID, x, 1, y, 2, 7) % 7
    assert (
        left.any() and (left == (cup(SOLID, dx, 2, y, 2, 7) - cup(SOLID, x, 1, dy, 3, 7)) % 7).all()
    )


def test_restriction_minds_the_order_of_vertices():
    rows, values = SOLID.restrict(Cochain([[1, 0, 2], [4, 5, 3], [0, 1, 9]], [1, 2, 3], 5))
    found = dict(zip(map(tuple, SOLID.simplices[2][rows].tolist()), values.tolist(), strict=True))
    assert found == {(0, 1, 2): 4, (3, 4, 5): 2}


def test_results_cross_process_boundaries():
    result = cup_length(datasets.flat_torus().rips(40))
    copy = pickle.loads(pickle.dumps(result))
    assert [x.cocycle.to_dict() for x in copy.bars] == [x.cocycle.to_dict() for x in result.bars]


def test_a_deferred_cochain_is_listed_once_and_only_when_read():
    waiting = [(np.array([[0, 1]]), np.array([2]))]
    cochain = Cochain.deferred(1, 3, waiting.pop)
    assert waiting and cochain.to_dict() == cochain.to_dict() == {(0, 1): 2}
