import json
from collections import Counter
from itertools import combinations, product

import networkx
import numpy as np
import pytest
from scipy.ndimage import binary_dilation

from cupfilt import InputError, cup_length, datasets, detect_torus, find_cycle, io
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, VietorisRips, Witness, from_image, wedge
from cupfilt.geometry import denoise

POINTS = datasets.torus().data
TORUS = VietorisRips(POINTS, landmarks=300)


def length(z, points=POINTS):
    return np.linalg.norm(np.diff(points[z.simplices], axis=1), axis=2).sum()


def is_one_loop(z):
    graph = networkx.Graph(z.simplices.tolist())
    return networkx.is_connected(graph) and {degree for _, degree in graph.degree} == {2}


def windings(z, points=POINTS):
    """Round the axis and round the tube, by walking along it."""
    x, y, height = points[[u for u, _ in networkx.find_cycle(networkx.Graph(list(z.to_dict())))]].T
    turns = x + 1j * y, np.hypot(x, y) - 5 + 1j * height
    return tuple(abs(round(np.angle(np.roll(w, 1) / w).sum() / (2 * np.pi))) for w in turns)


@pytest.mark.parametrize("p", [2, 3, 32749])
@pytest.mark.parametrize("compute", [cup_length, detect_torus])
def test_the_usual_torus_is_a_closed_surface_with_its_two_loops(compute, p):
    z = find_cycle(compute(TORUS, coeff=p), TORUS)
    sides = Counter(side for triangle in z.to_dict() for side in combinations(triangle, 2))
    assert set(sides.values()) == {2} and len(z.vertices) - len(sides) + len(z.simplices) == 0
    assert set(z.vertices) <= set(TORUS.labels) and len(z.vertices) > 290
    assert all(map(is_one_loop, z.factors)) and list(map(windings, z.factors)) == [(1, 0), (0, 1)]
    assert list(map(length, z.factors)) == pytest.approx([6 * np.pi, 4 * np.pi], rel=0.05)


def shortest_in_its_class(z, result, f, points):
    """In the whole covering graph of the living cocycles."""
    p, cover = z.coeff, networkx.Graph()
    alive = [x for x in result.bars if x.degree == 1 and x.birth <= z.scale < x.death]
    cocycles = [bar.cocycle.to_dict() for bar in alive]
    edges = [x for x, value in f.simplices(1) if len(x) == 2 and value <= z.scale]
    for (u, v), sheet in product(edges, product(range(p), repeat=len(alive))):
        other = tuple((s + c.get((u, v), 0)) % p for s, c in zip(sheet, cocycles, strict=True))
        cover.add_edge((u, sheet), (v, other), weight=np.linalg.norm(points[u] - points[v]))
    goal = tuple(sum(c.get(e, 0) * x for e, x in z.to_dict().items()) % p for c in cocycles)
    roots = {u for c in cocycles for u, _ in c if (u, goal) in cover}
    start = (0,) * len(alive)
    return min(networkx.bidirectional_dijkstra(cover, (u, start), (u, goal))[0] for u in roots)


@pytest.mark.parametrize("p", [2, 3])
@pytest.mark.parametrize("make", [VietorisRips, Witness])
def test_loops_are_nearly_the_shortest(make, p):
    points = datasets.flat_torus(600, seed=p).data
    points = np.hstack([np.cos(points), np.sin(points)]) * [1, 1.3, 1, 1.3]
    f = make(points, landmarks=70)
    result = cup_length(f, 2, p)
    for z in find_cycle(result, f).factors:
        assert is_one_loop(z)
        assert length(z, points) <= 1.05 * shortest_in_its_class(z, result, f, points)


@pytest.mark.parametrize("p", [2, 3])
def test_a_loop_goes_round_the_hole_that_fills_with_its_bar(p):
    """A wall parts a hole. The loop round the small part would be shorter, but never dies."""
    image = np.zeros((7, 14))
    image[2:5, 2], image[2:5, 3], image[2:5, 4:12] = np.inf, 1, 5
    f = from_image(image, cubical=True)
    z = find_cycle(cup_length(f, 1, p), f, "a2")
    inner = np.zeros(image.shape, dtype=bool)
    inner[2:5, 4:12] = True
    rim = binary_dilation(inner, np.ones((3, 3))) & ~inner
    assert (z.scale, z.death) == (1, 5) and is_one_loop(z)
    assert z.vertices.tolist() == np.flatnonzero(rim).tolist()


def test_the_surface_leaves_out_an_attached_sphere():
    parts = (
        Simplexwise.from_facets(x) for x in (triangulations.sphere(2), triangulations.torus(2))
    )
    f = wedge(*parts)
    z = find_cycle(cup_length(f), f)
    assert (
        len(z.simplices) == len(triangulations.torus(2)) and len(z.vertices) == len(z.simplices) / 2
    )
    assert sum(part == 0 for part, _ in z.vertices) <= 1
    record = json.loads(json.dumps(z.as_json()))
    assert [tuple(map(tuple, x)) for x in record["simplices"]] == list(z.to_dict())


def test_rows_are_the_users_after_denoising():
    stray = np.random.default_rng(0).uniform(-7, 7, (150, 3)) * [1, 1, 2]
    points = np.vstack([stray, POINTS])
    f = VietorisRips(denoise(points), landmarks=300)
    z = find_cycle(detect_torus(f), f)
    assert sorted(windings(x, points) for x in z.factors) == [(0, 1), (1, 0)]


def test_a_saved_result_gives_the_same_cycle_unless_it_has_no_cocycles(tmp_path):
    for result in cup_length(TORUS, until="products"), detect_torus(TORUS):
        io.save(result, tmp_path / "r")
        loaded = io.load(tmp_path / "r")
        assert find_cycle(loaded, TORUS).to_dict() == find_cycle(result, TORUS).to_dict()
        io.save(result, tmp_path / "r", cocycles=False)
        for feature in None, "a1":
            with pytest.raises(InputError, match="saved without"):
                find_cycle(io.load(tmp_path / "r"), TORUS, feature)


def test_with_no_product_the_longest_bar_is_taken():
    f = VietorisRips(np.random.default_rng(0).normal(size=(100, 3)), "cosine")
    z = find_cycle(cup_length(f), f)
    assert z.name == "b1" and z.factors == () and "triangles" in str(z)


def test_another_filtration_is_refused_also_after_the_right_one():
    points = POINTS[TORUS.labels]
    f = VietorisRips(points)
    result = cup_length(f)
    find_cycle(result, f)
    for other in points[::-1], points * 1.01:
        with pytest.raises(InputError, match="not the filtration that gave this result"):
            find_cycle(result, VietorisRips(other))


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"scale": 0.1}, r"a1 \* a2 is not alive at 0.1"),
        ({"scale": 100}, "not alive"),
        ({"scale": np.nan}, "not alive"),
        ({"scale": "2"}, "must be a number"),
        ({"feature": "o1", "scale": 100}, "stops at its horizon"),
        ({"feature": "q7"}, "there is no bar"),
        ({"feature": 0}, "must be a bar or its name"),
        ({"filtration": POINTS}, "expected a Filtration"),
        ({"result": POINTS}, "need a result"),
    ],
)
def test_misuse(arguments, message):
    usual = {"result": cup_length(TORUS, until="products"), "filtration": TORUS}
    with pytest.raises(InputError, match=message):
        find_cycle(**usual | arguments)


def test_a_feature_of_another_result_and_a_result_with_none():
    result, other, point = cup_length(TORUS), cup_length(TORUS), VietorisRips([[0.0]])
    for feature in other["a1"], other.products[0], detect_torus(TORUS).best:
        with pytest.raises(InputError, match="not one of this result's"):
            find_cycle(result, TORUS, feature)
    with pytest.raises(InputError, match="no bar of positive degree"):
        find_cycle(cup_length(point), point)
