from dataclasses import replace

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from cupfilt import InputWarning, cup_length, datasets, detect_torus, find_cycle, plots
from cupfilt.filtrations import Simplexwise, VietorisRips, from_image
from cupfilt.plots import cycles, staging
from cupfilt.plots.viewing import depth_below


def names(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_torus_is_a_mesh_with_two_loops():
    f = datasets.torus().rips(300)
    z, figure = find_cycle(detect_torus(f), f), Figure()
    ax = plots.plot_cycles(z, f, figure.subplots())
    figure.draw_without_rendering()
    [mesh] = [x for x in ax.collections if isinstance(x, Poly3DCollection)]
    assert figure.axes == [ax] and len(mesh.get_paths()) == len(z.simplices)
    assert names(ax) == [r"$a_{1} \smile  a_{2}$", "$a_{1}$", "$a_{2}$"]
    assert (
        len({tuple(x.get_color()[0][:3]) for x in ax.collections if isinstance(x, LineCollection)})
        == 2
    )


def test_a_torus_on_its_side_is_seen_through_its_hole(monkeypatch):
    monkeypatch.undo()
    f = VietorisRips(datasets.torus().data[:, [2, 0, 1]], landmarks=300)
    staged = staging.stage_scene(f, find_cycle(detect_torus(f), f))
    depth = depth_below(staged.surface_sample(), staged.eye)
    assert depth(np.zeros((1, 3))) < 0 and 0.7 <= abs(staged.eye[0]) < 0.99


def test_an_image_s_loop_runs_round_its_spot():
    image = np.ones((9, 20))
    image[2, 15] = -3
    f = from_image(image, cubical=True, superlevel=True)
    ax = plots.plot_cycles(find_cycle(cup_length(f), f), f, Figure().subplots())
    ends = np.vstack(ax.collections[0].get_segments())
    assert (ax.images[0].get_array() == image).all()
    assert ends.min(axis=0).tolist() == [14, 1] and ends.max(axis=0).tolist() == [16, 3]


def test_a_large_mesh_is_coarsened(monkeypatch):
    monkeypatch.setattr(staging, "_MOST_TRIANGLES", 300)
    f = from_image(np.zeros((40, 40)), periodic=True)
    staged = staging.stage_scene(f, find_cycle(cup_length(f), f))
    area = np.abs(np.linalg.det(np.diff(staged.corners, axis=1))).sum() / 2
    assert len(staged.corners) <= 300 and area > 0.75 * 40**2 and "coarsened" in staged.caption


def test_a_cycle_that_is_too_large_leaves_its_loops(tmp_path, monkeypatch):
    monkeypatch.setattr(cycles, "_MOST_PIXELS", 10)
    f = from_image(np.zeros((6, 6)), periodic=True)
    with pytest.warns(InputWarning, match="degree 2 is too large to find"):
        staged = cycles.stage_result(cup_length(f), f, None)
    assert [x.name for x in staged.shown] == ["a1", "a2"] and "too large" in staged.caption


def test_with_no_memory_for_any_cycle_the_data_is_drawn(tmp_path, monkeypatch):
    f = datasets.torus().rips(300)
    report = detect_torus(f)
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "1e-6")
    with pytest.warns(InputWarning, match="too large to find"):
        plots.save_summary(report, tmp_path / "x.svg", filtration=f)
    assert "own coordinates" in (tmp_path / "x.svg").read_text()


NOISE = np.random.default_rng(0).random((5, 4, 4, 4))
ODD = {
    "one point": lambda: VietorisRips([[0]]),
    "equal points": lambda: VietorisRips(np.ones((4, 6))),
    "equal distances": lambda: VietorisRips(np.zeros((3, 3)), metric="precomputed"),
    "a level ring": lambda: VietorisRips([[1, 0, 7], [0, 1, 7], [-1, 0, 7], [0, -1, 7]]),
    "apart": lambda: Simplexwise.from_facets([("$^", 1), (1, ()), ((), "$^"), ("far",)]),
    "degree 3": lambda: Simplexwise.from_facets(datasets.triangulations.torus(3)),
    "one axis": lambda: from_image(NOISE[:, 0, 0, 0], periodic=True),
    "masked": lambda: from_image(np.where(NOISE[0] < 0.8, NOISE[0], np.inf)),
    "no cycle": lambda: from_image(np.zeros((3, 3, 3))),
    "four axes": lambda: from_image(NOISE),
}


@pytest.mark.filterwarnings("error::RuntimeWarning", "error:.*(layout|Glyph).*")
@pytest.mark.parametrize("name", ODD)
def test_odd_data_is_drawn(tmp_path, name):
    f = ODD[name]()
    staged = cycles.stage_result(result := cup_length(f, 3), f, None)
    assert np.isfinite(staged.scene.places).all() and np.isfinite(staged.eye).all()
    given = find_cycle(result, f) if name == "degree 3" else None  # or only the ring is drawn
    for path in tmp_path / "x.svg", tmp_path / "x.html":
        plots.save_summary(result, path, filtration=f, cycles=given)
        assert staged.caption[:25] in path.read_text(encoding="utf-8").replace("&#x27;", "'")


def test_several_cycles_keep_their_names_as_text(tmp_path):
    f = Simplexwise.from_facets(datasets.triangulations.torus(2))
    loops = find_cycle(cup_length(f), f).factors
    renamed = [replace(loops[0], name=r"$\nope$"), loops[1]]
    plots.save_cycle_plot(renamed, f, tmp_path / "x.svg", title=r"$\never$")
    drawn = (tmp_path / "x.svg").read_text()
    assert r"\nope" in drawn and r"$\never$" in drawn and "$a_{2}$" in drawn


@pytest.mark.parametrize("way", [{}, {"top_cells": True}])
def test_an_image_has_all_its_longest_loops_outlined_in_distinct_colours(way):
    image = np.zeros((9, 62))
    holes = 3 + 4 * np.arange(15)
    image[4, holes] = [10] * 12 + [9, 8, 2]
    f = from_image(image, **way)
    staged = cycles.stage_result(cup_length(f), f, None)
    middles = [staged.scene.places[x.cells.ravel()].mean(axis=0) for x in staged.shown]
    assert sorted(round(column) for _, column in middles) == holes[:14].tolist()
    assert len({x.colour for x in staged.shown}) == 14


def test_only_the_floor_of_a_box_is_shaded():
    ax = plots.plot_cycles([], datasets.torus().rips(50))
    assert [x.pane.get_visible() for x in (ax.xaxis, ax.yaxis, ax.zaxis)] == [False, False, True]
