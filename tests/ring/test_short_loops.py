"""A loop is within 5% of the shortest, also where longer ones run close beside it."""

import networkx
import numpy as np
import pytest

from cupfilt import cup_length, find_cycle
from cupfilt.filtrations import Simplexwise, VietorisRips


def shortest_round_the_origin(points, scale):
    """Of the loops with an odd winding number: a path between the two sheets of the square root."""
    cover, angles = networkx.Graph(), np.arctan2(*points.T)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    roots = set()
    for u, v in np.argwhere(np.triu(distances <= scale, 1)).tolist():
        if crosses := bool(abs(angles[u] - angles[v]) > np.pi):
            roots.add(u)
        for sheet in False, True:
            cover.add_edge((u, sheet), (v, sheet ^ crosses), weight=distances[u, v])
    return min(networkx.bidirectional_dijkstra(cover, (u, False), (u, True))[0] for u in roots)


@pytest.mark.parametrize("p", [2, 5])
def test_a_loop_in_a_wide_band_keeps_to_its_inner_rim(p):
    for seed in range(4):
        generator = np.random.default_rng([p, seed])
        angles, radii = generator.uniform(0, 2 * np.pi, 120), generator.uniform(1, 2, 120)
        points = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        f = VietorisRips(points)
        z = find_cycle(cup_length(f, 1, p), f, scale=1)
        length = np.linalg.norm(np.diff(points[z.simplices], axis=1), axis=2).sum()
        assert 1 - 1e-9 <= length / shortest_round_the_origin(points, 1) <= 1.05


@pytest.mark.parametrize("p", [2, 7])
def test_a_loop_leaves_out_a_detour_of_six_percent(p):
    """A circle of 16 edges, with a triangle on each: a loop through a tip is one edge longer."""
    n = 16
    triangles = [(i, (i + 1) % n, n + i) for i in range(n)]
    for seed in range(10):
        names = np.random.default_rng(seed).permutation(2 * n)
        f = Simplexwise.from_facets(names[np.array(triangles)].tolist())
        assert len(find_cycle(cup_length(f, 1, p), f).simplices) == n
