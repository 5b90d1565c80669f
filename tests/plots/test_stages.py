"""Figures above degree 2, and long text."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from cupfilt import cup_length, datasets, find_cycle, plots
from cupfilt.cli import main
from cupfilt.filtrations import Simplexwise
from cupfilt.plots import cycles
from cupfilt.plots.stages import high_feature, is_high, save_stages
from cupfilt.shapes import Shape, identify

ROTATIONS = datasets.rotations().rips(150, 2.3)
LONG = "In doubt, as this may be only part of the shape: " * 5


@pytest.fixture
def saved(monkeypatch):
    """The figures that are written, laid out but not rendered."""
    figures = []

    def keep(figure, *_, **__):
        figure.draw_without_rendering()
        figures.append(figure)

    monkeypatch.setattr(Figure, "savefig", keep)
    return figures


def words(figure):
    return " ".join(" ".join(x.get_text() for x in figure.findobj(Text)).split())


def has_scene(figure):
    return any(ax.name == "3d" for ax in figure.axes)


def is_inside(text, figure):
    return figure.bbox.padded(1).count_contains(text.get_window_extent().corners()) == 4


@pytest.mark.parametrize("command", ["shape", "compute --max-dim 3 --threshold 2.3"])
def test_rotations_get_their_ring_and_no_cycle_is_sought(saved, tmp_path, monkeypatch, command):
    monkeypatch.setattr(Shape, "cycles", property(lambda _: pytest.fail("cycles were sought")))
    monkeypatch.setattr(cycles, "find_cycle", lambda *_: pytest.fail("a cycle was sought"))
    monkeypatch.chdir(tmp_path)
    np.save("x.npy", datasets.rotations().data)
    main([*command.split(), "x.npy", "--landmarks", "150", "--plot", "x.png"])
    for part in "Z/2[a] / (a⁴)", "Betti numbers 1, 1, 1, 1", "Poincaré duality", "$a_{1}^{3}$":
        assert part in words(saved[0])
    assert not has_scene(saved[0])


def test_a_file_of_cycles_does_not_bring_the_points_back(saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("x.npy", datasets.rotations().data)
    flags = "--landmarks 150 --max-dim 3 --threshold 2.3 --cycles x.json --plot x.png"
    main(["compute", "x.npy", *flags.split()])
    assert not has_scene(saved[0])


def test_a_clear_bar_is_enough_and_the_ring_is_its_own(saved, tmp_path):
    f = datasets.sphere(dim=3).rips(150, 1.4)
    plots.save_summary(cup_length(f, 3), tmp_path / "x.png", filtration=f)
    assert "Betti numbers 1, 0, 0, 1" in words(saved[0]) and not has_scene(saved[0])


def test_a_result_that_lacks_bars_has_no_ring(saved, tmp_path):
    result = cup_length(ROTATIONS, 3, min_persistence=0.1)
    plots.save_summary(result, tmp_path / "x.png", filtration=ROTATIONS)
    assert "Long bars" in words(saved[0]) and "Betti" not in words(saved[0])


def test_cycles_that_are_given_are_drawn(saved, tmp_path):
    result = cup_length(ROTATIONS, 3)
    loop = find_cycle(result, ROTATIONS, "a1")
    plots.save_summary(result, tmp_path / "x.png", filtration=ROTATIONS, cycles=loop)
    assert has_scene(saved[0])


def test_data_in_space_and_surfaces_keep_their_scene():
    result = cup_length(ROTATIONS, 3)
    assert high_feature(result, ROTATIONS) is result.products[0]
    assert high_feature(result, datasets.torus().rips(50)) is None
    assert high_feature(result, datasets.flat_torus(dim=3).rips(50)) is not None
    plane = datasets.projective_plane().rips(100, 1.2)
    assert high_feature(cup_length(plane, 3), plane) is None
    assert not is_high(identify(Simplexwise.from_facets(datasets.triangulations.torus(2))))


def test_doubts_and_stages_are_shown_whole(saved, tmp_path):
    shape = replace(identify(ROTATIONS), doubts=(LONG + "try $more$.",))
    save_stages(shape, tmp_path / "x.png")
    [figure], [axis, text] = saved, saved[0].axes
    assert shape.doubts[0] in words(figure) and "cup-length at least 3" in words(figure)
    starts = [lines.get_segments()[0][0, 0] for lines in axis.collections]
    assert starts[: len(shape.stages)] == [stage.birth for stage in shape.stages]
    assert all(is_inside(x, figure) for x in [*figure.texts, *text.texts])
    assert text.texts[0].get_size() >= 9


def test_the_sentences_of_a_ring_are_wrapped():
    result = cup_length(Simplexwise.from_facets(datasets.triangulations.projective_space(3)), 3)
    figure = Figure((4.4, 4.2))
    [text] = plots.plot_ring(result, figure.subplots()).texts
    assert text.get_size() >= 9 and is_inside(text, figure)


def test_long_titles_are_wrapped(saved, tmp_path):
    f = datasets.sphere(30, dim=1).rips()
    plots.save_summary(cup_length(f), tmp_path / "x.png", LONG)
    assert is_inside(saved[0].texts[0], saved[0])
    figure = Figure(layout="constrained")
    ax = plots.plot_cycles([], f, figure.subplots(), title=LONG)
    figure.draw_without_rendering()
    assert is_inside(ax.title, figure)
