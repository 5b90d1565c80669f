from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from cupfilt import Cochain, InputError, cross_validate, datasets
from cupfilt.algebra.core import Core
from cupfilt.backends import NativeBackend, registry
from cupfilt.cli import main
from cupfilt.filtrations import Filtration, Simplexwise, VietorisRips
from cupfilt.morse.flag.links import Links
from cupfilt.testing import check_backend, check_filtration
from cupfilt.testing.examples import flag_surface
from cupfilt.validation import running
from tests.spaces import flag_three_torus


class Broken(NativeBackend):
    name, rank = "broken", 99

    def __init__(self, damage):
        self.damage = damage

    def bars(self, job):
        bars = sorted(super().bars(job), key=lambda bar: (bar.degree != 1, -bar.persistence))
        return [self.damage(bars[0]), *bars[1:]] if bars[0].degree == 1 else bars


def shorter(bar):
    return replace(bar, death=min(bar.death, 1e9) - 1e-3)


def not_closed(bar):
    z = bar.cocycle
    return replace(bar, cocycle=Cochain(z.simplices[1:], z.coefficients[1:], z.coeff))


def zero(bar):
    z = bar.cocycle
    return replace(bar, cocycle=Cochain(z.simplices, 0 * z.coefficients, z.coeff))


@pytest.mark.parametrize(
    ("damage", "kind"), [(shorter, "barcode"), (not_closed, "cocycle"), (zero, "cocycle")]
)
def test_broken_backends_are_caught(damage, kind):
    found = cross_validate(datasets.flat_torus().rips(60), 2, 3, ["native", Broken(damage)])
    assert not found.agree and found.differences[0].kind == kind
    with pytest.raises(AssertionError, match=kind):
        check_backend(Broken(damage))


def test_the_command_shows_the_interval(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(registry, "_registered", lambda: (NativeBackend(), Broken(shorter)))
    (tmp_path / "square.csv").write_text("0,0\n0,1.0\n1,1\n1,0\n")
    assert main(["validate", str(tmp_path / "square.csv")]) == 1
    assert "barcode of native and broken on [1.0, 1.413" in capsys.readouterr().out


def test_one_backend_is_no_agreement():
    with pytest.raises(InputError, match="needs two"):
        cross_validate(datasets.torus(9).rips(), backends=["native"])


def test_a_filtration_that_changes_with_the_dimension_is_caught():
    class Fickle(Filtration):
        def simplices(self, max_dim):
            return [((0,), max_dim)]

    with pytest.raises(AssertionError, match="disagrees"):
        check_filtration(Fickle())


def test_a_wrong_core_is_caught_without_it():
    """The wrong core has the right bars, and two backends agree on it: but it has no product."""

    class Wedge(Simplexwise):
        def core(self, degree, coeff=2, n_jobs=None):
            return Core(wedge.skeleton(degree + 1), coeff)

    loops = [(0, 1), (1, 2), (0, 2), (0, 3), (3, 4), (0, 4)]
    wedge = Simplexwise.from_facets([*loops, *combinations((0, 4, 5, 6), 3)])
    torus = Wedge.from_facets(datasets.triangulations.torus(2))
    found = cross_validate(torus, backends=["native", "gudhi"])
    assert found.without_core and "without the core" in str(found)
    assert {x.kind for x in found.differences} == {"cup module", "torus", "function"}
    assert {x.backends for x in found.differences} == {("native", "the whole skeleton")}


def test_a_sweep_that_loses_a_cycle_is_caught(monkeypatch):
    """The last edge closes the torus. Degree 1 keeps its bars, so no backend can tell."""
    matrix = np.where(flag_surface("torus"), 1.0, np.inf)
    np.fill_diagonal(matrix, 0)
    matrix[0, 1] = matrix[1, 0] = 2
    f, real = VietorisRips(matrix, "precomputed"), Links.critical
    assert cross_validate(f, 1)

    def forgetful(links, *arguments):
        found = real(links, *arguments)
        is_triangle = found[:, -1] >= 0 if found.shape[1] > 1 else False
        last = np.flatnonzero(is_triangle & (found[:, 0] == len(links.graph.edges) - 1))
        return np.delete(found, last, axis=0)

    monkeypatch.setattr(Links, "critical", forgetful)
    assert [x.kind for x in cross_validate(f, 1).differences] == ["torus"]


def test_lost_cycles_of_a_higher_torus_are_caught(monkeypatch):
    f = flag_three_torus(np.random.default_rng(3))
    assert cross_validate(f, 3)

    def without_top_cycles(graph, dim, start, coeff, n_threads):
        yield Core(graph.skeleton(dim - 1).skeleton(dim), coeff)

    monkeypatch.setattr("cupfilt.filtrations.flag.cycle_cores", without_top_cycles)
    assert {x.kind for x in cross_validate(f, 3).differences} == {"torus", "product"}


def test_it_says_when_only_the_core_was_used(monkeypatch):
    monkeypatch.setattr(running, "_MOST_SIMPLICES", 1000)
    found = cross_validate(datasets.flat_torus().rips(30))
    assert found.agree and not found.without_core and "on the core alone" in str(found)


@pytest.mark.parametrize(
    ("kind", "damage"),
    [
        ("function", lambda result: replace(result, products=())),
        ("cup module", lambda result: replace(result, modules={})),
    ],
)
def test_each_kind_of_answer_is_compared(monkeypatch, kind, damage):
    def multiply_bars(job, bars, name):
        result = real(job, bars, name)
        return damage(result) if name == "gudhi" else result

    real = running.multiply_bars
    monkeypatch.setattr(running, "multiply_bars", multiply_bars)
    torus = Simplexwise.from_facets(datasets.triangulations.torus(2))
    f = Simplexwise((x, len(x)) for x, _ in torus.simplices(2))
    found = cross_validate(f, backends=["native", "gudhi"])
    [difference] = found.differences
    assert (difference.kind, difference.interval) == (kind, (3, np.inf)) and not found
    assert difference.backends == found.backends == ("native", "gudhi") == tuple(found.results)
    assert "backends agree" not in str(found) and "only flag" in cross_validate(f).skipped["ripser"]
