"""Drawing into axes that already hold something."""

import pytest
from matplotlib.figure import Figure

from cupfilt import cup_length, datasets, plots


@pytest.mark.parametrize("plot", [plots.plot_diagram, plots.plot_function])
def test_labelled_lines_and_patches_join_the_legend(plot):
    ax = Figure().subplots()
    ax.plot([0, 1], [1, 2], label="line")
    ax.fill_between([0, 1], [1, 2], label="band")
    plot(cup_length(datasets.flat_torus().rips(40)), ax)
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels[:2] == ["line", "band"] and len(labels) > 2
