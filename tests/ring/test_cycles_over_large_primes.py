"""Cycles over Z/5 and beyond, where a number need not be its own inverse."""

from dataclasses import replace

import numpy as np
import pytest

from cupfilt import Cochain, cup_length, find_cycle
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, product
from tests.oracle import Oracle
from tests.ring.checks import Given
from tests.ring.cycle_checks import check_cycle, vector

SPHERE = Simplexwise.from_facets(triangulations.sphere(2))
TWO_SPHERES = Simplexwise(
    (tuple(4 * x + y for x, y in simplex), value)
    for simplex, value in product(SPHERE, SPHERE).simplices(4)
)


@pytest.mark.parametrize("p", [5, 7, 11, 101])
@pytest.mark.parametrize("change", [[(2, 1), (1, 1)], [(3, 1), (2, 2)]])
def test_the_cycle_of_each_factor_is_zero_on_the_other_in_any_basis(p, change):
    """The two classes of degree 2 of S² × S² are born together, so any basis is one of bars."""
    oracle, bars = Oracle(TWO_SPHERES.simplices(5), 4, p), cup_length(TWO_SPHERES, 4, p).bars
    spheres = [bar for bar in bars if bar.degree == 2]
    cocycles = np.array(change) @ [oracle.vector(bar.cocycle) for bar in spheres]
    mixed = [
        replace(bar, cocycle=Cochain(oracle.cells[2], z, p))
        for bar, z in zip(spheres, cocycles, strict=True)
    ]
    result = cup_length(TWO_SPHERES, 4, p, Given(mixed + [x for x in bars if x.degree != 2]))
    [both] = [x for x in result.products if x.factors[0] is not x.factors[1]]
    z = find_cycle(result, TWO_SPHERES, both)
    for cycle in z, *z.factors:
        check_cycle(oracle, cycle, 0)
    values = [[vector(oracle, x) @ vector(oracle, y) % p for x in z.cocycles] for y in z.factors]
    assert (np.array(values) != 0).tolist() == [[True, False], [False, True]]
