"""The sweep in rounds misses no edge of a lifetime, wherever that starts and ends."""

from itertools import combinations

import gudhi
import numpy as np
import pytest

from cupfilt import cup_length
from cupfilt.filtrations import VietorisRips
from tests.paths import taking


def ranked_graph(degree, generator):
    """Distinct values on all pairs. Most pairs of a matching come late, so that the graph goes
    through cross-polytopes, whose spheres a single edge kills."""
    n = 2 * degree + 2 + generator.integers(9)
    pairs = np.array(list(combinations(range(n), 2)))
    is_late = (pairs[:, 0] // 2 == pairs[:, 1] // 2) & (generator.random(len(pairs)) < 0.9)
    order = np.argsort(generator.random(len(pairs)) + is_late * generator.uniform(0.3, 1))
    matrix = np.zeros((n, n))
    matrix[tuple(pairs[order].T)] = 1 + np.arange(len(pairs))
    return matrix + matrix.T


def gudhis_bars(matrix, threshold, degree):
    rips = gudhi.RipsComplex(distance_matrix=matrix, max_edge_length=threshold)
    pairs = rips.create_simplex_tree(degree + 1).persistence(3, persistence_dim_max=True)
    return sorted(list(ends) for d, ends in pairs if d == degree)


@pytest.mark.parametrize("path", ["usual", "rounds"])
@pytest.mark.parametrize("degree", [2, 3])
def test_bars_are_gudhis_when_the_graph_ends_at_or_beside_a_birth_or_a_death(degree, path):
    generator, lifetimes = np.random.default_rng(degree), set()
    for _ in range(12):
        matrix = ranked_graph(degree, generator)
        bars = gudhis_bars(matrix, np.inf, degree)
        lifetimes |= {death - birth for birth, death in bars}
        thresholds = {end + step for ends in bars for end in ends for step in (-1, 0, 1)}
        for threshold in [*sorted(thresholds), np.inf]:
            with taking(path):
                f = VietorisRips(matrix, "precomputed", threshold=threshold)
                found = cup_length(f, degree, 3).barcode[degree]
            assert sorted(found.tolist()) == gudhis_bars(matrix, threshold, degree)
    assert min(lifetimes) == 1 and max(lifetimes) > 2


@pytest.mark.parametrize("edges_after", [0, 1, 2])
def test_a_sphere_dies_at_its_diagonal_however_many_edges_come_between(edges_after):
    """An octahedron closes, and later gains a diagonal. The other edges build a cone apart from it,
    so that for some count of them the diagonal is the first or the last edge of a round."""
    octahedron = [(u, v) for u, v in combinations(range(6), 2) if u // 2 != v // 2]
    others = list(combinations(range(6, 20), 2))
    for between in range(48):
        before, rest = others[:40], others[40:]
        edges = [*before, *octahedron, *rest[:between], (0, 1), *rest[between:][:edges_after]]
        matrix = np.full((20, 20), np.inf)
        matrix[tuple(np.transpose(edges))] = 1 + np.arange(len(edges))
        np.fill_diagonal(matrix, 0)
        with taking("rounds"):
            result = cup_length(VietorisRips(np.minimum(matrix, matrix.T), "precomputed"))
        assert result.barcode[2].tolist() == [[52, 53 + between]]
