"""Pictures of the data with its cycles, and the choice of the cycle that a summary shows."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import TYPE_CHECKING

from cupfilt.errors import TooLargeError
from cupfilt.filtrations import Filtration
from cupfilt.io.scene import Cycles
from cupfilt.plots.diagrams import Result
from cupfilt.plots.drawing import draw_scene
from cupfilt.plots.figures import axes_or_new, figure_file, picture_format
from cupfilt.plots.page import save_page
from cupfilt.plots.staging import StagedScene, stage_scene
from cupfilt.plots.text import wrapped_title
from cupfilt.results import Bar, Cycle, Product, ToroidalInterval
from cupfilt.ring.cycles import best_feature, find_cycle
from cupfilt.runtime.files import PathLike
from cupfilt.runtime.notes import warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZE = 6.4, 6.8
"""The width and the height of a picture of cycles, in inches."""
_NEARLY_LONGEST = 3 / 4
"""The share of the greatest persistence from which a loop of an image is drawn by default."""
_MOST_LOOPS = 50
"""The most loops of an image that are drawn by default, since each takes a search of its own."""
_MOST_PIXELS = 1 << 18
"""The most pixels of an image for which a cycle of the top degree is found by default. Such a cycle
holds every pixel, and in a larger image it costs many times as much as the ring."""


def plot_cycles(
    cycles: Cycles, filtration: Filtration, ax: Axes | None = None, *, title: str | None = None
) -> Axes:
    """Draw the data with some cycles and their factors: surfaces as meshes, and loops as lines.

    Points of up to three columns are drawn where they are, and others in a projection. An image's
    cycles are drawn over its pixels, and a complex with no points is laid out by its edges.

    Args:
        cycles: A result of `find_cycle`, or a sequence of them, which may be empty.
        filtration: The filtration that they are in.
        ax: The Matplotlib axes to draw into. By default a new figure is made. Flat axes are
            replaced by three-dimensional ones in the same place if need be, and the reverse.
        title: Text above the picture.

    Returns:
        The axes that were drawn into.

    Raises:
        InputError: If a cycle is not on the filtration's vertices.
        ImportError: If Matplotlib, of the `plot` extra, is missing.
    """
    title = wrapped_title(title or "", SIZE[0])
    return draw_scene(stage_scene(filtration, cycles), axes_or_new(ax), title)


def save_cycle_plot(
    cycles: Cycles, filtration: Filtration, path: PathLike, *, title: str | None = None
) -> None:
    """Write the picture of `plot_cycles` to a file, or to a page in which it can be turned.

    Args:
        cycles: A result of `find_cycle`, or a sequence of them, which may be empty.
        filtration: The filtration that they are in.
        path: A .png, .svg or .pdf file, or an .html page, which needs no network.
        title: Text above the picture.

    Raises:
        InputError: If a cycle is not on the filtration's vertices, the ending is unknown, or the
            file can't be written.
        ImportError: If Matplotlib, or for a page Plotly, is missing. The `plot` extra has both.
    """
    if picture_format(path, or_page=True) == "html":
        save_page(stage_scene(filtration, cycles), path, title or "Cycles")
    else:
        with figure_file(path, SIZE) as figure:
            plot_cycles(cycles, filtration, figure.subplots(), title=title)


def stage_result(
    result: Result, filtration: Filtration | None, cycles: Cycles | None
) -> StagedScene | None:
    """Return the data and the cycles for a result's figure, or None if there is no filtration.

    If `cycles` is None, the cycle of the result's best feature is found. A cycle that is too large
    is left out with a warning. If the data is too large, there is a warning and None is returned.
    """
    if filtration is None:
        return None
    remark = ""
    if cycles is None:
        cycles, remark = _default_cycles(result, filtration)
    try:
        return stage_scene(filtration, cycles, remark)
    except (TooLargeError, MemoryError) as error:
        warn(f"the picture leaves out the data: {str(error) or 'out of memory'}")
        return None


def _default_cycles(result: Result, filtration: Filtration) -> tuple[list[Cycle], str]:
    """Return the cycles to draw when none are given, and a remark for the caption, or "".

    They are the cycle of `best_feature`, if there is one. If that is too large to find, they are
    the cycles of the bars that make up its factors, and the remark says what is missing. If it is a
    loop of an image, they are all the longest loops.
    """
    feature, pixels = best_feature(result), filtration.facts.pixels
    if feature is None:
        return [], ""
    if pixels is not None and isinstance(feature, Bar) and feature.degree == 1:
        return _longest_loops(result, filtration)
    if isinstance(feature, ToroidalInterval):
        degree, bars = len(feature.combinations), [x for y in feature.combinations for x, _ in y]
    else:
        degree, bars = feature.degree, list(feature.factors) if isinstance(feature, Product) else []
    try:
        if pixels is not None and degree == pixels.ndim and pixels.size > _MOST_PIXELS:
            raise TooLargeError(f"it holds all {pixels.size:,} pixels")
        return [find_cycle(result, filtration, feature)], ""
    except (TooLargeError, MemoryError) as error:
        remark = f"the cycle of degree {degree} is too large to find"
        warn(f"{remark}, and is not drawn: {str(error) or 'out of memory'}")
    return _cycles_of_bars(result, filtration, bars, feature.birth), remark


def _longest_loops(result: Result, filtration: Filtration) -> tuple[list[Cycle], str]:
    """Return the cycles of the loops that last nearly as long as the longest, and any remark."""
    loops = result.bar_table.of_degree(1)
    longest = loops.where(loops.persistences >= _NEARLY_LONGEST * loops.persistences.max())
    cycles = _cycles_of_bars(result, filtration, list(longest.where(slice(_MOST_LOOPS))), -math.inf)
    remark = f"{len(cycles)} of the {len(longest)} longest loops are drawn"
    return cycles, remark if len(cycles) < len(longest) else ""


def _cycles_of_bars(
    result: Result, filtration: Filtration, bars: list[Bar], scale: float
) -> list[Cycle]:
    """Return a cycle for each distinct bar, stopping at the first that is too large to find.

    Each is found at `scale`, or at the bar's birth if that is later.
    """
    cycles = []
    with suppress(TooLargeError, MemoryError):
        for bar in dict.fromkeys(bars):
            cycles.append(find_cycle(result, filtration, bar, scale=max(scale, bar.birth)))
    return cycles
