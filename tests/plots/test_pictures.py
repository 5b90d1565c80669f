from dataclasses import replace

import numpy as np
import pytest
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from cupfilt import InputError, cup_length, datasets, detect_torus, plots
from cupfilt.filtrations import Simplexwise, VietorisRips
from cupfilt.plots.angles import firing_panels
from cupfilt.plots.notation import typeset
from tests.spaces import commutator, entering, presentation

CUBE = Simplexwise.from_facets(datasets.triangulations.torus(3))


def test_the_computation_shows_factors_target_and_product():
    result = cup_length(datasets.flat_torus().rips(80))
    ax, x = plots.plot_computation(result, Figure().subplots()), result.products[0]
    drawn = [lines.get_segments()[0][:, 0].tolist() for lines in ax.collections]
    assert drawn == [[y.birth, y.death] for y in (*x.factors, x.target, x)]


def test_infinite_bars_are_inside_the_frame():
    ax = plots.plot_diagram(cup_length(CUBE, 3), ax=Figure().subplots())
    deaths = np.concatenate([points.get_offsets()[:, 1] for points in ax.collections])
    assert len(deaths) == 4 and (deaths > 0).all() and (deaths < ax.get_ylim()[1]).all()


@pytest.mark.parametrize("compute", [cup_length, detect_torus])
@pytest.mark.parametrize("f", [CUBE, VietorisRips([[0]])])
def test_summaries_keep_text_as_text(tmp_path, compute, f):
    result = replace(compute(f), backend="<script>")
    plots.save_summary(result, tmp_path / "x.svg", r"$\nope$")
    assert r"$\nope$" in (tmp_path / "x.svg").read_text()
    assert "&lt;script&gt;" in result._repr_html_() and "<script>" not in result._repr_html_()


def labels(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_a_repeated_factor_is_drawn_once():
    result = cup_length(datasets.projective_plane().rips(80))
    ax = plots.plot_computation(result, Figure().subplots())
    assert labels(ax) == [
        r"factor $a_{1}$$\,\in\,H^{1}$",
        r"target $b_{1}$$\,\in\,H^{2}$",
        "$a_{1}^{2} = b_{1}$",
    ]


@pytest.mark.parametrize("name", ["threshold", "horizon"])
def test_the_shading_stops_at_the_end(name):
    f = datasets.flat_torus().rips(80, threshold=1.9 if name == "threshold" else np.inf)
    result = cup_length(f, until="end" if name == "threshold" else "products")
    ax, end = plots.plot_function(result, Figure().subplots()), min(result.horizon, f.threshold)
    shaded = [x for x in ax.collections if isinstance(x, PolyCollection)]
    assert max(path.vertices.max() for x in shaded for path in x.get_paths()) == end
    assert f"{name} {end:.4g}" in [text.get_text() for text in ax.texts]


def test_coinciding_bars_show_their_number():
    ax = plots.plot_diagram(cup_length(CUBE, 3), Figure().subplots())
    assert r"$a_{1}$… $\times 3$" in " ".join(text.get_text() for text in ax.texts)


def test_no_name_in_a_crowded_diagram_covers_a_bar_or_another_name():
    figure = Figure((3.6, 3.6), layout="constrained")
    report = detect_torus(datasets.gaussian(300, dim=6).rips())
    ax = plots.plot_diagram(report, figure.subplots())
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts if "a_" in text.get_text()]
    markers = ax.transData.transform(np.vstack([x.get_offsets() for x in ax.collections]))
    assert "a_{1}" in ax.texts[1].get_text() and not any(x.count_contains(markers) for x in boxes)
    assert all(x.count_overlaps(boxes) == 1 for x in boxes)


def test_angles_may_run_from_minus_pi():
    angles = np.linspace(-np.pi, np.pi, 240, endpoint=False)[:, None] + 0.01
    points = np.hstack([np.cos(angles), np.sin(angles)])
    colours = plots.plot_angle(points, angles[:, 0], Figure().subplots()).collections[0].get_array()
    assert sorted(colours) == pytest.approx(np.sort(angles[:, 0] + np.pi))
    turns, rates = plots.plot_firing(angles, points[:, 1], Figure().subplots()).lines[0].get_data()
    assert rates == pytest.approx(np.sin(turns), abs=0.06)
    with pytest.raises(InputError, match="no point to draw"):
        plots.plot_angle(points, np.full(240, np.nan))


def test_the_names_of_cells_may_be_an_array():
    angles = datasets.flat_torus(60).angles
    panels = firing_panels(angles, np.cos(angles), np.array(["a", "b"]))
    assert {draw(Figure().subplots()).get_title() for draw in panels} == {"Cell a", "Cell b"}


def test_a_complex_with_one_value_is_shown_as_its_ring(tmp_path):
    plots.save_summary(cup_length(CUBE, 3), tmp_path / "x.svg")
    drawn = (tmp_path / "x.svg").read_text()
    assert "Betti numbers 1, 3, 3, 1" in drawn and "birth" not in drawn


def test_a_cut_off_cloud_is_not_taken_for_a_complex_with_one_value(tmp_path):
    result = cup_length(VietorisRips(np.arange(30)[:, None], threshold=0.5))
    plots.save_summary(result, tmp_path / "x.svg")
    assert "threshold 0.5" in (tmp_path / "x.svg").read_text()


def test_operations():
    circles, discs = presentation("xy", ["xx", commutator(commutator("y", "x"), "y"), "y"])
    f = entering([(circles, 0), (discs[0], 3), (discs[1], 1), (discs[2], 2)])
    result = cup_length(f, steenrod=1, massey=True)
    ax = plots.plot_operations(result, Figure().subplots())
    starts = [lines.get_segments()[0][0, 0] for lines in ax.collections]
    assert labels(ax)[0] == r"$\mathrm{im}\,\mathrm{Sq}^{1} \subset H^{2}$" and starts[0] == 3
    assert labels(ax)[-1] == typeset(result.massey[-1].bracket) and starts[-1] == 1
    with pytest.raises(InputError, match="steenrod=k"):
        plots.plot_operations(cup_length(f))
