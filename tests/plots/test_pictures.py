from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from cupfilt import cup_length, datasets, detect_torus, plots
from cupfilt.filtrations import Simplexwise, VietorisRips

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
