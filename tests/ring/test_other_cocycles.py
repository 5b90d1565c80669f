"""The answers hold for any cocycles that a backend may give, however dense or mixed."""

from dataclasses import replace

import numpy as np
import pytest

from cupfilt import Cochain, detect_torus, massey_products, steenrod_barcode
from cupfilt.algebra import cup
from cupfilt.backends import NativeBackend
from cupfilt.datasets import triangulations
from tests.oracle import Oracle
from tests.ring.checks import check_ring, check_torus, living
from tests.ring.test_massey import check_massey
from tests.spaces import commutator, entering, presentation, times_circle


@pytest.fixture(autouse=True)
def mixed_cocycles(monkeypatch):
    """Each cocycle gains a coboundary, and those of bars that neither start nor end earlier."""

    def mixed(backend, job):
        generator, p = np.random.default_rng(0), job.coeff
        oracle = Oracle(job.filtration.simplices(job.max_dim + 1), job.max_dim, p)
        bars = sorted(real(backend, job), key=lambda bar: (bar.birth, bar.death))
        for i, bar in enumerate(bars):
            if d := bar.degree:
                z = oracle.vector(bar.cocycle)
                z += oracle.delta[d - 1] @ generator.integers(p, size=len(oracle.cells[d - 1]))
                for other in bars[i + 1 :]:
                    if other.degree == d and other.death >= bar.death:
                        z += generator.integers(p) * oracle.vector(other.cocycle)
                z *= oracle.values[d] < bar.death
                bar = replace(bar, cocycle=Cochain(oracle.cells[d], z, p))
            yield bar

    real = NativeBackend.bars
    monkeypatch.setattr(NativeBackend, "bars", lambda *arguments: list(mixed(*arguments)))


def discs_on_loops(words, count, seed):
    """Three loops enter by 1, then discs along some of the words, and cones over some discs."""
    generator = np.random.default_rng(seed)
    circles, discs = presentation("xyz", generator.choice(words, count))
    parts = [(circles[i : i + 3], generator.integers(3) / 2) for i in (0, 3, 6)]
    parts += [(disc, 1.5 + i / 2) for i, disc in enumerate(discs)]
    coned = [i for i in range(count) if generator.random() < 0.25]
    parts += [([(*x, -1 - i) for x in discs[i]], 2 + generator.integers(i, 6) / 2) for i in coned]
    return entering(parts)


QUADRATIC = ["xx", "yy", "zz", "xxyy", "yyzz", "xyXY", "xzXZ", "yzYZ", "xyXy", "x", "yz"]
CUBIC = ["xxx", "yyy", "xxxyzYZ", "xxxxyXY", "yyyxzXZ", "xxxzzz", "xyXY", "yzYZ", "z", "y"]
CUBIC += [commutator("xyXY", "z")]


def squares_in_a_cycle():
    """x² + y² + z² is zero over Z/2 only, as each of three discs has two of the squares."""
    circles, discs = presentation("xyz", ["xxyy", "yyzz", "zzxx"])
    return entering([(circles, 0), *zip(discs, (1, 2, 3), strict=True)])


@pytest.mark.parametrize("f", [discs_on_loops(QUADRATIC, 4, 10), squares_in_a_cycle()])
def test_products_tori_and_squares(f):
    check_ring(f, 2, 2)
    check_torus(f, 2)
    oracle, bars = Oracle(f.simplices(3), 2, 2), steenrod_barcode(f)[2]
    for a, b in oracle.intervals():
        assert living(bars, a, b) == oracle.steenrod_rank(1, 2, a, b)


@pytest.mark.parametrize("batch", [1, 1 << 18])
@pytest.mark.parametrize("seed", [14, 15, 21, 24, 28, 43])
def test_triple_products(monkeypatch, seed, batch):
    monkeypatch.setattr(cup, "_BATCH", batch)
    found = check_massey(discs_on_loops(CUBIC, 4, seed), 2, 3)
    lengths = [x.death - x.birth for x in found]
    assert lengths == sorted(lengths, reverse=True) and all(x > 0 for x in lengths)
    assert not any(x.cut_off for x in found)


def at_one_point(*parts):
    """A wedge at the vertex 0 of some (facets, birth, death), where a cone brings the death."""
    entries = []
    for i, (facets, birth, death) in enumerate(parts):
        moved = [[v and 100 * i + v for v in x] for x in facets]
        entries.append((moved, birth))
        if death < np.inf:
            entries.append(([(*x, -1 - i) for x in moved], death))
    return entering(entries)


@pytest.mark.parametrize("dims", [(1, 1, 2, 3), (2, 2, 5)])
def test_a_wedge_of_spheres_has_no_triple_product(dims):
    f = at_one_point(*((triangulations.sphere(n), 0, np.inf) for n in dims))
    assert massey_products(f, max(dims), 101) == ()


def test_a_wedge_with_a_product_of_spheres_has_no_triple_product():
    circle, sphere = map(triangulations.sphere, (1, 2))
    spaces = circle, times_circle(sphere), circle, triangulations.sphere(3)
    assert massey_products(at_one_point(*((x, 0, np.inf) for x in spaces)), 3, 101) == ()


def test_brief_loops_with_the_same_products_do_not_cut_a_three_torus_short():
    brief = [(triangulations.sphere(1), 0, 1)] * 3
    f = at_one_point((triangulations.torus(3), 0, np.inf), *brief)
    assert [(x.birth, x.death) for x in detect_torus(f, 101, dim=3).intervals] == [(0, np.inf)]
