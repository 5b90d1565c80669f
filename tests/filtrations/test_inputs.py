"""Inputs that go wrong in neighbouring tools, on each backend that applies."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from cupfilt import InputError, cup_length, datasets, detect_torus
from cupfilt.filtrations import Simplexwise, VietorisRips
from tests.oracle import Oracle

backends = pytest.mark.parametrize("backend", ["native", "ripser", "gudhi"])
TURNS = 2 * np.pi * np.indices((6, 6)).reshape(2, -1).T / 6
LATTICE = np.round(np.hstack([np.cos(TURNS), np.sin(TURNS)]) * 1000)
MATRIX = cdist(LATTICE, LATTICE)


def answer(f, backend="native"):
    result = cup_length(f, backend=backend)
    return [x.tolist() for x in result.barcode], {(x.birth, x.death) for x in result.products}


@backends
def test_cocycles_on_landmarks_carry_row_numbers(backend):
    turns = np.random.default_rng(0).permutation(60) * np.pi / 30
    f = VietorisRips(np.column_stack([np.cos(turns), np.sin(turns)]), landmarks=15)
    [loop] = [bar for bar in cup_length(f, 1, 3, backend).bars if bar.degree]
    oracle = Oracle(f.simplices(2), 1, 3)
    z = oracle.vector(loop.cocycle)
    assert set(loop.cocycle.simplices.ravel()) <= set(f.landmarks)
    assert oracle.is_closed(z, 1, loop.death - 1e-9) and not oracle.is_zero(z, 1, loop.birth)


@backends
def test_every_form_of_one_torus(backend):
    expected = answer(VietorisRips(LATTICE))
    assert expected[1]
    coo, order = sparse.coo_array(MATRIX), np.random.default_rng(0).permutation(36 * 35)
    unsorted = sparse.coo_array((coo.data[order], (coo.row[order], coo.col[order])))
    forms = MATRIX, coo.tocsr(), unsorted, sparse.triu(coo), sparse.tril(coo), np.tril(MATRIX)
    for matrix in forms:
        before = matrix.copy()
        assert answer(VietorisRips(matrix, "precomputed"), backend) == expected
        assert (matrix != before).sum() == 0
    strided = np.repeat(LATTICE, 2, axis=1)[:, ::2]
    for points in (
        LATTICE.tolist(),
        LATTICE.astype(int),
        np.float32(LATTICE),
        strided,
        pd.DataFrame(LATTICE),
        LATTICE + 1e6,
    ):
        assert answer(VietorisRips(points), backend) == expected
    for scale in 1e-6, 1e6:
        products = answer(VietorisRips(MATRIX * scale, "precomputed"), backend)[1]
        assert products == {(b * scale, d * scale) for b, d in expected[1]}


@backends
def test_zeros_infinities_and_close_values(backend):
    cycle = sparse.coo_array(([0.0, 1, 1, 1 + 1e-9], ([0, 1, 2, 0], [1, 2, 3, 3])), shape=(4, 4))
    dense = np.full((4, 4), np.inf)
    dense[cycle.row, cycle.col] = dense[cycle.col, cycle.row] = cycle.data
    np.fill_diagonal(dense, 0)
    for matrix in cycle, dense:
        barcode = answer(VietorisRips(matrix, "precomputed"), backend)[0]
        assert barcode == [[[0, np.inf], [0, 1], [0, 1]], [[1 + 1e-9, np.inf]], []]
    assert answer(VietorisRips([[0], [0], [2]]), backend)[0][0] == [[0, np.inf], [0, 2]]


@backends
def test_a_long_sparse_cycle(backend):
    index = np.arange(50_000)
    f = VietorisRips(sparse.coo_array((np.ones(50_000), (index, np.roll(index, 1)))), "precomputed")
    assert cup_length(f, 1, backend=backend).barcode[1].tolist() == [[1, np.inf]]


@backends
def test_thresholds(backend):
    [whole] = detect_torus(VietorisRips(LATTICE), backend=backend).intervals
    [cut] = detect_torus(VietorisRips(LATTICE, threshold=whole.birth), backend=backend).intervals
    assert (cut.birth, cut.death, cut.cut_off, whole.cut_off) == (whole.birth, np.inf, True, False)
    assert answer(VietorisRips(LATTICE, threshold=1), backend)[0] == [[[0, np.inf]] * 36, [], []]


@backends
@pytest.mark.parametrize("n", [1, 2, 3])
def test_few_points(backend, n):
    for top in range(5):
        result = cup_length(VietorisRips(np.eye(3)[:n, :2]), top, backend=backend)
        assert list(map(len, result.barcode)) == [n] + [0] * top
        assert result.max_length == 0 and result.matrix().lengths.size == 0


def test_high_degree_on_many_points():
    octahedra = np.vstack([np.eye(6), -np.eye(6), 10 * np.arange(1, 1989)[:, None] + np.zeros(6)])
    result = cup_length(VietorisRips(octahedra, threshold=1.5), 5, 131)
    assert result.barcode[5].tolist() == [[np.sqrt(2), np.inf]]


@pytest.mark.parametrize("coeff", [0, 1, 4, -3, 2**15 + 3, 2.0, "2"])
def test_bad_primes(coeff):
    with pytest.raises(InputError, match="prime"):
        cup_length(VietorisRips([[0]]), coeff=coeff)


@pytest.mark.parametrize(
    ("simplices", "message"),
    [
        ([((0,), 0), ((0, 1), 1)], r"face \(1,\) is missing"),
        ([((0,), 0), ((1,), 2), ((0, 1), 1)], r"\(0, 1\) enters at 1.0, before its face \(1,\)"),
        ([(0,), (1,), (0, 1), (1, 0)], r"\(0, 1\) is listed twice"),
        ([(0,), (0, 0)], r"\(0, 0\) repeats"),
        ([((0,), np.nan)], "finite"),
        ([], "no simplices"),
        (["ab"], "tuple of vertices"),
    ],
)
def test_bad_simplices(simplices, message):
    with pytest.raises(InputError, match=message):
        Simplexwise(simplices)


@pytest.mark.parametrize("backend", ["native", "gudhi"])
@pytest.mark.parametrize("name", [str, lambda v: 10**30 + v, lambda v: v if v % 2 else (v, "x")])
def test_any_labels_and_negative_values(backend, name):
    torus = Simplexwise.from_facets(datasets.triangulations.torus(2))
    f = Simplexwise(([name(v) for v in x], len(x) - 5) for x, _ in torus.simplices(2))
    [found] = detect_torus(f, 3, backend).intervals
    assert found.birth == -2
    assert {v for edge in found.alpha.to_dict() for v in edge} <= set(map(name, range(7)))
