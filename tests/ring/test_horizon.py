"""until="products" against the full computation, and against the oracle."""

import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cupfilt import InputError, TooLargeError, cup_length, datasets, erosion_distance
from cupfilt.backends import NativeBackend
from cupfilt.datasets import triangulations
from cupfilt.filtrations import (
    Filtration,
    FlagFiltration,
    Simplexwise,
    VietorisRips,
    Witness,
    lower_star,
    product,
)
from cupfilt.runtime import advice
from cupfilt.testing.examples import random_explicit, random_flag
from cupfilt.testing.strategies import filtrations
from tests.oracle import Oracle
from tests.paths import every_path, taking
from tests.spaces import MANIFOLDS, flag_three_torus, generators, ring_of_clusters

few = settings(max_examples=settings().max_examples // 8)


def check_horizon(f, top, p=2, backend="native", least=0):
    full = cup_length(f, top, p, backend, least)
    cut = cup_length(f, top, p, backend, least, until="products")
    deaths = [bar.death for bar in full.bars if 1 <= bar.degree <= top // 2]
    assert cut.horizon == max(deaths, default=f.skeleton(0).values[0][0])
    assert cut.source == full.source and full.horizon == np.inf
    assert {key: x.tolist() for key, x in cut.modules.items() if len(x)} == {
        key: x.tolist() for key, x in full.modules.items() if len(x)
    }
    for first, second in (full, cut), (cut, full):  # each product is covered by one of the other
        for x in first.products:
            assert any(
                y.birth <= x.birth and x.death <= y.death and y.length == x.length
                for y in second.products
            )
    expected = [
        (x.degree, x.birth, *((x.death, x.cut_off) if x.death <= cut.horizon else (np.inf, True)))
        for x in full.bars
        if x.birth <= cut.horizon
    ]
    found = [(x.degree, x.birth, x.death, x.cut_off) for x in cut.bars]
    if least:  # nothing says yet whether a bar that is cut off is long
        assert set(expected) <= set(found) and all(x[3] for x in set(found) - set(expected))
    else:
        assert sorted(found) == sorted(expected)
    return cut


@pytest.mark.parametrize("p", [2, 3, 5])
@given(filtrations(), st.sampled_from([0, 0, 1, 2, 3]), st.sampled_from([2, 3]))
def test_surfaces(p, f, least, top):
    check_horizon(f, top, p, least=least)


@pytest.mark.parametrize("p", [2, 3, 5])
@few
@given(generators, st.sampled_from(list(MANIFOLDS)), st.sampled_from([0, 2]))
def test_three_manifolds(p, generator, name, least):
    check_horizon(random_explicit(MANIFOLDS[name], generator), 3, p, least=least)
    check_horizon(flag_three_torus(generator), 3, p, least=least)


@pytest.mark.parametrize("seed", range(3))
def test_a_horizon_set_by_degree_two(seed):
    sphere = Simplexwise.from_facets(triangulations.sphere(2))
    facets = [x for x, _ in product(sphere, sphere).simplices(4) if len(x) == 5]
    facets = [tuple(4 * a + b for a, b in facet) for facet in facets]
    assert check_horizon(random_explicit(facets, np.random.default_rng(seed)), 4).products


@pytest.mark.parametrize("backend", ["native", "ripser", "gudhi"])
def test_every_backend(backend):
    cut = check_horizon(datasets.flat_torus().rips(90), 2, 3, backend)
    assert cut.products and cut.backend == backend and cut.bars[-1].degree == 2
    assert any(bar.cut_off for bar in cut.bars if bar.degree == 2)


@every_path
def test_a_loop_that_is_born_late(path):
    torus = datasets.torus(3000).data[VietorisRips(datasets.torus(3000).data, landmarks=150).labels]
    ring = np.pad(ring_of_clusters(size=8), ((0, 0), (0, 1))) + 200
    with taking(path):
        cut = check_horizon(VietorisRips(np.vstack([torus, ring])), 2)
    assert cut.horizon > 90 and cut.max_length == 2


class Listed(Filtration):
    def simplices(self, max_dim):
        return random_flag("torus", np.random.default_rng(1)).simplices(max_dim)


class OwnCore(Listed):
    def core(self, degree, coeff=2, n_jobs=None):
        return random_flag("torus", np.random.default_rng(1)).core(degree, coeff, n_jobs)


class LateVertices(FlagFiltration):
    labels = list("abcdefghijklmnopqr")
    threshold = property(lambda self: 50)

    def weights(self):
        matrix = random_flag("torus", np.random.default_rng(1)).weights()
        matrix = np.pad(matrix, (0, 1), constant_values=41)
        matrix[-1, -1] = 40
        return matrix


class Doubled(VietorisRips):
    def weights(self):
        return 2 * super().weights()


POINTS = datasets.torus(600).data


@pytest.mark.parametrize(
    "f",
    [
        Listed(),
        OwnCore(),
        LateVertices(),
        Doubled(POINTS, landmarks=30),
        VietorisRips(POINTS[:30], lambda x, y: np.abs(x - y).sum()),
        Witness(POINTS, 25),
        Witness(POINTS, 14, "weak"),
        Witness(POINTS, 14, "strong"),
        lower_star(triangulations.sphere(3), [3, 1, 4, 1, 5]),
    ],
)
def test_every_kind_of_filtration(f):
    cut = check_horizon(f, 2, 3)
    assert cut.horizon < np.inf
    oracle = Oracle([x for x in f.simplices(3) if x[1] <= cut.horizon], 2, 3)
    for bar in cut.bars:
        if bar.cut_off and bar.degree:  # its cocycle ends at the horizon too
            z = oracle.vector(bar.cocycle)
            assert oracle.is_closed(z, bar.degree, np.inf)
            assert not oracle.is_zero(z, bar.degree, bar.birth)


def test_later_scales_are_refused():
    f = datasets.flat_torus().rips(90)
    full, cut = cup_length(f), cup_length(f, until="products")
    assert cut.function(cut.horizon, cut.horizon) == full.function(cut.horizon, cut.horizon) == 1
    assert len(cut.ring(cut.horizon).basis) == len(full.ring(cut.horizon).basis)
    later = np.nextafter(cut.horizon, np.inf)
    for question in (
        lambda: cut.function(0, later),
        lambda: cut.function(0, np.inf),
        lambda: cut.ring(later),
        lambda: erosion_distance(full, cut),
        lambda: erosion_distance(cut, full),
    ):
        with pytest.raises(InputError, match='horizon.*until="end"'):
            question()
    with pytest.raises(InputError, match="until must be"):
        cup_length(f, until="product")


def test_low_degrees_need_no_horizon():
    assert cup_length(datasets.flat_torus().rips(30), 1, until="products").horizon == np.inf


def test_a_refused_or_long_run_names_the_option(monkeypatch, capsys):
    class Slow(NativeBackend):
        def bars(self, job):
            bars = super().bars(job)
            time.sleep(0.5)
            return bars

    f = datasets.torus(500).rips()
    monkeypatch.setattr(advice, "_LONG_SECONDS", 0.05)
    cup_length(VietorisRips(np.eye(3)), backend=Slow())
    assert 'until="products"' in capsys.readouterr().err
    cup_length(VietorisRips(np.eye(3)), backend=Slow(), until="products")
    assert 'until="products"' not in capsys.readouterr().err
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.001")
    with pytest.raises(TooLargeError, match='until="products"'):
        cup_length(f)


def test_a_void_after_the_horizon_is_not_denied():
    octahedron = VietorisRips(np.vstack([np.eye(3), -np.eye(3)]))
    assert cup_length(octahedron).headline == "Cup-length 1 up to degree 2"
    assert cup_length(octahedron, until="products").headline == "Cup-length 0 or 1 up to degree 2"
