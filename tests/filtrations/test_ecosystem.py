import gudhi
import networkx as nx
import numpy as np
import pytest

from cupfilt import InputError, cross_validate, cup_length, datasets, detect_torus
from cupfilt.filtrations import (
    Simplexwise,
    disjoint_union,
    from_gudhi,
    from_networkx,
    lower_star,
    product,
    to_gudhi,
    wedge,
)
from cupfilt.testing import check_filtration


def square():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "b", 1), ("b", "c", 3), ("c", "d", 2), ("d", "a", 4)])
    graph.add_node("c", birth=1.5)
    graph.add_node("alone", birth=-1)
    return graph


def test_networkx_keeps_labels_and_births():
    found = cross_validate(from_networkx(square()), coeff=3)
    result = found.results["ripser"]
    assert found.agree
    assert result.barcode[0].tolist() == [[-1, np.inf], [0, np.inf], [0, 3], [0, 1], [1.5, 2]]
    assert list(result.bars[-1].cocycle.to_dict()) == [("a", "d")]


@pytest.mark.parametrize(
    "edge", [("a", "c", {}), ("a", "c", {"weight": 1}), ("a", "a", {"weight": 1})]
)
def test_bad_edges(edge):
    graph = square()
    graph.add_edges_from([edge])
    with pytest.raises(InputError, match="edge"):
        from_networkx(graph)


def test_alpha_complex_there_and_back():
    tree = gudhi.AlphaComplex(points=datasets.torus(1000).data).create_simplex_tree()
    f = from_gudhi(tree)
    assert detect_torus(f).found and to_gudhi(f) == tree


def test_lower_star():
    f = lower_star([(0, 1), (1, 2), (2, 3), (0, 3)], [0, 2, 1, 3])
    assert [x.tolist() for x in cup_length(f, 1).barcode] == [[[0, np.inf], [1, 2]], [[3, np.inf]]]
    with pytest.raises(InputError, match="vertex 1"):
        lower_star([(0, 1)], {0: 0})


@pytest.mark.parametrize(
    ("operation", "betti"), [(wedge, [1, 2, 0]), (disjoint_union, [2, 2, 0]), (product, [1, 2, 1])]
)
def test_operations_on_circles(operation, betti):
    flag = from_networkx(nx.cycle_graph(4), weight=None)
    explicit = Simplexwise.from_facets([(0, 1), (1, 2), (0, 2)])
    for f in operation(flag, flag), operation(flag, explicit):
        assert [np.isinf(bars).sum() for bars in cup_length(f).barcode] == betti
        check_filtration(f)
