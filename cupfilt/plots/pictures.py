"""The three pictures, and the summary that sets them side by side."""

from pathlib import Path
from typing import Any

import numpy as np

from cupfilt.errors import InputError, require
from cupfilt.io.atomic import PathLike, atomic_write
from cupfilt.plots.axes import Scale, colour, marker, own_or_new, say
from cupfilt.results import Bar, CupLengthResult, Product, ToroidalInterval, TorusReport

Result = CupLengthResult | TorusReport


def _scale(result: Result) -> Scale:
    ends = [end for bar in result.bars for end in (bar.birth, bar.death)]
    if isinstance(result, TorusReport):
        ends += [end for x in result.intervals for end in (x.birth, x.death)]
    return Scale.of(ends)


def plot_diagram(result: Result, ax: Any = None) -> Any:
    """The persistence diagram. A number beside a point counts the bars that share it."""
    ax, scale = own_or_new(ax), _scale(result)
    scale.frame(ax)
    for degree, bars in enumerate(result.barcode):
        if len(bars):
            points, counts = np.unique(np.minimum(bars, scale.infinity), axis=0, return_counts=True)
            style = {"color": colour(degree), "marker": marker(degree), "alpha": 0.8}
            ax.scatter(*points.T, s=20, label=f"$H^{{{degree}}}$", zorder=3, **style)
            long = np.diff(points)[:, 0] > 0.1 * (scale.high - scale.low)
            for point, count in zip(points[long], counts[long], strict=True):
                if count > 1:
                    offset = {"xytext": (6, -8 * degree), "textcoords": "offset points"}
                    ax.annotate(f"×{count}", point, color=colour(degree), size=8, **offset)
    if result.bars:
        ax.legend(loc="lower right")
    ax.set_title("Persistence diagram")
    return ax


def plot_computation(
    result: Result, ax: Any = None, product: Product | ToroidalInterval | None = None
) -> Any:
    """A product's factors, its target bar and its interval; by default the first product.

    For a torus report it draws a toroidal interval; with neither, the longest bars.
    """
    ax, scale = own_or_new(ax), _scale(result)
    found = result.intervals if isinstance(result, TorusReport) else result.products
    product = product or (found[0] if found else None)
    bars: list[tuple[str, Bar]]
    if isinstance(product, Product):
        bars = [*(("factor", bar) for bar in product.factors), ("target", product.target)]
        name, title = "product", f"A product of length {product.length}"
    elif product:
        count = len(product.combinations)
        letters = list("αβγδ"[:count]) if count <= 4 else [f"α{i + 1}" for i in range(count)]
        pairs = zip(letters, product.combinations, strict=True)
        bars = [(f"in {letter}", bar) for letter, terms in pairs for bar, _ in terms]
        name, title = " ∪ ".join(letters), f"A {'brief ' if product.brief else ''}toroidal interval"
    else:
        longest = sorted((x for x in result.bars if x.degree), key=lambda x: -x.persistence)[:3]
        bars = [("bar", bar) for bar in sorted(longest, key=lambda bar: bar.degree)]
        title = "No toroidal interval" if isinstance(result, TorusReport) else "No product"
    rows = [(f"{role}, $H^{{{x.degree}}}$", x.birth, x.death, colour(x.degree)) for role, x in bars]
    if product:
        rows.append((name, product.birth, product.death, "black"))
        for end in product.birth, product.death:
            ax.axvline(min(end, scale.infinity), color="0.5", linewidth=0.8, linestyle=":")
    for y, (_, birth, death, shade) in enumerate(rows):
        ax.hlines(y, birth, min(death, scale.infinity), color=shade, linewidth=7)
        if death == np.inf:
            ax.plot(scale.infinity, y, ">", color=shade, markersize=13)
    if not rows:
        say(ax, "no bars of positive degree")
    ax.set_yticks(range(len(rows)), [row[0] for row in rows])
    ax.set(xlim=(scale.low, scale.high), ylim=(len(rows), -1), xlabel="scale", title=title)
    return ax


def plot_function(result: CupLengthResult, ax: Any = None) -> Any:
    """The cup-length diagram, over the staircase of the function: darker is longer."""
    if not isinstance(result, CupLengthResult):
        raise InputError("the cup-length function belongs to a result of cup_length")
    ax, scale = own_or_new(ax), _scale(result)
    shades = require("matplotlib", "plot").colormaps["Purples"]
    triangles = require("matplotlib.collections", "plot").PolyCollection
    scale.frame(ax)
    for length in sorted({point.length for point in result.diagram}):
        shade = shades(0.8 * length / max(result.max_length, 2))
        points = [(b, min(d, scale.infinity)) for b, d, k in result.diagram if k == length]
        corners = [[(b, b), (b, d), (d, d)] for b, d in points]
        ax.add_collection(triangles(corners, color=shade, linewidth=0, zorder=0.5))
        style = {"marker": marker(length - 1), "s": 14 * length, "linewidth": 0.6, "zorder": 3}
        ax.scatter(
            *np.array(points).T, color=shade, edgecolor="k", label=f"length {length}", **style
        )
    if result.diagram:
        ax.legend(loc="lower right")
    else:
        say(ax, "cup-length 0")
    ax.set_title(f"Cup-length function, up to degree {result.max_dim}")
    return ax


def _panels(result: Result) -> list[Any]:
    if not isinstance(result, CupLengthResult | TorusReport):
        raise InputError(f"expected a result or a torus report, not {type(result).__name__}")
    return [plot_diagram, plot_computation] + [plot_function] * isinstance(result, CupLengthResult)


def _row_of_axes(make_figure: Any, count: int) -> Any:
    return make_figure(figsize=(4.2 * count, 4.2), layout="constrained").subplots(1, count)


def plot_summary(result: Result, ax: Any = None, title: str | None = None) -> Any:
    """The pictures in a row; returns the figure. `ax` holds three axes, or two for a report."""
    panels = _panels(result)
    if ax is None:
        ax = _row_of_axes(require("matplotlib.pyplot", "plot").figure, len(panels))
    if np.size(ax) != len(panels):
        raise InputError(f"this summary needs {len(panels)} axes, not {np.size(ax)}")
    for panel, one in zip(panels, ax, strict=True):
        panel(result, one)
    if title:
        ax[0].figure.suptitle(title, parse_math=False)
    return ax[0].figure


def picture_format(path: PathLike) -> str:
    """The format that a file name asks for, if Matplotlib is there and writes it."""
    canvas = require("matplotlib.backend_bases", "plot").FigureCanvasBase
    suffix = Path(path).suffix[1:].lower()
    if suffix not in canvas.get_supported_filetypes():
        raise InputError(f"can't tell the picture format of {path}: end it in .png, .svg or .pdf")
    return suffix


def save_summary(result: Result, path: PathLike, title: str | None = None) -> None:
    """Write the summary to a file, with no need of a display."""
    format = picture_format(path)
    axes = _row_of_axes(require("matplotlib.figure", "plot").Figure, len(_panels(result)))
    with atomic_write(path) as file:
        plot_summary(result, axes, title).savefig(file, format=format, dpi=120)


def save_comparison(results: dict[str, CupLengthResult], path: PathLike) -> None:
    """Write the summaries of some named results, one above another."""
    format, size = picture_format(path), (12, 3.9 * len(results))
    figure = require("matplotlib.figure", "plot").Figure(size, layout="constrained")
    rows = figure.subfigures(len(results), squeeze=False)[:, 0]
    for row, (name, result) in zip(rows, results.items(), strict=True):
        plot_summary(result, row.subplots(1, 3), name)
    with atomic_write(path) as file:
        figure.savefig(file, format=format, dpi=90)
