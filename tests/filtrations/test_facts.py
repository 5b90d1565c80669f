"""What a filtration says of itself is kept by whatever is made from it."""

import functools
import json
import pickle

import numpy as np
import pytest

from cupfilt import InputWarning, TooLargeError, cup_length, datasets, detect_torus
from cupfilt.datasets import triangulations
from cupfilt.filtrations import (
    DistanceToMeasure,
    Facts,
    Simplexwise,
    VietorisRips,
    Witness,
    from_image,
    wedge,
)
from cupfilt.geometry import Cloud, denoise
from cupfilt.testing import check_filtration
from tests.kinds import DERIVATIONS, DISTANCES, KINDS, Scaled, Stated, WithMethods, listed_torus

every_kind = pytest.mark.parametrize("kind", KINDS)


@every_kind
def test_every_kind_has_a_torus_and_passes_the_check(kind):
    f = KINDS[kind]()
    check_filtration(f)
    assert detect_torus(f).found
    assert pickle.loads(pickle.dumps(f)).describe() == f.describe()


@every_kind
def test_a_cut_that_removes_nothing_changes_only_the_threshold(kind):
    f = KINDS[kind]()
    cut = f.up_to(1e6)
    assert cut.describe() == f.describe() | {"threshold": min(f.threshold, 1e6)}
    assert cut.facts.points is f.facts.points
    whole, part = cup_length(f, None), cup_length(cut, None)
    assert (part.max_dim, part.diagram) == (whole.max_dim, whole.diagram)
    whole, part = detect_torus(f).best, detect_torus(cut).best
    assert part.brief == whole.brief and (whole.guaranteed in (None, part.guaranteed))


@every_kind
@pytest.mark.parametrize("way", DERIVATIONS)
def test_a_derived_filtration_keeps_what_still_holds(kind, way):
    f = KINDS[kind]()
    derived = DERIVATIONS[way](f)
    about, dim = json.loads(json.dumps(derived.describe())), f.listed_dimension()
    assert not about["kind"].startswith("_")
    assert about.get("warnings") == f.describe().get("warnings")
    assert derived.has_distance_values() == (f.has_distance_values() and way != "lower_star")
    assert derived.is_cut_off() == (f.is_cut_off() or way == "up_to")
    if dim is not None:
        dim = {"product": 2 * dim, "suspension": dim + 1}.get(way, dim)
    assert derived.listed_dimension() == dim
    assert way == "up_to" or derived.guarantee(1, 100) is None


def test_the_three_torus_keeps_its_length():
    f = Simplexwise.from_facets(triangulations.torus(3))
    assert cup_length(f.up_to(9), max_dim=None).max_length == 3


def test_a_cut_keeps_the_brief_marks_and_ends_the_guarantee():
    class Brief(Stated):
        def weights(self):
            return np.minimum(DISTANCES, 1.05)

    assert detect_torus(Brief().up_to(3)).best.brief
    assert detect_torus(WithMethods().up_to(20)).best.guaranteed == (1, 20)


def test_the_caveat_of_denoising_is_kept():
    f = VietorisRips(denoise(datasets.torus(300).data), landmarks=20)
    assert "concerns the denoised points" in str(detect_torus(wedge(f, f)))


def test_other_weights_have_no_guarantee():
    class Named(VietorisRips):
        name = "mine"

    points = datasets.flat_torus().data
    plain, named, scaled = (
        detect_torus(kind(points, "flat-torus", 300)).best for kind in (VietorisRips, Named, Scaled)
    )
    assert plain.guaranteed and named.guaranteed == plain.guaranteed
    assert scaled.death == pytest.approx(100 * plain.death) and scaled.guaranteed is None


def test_a_cut_subclass_still_sees_the_longer_distances():
    class Shrunk(VietorisRips):
        def weights(self):
            return super().weights() / 100

    points = np.random.default_rng(0).random((2100, 2))
    cut, plain = Shrunk(points).up_to(0.0003), VietorisRips(points, threshold=0.03)
    assert len(cut.skeleton(1)) == len(plain.skeleton(1))


def test_a_subclass_needs_no_matrix_that_it_does_not_touch(monkeypatch):
    class Named(VietorisRips):
        name = "mine"

    points = np.random.default_rng(0).random((3000, 2))
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.1")
    assert (
        cup_length(Named(points), 1).barcode[1] == cup_length(VietorisRips(points), 1).barcode[1]
    ).all()
    with pytest.raises(TooLargeError, match="landmarks"):
        cup_length(Scaled(points), 1)


@pytest.mark.parametrize("kind", [Witness, DistanceToMeasure])
def test_other_filtrations_take_what_rips_takes(kind):
    sample = datasets.flat_torus(300)
    matrix = VietorisRips(sample.data, "flat-torus").weights()
    of_points = kind(sample.data, landmarks=30, metric="flat-torus")
    of_matrix = kind(Cloud(matrix, "precomputed"), landmarks=30)
    assert np.allclose(of_points.weights(), of_matrix.weights())
    with pytest.warns(InputWarning, match="takes radians"):
        assert kind(np.degrees(sample.data), landmarks=5, metric="flat-torus").facts.warnings
    denoised = denoise(np.random.default_rng(0).normal(size=(400, 3)), neighbours=20)
    labels = kind(denoised, landmarks=100).labels
    assert len(denoised) < 400 and set(labels) <= set(denoised.rows)


class _Forgetful(WithMethods):
    def up_to(self, value):
        cut = Simplexwise(x for x in self.simplices(2) if x[1] <= value)
        cut.threshold = value
        return cut


class _Uncut(Stated):
    def up_to(self, value):
        return self


def stating(f, **facts):
    f.facts = Facts(**facts)
    return f


@pytest.mark.parametrize(
    ("f", "cause"),
    [
        (_Forgetful(), "loses has_distance_values"),
        (_Uncut(), "doesn't hold just"),
        (stating(Stated(), dimension=1), "has a bar of degree 2"),
        (stating(Stated(), guarantee=lambda a, b: (a, b + 1)), "is no part of"),
        (stating(Stated(), settings={"x": np.eye(2)}), "plain JSON"),
        (stating(listed_torus(), points=Cloud([[0.0]])), "row numbers"),
        (stating(from_image([[-1.0]]), has_distance_values=True), "claims to have distances"),
    ],
)
def test_the_check_catches_a_false_claim(f, cause):
    with pytest.raises(AssertionError, match=cause):
        check_filtration(f)


@pytest.mark.parametrize(
    ("make", "advised"),
    [
        (lambda: datasets.torus(500).rips(), {"landmarks=", "threshold=", "until=", "max_dim="}),
        (lambda: from_image(np.random.default_rng(0).random((16, 16, 16))), {"max_dim="}),
        (lambda: Simplexwise.from_facets([range(60)]), {"max_dim="}),
    ],
)
def test_a_refusal_advises_only_what_the_input_takes(make, advised, monkeypatch):
    f = make()
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.0005")
    with pytest.raises(TooLargeError) as caught:
        cup_length(f)
    settings = "landmarks=", "threshold=", "until=", "max_dim="
    assert {name for name in settings if name in str(caught.value)} == advised


def test_the_guarantee_follows_landmarks_that_a_subclass_chooses():
    class FirstRows(VietorisRips):
        def __init__(self, points):
            super().__init__(points)
            assert self.describe()["landmarks"] is None and self.guarantee(1, 9) == (1, 9)
            self.labels = self.landmarks = np.arange(3)
            self.covering_radius = 2.0

    f = FirstRows(np.arange(5.0)[:, None])
    assert f.guarantee(1, 9) == (1, 5) and f.describe()["landmarks"] == [0, 1, 2]


def test_weights_count_however_they_are_replaced():
    class Wrapping(VietorisRips):
        @functools.wraps(VietorisRips.weights)
        def weights(self):
            return 100 * super().weights()

    patched = VietorisRips(DISTANCES, "precomputed")
    patched.weights = lambda: 100 * DISTANCES
    for f in Wrapping(DISTANCES, "precomputed"), patched:
        best = detect_torus(f).best
        assert (best.birth, best.death, best.guaranteed) == (100, 200, None)


@pytest.mark.parametrize("derive", DERIVATIONS.values(), ids=DERIVATIONS)
def test_a_warning_that_describe_adds_is_kept(derive):
    class Doubting(WithMethods):
        def describe(self):
            return super().describe() | {"warnings": ["a doubt"]}

    assert derive(Doubting()).describe()["warnings"] == ["a doubt"]
