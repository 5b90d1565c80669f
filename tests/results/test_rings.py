"""The ring of a scale or an interval: its cup-length, generators, relations and duality."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given, settings

from cupfilt import InputError, TooLargeError, cup_length, datasets
from cupfilt.datasets import triangulations as known
from cupfilt.filtrations import Simplexwise, disjoint_union, product, wedge
from cupfilt.testing.examples import SURFACES, random_explicit
from tests.oracle import Oracle, row_reduce
from tests.spaces import generators

listed = Simplexwise.from_facets
S1, S2, T2, RP2 = map(listed, [known.sphere(1), known.sphere(2), known.torus(2), SURFACES["RP2"]])
KLEIN, CP2 = listed(known.klein_bottle()), listed(known.complex_projective_plane())

RINGS = [
    (listed([(0,)]), 2, "Z/2", (), 0, True),
    (RP2, 2, "Z/2[a] / (a³)", (1,), 2, True),
    (KLEIN, 2, "Z/2[a, b] / (a², b² + ab)", (1, 1), 2, True),
    (KLEIN, 3, "Z/3[a] / (a²)", (1,), 1, True),
    (listed(known.torus(3)), 5, "Z/5[a, b, c] / (a², b², c²)", (1, 1, 1), 3, True),
    (CP2, 3, "Z/3[a] / (a³)", (2,), 2, True),
    (product(RP2, S1), 2, "Z/2[a, b] / (a², b³)", (1, 1), 3, True),
    (product(T2, S2), 3, "Z/3[a, b, c] / (a², b², c²)", (1, 1, 2), 3, True),
    (product(RP2, RP2), 2, "Z/2[a, b] / (a³, b³)", (1, 1), 4, True),
    (wedge(S1, S1, S2), 2, "Z/2[a, b, c] / (a², ab, b², ac, bc, c²)", (1, 1, 2), 1, False),
    (wedge(T2, S1), 2, "Z/2[a, b, c] / (a², ab, ac, b², c²)", (1, 1, 1), 2, False),
    (wedge(RP2, listed(known.sphere(3))), 2, "Z/2[a, b] / (a³, ab, b²)", (1, 3), 2, False),
    (
        listed(known.surface(2)),
        3,
        "Z/3[a, b, c, d] / (a², ab, ac, b², bd, c², cd, d², ad + bc)",
        (1, 1, 1, 1),
        2,
        True,
    ),
]


def in_a_random_basis(ring, generator):
    n, p, degrees = len(ring.basis), ring.coeff, np.array([x.degree for x in ring.basis])
    table = np.zeros((n, n, n), dtype=int)
    for (i, j), terms in ring.table.items():
        table[i, j, list(terms)] = list(terms.values())
    while True:
        change = generator.integers(p, size=(n, n)) * (degrees[:, None] == degrees)
        both, pivots = row_reduce(np.hstack([change, np.eye(n, dtype=int)]), p)
        if pivots == list(range(n)):
            break
    mixed = np.einsum("ia,jb,abc,ck->ijk", change, change, table, both[:, n:], optimize=True) % p
    entries = {}
    for i, j, k in np.argwhere(mixed).tolist():
        entries.setdefault((i, j), {})[k] = int(mixed[i, j, k])
    return replace(ring, table=entries)


@pytest.mark.parametrize(
    ("f", "p", "text", "degrees", "length", "has_duality"), RINGS, ids=[x[2] for x in RINGS]
)
def test_known_rings_in_any_basis(f, p, text, degrees, length, has_duality):
    ring, generator = cup_length(f, None, p).ring(0), np.random.default_rng(0)
    for x in ring, *(in_a_random_basis(ring, generator) for _ in range(3 if degrees else 0)):
        assert (x.presentation, x.generators, x.cup_length) == (text, degrees, length)
        assert x.has_duality == has_duality


def test_symmetric_betti_numbers_are_not_duality():
    fake = cup_length(wedge(T2, S2, *[listed(known.sphere(k)) for k in (3, 3, 4)]), 4).ring(0)
    assert fake.betti == (1, 2, 2, 2, 1) and not fake.has_duality
    apart = cup_length(disjoint_union(S2, listed([(0,)]))).ring(0)
    assert not apart.has_duality and "with 2 components" in apart.presentation


@settings(max_examples=settings().max_examples // 4)
@given(generators)
def test_the_ring_of_any_interval_is_the_oracles(generator):
    f, p = random_explicit(SURFACES["Klein bottle"], generator), int(generator.choice([2, 3]))
    result, oracle = cup_length(f, 2, p), Oracle(f.simplices(3), 2, p)
    for a, b in combinations_with_replacement(oracle.scales, 2):
        ring, ranks = result.ring(a, b), oracle.ranks(a, b)
        assert ring.betti == tuple(ranks[1, degree] for degree in range(3))
        assert ring.cup_length == (2 if ranks[2, 2] else 1 if any(ring.betti[1:]) else 0)
        assert ring.generators == (1,) * ranks[1, 1] + (2,) * (ranks[1, 2] - ranks[2, 2])


def test_the_printed_ring_is_that_of_the_longest_products_stretch():
    result = cup_length(datasets.flat_torus(4000, dim=3).rips(500), 3, until="products")
    longest, ring = result.products[0], result.richest_ring()
    assert ring.betti == (1, 3, 3, 1) and str(ring) in str(result)
    assert longest.birth <= ring.scale < ring.end < longest.death
    assert result.ring(ring.scale, ring.end).basis == ring.basis
    assert result.ring(result.products[1].birth).betti[2] > 3  # noise is alive at one scale
    assert result.as_json()["ring"]["presentation"] == "Z/2[a, b, c] / (a², b², c²)"


def test_a_ring_with_many_generators_is_summed_up():
    ring = cup_length(wedge(*[S1] * 40), 1).ring(0)
    assert ring.generators == (1,) * 40 and "40 in degree 1" in str(ring)
    assert "not listed" in ring.presentation


@pytest.mark.parametrize("ends", [(2, 1), (0, np.nan), ("a",), ([0, 1],)])
def test_wrong_ends(ends):
    with pytest.raises(InputError):
        cup_length(T2).ring(*ends)


@pytest.mark.parametrize(
    ("f", "p", "length"),
    [
        (listed([(0,)]), 2, 0),
        (S1, 3, 1),
        (S2, 2, 1),
        (S2, 3, 2),
        (wedge(S1, S1), 2, 2),
        (T2, 2, 2),
        (KLEIN, 2, 3),
        (RP2, 2, 3),
        (listed(known.projective_space(4)), 2, 7),
        (listed(known.surface(2)), 3, 4),
        (listed(known.torus(3)), 5, 3),
        (CP2, 5, 4),
        (product(RP2, S1), 2, 3 + 1),
        (product(T2, S2), 3, 2 + 2),
        (product(RP2, RP2), 2, 3 + 3),
    ],
)
def test_zero_divisor_lengths_are_the_classical_ones_and_add_over_products(f, p, length):
    ring = cup_length(f, None, p).ring(0)
    assert ring.zero_divisor_length == length
    if ring.basis:
        assert in_a_random_basis(ring, np.random.default_rng(0)).zero_divisor_length == length


def test_a_ring_that_is_too_large_for_zero_divisors():
    with pytest.raises(TooLargeError, match="65 classes"):
        _ = cup_length(wedge(*[S1] * 65), 1).ring(0).zero_divisor_length
