from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cupfilt import detect_torus, find_cycle
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, from_image, product
from cupfilt.ring import carriers
from cupfilt.testing import examples
from cupfilt.testing.strategies import explicit_filtrations, flag_filtrations
from tests.kinds import KINDS
from tests.morse.grid.images import tube
from tests.oracle import Oracle, row_reduce
from tests.paths import taking
from tests.ring.cycle_checks import check_cycle, check_cycles
from tests.spaces import MANIFOLDS, generators

primes = pytest.mark.parametrize("p", [2, 3, 5])
few = settings(max_examples=settings().max_examples // 8)
backends = st.sampled_from(["native", "ripser", "gudhi"])


@primes
@few
@given(explicit_filtrations(), st.sampled_from(["native", "gudhi"]))
def test_explicit(p, f, backend):
    check_cycles(f, 2, p, backend)


@primes
@few
@given(flag_filtrations(), backends, st.sampled_from(["usual", "shells in pieces"]))
def test_flag(p, f, backend, path):
    with taking(path):
        check_cycles(f, 2, p, backend)


@primes
@pytest.mark.parametrize("cubical", [True, False])
@settings(max_examples=settings().max_examples // 20)
@given(generators, st.sampled_from([0, 100]))
def test_images(p, cubical, generator, most_pixels):
    with mock.patch.object(carriers, "_MOST_PIXELS", most_pixels):
        check_cycles(from_image(*tube(generator), cubical=cubical), 2, p)


@pytest.mark.parametrize("settings", [{"until": "products"}, {"min_persistence": 1.5}])
def test_results_that_lack_some_bars(settings):
    torus = examples.SURFACES["torus"]
    drawn = (examples.random_explicit(torus, np.random.default_rng(seed)) for seed in range(5))
    assert sum(check_cycles(f, 2, 3, **settings) for f in drawn)


@pytest.mark.parametrize("name, p", [("T3", 3), ("RP3", 2)])
def test_three_factors(name, p):
    f = examples.random_explicit(MANIFOLDS[name], np.random.default_rng(1))
    assert check_cycles(f, 3, p) >= 2


def test_factors_of_degree_two():
    sphere = Simplexwise.from_facets(triangulations.sphere(2))
    assert check_cycles(product(sphere, sphere), 4, 3)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind(kind):
    f = KINDS[kind]()
    report = detect_torus(f, 3)
    z, oracle = find_cycle(report, f), Oracle(f.simplices(2), 1, 3)
    for cycle in z, *z.factors:
        check_cycle(oracle, cycle, report.best.birth)


@pytest.mark.parametrize("dim", [1, 2])
def test_the_last_cycle_core_holds_every_class(dim):
    f = KINDS["lazy witness"]()
    *_, core = f.cycle_cores(dim, 0, 2, 1)
    oracle = Oracle(f.simplices(dim + 1), dim, 2)
    rows = [oracle.index[tuple(x)] for x in core.complex.labels[core.complex.simplices[dim]]]
    for t in oracle.scales[:: len(oracle.scales) // 5]:
        kept = [i for i in rows if oracle.values[dim][i] <= t]
        exact, classes = oracle.delta[dim - 1].T[:, kept], oracle.cohomology(dim, t)[:, kept]
        ranks = [len(row_reduce(x, 2)[1]) for x in (exact, np.vstack([exact, classes]))]
        assert ranks[1] - ranks[0] == len(classes)
