from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from cupfilt import cup_length, detect_torus
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, product
from cupfilt.flag import core, links
from cupfilt.testing import examples
from cupfilt.testing.strategies import explicit_filtrations, filtrations, flag_filtrations
from tests.oracle import Oracle

primes = pytest.mark.parametrize("p", [2, 3, 5])
few = settings(max_examples=settings().max_examples // 4)
CIRCLE = Simplexwise.from_facets([(0, 1), (1, 2), (0, 2)])
RP2_TIMES_CIRCLE = [
    tuple(3 * x + y for x, y in simplex)
    for simplex, _ in product(Simplexwise.from_facets(examples.SURFACES["RP2"]), CIRCLE).simplices(
        3
    )
    if len(simplex) == 4
]


def living(bars, a, b):
    return int(((bars[:, 0] <= a) & (b < bars[:, 1])).sum())


def check_ring(f, top, p):
    oracle, result = Oracle(f.simplices(top + 1), top, p), cup_length(f, top, p)
    for a, b in oracle.intervals():
        assert result.function(a, b) == oracle.cup_length(a, b)
        for (length, d), rank in oracle.ranks(a, b).items():
            barcode = result.barcode if length == 1 else result.cup_module(length)
            assert living(barcode[d], a, b) == rank
    vectors = {bar: oracle.vector(bar.cocycle) for bar in result.bars}
    for t in oracle.scales:
        for d in range(top + 1):
            alive = [vectors[x] for x in result.bars if x.degree == d and x.birth <= t < x.death]
            assert all(oracle.is_closed(x, d, t) for x in alive)
            assert len(oracle.span(alive, d, t)) == len(alive)
        ring = result.ring(t)
        for i, x in enumerate(ring.basis):
            for j, y in enumerate(ring.basis):
                if (d := x.degree + y.degree) <= top:
                    terms = ring.table.get((i, j), {}).items()
                    claimed = sum(c * vectors[ring.basis[k]] for k, c in terms)
                    true = oracle.cup(vectors[x], x.degree, vectors[y], y.degree)
                    assert oracle.is_zero(true - claimed, d, t)
    for x in result.products:
        true, d = vectors[x.factors[0]], x.factors[0].degree
        for bar in x.factors[1:]:
            true, d = oracle.cup(true, d, vectors[bar], bar.degree), d + bar.degree
        assert dict(result.multiply(*x.factors)) == dict(x.expansion)
        for t in (t for t in oracle.scales if t < x.death):
            assert oracle.is_zero(true, d, t) == (t < x.birth)
            assert oracle.is_zero(true - sum(c * vectors[bar] for bar, c in x.expansion), d, t)


def check_torus(f, p):
    oracle, report = Oracle(f.simplices(2), 1, p), detect_torus(f, p)
    for a, b in oracle.intervals():
        assert any(x.birth <= a and b < x.death for x in report.intervals) == oracle.toroidal(a, b)
    for x in report.intervals:
        assert sum(y.birth <= x.birth and x.death <= y.death for y in report.intervals) == 1
        last = max(t for t in oracle.scales if t < x.death)
        alpha, beta = map(oracle.vector, x.classes)
        assert not oracle.is_zero(oracle.cup(alpha, 1, beta, 1), 2, x.birth)
        for z in alpha, beta:
            assert oracle.is_closed(z, 1, last)
            assert oracle.is_zero(oracle.cup(z, 1, z, 1), 2, last)


@primes
@given(explicit_filtrations())
def test_explicit(p, f):
    check_ring(f, 2, p)
    check_torus(f, p)


@primes
@pytest.mark.parametrize("dense_vertices", [0, 100])
@few
@given(flag_filtrations(), st.sampled_from([2, 2, 3]))
def test_flag(p, dense_vertices, f, top):
    assume(len(f.skeleton(top + 1)) < 2500)  # for the dense oracle
    # With no least stretch, even these small graphs are swept in several rounds.
    with (
        mock.patch.object(links, "DENSE_VERTICES", dense_vertices),
        mock.patch.object(core, "_LEAST_STRETCH", 0),
    ):
        check_ring(f, top, p)
        check_torus(f, p)


@primes
@settings(max_examples=3)
@given(st.data())
def test_length_three(p, data_):
    facets = RP2_TIMES_CIRCLE if p == 2 else triangulations.torus(3)
    f = data_.draw(explicit_filtrations([facets]))
    assume(cup_length(f, 3, p).max_length == 3)
    check_ring(f, 3, p)


@few
@given(st.integers(0, 2**32))
def test_sums_of_bars_count(seed):
    """A torus with a cross-cap: single bars may all have squares, while sums of them don't."""
    cap = [tuple({0: 0, 1: 1, 5: 3}.get(v, v + 5) for v in x) for x in examples.SURFACES["RP2"]]
    facets = [x for x in examples.SURFACES["torus"] + cap if set(x) != {0, 1, 3}]
    check_torus(examples.random_explicit(facets, np.random.default_rng(seed)), 2)


@given(filtrations(), st.sampled_from([1, 2, 3]))
def test_min_persistence_is_exact_on_long_intervals(f, least):
    whole, filtered = cup_length(f), cup_length(f, min_persistence=least)
    assert all(x.persistence >= least for x in filtered.bars + filtered.products)
    assert all(whole.function(a, a + least) == filtered.function(a, a + least) for a in range(10))


@pytest.mark.parametrize("name", examples.SURFACES)
def test_products_of_the_examples_are_born_and_die(name):
    for draw, given_ in (
        (examples.random_explicit, examples.SURFACES[name]),
        (examples.random_flag, name),
    ):
        results = [cup_length(draw(given_, np.random.default_rng(seed))) for seed in range(20)]
        assert sum(bool(r.products) for r in results) >= 15
        assert sum(any(0 < x.birth < x.death < np.inf for x in r.products) for r in results) >= 5
