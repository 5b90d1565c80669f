"""Cycles against the oracle."""

import numpy as np

from cupfilt import cup_length, detect_torus, find_cycle
from tests.oracle import Oracle


def vector(oracle, chain):
    """Of a chain or a cochain, whose rows may be in any order."""
    x = np.zeros(len(oracle.cells[chain.degree]), int)
    for simplex, c in chain.to_dict().items():
        swaps = sum(a > b for i, a in enumerate(simplex) for b in simplex[i + 1 :])
        x[oracle.index[tuple(sorted(simplex))]] += c * (-1) ** swaps
    return x % oracle.p


def check_cycle(oracle, z, scale):
    """It is a cycle at its scale, and its cocycles are closed and have a product on it."""
    chain, p = vector(oracle, z), oracle.p
    assert z.scale == scale and oracle.values[z.degree][chain != 0].max() <= scale
    assert z.degree == 0 or not (chain @ oracle.delta[z.degree - 1] % p).any()
    assert set(z.vertices.tolist()) == {v for simplex in z.to_dict() for v in simplex}
    last = max(t for t in oracle.scales if t < z.death)
    product, degree = np.ones(len(oracle.cells[0]), int), 0
    for cocycle in z.cocycles:
        x = vector(oracle, cocycle)
        assert oracle.is_closed(x, cocycle.degree, last)
        product, degree = oracle.cup(product, degree, x, cocycle.degree), degree + cocycle.degree
    assert not z.cocycles or (degree == z.degree and product @ chain % p)


def check_dies_with(oracle, z, death):
    """A cycle bounds just if every cocycle is zero on it."""
    for t in (t for t in oracle.scales if t >= z.scale):
        is_seen = (oracle.cohomology(z.degree, t) @ vector(oracle, z) % oracle.p).any()
        assert is_seen == (t < death)


def ends(oracle, feature):
    return {feature.birth, max(t for t in oracle.scales if t < feature.death)}


def check_cycles(f, top, p, backend="auto", **settings):
    """Of every feature, at its first and last scale. Returns how many products there were."""
    result = cup_length(f, top, p, backend, **settings)
    oracle = Oracle(f.up_to(result.horizon).simplices(top + 1), top, p)
    for bar in result.bars:
        for scale in ends(oracle, bar):
            z = find_cycle(result, f, bar, scale=scale)
            check_cycle(oracle, z, scale)
            check_dies_with(oracle, z, bar.death)
    for product in result.products:
        for scale in ends(oracle, product):
            z = find_cycle(result, f, product, scale=scale)
            check_cycle(oracle, z, scale)
            assert len(z.cocycles) == len(z.factors) == product.length
            for part, bar in zip(z.factors, product.factors, strict=True):
                check_cycle(oracle, part, scale)
                check_dies_with(oracle, part, bar.death)
    for dim in range(1, top + 1) if not settings else ():
        report = detect_torus(f, p, backend, dim=dim)
        for interval in report.intervals:
            z = find_cycle(report, f, interval)
            check_cycle(oracle, z, interval.birth)
            values = [
                [vector(oracle, x) @ vector(oracle, y) for x in z.cocycles] for y in z.factors
            ]
            assert round(np.linalg.det(np.array(values) % p)) % p and z.degree == dim
    return len(result.products)
