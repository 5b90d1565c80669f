"""Backends that give pairs, and the adapters of Dionysus, giotto-ph and cripser."""

import json
import sys
from dataclasses import replace

import numpy as np
import pytest

from cupfilt import BackendError, Cochain, InputError, TooLargeError, cross_validate, cup_length
from cupfilt import datasets as d
from cupfilt.backends import NativeBackend, PairingBackend, backends, dionysus
from cupfilt.cli import main
from cupfilt.filtrations import Simplexwise, VietorisRips, from_image, lower_star
from cupfilt.testing import check_backend

TORUS = Simplexwise.from_facets(d.triangulations.torus(2))
LIBRARIES = {"dionysus": "dionysus", "giotto-ph": "gph", "cripser": "cripser"}


class Textbook(PairingBackend):
    """The reduction of the boundary matrix, on dictionaries."""

    name = "textbook"

    def __init__(self, edit=lambda pairs: pairs):
        self.edit = edit

    def pairs(self, simplices, coeff):
        place, reduced, pairs = {x: i for i, x in enumerate(simplices)}, {}, []
        for j, x in enumerate(simplices):
            column = {place[x[:k] + x[k + 1 :]]: (-1) ** k for k in range(len(x)) if len(x) > 1}
            while column and (low := max(column)) in reduced:
                factor = column[low] * pow(reduced[low][low], -1, coeff)
                for i, value in reduced[low].items():
                    column[i] = (column.get(i, 0) - factor * value) % coeff
                column = {i: value for i, value in column.items() if value}
            if column:
                reduced[low] = column
                pairs.append((low, j))
        return self.edit(pairs)


def test_pairs_make_a_full_backend():
    check_backend(Textbook(), count=1)
    assert cup_length(TORUS, coeff=5, backend=Textbook()).max_length == 2
    assert isinstance(backends()["gudhi"], PairingBackend)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda x: x[:-1], "don't fit"),
        (lambda x: [*x[:-2], (x[-1][0], x[-2][1]), (x[-2][0], x[-1][1])], "don't fit"),
        (lambda x: [pair[::-1] for pair in x], "later one"),
        (lambda x: [*x, (0, 10**6)], "later one"),
        (lambda x: x + x[:1], "two pairs"),
        (lambda x: [(0.5, 1)], "integers"),
    ],
)
def test_wrong_pairs_are_refused(edit, cause):
    with pytest.raises(BackendError, match=cause):
        cup_length(TORUS, backend=Textbook(edit))


@pytest.mark.parametrize("name", LIBRARIES)
def test_conformance(name):
    pytest.importorskip(LIBRARIES[name])
    check_backend(name)


@pytest.mark.parametrize("name", LIBRARIES)
def test_a_missing_library_says_how_to_install_it(name, monkeypatch):
    monkeypatch.setitem(sys.modules, LIBRARIES[name], None)
    assert f"pip install {name} " in backends()[name].unavailable()


@pytest.mark.parametrize("name", LIBRARIES)
@pytest.mark.parametrize("shape", [(12,), (7, 6), (4, 5, 4)])
def test_values_that_float32_rounds_and_pixels_that_never_enter(name, shape):
    pytest.importorskip(LIBRARIES[name])
    pixels = 1 + 1e-12 * np.random.default_rng(0).integers(20, size=shape)
    pixels.ravel()[3::11] = np.inf
    for f in from_image(pixels, cubical=True), from_image(-pixels, cubical=True, superlevel=True):
        for cut in f, f.up_to(1 + 12e-12):
            found = cross_validate(cut, None, backends=["native", name])
            assert found.agree and len(found.results["native"].bars) > 1, found


def test_dionysus_has_its_own_cocycles_away_from_flags():
    pytest.importorskip("dionysus")
    f = lower_star(d.triangulations.projective_space(3), lambda v: v % 4)
    result = cup_length(f, 3, backend="dionysus")
    assert result.max_length == 3 and type(result["a1"].cocycle) is Cochain


@pytest.mark.parametrize(
    ("f", "p", "reason"),
    [
        (from_image(np.eye(5)), 2, "only cubical"),
        (from_image(np.eye(5), periodic=True, cubical=True), 2, "not periodic"),
        (from_image(np.eye(5), cubical=True), 3, "only over Z/2"),
    ],
)
def test_cripser_refuses_what_it_does_not_compute(f, p, reason):
    pytest.importorskip("cripser")
    with pytest.raises(InputError, match=reason):
        cross_validate(f, 2, p, ["native", "cripser"])


def test_a_backend_that_is_too_large_is_skipped_by_name(monkeypatch):
    class Hungry(NativeBackend):
        name = "hungry"

        def bars(self, job):
            raise TooLargeError("it would need 9 TB")

    pytest.importorskip("dionysus")
    monkeypatch.setattr(dionysus, "_MOST_SIMPLICES", 10)
    found = cross_validate(TORUS, backends=[Hungry(), "dionysus", "native", "gudhi"])
    assert found.agree and found.backends == ("native", "gudhi")
    assert "9 TB" in found.skipped["hungry"] and "simplices" in found.skipped["dionysus"]
    with pytest.raises(TooLargeError, match="needs two backends.*9 TB"):
        cross_validate(TORUS, backends=[Hungry(), "native"])


def test_the_report_has_a_row_for_each_backend(tmp_path, capsys):
    np.save(file := tmp_path / "points.npy", d.flat_torus(20).data)
    assert main(["validate", str(file), "--backends", "native, gudhi,ripser", "--coeff", "3"]) == 0
    text = capsys.readouterr().out
    rows = [line.split()[:2] for line in text.splitlines()[2:5]]
    assert rows == [["native", "reference"], ["gudhi", "agrees"], ["ripser", "agrees"]]
    assert "pairs" in text and "Steenrod" not in text and "dionysus" not in text
    main(["validate", str(file), "--backends", "native,ripser", "--json"])
    record = json.loads(capsys.readouterr().out)
    assert "Steenrod barcodes" in record["compared"] and record["checks"][1]["seconds"] > 0
    assert main(["validate", str(file), "--backends", "native,rispser"]) == 2


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("p", [2, 3])
def test_a_cochain_that_is_not_closed_is_refused_wherever_its_fault_lies(degree, p):
    """Most simplices of a flag complex are off its core, where the products would not notice."""
    f = VietorisRips(d.sphere(300, dim=degree).data, landmarks=8 * degree + 4, threshold=1.55)
    bar = cup_length(f, 2, p).bar_table.of_degree(degree)[0]
    cofaces = [
        x for x, value in f.simplices(degree + 1) if len(x) > degree + 1 and value < bar.death
    ]

    class Spoilt(NativeBackend):
        def bars(self, job):
            z = bar.cocycle
            spoilt = Cochain([*z.simplices, face], [*z.coefficients, change], p)
            return [
                replace(x, cocycle=spoilt) if x.name == bar.name else x for x in super().bars(job)
            ]

    face, change = cofaces[0][1:], 0
    assert cup_length(f, 2, p, Spoilt()).bars
    for coface in cofaces[::3]:
        face, change = coface[1:], 1
        with pytest.raises(BackendError, match="not closed on"):
            cup_length(f, 2, p, Spoilt())
