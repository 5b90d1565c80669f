"""Pictures for degrees above 2, where a projection of the points would show only a blob."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cupfilt.escaping import visible_lines
from cupfilt.filtrations import Filtration
from cupfilt.io.scene import scene_of
from cupfilt.plots.axes import colour
from cupfilt.plots.diagrams import Result, Row, bar_row, draw_rows, scale_axis_of
from cupfilt.plots.figures import figure_file
from cupfilt.plots.notation import typeset
from cupfilt.plots.text import draw_text, set_title, wrapped
from cupfilt.results import Bar, CupLengthResult, Product, RingAtScale
from cupfilt.results.wording.phrases import caveats, product_text
from cupfilt.results.wording.ring import structure
from cupfilt.ring.significance import Ruler
from cupfilt.runtime.files import PathLike
from cupfilt.shapes import Shape, Stage
from cupfilt.shapes.wording import title

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS, _MOST_PRODUCTS = 6, 8
"""The most rows for the ring's bars of one degree, and for its products."""
_OTHERS = 2
"""The number of bars of each degree that are drawn though they are no part of the ring."""
_PALE = "55"
"""The opacity of those bars, as the last two digits of a colour."""
_LABEL = 36
"""The most characters of a stage's label."""
ROW_HEIGHT = 0.24
"""The height of a row of `draw_stages`, in inches."""


def high_feature(result: Result, filtration: Filtration | None) -> Bar | Product | None:
    """Return a product or a clear bar above degree 2, if the data can't be drawn as it is.

    Return None if there is no such feature or no filtration, and for an image or points that lie in
    the plane or in space.
    """
    if filtration is None or not isinstance(result, CupLengthResult):
        return None
    bars, facts = result.bar_table, filtration.facts
    found: list[Bar | Product] = [x for x in result.products if x.degree > 2]
    if not found and (bars.degrees > 2).any():
        ruler = Ruler(filtration, bars)
        found = [x for degree in range(result.max_dim, 2, -1) for x in ruler.clear(bars, degree)]
    if not found or (facts.pixels is not None and facts.pixels.ndim <= 3):
        return None
    return None if facts.points is not None and scene_of(filtration, (), most=1).axes else found[0]


def ring_around(result: CupLengthResult, feature: Bar | Product) -> RingAtScale | None:
    """Return the ring of the stretch on which a feature lasts, or None if bars were left out."""
    if result.min_persistence:
        return None
    if result.products and feature is result.products[0]:
        return result.richest_ring()
    threshold = result.source.get("threshold")
    last = min(result.horizon, np.inf if threshold is None else threshold)
    if feature.death < np.inf:
        last = np.nextafter(feature.death, -np.inf)
    return result.ring(feature.birth, last)


def stage_rows(
    result: CupLengthResult, ring: RingAtScale | None, stages: Sequence[Stage] = ()
) -> list[Row]:
    """Return rows for the stages, the long bars of each degree, and the longest products.

    Bars that are no part of the ring are pale. With no ring, the longest count as its own.
    """
    rows = [Row(_label(stage), stage.birth, stage.death, "0.45") for stage in stages]
    end = scale_axis_of(result).infinity
    for degree in range(1, result.max_dim + 1):
        bars = result.bar_table.of_degree(degree)
        order = np.argsort(bars.births - np.minimum(bars.deaths, end), kind="stable")
        longest = list(bars.where(order[: _MOST_BARS + (0 if ring is None else _OTHERS)]))
        own = longest if ring is None else [x for x in ring.basis if x.degree == degree]
        rows += map(bar_row, own[:_MOST_BARS])
        if len(own) > _MOST_BARS:
            rest = own[_MOST_BARS:]
            ends = max(x.birth for x in rest), min(x.death for x in rest)
            rows.append(Row(f"{len(rest)} more in $H^{{{degree}}}$", *ends, colour(degree)))
        others = [x for x in longest if x not in own][:_OTHERS]
        rows += [bar_row(x)._replace(colour=colour(degree) + _PALE) for x in others]
    kinds: dict[tuple[int, int], Product] = {}
    for product in result.products:
        if ring is None or all(x in ring.basis for x in product.factors):
            kinds.setdefault((product.length, product.degree), product)
    shown = [kinds[kind] for kind in sorted(kinds)[-_MOST_PRODUCTS:]]
    return rows + [Row(typeset(product_text(x.factors)), x.birth, x.death, "black") for x in shown]


def _label(stage: Stage) -> str:
    """Return a stage's name for its row, or its Betti numbers if it has no name."""
    name = f"Betti numbers {_listed(stage.betti)}" if stage.parts is None else stage.name
    if len(name) > _LABEL and name.endswith(")"):
        name = name.partition(" (")[2][:-1]  # the formula alone
    return textwrap.shorten(name, _LABEL, placeholder=" …")


def _listed(betti: Sequence[int]) -> str:
    return ", ".join(map(str, betti))


def draw_stages(
    result: CupLengthResult, ring: RingAtScale | None, rows: list[Row], ax: Axes
) -> Axes:
    """Draw the rows of `stage_rows` over a band for the ring's interval, and return `ax`."""
    axis, heading = scale_axis_of(result), "Long bars and products"
    if ring is not None:
        end = axis.position_of(ring.scale if ring.end is None else ring.end)
        ax.axvspan(ring.scale, end, color="0.9", zorder=0)
        heading += f" over Z/{result.coeff}; the ring's interval is shaded"
    first = min((row.birth for row in rows), default=axis.low)
    draw_rows(ax, rows, axis._replace(low=first - 0.05 * (axis.high - first)), heading)
    ax.title.set_fontsize("medium")
    ax.set_ylim(top=-1.6)  # room for the label of the threshold
    return ax


def is_high(shape: Shape) -> bool:
    """Return whether a shape has a class above degree 2, or was sought there and is in doubt."""
    bettis = shape.betti, shape.betti_mod_3, *(ring.betti for ring in shape.rings.values())
    is_unsure = bool(shape.doubts) and shape.result.max_dim > 2
    return is_unsure or any(any(betti[3:]) for betti in bettis)


def _shape_lines(shape: Shape) -> list[str]:
    """Return paragraphs on a shape's ring over each prime, its doubts and its warnings."""
    lines = []
    for p, ring in shape.rings.items():
        length = f"{'at least ' if shape.doubts else ''}{ring.cup_length}"
        lines.append(f"Over Z/{p}: cup-length {length}, Betti numbers {_listed(ring.betti)}.")
        lines += [*(f"  {sentence}" for sentence in structure(ring)), ""]
    remarks = *(f"Doubt: {doubt}" for doubt in shape.doubts), *caveats(shape.result.source)
    for remark in remarks:
        lines += [*visible_lines(remark).splitlines(), ""]
    return lines[:-1] or [""]


def save_stages(shape: Shape, path: PathLike) -> None:
    """Write a figure of a shape's stages, long bars and products, over its rings and its doubts.

    A complex whose simplices all have one value has no axis of scales, and gets only the text.
    """
    lines, result = _shape_lines(shape), shape.result
    rows = [] if result.has_one_value else stage_rows(result, shape.ring, shape.stages)
    heights = [0.8 + ROW_HEIGHT * len(rows)] if rows else []
    heights.append(0.3 + 0.24 * len(wrapped(lines, 84)))
    with figure_file(path, (10, 0.6 + sum(heights))) as figure:
        parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        if rows:
            draw_stages(result, shape.ring, rows, parts[0].subplots())
        draw_text(lines, parts[-1].subplots())
        set_title(figure, title(shape))
