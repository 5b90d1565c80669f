"""The pictures of a result side by side, on screen or in a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cupfilt.errors import InputError, require
from cupfilt.io.atomic import PathLike, atomic_write
from cupfilt.plots.pictures import (
    Result,
    plot_computation,
    plot_diagram,
    plot_function,
    plot_operations,
    plot_ring,
)
from cupfilt.results import CupLengthResult, TorusReport
from cupfilt.wording import torus as wording


def _panels(result: Result, axes: int | None = None) -> list[Any]:
    """What a summary shows. Three axes of the caller's always get the three usual pictures."""
    if isinstance(result, TorusReport):
        return [plot_diagram, plot_computation]
    if not isinstance(result, CupLengthResult):
        raise InputError(f"expected a result or a torus report, not {type(result).__name__}")
    usual = [plot_diagram, plot_computation, plot_function]
    if axes == len(usual):
        return usual
    if result.has_one_value and not result.min_persistence:
        return [plot_ring]
    return [*usual, plot_operations] if result.steenrod or result.massey is not None else usual


def _row_of_axes(figure: Any, result: Result) -> Any:
    return figure.subplots(1, len(_panels(result)), squeeze=False)[0]


def _size(result: Result) -> tuple[float, float]:
    panels = _panels(result)
    if panels != [plot_ring]:
        return 4.4 * len(panels), 4.2
    assert isinstance(result, CupLengthResult)
    lines = (
        repr(result.richest_ring()).count("\n")
        + len(result.steenrod)
        + len((result.massey or ())[:12])
    )
    return 8, min(1.6 + 0.16 * lines, 9)


def plot_summary(result: Result, ax: Any = None, title: str | None = None) -> Any:
    """Draw the pictures of a result in a row.

    They are those of `plot_diagram`, `plot_computation` and, except for a report, `plot_function`.
    Without `ax`, Steenrod bars and Massey products get a fourth picture, and a complex with a
    single value is shown as its ring.

    Args:
        result: A result of `cup_length`, or a report of `detect_torus`.
        ax: Three Matplotlib axes, or two for a report. By default a new figure is made.
        title: A title for the figure.

    Returns:
        The figure.

    Raises:
        InputError: If it is no such result, or the number of axes is wrong.
        ImportError: If Matplotlib, the `plot` extra, is missing.
    """
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot")
        ax = _row_of_axes(pyplot.figure(figsize=_size(result), layout="constrained"), result)
    panels = _panels(result, np.size(ax))
    if np.size(ax) != len(panels):
        raise InputError(f"this summary needs {len(panels)} axes, not {np.size(ax)}")
    for panel, one in zip(panels, np.ravel(ax), strict=True):
        panel(result, one)
    figure = np.ravel(ax)[0].figure
    if title:
        figure.suptitle(title, parse_math=False)
    return figure


def picture_format(path: PathLike) -> str:
    """The format that a file name asks for, if Matplotlib is there and writes it."""
    canvas = require("matplotlib.backend_bases", "plot").FigureCanvasBase
    suffix = Path(path).suffix[1:].lower()
    if suffix not in canvas.get_supported_filetypes():
        raise InputError(f"can't tell the picture format of {path}: end it in .png, .svg or .pdf")
    return suffix


@contextmanager
def figure_file(path: PathLike, size: tuple[float, float], dpi: int) -> Iterator[Any]:
    """A figure that needs no display, and is written whole once the block has drawn it."""
    format = picture_format(path)
    figure = require("matplotlib.figure", "plot").Figure(size, layout="constrained")
    yield figure
    with atomic_write(path) as file:
        figure.savefig(file, format=format, dpi=dpi)


def save_summary(result: Result, path: PathLike, title: str | None = None) -> None:
    """Write the pictures of `plot_summary` to a file, with no need of a display.

    Args:
        result: A result of `cup_length`, or a report of `detect_torus`.
        path: The file. Its ending, such as .png, .svg or .pdf, chooses the format.
        title: The title, by default the verdict.

    Raises:
        InputError: If it is no such result, the ending is unknown, or the file can't be written.
        ImportError: If Matplotlib, the `plot` extra, is missing.
    """
    with figure_file(path, _size(result), dpi=120) as figure:
        if title is None:
            verdict = wording.title(result) if isinstance(result, TorusReport) else result.headline
            title = f"{verdict}, over Z/{result.coeff}"
        plot_summary(result, _row_of_axes(figure, result), title)


def save_comparison(results: dict[str, CupLengthResult], path: PathLike) -> None:
    """Write the summaries of several results to a file, one above another.

    Args:
        results: The results of `cup_length`, by the titles of their rows.
        path: The file. Its ending, such as .png, .svg or .pdf, chooses the format.

    Raises:
        InputError: If the ending is unknown, or the file can't be written.
        ImportError: If Matplotlib, the `plot` extra, is missing.
    """
    if not results:
        raise InputError("there is no result to draw")
    size = max(_size(result)[0] for result in results.values()), 3.9 * len(results)
    with figure_file(path, size, dpi=90) as figure:
        rows = figure.subfigures(len(results), squeeze=False)[:, 0]
        for row, (name, result) in zip(rows, results.items(), strict=True):
            plot_summary(result, _row_of_axes(row, result), name)
