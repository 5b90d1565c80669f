"""The plain check proves true products, and catches a fault that every backend shares."""

import ast
from pathlib import Path

import numpy as np
import pytest

from cupfilt import cross_validate, datasets
from cupfilt.algebra import cup
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, from_image
from cupfilt.testing.examples import SURFACES, random_explicit, random_flag
from cupfilt.validation import plain_check
from cupfilt.validation.plain_check import PlainListedComplex, flaw_in_proof

TWO = ["native", "gudhi"]


def test_it_imports_nothing_of_the_engine():
    nodes = ast.walk(ast.parse(Path(plain_check.__file__).read_text("utf-8")))
    imports = [ast.unparse(x) for x in nodes if isinstance(x, ast.Import | ast.ImportFrom)]
    assert imports and not any("cupfilt" in x or "from ." in x for x in imports)


@pytest.mark.parametrize(
    ("f", "degree", "p", "count"),
    [
        (Simplexwise.from_facets(triangulations.projective_space(4)), 4, 2, 3),
        (Simplexwise.from_facets(triangulations.complex_projective_plane()), 4, 5, 1),
        (random_explicit(SURFACES["torus"], np.random.default_rng(0)), 2, 3, 1),
        (random_flag("Klein bottle", np.random.default_rng(0)), 2, 2, 1),
        (datasets.flat_torus().rips(45, threshold=2.05), 2, 3, 1),
        (from_image(np.arange(64.0).reshape(4, 4, 4), periodic=True, cubical=True), 3, 3, 2),
    ],
)
def test_the_longest_product_of_each_length_is_proved(f, degree, p, count):
    found = cross_validate(f, degree, p, TWO)
    assert found.agree and list(found.products.values()) == [True] * count
    assert "Proved by the plain check" in str(found)


def test_a_planted_fault_in_the_product_is_caught(monkeypatch):
    """Both factors are read on the front face. Every backend then finds the same false square."""
    f = Simplexwise.from_facets(triangulations.torus(2))
    monkeypatch.setattr(cup, "cup_halves", lambda p, q: (tuple(range(p + 1)), tuple(range(q + 1))))
    found = cross_validate(f, 2, 3, TWO)
    assert [x.kind for x in found.differences] == ["product"] and not found.products
    assert "zero on its cycle" in str(found) and not any(x.agrees for x in found.checks)


def test_each_part_of_the_proof_can_fail():
    """On the 3 × 3 torus, α and β count the crossings of two seams."""

    def crossings(axis):
        return {(u, v): 1 for u, v in edges if (u[axis], v[axis]) == (2, 0)}

    cycle = {}
    for i, j in np.ndindex(3, 3):
        a, b, c, d = (((i + x) % 3, (j + y) % 3) for x, y in ((0, 0), (1, 0), (0, 1), (1, 1)))
        cycle |= {(a, b, d): 1, (a, c, d): -1}
    edges = {pair for u, v, w in cycle for pair in ((u, v), (v, w), (u, w))}
    complex = PlainListedComplex([(x, 1) for x in [*cycle, *edges]])
    alpha, beta = crossings(0), crossings(1)
    less = dict(list(cycle.items())[1:]), dict(list(alpha.items())[1:])
    assert flaw_in_proof(complex, cycle, [alpha, beta], 1, 2, 3) is None
    assert "not entered" in flaw_in_proof(complex, cycle, [alpha, beta], 0.5, 2, 3)
    assert "boundary" in flaw_in_proof(complex, less[0], [alpha, beta], 1, 2, 3)
    assert "not closed" in flaw_in_proof(complex, cycle, [less[1], beta], 1, 2, 3)
    assert "zero" in flaw_in_proof(complex, cycle, [alpha, alpha], 1, 2, 3)
