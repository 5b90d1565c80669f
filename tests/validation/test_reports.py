"""`cross_validate` looks at every backend, degree and length, and names what differs."""

from dataclasses import replace

from cupfilt import Cochain, cross_validate
from cupfilt.backends import NativeBackend
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise
from cupfilt.validation import running
from tests.spaces import entering

TORUS = triangulations.torus(2)


class Spoilt(NativeBackend):
    """Gives one cochain for every bar of its degree."""

    name = "spoilt"

    def __init__(self, cochain):
        self.cochain = cochain

    def bars(self, job):
        z = self.cochain
        return [replace(x, cocycle=z) if x.degree == z.degree else x for x in super().bars(job)]


def test_a_backend_may_run_twice_and_the_default_degree_is_two():
    found = cross_validate(Simplexwise.from_facets(TORUS), backends=["native", "native"])
    assert found and found.backends == ("native", "native (2)")
    assert found.results["native"].max_dim == 2


def test_the_backends_after_a_faulty_one_are_still_run():
    backends = [Spoilt(Cochain([[0, 1]], [1], 2)), "native"]
    found = cross_validate(Simplexwise.from_facets(TORUS), backends=backends)
    assert [(x.kind, x.backends) for x in found.differences] == [("cocycle", ("spoilt",))]
    assert list(found.results) == ["native"]


def test_a_zero_class_is_caught_in_the_top_degree_with_no_product_to_show_it():
    backends = ["native", Spoilt(Cochain([[0, 1, 2]], [0], 2))]
    found = cross_validate(Simplexwise.from_facets(triangulations.sphere(2)), backends=backends)
    assert [(x.kind, x.backends) for x in found.differences] == [("cocycle", ("spoilt",))]


def test_functions_are_compared_on_a_short_interval_with_a_death(monkeypatch):
    def multiply_bars(job, bars, name):
        result = real(job, bars, name)
        return result if name == "native" else replace(result, products=())

    real = running.multiply_bars
    monkeypatch.setattr(running, "multiply_bars", multiply_bars)
    f = entering([(TORUS, 1), ([(*x, -1) for x in TORUS], 1.5)])
    [difference] = cross_validate(f, backends=["native", "native"]).differences
    assert (difference.kind, difference.interval) == ("function", (1, 1.5))
    assert difference.detail == "cup-lengths 2 and 1"
