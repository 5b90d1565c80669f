"""The cells at which bars are born and die."""

import json
import pickle

import gudhi
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from cupfilt import cup_length, datasets, detect_torus, io
from cupfilt.filtrations import Simplexwise, VietorisRips, from_image


def cells(result):
    return [(bar.birth_vertices, bar.death_vertices) for bar in result.bars]


@pytest.mark.parametrize(("count", "degree"), [(80, 2), (600, 1)])
def test_the_rows_of_a_rips_bar_have_its_ends_for_diameters(count, degree):
    points = datasets.torus().data
    for bar in cup_length(VietorisRips(points, landmarks=count), degree).bars:
        assert len(bar.birth_vertices) == bar.degree + 1
        assert pdist(points[[*bar.birth_vertices]]).max(initial=0) == pytest.approx(bar.birth)
        if bar.death == np.inf:
            assert bar.death_vertices is None
        else:
            assert len(bar.death_vertices) == bar.degree + 2
            assert pdist(points[[*bar.death_vertices]]).max() == pytest.approx(bar.death)


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("way", [{}, {"cubical": True}, {"top_cells": True}])
def test_the_pixels_of_a_bar_have_its_ends_for_greatest_values(way, periodic):
    image = np.random.default_rng(0).integers(50, size=(6, 1, 5, 7))
    result = cup_length(from_image(image, [periodic, False, periodic, False], **way), 3)
    assert len(result.barcode[1]) > 3
    for bar in result.bars:
        size = 1 if "top_cells" in way else 2**bar.degree if way else bar.degree + 1
        assert len(bar.birth_vertices) == size and image.take(bar.birth_vertices).max() == bar.birth
        assert bar.death == (image.take(bar.death_vertices).max() if bar.death_vertices else np.inf)


def test_top_cells_are_gudhis_cofaces():
    image = np.random.default_rng(0).random((9, 8))
    peer = gudhi.CubicalComplex(top_dimensional_cells=image)
    peer.compute_persistence()
    in_c_order = np.arange(image.size).reshape(image.shape).ravel("F")
    expected = {
        tuple(in_c_order[x]) for pairs in peer.cofaces_of_persistence_pairs()[0] for x in pairs
    }
    found = cells(cup_length(from_image(image, top_cells=True)))
    assert {(*birth, *death) for birth, death in found if death} == expected


@pytest.mark.parametrize("backend", ["native", "gudhi"])
def test_labels_reach_json_saved_files_and_pickles(backend, tmp_path):
    a, b, c = "a", ("b", 1), 7
    listed = [
        ((a,), 0),
        ((b,), 1),
        ((c,), 2),
        ((a, b), 3),
        ((b, c), 4),
        ((a, c), 5),
        ((a, b, c), 6),
    ]
    result = cup_length(Simplexwise(listed), 1, backend=backend)
    loop = result["a1"]
    assert ({*loop.birth_vertices}, {*loop.death_vertices}) == ({a, c}, {a, b, c})
    record = json.loads(json.dumps(result.as_json()))
    assert record["birth_vertices"][0] == [["a"], [["b", 1]], [7]]
    assert record["death_vertices"][0][0] is None and len(record["death_vertices"][1][0]) == 3
    io.save(result, tmp_path / "saved", cocycles=False)
    loaded = io.load(tmp_path / "saved")
    for other in loaded, pickle.loads(pickle.dumps(loaded)), pickle.loads(pickle.dumps(result)):
        assert cells(other) == cells(result)


def test_a_torus_report_has_them_and_ripser_does_not():
    f = datasets.torus().rips(100)
    report = detect_torus(f)
    assert report.as_json()["loops"][0]["birth_vertices"] == [*report["a1"].birth_vertices]
    assert set(cells(cup_length(f, 1, backend="ripser"))) == {(None, None)}
