"""Cores that are too large for the oracle: many simplices on an edge, and long columns."""

from itertools import combinations
from unittest import mock

import gudhi
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from cupfilt import cup_length, datasets
from cupfilt.filtrations import VietorisRips, from_image
from cupfilt.runtime import tasks
from tests.paths import taking


@pytest.mark.parametrize("path", ["usual", "rounds", "pieces"])
def test_the_core_is_a_subcomplex_whose_faces_are_those_of_its_simplices(path):
    points = datasets.projective_space(3000, dim=4).data
    points = points[VietorisRips(points, landmarks=200).landmarks]
    distances = squareform(pdist(points))
    with taking(path):
        complex = VietorisRips(points, threshold=1.25).core(4).complex
    on_each_edge = np.unique(np.concatenate(complex.values[1:]), return_counts=True)[1]
    assert on_each_edge.max() > 64  # so the hash table of an edge has to grow
    for dim in range(1, 6):
        rows, lower = complex.simplices[dim], complex.simplices[dim - 1]
        assert len(rows) == len(np.unique(rows, axis=0)) > 0 and (np.diff(rows) > 0).all()
        edges = [distances[rows[:, i], rows[:, j]] for i, j in combinations(range(dim + 1), 2)]
        assert np.allclose(complex.values[dim], np.max(edges, axis=0), rtol=1e-12)
        for j in range(dim + 1):
            assert (lower[complex.faces[dim][:, j]] == np.delete(rows, j, axis=1)).all()


def test_random_weights_over_z2_have_gudhis_bars_and_closed_cocycles():
    """Their reduced columns fill in, and spread over several words of the column's summary."""
    upper = np.triu(np.random.default_rng(0).random((90, 90)), 1)
    f = VietorisRips(upper + upper.T, "precomputed", threshold=0.5)
    result = cup_length(f)
    tree = gudhi.RipsComplex(distance_matrix=upper.T, max_edge_length=0.5).create_simplex_tree(3)
    expected = sorted([*ends] for degree, ends in tree.persistence(2) if degree == 2)
    assert sorted(result.barcode[2].tolist()) == expected
    core = result.bar_table.core
    assert len(core.complex.values[3]) > 2 * 4096
    coboundaries = (core.complex.coboundary(2) @ core.reduction.bar_cocycles(2).T).tocoo()
    deaths = core.reduction.intervals(2)[2][coboundaries.col]
    assert not (coboundaries.data % 2)[core.complex.values[3][coboundaries.row] < deaths].any()


def test_a_core_that_is_asked_for_one_thread_starts_no_second():
    f, image = datasets.torus().rips(150), from_image(np.random.default_rng(0).random((300, 300)))
    with taking("rounds"), mock.patch.object(tasks, "run", wraps=tasks.run) as run:
        f.core(2, n_jobs=1)
        image.cell_core(2, n_jobs=1).complex.edge_ends()
    assert {"ordering simplices", "following the matching"} <= {x.args[0] for x in run.mock_calls}
    assert {x.args[3] for x in run.mock_calls} == {1}
