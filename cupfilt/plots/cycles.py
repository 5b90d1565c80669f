"""Pictures of the data with its cycles."""

import textwrap
from contextlib import suppress
from typing import Any

from cupfilt.errors import TooLargeError
from cupfilt.filtrations import Filtration
from cupfilt.io.scene import Cycles
from cupfilt.plots.drawing import draw_stage
from cupfilt.plots.figures import figure_file, own_or_new, picture_format
from cupfilt.plots.page import save_page
from cupfilt.plots.pictures import Result
from cupfilt.plots.staging import Stage, stage_of
from cupfilt.results import Bar, Cycle, Product, ToroidalInterval
from cupfilt.ring.cycles import best_feature, find_cycle
from cupfilt.runtime.files import PathLike
from cupfilt.runtime.notes import warn

_TITLE_WIDTH = 64
"""The characters that fit above the picture."""
SIZE = 6.4, 6.8
_MOST_PIXELS = 1 << 18
"""A cycle of an image's top degree holds every pixel. Of more, it costs many times the ring."""


def plot_cycles(
    cycles: Cycles, filtration: Filtration, ax: Any = None, *, title: str | None = None
) -> Any:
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
    return draw_stage(stage_of(filtration, cycles), own_or_new(ax), title)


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
        save_page(stage_of(filtration, cycles), path, title or "Cycles")
    else:
        title = textwrap.fill(title or "", _TITLE_WIDTH)
        with figure_file(path, SIZE) as figure:
            plot_cycles(cycles, filtration, figure.subplots(), title=title)


def stage_for(result: Result, filtration: Filtration | None, cycles: Cycles | None) -> Stage | None:
    """By default with the result's best cycle. What is too large is left out, with a warning."""
    if filtration is None:
        return None
    remark = ""
    if cycles is None:
        cycles, remark = _affordable(result, filtration)
    try:
        return stage_of(filtration, cycles, remark)
    except (TooLargeError, MemoryError) as error:
        warn(f"the picture leaves out the data: {str(error) or 'out of memory'}")
        return None


def _affordable(result: Result, filtration: Filtration) -> tuple[list[Cycle], str]:
    """The best feature's cycle, or else those of its bars, with a remark on what is missing."""
    feature, pixels = best_feature(result), filtration.facts.pixels
    if feature is None:
        return [], ""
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
    return _of_bars(result, filtration, bars, feature.birth), remark


def _of_bars(result: Result, filtration: Filtration, bars: list[Bar], scale: float) -> list[Cycle]:
    cycles = []
    with suppress(TooLargeError, MemoryError):
        for bar in dict.fromkeys(bars):
            cycles.append(find_cycle(result, filtration, bar, scale=max(scale, bar.birth)))
    return cycles
