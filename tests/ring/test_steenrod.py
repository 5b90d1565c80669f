import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from cupfilt import InputError, cross_validate, cup_length, steenrod_barcode
from cupfilt.algebra.cells import Classes
from cupfilt.algebra.cup import cup, steenrod_squares
from cupfilt.datasets import triangulations
from cupfilt.filtrations import FlagFiltration, Simplexwise, VietorisRips, product, suspension
from cupfilt.io import load_filtration
from cupfilt.testing import examples
from cupfilt.testing.strategies import filtrations, flag_filtrations
from cupfilt.validation import running
from tests.oracle import Oracle
from tests.paths import PATHS, taking
from tests.ring.checks import living
from tests.spaces import generators

few = settings(max_examples=settings().max_examples // 4)
RP2 = Simplexwise.from_facets(examples.SURFACES["RP2"])
RP4 = Simplexwise.from_facets(triangulations.projective_space(4))


def check_steenrod(f, top, backend="auto"):
    oracle = Oracle(f.simplices(top + 1), top, 2)
    for k in range(top // 2 + 2):
        barcode = steenrod_barcode(f, k, top, backend)
        for a, b in oracle.intervals():
            ranks = [oracle.steenrod_rank(k, degree, a, b) for degree in range(top + 1)]
            assert [living(bars, a, b) for bars in barcode] == ranks


def ranks_of(f, top):
    """{(k, target degree): rank}, where that is not zero."""
    barcodes = {k: steenrod_barcode(f, k, top) for k in range(1, top + 1)}
    return {(k, d): len(x) for k in barcodes for d, x in enumerate(barcodes[k]) if len(x)}


@settings(max_examples=settings().max_examples // 2)
@given(filtrations(), st.sampled_from(list(PATHS)))
def test_against_the_oracle(f, path):
    with taking(path):
        check_steenrod(f, 2)


@few
@given(generators, st.sampled_from(["RP2", "Klein bottle"]))
def test_a_square_that_is_no_product_against_the_oracle(generator, name):
    facets = [(*x, tip) for x in examples.SURFACES[name] for tip in (9, 10)]
    check_steenrod(examples.random_explicit(facets, generator), 3)


def test_the_examples_have_squares_that_are_born_and_die():
    draws = [examples.random_flag("RP2", np.random.default_rng(seed)) for seed in range(10)]
    assert sum(np.isfinite(steenrod_barcode(f)[2]).all(axis=1).any() for f in draws) >= 3


@pytest.mark.parametrize("backend", ["ripser", "gudhi"])
def test_other_backends(backend):
    check_steenrod(examples.random_flag("Klein bottle", np.random.default_rng(1)), 2, backend)


@pytest.mark.parametrize(
    ("f", "top", "ranks"),
    [
        (RP2, 2, {(1, 2): 1}),
        (Simplexwise.from_facets(triangulations.torus(2)), 2, {}),
        (RP4, 4, {(1, 2): 1, (1, 4): 1, (2, 4): 1}),
        (
            suspension(Simplexwise.from_facets(triangulations.complex_projective_plane())),
            5,
            {(2, 5): 1},
        ),
        (suspension(RP2), 3, {(1, 3): 1}),
        (suspension(RP4), 5, {(1, 3): 1, (1, 5): 1, (2, 5): 1}),
    ],
)
def test_known_spaces(f, top, ranks):
    assert ranks_of(f, top) == ranks


def test_outside_triangulations(data):
    def read(name):
        return load_filtration(data / f"triangulations/{name}.txt").filtration

    table = {name: {(1, 2): 1} for name in ("RP2", "Klein", "RP3")}
    table |= {name: {} for name in ("T2", "L4_1", "S2xS2", "K3")}
    table |= {"RP4": {(1, 2): 1, (1, 4): 1, (2, 4): 1}, "CP2": {(2, 4): 1}, "HP2": {(4, 8): 1}}
    for name, ranks in table.items():
        assert ranks_of(read(name), read(name).dimension) == ranks, name
    twice = suspension(suspension(read("CP2")))
    assert ranks_of(suspension(read("CP2")), 5) == {(2, 5): 1} and ranks_of(twice, 6) == {(2, 6): 1}
    assert cup_length(twice, None).max_length == 1


@few
@given(filtrations())
def test_stable_under_suspension(f):
    raised = suspension(f)
    assert isinstance(raised, FlagFiltration) == isinstance(f, FlagFiltration)
    assert steenrod_barcode(raised, 1, 3)[3].tolist() == steenrod_barcode(f)[2].tolist()
    result, barcode = cup_length(raised, 3), cup_length(f).barcode
    assert [x.tolist() for x in result.barcode[2:]] == [x.tolist() for x in barcode[1:]]
    assert not result.products


def test_laws_on_the_classes_of_a_product_of_projective_planes():
    f = product(RP2, RP2)
    core = f.core(4)
    complex, never = core.complex, np.array([np.inf])

    def square(x, j, k):
        if k == 0 or k > j:
            return x if k == 0 else np.zeros(len(complex.values[j + k]), int)
        classes = Classes(j, sparse.csr_array(x[None].astype(np.int32)), never)
        return steenrod_squares(complex, classes, k).toarray()[0]

    def is_zero(x, degree):
        row = sparse.csr_array(x[None].astype(np.int32) % 2)
        return core.reduction.normal_forms(degree, row, never).nnz == 0

    classes, seen = [], set()
    for bar in cup_length(f, 3).bars[1:]:
        x = np.zeros(len(complex.values[bar.degree]), int)
        x[complex.restrict(bar.cocycle, np.inf)[0]] = 1
        classes.append((x, bar.degree))
    for x, i in classes:
        if i <= 2:
            assert is_zero(square(x, i, i) + cup(complex, x, i, x, i, 2), 2 * i)
            assert is_zero(square(square(x, i, 1), i + 1, 1), i + 2)
        for y, j in classes:
            for k in range(1, 5 - i - j):  # Cartan's formula
                left = square(cup(complex, x, i, y, j, 2), i + j, k)
                terms = [
                    cup(complex, square(x, i, a), i + a, square(y, j, k - a), j + k - a, 2)
                    for a in range(k + 1)
                ]
                assert is_zero(left + sum(terms), i + j + k)
                if not is_zero(left, i + j + k):
                    seen.add((k, i + j))
    assert seen == {(1, 2), (2, 2), (1, 3)}


@few
@given(flag_filtrations())
def test_the_zeroth_square_is_the_identity_and_the_horizon_changes_no_top_square(f):
    whole = cup_length(f, steenrod=0)
    assert [x.tolist() for x in whole.steenrod[0]] == [x.tolist() for x in whole.barcode]
    early = cup_length(f, until="products", steenrod=1)
    assert early.steenrod[1][2].tolist() == steenrod_barcode(f)[2].tolist()


def test_the_horizon_does_not_cut_a_square_short():
    """Sq¹ of a class of degree 2 lives on after every loop has died."""
    f = suspension(examples.random_flag("RP2", np.random.default_rng(3)))
    whole = steenrod_barcode(f, 1, 3)[3]
    assert len(whole) and np.isfinite(whole).all()
    assert cup_length(f, 3, until="products", steenrod=1).steenrod[1][3].tolist() == whole.tolist()


@few
@given(flag_filtrations(), st.sampled_from([2, 3]))
def test_min_persistence_at_the_horizon(f, least):
    whole = steenrod_barcode(f)[2].tolist()
    early = cup_length(f, 2, min_persistence=least, until="products", steenrod=1)
    assert early.steenrod[1][2].tolist() == [[b, d] for b, d in whole if d - b >= least]


def test_the_flat_klein_bottle_has_steenroders_bar():
    points = np.indices((10, 10)).reshape(2, -1).T / 10
    images = [
        np.column_stack([points[:, 0] + a, (-1) ** a * points[:, 1] + b])
        for a in (-1, 0, 1)
        for b in (-1, 0, 1, 2)
    ]
    matrix = np.min([np.linalg.norm(points[:, None] - x, axis=2) for x in images], axis=0)
    bars = steenrod_barcode(VietorisRips(matrix.round(9), "precomputed"))[2]
    assert bars.tolist() == [pytest.approx([0.141421, 0.4], abs=1e-6)]


def test_cross_validation_compares_them(monkeypatch):
    f, calls = examples.random_flag("RP2", np.random.default_rng(3)), []

    def spoilt(job, bars, k):
        calls.append(k)
        return steenrod_barcode(f, k if len(calls) > 1 else 2)

    monkeypatch.setattr(running, "steenrod_barcode_of", spoilt)
    assert {x.kind for x in cross_validate(f).differences} == {"Steenrod barcode"}


def test_misuse():
    with pytest.raises(InputError, match="k must be an integer"):
        steenrod_barcode(RP2, -1)
    with pytest.raises(InputError, match="over Z/2"):
        cup_length(RP2, coeff=3, steenrod=1)
