import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from cupfilt import cup_length
from cupfilt.datasets import triangulations
from cupfilt.testing import examples
from cupfilt.testing.strategies import explicit_filtrations, filtrations, flag_filtrations
from tests.oracle import Oracle
from tests.paths import every_path, taking
from tests.ring.checks import check_ring, check_torus
from tests.spaces import MANIFOLDS

primes = pytest.mark.parametrize("p", [2, 3, 5])
few = settings(max_examples=settings().max_examples // 4)


@primes
@given(explicit_filtrations(), st.sampled_from(["usual", "rounds"]))
def test_explicit(p, f, path):
    with taking(path):
        check_ring(f, 2, p)
        check_torus(f, p)


@primes
@every_path
@settings(max_examples=settings().max_examples // 8)
@given(flag_filtrations(), st.sampled_from([2, 2, 3]))
def test_flag(p, path, f, top):
    assume(len(f.skeleton(top + 1)) < 2500)  # for the dense oracle
    with taking(path):
        check_ring(f, top, p)
        check_torus(f, p)


@primes
@settings(max_examples=3)
@given(st.data())
def test_length_three(p, data_):
    facets = MANIFOLDS["RP2 x S1"] if p == 2 else triangulations.torus(3)
    f = data_.draw(explicit_filtrations([facets]))
    oracle = Oracle(f.simplices(4), 3, p)
    assume(any(oracle.cup_length(t, t) == 3 for t in oracle.scales))
    with taking(data_.draw(st.sampled_from(["rounds", "usual"]))):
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
