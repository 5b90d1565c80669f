"""Users' text is drawn as text."""

import io
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

from cupfilt import cup_length, find_cycle, plots
from cupfilt.filtrations import Simplexwise

TEXT = "$a_b_c$\x1b[31m"
ANGLES = np.linspace(0, 6, 50)[:, None]


def circle(ax):
    f = Simplexwise.from_facets([(TEXT, "b"), ("b", "c"), ("c", TEXT)])
    plots.plot_cycles(find_cycle(cup_length(f), f), f, ax, title=TEXT)


@pytest.mark.parametrize(
    "draw",
    [
        lambda ax: plots.plot_angle(np.cos(ANGLES + [0, 1]), ANGLES[:, 0], ax, TEXT),
        lambda ax: plots.plot_firing(ANGLES, ANGLES[:, 0], ax, TEXT),
        circle,
    ],
)
def test_mathematics_and_escape_codes_are_spelt_out(draw):
    figure, file = Figure(), io.StringIO()
    draw(figure.subplots())
    figure.savefig(file, format="svg")
    ElementTree.fromstring(file.getvalue())
    assert r"$a_b_c$\x1b[31m" in file.getvalue()
