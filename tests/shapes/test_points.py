"""What is chosen for a cloud, and the one rule for a clear loop."""

import json
from pathlib import Path

import numpy as np
import pytest

from cupfilt import InputError, datasets, detect_torus, identify
from cupfilt.cli import main
from cupfilt.filtrations import (
    Alpha,
    DistanceToMeasure,
    VietorisRips,
    Witness,
    from_image,
    lower_star,
)
from cupfilt.recordings import analyse_recording, read_recording
from cupfilt.testing.examples import flag_surface


def sphere(dim, n, seed=0):
    points = np.random.default_rng(seed).normal(size=(n, dim + 1))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def test_a_torus_with_a_circle_and_its_stages():
    sample = datasets.torus_with_circle(seed=1)
    shape = identify(sample.rips())
    assert str(shape).startswith("Has the ring of a torus with a circle attached (T² ∨ S¹) on [")
    assert [x.parts for x in shape.stages][-3:] == [["T2", "S1"], ["S1", "S1"], ["S1"]]
    torus, circle = (np.isnan(sample.angles[z.vertices, 0]).mean() for z in shape.cycles)
    assert torus < 0.02 and circle > 0.8 and len(shape.cycles[0].factors) == 2
    chosen = shape.settings
    again = identify(
        sample.rips(chosen["landmarks"]), chosen["max_dim"], interval=chosen["interval"]
    )
    assert (again.parts, again.birth, again.death) == (shape.parts, shape.birth, shape.death)


@pytest.mark.parametrize("make", [Alpha, Witness, DistanceToMeasure])
def test_other_filtrations(make):
    shape = identify(make(datasets.mickey_mouse().data))
    assert shape.name == "a sphere with two circles attached (S² ∨ S¹ ∨ S¹)"


def test_the_settings_count_all_points_only_where_fewer_could_be_chosen(monkeypatch):
    points, asked, thinned = sphere(1, 30), [], VietorisRips.thinned
    monkeypatch.setattr(VietorisRips, "thinned", lambda f, n: asked.append(n) or thinned(f, n))
    whole, cut = VietorisRips(points), VietorisRips(points, threshold=1)
    kinds = whole, DistanceToMeasure(points, 3), cut, Alpha(points), lower_star(whole, points[:, 0])
    assert [identify(f).settings["landmarks"] for f in kinds] == [30, 30, None, None, None]
    assert min(asked) > 30  # so no landmarks were chosen just to learn that


@pytest.mark.parametrize("seed", range(6))
def test_noise_has_no_shape_and_no_clear_circle(seed):
    points = datasets.gaussian(600, seed, dim=2 + seed % 2).data
    image = np.random.default_rng(seed).random((60, 60))
    for f in VietorisRips(points), Alpha(points), Witness(points, nu=1), from_image(image):
        shape, report = identify(f), detect_torus(f, dim=1)
        assert shape.parts == [] and not shape and "no lasting shape" in str(shape)
        assert report.found and not report.is_clear and "No clear circle" in str(report)


def test_a_noisy_ring_is_a_clear_circle():
    f = VietorisRips(sphere(1, 800) + np.random.default_rng(1).normal(0, 0.15, (800, 2)))
    assert identify(f).parts == ["S1"] and "Circle found" in str(detect_torus(f, dim=1))


@pytest.mark.parametrize("file, is_clear", [("head_direction", True), ("place", False)])
def test_cells_on_a_ring_and_on_none(data, file, is_clear):
    recording = read_recording(data / f"populations/{file}.npz", dt=0.1)
    found = analyse_recording(recording, shuffles=0, dim=1, search=False)
    assert found.report.is_clear == is_clear


def test_a_torus_test_says_when_there_is_more():
    more, plain = (detect_torus(x().rips(500)) for x in (datasets.genus_two, datasets.torus))
    assert "2 other loops live through" in str(more) and "identify" in str(more)
    assert more.as_json()["other_loops"] == 2 and "other loop" not in str(plain)


@pytest.mark.parametrize("interval", [(2, 1), (np.nan, 1), (np.inf, np.inf), 1.0, "ab", (9, 10)])
def test_a_wrong_interval(interval):
    with pytest.raises(InputError, match="interval"):
        identify(VietorisRips(sphere(1, 20), threshold=3), interval=interval)


@pytest.mark.parametrize("points", [[[0.0]], [[1.0, 2.0]] * 9, np.arange(30.0)[:, None]])
def test_hardly_any_data(points):
    assert identify(VietorisRips(points)).parts == []


@pytest.mark.parametrize(
    "file, parts",
    [
        ("grid_cells_pca6.csv", ["T2"]),
        ("tutorial_torus.csv", ["T2"]),
        ("rp2_600.lower_distance_matrix.csv", ["RP2"]),
        ("o3_1024.txt", ["RP3", "RP3"]),
    ],
)
def test_the_command_on_outside_data(data, capsys, file, parts):
    assert main(["shape", str(data / "clouds" / file), "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["parts"] == parts
    assert {"name", "birth", "death", "betti", "stages"} < record.keys()


def test_the_commands_settings_repeat_its_answer(tmp_path, capsys):
    np.savetxt(file := tmp_path / "points.txt", datasets.torus_with_sphere().noisy(0.1).data)
    main(["shape", str(file), "--denoise"])
    first = capsys.readouterr().out.splitlines()
    flags = next(line for line in first if line.startswith("Settings:")).split()[1:]
    main(["shape", str(file), "--denoise", *flags])
    assert capsys.readouterr().out.splitlines()[:3] == first[:3] and "(T² ∨ S²)" in first[1]


def test_the_command_writes_and_draws_each_part(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("mouse.npy", datasets.mickey_mouse().data)
    assert main(["shape", "mouse.npy", "--cycles", "parts.obj", "--plot", "parts.svg"]) == 0
    kinds = [line.split()[0] for line in Path("parts.obj").read_text("utf-8").splitlines() if line]
    assert kinds.count("v") == 2000 and {"f", "l"} < set(kinds)
    assert Path("parts.svg").read_text("utf-8").count("<!-- S¹ -->") == 2


def test_an_interval_before_the_first_vertex():
    with pytest.raises(InputError, match="before the first vertex enters, at 1.0"):
        identify(from_image(np.eye(4) + 1), interval=(0, 0))


def test_a_void_like_the_toruss_own_counts():
    """An octahedron closes just after a torus. Alone, it would be too short-lived to be clear."""
    matrix = np.full((22, 22), 1.4)
    matrix[:16, :16][flag_surface("torus") > 0] = 1
    matrix[16:, 16:][np.arange(6)[:, None] // 2 != np.arange(6) // 2] = 1.02
    np.fill_diagonal(matrix, 0)
    assert identify(VietorisRips(matrix, "precomputed")).components == [["T2"], ["S2"]]
    assert identify(VietorisRips(matrix[16:, 16:], "precomputed")).parts == []


def test_settings_with_a_negative_birth_can_be_typed(tmp_path, capsys):
    np.save(file := tmp_path / "ring.npy", np.pad([[0]], 1, constant_values=1))
    command = ["shape", str(file), "--format", "image", "--superlevel"]
    main(command)
    first = capsys.readouterr().out
    assert main(command + first.splitlines()[-1].split()[1:]) == 0
    assert capsys.readouterr().out == first and "a circle (S¹) on [-1, 0)" in first
