"""Summaries: the pictures of `diagrams` side by side with the data, on screen or in a file."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, overload

import numpy as np

from cupfilt.errors import InputError
from cupfilt.escaping import visible_lines
from cupfilt.filtrations import Filtration
from cupfilt.io.scene import Cycles
from cupfilt.plots.axes import ScaleAxis
from cupfilt.plots.cycles import SIZE, stage_result
from cupfilt.plots.diagrams import (
    Result,
    draw_computation,
    draw_diagram,
    draw_function,
    draw_operations,
    has_operations,
    plot_ring,
    ring_lines,
    scale_axis_of,
)
from cupfilt.plots.drawing import draw_scene
from cupfilt.plots.figures import figure_file, new_figure, picture_format
from cupfilt.plots.page import save_page
from cupfilt.plots.stages import ROW_HEIGHT, draw_stages, high_feature, ring_around, stage_rows
from cupfilt.plots.staging import StagedScene
from cupfilt.plots.text import draw_text, set_title, wrapped
from cupfilt.results import CupLengthResult, TorusReport
from cupfilt.results.wording import torus as wording
from cupfilt.results.wording.phrases import rounded_interval
from cupfilt.runtime.files import PathLike
from cupfilt.runtime.notes import warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

Panel = Callable[["Axes"], object]
"""One picture of a figure, as a function that draws it into the axes that it is given."""

_ROW = 4.4, 4.2
"""The width and the height of a panel in a row, in inches."""
_COLUMN = 4.3
"""The width of a column of panels beside the data, in inches."""


def _check_result(result: Result) -> None:
    """Raise `InputError` unless given a result of `cup_length` or a report of `detect_torus`."""
    if not isinstance(result, CupLengthResult | TorusReport):
        raise InputError(f"expected a result or a torus report, not {type(result).__name__}")


def _is_one_ring(result: Result) -> bool:
    """Return whether a result is shown as a single ring, with no diagram.

    That is so if its bars are all born together and never die, and it has no `min_persistence`.
    """
    return (
        isinstance(result, CupLengthResult) and result.has_one_value and not result.min_persistence
    )


def panels_of(
    result: Result, supplied: int | None = None, axis: ScaleAxis | None = None
) -> list[Panel]:
    """Return the panels of a result's summary.

    Args:
        result: A result of `cup_length`, or a report of `detect_torus`.
        supplied: The number of Matplotlib axes that the user gave, if any. With three, a result of
            `cup_length` gets the three usual pictures, and neither its ring nor its operations.
        axis: The axis of scales; by default the result's own.
    """
    kinds: list[Callable[..., Axes]] = [draw_diagram, draw_computation]
    if isinstance(result, CupLengthResult):
        kinds.append(draw_function)
        if supplied != len(kinds) and _is_one_ring(result):
            return [partial(plot_ring, result)]
        if supplied != len(kinds) and has_operations(result):
            kinds.append(draw_operations)
    return [partial(kind, result, axis or scale_axis_of(result)) for kind in kinds]


def verdict_of(result: Result) -> str:
    """Return a result's verdict and its coefficient field in one line, for a title."""
    if isinstance(result, TorusReport):
        return f"{wording.title(result, rounded_interval)}, over Z/{result.coeff}"
    return f"{result.headline}, over Z/{result.coeff}"


def figure_size(
    result: Result, panels: Sequence[Panel], staged: StagedScene | None
) -> tuple[float, float]:
    """Return the width and height, in inches, of a figure that `arrange` fills with these parts."""
    if staged is not None:
        return SIZE[0] + _COLUMN * (1.5 if len(panels) == 1 else (len(panels) + 1) // 2), SIZE[1]
    if not _is_one_ring(result):
        return _ROW[0] * len(panels), _ROW[1]
    assert isinstance(result, CupLengthResult)
    lines = ring_lines(result, result.ring(result.bar_table[0].birth))
    return 8, min(1.2 + 0.22 * len(wrapped(lines, 70)), 9)


def arrange(
    figure: Figure | SubFigure, panels: Sequence[Panel], staged: StagedScene | None
) -> None:
    """Draw the panels into a figure, in a row.

    With `staged`, the data is drawn on the left, and the panels go beside it in columns of two.
    """
    if staged is None:
        axes = list(figure.subplots(1, len(panels), squeeze=False)[0])
    else:
        widths = SIZE[0], figure.bbox.width / figure.dpi - SIZE[0]
        left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=widths)[0]
        draw_scene(staged, left.subplots())
        grid = right.add_gridspec(min(len(panels), 2), (len(panels) + 1) // 2)
        cells = [grid[i % 2, i // 2] for i in range(len(panels))]
        if len(panels) == 3:
            cells[1] = grid[1, :]
        axes = list(map(right.add_subplot, cells))
    for panel, ax in zip(panels, axes, strict=True):
        panel(ax)


def _layout(
    result: Result, filtration: Filtration | None, cycles: Cycles | None
) -> tuple[tuple[float, float], Callable[[Figure], None]]:
    """Return the size of a summary in inches, and a function that draws it into such a figure.

    If there is a `high_feature` and no cycles are given, the long bars and the ring take the place
    of the data, in a row above the other panels.
    """
    panels = panels_of(result)
    feature = high_feature(result, filtration) if cycles is None else None
    if feature is None or _is_one_ring(result):
        staged = stage_result(result, filtration, cycles) if feature is None else None
        return figure_size(result, panels, staged), partial(arrange, panels=panels, staged=staged)
    assert isinstance(result, CupLengthResult)
    ring = ring_around(result, feature)
    rows = stage_rows(result, ring)
    first: list[Panel] = [partial(draw_stages, result, ring, rows)]
    if ring is not None:
        first.append(partial(draw_text, ring_lines(result, ring)))
    heights = max(1 + ROW_HEIGHT * len(rows), _ROW[1]), _ROW[1]

    def draw(figure: Figure) -> None:
        upper, lower = figure.subfigures(2, squeeze=False, height_ratios=heights)[:, 0]
        arrange(upper, first, None)
        arrange(lower, panels, None)

    return (_ROW[0] * len(panels), sum(heights)), draw


@overload
def plot_summary(
    result: Result,
    ax: None = None,
    title: str | None = None,
    *,
    filtration: Filtration | None = None,
    cycles: Cycles | None = None,
) -> Figure: ...


@overload
def plot_summary(
    result: Result,
    ax: Sequence[Axes] | np.ndarray,
    title: str | None = None,
    *,
    filtration: Filtration | None = None,
    cycles: Cycles | None = None,
) -> Figure | SubFigure: ...


def plot_summary(
    result: Result,
    ax: Sequence[Axes] | np.ndarray | None = None,
    title: str | None = None,
    *,
    filtration: Filtration | None = None,
    cycles: Cycles | None = None,
) -> Figure | SubFigure:
    """Draw the pictures of a result in a row.

    They are those of `plot_diagram`, `plot_computation` and, except for a report, `plot_function`.
    Without `ax`, Steenrod bars and Massey products get a fourth picture, and a complex with a
    single value is shown as its ring.

    Args:
        result: A result of `cup_length`, or a report of `detect_torus`.
        ax: Three Matplotlib axes, or two for a report. By default a new figure is made.
        title: A title for the figure.
        filtration: The filtration that gave the result. The picture of `plot_cycles` then comes
            first, and `ax` needs one more axes, which is replaced if the picture is in space. If a
            product or a lasting bar is above degree 2 and the data would need a projection, the
            long bars and the ring are drawn in its place, unless `ax` or `cycles` is given.
        cycles: Those to draw there. By default it is that of `find_cycle`, or all the longest
            loops of an image. If one is too large to find, the rest is drawn, with a warning.

    Returns:
        The figure.

    Raises:
        InputError: If it is no such result, or the number of axes is wrong.
        ImportError: If Matplotlib, the `plot` extra, is missing.
    """
    _check_result(result)
    if ax is None:
        size, draw = _layout(result, filtration, cycles)
        figure = new_figure(size)
        draw(figure)
    else:
        staged, axes = stage_result(result, filtration, cycles), np.asarray(ax).ravel()
        first: list[Panel] = []
        if staged is not None:
            first = [partial(draw_scene, staged)]
        elif filtration is not None:
            first = [lambda ax: ax.set_axis_off()]
        panels, figure = first + panels_of(result, len(axes) - len(first)), axes[0].figure
        if len(axes) != len(panels):
            raise InputError(f"this summary needs {len(panels)} axes, not {len(axes)}")
        for panel, one in zip(panels, axes, strict=True):
            panel(one)
    if title:
        set_title(figure, title)
    return figure


def save_summary(
    result: Result,
    path: PathLike,
    title: str | None = None,
    *,
    filtration: Filtration | None = None,
    cycles: Cycles | None = None,
) -> None:
    """Write the pictures of `plot_summary` to a file, with no need of a display.

    Args:
        result: A result of `cup_length`, or a report of `detect_torus`.
        path: The file. Its ending, such as .png, .svg or .pdf, chooses the format. With a
            `filtration`, .html gives a page of the data and the cycles, which can be turned.
        title: The title, by default the verdict.
        filtration: The filtration that gave the result, to draw the data and the cycles too.
        cycles: As for `plot_summary`.

    Raises:
        InputError: If it is no such result, the ending is unknown, or the file can't be written.
        ImportError: If Matplotlib, the `plot` extra, is missing.
    """
    _check_result(result)
    format = picture_format(path, or_page=filtration is not None)
    title = verdict_of(result) if title is None else title
    if format != "html":
        size, draw = _layout(result, filtration, cycles)
        with figure_file(path, size) as figure:
            draw(figure)
            set_title(figure, title)
    elif (staged := stage_result(result, filtration, cycles)) is None:
        warn(f"there is nothing to show, so {path} is not written")
    else:
        save_page(staged, path, title)


def save_comparison(results: dict[str, CupLengthResult], path: PathLike) -> None:
    """Write the summaries of several results to a file, one above another, on shared axes.

    Args:
        results: The results of `cup_length`, by the titles of their rows.
        path: The file. Its ending, such as .png, .svg or .pdf, chooses the format.

    Raises:
        InputError: If the ending is unknown, or the file can't be written.
        ImportError: If Matplotlib, the `plot` extra, is missing.
    """
    if not results:
        raise InputError("there is no result to draw")
    for result in results.values():
        _check_result(result)
    scale_axes = list(map(scale_axis_of, results.values()))
    rows = [
        panels_of(result, axis=axis.widened(scale_axes))
        for result, axis in zip(results.values(), scale_axes, strict=True)
    ]
    columns = max(map(len, rows))
    with figure_file(path, (max(_ROW[0] * columns, 8), _ROW[1] * len(rows))) as figure:
        grid = figure.add_gridspec(2 * len(rows), columns, height_ratios=[1, 14] * len(rows))
        for i, (name, panels) in enumerate(zip(results, rows, strict=True)):
            heading = figure.add_subplot(grid[2 * i, :])
            heading.text(
                0.5, 0.3, visible_lines(str(name)), size="x-large", ha="center", parse_math=False
            )
            heading.set_axis_off()
            for j, panel in enumerate(panels):
                panel(figure.add_subplot(grid[2 * i + 1, j if len(panels) > 1 else slice(None)]))
