import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from cupfilt import InputError, cup_length, datasets, detect_torus, plots
from cupfilt.filtrations import VietorisRips, from_image
from cupfilt.plots.figures import figure_file
from cupfilt.plots.notation import in_unicode, typeset
from cupfilt.recordings import ShuffleTest
from cupfilt.results.wording.phrases import rounded_interval

SQUARE = np.array([[0, 0], [0, 1], [1, 1], [1, 0]])


def test_files_have_300_dpi_and_no_type_3_font(tmp_path, monkeypatch):
    monkeypatch.undo()
    before = matplotlib.rcParams["pdf.fonttype"]
    plots.save_summary(detect_torus(VietorisRips(SQUARE)), tmp_path / "x.png")
    for ending in "pdf", "eps":
        with figure_file(tmp_path / f"x.{ending}", (1, 1)) as figure:
            figure.text(0, 0, "birth")
    assert Image.open(tmp_path / "x.png").info["dpi"] == pytest.approx((300, 300), abs=0.1)
    pdf, eps = (tmp_path / "x.pdf").read_bytes(), (tmp_path / "x.eps").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert b"/FontType 42" in eps and b"/FontType 3 " not in eps
    assert matplotlib.rcParams["pdf.fonttype"] == before == 3


def test_notation():
    assert typeset("a1^2 * b12 = 2 d1 + ...") == r"$a_{1}^{2} \smile  b_{12} = 2 d_{1} + \cdots $"
    assert typeset("<a1, a2, a3>") == r"$\langle a_{1}, a_{2}, a_{3}\rangle $"
    assert typeset("a1^^2 $x$") == r"a1^^2 \$x\$"
    assert in_unicode("H^1 x H^1 -> H^2: a1 * a12 = 2 b1") == "H¹ × H¹ → H²: a₁ ⌣ a₁₂ = 2 b₁"


def test_a_title_has_few_digits_but_enough():
    assert rounded_interval(2.094110, 3.486266) == "[2.09, 3.49)"
    assert rounded_interval(1.00012, 1.00034) == "[1.0001, 1.0003)"
    assert rounded_interval(1234.5, np.inf) == "[1230, ∞)"


def test_a_comparison_shares_its_axes(tmp_path, monkeypatch):
    saved = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: saved.append(figure))
    results = {str(side): cup_length(VietorisRips(side * SQUARE)) for side in (1, 5)}
    plots.save_comparison(results, tmp_path / "x.png")
    panels = [ax for ax in saved[0].axes if ax.axison]
    [(low, high)] = {ax.get_xlim() for ax in panels}
    assert len(panels) == 6 and low < 0 and high > 5 * 2**0.5
    assert len({ax.collections[0].get_offsets()[:, 1].max() for ax in panels[::3]}) == 1  # at ∞


def test_many_bars_are_drawn_from_arrays():
    result = cup_length(from_image(np.random.default_rng(0).random((200, 200))))
    figure = plots.plot_summary(result, Figure().subplots(1, 3))
    assert len(result.bar_table) > 10_000 and len(result.bar_table.made) < 20
    drawn, bars = figure.axes[0].collections[1].get_offsets(), result.barcode[1]
    gaps = np.abs(bars[::50, None] - drawn).max(axis=2).min(axis=1)
    assert gaps.max() < 0.006


def test_a_signal_s_periods_are_marked_where_it_has_samples():
    times = np.append(np.arange(5.0), 1000 + np.arange(300.0))
    ax = plots.plot_signal(np.sin(times), times, Figure().subplots(), periods=[12.4206, 3])
    signal, slow, fast = (line.get_xdata() for line in ax.lines)
    assert signal[0] == 1000 and np.diff(slow) == pytest.approx(12.4206) and np.ptp(fast) == 72
    assert [x.get_text() for x in ax.texts] == ["$T_{1}$ = 12.42", "$T_{2}$ = 3"]
    with pytest.raises(InputError, match="positive"):
        plots.plot_signal(times, periods=[0])


def test_a_long_signal_keeps_its_peaks_and_gaps():
    values = datasets.signals.tones([50], 100_000)
    values[777], values[40_000:50_000] = 9, np.nan
    drawn = plots.plot_signal(values, ax=Figure().subplots()).lines[0].get_ydata()
    assert len(drawn) < 7000 and np.nanmax(drawn) == 9 and np.isnan(drawn).sum() == 1


@pytest.mark.parametrize("length", [50, 5001])
def test_the_line_breaks_between_trials(length):
    levels = np.arange(3.0)[:, None, None] * np.ones((3, length, 1))
    drawn = plots.plot_signal(levels, ax=Figure().subplots()).lines[0].get_ydata()
    assert np.nanmax(np.abs(np.diff(drawn))) == 0 and np.isnan(drawn).sum() == 2


def test_every_shuffle_is_counted():
    ax = plots.plot_shuffles(
        ShuffleTest(2, np.array([0, 0, 0.5, np.inf]), 0.4), Figure().subplots()
    )
    assert sum(x.get_height() for x in ax.patches) == 4 and ax.lines[0].get_xdata()[0] == 2


def test_a_notebook_shows_each_figure_once(notebook):
    def pictures(cell):
        return sum("image/png" in x["content"].get("data", ()) for x in notebook(cell))

    pictures("%matplotlib inline\nfrom cupfilt import TorusReport, plots")
    pictures("r = TorusReport((), (), 2, 'native', {})")
    cells = "plots.plot_summary(r)", "x = plots.plot_summary(r)", "x", "plots.plot_diagram(r)"
    assert list(map(pictures, cells)) == [1, 1, 1, 1]
