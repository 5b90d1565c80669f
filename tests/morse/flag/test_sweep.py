"""The sweep against the plain skeleton, on graphs whose bitsets span several words."""

from unittest import mock

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from cupfilt import cross_validate, cup_length, datasets, detect_torus
from cupfilt.filtrations import Simplexwise, VietorisRips
from cupfilt.morse.flag.graph import Graph
from cupfilt.morse.flag.links import Links
from cupfilt.testing import check_filtration
from tests.paths import taking
from tests.ring.checks import Given


def check_sweep(f, top):
    """On each path, the core's bars, cocycles and tori are judged on the whole skeleton."""
    check_filtration(f, top)
    skeleton = f.skeleton(top + 1)
    rows = [skeleton.labels[part] for part in skeleton.simplices]
    whole = Simplexwise.from_arrays(rows, skeleton.values)
    for p in 2, 3:
        expected, backends = tori(whole, p, top), ["native"]
        for path in "usual", "rounds", "shells in pieces":
            with taking(path):
                assert tori(f, p, top) == expected, path
                backends.append(Given(cup_length(f, top, p).bars))
        found = cross_validate(whole, top, p, backends)
        assert found.agree, str(found)
    return expected


def tori(f, p, top):
    reports = (detect_torus(f, p, dim=dim) for dim in range(2, top + 1))
    return {(report.dim, x.birth, x.death) for report in reports for x in report.intervals}


@pytest.mark.parametrize(("n", "threshold", "top"), [(65, 2.4, 3), (129, 2.2, 2), (300, 1.2, 2)])
def test_tied_tori(n, threshold, top):
    matrix = np.round(datasets.flat_torus(seed=n).rips(n).weights(), 1)
    f = VietorisRips(matrix, "precomputed", threshold=threshold)
    assert check_sweep(f, top)


def test_links_of_more_than_64_vertices():
    """The join of a square with a sampled torus: each edge of the square sees all of it."""
    matrix = np.pad(datasets.flat_torus().rips(130).weights(), (0, 4), constant_values=0.1)
    matrix[-4:, -4:] = [np.roll([0, 0.75, 9, 0.8], i) for i in range(4)]
    matrix[-4:, -4:] = (
        np.maximum(matrix[-4:, -4:], matrix[-4:, -4:].T)
        + np.diag([0.05] * 3, 1)
        + np.diag([0.05] * 3, -1)
    )
    check_sweep(VietorisRips(matrix, "precomputed", threshold=0.95), 3)


def test_the_answer_is_the_same_on_any_number_of_threads():
    f = datasets.torus().rips(300)

    def answer(n_jobs):
        result = cup_length(f, n_jobs=n_jobs)
        loops = [bar.cocycle.to_dict() for bar in result.products[0].factors]
        return [bars.tolist() for bars in result.barcode], result.diagram, loops

    assert answer(1) == answer(2) == answer(5)


def test_values_that_float32_cannot_order():
    upper = np.triu(1 + 1e-12 * np.random.default_rng(0).random((60, 60)), 1)
    values = VietorisRips(upper, "precomputed").skeleton(1).values[1]
    assert values.tolist() == sorted(upper[upper > 0])


@pytest.mark.parametrize("n", [100, 700, 4500])
def test_links_that_are_scattered_over_their_rows(n):
    """A random graph on 100 of the vertices, whose links go from empty through split to whole."""
    generator = np.random.default_rng(n)
    names = np.sort(generator.choice(n, 100, replace=False))
    pairs = generator.permutation(np.column_stack(np.triu_indices(100, 1)))[:2200]
    edges, ranks = names[pairs].astype(np.int32), np.arange(len(pairs), dtype=np.int32)
    graph = Graph(np.arange(n), np.zeros(n), edges, 1.0 * ranks, np.arange(n, dtype=np.int32))
    with mock.patch("cupfilt.morse.flag.links._FEW_VERTICES", n):
        found = Links(graph, 1, 1).critical(ranks, 1, 2)
    joined, expected = np.zeros((100, 100), dtype=bool), []
    for e, (u, v) in enumerate(pairs):
        link = np.flatnonzero(joined[u] & joined[v])
        count, parts = connected_components(joined[np.ix_(link, link)])
        if count != 1:
            firsts = names[link[np.unique(parts, return_index=True)[1]]]
            expected += [[e, w] for w in sorted(firsts) or [-1]]
        joined[u, v] = joined[v, u] = True
    assert found.tolist() == expected
