"""Making Matplotlib figures, for the screen or for a file, and telling a picture file's format."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from cupfilt.errors import InputError, require
from cupfilt.runtime.files import PathLike, atomic_write

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DPI = 300
_TRUE_TYPE = {"pdf.fonttype": 42, "ps.fonttype": 42}
"""The settings that embed TrueType fonts. Matplotlib's default, Type 3, is refused by many
journals."""


def new_figure(size: tuple[float, float] | None = None) -> Figure:
    """Return a new pyplot figure, which a notebook shows once whether or not it ends a cell."""
    figure = require("matplotlib.pyplot", "plot").figure(figsize=size, layout="constrained")
    figure._repr_mimebundle_ = partial(_count_as_shown, figure)
    return figure


def _count_as_shown(figure: Figure, **_: object) -> None:
    """Close a figure that a notebook is showing inline as the value of a cell.

    A notebook goes on to show every figure that is still open, so this one would appear twice.
    """
    pyplot = require("matplotlib.pyplot", "plot")
    if "inline" in pyplot.get_backend():
        pyplot.close(figure)


def axes_or_new(ax: Axes | None) -> Axes:
    """Return `ax`, or if that is None the axes of a new figure."""
    return new_figure().subplots() if ax is None else ax


def is_page(path: PathLike) -> bool:
    """Return whether a file's name asks for a web page."""
    return Path(path).suffix.lower() in (".html", ".htm")


def picture_format(path: PathLike, *, or_page: bool = False) -> str:
    """Return the format that a file's name asks for, such as "png".

    Raise `InputError` if the ending is unknown, or is that of a web page without `or_page`. Raise
    `MissingExtraError` if the library that writes the format is missing.
    """
    if is_page(path):
        if not or_page:
            raise InputError(
                f"can't write {path}: a page shows cycles on their data, and this picture has "
                "none. End it in .png, .svg or .pdf"
            )
        require("plotly", "plot")
        return "html"
    canvas = require("matplotlib.backend_bases", "plot").FigureCanvasBase
    suffix = Path(path).suffix[1:].lower()
    if suffix not in canvas.get_supported_filetypes():
        endings = ".png, .svg, .pdf or .html" if or_page else ".png, .svg or .pdf"
        raise InputError(f"can't tell the picture format of {path}: end it in {endings}")
    return suffix


@contextmanager
def figure_file(path: PathLike, size: tuple[float, float]) -> Iterator[Figure]:
    """Yield a figure of `size` inches that needs no display, and write it when the block ends.

    If the block or the writing fails, the file is left as it was.
    """
    format = picture_format(path)
    figure = require("matplotlib.figure", "plot").Figure(size, layout="constrained")
    yield figure
    with atomic_write(path) as file, require("matplotlib", "plot").rc_context(_TRUE_TYPE):
        figure.savefig(file, format=format, dpi=_DPI)
