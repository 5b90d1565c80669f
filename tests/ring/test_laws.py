from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import shortest_path

from cupfilt import Bar, Cochain, cup_length, detect_torus, erosion_distance
from cupfilt.algebra.cup import cup
from cupfilt.backends import Backend, NativeBackend
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, VietorisRips, disjoint_union, product, wedge
from cupfilt.testing.examples import random_explicit
from cupfilt.testing.strategies import distance_matrices, explicit_filtrations
from tests.oracle import Oracle
from tests.spaces import generators

pytestmark = pytest.mark.parametrize("p", [2, 3, 5])
any_backend = pytest.mark.parametrize("backend", ["native", "ripser", "gudhi"])
explicit_backend = pytest.mark.parametrize("backend", ["native", "gudhi"])
few = settings(max_examples=settings().max_examples // 8)
GRID = [(a, b) for a in range(10) for b in range(a, 10)]


def function(f, top, p, backend):
    result = cup_length(f, top, p, backend)
    return result.function(*np.transpose(GRID))


def rips(matrix):
    return VietorisRips(matrix, "precomputed")


def check_sums(x, y, combined, p, backend):
    """`y` is a circle, so its product with a surface has no product beyond degree 3.

    Returns the function of the product, which is the first of those `combined`.
    """
    fx, fy = function(x, 3, p, backend), function(y, 3, p, backend)
    start = max(z.skeleton(0).values[0][0] for z in (x, y))
    exists = np.array([start <= a for a, _ in GRID])
    # Where x has classes above degree 2, the degree bound may hide part of the sum.
    low = function(x, 2, p, backend) == fx
    functions = [function(f, 3, p, backend) for f in combined]
    greater = np.maximum(fx, fy)
    for found, expected in zip(functions, (fx + fy, greater, greater), strict=True):
        assert (found == expected)[exists & low].all()
        assert (found <= expected)[exists].all()
    return functions[0]


@explicit_backend
@few
@given(explicit_filtrations(), explicit_filtrations([triangulations.sphere(1)]))
def test_products_add_and_wedges_take_the_greater(p, backend, x, y):
    check_sums(x, y, (product(x, y), wedge(x, y), disjoint_union(x, y)), p, backend)


@any_backend
@few
@given(distance_matrices(), st.integers(4, 6))
def test_max_metric_product_and_metric_wedge(p, backend, dx, diagonal):
    dx = np.where(dx <= 6, dx, np.inf)
    dy = np.array([np.roll([0, 1, diagonal, 1], i) for i in range(4)], dtype=float)
    times = np.maximum(dx[:, None, :, None], dy[None, :, None, :]).reshape(4 * len(dx), -1)
    x, y = rips(dx), rips(dy)
    of_times = check_sums(x, y, (rips(times), wedge(x, y), disjoint_union(x, y)), p, backend)
    assert (function(product(x, y), 3, p, backend) == of_times).all()
    # Sums of distances leave the Rips complex a wedge only for a true metric.

    dx, dy = shortest_path(np.minimum(dx, 9, order="C")), shortest_path(dy)
    cross = dx[:, :1] + dy[:1, 1:]
    glued = function(rips(np.block([[dx, cross], [cross.T, dy[1:, 1:]]])), 2, p, backend)
    assert (glued == np.maximum(*(function(rips(d), 2, p, backend) for d in (dx, dy)))).all()


@any_backend
@few
@given(distance_matrices(), generators)
def test_monotone_bounded_and_invariant(p, backend, matrix, generator):
    result = cup_length(rips(matrix), 2, p, backend)
    order = generator.permutation(len(matrix))
    relabelled = cup_length(rips(matrix[order][:, order]), 2, p, backend)
    rescaled = cup_length(rips(matrix**3), 2, p, backend)
    for a, b in GRID:
        assert (
            max(result.function(a - 1, b), result.function(a, b + 1)) <= result.function(a, b) <= 2
        )
        assert result.function(a, b) == relabelled.function(a, b) == rescaled.function(a**3, b**3)


@explicit_backend
@few
@given(explicit_filtrations(), generators)
def test_reordering_ties_and_subdividing(p, backend, f, generator):
    pairs = list(f.simplices(3))
    names = generator.permutation(20).tolist()
    shuffled = [
        ([names[v] for v in pairs[i][0]], pairs[i][1]) for i in generator.permutation(len(pairs))
    ]
    chains = {
        chain: value
        for simplex, value in pairs
        for order in permutations(simplex)
        for k in range(len(simplex))
        for sizes in combinations(range(1, len(simplex)), k)
        for chain in [tuple(str(sorted(order[:n])) for n in (*sizes, len(simplex)))]
    }
    for other in shuffled, chains:
        assert (function(Simplexwise(other), 2, p, backend) == function(f, 2, p, backend)).all()


class OtherRepresentatives(Backend):
    """Scales each loop, and adds a coboundary and the loops that are born and die later."""

    name = "other"

    def __init__(self, generator):
        self.generator = generator

    def bars(self, job):
        oracle, bars = Oracle(job.filtration.simplices(2), 1, job.coeff), NativeBackend().bars(job)
        for bar in bars:
            if bar.degree == 1:
                z = oracle.vector(bar.cocycle) * self.generator.integers(1, job.coeff)
                z += oracle.delta[0] @ self.generator.integers(job.coeff, size=len(oracle.cells[0]))
                for other in bars:
                    if other.degree == 1 and other.birth > bar.birth and other.death >= bar.death:
                        z += oracle.vector(other.cocycle)
                bar = Bar(1, bar.birth, bar.death, Cochain(oracle.cells[1], z, job.coeff))
            yield bar


@given(explicit_filtrations(), generators)
def test_changing_representatives(p, f, generator):
    other = OtherRepresentatives(generator)
    assert (function(f, 2, p, other) == function(f, 2, p, "native")).all()
    first, second = (
        [(x.birth, x.death) for x in detect_torus(f, p, b).intervals] for b in (other, "native")
    )
    assert first == second


@any_backend
@few
@given(distance_matrices(), generators, st.sampled_from([0.25, 0.5, 1]))
def test_stability(p, backend, matrix, generator, epsilon):
    moves = np.triu(generator.integers(-1, 2, matrix.shape), 1) * epsilon
    first, second = (cup_length(rips(m), 2, p, backend) for m in (matrix, matrix + moves + moves.T))
    distance = erosion_distance(first, second)
    assert distance <= epsilon

    def eroded(e):
        a, b = np.array(np.triu_indices(88)) / 8
        pairs = (first, second), (second, first)
        return all((x.function(a, b) >= y.function(a - e, b + e)).all() for x, y in pairs)

    assert eroded(distance) and (distance == 0 or not eroded(distance - 0.125))


@explicit_backend
@settings(max_examples=2)
@given(generators)
def test_associative_and_graded_commutative(p, backend, generator):
    f = random_explicit(triangulations.torus(3), generator)
    complex, result = f.skeleton(3), cup_length(f, 3, p, backend)
    oracle, loops = Oracle(f.simplices(3), 3, p), []
    for bar in result.bars:
        if bar.degree == 1 and bar.birth <= 3 < bar.death:
            rows, values = complex.restrict(bar.cocycle)
            loops.append(np.bincount(rows, values, len(complex.values[1])).astype(int))

    def is_zero(z, d):
        return oracle.is_zero(oracle.vector(Cochain(complex.simplices[d], z, p)), d, 3)

    non_zero = 0
    for x, y, z in permutations(loops[:3]):
        xy, yx, yz = (cup(complex, u, 1, v, 1, p) for u, v in ((x, y), (y, x), (y, z)))
        xyz = cup(complex, xy, 2, z, 1, p)
        assert is_zero(xy + yx, 2)
        assert is_zero(xyz - cup(complex, x, 1, yz, 2, p), 3)
        assert is_zero(xyz - cup(complex, z, 1, xy, 2, p), 3)
        non_zero += not is_zero(xyz, 3)
    assert non_zero or len(loops) != 3
