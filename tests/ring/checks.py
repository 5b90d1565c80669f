"""Whole answers against the oracle."""

from cupfilt import cup_length, detect_torus
from cupfilt.backends import Backend
from tests.oracle import Oracle


class Given(Backend):
    name = "given"

    def __init__(self, bars):
        self._bars = bars

    def bars(self, job):
        return self._bars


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


def check_torus(f, p, dims=(1, 2)):
    top = max(*dims, 2)
    oracle = Oracle(f.simplices(top), top - 1, p)
    for dim in dims:
        intervals = detect_torus(f, p, dim=dim).intervals
        for a, b in oracle.intervals():
            assert any(x.birth <= a and b < x.death for x in intervals) == oracle.toroidal(
                a, b, dim
            )
        for x in intervals:
            assert sum(y.birth <= x.birth and x.death <= y.death for y in intervals) == 1
            last = max(t for t in oracle.scales if t < x.death)
            loops = list(map(oracle.vector, x.classes))
            assert len(loops) == dim and not oracle.is_zero(oracle.product(loops), dim, x.birth)
            for z, terms in zip(loops, x.combinations, strict=True):
                assert oracle.is_closed(z, 1, last)
                assert oracle.is_zero(oracle.cup(z, 1, z, 1), 2, last)
                total = sum(c * oracle.vector(bar.cocycle) for bar, c in terms)
                assert oracle.is_zero(z - total, 1, last)
