"""A class with no death is marked wherever simplices may be missing, and only there."""

import gudhi
import networkx
import numpy as np
import pytest
from scipy import sparse

from cupfilt import InputWarning, cup_length, datasets, detect_torus
from cupfilt.filtrations import (
    FlagFiltration,
    Simplexwise,
    VietorisRips,
    disjoint_union,
    from_gudhi,
    from_networkx,
    lower_star,
    product,
    wedge,
)
from cupfilt.testing.examples import flag_surface

SAMPLE = datasets.flat_torus()
MATRIX = SAMPLE.rips(100).weights()
TORUS = Simplexwise.from_facets(datasets.triangulations.torus(2))


def marks(f):
    [interval], result = detect_torus(f).intervals, cup_length(f)
    assert interval.death == result.products[0].death == np.inf
    assert interval.guaranteed is None or interval.guaranteed[1] < np.inf
    assert not any(bar.cut_off for bar in result.bars if bar.death < np.inf)
    return {interval.cut_off, result.products[0].cut_off, result.products[0].factors[0].cut_off}


@pytest.mark.parametrize("combine", [wedge, disjoint_union, product])
@pytest.mark.parametrize("point", [VietorisRips([[0]]), Simplexwise([(0,)])])
def test_combinations(combine, point):
    assert marks(combine(SAMPLE.rips(100, 1.7), point)) == {True}
    assert marks(combine(point, combine(point, SAMPLE.rips(100, 1.7)))) == {True}
    assert marks(combine(TORUS, point)) == {False}


def test_matrices_that_lack_pairs():
    is_near = np.sort(MATRIX, axis=1)[:, 20, None] >= MATRIX
    assert marks(VietorisRips(sparse.csr_array(MATRIX * is_near), "precomputed")) == {True}
    assert marks(VietorisRips(np.where(MATRIX < 1.7, MATRIX, np.inf), "precomputed")) == {True}
    assert not any(
        x.cut_off for x in cup_length(VietorisRips(sparse.csr_array(MATRIX), "precomputed")).bars
    )


def test_a_graph_is_whole():
    graph = networkx.from_numpy_array(flag_surface("torus"))
    assert marks(from_networkx(graph, weight=None)) == {False}


def test_a_rips_tree_with_edges_only():
    tree = gudhi.RipsComplex(distance_matrix=MATRIX, max_edge_length=1.7).create_simplex_tree()
    with pytest.warns(InputWarning, match="flag=True"):
        report = detect_torus(from_gudhi(tree))
    assert not report and "flag=True" in report.source["warnings"][0]
    f, expected = from_gudhi(tree, flag=True), detect_torus(SAMPLE.rips(100)).intervals[0]
    assert marks(f) == {True} and detect_torus(f).intervals[0].birth == expected.birth


def test_a_changed_filtration_gives_the_new_answer():
    class Square(FlagFiltration):
        diagonal = 2

        def weights(self):
            return [np.roll([0, 1, self.diagonal, 1], i) for i in range(4)]

    f = Square()
    for backend in "native", "ripser", "gudhi":
        for f.diagonal in 2, 5:
            assert cup_length(f, backend=backend).barcode[1].tolist() == [[1, f.diagonal]]


def test_a_listed_complex_gives_its_own_dimension():
    sphere = Simplexwise.from_facets(datasets.triangulations.sphere(2))
    both = product(sphere, sphere)
    assert "Cup-length 1 up to degree 2" in cup_length(both)._repr_html_()
    assert "up to degree 2" in repr(cup_length(both))
    assert cup_length(both, None).max_length == 2
    cases = both, wedge(both, TORUS), lower_star([(0, 1)], [0, 1]), product(sphere, SAMPLE.rips(3))
    assert [cup_length(f, None).max_dim for f in cases] == [4, 4, 1, 2]


def test_lower_stars_and_weighted_graphs_may_lack_simplices_too():
    heights = lower_star(datasets.flat_torus().rips(70, 1.8), np.zeros(1000))
    cycle = networkx.cycle_graph(5)
    networkx.set_edge_attributes(cycle, 1.0, "weight")
    assert detect_torus(heights).intervals[0].cut_off
    assert detect_torus(from_networkx(cycle)).loops[0].cut_off
    assert not detect_torus(from_networkx(cycle, weight=None)).loops[0].cut_off
