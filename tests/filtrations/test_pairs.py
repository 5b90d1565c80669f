"""`quotient`: relative cohomology, against Lefschetz duality and the long exact sequence."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings

from cupfilt import InputError, cross_validate, cup_length, find_cycle, io, steenrod_barcode
from cupfilt.filtrations import FlagFiltration, Simplexwise, VietorisRips, quotient
from cupfilt.testing.examples import SURFACES, random_explicit, random_flag
from tests.oracle import Oracle, row_reduce
from tests.spaces import generators

listed = Simplexwise.from_facets
BAND = [(i, (i + 1) % 5, (i + 2) % 5) for i in range(5)]
RIM = [(i, (i + 2) % 5) for i in range(5)]


def strip(twists):
    """A grid on a cylinder or a Möbius band, and the rows of its rim."""
    u, v = (x.ravel() for x in np.meshgrid(np.arange(36) * np.pi / 18, np.linspace(-1, 1, 7)))
    radius, height = 2 + v * np.cos(twists * u / 2), v * np.sin(twists * u / 2)
    points = np.column_stack([radius * np.cos(u), radius * np.sin(u), height])
    return VietorisRips(points, threshold=0.9), np.flatnonzero(np.abs(v) == 1)


def test_a_band_and_a_cylinder_differ_only_with_their_rims():
    cylinder, band = (cup_length(quotient(*strip(twists))).ring(0.7) for twists in (0, 1))
    assert cylinder.betti == band.betti == (1, 1, 1)
    assert (cylinder.cup_length, band.presentation) == (1, "Z/2[a] / (a³)")
    assert isinstance(quotient(*strip(1)), FlagFiltration)


def test_squares_cycles_and_files_of_a_pair(tmp_path):
    f = quotient(listed(BAND), listed(RIM))
    result = cup_length(f, None)
    assert steenrod_barcode(f)[2].tolist() == [[0, np.inf]]
    relative = [x for x in find_cycle(result, f).simplices.tolist() if "tip" not in x]
    assert sorted(map(sorted, relative)) == sorted(map(sorted, BAND))
    io.save(result, tmp_path / "pair")
    assert io.load(tmp_path / "pair").max_length == 2 and cross_validate(f)
    assert "tip 2" in quotient(f, ["tip"]).skeleton(0).labels.tolist()


def rank(matrix, p):
    return len(row_reduce(matrix % p, p)[1]) if matrix.size else 0


def relative_betti(whole, part, p):
    """From the cochains that vanish on the part."""
    cells = [sorted(x for x in whole - part if len(x) == size) for size in range(1, 6)]
    ranks = [0]
    for faces, cofaces in zip(cells, cells[1:], strict=False):
        matrix = np.zeros((len(cofaces), len(faces)), dtype=int)
        for i, x in enumerate(cofaces):
            for k in range(len(x)):
                if (face := x[:k] + x[k + 1 :]) not in part:
                    matrix[i, faces.index(face)] = (-1) ** k
        ranks.append(rank(matrix, p))
    return [len(cells[d]) - ranks[d] - ranks[d + 1] for d in range(4)]


@settings(max_examples=settings().max_examples // 4)
@given(generators)
def test_it_is_the_relative_cohomology_and_fits_the_long_exact_sequence(generator):
    p, name = int(generator.choice([2, 3])), generator.choice(list(SURFACES))
    is_flag = generator.random() < 0.5
    f = random_flag(name, generator) if is_flag else random_explicit(SURFACES[name], generator)
    whole = {tuple(sorted(x)): value for x, value in f.simplices(4)}
    vertices = {x[0] for x in whole if len(x) == 1 and generator.random() < 0.4} | {0}
    delay = float(generator.integers(2))
    part = {x: value + delay for x, value in whole.items() if vertices.issuperset(x)}
    result = cup_length(quotient(f, Simplexwise(part.items()) if delay else vertices), 3, p)
    for t in sorted(set(whole.values()))[:5]:
        k, a = ({x for x, value in cells.items() if value <= t} for cells in (whole, part))
        found = np.subtract(result.ring(t).betti, [1, 0, 0, 0])
        assert found.tolist() == relative_betti(k, a, p)
        # Exactness: the ranks of the maps H(K, A) → H(K) → H(A) → H(K, A) are never negative.
        sizes = np.column_stack([found, relative_betti(k, set(), p), relative_betti(a, set(), p)])
        signs = (-1) ** np.arange(sizes.size)
        assert (signs * np.cumsum(signs * sizes.ravel()) >= 0).all()


def test_relative_products_are_the_oracles():
    generator = np.random.default_rng(1)
    f = quotient(random_explicit(SURFACES["torus"], generator), [0, 1])
    numbered = [([-1 if v == "tip" else v for v in x], value) for x, value in f.simplices(3)]
    result, oracle = cup_length(f, 2, 3), Oracle(numbered, 2, 3)
    assert result.max_length == 2
    assert all(result.function(a, b) == oracle.cup_length(a, b) for a, b in oracle.intervals())


@pytest.mark.parametrize("seed", range(3))
def test_steenroders_relative_bars(seed):
    """Its default is H*(K, K_t): the whole complex, modulo a part that grows."""
    steenroder = pytest.importorskip("steenroder")
    generator = np.random.default_rng(seed)
    facets = [tuple(sorted(x)) for x in SURFACES["Klein bottle"]]
    order = [
        x
        for i in generator.permutation(len(facets))
        for k in (1, 2, 3)
        for x in combinations(facets[i], k)
    ]
    order = list(dict.fromkeys(order))
    values = np.arange(len(order), dtype=np.float64)
    _, theirs = steenroder.barcodes(
        1, order, filtration_values=values, return_filtration_values=True
    )
    growing = Simplexwise(zip(order, values, strict=True))
    ours = steenrod_barcode(quotient(Simplexwise((x, -1) for x in order), growing))[2]
    expected = sorted([max(birth, -1), death] for birth, death in theirs[2].tolist())
    assert sorted(ours.tolist()) == expected and expected


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ([0, 77], "77 is none of its vertices"),
        (np.ones(5, dtype=bool), "mask"),
        ("ab", "list of vertex labels"),
        (listed([(0, 77)]), r"\(77,\) enters at 0.0, but is not in"),
        (Simplexwise([((0,), -1)]), "enters the filtration at 0"),
    ],
)
def test_a_part_that_is_not_inside(part, cause):
    for f in listed(BAND), VietorisRips(np.eye(5)):
        with pytest.raises(InputError, match=cause):
            quotient(f, part)


def test_a_missing_triangle_shows_when_it_is_needed():
    with pytest.raises(InputError, match=r"not inside.*\(0, 1, 3\)"):
        cup_length(quotient(listed(BAND), listed([(0, 1, 3)])))
