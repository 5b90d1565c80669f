"""Single pictures of a result: its persistence diagram, products, operations and ring.

Each public `plot_` function but `plot_ring` has a `draw_` counterpart that is given the axis of
scales, so that `summaries` can draw several results on the same range.
"""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cupfilt.errors import InputError, require
from cupfilt.plots.axes import ScaleAxis, colour, marker, write_remark
from cupfilt.plots.figures import axes_or_new
from cupfilt.plots.notation import in_unicode, typeset
from cupfilt.plots.text import draw_text
from cupfilt.results import (
    Bar,
    CupLengthResult,
    MasseyProduct,
    Product,
    RingAtScale,
    ToroidalInterval,
    TorusReport,
)
from cupfilt.results.bars import Combination
from cupfilt.results.wording.phrases import product_text, sum_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Result = CupLengthResult | TorusReport
Interval = Product | MasseyProduct | ToroidalInterval

_NAMED = 6
"""The most bars that are named in a diagram. Each needs half the greatest persistence or more. It
is also the most multiplicities that the cup-length diagram writes for one length of product."""
_TEXTS = 8
"""The most points of a diagram that get a text."""
_SIDE, _LETTER, _LINE = 210, 5, 10
"""Rough sizes in typographic points: a diagram's side, a letter's width, and a text's height."""
_PLACES = ("left", (6, -9)), ("right", (-6, 0)), ("left", (6, 5)), ("right", (-6, 10))
"""The positions that are tried for a text, in order. Each is the end of the text that is nearer to
the marker, and that end's offset from the marker in typographic points."""
_SHORT = 0.1
"""The persistence, as a share of the axis, up to which a point's multiplicity is not written."""
MOST_ROWS = 12
"""The most Steenrod bars and Massey products that one picture lists."""
_MOST_MARKERS, _GRID = 3000, 250
"""The most markers of one kind that are all drawn, and the side of the grid that thins out more.
One marker is then drawn in each cell of the grid, and they become a bitmap."""


class Row(NamedTuple):
    """One labelled horizontal bar in a picture of intervals."""

    label: str
    birth: float
    death: float
    colour: str


class _DiagramPoints(NamedTuple):
    """The distinct points of a diagram, by falling persistence.

    Attributes:
        points: A row of birth and death for each, with an infinite death where it is drawn.
        counts: The multiplicity of each point.
        firsts: For each point, the position of its first interval among those that were given.
    """

    points: np.ndarray
    counts: np.ndarray
    firsts: np.ndarray

    @classmethod
    def of(cls, births: np.ndarray, deaths: np.ndarray, axis: ScaleAxis) -> _DiagramPoints:
        """Gather equal intervals into points with multiplicities."""
        keys = births + 1j * np.minimum(deaths, axis.infinity)
        keys, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
        order = np.argsort(keys.real - keys.imag, kind="stable")
        return cls(np.column_stack([keys.real, keys.imag])[order], counts[order], firsts[order])

    def shows_multiplicity(self, axis: ScaleAxis) -> np.ndarray:
        """Return a mask of the points whose multiplicity is above 1 and worth writing.

        Close to the diagonal, a number would only cover other points.
        """
        return (self.counts > 1) & (np.ptp(self.points, axis=1) > _SHORT * (axis.high - axis.low))

    def draw(self, ax: Axes, axis: ScaleAxis, area: float, **style: Any) -> None:
        """Draw the points as markers, of area `area` at multiplicity 1 and larger at more."""
        rows, are_many = np.arange(len(self.points)), len(self.points) > _MOST_MARKERS
        if are_many:
            cells = ((self.points - axis.low) / (axis.high - axis.low) * _GRID).astype(int)
            rows = np.unique(cells @ [_GRID, 1], return_index=True)[1]
        areas = area * np.minimum(1 + np.log2(self.counts[rows]), 6)
        sizes = areas[0] if np.ptp(areas) == 0 else areas  # one size is drawn much faster
        births, deaths = self.points[rows].T
        ax.scatter(births, deaths, s=sizes, zorder=3, rasterized=are_many, **style)


def scale_axis_of(result: Result) -> ScaleAxis:
    """Return an axis for a result's bars and toroidal intervals, with any threshold or horizon."""
    ends = np.append(result.bar_table.births, result.bar_table.deaths)
    if isinstance(result, TorusReport):
        ends = np.append(ends, [(x.birth, x.death) for x in result.intervals])
    elif result.horizon < np.inf:
        return ScaleAxis.of(ends, result.horizon, result.stopped_by or "horizon")
    return ScaleAxis.of(ends, result.source.get("threshold"), "threshold")


def _annotate(
    ax: Axes, texts: list[tuple[np.ndarray, str]], drawn: list[_DiagramPoints], axis: ScaleAxis
) -> None:
    """Write texts beside the most persistent points of a diagram, where there is room.

    `texts` holds pairs of a point and its text, and `drawn` the markers that must not be covered.
    Points that nearly coincide share one text.
    """
    span, merged = axis.high - axis.low, dict[tuple[float, float], list[str]]()
    for point, word in sorted(texts, key=lambda x: x[0][0] - x[0][1])[:_TEXTS]:
        place = next((x for x in merged if math.dist(point, x) < span / 15), tuple(point))
        merged.setdefault(place, []).append(word)
    halo = require("matplotlib.patheffects", "plot").withStroke(linewidth=2, foreground="white")
    style: dict[str, Any] = {
        "textcoords": "offset points",
        "size": 9,
        "color": "0.2",
        "path_effects": [halo],
    }
    unit = _SIDE / span
    markers = [unit * (marks.points - axis.low) for marks in drawn]
    taken: list[np.ndarray] = []
    for place, words in merged.items():
        text = ", ".join(words if len(words) <= 3 else [*words[:3], "…"])
        width = _LETTER * len(re.sub(r"\\[a-z]+|[$_{}]", "", text))
        for side, offset in _PLACES:
            x, baseline = unit * (np.array(place) - axis.low) + offset
            low = np.array([x if side == "left" else x - width, baseline - 2])
            box = np.array([low, low + [width, _LINE]])
            if _is_free(box, markers, taken):
                taken.append(box)
                ax.annotate(text, place, offset, ha=side, zorder=4, in_layout=False, **style)
                break


def _is_free(box: np.ndarray, markers: list[np.ndarray], taken: list[np.ndarray]) -> bool:
    """Return whether a text in `box` would cover no marker, tick label or box that is `taken`.

    A box is its lower left and upper right corners, in typographic points from the diagram's
    corner.
    """
    low, high = box
    if low[0] < 0 or any((low < other[1]).all() and (other[0] < high).all() for other in taken):
        return False
    return not any(((low - 1 < x) & (x < high + 1)).all(axis=1).any() for x in markers)


def _add_legend(ax: Axes, has_several: bool) -> None:
    """Add a diagram's legend, with small markers. With `has_several` it explains the sign ×n."""
    title = r"$\times n$: multiplicity" if has_several else None
    legend = ax.legend(loc="lower right", title=title, title_fontsize=8)
    scatter = require("matplotlib.collections", "plot").PathCollection
    # The user's own lines and patches may be in the legend too, and they have no sizes.
    handles: list[Any] = [x for x in legend.legend_handles if isinstance(x, scatter)]
    sources: list[Any] = [x for x in ax.get_legend_handles_labels()[0] if isinstance(x, scatter)]
    for handle, points in zip(handles, sources, strict=True):
        handle.set_sizes([points.get_sizes().min(initial=40)])


def plot_diagram(result: Result, ax: Axes | None = None) -> Axes:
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
    return draw_diagram(result, scale_axis_of(result), axes_or_new(ax))


def draw_diagram(result: Result, axis: ScaleAxis, ax: Axes) -> Axes:
    """Draw the picture of `plot_diagram` on a given axis of scales, and return `ax`."""
    axis.set_up_plane(ax)
    table, texts, drawn = result.bar_table, [], []
    persistences = np.minimum(table.deaths, axis.infinity) - table.births
    persistences[table.degrees == 0] = 0
    longest = np.argsort(-persistences, kind="stable")[:_NAMED]
    is_named = np.zeros(len(table), dtype=bool)
    is_named[longest] = 2 * persistences[longest] >= persistences.max(initial=0)
    is_named &= table.degrees > 0
    for degree in np.unique(table.degrees).tolist():
        rows = np.flatnonzero(table.degrees == degree)
        marks = _DiagramPoints.of(table.births[rows], table.deaths[rows], axis)
        style = {"color": colour(degree), "marker": marker(degree), "alpha": 0.8}
        marks.draw(ax, axis, 18, label=f"$H^{{{degree}}}$", **style)
        drawn.append(marks)
        for i in np.flatnonzero(marks.shows_multiplicity(axis) | is_named[rows[marks.firsts]])[
            :_TEXTS
        ]:
            name, count = typeset(table[rows[marks.firsts[i]]].name), marks.counts[i]
            texts.append((marks.points[i], name if count == 1 else rf"{name}… $\times {count}$"))
    _annotate(ax, texts, drawn, axis)
    if len(table):
        _add_legend(ax, any(marks.shows_multiplicity(axis).any() for marks in drawn))
    ax.set_title("Persistence diagram")
    return ax


def bar_row(bar: Bar, role: str = "") -> Row:
    """Return a bar's row, labelled with its role (such as "factor"), its name and its degree."""
    label = rf"{role} {typeset(bar.name)}$\,\in\,H^{{{bar.degree}}}$".strip()
    return Row(label, bar.birth, bar.death, colour(bar.degree))


def _class_rows(letter: str, terms: Combination) -> list[Row]:
    """Return a row for each bar in the class that is called `letter` and is the sum of `terms`.

    A single bar is labelled with the class's equation, and each of several as a term of the class.
    """
    if len(terms) == 1:
        labels = [typeset(f"{letter} = {sum_text(terms)}")]
    else:
        labels = [f"{typeset(sum_text([term]))}, a term of {typeset(letter)}" for term in terms]
    return [bar_row(bar)._replace(label=x) for (bar, _), x in zip(terms, labels, strict=True)]


def draw_rows(ax: Axes, rows: list[Row], axis: ScaleAxis, title: str) -> None:
    """Draw rows as horizontal bars from the top down. One that never dies ends in an arrow."""
    for y, (_, birth, death, shade) in enumerate(rows):
        ax.hlines(y, birth, axis.position_of(death), color=shade, linewidth=7)
        if death == np.inf:
            ax.plot(axis.infinity, y, ">", color=shade, markersize=13)
    axis.mark_end(ax)
    ax.set_yticks(range(len(rows)), [row.label for row in rows])
    ax.set(xlim=(axis.low, axis.high), ylim=(len(rows), -1), xlabel="scale", title=title)


def _rows_and_title(found: Interval) -> tuple[list[Row], str]:
    """Return the rows that explain a product or a toroidal interval, and a title for them.

    The bars that make it up come first, with a repeated factor shown once. Its own row is the last.
    """
    if isinstance(found, ToroidalInterval):
        count = len(found.combinations)
        letters = list("αβγδ"[:count]) if count <= 4 else [f"x{i + 1}" for i in range(count)]
        pairs = zip(letters, found.combinations, strict=True)
        rows = [row for letter, terms in pairs for row in _class_rows(letter, terms)]
        label = " * ".join(letters)
        kind = "toroidal interval" if count > 1 else "loop with square zero"
        title = f"A {kind}"
        if found.brief:
            title = f"A brief {kind}" if count > 1 else "A loop that doesn't stand out"
    else:
        rows = [bar_row(bar, "factor") for bar in dict.fromkeys(found.factors)]
        if isinstance(found, Product):
            rows.append(bar_row(found.target, "target"))
            label = f"{product_text(found.factors)} = {sum_text(found.expansion, 2)}"
            title = f"A product of length {found.length}"
        else:
            label, title = f"{found.bracket} ∋ {sum_text(found.expansion, 2)}", "A Massey product"
    return [*rows, Row(typeset(label), found.birth, found.death, "black")], title


def plot_computation(
    result: Result, ax: Axes | None = None, product: Interval | None = None
) -> Axes:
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
    return draw_computation(result, scale_axis_of(result), axes_or_new(ax), product)


def draw_computation(
    result: Result, axis: ScaleAxis, ax: Axes, product: Interval | None = None
) -> Axes:
    """Draw the picture of `plot_computation` on a given axis of scales, and return `ax`."""
    if product is None and isinstance(result, TorusReport):
        product = result.best
    elif product is None and isinstance(result, CupLengthResult):
        found: list[Interval] = [*result.products[:1], *(result.massey or ())]
        product = found[0] if found else None
    if product:
        rows, title = _rows_and_title(product)
        for end in product.birth, product.death:
            ax.axvline(axis.position_of(end), color="0.5", linewidth=0.8, linestyle=":")
    else:
        bars = result.bar_table.where(result.bar_table.degrees > 0)
        longest = bars.where(np.argsort(-bars.persistences, kind="stable")[:3])
        rows = [bar_row(bar) for bar in sorted(longest, key=lambda bar: bar.degree)]
        title = "No toroidal interval" if isinstance(result, TorusReport) else "No product"
    if not rows:
        write_remark(ax, "no bars of positive degree")
    draw_rows(ax, rows, axis, title)
    return ax


def has_operations(result: CupLengthResult) -> bool:
    """Return whether a result was computed with Steenrod squares or with Massey products."""
    return bool(result.steenrod) or result.massey is not None


def plot_operations(result: CupLengthResult, ax: Axes | None = None) -> Axes:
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
    if not isinstance(result, CupLengthResult) or not has_operations(result):
        raise InputError("this needs a result of cup_length with steenrod=k or massey=True")
    return draw_operations(result, scale_axis_of(result), axes_or_new(ax))


def draw_operations(result: CupLengthResult, axis: ScaleAxis, ax: Axes) -> Axes:
    """Draw the picture of `plot_operations` on a given axis of scales, and return `ax`."""
    rows = []
    for k in result.steenrod:
        for bar in result.steenrod_bars(k):
            label = rf"$\mathrm{{im}}\,\mathrm{{Sq}}^{{{k}}} \subset H^{{{bar.degree}}}$"
            rows.append(Row(label, bar.birth, bar.death, colour(bar.degree)))
    rows += [Row(typeset(x.bracket), x.birth, x.death, "black") for x in result.massey or ()]
    rows.sort(key=lambda row: row.birth - row.death)
    if len(rows) > MOST_ROWS or not rows:
        write_remark(ax, f"the longest {MOST_ROWS} of {len(rows)}" if rows else "none")
    kinds = {"Steenrod bars": bool(result.steenrod), "Massey products": result.massey is not None}
    draw_rows(ax, rows[:MOST_ROWS], axis, ", ".join(x for x in kinds if kinds[x]))
    return ax


def plot_function(result: CupLengthResult, ax: Axes | None = None) -> Axes:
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
    return draw_function(result, scale_axis_of(result), axes_or_new(ax))


def draw_function(result: CupLengthResult, axis: ScaleAxis, ax: Axes) -> Axes:
    """Draw the picture of `plot_function` on a given axis of scales, and return `ax`.

    A bar of positive degree counts as a product of length 1. An interval that belongs to products
    of several lengths is drawn only for the greatest.
    """
    shades = require("matplotlib", "plot").colormaps["Purples"]
    triangles = require("matplotlib.collections", "plot").PolyCollection
    axis.set_up_plane(ax)
    bars = result.bar_table.where(result.bar_table.degrees > 0)
    of_products = np.reshape([(x.birth, x.death, x.length) for x in result.products], (-1, 3))
    of_bars = np.column_stack([bars.births, bars.deaths, np.ones(len(bars))])
    births, deaths, lengths = np.vstack([of_bars, of_products]).T
    intervals, texts, drawn = births + 1j * np.minimum(deaths, axis.infinity), [], []
    for length in np.unique(lengths).astype(int).tolist():
        is_own = (lengths == length) & ~np.isin(intervals, intervals[lengths > length])
        if not is_own.any():
            continue
        marks = _DiagramPoints.of(births[is_own], deaths[is_own], axis)
        shade = 0.8 * length / max(result.max_length, 2)
        corners = [[(b, b), (b, d), (d, d)] for b, d in _maximal_intervals(marks.points)]
        ax.add_collection(triangles(corners, color=shades(shade), linewidth=0, zorder=0.5))
        # Most points are short bars, so their markers are small and have no edge.
        style = {"marker": marker(length - 1), "color": shades(shade + 0.2)}
        edge = {"edgecolor": "white", "linewidth": 0.6 if length > 1 else 0}
        marks.draw(ax, axis, 18 * length - 12, label=f"length {length}", **style, **edge)
        drawn.append(marks)
        several = np.flatnonzero(marks.shows_multiplicity(axis))[:_NAMED]
        texts += [(marks.points[i], rf"$\times {marks.counts[i]}$") for i in several]
    _annotate(ax, texts, drawn, axis)
    if len(lengths):
        _add_legend(ax, bool(texts))
    else:
        write_remark(ax, "cup-length 0")
    ax.set_title(f"Cup-length function, up to degree {result.max_dim}")
    return ax


def _maximal_intervals(points: np.ndarray) -> np.ndarray:
    """Return the rows (birth, death) of `points` whose interval is contained in no other."""
    points = points[np.lexsort([-points[:, 1], points[:, 0]])]
    return points[points[:, 1] > np.append(-np.inf, np.maximum.accumulate(points[:-1, 1]))]


def plot_ring(result: CupLengthResult, ax: Axes | None = None, scale: float | None = None) -> Axes:
    """Draw the Betti numbers, the multiplication table and the presentation of a ring.

    Args:
        result: A result of `cup_length`.
        ax: The Matplotlib axes to draw into. By default a new figure is made.
        scale: By default the ring is the `richest_ring`, or else that at the first bar's birth.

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
    ring = ring or result.ring(result.bar_table[0].birth)
    return draw_text(ring_lines(result, ring), axes_or_new(ax))


def ring_lines(result: CupLengthResult, ring: RingAtScale) -> list[str]:
    """Return the text of one of a result's rings, with the operations that are alive in it."""
    lines = repr(ring).splitlines()
    last = min(ring.scale if ring.end is None else ring.end, float(np.finfo(float).max))
    for k, barcode in result.steenrod.items():
        counts = [((x[:, 0] <= ring.scale) & (last < x[:, 1])).sum() for x in barcode]
        ranks = (f"{count} in H^{d}" for d, count in enumerate(counts) if count)
        lines.append(f"Rank of Sq^{k}: {', '.join(ranks) or 0}")
    if result.massey is not None:
        living = [x for x in result.massey if x.birth <= ring.scale and last < x.death]
        lines.append(f"Massey products: {len(living)}")
        lines += [f"  {x.equation}" for x in living[:MOST_ROWS]]
    return list(map(in_unicode, lines))
