"""The single pictures of a result."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from cupfilt.errors import InputError, require
from cupfilt.plots.axes import Scale, colour, marker, own_or_new, say
from cupfilt.results import (
    Bar,
    CupLengthResult,
    MasseyProduct,
    Product,
    ToroidalInterval,
    TorusReport,
)
from cupfilt.wording.phrases import product_text, sum_text

Result = CupLengthResult | TorusReport
Interval = Product | MasseyProduct | ToroidalInterval

_NAMED = 6
"""The longest bars that are named in a diagram, if they are at least half as long as the first."""
_TEXTS = 8
_ROWS = 12


class _Row(NamedTuple):
    label: str
    birth: float
    death: float
    colour: str


def _scale(result: Result) -> Scale:
    ends = [end for bar in result.bars for end in (bar.birth, bar.death)]
    if isinstance(result, TorusReport):
        ends += [end for x in result.intervals for end in (x.birth, x.death)]
    elif result.horizon < np.inf:
        return Scale.of(ends, result.horizon, "horizon")
    return Scale.of(ends, result.source.get("threshold"), "threshold")


def _annotate(ax: Any, texts: dict[tuple[float, float], list[str]], scale: Scale) -> None:
    """Write beside the first points that have room. Those that nearly meet share one text."""
    span, merged = scale.high - scale.low, dict[tuple[float, float], list[str]]()
    for point, words in list(texts.items())[:_TEXTS]:
        place = next((other for other in merged if math.dist(point, other) < span / 15), point)
        merged.setdefault(place, []).extend(words)
    halo = require("matplotlib.patheffects", "plot").withStroke(linewidth=2, foreground="white")
    style = {"xytext": (6, -9), "textcoords": "offset points", "size": 8, "path_effects": [halo]}
    taken: list[tuple[float, float, float]] = []
    for (x, y), words in merged.items():
        text = textwrap.shorten(", ".join(words), 20, placeholder=" …")
        right = x + span * (len(text) + 2) / 42
        if not any(abs(y - b) < span / 16 and x < end and a < right for a, b, end in taken):
            taken.append((x, y, right))
            ax.annotate(text, (x, y), color="0.2", zorder=4, **style).set_in_layout(False)


def _areas(counts: Iterable[int], area: float) -> np.ndarray:
    """A marker grows with the number of bars at its point."""
    return area * np.minimum(1 + np.log2(list(counts)), 6)


def _legend(ax: Any, has_several: bool) -> None:
    title = "larger: several" if has_several else None
    legend = ax.legend(loc="lower right", title=title, title_fontsize=8)
    for handle, points in zip(
        legend.legend_handles, ax.get_legend_handles_labels()[0], strict=True
    ):
        handle.set_sizes([min(points.get_sizes().min(), 40)])


def plot_diagram(result: Result, ax: Any = None) -> Any:
    """Draw the persistence diagram, with the names of the longest bars.

    A larger marker, with ×n beside it, stands for n bars at one point.

    Args:
        result: A result of `cup_length`, or a report of `detect_torus`.
        ax: The Matplotlib axes to draw into. By default a new figure is made.

    Returns:
        The axes.

    Raises:
        ImportError: If Matplotlib, the `plot` extra, is missing.
    """
    ax, scale = own_or_new(ax), _scale(result)
    scale.frame(ax)
    bars = sorted(result.bars, key=lambda bar: bar.birth - scale.shown(bar.death))
    lengths = {bar: scale.shown(bar.death) - bar.birth for bar in bars if bar.degree}
    half = max(lengths.values(), default=0) / 2
    named = {bar for bar in list(lengths)[:_NAMED] if lengths[bar] >= half}
    shared: dict[tuple[float, float, int], list[Bar]] = {}
    for bar in bars:
        shared.setdefault((bar.birth, scale.shown(bar.death), bar.degree), []).append(bar)
    for degree in sorted({bar.degree for bar in bars}):
        points = np.array([point[:2] for point in shared if point[2] == degree])
        style = {"color": colour(degree), "marker": marker(degree), "alpha": 0.8}
        areas = _areas((len(here) for point, here in shared.items() if point[2] == degree), 18)
        ax.scatter(*points.T, s=areas, label=f"$H^{{{degree}}}$", zorder=3, **style)
    texts: dict[tuple[float, float], list[str]] = {}
    for (birth, death, _), here in shared.items():
        if len(here) > 1 or here[0] in named:
            text = here[0].name if len(here) == 1 else f"{here[0].name}… ×{len(here)}"
            texts.setdefault((birth, death), []).append(text)
    _annotate(ax, texts, scale)
    if result.bars:
        _legend(ax, len(shared) < len(bars))
    ax.set_title("Persistence diagram")
    return ax


def _bar_row(role: str, bar: Bar) -> _Row:
    return _Row(
        f"{role} {bar.name}, $H^{{{bar.degree}}}$", bar.birth, bar.death, colour(bar.degree)
    )


def _draw_rows(ax: Any, rows: list[_Row], scale: Scale, title: str) -> None:
    for y, (_, birth, death, shade) in enumerate(rows):
        ax.hlines(y, birth, scale.shown(death), color=shade, linewidth=7)
        if death == np.inf:
            ax.plot(scale.infinity, y, ">", color=shade, markersize=13)
    scale.mark_end(ax)
    ax.set_yticks(range(len(rows)), [row.label for row in rows])
    ax.set(xlim=(scale.low, scale.high), ylim=(len(rows), -1), xlabel="scale", title=title)


def _explained(found: Interval) -> tuple[list[_Row], str]:
    """The rows for an interval and the bars behind it, each factor once, and their title."""
    if isinstance(found, ToroidalInterval):
        count = len(found.combinations)
        letters = list("αβγδ"[:count]) if count <= 4 else [f"α{i + 1}" for i in range(count)]
        pairs = zip(letters, found.combinations, strict=True)
        rows = [_bar_row(f"in {letter}:", bar) for letter, terms in pairs for bar, _ in terms]
        label = " ∪ ".join(letters)
        kind = "toroidal interval" if count > 1 else "loop with square zero"
        title = f"A brief {kind}" if found.brief else f"A {kind}"
    else:
        rows = [_bar_row("factor", bar) for bar in dict.fromkeys(found.factors)]
        if isinstance(found, Product):
            rows.append(_bar_row("target", found.target))
            label = f"{product_text(found.factors)} = {sum_text(found.expansion, 2)}"
            title = f"A product of length {found.length}"
        else:
            label, title = f"{found.bracket} ∋ {sum_text(found.expansion, 2)}", "A Massey product"
    return [*rows, _Row(label, found.birth, found.death, "black")], title


def plot_computation(result: Result, ax: Any = None, product: Interval | None = None) -> Any:
    """Draw a product's interval under its factors and its *target*, the bar that is born with it.

    Args:
        result: A result of `cup_length`, or a report of `detect_torus`.
        ax: The Matplotlib axes to draw into. By default a new figure is made.
        product: A product, a Massey product or a toroidal interval. By default it is a result's
            first product, or else its first Massey product; or a report's `best` interval.
            With none of these, the longest bars are shown.

    Returns:
        The axes.

    Raises:
        ImportError: If Matplotlib, the `plot` extra, is missing.
    """
    ax, scale = own_or_new(ax), _scale(result)
    if product is None and isinstance(result, TorusReport):
        product = result.best
    elif product is None and isinstance(result, CupLengthResult):
        found: list[Interval] = [*result.products[:1], *(result.massey or ())]
        product = found[0] if found else None
    if product:
        rows, title = _explained(product)
        for end in product.birth, product.death:
            ax.axvline(scale.shown(end), color="0.5", linewidth=0.8, linestyle=":")
    else:
        longest = sorted((x for x in result.bars if x.degree), key=lambda x: -x.persistence)[:3]
        rows = [_bar_row("bar", bar) for bar in sorted(longest, key=lambda bar: bar.degree)]
        title = "No toroidal interval" if isinstance(result, TorusReport) else "No product"
    if not rows:
        say(ax, "no bars of positive degree")
    _draw_rows(ax, rows, scale, title)
    return ax


def plot_operations(result: CupLengthResult, ax: Any = None) -> Any:
    """Draw the twelve longest Steenrod bars and Massey products.

    Args:
        result: A result of `cup_length` with `steenrod=k`, `massey=True` or both.
        ax: The Matplotlib axes to draw into. By default a new figure is made.

    Returns:
        The axes.

    Raises:
        InputError: If the result was computed with neither.
        ImportError: If Matplotlib, the `plot` extra, is missing.
    """
    if not isinstance(result, CupLengthResult) or not (
        result.steenrod or result.massey is not None
    ):
        raise InputError("this needs a result of cup_length with steenrod=k or massey=True")
    ax, rows = own_or_new(ax), []
    for k in result.steenrod:
        for bar in result.steenrod_bars(k):
            label = f"$Sq^{{{k}}}$ in $H^{{{bar.degree}}}$"
            rows.append(_Row(label, bar.birth, bar.death, colour(bar.degree)))
    rows += [_Row(x.bracket, x.birth, x.death, "black") for x in result.massey or ()]
    rows.sort(key=lambda row: row.birth - row.death)
    if len(rows) > _ROWS or not rows:
        say(ax, f"the longest {_ROWS} of {len(rows)}" if rows else "none")
    kinds = {"Steenrod bars": bool(result.steenrod), "Massey products": result.massey is not None}
    _draw_rows(ax, rows[:_ROWS], _scale(result), ", ".join(x for x in kinds if kinds[x]))
    return ax


def plot_function(result: CupLengthResult, ax: Any = None) -> Any:
    """Draw the cup-length diagram over the staircase of the cup-length function.

    The darker the shade at (a, b), the greater the cup-length that lasts from a to b.

    Args:
        result: A result of `cup_length`.
        ax: The Matplotlib axes to draw into. By default a new figure is made.

    Returns:
        The axes.

    Raises:
        InputError: If it is another kind of result.
        ImportError: If Matplotlib, the `plot` extra, is missing.
    """
    if not isinstance(result, CupLengthResult):
        raise InputError("the cup-length function belongs to a result of cup_length")
    ax, scale = own_or_new(ax), _scale(result)
    shades = require("matplotlib", "plot").colormaps["Purples"]
    triangles = require("matplotlib.collections", "plot").PolyCollection
    scale.frame(ax)
    lengths = {point[:2]: point.length for point in result.diagram}
    counts = Counter(
        (x.birth, x.death) for x in result.products if x.length == lengths[x.birth, x.death]
    )
    counts.update(
        (x.birth, x.death) for x in result.bars if x.degree and lengths[x.birth, x.death] == 1
    )
    for length in sorted(set(lengths.values())):
        shade = 0.8 * length / max(result.max_length, 2)
        intervals = [interval for interval in lengths if lengths[interval] == length]
        points = [(b, scale.shown(d)) for b, d in intervals]
        corners = [[(b, b), (b, d), (d, d)] for b, d in points]
        ax.add_collection(triangles(corners, color=shades(shade), linewidth=0, zorder=0.5))
        # Most points are short bars, so their markers are small and have no edge.
        areas = _areas(map(counts.__getitem__, intervals), 18 * length - 12)
        style = {"marker": marker(length - 1), "s": areas, "zorder": 3}
        edge = {"edgecolor": "white", "linewidth": 0.6 if length > 1 else 0}
        label = f"length {length}"
        ax.scatter(*np.array(points).T, color=shades(shade + 0.2), label=label, **style, **edge)
    several = sorted((x for x in counts if counts[x] > 1), key=lambda x: x[0] - scale.shown(x[1]))
    _annotate(ax, {(b, scale.shown(d)): [f"×{counts[b, d]}"] for b, d in several[:_NAMED]}, scale)
    if result.diagram:
        _legend(ax, bool(several))
    else:
        say(ax, "cup-length 0")
    ax.set_title(f"Cup-length function, up to degree {result.max_dim}")
    return ax


def plot_ring(result: CupLengthResult, ax: Any = None, scale: float | None = None) -> Any:
    """Draw the Betti numbers and the multiplication table at one scale.

    Args:
        result: A result of `cup_length`.
        ax: The Matplotlib axes to draw into. By default a new figure is made.
        scale: By default the birth of the first product, or with no product that of the first bar.

    Returns:
        The axes.

    Raises:
        InputError: If it is another kind of result, its `min_persistence` is not 0, or the scale is
            beyond its horizon.
        ImportError: If Matplotlib, the `plot` extra, is missing.
    """
    if not isinstance(result, CupLengthResult):
        raise InputError("the ring belongs to a result of cup_length")
    ring = result.richest_ring() if scale is None else result.ring(scale)
    ring = ring or result.ring(result.bars[0].birth)
    lines = repr(ring).splitlines()
    for k, barcode in result.steenrod.items():
        counts = [((x[:, 0] <= ring.scale) & (ring.scale < x[:, 1])).sum() for x in barcode]
        ranks = (f"{count} in H^{d}" for d, count in enumerate(counts) if count)
        lines.append(f"Rank of Sq^{k}: {', '.join(ranks) or 0}")
    if result.massey is not None:
        living = [x for x in result.massey if x.birth <= ring.scale < x.death]
        lines += [f"Massey products: {len(living)}", *(f"  {x.equation}" for x in living[:_ROWS])]
    ax = own_or_new(ax)
    width, height = ax.get_position().size * ax.figure.bbox.size * 72 / ax.figure.dpi
    size = min(13, width / (0.55 * max(map(len, lines))), height / (1.15 * len(lines)))
    style = {"family": "monospace", "ha": "center", "va": "center", "ma": "left"}
    ax.text(0.5, 0.5, "\n".join(lines), size=size, parse_math=False, **style)
    ax.set_axis_off()
    return ax
