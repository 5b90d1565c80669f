"""A cochain that is wanted until a death has no entry on a cell that enters at that very value."""

import numpy as np
import pytest
from scipy import sparse

from cupfilt import Cochain, cup_length
from cupfilt.algebra.cells import Classes
from cupfilt.algebra.cup import cup_products
from cupfilt.datasets import triangulations
from cupfilt.filtrations import from_image
from cupfilt.testing.examples import random_explicit
from tests.oracle import Oracle


@pytest.mark.parametrize("p", [2, 5])
def test_a_product_is_the_oracles_before_the_earlier_death_and_zero_from_there_on(p):
    generator = np.random.default_rng(p)
    f = random_explicit(triangulations.torus(2), generator)
    complex, oracle = f.skeleton(2), Oracle(f.simplices(2), 1, p)
    edges, triangles = (
        [oracle.index[tuple(row)] for row in complex.labels[complex.simplices[d]].tolist()]
        for d in (1, 2)
    )
    deaths = np.append(np.unique(complex.values[2]), np.inf)
    xs, ys = generator.integers(p, size=(2, len(deaths), len(edges)), dtype=np.int32)
    factors = (Classes(1, sparse.csr_array(zs[:, edges]), deaths) for zs in (xs, ys))
    found = np.zeros((len(deaths), len(deaths), len(triangles)), dtype=int)
    for left, right, products in cup_products(complex, *factors, p):
        found[left, right] = products.toarray()
    for i, j in np.ndindex(found.shape[:2]):
        is_before = complex.values[2] < min(deaths[i], deaths[j])
        assert (found[i, j] == oracle.cup(xs[i], 1, ys[j], 1)[triangles] * is_before).all()


@pytest.mark.parametrize("cubical", [True, False])
def test_a_cocycle_of_an_image_is_restricted_to_the_cells_below_a_value(cubical):
    f = from_image(np.random.default_rng(0).integers(0, 6, (8, 8)), True, cubical=cubical)
    core = f.cell_core(1, 3)
    for bar in (bar for bar in cup_length(f, 1, 3).bars if bar.degree == 1):
        listed = Cochain(bar.cocycle.simplices, bar.cocycle.coefficients, 3)
        for below in (value for value in range(7) if value <= bar.death):
            rows, _ = core.restrict(listed, below)
            assert (core.complex.values[1][rows] < below).all()
            assert bool(len(rows)) == (bar.birth < below)
