"""Degree 1 from shells of edges, against ripser.py or GUDHI on all of them."""

import tracemalloc

import gudhi
import numpy as np
import pytest
from ripser import ripser
from scipy.spatial.distance import pdist, squareform

from cupfilt import cup_length, datasets, detect_torus
from cupfilt.filtrations import FlagFiltration, Simplexwise, VietorisRips
from cupfilt.geometry.held import HeldPatches
from cupfilt.geometry.patches import Pairs, Patches
from cupfilt.morse.flag import sieve
from tests.paths import taking
from tests.spaces import clusters, flat_torus_points, ring_of_clusters

RANDOM = np.random.default_rng(0)
CLOUDS = {
    "torus": datasets.torus(260).data,
    "ring of clusters": ring_of_clusters(),
    "two far clusters": clusters([[0, 0, 0], [90, 0, 0]], 100, 1),
    "two far lattices": np.vstack([np.indices((9, 9)).reshape(2, -1).T + x for x in (1, (50, 1))]),
    "ties and twins": RANDOM.integers(1, 9, (230, 3)),
    "outliers": RANDOM.standard_cauchy((200, 2)),
    "noise": RANDOM.normal(size=(150, 30)),
    "a line": 1.05 ** np.arange(150)[:, None] + [0, 1],
}


def ripser_barcode(matrix, threshold=np.inf):
    """Ranks of the values survive ripser.py's float32."""
    levels, ranks = np.unique(matrix, return_inverse=True)
    last = levels.searchsorted(threshold, side="right") - 1
    diagrams = ripser(ranks.reshape(matrix.shape), distance_matrix=True, thresh=last)["dgms"]
    values = np.append(levels, np.inf)
    return [sorted(values[np.minimum(x, len(levels)).astype(int)].tolist()) for x in diagrams]


def barcode(result):
    return [sorted(bars.tolist()) for bars in result.barcode]


METRICS = "euclidean", "chebyshev", "sqeuclidean", "precomputed"
SHELL_PATHS = "shells in pieces", "sifted shells", "held shells"


@pytest.mark.parametrize(
    ("name", "metric", "path"),
    [
        (name, metric, SHELL_PATHS[(i + j) % len(SHELL_PATHS)])
        for i, name in enumerate(CLOUDS)
        for j, metric in enumerate(METRICS)
    ],
)
def test_barcodes(name, metric, path):
    """Each cloud meets each metric, and each of them meets each path."""
    points = CLOUDS[name]
    matrix = squareform(pdist(points, "cityblock" if metric == "precomputed" else metric))
    for threshold in np.inf, np.sort(matrix, None)[matrix.size // 5]:
        f = VietorisRips(matrix if metric == "precomputed" else points, metric, None, threshold)
        expected = ripser_barcode(matrix, threshold)
        with taking(path):
            assert barcode(detect_torus(f)) == expected
            assert barcode(cup_length(f, 0)) == expected[:1]


@pytest.mark.parametrize("name", ["torus", "ring of clusters", "outliers"])
def test_with_the_usual_settings(name):
    points = np.vstack([CLOUDS[name] + RANDOM.normal(0, 0.1, CLOUDS[name].shape) for _ in range(3)])
    tree = gudhi.SimplexTree.create_from_array(squareform(pdist(points)))
    tree.collapse_edges(3)  # ripser.py is far slower on a ring of clusters
    tree.expansion(2)
    tree.compute_persistence(2)
    expected = [sorted(tree.persistence_intervals_in_dimension(d).tolist()) for d in (0, 1)]
    assert barcode(cup_length(VietorisRips(points), 1)) == expected


def test_late_vertices_and_missing_edges():
    class Sparse(FlagFiltration):
        def weights(self):
            generator = np.random.default_rng(1)
            births = generator.integers(-9, 0, 70)
            later = np.where(
                generator.random((70, 70)) < 0.3, generator.integers(0, 9, (70, 70)), np.inf
            )
            later = np.triu(later, 1)
            return np.maximum.outer(births, births) + later + later.T

    with taking("sifted shells"):
        found = cup_length(Sparse(), 1, 3)
    assert barcode(found) == barcode(cup_length(Simplexwise(Sparse().simplices(2)), 1, 3))


@pytest.mark.parametrize("name", ["torus", "ties and twins", "noise"])
@pytest.mark.parametrize("is_held", [False, True])
def test_unbridged_pairs_by_their_definition(name, is_held):
    matrix = squareform(pdist(CLOUDS[name]))
    u, v = np.triu_indices(len(matrix), 1)
    ranks = np.full(matrix.shape, len(u))
    ranks[u, v] = ranks[v, u] = np.argsort(np.lexsort([v, u, matrix[u, v]]))
    free = np.maximum(ranks[u], ranks[v]).min(axis=1) > ranks[u, v]
    space = VietorisRips(CLOUDS[name]).space
    patches = HeldPatches(space.matrix(), 2) if is_held else Patches(space, 2)
    found = set(map(tuple, patches.unbridged_candidates(-1, np.inf).ends.tolist()))
    assert set(zip(u[free], v[free], strict=True)) <= found and len(found) < 3 * free.sum()
    in_order = np.argsort(ranks[u, v])
    for count in np.geomspace(1, len(u), 12).astype(int):
        some = in_order[count // 2 : count]
        pairs = Pairs(np.column_stack([u, v])[some].astype(np.int32), matrix[u, v][some])
        assert patches.last_unbridged(pairs) == pairs.values[free[some]].max(initial=-np.inf)


@pytest.mark.parametrize("shift", [0, 1e9])
def test_many_dimensions_on_any_number_of_threads(shift):
    """Rounded coordinates tie, some points come twice, and the bitsets span several words."""
    points = np.random.default_rng(2).normal(size=(560, 33)).round(1) + shift
    points = np.vstack([points, points[:40]])
    results = [cup_length(VietorisRips(points), 1, 3, n_jobs=n_jobs) for n_jobs in (1, 3)]
    assert barcode(results[0]) == barcode(results[1]) == ripser_barcode(squareform(pdist(points)))
    assert results[0]["a1"].cocycle.to_dict() == results[1]["a1"].cocycle.to_dict()


def test_no_matrix_is_held_that_does_not_fit(monkeypatch):
    points = np.pad(np.random.default_rng(0).random((1400, 2)), ((0, 0), (0, 20)))
    expected = barcode(cup_length(VietorisRips(points), 1))
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.015")
    assert barcode(cup_length(VietorisRips(points), 1)) == expected


def test_the_sieve_drops_many_edges_and_no_product(monkeypatch):
    real, sizes = sieve.Sieve.unproved_edges, []

    def counted(self, edges, chosen):
        sizes.append((len(chosen), len(kept := real(self, edges, chosen))))
        return kept

    f = VietorisRips(flat_torus_points(500, 2))
    expected = [(x.birth, x.death) for x in detect_torus(f, backend="ripser").intervals]
    monkeypatch.setattr(sieve.Sieve, "unproved_edges", counted)
    with taking("sifted shells"):
        assert [(x.birth, x.death) for x in detect_torus(f).intervals] == expected != []
    chosen, kept = np.sum(sizes, axis=0)
    assert kept < 0.8 * chosen


def test_points_keep_no_square_array():
    points = np.random.default_rng(0).random((8000, 2))
    cup_length(VietorisRips(points[:3000]), 1)  # loading the kernels is not counted
    tracemalloc.start()
    try:
        assert len(cup_length(VietorisRips(points), 1, n_jobs=1).barcode[0]) == 8000
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8000**2  # under one byte for each entry
