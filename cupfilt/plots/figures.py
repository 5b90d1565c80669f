"""Figures: those on screen, and those in files."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from cupfilt.errors import InputError, require
from cupfilt.runtime.files import PathLike, atomic_write

_DPI = 300
_TRUE_TYPE = {"pdf.fonttype": 42, "ps.fonttype": 42}
"""Matplotlib's default is Type 3, which many journals refuse."""


def new_figure(size: tuple[float, float] | None = None) -> Any:
    """A figure of pyplot's. A notebook shows it once, whether or not it ends a cell."""
    figure = require("matplotlib.pyplot", "plot").figure(figsize=size, layout="constrained")
    figure._repr_mimebundle_ = partial(_count_as_shown, figure)
    return figure


def _count_as_shown(figure: Any, **_: Any) -> None:
    """A notebook shows a cell's value, and then every figure that is still open."""
    pyplot = require("matplotlib.pyplot", "plot")
    if "inline" in pyplot.get_backend():
        pyplot.close(figure)


def own_or_new(ax: Any) -> Any:
    return new_figure().subplots() if ax is None else ax


def is_page(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (".html", ".htm")


def picture_format(path: PathLike, *, or_page: bool = False) -> str:
    """The format that a file name asks for, if the library that writes it is there."""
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
def figure_file(path: PathLike, size: tuple[float, float]) -> Iterator[Any]:
    """A figure that needs no display, and is written whole once the block has drawn it."""
    format = picture_format(path)
    figure = require("matplotlib.figure", "plot").Figure(size, layout="constrained")
    yield figure
    with atomic_write(path) as file, require("matplotlib", "plot").rc_context(_TRUE_TYPE):
        figure.savefig(file, format=format, dpi=_DPI)
