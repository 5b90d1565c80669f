"""The critical cells of an image against the oracle, GUDHI, and the sweep of its simplices."""

import pickle
import re
from unittest import mock

import gudhi
import numpy as np
import pytest
from hypothesis import given, settings

from cupfilt import (
    TooLargeError,
    cross_validate,
    cup_length,
    detect_torus,
    io,
    massey_products,
    steenrod_barcode,
)
from cupfilt.filtrations import from_image
from cupfilt.morse.grid import matched, morse
from tests.morse.grid.images import (
    LINKS,
    OnSimplices,
    around,
    klein_bottle,
    noise,
    simplices_of,
    tube,
)
from tests.ring.checks import Given, check_ring, check_torus
from tests.ring.test_massey import check_massey
from tests.ring.test_steenrod import check_steenrod
from tests.spaces import generators

both = pytest.mark.parametrize("cubical", [True, False])
primes = pytest.mark.parametrize("p", [2, 3, 5])
SHAPES = [(11,), (7, 6), (4, 2), (5, 4, 6), (4, 1, 5, 2), (4, 3, 4, 4)]


def ordered(barcode):
    return [sorted(bars.tolist()) for bars in barcode]


def invariants(result):
    return ordered(result.barcode), {key: sorted(x.tolist()) for key, x in result.modules.items()}


@both
@pytest.mark.parametrize("shape", [(5,), (4, 3), (4, 2, 4), (2, 2, 2, 2)])
def test_the_simplices_are_those_of_the_definition(shape, cubical):
    image, wraps = noise(np.random.default_rng(1), shape)
    f = from_image(image, wraps, cubical=cubical)
    assert dict(f.simplices(5)) == simplices_of(image, wraps, cubical)


@both
@primes
@settings(max_examples=settings().max_examples // 10)
@given(generators)
def test_against_the_oracle(cubical, p, generator):
    f = from_image(*tube(generator), cubical=cubical)
    check_ring(f, 2, p)
    check_torus(f, p)
    check_massey(f, 2, p)
    if p == 2:
        check_steenrod(f, 2)


@both
def test_the_tubes_have_products_that_are_born_and_die(cubical):
    tubes = (tube(np.random.default_rng(seed)) for seed in range(20))
    results = [cup_length(from_image(*one, cubical=cubical)) for one in tubes]
    assert sum(any(0 < x.birth < x.death < np.inf for x in r.products) for r in results) >= 15


@pytest.mark.parametrize("shape", [*SHAPES, (30, 31), (3, 600), (12, 13, 11), (2, 3, 2, 4, 2)])
@settings(max_examples=settings().max_examples // 10)
@given(generators)
def test_cubical_bars_are_gudhis(shape, generator):
    image, wraps = noise(generator, shape)
    peer = gudhi.PeriodicCubicalComplex(vertices=image, periodic_dimensions=wraps.tolist())
    expected = [[] for _ in range(image.ndim + 1)]
    for degree, (birth, death) in peer.persistence(3):
        if birth < death:
            expected[degree].append([birth, death])
    found = cup_length(from_image(image, wraps, cubical=True), image.ndim, 3)
    assert ordered(found.barcode) == list(map(sorted, expected))


@both
@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=settings().max_examples // 20)
@given(generators)
def test_against_the_sweep_with_little_room(cubical, shape, generator):
    f, p = from_image(*noise(generator, shape), cubical=cubical), int(generator.choice([2, 3]))
    with (
        mock.patch.multiple(matched, _ROOM=1, _CHUNK=100, _EDGES=3),
        mock.patch.object(morse, "_LEAST_BATCH", 2),
    ):
        found = cup_length(f, len(shape), p)
    assert invariants(found) == invariants(cup_length(OnSimplices(f), len(shape), p))


@settings(max_examples=settings().max_examples // 4)
@given(generators)
def test_no_mirroring_changes_a_cubical_answer(generator):
    image, _ = noise(generator, (6, 5, 7))
    other = np.flip(image, generator.integers(3)).transpose(generator.permutation(3))
    first, second = (cup_length(from_image(x, True, cubical=True), 3) for x in (image, other))
    assert first.modules and invariants(first) == invariants(second)


@both
@primes
def test_all_backends_agree(cubical, p):
    image = np.random.default_rng(p).integers(0, 20, (4, 5, 4))
    found = cross_validate(from_image(image, True, cubical=cubical), 3, p)
    assert found.agree and found.without_core and {"ripser", "gudhi"} <= {*found.backends}
    assert found.results["native"].max_length == 3


@both
@pytest.mark.parametrize("p", [2, 3])
def test_massey_products_of_the_same_classes_on_simplices(cubical, p):
    image = around(24, *LINKS["Borromean"]) + np.random.default_rng(0).random((24,) * 3) / 20
    f = from_image(image, cubical=cubical)
    result = cup_length(f, 2, p, massey=True)
    expected = massey_products(OnSimplices(f), 2, p, Given(result.bars))
    ours, theirs = ({(x.bracket, x.birth, x.death) for x in xs} for xs in (result.massey, expected))
    assert len(ours) >= 3 and ours == theirs


@both
def test_links(cubical):
    def seen(found):
        return any(item.birth <= -0.27 < item.death for item in found)

    images = [from_image(around(40, *link), cubical=cubical) for link in LINKS.values()]
    results = [cup_length(f, massey=True) for f in images]
    assert [r.ring(-0.27).betti for r in results] == [(1, 2, 2), (1, 3, 3), (1, 3, 3)]
    assert [seen(r.products) for r in results] == [True, False, False]
    assert [seen(r.massey) for r in results[1:]] == [True, False]


@both
@primes
@pytest.mark.parametrize("link", ["Hopf", "unlink"])
def test_a_speckled_mask_tells_what_is_linked(cubical, p, link):
    """Rings are taken out of a block. Specks far from them add critical cells, but no link."""
    distances = -around(40, *LINKS[link])
    specks = (np.random.default_rng(p).random(distances.shape) < 0.03) & (distances > 0.6)
    f = from_image((distances < 0.27) | specks, cubical=cubical)
    result = cup_length(f, 2, p)
    assert result.cup_module(2)[2].tolist() == ([[0, 1]] if link == "Hopf" else [])
    assert ordered(result.barcode) == ordered(cup_length(OnSimplices(f), 2, p).barcode)


@both
def test_a_klein_bottle_in_four_dimensions_has_a_square(cubical):
    f = from_image(klein_bottle(), [True, False, False, False], cubical=cubical).up_to(2.4)
    [[birth, death]] = [x for x in steenrod_barcode(f, 1, 3)[2] if x[0] <= 1.9 < x[1]]
    assert cup_length(f).ring(1.9).betti == (1, 2, 1) and not steenrod_barcode(f, 1, 3)[3].size
    assert not any(x.birth <= 1.9 < x.death for x in detect_torus(f).intervals)


@both
@pytest.mark.parametrize("dim", [2, 3, 4])
def test_a_periodic_image_ends_as_a_torus(cubical, dim):
    image = np.random.default_rng(0).random((5,) * dim)
    f = from_image(image, True, cubical=cubical)
    [product, *_] = cup_length(f, None, 3).products
    assert product.length == dim and product.death == np.inf
    assert product.birth == detect_torus(f, 3, dim=dim).best.birth == image.max()


@both
def test_cocycles_survive_saving_and_pickling(cubical, tmp_path):
    result = cup_length(from_image(*tube(np.random.default_rng(0)), cubical=cubical), coeff=3)
    io.save(result, tmp_path / "r")
    for other in io.load(tmp_path / "r"), pickle.loads(pickle.dumps(result)):
        assert str(other) == str(result) and other.products
        for bar in result.bars:
            assert other[bar.name].cocycle.to_dict() == bar.cocycle.to_dict()


@both
def test_the_cells_are_never_listed_and_a_large_job_is_refused_at_once(cubical, monkeypatch):
    axis = np.cos(np.linspace(0, 2 * np.pi, 24, endpoint=False))
    f = from_image(np.add.outer(np.add.outer(axis, axis), axis), True, cubical=cubical)
    monkeypatch.setattr(f, "weights", None)
    assert cup_length(f, 3, steenrod=1, massey=True).max_length == 3
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.0004")
    monkeypatch.setattr(matched, "match_stars", None)
    with pytest.raises(TooLargeError, match="a grid of 13824 pixels") as caught:
        cup_length(f)
    assert "max_dim" not in str(caught.value) and ("cubical=True" in str(caught.value)) != cubical


def test_a_refusal_for_ascending_manifolds_names_about_what_they_need(monkeypatch):
    f = from_image(np.random.default_rng(0).random((24,) * 3), True, cubical=True)
    monkeypatch.setattr(morse, "_MANIFOLD_CELL_BYTES", 10**4)
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.1")
    with pytest.raises(TooLargeError, match="ascending manifolds") as caught:
        cup_length(f)
    needed = float(re.search(r"about (\S+) GB", str(caught.value))[1])
    monkeypatch.setenv("CUPFILT_MEMORY_GB", str(1.5 * needed))
    assert cup_length(f).max_length == 2
