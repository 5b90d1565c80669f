"""Which interval of a report is used, and whether the report fits the filtration."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cupfilt import InputError, cup_length, datasets, detect_torus
from cupfilt.coordinates import TorusMap, toroidal_coordinates
from cupfilt.filtrations import Simplexwise, VietorisRips, disjoint_union
from cupfilt.io import load, save
from cupfilt.ring.provenance import check_belongs
from tests.coordinates.shapes import grid, matches

SAMPLE = datasets.flat_torus(150)


def test_the_default_interval_is_the_best():
    def ring(n, side, diagonal):
        steps = np.abs(np.subtract.outer(range(n), range(n)))
        steps = np.minimum(steps, n - steps)
        return VietorisRips(np.choose(np.minimum(steps, 2), [0, side, diagonal]), "precomputed")

    f = disjoint_union(ring(5, 100, 105), ring(6, 1, 2))
    report = detect_torus(f, dim=1)
    assert TorusMap(report, f).scale == pytest.approx(1.9)
    assert TorusMap(report, f, 0).scale == pytest.approx(104.5)
    for number in -1, 2, 0.5:
        with pytest.raises(InputError, match=f"no interval {number}"):
            TorusMap(report, f, number)


def test_a_saved_report_needs_neither_the_same_description_nor_the_same_rounding(tmp_path):
    save(replace(detect_torus(SAMPLE.rips()), source={"kind": "older"}), tmp_path / "report")
    f = VietorisRips(SAMPLE.data * (1 - 1e-13), "flat-torus")
    assert matches(toroidal_coordinates(load(tmp_path / "report"), f), SAMPLE.angles)


def test_a_report_of_the_first_release():
    report = load(Path(__file__).parents[1] / "io" / "report-v1.cupfilt")
    facets = [tuple(map(str, facet)) for facet in datasets.triangulations.torus(2)]
    f = Simplexwise((x, len(x) - 1) for x, _ in Simplexwise.from_facets(facets).simplices(2))

    angles = toroidal_coordinates(report, f)
    # Each angle is a character of Z/7, the group that moves this torus.
    assert angles.shape == (7, 2)
    steps = np.exp(1j * (np.roll(angles, 1, axis=0) - angles))
    assert (
        steps == pytest.approx(np.tile(steps[0], (7, 1)), abs=1e-4) and abs(steps - 1).min() > 0.8
    )


def test_the_same_description_is_not_enough():
    report = detect_torus(SAMPLE.rips())
    with pytest.raises(InputError, match="gave this report: its bars"):
        TorusMap(report, datasets.flat_torus(150, 1).rips())
    with pytest.raises(InputError, match="gave this report: it has the same bars"):
        TorusMap(report, VietorisRips(SAMPLE.data[::-1], "flat-torus"))


@pytest.mark.parametrize("name", [lambda i, j: f"{i} {j}", lambda i, j: (2 * i % 5, 2 * j % 5)])
def test_a_grid_with_other_labels_is_refused(name):
    report = detect_torus(Simplexwise.from_facets(grid(5, 5)))
    with pytest.raises(InputError, match="other cocycles"):
        TorusMap(report, Simplexwise.from_facets(grid(5, 5, name)))


@pytest.mark.parametrize(
    "settings", [{}, {"min_persistence": 0.3}, {"until": "products", "min_persistence": 0.3}]
)
def test_a_result_of_cup_length_is_checked_too(settings):
    result = cup_length(SAMPLE.rips(), **settings)
    check_belongs(result, SAMPLE.rips().core(1))
    for data in SAMPLE.data[::-1], SAMPLE.data * 0.99:
        with pytest.raises(InputError, match="gave this result"):
            check_belongs(result, VietorisRips(data, "flat-torus").core(1))


def test_other_things_in_the_place_of_either():
    with pytest.raises(InputError, match="report of detect_torus, not CupLengthResult"):
        TorusMap(cup_length(SAMPLE.rips(40)), SAMPLE.rips(40))
    with pytest.raises(InputError, match="expected a Filtration"):
        TorusMap(detect_torus(SAMPLE.rips()), SAMPLE.data)
